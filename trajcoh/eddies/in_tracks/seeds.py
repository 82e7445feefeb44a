"""Where to look for eddies: at tracks whose neighbours never get far away."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints, evenly_sampled
from trajcoh.base.jit import compiled
from trajcoh.eddies.in_tracks.stack import Stack, VertexStars
from trajcoh.geometry.simplices import dot, offset

# Cores have a separation near 1, and stirred water one far above this.
MOST_SEPARATION = 4.5
# Neighbours in a clump start so close that they part by more, even within an eddy.
MOST_SEPARATION_IN_CLUMPS = 6.0
# A track with less than this share of the mean area is in a clump. Tracks spread at random all have more.
CLUMPED_AREA = 0.2
# Neighbours are taken from this many of the meshes. More change the order of the seeds, and not the eddies.
SAMPLED_TIMES = 8


def choose_seeds(separation: Floats, relative_areas: Floats) -> tuple[Ints, Ints]:
    """The tracks to start from, the most promising first: of all the tracks, and of those in clumps."""
    promising = separation <= MOST_SEPARATION
    promising_in_clump = (relative_areas < CLUMPED_AREA) & (separation <= MOST_SEPARATION_IN_CLUMPS)
    order = np.argsort(separation, kind="stable")
    return order[promising[order]], order[promising_in_clump[order]]


def own_separation(stack: Stack, first: int, stop: int) -> Floats:
    """For a run of tracks, how far their neighbours ever get over how far they are as neighbours; NaN with none."""
    stars = stack.stars()
    near, far = np.zeros((2, stop - first))
    for row in _sampled_rows(stack):
        _add_distances(stars, stack.space.periods, row, first, near, far)
    return far / np.where(near > 0, near, np.nan)


def smoothed_separation(stack: Stack, own: Floats, first: int, stop: int) -> Floats:
    """For a run of tracks, halfway between their `own` separation (n,) and their neighbours'; infinite with none."""
    stars = stack.stars()
    totals, counts = np.zeros((2, stop - first))
    for row in _sampled_rows(stack):
        starts = stars.starts[row, first : stop + 1]
        owners = np.repeat(np.arange(stop - first), np.diff(starts))
        totals += np.bincount(owners, own[stars.others[row, starts[0] : starts[-1], 0]], stop - first)
        counts += np.diff(starts)
    return np.where(counts > 0, (own[first:stop] + totals / np.maximum(counts, 1)) / 2, np.inf)


def _sampled_rows(stack: Stack) -> Ints:
    return evenly_sampled(np.arange(len(stack.times)), SAMPLED_TIMES)


@compiled
def _add_distances(stars: VertexStars, periods: Floats, row: int, first: int, near: Floats, far: Floats) -> None:
    """For the tracks from `first` on, add up how far their neighbours of one time are then, and how far at most."""
    starts = stars.starts[row, first : first + len(near) + 1]
    greatest = np.zeros(starts[-1] - starts[0])
    for other_row in range(len(stars.points)):
        points = stars.points[other_row]
        for index in range(len(near)):
            for cell in range(starts[index], starts[index + 1]):
                step = offset(points, first + index, stars.others[row, cell, 0], periods)
                square = dot(step, step)
                if square > greatest[cell - starts[0]]:  # False for the NaN of an absent track.
                    greatest[cell - starts[0]] = square
                if other_row == row:
                    near[index] += math.sqrt(square)
    for index in range(len(near)):
        for cell in range(starts[index], starts[index + 1]):
            far[index] += math.sqrt(greatest[cell - starts[0]])
