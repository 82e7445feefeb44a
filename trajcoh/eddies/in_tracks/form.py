"""The dynamic Laplacian's K and M with linear elements, assembled only for the tracks that patches reach."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.eddies.in_tracks.stack import Stack, VertexStars
from trajcoh.geometry.simplices import cross, dot, offset


class Form:
    """One search's view of a stack. The row of track i has the entries from `starts[i]` up to `stops[i]`.

    Attributes
    ----------
    columns : the track of each entry. A row has one for each track that it ever shares a cell with, its own first.
    entries : (e, 2) those of K and M
    places, values : (n,) room for compiled loops to mark tracks in. Each leaves it all zero.
    """

    def __init__(self, stack: Stack) -> None:
        self.space = stack.space
        self.times = stack.times
        self.weights = stack.weights
        self.tracks = stack.tracks
        self.stars = stack.stars()
        self.periods = stack.space.periods

        count = len(self.tracks)
        self.starts = np.zeros(count, np.int64)
        self.stops = np.zeros(count, np.int64)
        self.columns = np.empty(0, np.int32)
        self.entries = np.empty((0, 2))
        self.places = np.zeros(count, np.int32)
        self.values = np.zeros(count)
        self._used = 0

    def assemble(self, tracks: Ints) -> None:
        """Make the rows of those of the `tracks` that have none yet."""
        missing = tracks[self.stops[tracks] == 0]
        if not len(missing):
            return
        cell_count = (self.stars.starts[:, missing + 1] - self.stars.starts[:, missing]).sum()
        needed = self._used + len(missing) + 2 * int(cell_count)
        if needed > len(self.columns):
            self.columns = _enlarged(self.columns, self._used, 2 * needed)
            self.entries = _enlarged(self.entries, self._used, 2 * needed)
        self._used = _assemble(
            self.stars, self.weights, self.periods, missing,
            self.starts, self.stops, self.columns, self.entries, self.places, self._used,
        )  # fmt: skip


def _enlarged(array: Floats, used: int, capacity: int) -> Floats:
    larger = np.zeros((capacity, *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger


@compiled
def _assemble(
    stars: VertexStars,
    weights: Floats,
    periods: Floats,
    tracks: Ints,
    starts: Ints,
    stops: Ints,
    columns: Ints,
    entries: Floats,
    places: Ints,
    used: int,
) -> int:
    """Append the rows of the `tracks` to the `used` entries, and return how many are then used.

    With eᵢ the side opposite corner i, a triangle adds eᵢ · eⱼ / (4 area) to K. It adds area / 12 to M, and twice
    that if i = j. It is taken as flat, even on the globe, since an eddy's cells are small.
    """
    for track in tracks:
        first = used
        columns[first] = track
        used += 1
        for row in range(len(weights)):
            points = stars.points[row]
            for cell in range(stars.starts[row, track], stars.starts[row, track + 1]):
                to_next = offset(points, track, stars.others[row, cell, 0], periods)
                to_last = offset(points, track, stars.others[row, cell, 1], periods)
                normal = cross(to_next, to_last)
                area = math.sqrt(dot(normal, normal)) / 2
                shared = dot(to_next, to_last)
                couplings = (shared - dot(to_last, to_last), shared - dot(to_next, to_next))
                for corner in range(2):
                    other = stars.others[row, cell, corner]
                    if places[other] == 0:
                        places[other] = used - first
                        columns[used] = other
                        used += 1
                    stiffness = weights[row] * couplings[corner] / (4 * area)
                    mass = weights[row] * area / 12
                    entries[first + places[other], 0] += stiffness
                    entries[first + places[other], 1] += mass
                    entries[first, 0] -= stiffness
                    entries[first, 1] += mass
        for entry in range(first, used):
            places[columns[entry]] = 0
        starts[track] = first
        stops[track] = used
    return used
