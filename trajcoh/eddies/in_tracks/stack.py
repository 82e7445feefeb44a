"""The meshes of all times, laid out so that the surroundings of a few tracks are quick to look up."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints, concatenated_ranges
from trajcoh.base.jit import compiled
from trajcoh.base.store import ArrayStore
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.simplices import cross, dot, offset
from trajcoh.geometry.space import Space

# A triangulation of a surface has at most this many cells round a vertex, on average.
CELLS_PER_TRACK = 6


class VertexStars(NamedTuple):
    """The cells round each of n tracks at each of t times. Those of track i are listed from `starts[:, i]`.

    Attributes
    ----------
    points : (t, n, 3) NaN where the track is absent
    starts : (t, n + 1)
    others : (t, 6 n, 2) each cell's other two tracks, anticlockwise
    edges : (t, 6 n) bit k is set if the side opposite corner k is on the edge of the data. The track is corner 0.
    areas : (t, n) a third of the area of the cells
    """

    points: Floats
    starts: Ints
    others: Ints
    edges: Ints
    areas: Floats


@dataclass(frozen=True, eq=False)
class Stack:
    """It numbers the tracks its own way, so that those which start together lie together in memory.

    Attributes
    ----------
    weights : (t,) each time's share in every mean
    """

    space: Space
    times: Floats
    weights: Floats
    store: ArrayStore

    @property
    def tracks(self) -> Ints:
        """The number (n,) that each of its tracks has in the snapshots."""
        return self.store["tracks"]

    def stars(self) -> VertexStars:
        return VertexStars(*(self.store[name] for name in VertexStars._fields))

    def reserve(self, tracks: Ints) -> None:
        self.store.keep("tracks", tracks)
        times = len(self.times)
        count = len(tracks)
        self.store.reserve("points", (times, count, 3), np.float64)
        self.store.reserve("starts", (times, count + 1), np.int32)
        self.store.reserve("others", (times, CELLS_PER_TRACK * count, 2), np.int32)
        self.store.reserve("edges", (times, CELLS_PER_TRACK * count), np.uint8)
        self.store.reserve("areas", (times, count), np.float32)

    def put(self, row: int, points: Floats, mesh: Mesh) -> None:
        """Store one time's `points` (n, 3), and the `mesh` over them."""
        cells = mesh.tracks[mesh.cells]
        arrays = [points, *_stars_of(points, cells, mesh.is_boundary_facet, self.space.periods)]
        for name, values in zip(VertexStars._fields, arrays, strict=True):
            self.store.write(name, (row, 0), values)


@compiled
def _stars_of(
    points: Floats, cells: Ints, is_boundary_facet: Bools, periods: Floats
) -> tuple[Ints, Ints, Ints, Floats]:
    """The `starts`, `others`, `edges` and `areas` of one time, by a counting sort of the corners."""
    starts = np.zeros(len(points) + 2, np.int32)
    for cell in range(len(cells)):
        for corner in range(3):
            starts[cells[cell, corner] + 2] += 1
    for track in range(len(points)):
        starts[track + 2] += starts[track + 1]

    others = np.empty((3 * len(cells), 2), np.int32)
    edges = np.zeros(3 * len(cells), np.uint8)
    areas = np.zeros(len(points))
    for cell in range(len(cells)):
        first = cells[cell, 0]
        normal = cross(offset(points, first, cells[cell, 1], periods), offset(points, first, cells[cell, 2], periods))
        area = np.sqrt(dot(normal, normal)) / 2
        for corner in range(3):
            track = cells[cell, corner]
            place = starts[track + 1]
            starts[track + 1] += 1
            others[place, 0] = cells[cell, (corner + 1) % 3]
            others[place, 1] = cells[cell, (corner + 2) % 3]
            for k in range(3):
                edges[place] |= is_boundary_facet[cell, (corner + k) % 3] << k
            areas[track] += area / 3
    return starts[:-1], others, edges, areas


def links_from(stars: VertexStars, tracks: Ints) -> tuple[Ints, Ints, Ints]:
    """For each cell round each of the `tracks` at each time: the time's row, that track, and the other two (c, 2)."""
    firsts = stars.starts[:, tracks].ravel()
    stops = stars.starts[:, tracks + 1].ravel()
    rows, places = np.divmod(np.repeat(np.arange(len(firsts)), stops - firsts), len(tracks))
    return rows, tracks[places], stars.others[rows, concatenated_ranges(firsts, stops)]
