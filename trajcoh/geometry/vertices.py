"""Which tracks get a vertex of their own: not those that coincide with another, nor those far beyond the rest."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.space import Space, distance_matrix, norm

# Tracks are one vertex if closer than these shares of the mean spacing, or of the distance to their seventh neighbour.
# The needles between them would magnify the slightest disagreement between interpolants, and lock the spectrum.
COINCIDENT, CLOSE = 1e-3, 0.03
# A track is astray if it has no third neighbour within this many mean spacings.
ASTRAY = 1e4
# Distinct points have distinct components along this direction.
IRRATIONAL = np.array([1.0, np.e, np.pi])


def mean_spacing(space: Space, points: Floats) -> float:
    """About the spacing that the points would have if spread evenly. Rotations and shifts leave it alone.

    It comes from the shortest fifth of the distances in a sample, so that far strays do not inflate it.
    """
    sample = points[:: len(points) // 64 + 1]
    distances = distance_matrix(space, sample, sample)
    if not distances.any():
        distances = space.distance(points[:1], points)
    near = np.percentile(distances[distances > 0], 20) if distances.any() else 0.0
    return float(1.6 * near / (0.2 * max(len(points), 1)) ** (1 / space.dims))


def precedence(space: Space, coordinates: Floats) -> Ints:
    """An order of the tracks at `coordinates` (t, n, d) that owes nothing to their names or to the frame.

    It settles which of two close tracks gets the vertex: the one seen more often, or else the more central one.
    """
    present, wraps = ~np.isnan(coordinates[..., 0]), space.periods > 0
    radii, remoteness = space.periods[wraps] / (2 * np.pi), np.zeros(present.shape[1])
    for places, seen in zip(coordinates, present, strict=True):
        points = space.embed(places[seen])
        distinct = np.unique(points @ IRRATIONAL, return_index=True)[1]
        # A periodic axis has a middle only when rolled into a circle.
        angles = points[:, wraps] / radii
        rolled = np.hstack([points[:, ~wraps], radii * np.cos(angles), radii * np.sin(angles)])
        remoteness[seen] += norm(rolled - rolled[distinct].sum(axis=0) / max(len(distinct), 1))
    # Rounding leaves a symmetric array's ties as ties.
    return np.lexsort([remoteness.astype(np.float32), -present.sum(axis=0)])


def merge_coincident(space: Space, points: Floats, unit: float) -> tuple[Ints, Ints]:
    """The first point at each place, and the pairs (other point, first point)."""
    everyone = np.arange(len(points))
    leader = everyone.copy()
    if len(points) > 1:
        # Exact repeats go first: a neighbour search cannot split a release from one spot.
        if len(np.unique(points @ IRRATIONAL)) < len(points):
            _, first, place = np.unique(points, axis=0, return_index=True, return_inverse=True)
            leader = first[place]
        own = np.flatnonzero(leader == everyone)
        pairs = _close_pairs(space, points[own], unit)
        if len(pairs):
            links = coo_array((np.ones(len(pairs)), own[pairs].T), shape=(len(points),) * 2)
            place = connected_components(links, directed=False)[1]
            leader = np.unique(place, return_index=True)[1][place[leader]]
    merged = leader != everyone
    return everyone[~merged], np.column_stack([everyone[merged], leader[merged]])


def _close_pairs(space: Space, points: Floats, unit: float) -> Ints:
    tree = space.tree(points)
    gaps = tree.query(tree.data[tree.indices], [2], distance_upper_bound=5 * CLOSE * unit)[0][:, 0]
    crowded = tree.indices[np.isfinite(gaps)]
    distances, nearest = tree.query(tree.data[crowded], list(range(1, min(len(points), 8) + 1)))
    point, rank = np.nonzero(distances[:, 1:] < np.maximum(COINCIDENT * unit, CLOSE * distances[:, -1:]))
    return np.column_stack([crowded[point], nearest[point, rank + 1]])


def without_strays(space: Space, points: Floats, unit: float) -> Ints:
    """All but the few points that are astray. Their cells would span voids, and rounding would spoil the others."""
    everyone = np.arange(len(points))
    if len(points) < 20 or space.distance(points[:1], points).max() < ASTRAY * unit:
        return everyone
    tree = space.tree(points)
    near = np.flatnonzero(tree.query(tree.data, [4])[0] < ASTRAY * unit)
    return near if len(near) > 0.9 * len(points) else everyone
