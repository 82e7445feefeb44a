"""Where to look for eddies: at tracks whose neighbours never get far away."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.base.threads import threaded
from trajcoh.eddies.stack import Stack
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.simplices import dot, offset
from trajcoh.geometry.topology import number_edges

# Cores have a separation near 1, and stirred water one far above this.
MOST_SEPARATION = 4.5
# Neighbours in a clump start so close that they part by more, even within an eddy.
MOST_SEPARATION_IN_CLUMPS = 6.0
# A track with less than this share of the mean area is in a clump. Tracks spread at random all have more.
CLUMPED_AREA = 0.2
# Neighbours are taken from this many of the meshes. More change the order of the seeds, and not the eddies.
SAMPLED_TIMES = 8


def choose_seeds(stack: Stack) -> tuple[Ints, Ints]:
    """The tracks to start from, the most promising first: of all the tracks, and of those in clumps."""
    separation = neighbour_separation(stack)
    areas = stack.meshes.areas
    clumped = areas < CLUMPED_AREA * areas[areas > 0].mean()
    promising = separation <= MOST_SEPARATION
    promising_in_clump = clumped & (separation <= MOST_SEPARATION_IN_CLUMPS)
    order = np.argsort(separation, kind="stable")
    return order[promising[order]], order[promising_in_clump[order]]


def neighbour_separation(stack: Stack) -> Floats:
    """For each track, how far its neighbours ever get over how far they are as neighbours; infinite with none.

    The ratio is smoothed once over the neighbours.
    """
    count = len(stack.paths)
    rows = np.unique(np.linspace(0, len(stack.times) - 1, SAMPLED_TIMES).round().astype(int))

    def measure(row: int) -> tuple[Ints, Floats, Floats]:
        pairs = _neighbour_pairs(stack.meshes.slices[row])
        ends = stack.paths[pairs, row]
        near = stack.space.distance(ends[:, 0], ends[:, 1])
        return pairs, near, greatest_distances(stack.paths, pairs, stack.space.periods)

    pairs, near, far = (np.concatenate(part) for part in zip(*threaded(measure, rows), strict=True))

    def total(by_pair: Floats) -> Floats:
        return np.bincount(pairs[:, 0], by_pair, count) + np.bincount(pairs[:, 1], by_pair, count)

    degrees = total(np.ones(len(pairs)))
    connected = degrees > 0
    own = total(far) / np.where(connected, total(near), 1.0)
    smoothed = total(own[pairs].mean(axis=1)) / np.where(connected, degrees, 1.0)
    return np.where(connected, smoothed, np.inf)


def _neighbour_pairs(mesh: Mesh) -> Ints:
    edges, _ = number_edges(mesh.cells, len(mesh.points))
    return np.asarray(mesh.tracks[edges])


@compiled
def greatest_distances(paths: Floats, pairs: Ints, periods: Floats) -> Floats:
    """How far apart each pair (p, 2) of the `paths` (n, t, 3) ever gets; infinite if they share no time."""
    time_count = paths.shape[1]
    points = paths.reshape(-1, 3)
    distances = np.empty(len(pairs))
    for index in range(len(pairs)):
        first = pairs[index, 0] * time_count
        second = pairs[index, 1] * time_count
        greatest = -1.0
        for row in range(time_count):
            step = offset(points, first + row, second + row, periods)
            square = dot(step, step)
            if square > greatest:  # False for the NaN of an absent track.
                greatest = square
        distances[index] = math.sqrt(greatest) if greatest >= 0 else np.inf
    return distances
