"""Tracks that were launched together, and so count as one piece of evidence."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.space import Space, spacing
from trajcoh.tracks.snapshots import Snapshots

# Tracks are together if they are closer than this share of the usual distance between tracks.
TOGETHER = 0.15
NEAREST = 8


def launch_groups(snapshots: Snapshots) -> Ints:
    """A group number for each track. Groups were together at their first fix, or at their first analysed time."""
    space, present, count = snapshots.space, snapshots.present, len(snapshots.ids)
    used, middle = np.flatnonzero(present.any(axis=0)), len(snapshots.times) // 2
    # Clusters shorten the distance to the nearest tracks, so it is measured on a thinned sample.
    points = space.embed(snapshots.coordinates[middle, present[middle]])
    thinned = np.random.default_rng(0).permutation(points)[:: 4 if len(points) > 40 else 1]
    reach = TOGETHER * spacing(space, thinned) * (len(thinned) / len(points)) ** (1 / space.dims)
    first = present[:, used].argmax(axis=0)
    occasions = [(snapshots.times[first], snapshots.coordinates[first, used], 0.0)]
    if snapshots.launches is not None:
        occasions.append((snapshots.launches[used, 0], snapshots.launches[used, 1:], snapshots.step))
    pairs, group = np.empty((2, 0), int), np.arange(count)
    for times, coordinates, patience in occasions:
        more = used[_close_pairs(space, times, space.embed(coordinates), reach, patience)]
        trial = _groups(more, count)
        # A release of everything from one spot, long ago, does not make one track of them all.
        pairs = np.hstack([pairs, more[:, np.bincount(trial)[trial[more[0]]] <= max(len(used) / 10, 3)]])
        group = _groups(pairs, count)
    return group


def _close_pairs(space: Space, times: Floats, points: Floats, reach: float, patience: float) -> Ints:
    tree = space.tree(points)
    nearest = tree.query(tree.data, NEAREST, distance_upper_bound=reach)[1]
    own, rank = np.nonzero(nearest < len(points))
    pairs = np.array([own, nearest[own, rank]])
    return np.asarray(pairs[:, np.abs(np.diff(times[pairs], axis=0)[0]) <= patience])


def _groups(pairs: Ints, count: int) -> Ints:
    links = coo_array((np.ones(pairs.shape[1]), (pairs[0], pairs[1])), (count, count))
    return np.asarray(connected_components(links, directed=False)[1])
