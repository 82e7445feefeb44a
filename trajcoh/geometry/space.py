"""The spaces that tracks move in.

Users give *coordinates*: x[, y[, z]], or longitude and latitude. Inside the package a position is a
*point* with three components whatever the space, so that one set of loops serves them all.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from trajcoh.base.arrays import Floats

EARTH_RADIUS = 6371.0088  # km


@dataclass(frozen=True)
class Flat:
    """One to three Cartesian axes. An axis with a period above zero wraps, starting from its origin."""

    dims: int
    period: tuple[float, ...] = (0.0, 0.0, 0.0)
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)
    curved = False
    curvature = 0.0

    @property
    def axes(self) -> tuple[str, ...]:
        return ("x", "y", "z")[: self.dims]

    @property
    def periods(self) -> Floats:
        return np.array(self.period, dtype=float)

    def embed(self, coordinates: Floats) -> Floats:
        points = np.zeros((*coordinates.shape[:-1], 3))
        points[..., : self.dims] = coordinates
        return self._wrap(points)

    def coordinates(self, points: Floats) -> Floats:
        return points[..., : self.dims]

    def offset(self, start: Floats, end: Floats) -> Floats:
        """The shortest vector from `start` to `end`, as points or as coordinates."""
        step = end - start
        for axis in np.flatnonzero(self.period):
            step[..., axis] -= self.period[axis] * np.round(step[..., axis] / self.period[axis])
        return step

    def distance(self, start: Floats, end: Floats) -> Floats:
        return norm(self.offset(start, end))

    def between(self, start: Floats, end: Floats, share: Floats) -> Floats:
        return self._wrap(start + share[..., None] * self.offset(start, end))

    def tree(self, points: Floats) -> Any:
        """A neighbour search over `points`. It holds them relative to the origin."""
        if not any(self.period):
            return cKDTree(points, balanced_tree=False, compact_nodes=False)
        shifted = points - self.origin
        shifted[(shifted >= self.periods) & (self.periods > 0)] = 0.0
        return cKDTree(shifted, boxsize=self.periods, balanced_tree=False, compact_nodes=False)

    def barycentric(self, corners: Floats, points: Floats) -> Floats:
        """The weights (n, d + 1) that make each point from the corners (n, d + 1, 3) of its cell."""
        edges = self.offset(corners[:, :1], corners[:, 1:])[..., : self.dims]
        target = self.offset(corners[:, 0], points)[:, : self.dims, None]
        weights = np.linalg.solve(edges.transpose(0, 2, 1), target)[..., 0]
        return np.column_stack([1 - weights.sum(axis=1), weights])

    def _wrap(self, points: Floats) -> Floats:
        for axis in np.flatnonzero(self.period):
            inside = (points[..., axis] - self.origin[axis]) % self.period[axis]
            # The remainder of a tiny negative number rounds up to the period itself.
            points[..., axis] = np.where(inside == self.period[axis], 0.0, inside) + self.origin[axis]
        return points


@dataclass(frozen=True)
class Sphere:
    """The Earth. Coordinates are longitude and latitude in degrees, and lengths are in km."""

    dims = 2
    curved = True
    curvature = EARTH_RADIUS**-2
    axes = ("lon", "lat")
    period = (0.0, 0.0, 0.0)

    @property
    def periods(self) -> Floats:
        return np.zeros(3)

    def embed(self, coordinates: Floats) -> Floats:
        lon, lat = np.radians(coordinates[..., 0]), np.radians(coordinates[..., 1])
        ring = EARTH_RADIUS * np.cos(lat)
        return np.stack([ring * np.cos(lon), ring * np.sin(lon), EARTH_RADIUS * np.sin(lat)], axis=-1)

    def coordinates(self, points: Floats) -> Floats:
        x, y, z = np.moveaxis(points, -1, 0)
        return np.asarray(np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1)))

    def offset(self, start: Floats, end: Floats) -> Floats:
        return np.asarray(end - start)

    def distance(self, start: Floats, end: Floats) -> Floats:
        return np.asarray(2 * EARTH_RADIUS * np.arctan2(norm(end - start), norm(end + start)))

    def between(self, start: Floats, end: Floats, share: Floats) -> Floats:
        """The point on the great circle above that share of the chord."""
        chord = start + share[..., None] * (end - start)
        lifted = chord * (EARTH_RADIUS / np.maximum(norm(chord), 1e-300))[..., None]
        return np.where(share[..., None] == 0, start, lifted)

    def tree(self, points: Floats) -> Any:
        return cKDTree(points, balanced_tree=False, compact_nodes=False)

    def barycentric(self, corners: Floats, points: Floats) -> Floats:
        # Seen from the Earth's centre. Differences keep the digits that small cells need.
        spokes = corners - points[:, None]
        weights = np.einsum("nck,nk->nc", np.cross(spokes[:, [1, 2, 0]], spokes[:, [2, 0, 1]]), points)
        return np.asarray(weights / np.abs(weights.sum(axis=1, keepdims=True)))


Space = Flat | Sphere


def norm(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...k,...k->...", vectors, vectors)))


def distance_matrix(space: Space, rows: Floats, columns: Floats) -> Floats:
    """All distances between two lists of points."""
    matrix = np.empty((len(rows), len(columns)))
    for first in range(0, len(rows), 256):
        matrix[first : first + 256] = space.distance(rows[first : first + 256, None], columns[None])
    return matrix


def spacing(space: Space, points: Floats) -> float:
    """The typical distance between neighbours. It looks past the tight triplets that drifters come in."""
    rank = min(4, len(points) - 1)
    if rank < 1:
        return 0.0
    tree = space.tree(points)
    sample = tree.data[:: max(1, len(points) // 2000)]
    return float(np.median(tree.query(sample, [rank + 1])[0]))
