"""What the user has said about a record of currents."""

from dataclasses import dataclass
from typing import Any

from trajcoh.tracks.times import parse_duration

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
"""


@dataclass(frozen=True)
class Choices:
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


def interval_in_seconds(interval: Any) -> float | None:
    if interval is None:
        return None
    is_bare_text = isinstance(interval, str) and not interval.strip()[-1:].isalpha()
    is_number = is_bare_text or isinstance(interval, int | float)
    return parse_duration("interval", interval, dated=not is_number)
