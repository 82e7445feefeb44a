"""A result as the layers of a GIS. Each feature carries what is known of its set, so that none needs a join."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from trajcoh.eddies.paths import path_table
from trajcoh.geometry.space import Space
from trajcoh.saving.fields import Units
from trajcoh.saving.positions import position_table
from trajcoh.saving.qgis import Legend, eddy_legend, set_legend
from trajcoh.sets.findings import Findings

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# An outline has a length and an area of its own, so those of its set need other names.
MEANS = {"length": "mean_length", "area": "mean_area"}
# Positions are many, so they carry only what a map is coloured or filtered by.
ON_POSITIONS = ["h", "verdict", "sense"]


@dataclass(frozen=True, eq=False)
class Layers:
    """The tables that become layers. Those that a result lacks are None.

    Attributes
    ----------
    outlines : a row for each set and time, with the two geometries `geometry` and `boundary`
    lineages : for windows, one outline for each lineage and time
    paths : the line that each eddy's centre follows
    tracks : a point for each track and time
    domain : the region that the cells cover at each time
    """

    space: Space
    units: Units
    legend: Legend
    outlines: "GeoDataFrame"
    lineages: "GeoDataFrame | None" = None
    paths: "GeoDataFrame | None" = None
    tracks: "GeoDataFrame | None" = None
    domain: "GeoDataFrame | None" = None


def layers_of(findings: Findings) -> Layers:
    tables = findings.tables
    space = findings.snapshots.space
    crs = tables.outlines.crs
    sets = tables.sets.reset_index()
    outlines = outline_layer(with_end_time(tables.outlines), sets, ["set"])

    paths = None
    if tables.centres is not None:
        paths = path_layer(path_table(sets, tables.centres, space, crs), outlines, ["set"])
    tracks = None
    if space.dims == 2:
        positions = with_end_time(position_table(findings))
        if tables.confidence is not None:
            positions["confidence"] = positions["id"].map(tables.confidence)
        tracks = track_layer(positions, sets, ["set"], space, crs)
    domain = None if tables.domain is None else with_end_time(tables.domain)

    legend = eddy_legend(sets["sense"]) if findings.of_eddies else set_legend(findings)
    return Layers(space, findings.units, legend, outlines, paths=paths, tracks=tracks, domain=domain)


def with_end_time(table: pd.DataFrame, within: Sequence[str] = ()) -> pd.DataFrame:
    """Add `end_time`: the next time among the rows that agree in the columns `within`.

    The last time lasts as long as the one before it.
    """
    keys = [*within, "time"]
    times = pd.DataFrame(table[keys]).drop_duplicates().sort_values(keys)
    series = times.groupby(list(within))["time"] if within else times["time"]
    times["end_time"] = series.shift(-1).fillna(times["time"] + series.diff())

    table = table.merge(times, on=keys, how="left")
    table.insert(table.columns.get_loc("time") + 1, "end_time", table.pop("end_time"))
    return table


def outline_layer(outlines: "GeoDataFrame", sets: pd.DataFrame, keys: list[str]) -> "GeoDataFrame":
    """The outlines with all the columns of their `sets`. The `keys` say which set a row is about."""
    return _with_set_id(outlines.merge(sets.rename(columns=MEANS), on=keys, how="left"))


def path_layer(paths: "GeoDataFrame", outlines: "GeoDataFrame", keys: list[str]) -> "GeoDataFrame":
    """A path is shown for as long as its eddy's outlines are."""
    spans = outlines.groupby(keys, as_index=False).agg({"time": "min", "end_time": "max"})
    return _with_set_id(paths.merge(spans, on=keys, how="left"))


def track_layer(positions: pd.DataFrame, sets: pd.DataFrame, keys: list[str], space: Space, crs: Any) -> "GeoDataFrame":
    import geopandas

    carried = [name for name in ON_POSITIONS if name in sets]
    table = positions.merge(sets[keys + carried], on=keys, how="left")
    x, y = space.axes
    points = geopandas.points_from_xy(table.pop(x), table.pop(y), crs=crs)
    return _with_set_id(geopandas.GeoDataFrame(table, geometry=points))


def _with_set_id(table: "GeoDataFrame") -> "GeoDataFrame":
    """`set` is a keyword of SQL, so a filter on it needs quotes."""
    table.insert(table.columns.get_loc("set") + 1, "set_id", table["set"])
    return table
