"""The atlas and the table of lives."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trajcoh.atlas.courses import Course, without_doubles
from trajcoh.atlas.trails import Trail, trail_in_window
from trajcoh.base.arrays import Floats
from trajcoh.geometry.rings import encircled, kept_apart
from trajcoh.geometry.walls import walls_of
from trajcoh.model.columns import typed
from trajcoh.model.series import KEYS, Key, Series, count_supported
from trajcoh.tracks.times import DAY, as_numbers, to_index

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# A row takes these from the window that speaks for it, if the eddies have them.
MEASURES = ["sense", "period", "swirl_speed", "vorticity", "rossby", "amplitude", "h", "verdict"]
UNTESTED = "untested"
# A last interval under this share of the others is only rounding.
ROUNDING = 1e-3


def with_atlas(series: Series, trails: dict[Key, Trail], last: float) -> Series:
    """The series of eddies with its atlas up to the `last` time, and with the births and deaths that this shows."""
    space = series.space
    clock = _clock(series, last)
    outlines = series.outlines.merge(series.centres, on=[*KEYS, "time"])
    outlines = outlines.assign(moment=as_numbers(outlines["time"])).query("area > 0")
    by_set = outlines.groupby(["window", "set"])
    keys = {lineage: _keys(rows) for lineage, rows in series.table.groupby("lineage")}
    courses = [
        Course.of(space, clock, [trails[key] for key in own], list(map(by_set.get_group, own))) for own in keys.values()
    ]
    by_lineage = dict(zip(keys, without_doubles(space, courses), strict=True))
    atlas = _rows(series, clock, by_lineage)
    lives = _lives(series, clock, by_lineage, atlas)

    table = series.table.drop(columns=["birth", "death", "lifetime"], errors="ignore")
    table = table.join(lives[["birth", "death", "lifetime"]], on="lineage")
    table["origin"] = table["origin"].where(table["lineage"].duplicated(), table["lineage"].map(lives["origin"]))
    table["fate"] = table["fate"].where(table["lineage"].duplicated("last"), table["lineage"].map(lives["fate"]))
    return replace(series, table=typed(table, series.dated), atlas=atlas, lives=lives)


def with_atlas_of_windows(series: Series) -> Series:
    """For a series that was saved without an atlas. Its table stays as it was, and lives end with their windows."""
    assert series.centres is not None
    eddies = series.table.set_index(["window", "set"])
    trails = {
        key: trail_in_window(series.space, key, eddies.loc[key], centres)
        for key, centres in series.centres.groupby(["window", "set"])
    }
    return replace(with_atlas(series, trails, series.windows[-1].end), table=series.table)


def times_until(first: float, last: float, step: float) -> Floats:
    """Even times, with a shorter last step if need be."""
    times = first + step * np.arange(np.floor((last - first) / step + ROUNDING) + 1)
    return np.append(times, last) if (last - times[-1]) / step > ROUNDING else times


def _keys(table: pd.DataFrame) -> list[Key]:
    return list(zip(table["window"], table["set"], strict=True))


def _clock(series: Series, last: float) -> Floats:
    """The windows' own times, if those are even and in step, carried on to both ends of the record."""
    first = series.windows[0].start
    moments = series.outlines[["window", "time"]].drop_duplicates()
    if moments.empty:
        return np.array([first, last])
    times = as_numbers(moments["time"])
    step = float(pd.Series(times).groupby(moments["window"].to_numpy()).diff().median())
    return times_until(times[0] - step * np.floor(max(times[0] - first, 0) / step + ROUNDING), last, step)


