"""Which tracks get a vertex of their own: not those that coincide with another, nor those far beyond the rest."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.threads import threaded
from trajcoh.geometry.space import Space, distance_matrix, norm

# Tracks are one vertex if closer than COINCIDENT mean spacings, or than CLOSE times the distance to that neighbour.
# The needles between them would magnify the slightest disagreement between interpolants, and lock the spectrum.
COINCIDENT = 1e-3
CLOSE = 0.03
CLOSE_NEIGHBOUR = 7
# To save time, that neighbour is sought only for tracks with another within this many mean spacings.
CROWDED = 5 * CLOSE

# A track is astray if that neighbour is not within this many mean spacings.
ASTRAY = 1e4
ASTRAY_NEIGHBOUR = 3
# Strays are exceptions: there must be this many points, and over this share of them must stay.
FEWEST_POINTS_FOR_STRAYS = 20
LEAST_SHARE_KEPT = 0.9

# The mean spacing comes from all distances between at most this many points.
SAMPLE_SIZE = 64
# Only the shortest fifth of them count, so that far strays do not inflate it.
NEAR_PERCENTILE = 20
# Roughly the side of a cube with the volume of the unit ball: 2, 1.8 and 1.6 in one to three dimensions.
BALL_TO_CUBE = 1.6

# Distinct points have distinct components along this direction.
IRRATIONAL = np.array([1.0, np.e, np.pi])


def mean_spacing(space: Space, points: Floats) -> float:
    """About the spacing that `points` (n, 3) would have if spread evenly. Rotations and shifts leave it alone.

    If a share q of all distances are under r, a ball of radius r holds about q n points. Their spacing is then
    proportional to r / (q n)^(1/d).
    """
    stride = len(points) // SAMPLE_SIZE + 1
    sample = points[::stride]
    distances = distance_matrix(space, sample, sample)
    if not distances.any():  # The whole sample is at one place, but other points may not be.
        distances = space.distance(points[:1], points)
    if not distances.any():
        return 0.0
    radius = np.percentile(distances[distances > 0], NEAR_PERCENTILE)
    points_in_ball = NEAR_PERCENTILE / 100 * len(points)
    return float(BALL_TO_CUBE * radius / points_in_ball ** (1 / space.dims))


def precedence(space: Space, coordinates: Floats) -> Ints:
    """An order of the tracks at `coordinates` (t, n, d) that owes nothing to their names or to the frame.

    It settles which of two close tracks gets the vertex: the one seen more often, or else the more central one.
    """
    present = ~np.isnan(coordinates[..., 0])
    remoteness = np.zeros(present.shape[1])

    def at_one_time(row: int) -> Floats:
        return _distances_from_centre(space, space.embed(coordinates[row][present[row]]))

    for seen, distances in zip(present, threaded(at_one_time, range(len(present))), strict=True):
        remoteness[seen] += distances
    times_seen = present.sum(axis=0)
    # Rounding leaves a symmetric array's ties as ties.
    return np.lexsort([remoteness.astype(np.float32), -times_seen])


def _distances_from_centre(space: Space, points: Floats) -> Floats:
    """How far each point is from the mean of the distinct points."""
    # A periodic axis has a middle only when rolled into a circle.
    wraps = space.periods > 0
    radii = space.periods[wraps] / (2 * np.pi)
    angles = points[:, wraps] / radii
    rolled = np.hstack([points[:, ~wraps], radii * np.cos(angles), radii * np.sin(angles)])
    _, distinct = np.unique(points @ IRRATIONAL, return_index=True)
    centre = rolled[distinct].sum(axis=0) / max(len(distinct), 1)
    return norm(rolled - centre)


def merge_coincident(space: Space, points: Floats, spacing: float) -> tuple[Ints, Ints]:
    """The first point at each place, and the pairs (k, 2) of (other point, first point)."""
    indices = np.arange(len(points))
    first = _first_coincident(space, points, spacing)
    is_first = first == indices
    twins = np.column_stack([indices[~is_first], first[~is_first]])
    return indices[is_first], twins


def _first_coincident(space: Space, points: Floats, spacing: float) -> Ints:
    """For each point, the first one that a chain of close pairs links it to. That may be itself."""
    count = len(points)
    if count < 2:
        return np.arange(count)
    # Exact repeats go first: a neighbour search cannot split a release from one spot.
    first_equal = _first_equal(points)
    distinct = np.flatnonzero(first_equal == np.arange(count))
    pairs = distinct[_close_pairs(space, points[distinct], spacing)]
    if not len(pairs):
        return first_equal
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(count, count))
    _, group = connected_components(links, directed=False)
    _, first_of_group = np.unique(group, return_index=True)
    return np.asarray(first_of_group[group[first_equal]])


def _first_equal(points: Floats) -> Ints:
    """For each point, the first one at exactly the same place."""
    # Sorting numbers is much quicker than sorting rows, and usually shows that there are no repeats.
    has_repeats = len(np.unique(points @ IRRATIONAL)) < len(points)
    if not has_repeats:
        return np.arange(len(points))
    _, first_at_place, place = np.unique(points, axis=0, return_index=True, return_inverse=True)
    return np.asarray(first_at_place[place.ravel()])  # NumPy 2.0.0 gives `place` a second axis.


def _close_pairs(space: Space, points: Floats, spacing: float) -> Ints:
    """The pairs (k, 2) of points that are close enough to share a vertex."""
    tree = space.tree(points)
    # In each query, the first point found is the one asked about.
    gaps, _ = tree.query(tree.data[tree.indices], [2], distance_upper_bound=CROWDED * spacing)
    crowded = tree.indices[np.isfinite(gaps[:, 0])]

    last_rank = min(len(points), CLOSE_NEIGHBOUR + 1)
    distances, nearest = tree.query(tree.data[crowded], list(range(1, last_rank + 1)))
    limits = np.maximum(COINCIDENT * spacing, CLOSE * distances[:, -1:])
    row, column = np.nonzero(distances[:, 1:] < limits)
    return np.column_stack([crowded[row], nearest[row, column + 1]])


def without_strays(space: Space, points: Floats, spacing: float) -> Ints:
    """All but the few points that are astray. Their cells would span voids, and rounding would spoil the others."""
    indices = np.arange(len(points))
    if len(points) < FEWEST_POINTS_FOR_STRAYS:
        return indices
    limit = ASTRAY * spacing
    extent = space.distance(points[:1], points).max()
    if extent < limit:
        return indices
    tree = space.tree(points)
    distances, _ = tree.query(tree.data, [ASTRAY_NEIGHBOUR + 1])
    kept = np.flatnonzero(distances < limit)
    if len(kept) > LEAST_SHARE_KEPT * len(points):
        return kept
    return indices
