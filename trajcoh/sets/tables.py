"""The tables of a result, from its cuts and their outlines."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.progress import steps
from trajcoh.base.threads import threaded
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.outline import Outline, outline
from trajcoh.laplacian.domain import Cover
from trajcoh.sets.cuts import Cut
from trajcoh.sets.scan import cheeger_ratio
from trajcoh.tracks.snapshots import Snapshots


@dataclass(frozen=True, eq=False)
class Tables:
    """See `Result` for what each holds."""

    sets: pd.DataFrame
    outlines: Any
    labels: pd.Series
    h_curves: pd.DataFrame
    confidence: pd.Series | None = None
    centres: pd.DataFrame | None = None


def draw_outlines(cover: Cover, excesses: list[Floats], mask: Mask | None = None) -> list[list[Outline]]:
    """For each function, the outline at each time of the region where it is positive."""

    def at_one_time(mesh: Mesh) -> list[Outline]:
        return [outline(mesh, excess[mesh.tracks], mask) for excess in excesses]

    by_time = list(steps("Outlining", threaded(at_one_time, cover.slices), len(cover.slices)))
    return [list(series) for series in zip(*by_time, strict=True)]


def tabulate(
    snapshots: Snapshots,
    cover: Cover,
    cuts: list[Cut],
    members: list[Bools],
    outlines: list[list[Outline]],
    dirichlet: bool,
) -> Tables:
    """Number the sets by the h^D of the geometry drawn, lowest first. A track in several gets the lowest."""
    length, area = mean_measures(outlines, cover.weights)
    h = cheeger_ratio(length, area, cover.area, dirichlet)
    order = np.argsort(h, kind="stable")
    numbers = pd.RangeIndex(1, len(cuts) + 1, name="set")
    labels = np.zeros(len(snapshots.ids), np.int64)
    for number, index in zip(numbers[::-1], order[::-1], strict=True):
        labels[members[index]] = number
    counts = np.array([members[index].sum() for index in order], np.int64)
    sets = pd.DataFrame({"h": h[order], "length": length[order], "area": area[order], "tracks": counts}, numbers)
    return Tables(
        sets,
        outline_table(snapshots, [outlines[index] for index in order]),
        pd.Series(labels, snapshots.ids, name="set"),
        _curve_table([cuts[index] for index in order]),
    )


def mean_measures(outlines: list[list[Outline]], weights: Floats) -> tuple[Floats, Floats]:
    measures = np.array([[(one.length, one.area) for one in series] for series in outlines])
    length, area = (weights @ measures.reshape(len(outlines), len(weights), 2)).T
    return length, area


def outline_table(snapshots: Snapshots, outlines: list[list[Outline]]) -> Any:
    import geopandas

    crs = "EPSG:4326" if snapshots.space.curved else snapshots.source.crs
    number, row = np.divmod(np.arange(len(outlines) * len(snapshots.times)), len(snapshots.times))
    flat = [one for series in outlines for one in series]
    columns = {
        "set": number + 1,
        "time": snapshots.time_index[row],
        "length": np.array([one.length for one in flat]),
        "area": np.array([one.area for one in flat]),
        "geometry": geopandas.GeoSeries([one.geometry for one in flat], crs=crs),
        "boundary": geopandas.GeoSeries([one.boundary for one in flat], crs=crs),
    }
    return geopandas.GeoDataFrame(columns, geometry="geometry")


def _curve_table(cuts: list[Cut]) -> pd.DataFrame:
    rows = [
        np.column_stack([np.full(len(cut.h), number), cut.levels, cut.h, cut.lengths, cut.areas])
        for number, cut in enumerate(cuts, 1)
    ]
    table = pd.DataFrame(np.vstack([np.empty((0, 5)), *rows]), columns=["set", "level", "h", "length", "area"])
    return table[np.isfinite(table["h"])].astype({"set": "int64"}).reset_index(drop=True)
