"""Land and obstacles, which cells and outlines keep off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry import chart
from trajcoh.geometry.space import Space
from trajcoh.geometry.topology import number_edges

# An obstacle narrower than this share of an edge does not bar it: an atoll does not divide an ocean.
ISLET = 0.25
# The name of a mask that was given as shapes, and not as a file.
POLYGONS = "polygons"
# The name of the empty mask, or domain, that turns off the default one.
NONE = "none"


@dataclass(frozen=True, eq=False)
class Mask:
    """Valid polygons in the chart of a two-dimensional space, and what the user called them."""

    space: Space
    polygons: Floats
    name: str

    def __reduce__(self) -> tuple[type["Mask"], tuple[Space, Floats, str]]:
        """Pickle without the cached properties."""
        return Mask, (self.space, self.polygons, self.name)

    def __bool__(self) -> bool:
        return len(self.polygons) > 0

    @cached_property
    def widths(self) -> Floats:
        """The length of the diagonal of each polygon's bounding box."""
        bounds = shapely.bounds(self.polygons).reshape(-1, 4)
        low = bounds[:, :2]
        high = bounds[:, 2:]
        # Distances go the shortest way round. In three legs, a diagonal of a whole period is measured too.
        stops = np.array([self.space.embed(low + share * (high - low)) for share in (0, 1 / 3, 2 / 3, 1)])
        legs = self.space.distance(stops[:-1], stops[1:])
        return np.asarray(legs.sum(axis=0))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def bars(self, points: Floats, cells: Ints) -> Bools:
        """Which `cells` (m, 3) have an edge that touches an obstacle, other than an islet."""
        edges, cell_edges = number_edges(cells, len(points))
        return np.asarray(self.bars_edges(points, edges)[cell_edges].any(axis=1))

    def bars_edges(self, points: Floats, edges: Ints, arc_degrees: float = chart.ARC_DEGREES) -> Bools:
        """Which `edges` (e, 2) touch an obstacle, other than an islet."""
        segments, edge_of_segment = chart.draw_numbered(self.space, points[edges], arc_degrees)
        # A prepared geometry may not be shared between threads, and a query prepares copies of its own.
        segment_tree = shapely.STRtree(shapely.linestrings(segments))
        obstacle, segment = segment_tree.query(self.polygons, predicate="intersects")

        touched = edge_of_segment[segment]
        starts, ends = points[edges[touched].T]
        is_wide = self.widths[obstacle] > ISLET * self.space.distance(starts, ends)
        is_barred = np.zeros(len(edges), bool)
        is_barred[touched[is_wide]] = True
        return is_barred

    def covers(self, coordinates: Floats) -> Bools:
        """Whether each of the `coordinates` (n, 2) is on an obstacle or its shore."""
        _, place = shapely.STRtree(shapely.points(coordinates)).query(self.polygons, predicate="intersects")
        return np.bincount(place, minlength=len(coordinates)) > 0

    def comes_near(self, coordinates: Floats, distance: float) -> bool:
        """Whether an obstacle may be within `distance` of the `coordinates` (n, 2), judging by the box round them."""
        room = np.full(2, distance / self.space.chart_unit)
        if self.space.curved:
            highest_latitude = min(np.abs(coordinates[:, 1]).max() + room[1], 90)
            room[0] /= np.cos(np.radians(highest_latitude))
        low = coordinates.min(axis=0) - room
        high = coordinates.max(axis=0) + room
        origin, period = chart.seams(self.space)
        wraps = (period > 0) & ((low < origin) | (high > origin + period))
        box = shapely.box(*np.where(wraps, origin, low), *np.where(wraps, origin + period, high))
        return len(self.tree.query(box, predicate="intersects")) > 0

    def within(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """The obstacles that meet a geometry."""
        meeting = self.tree.query(geometry, predicate="intersects")
        return shapely.MultiPolygon(list(shapely.get_parts(self.polygons[meeting])))
