"""How far a flow is from rigid."""

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.laplacian.domain import Meshes

# A sample of pairs and times is enough for a quartile, and its cost does not grow with the data.
PAIRS = 4000
MOST_TIMES = 40
# Quartiles look past the few buoys that are carried about.
UPPER_QUARTILE = 75


def deformation(meshes: Meshes) -> float:
    """How much the distances between tracks change, beyond a common scale.

    At each time, take the upper quartile of |c − median c| over random pairs of tracks, where c is the change in the
    logarithm of a pair's distance since it was first seen. The result is the upper quartile of that over the times.
    """
    logarithms = _log_distances(meshes)
    first_rows = np.isfinite(logarithms).argmax(axis=0)
    first_logarithms = logarithms[first_rows, np.arange(len(first_rows))]

    by_time = []
    for row, all_changes in enumerate(logarithms - first_logarithms):
        seen_again = np.isfinite(all_changes) & (first_rows < row)
        if seen_again.any():
            changes = all_changes[seen_again]
            beyond_scale = np.abs(changes - np.median(changes))
            by_time.append(np.percentile(beyond_scale, UPPER_QUARTILE))
    if not by_time:
        return np.inf
    return float(np.percentile(by_time, UPPER_QUARTILE, method="higher"))


def _log_distances(meshes: Meshes) -> Floats:
    """The logarithms (t, p) of the distances in pairs of tracks, drawn by area. NaN where one is absent."""
    snapshots = meshes.snapshots
    random = np.random.default_rng(0)
    pairs = random.choice(len(meshes.areas), (2, PAIRS), p=meshes.areas / meshes.area)
    in_one_group = meshes.group[pairs[0]] == meshes.group[pairs[1]]
    pairs = pairs[:, in_one_group]

    rows = np.unique(np.linspace(0, len(snapshots.times) - 1, MOST_TIMES).astype(int))
    points = snapshots.space.embed(snapshots.coordinates[rows][:, pairs])
    distances = snapshots.space.distance(points[:, 0], points[:, 1])
    return np.asarray(np.log(np.where(distances > 0, distances, np.nan)))
