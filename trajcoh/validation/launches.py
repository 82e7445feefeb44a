"""Tracks that were launched together, and so count as one piece of evidence."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.space import Space, spacing
from trajcoh.tracks.snapshots import Snapshots

# Tracks are together if they are closer than this share of the usual distance between tracks.
TOGETHER = 0.15
# Each track is linked to at most this many. A larger cluster still joins up, through its members' links.
NEAREST = 8
# Clusters shorten the distance to the nearest tracks, so it is measured on one in this many, if there are enough.
THINNING = 4
TOO_FEW_TO_THIN = 40
# A release of everything from one spot, long ago, does not make one track of them all. So a cluster is a launch
# group only if it holds at most this share of the tracks, or is no more than a triplet.
LARGEST_SHARE = 0.1
TRIPLET = 3


def launch_groups(snapshots: Snapshots) -> Ints:
    """A group number (n,) for each track. Groups were together at their first fix, or first analysed time."""
    space = snapshots.space
    count = len(snapshots.ids)
    used = np.flatnonzero(snapshots.present.any(axis=0))
    reach = TOGETHER * _usual_spacing(snapshots)

    first_rows = snapshots.present[:, used].argmax(axis=0)
    first_places = snapshots.coordinates[first_rows, used]
    occasions = [_close_pairs(space, snapshots.times[first_rows], first_places, reach, most_delay=0.0)]
    if snapshots.launches is not None:
        launch_times = snapshots.launches[used, 0]
        launch_places = snapshots.launches[used, 1:]
        occasions.append(_close_pairs(space, launch_times, launch_places, reach, most_delay=snapshots.step))

    largest_group = max(LARGEST_SHARE * len(used), TRIPLET)
    links = []
    for pairs in occasions:
        track_pairs = used[pairs]
        cluster = components(track_pairs, count)
        cluster_size = np.bincount(cluster)[cluster]
        in_small_cluster = cluster_size[track_pairs[0]] <= largest_group
        links.append(track_pairs[:, in_small_cluster])
    return components(np.hstack(links), count)


def _usual_spacing(snapshots: Snapshots) -> float:
    """The distance between neighbouring tracks at the middle time, were they not in clusters."""
    space = snapshots.space
    middle = len(snapshots.times) // 2
    points = space.embed(snapshots.coordinates[middle, snapshots.present[middle]])
    sample = np.random.default_rng(0).permutation(points)
    if len(points) > TOO_FEW_TO_THIN:
        sample = sample[::THINNING]
    share_kept = len(sample) / len(points)
    return float(spacing(space, sample) * share_kept ** (1 / space.dims))


def _close_pairs(space: Space, times: Floats, coordinates: Floats, reach: float, most_delay: float) -> Ints:
    """The pairs (2, p) of fixes that are within `reach` in space, and `most_delay` in time."""
    tree = space.tree(space.embed(coordinates))
    _, nearest = tree.query(tree.data, NEAREST, distance_upper_bound=reach)
    # The tree marks a missing neighbour by an index past the end.
    fixes, ranks = np.nonzero(nearest < len(coordinates))
    neighbours = nearest[fixes, ranks]
    simultaneous = np.abs(times[neighbours] - times[fixes]) <= most_delay
    return np.array([fixes[simultaneous], neighbours[simultaneous]])


def components(pairs: Ints, count: int) -> Ints:
    """The connected component of each of `count` tracks, when `pairs` (2, p) are linked."""
    ones = np.ones(pairs.shape[1])
    graph = coo_array((ones, (pairs[0], pairs[1])), shape=(count, count))
    _, components = connected_components(graph, directed=False)
    return np.asarray(components)
