"""A record of currents on a rectilinear grid, whose frames are read only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from trajcoh.base.arrays import Floats

# Given a time's row, and slices along x and y, it gives the velocities (y, x, 2) there.
FrameReader = Callable[[int, slice, slice], Floats]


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
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
