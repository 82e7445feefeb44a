"""How tracks are sampled: when they are alive, and whether they share a clock."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.tracks.table import TrackTable

# A track is not alive in a gap of more than this many of its usual intervals.
LONG_GAP = 16
# A time is a tick of a shared clock if this share of the living tracks has a fix there.
TICK_SHARE = 0.1
# The tracks share a clock if this share of all fixes falls on ticks.
LEAST_ON_TICKS = 0.5
# Tracks that report in turns share no clock, so this share of the fixes on ticks needs another at the next tick.
LEAST_CONSECUTIVE = 0.05
# Times within this share of the usual interval differ only by rounding, as from float32.
ROUNDING = 1e-4
# A chain of such times that spreads over more of the interval than this is a smear of irregular fixes.
WIDEST_TICK = 1e-2
# A time within this share of the interval from a track's end, or a window's, counts as inside.
SLACK = 1e-3


@dataclass(frozen=True)
class Clock:
    """Times that many tracks share.

    Attributes
    ----------
    ticks : (c,) the times
    tick_of : (f,) the tick of each fix, or -1
    kept_by : (n,) which tracks have at least half of their fixes on ticks
    """

    ticks: Floats
    tick_of: Ints
    kept_by: Bools

    @property
    def interval(self) -> float:
        return float(np.median(np.diff(self.ticks)))


@dataclass(frozen=True)
class Sampling:
    """When the tracks report.

    Attributes
    ----------
    interval, mean_interval : the median and the mean time between fixes
    births, deaths : the sorted starts and ends of the runs of fixes that no long gap breaks
    """

    interval: float
    mean_interval: float
    births: Floats
    deaths: Floats
    clock: Clock | None = None

    def alive(self, times: Floats, pad: float = 0.0) -> Ints:
        """How many tracks are alive at each time, or within `pad` of it."""
        pad += SLACK * self.interval
        born = np.searchsorted(self.births, times + pad, "right")
        dead = np.searchsorted(self.deaths, times - pad)
        return born - dead


def study_sampling(tracks: TrackTable) -> Sampling:
    same_track = tracks.track[1:] == tracks.track[:-1]
    if not same_track.any():
        times = np.sort(tracks.time)
        return Sampling(0.0, 0.0, times, times)

    gaps = np.diff(tracks.time)
    interval = float(np.median(gaps[same_track]))
    owners = tracks.track[1:]
    usual_gaps = _usual_gaps(owners[same_track], gaps[same_track], len(tracks), interval)
    unbroken = same_track & (gaps <= LONG_GAP * usual_gaps[owners])

    births = np.sort(tracks.time[np.append(True, ~unbroken)])
    deaths = np.sort(tracks.time[np.append(~unbroken, True)])
    sampling = Sampling(interval, float(gaps[unbroken].mean()), births, deaths)
    return replace(sampling, clock=_shared_clock(tracks, sampling))


def sampling_on_clock(times: Floats, firsts: Ints, lasts: Ints) -> Sampling:
    """That of tracks with a fix at each of the `times`, from the rows `firsts` to the rows `lasts` (n,)."""
    interval = float(np.median(np.diff(times)))
    sampling = Sampling(interval, interval, np.sort(times[firsts]), np.sort(times[lasts]))
    ticks = times[sampling.alive(times) > 0]
    return replace(sampling, clock=Clock(ticks, np.empty(0, int), np.empty(0, bool)))


def _usual_gaps(owners: Ints, gaps: Floats, track_count: int, interval: float) -> Floats:
    """For each track, the common `interval`, or its own mean gap if that is longer and rests on enough fixes."""
    counts = np.bincount(owners, minlength=track_count)
    means = np.bincount(owners, gaps, track_count) / np.maximum(counts, 1)
    return np.where(counts > LONG_GAP, np.maximum(means, interval), interval)


def _shared_clock(tracks: TrackTable, sampling: Sampling) -> Clock | None:
    ticks, tick_of = _find_ticks(tracks.time, sampling)
    on_tick = tick_of >= 0
    if len(ticks) < 2 or on_tick.mean() < LEAST_ON_TICKS:
        return None

    leaves_a_tick = (tracks.track[1:] == tracks.track[:-1]) & on_tick[:-1]
    reaches_the_next = leaves_a_tick & (np.diff(tick_of) == 1)
    if reaches_the_next.sum() < LEAST_CONSECUTIVE * max(leaves_a_tick.sum(), 1):
        return None

    fixes_on_ticks = np.bincount(tracks.track, on_tick, len(tracks))
    fixes = np.bincount(tracks.track, minlength=len(tracks))
    return Clock(ticks, tick_of, kept_by=2 * fixes_on_ticks >= fixes)


def _find_ticks(time: Floats, sampling: Sampling) -> tuple[Floats, Ints]:
    """The times (c,) that enough tracks share, and the tick of each fix (f,) or -1."""
    codes, distinct = pd.factorize(time, sort=True)
    starts_cluster = np.append(True, np.diff(distinct) > ROUNDING * sampling.interval)
    ends_cluster = np.append(starts_cluster[1:], True)
    cluster_of = (np.cumsum(starts_cluster) - 1)[codes]
    times = distinct[starts_cluster]

    is_shared = np.bincount(cluster_of) >= np.maximum(2, TICK_SHARE * sampling.alive(times))
    is_sharp = distinct[ends_cluster] - times <= WIDEST_TICK * sampling.interval
    is_tick = is_shared & is_sharp
    tick_numbers = np.where(is_tick, np.cumsum(is_tick) - 1, -1)
    return times[is_tick], tick_numbers[cluster_of]
