"""Flat maps of the neighbourhood of a point, in any two-dimensional space."""

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import Space, norm


def upward(space: Space, points: Floats) -> Floats:
    """Unit normals (..., 3) at `points`. Anticlockwise means as seen from that side."""
    if space.curved:
        return np.asarray(points / norm(points)[..., None])
    return np.broadcast_to([0.0, 0.0, 1.0], points.shape)


def tangent_axes(space: Space, origins: Floats) -> Floats:
    """Two right-handed unit vectors (..., 2, 3) at each origin: x and y, or east and north."""
    if not space.curved:
        return np.broadcast_to(np.eye(3)[:2], (*origins.shape[:-1], 2, 3))
    lon = np.arctan2(origins[..., 1], origins[..., 0])
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    north = np.cross(upward(space, origins), east)
    return np.stack([east, north], axis=-2)


def to_tangent(space: Space, origins: Floats, points: Floats) -> Floats:
    """The places (..., 2) of `points` (..., 3) on the flat maps about `origins`, which broadcast against them."""
    offsets = space.offset(origins, points)
    return np.asarray(np.einsum("...ak,...k->...a", tangent_axes(space, origins), offsets))


def from_tangent(space: Space, origins: Floats, places: Floats) -> Floats:
    """The inverse of `to_tangent`."""
    offsets = np.einsum("...ak,...a->...k", tangent_axes(space, origins), places)
    if not space.curved:
        return space.embed(space.coordinates(origins + offsets))
    squared_heights = np.maximum(norm(origins) ** 2 - norm(places) ** 2, 0.0)
    return np.asarray(offsets + np.sqrt(squared_heights)[..., None] * upward(space, origins))


def path_at(space: Space, times: Floats, path: Floats, moments: Floats) -> Floats:
    """The points (m, 3) at `moments` on a `path` (t, 3) that runs straight between its `times`."""
    after = np.searchsorted(times, moments).clip(1, len(times) - 1)
    before = after - 1
    shares = (moments - times[before]) / (times[after] - times[before])
    return space.between(path[before], path[after], shares)
