"""Clean tracks: the fixes of each drifter or particle, in order of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, SupportsInt

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.space import Flat, Space
from trajcoh.tracks.times import plain_time, time_text, to_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Period = Mapping[str, float | Sequence[float]]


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
        if not count:
            return self
        return replace(self, dropped={**self.dropped, reason: self.dropped.get(reason, 0) + int(count)})

    def warning(self, *messages: str) -> "Source":
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *messages])))


@dataclass(frozen=True, eq=False)
class Alert:
    """Something odd that some tracks did at some times. It matters only to windows that hold those times."""

    deed: str
    track: Ints
    time: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Tracks:
    """Fixes of many tracks, as `read_tracks` and `Flow.tracks` return them.

    `ids`, `geographic`, `dims`, `dropped`, `warnings`, `to_frame()`, `plot()` and `len()` are public.
    The other attributes hold the fixes, sorted by track and time, and may change between releases.
    """

    ids: pd.Index
    track: Ints
    time: Floats
    coordinates: Floats
    space: Space
    dated: bool
    source: Source = field(default_factory=Source)
    alerts: tuple[Alert, ...] = ()
    unread: pd.Index | None = None  # The ids of tracks that lie wholly outside a window that was read alone.

    @property
    def geographic(self) -> bool:
        """Whether positions are longitudes and latitudes."""
        return self.space.curved

    @property
    def dims(self) -> int:
        return self.space.dims

    @property
    def dropped(self) -> dict[str, int]:
        """How much was left out in reading, by reason."""
        return dict(self.source.dropped)

    @property
    def warnings(self) -> list[str]:
        return [*self.source.warnings, *alerts_between(self, -np.inf, np.inf)]

    def __len__(self) -> int:
        return len(self.ids)

    def to_frame(self) -> pd.DataFrame:
        """A row per fix: id, time, lon, lat, or id, time, x[, y[, z]]. Dates are in UTC."""
        positions = dict(zip(self.space.axes, self.coordinates.T, strict=True))
        return pd.DataFrame({"id": self.ids[self.track], "time": to_index(self.time, self.dated), **positions})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The paths of up to 500 tracks, seen from above."""
        from trajcoh.pictures import maps, plots

        maps.draw_tracks(ax := plots.axes_or_new(ax), self)
        return ax

    def _repr_html_(self) -> str:
        from trajcoh.summaries import markup, text
        from trajcoh.tracks.inspection import inspect

        return markup.preformatted(text.inspection_text(inspect(self))) + markup.items(self.warnings)

    def __repr__(self) -> str:
        first, last = (time_text(time, self.dated) for time in (self.time.min(), self.time.max()))
        lines = [
            f"{len(self):,} tracks with {len(self.time):,} fixes in {', '.join(self.space.axes)}, "
            f"from {first} to {last}"
        ]
        lines += [f"Left out, {reason}: {count:,}" for reason, count in self.dropped.items()]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])


def alerts_between(tracks: Tracks, start: float, end: float) -> list[str]:
    messages = []
    for alert in tracks.alerts:
        if len(names := tracks.ids[np.unique(alert.track[(alert.time >= start) & (alert.time <= end)])]):
            listed = ", ".join(repr(str(name)) for name in names[:4]) + ", …" * (len(names) > 4)
            messages.append(f"{len(names):,} track{'s' * (len(names) > 1)} ({listed}) {alert.deed}")
    return messages


def extent_of(tracks: Tracks) -> dict[str, Any]:
    start, end = (plain_time(time, tracks.dated) for time in (tracks.time.min(), tracks.time.max()))
    axes = zip("xyz", tracks.coordinates.T, strict=False)
    ranges = {f"{axis}_range": [float(values.min()), float(values.max())] for axis, values in axes}
    return {"fixes": len(tracks.time), "start": start, "end": end, **ranges}


def select_fixes(tracks: Tracks, kept: Bools) -> Tracks:
    """The tracks with only some of their fixes. Every id stays."""
    if kept.all():
        return tracks
    rows = np.flatnonzero(kept)
    return replace(
        tracks, track=tracks.track[rows], time=tracks.time[rows], coordinates=tracks.coordinates.take(rows, 0)
    )


def periodic_space(space: Space, period: Period | None) -> Space:
    """The space with the axes in `period` wrapped: {"x": length} or {"x": (low, high)}."""
    if period is None:
        return space
    if not isinstance(period, Mapping):
        raise TrajcohError(f"period cannot be {period!r}. Name the axis, as in period={{'x': 6.2832}}.")
    if not isinstance(space, Flat):
        if not period:
            return space
        raise TrajcohError("Longitude already wraps, so these tracks take no period. Leave out --period.")
    lengths, origins = [0.0] * 3, [0.0] * 3
    for axis, extent in period.items():
        if axis not in space.axes:
            raise TrajcohError(f"There is no axis {axis!r} to make periodic. Use {' or '.join(space.axes)}.")
        try:
            low, high = map(float, (0, extent) if isinstance(extent, Real | str) else extent)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            low = high = 0.0
        if not 0 < high - low < np.inf:
            raise TrajcohError(
                f"The period of {axis} cannot be {extent!r}. Give a length above zero, or a lower and an upper end."
            )
        lengths[space.axes.index(axis)], origins[space.axes.index(axis)] = high - low, low
    return Flat(space.dims, tuple(lengths), tuple(origins))


def period_of(space: Space) -> dict[str, list[float]]:
    """The inverse of `periodic_space`."""
    if not isinstance(space, Flat):
        return {}
    axes = zip(space.axes, space.origin, space.period, strict=False)
    return {axis: [low, low + length] for axis, low, length in axes if length}
