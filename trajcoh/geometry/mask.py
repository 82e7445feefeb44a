"""Land and obstacles, which cells and outlines keep off."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry import chart
from trajcoh.geometry.space import Space
from trajcoh.geometry.topology import number_edges

# An obstacle narrower than this share of an edge does not bar it: an atoll does not divide an ocean.
ISLET = 0.25


@dataclass(frozen=True, eq=False)
class Mask:
    """Valid polygons in the chart of a two-dimensional space, and what the user called them."""

    space: Space
    polygons: Floats
    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return Mask, (self.space, self.polygons, self.name)

    @cached_property
    def _widths(self) -> Floats:
        low, high = shapely.bounds(self.polygons).reshape(-1, 2, 2).swapaxes(0, 1)
        ends = [self.space.embed(low + share * (high - low)) for share in (0, 1 / 3, 2 / 3, 1)]
        return np.asarray(self.space.distance(np.array(ends[:-1]), np.array(ends[1:])).sum(axis=0))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def bars(self, points: Floats, cells: Ints) -> Bools:
        """Which cells have an edge that touches an obstacle."""
        edges, cell_edges = number_edges(cells, len(points))
        segments, edge = chart.draw_numbered(self.space, points[edges])
        # A prepared geometry may not be shared between threads, and a query prepares copies of its own.
        polygon, segment = shapely.STRtree(shapely.linestrings(segments)).query(self.polygons, predicate="intersects")
        touched = edge[segment]
        barred = np.zeros(len(edges), bool)
        barred[touched[self._widths[polygon] > ISLET * self.space.distance(*points[edges[touched].T])]] = True
        return np.asarray(barred[cell_edges].any(axis=1))

    def within(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """The obstacles that meet a geometry."""
        return shapely.union_all(self.polygons[self._tree.query(geometry, predicate="intersects")])
