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


@dataclass(frozen=True, eq=False)
class Region:
    """A box from `low` to `high` whose axes may wrap, or the part of it inside `polygon`."""

    space: Flat
    low: Floats
    high: Floats
    polygon: shapely.Geometry | None = None

    @classmethod
    def of(cls, domain: Extent, periodic: str) -> "Region":
        polygon = domain if isinstance(domain, shapely.Polygon | shapely.MultiPolygon) else None
        if polygon is not None and (periodic or not polygon.is_valid or polygon.is_empty):
            raise TrajcohError("A polygon domain must be valid, not empty and not periodic. See shapely.make_valid.")
        try:
            bounds = np.atleast_2d(np.array(domain, float)) if polygon is None else np.reshape(polygon.bounds, (2, 2)).T
            low, high = bounds.T
        except (TypeError, ValueError):
            low = high = np.zeros(1)
        if low.ndim != 1 or not 1 <= len(low) <= 3 or not (np.isfinite(high - low) & (high > low)).all():
            raise TrajcohError(
                f"The domain cannot be {domain!r}. Give (low, high) for each of one to three axes, or a polygon."
            )
        axes = "xyz"[: len(low)]
        if not isinstance(periodic, str) or not set(periodic) <= set(axes):
            raise TrajcohError(
                f"periodic cannot be {periodic!r}. Give the letters of the axes that wrap, from {axes!r}."
            )
        wraps, rest = np.array([axis in periodic for axis in axes]), (0.0,) * (3 - len(low))
        space = Flat(len(low), (*((high - low) * wraps).tolist(), *rest), (*(low * wraps).tolist(), *rest))
        return cls(space, low, high, None if polygon is None else shapely.orient_polygons(polygon))

    @property
    def dims(self) -> int:
        return self.space.dims

    @property
    def wraps(self) -> Bools:
        return self.space.periods[: self.dims] > 0

    @property
    def volume(self) -> float:
        return float(np.prod(self.high - self.low) if self.polygon is None else self.polygon.area)

    def wrap(self, coordinates: Floats) -> Floats:
        return self.space.coordinates(self.space.embed(coordinates))

    def contains(self, coordinates: Floats, slack: float = 0.0) -> Bools:
        if self.polygon is not None:
            return np.asarray(shapely.intersects_xy(self.polygon.buffer(slack), *coordinates.T))
        inside = (coordinates >= self.low - slack) & (coordinates <= self.high + slack)
        return np.asarray((inside | self.wraps).all(axis=1))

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
        lines = [
            np.linspace(low, high, size, endpoint=not wrap)
            for low, high, size, wrap in zip(self.low, self.high, sizes, self.wraps, strict=True)
        ]
        nodes = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, self.dims)
        if self.polygon is None:
            return nodes
        step = float(((self.high - self.low) / (sizes - 1)).min())
        rings = shapely.get_rings(shapely.get_parts(self.polygon))
        shares = [np.linspace(0, 1, max(3, round(ring.length / step)), endpoint=False) for ring in rings]
        edge = [
            shapely.line_interpolate_point(ring, share, normalized=True)
            for ring, share in zip(rings, shares, strict=True)
        ]
        inner = shapely.contains_xy(self.polygon.buffer(-step / 2), *nodes.T)
        return np.vstack([nodes[inner], shapely.get_coordinates(np.concatenate(edge))])

    def normals(self, coordinates: Floats) -> Floats:
        """Outward unit normals at points on the walls, and zero elsewhere. A corner takes the mean direction."""
        close = 1e-9 * float((self.high - self.low).max())
        if self.polygon is None:
            outward = (np.abs(coordinates - self.high) < close) * 1.0 - (np.abs(coordinates - self.low) < close)
            outward[:, self.wraps] = 0.0
        else:
            outward, points = np.zeros(coordinates.shape), shapely.points(coordinates)
            for ring in shapely.get_rings(shapely.get_parts(self.polygon)):
                on_ring = shapely.distance(ring, points) < close
                along = shapely.line_locate_point(ring, points[on_ring])
                behind, ahead = (
                    shapely.get_coordinates(shapely.line_interpolate_point(ring, (along + step) % ring.length))
                    for step in (-1e3 * close, 1e3 * close)
                )
                outward[on_ring] = (ahead - behind)[:, ::-1] * [1, -1]
        return np.asarray(outward / np.maximum(norm(outward), 1e-300)[:, None])