def _rows(series: Series, clock: Floats, courses: dict[int, Course]) -> "GeoDataFrame":
    import geopandas

    space = series.space
    lineages = np.repeat(list(courses), [len(course.rows) for course in courses.values()])
    rows = np.array([row for course in courses.values() for row in course.rows], int)
    keys = [course.trails[index].key for course in courses.values() for index in course.nearest]
    centres = space.coordinates(np.concatenate([np.empty((0, 3)), *(course.centres for course in courses.values())]))
    outlines = [outline for course in courses.values() for outline in encircled(space, course.rings(space))]
    for row, now in pd.Series(rows).groupby(rows).indices.items():
        walls = walls_of(space, series.walls.at(clock[row]) if series.walls else None, series.mask)
        smallest_first = sorted(now, key=lambda index: outlines[index].area)
        apart = kept_apart(space, walls, [outlines[index] for index in smallest_first])
        for index, outline in zip(smallest_first, apart, strict=True):
            outlines[index] = outline

    areas = np.array([outline.area for outline in outlines])
    times = pd.Series(clock[rows])
    columns: dict[str, Any] = {
        "lineage": lineages,
        "time": to_index(clock[rows], series.dated),
        **{f"centre_{axis}": values for axis, values in zip(space.axes, centres.T, strict=True)},
        "age": (times - times.groupby(lineages).transform("min")) / (DAY if series.dated else 1),
        "radius": np.sqrt(areas / np.pi),
        "area": areas,
        "length": [outline.length for outline in outlines],
    }
    sets = series.table.set_index(["window", "set"])
    sets = sets if series.is_tested else sets.assign(verdict=UNTESTED)
    measures = sets.loc[keys, [name for name in MEASURES if name in sets]].reset_index()
    table = pd.DataFrame(columns).join(measures.drop(columns=["window", "set"]))
    table["bridged"] = [is_bridged for course in courses.values() for is_bridged in course.is_bridged]
    table = typed(table.join(measures[["window", "set"]]), series.dated)
    geometry = geopandas.GeoSeries([outline.geometry for outline in outlines], crs=series.outlines.crs)
    return geopandas.GeoDataFrame(table, geometry=geometry)


def _lives(series: Series, clock: Floats, courses: dict[int, Course], atlas: pd.DataFrame) -> pd.DataFrame:
    rows = pd.DataFrame(atlas).groupby("lineage")
    sets = series.table.groupby("lineage")
    lives = rows.agg(birth=("time", "first"), death=("time", "last"), lifetime=("age", "last"))
    lives.insert(0, "sense", sets["sense"].agg(_usual_sense))
    lives["cut_at_start"] = [course.is_cut[0] for course in courses.values()]
    lives["cut_at_end"] = [course.is_cut[1] for course in courses.values()]
    # The record's ends cut a life that reaches them, or whose water was lost within its first window or its last.
    spans = series.spans.index
    at_first = (sets["window"].first() == spans[0]) | (as_numbers(lives["birth"]) <= clock[0] + np.ptp(clock[:2]) / 2)
    at_last = (sets["window"].last() == spans[-1]) | (as_numbers(lives["death"]) >= clock[-1] - np.ptp(clock[-2:]) / 2)
    lives["origin"] = _event(sets["origin"].first(), lives["cut_at_start"] & at_first, "first", "forms")
    lives["fate"] = _event(sets["fate"].last(), lives["cut_at_end"] & at_last, "last", "dies")
    lives["parents"] = [_other_parents(lineage, parents) for lineage, parents in sets["parents"]]

    lives["windows"] = sets.size()
    if series.is_tested:
        lives["supported"] = sets["verdict"].agg(count_supported)
    lives["tracks"] = sets["tracks"].median()
    for name in ["radius", *MEASURES]:
        if name in atlas and name not in ("sense", "verdict"):
            lives[name] = rows[name].median()
    for end in ("first", "last"):
        for axis in series.space.axes:
            lives[f"{end}_{axis}"] = rows[f"centre_{axis}"].agg(end)
    return typed(lives, series.dated)


def _event(events: pd.Series, is_cut: pd.Series, if_cut: str, otherwise: str) -> pd.Series:
    """Splits and mergers stand. The plain beginnings or ends are told apart by whether the record cuts them."""
    return events.mask(events.isin([if_cut, otherwise]), np.where(is_cut, if_cut, otherwise))


def _other_parents(lineage: int, parents: pd.Series) -> str:
    return " ".join(dict.fromkeys(parent for parent in " ".join(parents).split() if parent != str(lineage)))


def _usual_sense(senses: "pd.Series[str]") -> str:
    known = senses[senses != "unknown"]
    if known.empty:
        return "unknown"
    return str(known.mode().iloc[0])
