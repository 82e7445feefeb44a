"""The region that a flow acts on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.space import Flat, norm

Extent: TypeAlias = Sequence[Sequence[float]] | shapely.Polygon | shapely.MultiPolygon

# A point within this share of the longest side from a wall is on it, but for rounding.
WALL_TOLERANCE = 1e-9
# A ring's tangent is the chord that reaches this many such tolerances either way, so that it spans a corner.
TANGENT_REACH = 1e3
# Fewer nodes would enclose nothing.
FEWEST_RING_NODES = 3


@dataclass(frozen=True, eq=False)
class Region:
    """A box from `low` (d,) to `high` (d,) whose axes may wrap, or the part of it inside `polygon`.

    The methods take and give coordinates of shape (n, d).
    """

    space: Flat
    low: Floats
    high: Floats
    polygon: shapely.Geometry | None = None

    @classmethod
    def of(cls, domain: Extent, periodic: str) -> "Region":
        """The region that a user's `domain` and `periodic` describe."""
        polygon = None
        if isinstance(domain, shapely.Polygon | shapely.MultiPolygon):
            polygon = _oriented_polygon(domain, periodic)
        low, high = _corners(domain)
        return cls(_flat_space(low, high, periodic), low, high, polygon)

    @property
    def dims(self) -> int:
        return self.space.dims

    @property
    def wraps(self) -> Bools:
        """Whether each axis is periodic."""
        return self.space.periods[: self.dims] > 0

    @property
    def is_torus(self) -> bool:
        """Whether every axis wraps, so that there are no walls."""
        return bool(self.wraps.all())

    @property
    def sides(self) -> Floats:
        """The box's length along each axis."""
        return np.asarray(self.high - self.low)

    @property
    def shortest_side(self) -> float:
        return float(self.sides.min())

    @property
    def longest_side(self) -> float:
        return float(self.sides.max())

    @property
    def volume(self) -> float:
        if self.polygon is not None:
            return float(self.polygon.area)
        return float(np.prod(self.sides))

    def wrap(self, coordinates: Floats) -> Floats:
        """The same points, brought into the box along the periodic axes."""
        return self.space.coordinates(self.space.embed(coordinates))

    def contains(self, coordinates: Floats, slack: float = 0.0) -> Bools:
        """Whether each point is in the region, or no further outside than `slack`."""
        if self.polygon is not None:
            return np.asarray(shapely.intersects_xy(self.polygon.buffer(slack), *coordinates.T))
        is_between_walls = (coordinates >= self.low - slack) & (coordinates <= self.high + slack)
        return np.asarray((is_between_walls | self.wraps).all(axis=1))

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """Points spread uniformly at random."""
        found = np.empty((0, self.dims))
        while len(found) < count:
            drawn = random.uniform(self.low, self.high, (count, self.dims))
            found = np.vstack([found, drawn[self.contains(drawn)]])
        return found[:count]

    def grid(self, counts: int | Sequence[int]) -> Floats:
        """Regular nodes, `counts` along each axis, the walls included. A polygon's rings get nodes of their own."""
        sizes = np.broadcast_to(counts, self.dims)
        ticks = []
        for low, high, size, wraps in zip(self.low, self.high, sizes, self.wraps, strict=True):
            ticks.append(np.linspace(low, high, size, endpoint=not wraps))
        nodes = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1).reshape(-1, self.dims)
        if self.polygon is None:
            return nodes

        spacing = float((self.sides / (sizes - 1)).min())
        is_clear_of_walls = shapely.contains_xy(self.polygon.buffer(-spacing / 2), *nodes.T)
        wall_nodes = [_ring_nodes(ring, spacing) for ring in self._rings()]
        return np.vstack([nodes[is_clear_of_walls], *wall_nodes])

    def normals(self, coordinates: Floats) -> Floats:
        """Outward unit normals at points on the walls, and zero elsewhere. A corner takes the mean direction."""
        tolerance = WALL_TOLERANCE * self.longest_side
        if self.polygon is None:
            outward = self._out_of_box(coordinates, tolerance)
        else:
            outward = self._out_of_polygon(coordinates, tolerance)
        lengths = norm(outward)
        on_wall = lengths > 0
        outward[on_wall] /= lengths[on_wall, None]
        return outward

    def _out_of_box(self, coordinates: Floats, tolerance: float) -> Floats:
        outward = np.zeros(coordinates.shape)
        outward[np.abs(coordinates - self.high) < tolerance] += 1
        outward[np.abs(coordinates - self.low) < tolerance] -= 1
        outward[:, self.wraps] = 0
        return outward

    def _out_of_polygon(self, coordinates: Floats, tolerance: float) -> Floats:
        outward = np.zeros(coordinates.shape)
        points = shapely.points(coordinates)
        reach = TANGENT_REACH * tolerance
        for ring in self._rings():
            on_ring = shapely.distance(ring, points) < tolerance
            arc_lengths = shapely.line_locate_point(ring, points[on_ring])
            tangents = _along_ring(ring, arc_lengths + reach) - _along_ring(ring, arc_lengths - reach)
            # The polygon lies on the left of its rings, so outwards is a quarter turn clockwise.
            outward[on_ring] = np.column_stack([tangents[:, 1], -tangents[:, 0]])
        return outward

    def _rings(self) -> list[shapely.LinearRing]:
        return list(shapely.get_rings(shapely.get_parts(self.polygon)))


