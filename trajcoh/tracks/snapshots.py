"""Tracks at common times: what the analysis works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.domains import Domain, holds
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Space, distance_matrix
from trajcoh.geometry.walls import Walls, walls_of
from trajcoh.tracks.clock import SLACK, Clock, Sampling, study_sampling
from trajcoh.tracks.interpolation import interpolate
from trajcoh.tracks.table import Source, TrackTable, alerts_between, crs_of
from trajcoh.tracks.times import (
    Duration,
    Time,
    duration_text,
    parse_duration,
    parse_time,
    time_text,
    to_index,
)
from trajcoh.tracks.window import Window, schedule_for

MOST_POSITIONS = 200_000_000
MOST_DISTANCES = 20_000  # Tracks in a dense distance matrix.
# Copying so many fixes at a time bounds the memory that their indices take.
FIXES_AT_ONCE = 1_000_000
# Noise puts a few positions outside the domain. Over the first share gets a warning, and over the second is a mistake.
MANY_OUTSIDE = 0.05
MOST_OUTSIDE = 0.5
BRIEF_TRACKS = "tracks seen at fewer than two of the analysed times"


@dataclass(frozen=True, eq=False)
class Snapshots:
    """The `coordinates` (t, n, d) of every track at each of the `times` (t,); NaN where it is absent.

    `launches` (n, 1 + d) holds the time and place of each track's very first fix.
    `window` is what to ask for to get these times again.
    """

    ids: pd.Index
    times: Floats
    coordinates: Floats
    space: Space
    dated: bool
    step: float
    source: Source
    launches: Floats | None = None
    mask: Mask | None = None
    window: Window | None = None
    domain: Domain | None = None

    def walls(self, row: int) -> Walls:
        """What bounds the fluid at one of the times."""
        shape = self.domain.at(self.times[row]) if self.domain else None
        return walls_of(self.space, shape, self.mask)

    @cached_property
    def present(self) -> Bools:
        return np.asarray(~np.isnan(self.coordinates[..., 0]))

    @property
    def time_index(self) -> pd.Index:
        return to_index(self.times, self.dated)

    @property
    def crs(self) -> str | None:
        return crs_of(self.space, self.source)

    def row_of(self, time: Time) -> int:
        """Which of the times `time` is."""
        gaps = np.abs(self.times - parse_time("time", time, self.dated))
        row = int(gaps.argmin())
        if gaps[row] > SLACK * np.diff(self.times).min():
            raise TrajcohError(
                f"{time} is not an analysed time. The nearest is {time_text(self.times[row], self.dated)}; "
                "`times` lists them all."
            )
        return row

    def distances(self, time: Time) -> pd.DataFrame:
        row = self.row_of(time)
        here = self.present[row]
        if here.sum() > MOST_DISTANCES:
            raise TrajcohError(
                f"A distance matrix of {here.sum():,} tracks is too large; the limit is {MOST_DISTANCES:,}. "
                "Take a subset of the tracks."
            )
        points = self.space.embed(self.coordinates[row, here])
        return pd.DataFrame(distance_matrix(self.space, points, points), self.ids[here], self.ids[here])


def take_snapshots(
    tracks: TrackTable,
    start: Time | None = None,
    end: Time | None = None,
    step: Duration | None = None,
    max_gap: Duration | None = None,
    mask: Mask | None = None,
    sampling: Sampling | None = None,
) -> Snapshots:
    """Read positions off the clock that fixes share, leaving holes, or else interpolate with care.

    A `max_gap` bridges holes in a clock too.
    """
    dated = tracks.dated
    sampling = sampling or study_sampling(tracks)
    longest_gap = None if max_gap is None else parse_duration("max_gap", max_gap, dated)
    schedule = schedule_for(sampling, dated, start, end, step)
    times = schedule.times
    check_position_count(len(tracks), len(times))

    source = tracks.source.warning(*alerts_between(tracks, times[0], times[-1]), *schedule.warnings)
    coordinates, source = _interpolated_positions(tracks, times, sampling, longest_gap, source)
    if sampling.clock:
        _copy_fixes_on_ticks(tracks, sampling.clock, times, coordinates)

    first_fixes = np.searchsorted(tracks.track, np.arange(len(tracks), dtype=tracks.track.dtype))
    launches = np.column_stack([tracks.time[first_fixes], tracks.coordinates[first_fixes]])
    snapshots = Snapshots(
        ids=tracks.ids,
        times=times,
        coordinates=coordinates,
        space=tracks.space,
        dated=dated,
        step=schedule.step,
        source=source,
        launches=launches,
        mask=mask,
        window=schedule.window,
        domain=tracks.domain,
    )
    if tracks.unread is not None:
        snapshots = _with_absent(snapshots, tracks.unread)
    return usable(snapshots)


def check_position_count(track_count: int, time_count: int) -> None:
    if track_count * time_count > MOST_POSITIONS:
        raise TrajcohError(
            f"{track_count:,} tracks at {time_count:,} times pass the limit of {MOST_POSITIONS:,} positions. "
            f"Give a longer {option('step')}, or fewer tracks or {option('particles')}."
        )


def usable(snapshots: Snapshots) -> Snapshots:
    """Blank, in place, the positions that an analysis cannot use, and count them."""
    return without_brief_tracks(_within_domain(snapshots))


def _interpolated_positions(
    tracks: TrackTable, times: Floats, sampling: Sampling, max_gap: float | None, source: Source
) -> tuple[Floats, Source]:
    """Coordinates (t, n, d) of the tracks that need interpolating, NaN for the rest; and what the gaps cost."""
    on_clock = np.zeros(len(tracks), bool)
    if sampling.clock and max_gap is None:
        on_clock = sampling.clock.kept_by
    if on_clock.all():
        return np.full((len(times), len(tracks), tracks.dims), np.nan), source

    coordinates, in_gap = interpolate(tracks, times, sampling.interval, max_gap)
    coordinates[:, on_clock] = np.nan
    lost = in_gap[:, ~on_clock].sum()
    known = np.isfinite(coordinates[..., 0]).sum() + on_clock.sum() * len(times)
    source = source.dropping("positions in gaps too long to bridge", lost)
    if max_gap is None and lost > known:
        source = source.warning(
            "Most positions fall in gaps too long to bridge, so only part of the data is used. "
            f"{option('max_gap')} bridges longer gaps, but straight lines across them can invent mixing."
        )
    return coordinates, source


def _copy_fixes_on_ticks(tracks: TrackTable, clock: Clock, times: Floats, coordinates: Floats) -> None:
    # The extra entry serves the fixes on no tick, whose tick is -1.
    row_of_tick = np.full(len(clock.ticks) + 1, -1)
    row_of_tick[np.searchsorted(clock.ticks, times)] = np.arange(len(times))
    for first in range(0, len(tracks.time), FIXES_AT_ONCE):
        rows = row_of_tick[clock.tick_of[first : first + FIXES_AT_ONCE]]
        is_analysed = rows >= 0
        fixes = first + np.flatnonzero(is_analysed)
        coordinates[rows[is_analysed], tracks.track[fixes]] = tracks.coordinates[fixes]


def _within_domain(snapshots: Snapshots) -> Snapshots:
    """Blank the positions that lie outside the domain."""
    if snapshots.domain is None:
        return snapshots
    space = snapshots.space
    present = snapshots.present
    outside = np.zeros_like(present)
    for row, time in enumerate(snapshots.times):
        shape = snapshots.domain.at(time)
        if shape is not None:
            places = space.coordinates(space.embed(snapshots.coordinates[row, present[row]]))
            outside[row, present[row]] = ~holds(shape, places)

    share = outside.sum() / max(present.sum(), 1)
    message = f"{share:.0%} of the positions lie outside the domain"
    remedy = f"Check {option('domain')} against the tracks' units and range."
    if share > MOST_OUTSIDE:
        raise TrajcohError(f"{message}. {remedy}")
    source = snapshots.source.dropping("positions outside the domain", outside.sum())
    if share > MANY_OUTSIDE:
        source = source.warning(f"{message}, and are left out. {remedy}")
    snapshots.coordinates[outside] = np.nan
    return replace(snapshots, source=source)


def _with_absent(snapshots: Snapshots, absent: pd.Index) -> Snapshots:
    """Add tracks that have no position at any time."""
    ids = snapshots.ids.append(absent).sort_values()
    places = ids.get_indexer(snapshots.ids)
    time_count, _, dims = snapshots.coordinates.shape
    coordinates = np.full((time_count, len(ids), dims), np.nan)
    coordinates[:, places] = snapshots.coordinates
    launches = np.full((len(ids), 1 + dims), np.nan)
    launches[places] = snapshots.launches
    return replace(snapshots, ids=ids, coordinates=coordinates, launches=launches)


def without_brief_tracks(snapshots: Snapshots) -> Snapshots:
    """Blank the tracks seen at fewer than two times, which say nothing about the flow."""
    brief = snapshots.present.sum(axis=0) < 2
    snapshots.coordinates[:, brief] = np.nan
    source = snapshots.source.dropping(BRIEF_TRACKS, brief.sum())
    return replace(snapshots, source=source)


def describe_window(snapshots: Snapshots) -> str:
    """A phrase such as "800 tracks at 11 times from 0 to 1, every 0.1"."""
    tracks = snapshots.present.any(axis=0).sum()
    first = time_text(snapshots.times[0], snapshots.dated)
    last = time_text(snapshots.times[-1], snapshots.dated)
    step = duration_text(snapshots.step, snapshots.dated)
    return f"{tracks:,} tracks at {len(snapshots.times)} times from {first} to {last}, every {step}"
