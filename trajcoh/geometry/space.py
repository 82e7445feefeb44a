"""The spaces that tracks move in.

Users give *coordinates*: x[, y[, z]], or longitude and latitude. Inside the package a position is a
*point* with three components whatever the space, so that one set of loops serves them all.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from trajcoh.base.arrays import Floats

TURN = 2 * np.pi
EARTH_RADIUS = 6371.0088  # km
EARTH_SPIN = 7.292115e-5  # rad/s
METRES_IN_DEGREE = 1000 * EARTH_RADIUS * np.pi / 180

# `distance_matrix` fills this many rows at once, which bounds the memory that the offsets take.
ROWS_AT_ONCE = 256
# `spacing` is the distance to this neighbour, which looks past the tight triplets that drifters come in.
SPACING_NEIGHBOUR = 4
# About this many points are enough for a median.
SPACING_SAMPLE = 2000


@dataclass(frozen=True)
class Flat:
    """One to three Cartesian axes. An axis with a period above zero wraps, starting from its origin."""

    dims: int
    period: tuple[float, ...] = (0.0, 0.0, 0.0)
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)
    curved = False
    curvature = 0.0
    chart_unit = 1.0

    @property
    def axes(self) -> tuple[str, ...]:
        return ("x", "y", "z")[: self.dims]

    @property
    def periods(self) -> Floats:
        return np.array(self.period, dtype=float)

    def embed(self, coordinates: Floats) -> Floats:
        """The points (..., 3) at `coordinates` (..., d), wrapped into the first period."""
        points = np.zeros((*coordinates.shape[:-1], 3))
        points[..., : self.dims] = coordinates
        return self._wrap(points)

    def coordinates(self, points: Floats) -> Floats:
        """The coordinates (..., d) of `points` (..., 3)."""
        return points[..., : self.dims]

    def offset(self, start: Floats, end: Floats) -> Floats:
        """The shortest vector from `start` to `end`, as points or as coordinates."""
        step = end - start
        for axis in np.flatnonzero(self.period):
            period = self.period[axis]
            turns = np.round(step[..., axis] / period)
            step[..., axis] -= period * turns
        return step

    def distance(self, start: Floats, end: Floats) -> Floats:
        return norm(self.offset(start, end))

    def between(self, start: Floats, end: Floats, share: Floats) -> Floats:
        """The point at that share of the shortest way from `start` to `end`."""
        return self._wrap(start + share[..., None] * self.offset(start, end))

    def tree(self, points: Floats) -> cKDTree:
        """A neighbour search over `points`. It holds them relative to the origin."""
        if not any(self.period):
            return cKDTree(points, balanced_tree=False, compact_nodes=False)
        shifted = points - self.origin
        # The subtraction may round up to a whole period, which the tree refuses.
        on_far_seam = (self.periods > 0) & (shifted >= self.periods)
        shifted[on_far_seam] = 0.0
        return cKDTree(shifted, boxsize=self.periods, balanced_tree=False, compact_nodes=False)

    def barycentric(self, corners: Floats, points: Floats) -> Floats:
        """The weights (n, d + 1) that make each point from the corners (n, d + 1, 3) of its cell."""
        edges = self.offset(corners[:, :1], corners[:, 1:])[..., : self.dims]
        target = self.offset(corners[:, 0], points)[:, : self.dims, None]
        weights = np.linalg.solve(edges.transpose(0, 2, 1), target)[..., 0]
        return np.column_stack([1 - weights.sum(axis=1), weights])

    def _wrap(self, points: Floats) -> Floats:
        for axis in np.flatnonzero(self.period):
            origin = self.origin[axis]
            period = self.period[axis]
            remainder = points[..., axis] - origin
            if not ((remainder < 0) | (remainder >= period)).any():  # The test is far quicker than the division.
                continue
            remainder %= period
            # The remainder of a tiny negative number rounds up to the period itself.
            points[..., axis] = origin + np.where(remainder == period, 0.0, remainder)
        return points


@dataclass(frozen=True)
class Sphere:
    """The Earth. Coordinates are longitude and latitude in degrees, and lengths are in km."""

    dims = 2
    curved = True
    curvature = EARTH_RADIUS**-2
    chart_unit = EARTH_RADIUS * np.pi / 180  # The length of a degree of latitude.
    axes = ("lon", "lat")
    period = (0.0, 0.0, 0.0)

    @property
    def periods(self) -> Floats:
        return np.zeros(3)

    def embed(self, coordinates: Floats) -> Floats:
        """The points (..., 3), in km from the Earth's centre, at `coordinates` (..., 2)."""
        lon = np.radians(coordinates[..., 0])
        lat = np.radians(coordinates[..., 1])
        from_axis = EARTH_RADIUS * np.cos(lat)
        x = from_axis * np.cos(lon)
        y = from_axis * np.sin(lon)
        z = EARTH_RADIUS * np.sin(lat)
        return np.stack([x, y, z], axis=-1)

    def coordinates(self, points: Floats) -> Floats:
        """The longitudes and latitudes (..., 2) of `points` (..., 3)."""
        x, y, z = np.moveaxis(points, -1, 0)
        lon = np.arctan2(y, x)
        lat = np.arctan2(z, np.hypot(x, y))
        return np.asarray(np.degrees(np.stack([lon, lat], axis=-1)))

    def offset(self, start: Floats, end: Floats) -> Floats:
        """The chord from `start` to `end`."""
        return np.asarray(end - start)

    def distance(self, start: Floats, end: Floats) -> Floats:
        """The distance along the great circle, by a formula that keeps its digits at any angle."""
        half_angle = np.arctan2(norm(end - start), norm(end + start))
        return np.asarray(2 * EARTH_RADIUS * half_angle)

    def between(self, start: Floats, end: Floats, share: Floats) -> Floats:
        """The point on the great circle above that share of the chord."""
        on_chord = start + share[..., None] * (end - start)
        radius = np.maximum(norm(on_chord), 1e-300)  # It is zero midway between antipodes.
        lifted = on_chord * (EARTH_RADIUS / radius)[..., None]
        # Lifting rounds, and a share of zero must give `start` to the last bit.
        return np.where(share[..., None] == 0, start, lifted)

    def tree(self, points: Floats) -> cKDTree:
        """A neighbour search over `points`. It measures chords."""
        return cKDTree(points, balanced_tree=False, compact_nodes=False)

    def barycentric(self, corners: Floats, points: Floats) -> Floats:
        """The weights (n, 3) of each point in its triangle `corners` (n, 3, 3), seen from the Earth's centre."""
        # Differences keep the digits that small cells need.
        spokes = corners - points[:, None]
        opposite_areas = np.cross(spokes[:, [1, 2, 0]], spokes[:, [2, 0, 1]])
        weights = np.einsum("nck,nk->nc", opposite_areas, points)
        return np.asarray(weights / np.abs(weights.sum(axis=1, keepdims=True)))


Space = Flat | Sphere


def norm(vectors: Floats) -> Floats:
    """Euclidean lengths along the last axis."""
    return np.asarray(np.sqrt(np.einsum("...k,...k->...", vectors, vectors)))


def distance_matrix(space: Space, rows: Floats, columns: Floats) -> Floats:
    """All distances between two lists of points."""
    matrix = np.empty((len(rows), len(columns)))
    for first in range(0, len(rows), ROWS_AT_ONCE):
        block = slice(first, first + ROWS_AT_ONCE)
        matrix[block] = space.distance(rows[block, None], columns[None])
    return matrix


def spacing(space: Space, points: Floats) -> float:
    """The typical distance between neighbours among `points` (n, 3)."""
    rank = min(SPACING_NEIGHBOUR, len(points) - 1)
    if rank < 1:
        return 0.0
    tree = space.tree(points)
    stride = max(1, len(points) // SPACING_SAMPLE)
    distances, _ = tree.query(tree.data[::stride], [rank + 1])  # The nearest point to each is itself.
    return float(np.median(distances))


def coriolis(latitude: Floats) -> Floats:
    """The Coriolis parameter f, in radians a second."""
    return np.asarray(2 * EARTH_SPIN * np.sin(np.radians(latitude)))
