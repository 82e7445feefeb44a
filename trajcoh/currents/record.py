"""A record of currents on a rectilinear grid, and the way between its axes and the coordinates that users give."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pyproj import Transformer

from trajcoh.base.arrays import Floats
from trajcoh.geometry.polygons import LON_LAT, as_coordinates
from trajcoh.geometry.space import Flat, Space, Sphere

# Given a time's row, and slices along x and y, it gives the velocities (y, x, 2) there.
FrameReader = Callable[[int, slice, slice], Floats]

MOST_BYTES = 256 * 2**20
# A frame is read this many nodes wider than it was asked for, so that it serves the next particles too.
SPARE_NODES = 24


@dataclass(frozen=True, eq=False)
class Record:
    """Velocities at the nodes of a grid, at two times or more.

    Attributes
    ----------
    x, y : the axes, rising. Longitudes run on without a leap, and so may pass 180.
    times : rising; Unix seconds if `dated`
    frame : reads the velocities, with NaN on land and in holes. On a `geographic` grid they are eastward and
        northward, in m/s. On others they are dx/dt and dy/dt, in the units of the axes and of `times`.
    geographic : whether the axes are longitude and latitude
    wraps : whether the longitudes go right round. The first is then not repeated at the end.
    crs : the projection whose coordinates the axes are, if they have one
    length_unit : the unit of plain axes, if it is known
    options : those that it was read with
    facts : how the files were read, as values fit for JSON
    """

    x: Floats
    y: Floats
    times: Floats
    frame: FrameReader
    dated: bool
    geographic: bool
    wraps: bool = False
    crs: str | None = None
    length_unit: str | None = None
    files: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def remembering(record: Record) -> Record:
    return replace(record, frame=_Memory(record))


@dataclass(frozen=True, eq=False)
class _Memory:
    """A `FrameReader`. For each row it keeps the latest part read, while there is room."""

    record: Record
    parts: dict[int, tuple[slice, slice, Floats]] = field(default_factory=dict)

    def __call__(self, row: int, x: slice, y: slice) -> Floats:
        part = self.parts.pop(row, None)
        if part is None or not (_holds(part[0], x) and _holds(part[1], y)):
            wide_x = _widened(x, len(self.record.x))
            wide_y = _widened(y, len(self.record.y))
            part = wide_x, wide_y, self.record.frame(row, wide_x, wide_y)
        wide_x, wide_y, frame = part
        if frame.nbytes * (len(self.parts) + 1) <= MOST_BYTES:
            self.parts[row] = part
        return frame[y.start - wide_y.start : y.stop - wide_y.start, x.start - wide_x.start : x.stop - wide_x.start]


def _holds(outer: slice, inner: slice) -> bool:
    return bool(outer.start <= inner.start and inner.stop <= outer.stop)


def _widened(nodes: slice, count: int) -> slice:
    return slice(max(nodes.start - SPARE_NODES, 0), min(nodes.stop + SPARE_NODES, count))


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
