"""A result as the layers of a GIS. Each feature carries what is known of its set, so that none needs a join."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from trajcoh.geometry.paths import path_through
from trajcoh.geometry.space import Space
from trajcoh.model.columns import Units
from trajcoh.model.findings import Findings
from trajcoh.model.overlaps import one_window_per_time, with_end_time
from trajcoh.model.positions import position_table
from trajcoh.model.series import KEYS, Series
from trajcoh.saving.qgis import Legend, lineage_legend, sense_legend, set_legend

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
    atlas, lives : for windows of eddies, the atlas, and the path of each life
    paths : the line that each eddy's centre follows
    tracks : a point for each track and time
    domain : the region that the cells cover at each time
    left_out : a point for each candidate that is no eddy
    """

    space: Space
    units: Units
    legend: Legend
    outlines: "GeoDataFrame"
    lineages: "GeoDataFrame | None" = None
    atlas: "GeoDataFrame | None" = None
    lives: "GeoDataFrame | None" = None
    paths: "GeoDataFrame | None" = None
    tracks: "GeoDataFrame | None" = None
    domain: "GeoDataFrame | None" = None
    left_out: "GeoDataFrame | None" = None

    @property
    def one_at_a_time(self) -> "GeoDataFrame":
        """The layer with one outline for each body and time."""
        return next(layer for layer in (self.atlas, self.lineages, self.outlines) if layer is not None)


def layers_of(findings: Findings) -> Layers:
    tables = findings.tables
    space = findings.snapshots.space
    sets = tables.sets.reset_index()
    outlines = _outline_layer(with_end_time(tables.outlines), sets, ["set"])
    positions = None
    if space.dims == 2:
        positions = with_end_time(position_table(findings))
        if tables.confidence is not None:
            positions["confidence"] = positions["id"].map(tables.confidence)
    return Layers(
        space=space,
        units=findings.units,
        legend=sense_legend(sets["sense"]) if findings.kind.has_sense else set_legend(findings),
        outlines=outlines,
        paths=_path_layer(tables.centres, sets, outlines, ["set"], space),
        tracks=_track_layer(positions, sets, ["set"], space, outlines.crs),
        domain=None if tables.domain is None else with_end_time(tables.domain),
        left_out=None if tables.left_out is None else _as_points(tables.left_out, space, outlines.crs),
    )


def layers_of_series(series: Series) -> Layers:
    sets = series.table
    outlines = _outline_layer(with_end_time(series.outlines, ["window"]), sets, KEYS)
    nearest = one_window_per_time(series.outlines.drop(columns="boundary"), series.spans, ["lineage"])
    return Layers(
        space=series.space,
        units=series.units,
        legend=sense_legend(sets["sense"]) if series.kind.has_sense else lineage_legend(sets["lineage"]),
        outlines=outlines,
        lineages=_outline_layer(nearest, sets, KEYS),
        atlas=None if series.atlas is None else with_end_time(series.atlas),
        lives=_life_layer(series),
        paths=_path_layer(series.centres, sets, outlines, KEYS, series.space),
        tracks=_track_layer(series.positions, sets, KEYS, series.space, outlines.crs),
        domain=series.domain,
    )


def _life_layer(series: Series) -> "GeoDataFrame | None":
    import geopandas

    if series.atlas is None or series.lives is None:
        return None
    centres = series.atlas.groupby("lineage")[[f"centre_{axis}" for axis in series.space.axes]]
    lines = [path_through(series.space, rows.to_numpy()) for _, rows in centres]
    return geopandas.GeoDataFrame(series.lives.reset_index(), geometry=geopandas.GeoSeries(lines, crs=series.atlas.crs))


def _outline_layer(outlines: "GeoDataFrame", sets: pd.DataFrame, keys: list[str]) -> "GeoDataFrame":
    """The outlines with all the columns of their `sets`. The `keys` say which set a row is about."""
    return _with_set_id(outlines.merge(sets.rename(columns=MEANS), on=keys, how="left"))


def _path_layer(
    centres: pd.DataFrame | None, sets: pd.DataFrame, outlines: "GeoDataFrame", keys: list[str], space: Space
) -> "GeoDataFrame | None":
    """Each set with the path of its centre, which is shown for as long as its outlines are."""
    import geopandas

    if centres is None:
        return None
    paths = {key: path_through(space, rows[list(space.axes)].to_numpy()) for key, rows in centres.groupby(keys)}
    lines = [paths[key] for key in sets[keys].itertuples(index=False, name=None)]
    table = geopandas.GeoDataFrame(sets, geometry=geopandas.GeoSeries(lines, sets.index, crs=outlines.crs))
    spans = outlines.groupby(keys, as_index=False).agg({"time": "min", "end_time": "max"})
    return _with_set_id(table.merge(spans, on=keys, how="left"))


def _track_layer(
    positions: pd.DataFrame | None, sets: pd.DataFrame, keys: list[str], space: Space, crs: Any
) -> "GeoDataFrame | None":
    if positions is None:
        return None
    carried = [name for name in ON_POSITIONS if name in sets]
    return _with_set_id(_as_points(positions.merge(sets[keys + carried], on=keys, how="left"), space, crs))


def _as_points(table: pd.DataFrame, space: Space, crs: Any) -> "GeoDataFrame":
    import geopandas

    x, y = space.axes
    points = geopandas.points_from_xy(table[x], table[y], crs=crs)
    return geopandas.GeoDataFrame(table.drop(columns=[x, y]), geometry=points)


def _with_set_id(table: "GeoDataFrame") -> "GeoDataFrame":
    """`set` is a keyword of SQL, so a filter on it needs quotes."""
    table.insert(table.columns.get_loc("set") + 1, "set_id", table["set"])
    return table