def _oriented_polygon(polygon: shapely.Geometry, periodic: str) -> shapely.Geometry:
    if periodic or not polygon.is_valid or polygon.is_empty:
        raise TrajcohError("A polygon domain must be valid, not empty and not periodic. See shapely.make_valid.")
    return shapely.orient_polygons(polygon)


def _corners(domain: Extent) -> tuple[Floats, Floats]:
    """The lowest and the highest corner of the box round a domain."""
    complaint = "The domain cannot be {!r}. Give (low, high) for each of one to three axes, or a polygon."
    try:
        if isinstance(domain, shapely.Polygon | shapely.MultiPolygon):
            low, high = np.reshape(shapely.bounds(domain), (2, 2))
        else:
            low, high = np.atleast_2d(np.array(domain, float)).T
    except (TypeError, ValueError):
        raise TrajcohError(complaint.format(domain)) from None

    has_one_to_three_axes = low.ndim == 1 and 1 <= len(low) <= 3
    has_proper_sides = np.isfinite(high - low).all() and (high > low).all()
    if not (has_one_to_three_axes and has_proper_sides):
        raise TrajcohError(complaint.format(domain))
    return low, high


def _flat_space(low: Floats, high: Floats, periodic: str) -> Flat:
    """The space in which the axes that `periodic` names wrap from `high` to `low`."""
    axes = "xyz"[: len(low)]
    if not isinstance(periodic, str) or not set(periodic) <= set(axes):
        raise TrajcohError(f"periodic cannot be {periodic!r}. Give the letters of the axes that wrap, from {axes!r}.")
    period = [0.0, 0.0, 0.0]
    origin = [0.0, 0.0, 0.0]
    for axis, letter in enumerate(axes):
        if letter in periodic:
            period[axis] = float(high[axis] - low[axis])
            origin[axis] = float(low[axis])
    return Flat(len(axes), tuple(period), tuple(origin))


def _ring_nodes(ring: shapely.LinearRing, spacing: float) -> Floats:
    """Evenly spread points round a ring, about `spacing` apart."""
    count = max(FEWEST_RING_NODES, round(ring.length / spacing))
    shares = np.linspace(0, 1, count, endpoint=False)
    points = shapely.line_interpolate_point(ring, shares, normalized=True)
    return np.asarray(shapely.get_coordinates(points))


def _along_ring(ring: shapely.LinearRing, arc_lengths: Floats) -> Floats:
    points = shapely.line_interpolate_point(ring, arc_lengths % ring.length)
    return np.asarray(shapely.get_coordinates(points))
