"""A record of currents on a rectilinear grid, whose frames are read only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from trajcoh.base.arrays import Floats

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
