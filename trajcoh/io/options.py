"""What the user has said about the input: for tracks, and for currents."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trajcoh.base.errors import TrajcohError, check_choice
from trajcoh.base.wording import option, speaks_in_flags
from trajcoh.tracks.times import parse_duration

ColumnKey = str | int
DATE_ORDERS = ("dmy", "mdy", "ymd")

CURRENTS_OPTIONS = """
    u, v, sea_level, x, y, time : str, optional
        Variables, or columns of PIV frames, where they are not recognised. Sea level gives geostrophic currents.
    level : float, optional
        A depth or pressure, in the file's unit. The nearest level is read. By default it is the surface.
    speed_unit : str, optional
        The velocities' unit, in place of the file's, such as "cm/s". For displacements within pairs of images that
        are 200 microseconds apart, it is "px/200us".
    interval : float, str or timedelta, optional
        The time between frames that have no times, in seconds or as "0.5ms".
    flip_v : bool, optional
        Reverse v, for files in which it is positive towards falling y.
    crs : str or pyproj.CRS, optional
        What the axes are, in place of what the file says: "EPSG:4326", a projection, or "none" for plain numbers.
    period : dict, optional
        The plain axes that wrap, as {"x": length} or {"x": (low, high)}.
"""


READING_OPTIONS = """
    id, time, x, y, z : str or int, optional
        Columns, by name or by number from 0, where they are not recognised. "none" says that there is no id, y or z.
        `time` may join parts, as in "date+clock", and so may `id`, as in "drifter+deployment". There "file" is the
        file's name, so "file+particle" keeps the tracks of different files apart.
        For an array, `id` and `time` are the values.
    crs : str or pyproj.CRS, optional
        What the coordinates are: "EPSG:4326", a projection, or "none" for plain numbers.
    period : dict, optional
        The axes that wrap, as {"x": length} or {"x": (low, high)}.
    time_format : str, optional
        A pattern such as "%d.%m.%Y %H:%M", or "days since 1950-01-01", "unix", "unix-ms" or "plain".
    date_order : {"dmy", "mdy", "ymd"}, optional
        For dates that fit more than one order.
    decimal : {"point", "comma"}, optional
        For numbers such as 1,234.
    encoding : str, optional
        A text file's encoding.
    sheet : str, optional
        The one sheet of a workbook to read.
    max_speed : float, optional
        Drop fixes reached and left faster than this, in m/s for geographic tracks and otherwise in the input's units.
        Without it, jumps are judged against the data's own speeds.
"""


@dataclass(frozen=True)
class ReadingOptions:
    """The options of `read_tracks`, which `READING_OPTIONS` describes. None leaves the choice to the reader."""

    id: Any = None
    time: Any = None
    x: ColumnKey | None = None
    y: ColumnKey | None = None
    z: ColumnKey | None = None
    crs: Any = None
    time_format: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    max_speed: float | None = None

    def __post_init__(self) -> None:
        if self.date_order is not None:
            check_choice("date order", self.date_order, DATE_ORDERS)
        if self.decimal is not None:
            check_choice("decimal mark", self.decimal, ("point", "comma"))
        if self.max_speed is not None:
            positive = isinstance(self.max_speed, int | float) and self.max_speed > 0
            if not positive:
                raise TrajcohError(f"max_speed cannot be {self.max_speed!r}. Give a number above zero, or inf.")

    def given(self) -> dict[str, Any]:
        """The options that are set and can be written down."""
        written: dict[str, Any] = {}
        for name, given in vars(self).items():
            value = given.item() if isinstance(given, np.generic) else given
            if name == "crs" and not isinstance(value, str | int | None):
                value = parse_crs(value).to_string()
            if not isinstance(value, str | int | float):
                continue
            written[name] = "inf" if value == math.inf else value
        return written

    def for_columns_of(self, data: object) -> "ReadingOptions":
        """The options for choosing columns. For an array, `id` and `time` are values, and name no column."""
        if isinstance(data, np.ndarray):
            return replace(self, id=None, time=None)
        return self


def several_options(**values: object) -> str:
    """Options with their values, as the user would type them in a row."""
    separator = " " if speaks_in_flags() else ", "
    return separator.join(option(name, value) for name, value in values.items())


@dataclass(frozen=True)
class CurrentsOptions:
    """The options that `CURRENTS_OPTIONS` describes. None leaves the choice to the reader."""

    u: str | None = None
    v: str | None = None
    sea_level: str | None = None
    x: str | None = None
    y: str | None = None
    time: str | None = None
    level: float | None = None
    speed_unit: str | None = None
    interval: float | None = None
    flip_v: bool = False
    crs: Any = None


def interval_in_seconds(interval: Any) -> float | None:
    if interval is None:
        return None
    is_bare_text = isinstance(interval, str) and not interval.strip()[-1:].isalpha()
    is_number = is_bare_text or isinstance(interval, int | float)
    return parse_duration("interval", interval, dated=not is_number)


def parse_crs(crs: Any) -> Any:
    """A pyproj CRS, "none" for plain coordinates, or None if nothing is said."""
    if crs is None:
        return None
    if isinstance(crs, str) and crs.lower() == "none":
        return "none"

    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        parsed = CRS.from_user_input(crs)
    except CRSError:
        raise TrajcohError(f"There is no CRS {str(crs)[:60]!r}. Give a code such as EPSG:32616, or none.") from None
    if not (parsed.is_geographic or parsed.is_projected or parsed.is_engineering):
        raise TrajcohError(
            f"The CRS {parsed.name} is neither geographic nor projected. Give one that is, with {option('crs')}."
        )
    return parsed


def is_plain(crs: Any) -> bool:
    """Whether a result of `parse_crs` says that the coordinates are not longitude and latitude."""
    if crs is None:
        return False
    return isinstance(crs, str) or not crs.is_geographic
