"""Which set a place is in."""

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.model.findings import Findings


def sets_at(findings: Findings, row: int, coordinates: Floats) -> Ints:
    """The set (n,) that holds each of the `coordinates` (n, d) at one time, or 0.

    Only the plane and the globe have polygons. Elsewhere it is that of the nearest track.
    """
    snapshots = findings.snapshots
    space = snapshots.space
    if space.dims != 2:
        return np.asarray(findings.tables.labels.to_numpy()[nearest_tracks(findings, row, coordinates)])
    outlines = findings.outlines_at(row)
    points = shapely.points(space.coordinates(space.embed(coordinates)))
    outline, point = shapely.STRtree(points).query(outlines.geometry.to_numpy(), predicate="intersects")
    numbers = np.zeros(len(points), np.int64)
    numbers[point] = outlines["set"].to_numpy()[outline]
    return numbers


def nearest_tracks(findings: Findings, row: int, coordinates: Floats) -> Ints:
    """Among those that took part, and are present at one time."""
    snapshots = findings.snapshots
    space = snapshots.space
    present = np.flatnonzero(snapshots.present[row] & findings.took_part)
    tree = space.tree(space.embed(snapshots.coordinates[row, present]))
    return np.asarray(present[tree.query(space.tree(space.embed(coordinates)).data)[1]])
