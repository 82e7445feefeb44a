"""Ghost vertices along the known walls and coasts, which carry the cells all the way to them.

Tracks fall short of a wall by about half their spacing. That error is of first order, and swamps all others.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry import chart
from trajcoh.geometry.domains import Box, Domain, Shape
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.shores import Shores, coarse_shores
from trajcoh.geometry.space import SPACING_SAMPLE, Flat, Space
from trajcoh.geometry.topology import number_edges

# A ghost needs a track within this many spacings. Evenly random tracks miss that at one corner of a box in 1,000.
REACH = 3.0
# A track within this share of the spacing takes a ghost's place. The edge between them would be a needle.
TOO_CLOSE = 0.1
# The spacing comes from this percentile of the distances to this neighbour, so it is that of the sparser parts.
# A ball of that radius holds on average this many evenly random tracks.
PERCENTILE = 80
NEIGHBOUR = 4
TRACKS_IN_BALL = 5.5
# A wall has at most this many times the ghosts along it that a square array would need. Tight clumps ask for more.
MOST_TICKS = 20
UNIT_BALLS = {1: 2.0, 2: math.pi, 3: 4 * math.pi / 3}


@dataclass(frozen=True, eq=False)
class Walls:
    """All that bounds the fluid at one time. A polygonal domain is held as the obstacle that surrounds it."""

    box: Box | None
    obstacles: Mask | None

    def __bool__(self) -> bool:
        return self.box is not None or bool(self.obstacles)

    def may_cut(self, geometries: Floats) -> Bools:
        """Which of many plane geometries (n,) may reach `beyond` the walls."""
        may_cut = np.full(len(geometries), self.box is not None)
        if self.obstacles:
            may_cut[self.obstacles.tree.query(geometries, predicate="intersects")[0]] = True
        return may_cut

    def beyond(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """All that a plane geometry meets which is not fluid."""
        parts = [self.obstacles.within(geometry)] if self.obstacles else []
        if self.box is not None:
            corners = np.reshape(geometry.bounds, (2, 2))
            parts.append(geometry.envelope - shapely.box(*corners.clip(self.box.low, self.box.high).ravel()))
        return shapely.union_all(parts)


def walls_of(space: Space, shape: Shape | None, mask: Mask | None) -> Walls:
    if shape is None or isinstance(shape, Box):
        return Walls(shape, mask or None)
    return Walls(None, _surroundings(space, shape, mask))


def fixed_walls(space: Space, domain: Domain | None, mask: Mask | None) -> Walls:
    """Those that do not move."""
    return walls_of(space, domain.at(0.0) if domain and domain.times is None else None, mask)


@lru_cache(maxsize=4)
def _surroundings(space: Space, polygon: shapely.Geometry, mask: Mask | None) -> Mask:
    """The mask, together with a margin round the polygon as wide as the polygon is."""
    corners = np.reshape(polygon.bounds, (2, 2))
    width = np.ptp(corners, axis=0).max()
    margin = shapely.box(*(corners[0] - width), *(corners[1] + width))
    outside = margin.intersection(chart.frame(space, corners).envelope) - polygon
    obstacles = shapely.union_all([outside, *(mask.polygons if mask else [])])
    parts = shapely.get_parts(obstacles)
    return Mask(space, parts[shapely.area(parts) > 0], "domain")


@dataclass(frozen=True, eq=False)
class Fence:
    """The g ghosts that the tracks of one time come near.

    Attributes
    ----------
    points : (g, 3) on the walls
    corners : (g,) the corner of `shores` that each is, or -1 on the box
    """

    space: Space
    points: Floats
    corners: Ints
    shores: Shores | None

    def bars(self, points: Floats, cells: Ints) -> Bools:
        """Which `cells` cross an obstacle. The ghosts are the last of the `points`."""
        if self.shores is None:
            return np.zeros(len(cells), bool)
        corners = self._corner_of_vertex(len(points))
        on_shore = corners >= 0
        afloat = points.copy()
        afloat[on_shore] = self.space.embed(self.shores.afloat[corners[on_shore]])

        edges, cell_edges = number_edges(cells, len(points))
        is_shore = self._is_shore(corners[edges]) | self._is_shore(corners[edges[:, ::-1]])
        # Great circles need be followed no more closely than the coarse shores follow them.
        arc_degrees = max(2 * self.shores.spacing / self.space.chart_unit, chart.ARC_DEGREES)
        is_barred = self.shores.obstacles.bars_edges(afloat, edges, arc_degrees) & ~is_shore
        return np.asarray(is_barred[cell_edges].any(axis=1))

    def true_shores(self, facets: Ints, vertex_count: int) -> dict[tuple[int, int], Floats]:
        """For each of the `facets` (b, 2) that stands for a shore which is not straight, the points (k, 3) of that."""
        if self.shores is None:
            return {}
        corners = self._corner_of_vertex(vertex_count)
        paths = {}
        for start, end in facets[self._is_shore(corners[facets])].tolist():
            path = self.shores.path(corners[start])
            if len(path) > 2:
                paths[start, end] = self.space.embed(path)
        return paths

    def _corner_of_vertex(self, vertex_count: int) -> Ints:
        return np.concatenate([np.full(vertex_count - len(self.points), -1), self.corners])

    def _is_shore(self, pairs: Ints) -> Bools:
        """Whether each pair (p, 2) of corners is a side of a coarse polygon, with the water on its left."""
        assert self.shores is not None
        following = np.append(self.shores.following, -2)  # No corner follows -1.
        return np.asarray(following[pairs[:, 0]] == pairs[:, 1])


def put_up_fence(space: Space, walls: Walls, tracks: Floats) -> tuple[Fence, Bools]:
    """The ghosts for the `tracks` (n, 3), and which of those tracks are within the walls."""
    coordinates = space.coordinates(tracks)
    inside = np.ones(len(tracks), bool) if walls.box is None else walls.box.holds(coordinates)
    spacing = _sparse_spacing(space, tracks[inside])
    if spacing == 0:
        return Fence(space, np.empty((0, 3)), np.empty(0, int), None), inside

    places = np.empty((0, space.dims))
    corners = np.empty(0, int)
    shores = None
    if walls.obstacles and walls.obstacles.comes_near(coordinates, REACH * spacing):
        shores = coarse_shores(walls.obstacles, spacing)
    if shores is not None:
        inside &= ~shores.obstacles.covers(coordinates)
        places = shores.corners
        corners = np.arange(len(places))
    if walls.box is not None and isinstance(space, Flat) and inside.any():
        in_box = walls.box.holds(places)
        on_box = _box_places(space, walls.box, coordinates[inside], spacing)
        places = np.concatenate([places[in_box], on_box])
        corners = np.concatenate([corners[in_box], np.full(len(on_box), -1)])

    points = space.embed(places)
    wanted = _are_wanted(space, points, tracks[inside], spacing)
    return Fence(space, points[wanted], corners[wanted], shores), inside


def _sparse_spacing(space: Space, points: Floats) -> float:
    """The spacing of evenly random points that are as far apart as the sparser of these; 0 if there are too few."""
    if len(points) <= NEIGHBOUR:
        return 0.0
    tree = space.tree(points)
    stride = max(1, len(points) // SPACING_SAMPLE)
    distances, _ = tree.query(tree.data[::stride], [NEIGHBOUR + 1])
    radius = np.percentile(distances, PERCENTILE)
    return float(radius * (UNIT_BALLS[space.dims] / TRACKS_IN_BALL) ** (1 / space.dims))


def _are_wanted(space: Space, ghosts: Floats, tracks: Floats, spacing: float) -> Bools:
    """Which ghosts are near a track but not on one, and do not repeat another, as across a seam."""
    if not len(ghosts) or not len(tracks):
        return np.zeros(len(ghosts), bool)
    ghost_tree = space.tree(ghosts)
    distances, _ = space.tree(tracks).query(ghost_tree.data, distance_upper_bound=REACH * spacing)
    wanted = np.isfinite(distances) & (distances > TOO_CLOSE * spacing)
    repeats = ghost_tree.query_pairs(1e-6 * spacing, output_type="ndarray")
    wanted[repeats[:, 1]] = False
    return np.asarray(wanted)


def _box_places(space: Flat, box: Box, coordinates: Floats, spacing: float) -> Floats:
    """A lattice (g, d) on each wall of the box, as far as the tracks at `coordinates` (n, d) could reach."""
    lowest = coordinates.min(axis=0)
    highest = coordinates.max(axis=0)
    most_ticks = MOST_TICKS * math.ceil(len(coordinates) ** (1 / space.dims))
    ticks = []
    for axis in range(space.dims):
        if space.period[axis]:
            count = min(math.ceil(space.period[axis] / spacing), most_ticks)
            ticks.append(space.origin[axis] + space.period[axis] * np.arange(count) / count)
            continue
        low, high = lowest[axis], highest[axis]
        if np.isfinite(box.low[axis]):
            low = max(box.low[axis], low - REACH * spacing)
            high = min(box.high[axis], high + REACH * spacing)
        count = min(math.ceil((high - low) / spacing), most_ticks)
        ticks.append(np.linspace(low, high, count + 1))

    faces = [np.empty((0, space.dims))]
    for axis, walls in product(range(space.dims), (box.low, box.high)):
        if np.isfinite(walls[axis]):
            on_face = [walls[[axis]] if other == axis else ticks[other] for other in range(space.dims)]
            faces.append(np.stack(np.meshgrid(*on_face), axis=-1).reshape(-1, space.dims))
    return np.concatenate(faces)
