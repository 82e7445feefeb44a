"""A record of currents on a rectilinear grid, and the way between its axes and the coordinates that users give."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from pyproj import Transformer

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.polygons import LON_LAT, as_coordinates
from trajcoh.geometry.space import Flat, Space, Sphere
from trajcoh.geometry.tangent import to_tangent

# Given a time's row, and slices along x and y, it gives the velocities (y, x, 2) there.
FrameReader = Callable[[int, slice, slice], Floats]


class NodeBox(NamedTuple):
    """The nodes of a grid from the first of each axis up to its stop."""

    first_x: int
    first_y: int
    stop_x: int
    stop_y: int

    @property
    def low(self) -> Ints:
        return np.array(self[:2])

    @property
    def high(self) -> Ints:
        return np.array(self[2:])

    def holds(self, other: "NodeBox") -> bool:
        return bool((self.low <= other.low).all() and (other.high <= self.high).all())

    def within(self, outer: "NodeBox") -> tuple[slice, slice]:
        """Where it lies in an array (y, x) over the `outer` box."""
        x, y = self.low - outer.low
        width, height = self.high - self.low
        return slice(y, y + height), slice(x, x + width)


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
    sea_level : if the velocities come from one, it reads the height h and a capacity c (y, x, 2), such that
        dx/dt = −(∂h/∂y) / c and dy/dt = (∂h/∂x) / c
    period : that of each plain axis, or 0 if it does not wrap. Its last node is not the first one again.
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
    sea_level: FrameReader | None = None
    period: tuple[float, float] = (0.0, 0.0)
    length_unit: str | None = None
    files: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def shape(self) -> Ints:
        """The number of nodes along x and along y."""
        return np.array([len(self.x), len(self.y)])

    @property
    def periods(self) -> Floats:
        return np.array((360.0, 0.0) if self.wraps else self.period)

    def nodes(self, axis: int, numbers: Ints) -> Floats:
        """The coordinates of nodes along one axis. Where it wraps, their numbers may run on beyond either end."""
        values = (self.x, self.y)[axis]
        laps, within = np.divmod(numbers, len(values))
        return np.asarray(values[within] + laps * self.periods[axis])

    def cells_of(self, places: Floats) -> Ints:
        """The inverse: the numbers (n, 2) of the node below each of the `places` (n, 2), along x and y."""
        cells = np.empty(places.shape, int)
        for axis, (values, period) in enumerate(zip((self.x, self.y), self.periods, strict=True)):
            laps = np.floor((places[:, axis] - values[0]) / period) if period else np.zeros(len(places))
            within = np.searchsorted(values, places[:, axis] - laps * period, side="right") - 1
            cells[:, axis] = within + laps * len(values)
        return cells

    def box(self, low: Ints, high: Ints) -> "NodeBox":
        """The nodes from `low` up to `high` (2,) that exist, but at least one cell."""
        wraps = self.periods > 0
        low = np.where(wraps, low, np.clip(low, 0, self.shape - 2))
        high = np.where(wraps, high, np.clip(high, low + 2, self.shape))
        return NodeBox(*low.tolist(), *high.tolist())

    def box_round(self, places: Floats, margin: Ints | int) -> "NodeBox":
        """The nodes of the cells that the `places` (n, 2) span, and `margin` more on each side."""
        low, high = self.cells_of(np.array([np.nanmin(places, axis=0), np.nanmax(places, axis=0)]))
        return self.box(low - margin, high + 2 + margin)


def is_on_earth(record: Record) -> bool:
    return record.geographic or record.crs is not None


def as_places(record: Record, points: Any) -> Floats:
    """A user's points, given as numbers or as shapely points, as rows of coordinates."""
    crs = LON_LAT if is_on_earth(record) else None
    return np.atleast_2d(as_coordinates(points, 2, crs))


def space_of(record: Record) -> Space:
    if is_on_earth(record):
        return Sphere()
    origin = np.where(record.periods > 0, [record.x[0], record.y[0]], 0.0)
    return Flat(2, (*record.period, 0.0), (*origin.tolist(), 0.0))


def to_grid(record: Record, places: Floats) -> Floats:
    if record.geographic:
        west = record.x[0]
        return np.column_stack([west + (places[:, 0] - west) % 360, places[:, 1]])
    if record.crs:
        return np.column_stack(transformer(LON_LAT, record.crs).transform(*places.T))
    return places


def from_grid(record: Record, points: Floats) -> Floats:
    if record.geographic:
        return np.column_stack([points[:, 0] - 360 * np.round(points[:, 0] / 360), points[:, 1]])
    if record.crs:
        return np.column_stack(transformer(record.crs, LON_LAT).transform(*points.T))
    return space_of(record).embed(points)[:, :2] if any(record.period) else points


@cache
def transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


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


def local_maps(record: Record, places: Floats) -> Floats:
    """The matrices (n, 2, 2) that take small steps along the axes, at `places` (n, 2), to lengths east and north."""
    if not is_on_earth(record):
        return np.tile(np.eye(2), (len(places), 1, 1))
    nudges = 1e-3 * np.array([record.x[1] - record.x[0], record.y[1] - record.y[0]])
    nudged = places + np.vstack([np.zeros(2), np.diag(nudges)])[:, None]
    origins, *moved = Sphere().embed(from_grid(record, nudged.reshape(-1, 2))).reshape(3, -1, 3)
    return np.asarray(to_tangent(Sphere(), origins, np.array(moved)).transpose(1, 2, 0) / nudges)


def cell_sides(record: Record, places: Floats) -> Floats:
    """The sides (n, 2) of the cells at `places` (n, 2), in the coordinates of the axes."""
    cells = record.cells_of(places)
    cells = np.where(record.periods > 0, cells, np.clip(cells, 0, record.shape - 2))
    return np.column_stack(
        [record.nodes(axis, cells[:, axis] + 1) - record.nodes(axis, cells[:, axis]) for axis in (0, 1)]
    )


def cell_sizes(record: Record, places: Floats) -> Floats:
    """The side (n,) of a square with the area of the cell at each of the `places` (n, 2)."""
    return np.asarray(
        np.sqrt(cell_sides(record, places).prod(axis=1) * np.abs(np.linalg.det(local_maps(record, places))))
    )
