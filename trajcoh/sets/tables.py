"""The tables of a result, from its cuts and their outlines."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.progress import steps
from trajcoh.base.threads import threaded
from trajcoh.geometry.outline import Outline, covered, outline
from trajcoh.geometry.walls import Walls
from trajcoh.laplacian.domain import Cover
from trajcoh.model.findings import Tables
from trajcoh.sets.cuts import Cut
from trajcoh.sets.scan import cheeger_ratio
from trajcoh.tracks.snapshots import Snapshots

if TYPE_CHECKING:
    import geopandas

CURVE_COLUMNS = ["set", "level", "h", "length", "area"]


def draw_outlines(
    cover: Cover, excesses: list[Floats], walls: Callable[[int], Walls] | None = None
) -> list[list[Outline]]:
    """For each function (n,), the outline at each time of the region where it is positive."""

    def at_one_time(row: int) -> list[Outline]:
        mesh = cover.slices[row]
        obstacles = walls(row).obstacles if walls else None
        return [outline(mesh, mesh.at_vertices(excess), obstacles) for excess in excesses]

    drawings = threaded(at_one_time, range(len(cover.slices)))
    by_time = list(steps("Outlining", drawings, len(cover.slices)))
    by_function = zip(*by_time, strict=True)
    return [list(series) for series in by_function]


def tabulate(
    snapshots: Snapshots,
    cover: Cover,
    cuts: list[Cut],
    members: list[Bools],
    outlines: list[list[Outline]],
    dirichlet: bool,
    edge_shares: Floats | None = None,
) -> Tables:
    """Number the sets by the h^D of the geometry drawn, lowest first. Each list has an item for each set."""
    length, area = mean_measures(outlines, cover.weights)
    h = cheeger_ratio(length, area, cover.area, dirichlet)

    order = np.argsort(h, kind="stable")
    cuts = [cuts[index] for index in order]
    members = [members[index] for index in order]
    outlines = [outlines[index] for index in order]
    columns = {
        "h": h[order],
        "length": length[order],
        "area": area[order],
        "tracks": np.array([inside.sum() for inside in members], np.int64),
    }
    if edge_shares is not None:
        columns["edge_share"] = edge_shares[order]
    return Tables(
        sets=pd.DataFrame(columns, index=pd.RangeIndex(1, len(cuts) + 1, name="set")),
        outlines=outline_table(snapshots, outlines),
        labels=_labels(snapshots.ids, members),
        h_curves=_curve_table(cuts),
        domain=_covered_table(snapshots, cover),
    )


def mean_measures(outlines: list[list[Outline]], weights: Floats) -> tuple[Floats, Floats]:
    """Each set's length and area (k,), as means over the times with `weights` (t,)."""
    measures = np.empty((len(outlines), len(weights), 2))
    for index, series in enumerate(outlines):
        measures[index] = [(one.length, one.area) for one in series]
    means = weights @ measures
    return means[:, 0], means[:, 1]


def outline_table(snapshots: Snapshots, outlines: list[list[Outline]]) -> "geopandas.GeoDataFrame":
    """A row for each set and time."""
    import geopandas

    crs = snapshots.crs
    numbers = np.arange(1, len(outlines) + 1)
    time_rows = np.arange(len(snapshots.times))
    flat = [one for series in outlines for one in series]
    columns = {
        "set": np.repeat(numbers, len(time_rows)),
        "time": snapshots.time_index[np.tile(time_rows, len(numbers))],
        "length": np.array([one.length for one in flat]),
        "area": np.array([one.area for one in flat]),
        "geometry": geopandas.GeoSeries([one.geometry for one in flat], crs=crs),
        "boundary": geopandas.GeoSeries([one.boundary for one in flat], crs=crs),
    }
    return geopandas.GeoDataFrame(columns, geometry="geometry")


def domain_table(snapshots: Snapshots, regions: Floats, areas: Floats) -> "geopandas.GeoDataFrame":
    """A row for each time with the region that the cells cover: time, area, geometry."""
    import geopandas

    return geopandas.GeoDataFrame({"time": snapshots.time_index, "area": areas}, geometry=regions, crs=snapshots.crs)


def _covered_table(snapshots: Snapshots, cover: Cover) -> "geopandas.GeoDataFrame | None":
    if snapshots.space.dims != 2:
        return None
    regions = list(threaded(covered, cover.slices))
    geometries = np.array([region.geometry for region in regions], object)
    return domain_table(snapshots, geometries, np.array([region.area for region in regions]))


def _labels(ids: pd.Index, members: list[Bools]) -> pd.Series:
    """Each track's set, or 0. A track in several gets the lowest number."""
    labels = np.zeros(len(ids), np.int64)
    for number, inside in enumerate(members, 1):
        labels[inside & (labels == 0)] = number
    return pd.Series(labels, index=ids, name="set")


def _curve_table(cuts: list[Cut]) -> pd.DataFrame:
    """A row for each set and level with a finite h^D."""
    blocks = [np.empty((0, len(CURVE_COLUMNS)))]
    for number, cut in enumerate(cuts, 1):
        numbers = np.full(len(cut.h), number)
        block = np.column_stack([numbers, cut.levels, cut.h, cut.lengths, cut.areas])
        blocks.append(block[np.isfinite(cut.h)])
    return pd.DataFrame(np.vstack(blocks), columns=CURVE_COLUMNS).astype({"set": "int64"})
