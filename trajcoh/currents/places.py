"""Between the coordinates that users give, and those of a record's axes.

Wherever the grid has a place on the Earth, users give and get longitude and latitude.
"""

from typing import Any

import numpy as np
from pyproj import Transformer

from trajcoh.base.arrays import Floats
from trajcoh.currents.record import Record
from trajcoh.geometry.points import LON_LAT, as_coordinates
from trajcoh.geometry.space import Flat, Space, Sphere


def is_on_earth(record: Record) -> bool:
    return record.geographic or record.crs is not None


def as_places(record: Record, points: Any) -> Floats:
    """A user's points, given as numbers or as shapely points, as rows of coordinates."""
    crs = LON_LAT if is_on_earth(record) else None
    return np.atleast_2d(as_coordinates(points, 2, crs))


def space_of(record: Record) -> Space:
    return Sphere() if is_on_earth(record) else Flat(2)


def to_grid(record: Record, places: Floats) -> Floats:
    if record.geographic:
        west = record.x[0]
        return np.column_stack([west + (places[:, 0] - west) % 360, places[:, 1]])
    if record.crs:
        return np.column_stack(Transformer.from_crs(LON_LAT, record.crs, always_xy=True).transform(*places.T))
    return places


def from_grid(record: Record, points: Floats) -> Floats:
    if record.geographic:
        return np.column_stack([points[:, 0] - 360 * np.round(points[:, 0] / 360), points[:, 1]])
    if record.crs:
        return np.column_stack(Transformer.from_crs(record.crs, LON_LAT, always_xy=True).transform(*points.T))
    return points


def coverage(record: Record) -> str:
    """A phrase on where the grid lies."""
    x, y = np.meshgrid(np.linspace(record.x[0], record.x[-1], 21), np.linspace(record.y[0], record.y[-1], 21))
    places = np.column_stack([x.ravel(), y.ravel()])
    if record.crs and not record.geographic:
        places = from_grid(record, places)
    west, south = places.min(axis=0)
    east, north = places.max(axis=0)
    across, up = ("longitude", "latitude") if is_on_earth(record) else ("x", "y")
    return f"{across} {west:.6g} to {east:.6g}, {up} {south:.6g} to {north:.6g}"
