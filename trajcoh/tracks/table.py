"""Clean tracks: the fixes of each drifter or particle, in order of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, SupportsInt

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted, option, speaks_in_flags
from trajcoh.geometry.domains import Domain
from trajcoh.geometry.polygons import LON_LAT
from trajcoh.geometry.space import Flat, Space
from trajcoh.tracks.times import plain_time

# For each periodic axis, its length or its two ends.
Period = Mapping[str, float | Sequence[float]]

# A warning names at most this many tracks.
MOST_NAMED = 4


@dataclass(frozen=True)
class Source:
    """Where tracks came from, what their numbers mean, and what reading them cost."""

    files: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, Any] = field(default_factory=dict)
    crs: str | None = None
    length_unit: str | None = None
    extent: dict[str, Any] = field(default_factory=dict)  # From `extent_of`, before jumps are removed.
    dropped: dict[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def dropping(self, reason: str, count: SupportsInt) -> "Source":
        """A copy that has `count` more left out for this reason."""
        if not count:
            return self
        dropped = dict(self.dropped)
        dropped[reason] = dropped.get(reason, 0) + int(count)
        return replace(self, dropped=dropped)

    def warning(self, *messages: str) -> "Source":
        """A copy with these warnings too. None is repeated."""
        distinct = dict.fromkeys([*self.warnings, *messages])
        return replace(self, warnings=tuple(distinct))


@dataclass(frozen=True, eq=False)
class Alert:
    """Something odd that some tracks did at some times. It matters only to windows that hold those times.

    Attributes
    ----------
    kind : its key in `Tracks.warned`
    deed : the end of a sentence whose subject is the tracks
    ids : the names that `track` points into, which may include tracks that were then left out
    track, time : an entry for each odd fix; a time that is not known is NaN
    until : when each oddity ends, if it lasts
    """

    kind: str
    deed: str
    ids: pd.Index
    track: Ints
    time: Floats
    until: Floats | None = None

    def names(self, start: float = -np.inf, end: float = np.inf) -> pd.Index:
        """The ids of the tracks that it concerns from `start` to `end`."""
        until = self.time if self.until is None else self.until
        is_outside = (until < start) | (self.time > end)
        return self.ids[np.unique(self.track[~is_outside])]


@dataclass(frozen=True, eq=False, repr=False)
class TrackTable:
    """The fixes of many tracks, sorted by track and time.

    Attributes
    ----------
    ids : the name of each track
    track, time, coordinates : (f,), (f,) and (f, d): each fix's place in `ids`, its time, and its position
    dated : whether the times are Unix seconds, and not the input's own numbers
    domain : the region that the fluid is known to fill, as a `Flow` or the option `domain` gives it
    unread : the ids of tracks that lie wholly outside a window that was read alone, and so have no fixes here
    """

    ids: pd.Index
    track: Ints
    time: Floats
    coordinates: Floats
    space: Space
    dated: bool
    source: Source = field(default_factory=Source)
    alerts: tuple[Alert, ...] = ()
    domain: Domain | None = None
    unread: pd.Index | None = None

    @property
    def geographic(self) -> bool:
        """Whether positions are longitudes and latitudes."""
        return self.space.curved

    @property
    def dims(self) -> int:
        """The number of coordinates in a position, from 1 to 3."""
        return self.space.dims

    @property
    def dropped(self) -> dict[str, int]:
        """How much was left out in reading, by reason."""
        return dict(self.source.dropped)

    @property
    def warnings(self) -> list[str]:
        """What looked odd in reading, at any time."""
        return [*self.source.warnings, *alerts_between(self, -np.inf, np.inf)]

    @property
    def warned(self) -> dict[str, list[Any]]:
        """The ids of all the tracks that each kind of warning concerns, such as "stopped"."""
        return {alert.kind: alert.names().tolist() for alert in self.alerts if len(alert.track)}

    def __len__(self) -> int:
        return len(self.ids)


def alerts_between(tracks: TrackTable, start: float, end: float) -> list[str]:
    """A warning for each odd thing that some tracks did from `start` to `end`."""
    messages = []
    for alert in tracks.alerts:
        names = alert.names(start, end)
        if len(names) == 0:
            continue
        listed = ", ".join(repr(str(name)) for name in names[:MOST_NAMED])
        where_listed = ""
        if len(names) > MOST_NAMED:
            listed += ", …"
            listing = "`trajcoh inspect --json`" if speaks_in_flags() else "`Tracks.warned`"
            where_listed = f" {listing} lists them all."
        messages.append(f"{counted(len(names), 'track')} ({listed}) {alert.deed}{where_listed}")
    return messages


def extent_of(tracks: TrackTable) -> dict[str, Any]:
    """The number of fixes, and their ranges in time and along each axis. Longitude counts as x, and latitude as y."""
    extent: dict[str, Any] = {
        "fixes": len(tracks.time),
        "start": plain_time(tracks.time.min(), tracks.dated),
        "end": plain_time(tracks.time.max(), tracks.dated),
    }
    for axis, values in zip("xyz", tracks.coordinates.T, strict=False):
        extent[f"{axis}_range"] = [float(values.min()), float(values.max())]
    return extent


def select_fixes(tracks: TrackTable, kept: Bools) -> TrackTable:
    """The tracks with only some of their fixes. Every id stays."""
    if kept.all():
        return tracks
    rows = np.flatnonzero(kept)
    return replace(
        tracks,
        track=tracks.track[rows],
        time=tracks.time[rows],
        coordinates=tracks.coordinates.take(rows, axis=0),
    )


def periodic_space(space: Space, period: Period | None) -> Space:
    """The space with the axes in `period` wrapped: {"x": length} or {"x": (low, high)}."""
    if period is None:
        return space
    if not isinstance(period, Mapping):
        # Only Python can give a period of the wrong type, so the example is in Python.
        raise TrajcohError(f"period cannot be {period!r}. Name the axis, as in period={{'x': 6.2832}}.")
    if not isinstance(space, Flat):
        if period:
            raise TrajcohError(
                f"Longitude already wraps, so these tracks take no period. Leave out {option('period')}."
            )
        return space

    lengths = [0.0, 0.0, 0.0]
    origins = [0.0, 0.0, 0.0]
    for axis, extent in period.items():
        if axis not in space.axes:
            raise TrajcohError(f"There is no axis {axis!r} to make periodic. Use {' or '.join(space.axes)}.")
        low, high = _ends_of_period(axis, extent)
        index = space.axes.index(axis)
        lengths[index] = high - low
        origins[index] = low
    return Flat(space.dims, tuple(lengths), tuple(origins))


def _ends_of_period(axis: str, extent: Any) -> tuple[float, float]:
    """The lower and upper end of a periodic axis, from whatever the user gave. A length alone starts from zero."""
    refusal = f"The period of {axis} cannot be {extent!r}. Give a length above zero, or a lower and an upper end."
    ends: Any = (0, extent) if isinstance(extent, Real | str) else extent
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        raise TrajcohError(refusal) from None
    if not 0 < high - low < np.inf:
        raise TrajcohError(refusal)
    return low, high


def period_of(space: Space) -> dict[str, list[float]]:
    """The inverse of `periodic_space`: the two ends of each periodic axis."""
    if not isinstance(space, Flat):
        return {}
    ends = {}
    for axis, low, length in zip(space.axes, space.origin, space.period, strict=False):
        if length:
            ends[axis] = [low, low + length]
    return ends


def crs_of(space: Space, source: Source) -> str | None:
    """That of the coordinates. Plain ones have none."""
    return LON_LAT if space.curved else source.crs
