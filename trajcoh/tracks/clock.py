"""How tracks are sampled: when they are alive, and whether they share a clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.tracks.table import Tracks

# A track is not alive in a gap of more than this many of its usual intervals.
LONG_GAP = 16
# A time is a tick of a shared clock if this share of the living tracks has a fix there.
TICK_SHARE = 0.1


@dataclass(frozen=True)
class Clock:
    """Times `ticks` (c,) that many tracks share, the tick of each fix or -1, and the tracks that keep it."""

    ticks: Floats
    tick_of: Ints
    kept_by: Bools

    @property
    def interval(self) -> float:
        return float(np.median(np.diff(self.ticks)))


@dataclass(frozen=True)
class Sampling:
    """The usual time between fixes, and the sorted starts and ends of the unbroken runs of fixes."""

    interval: float
    mean_interval: float
    births: Floats
    deaths: Floats
    clock: Clock | None = None

    def alive(self, times: Floats, pad: float = 0.0) -> Ints:
        pad += 1e-3 * self.interval
        return np.searchsorted(self.births, times + pad, "right") - np.searchsorted(self.deaths, times - pad)


def study_sampling(tracks: Tracks) -> Sampling:
    linked = tracks.track[1:] == tracks.track[:-1]
    gaps = np.diff(tracks.time)
    if not linked.any():
        return Sampling(0.0, 0.0, np.sort(tracks.time), np.sort(tracks.time))
    interval = float(np.median(gaps[linked]))
    owner = tracks.track[1:]
    counts = np.bincount(owner[linked], minlength=len(tracks))
    own_mean = np.bincount(owner[linked], gaps[linked], len(tracks)) / np.maximum(counts, 1)
    linked &= gaps <= LONG_GAP * np.maximum(interval, np.where(counts > LONG_GAP, own_mean, 0))[owner]
    births = np.sort(tracks.time[np.append(True, ~linked)])
    deaths = np.sort(tracks.time[np.append(~linked, True)])
    runs = Sampling(interval, float(gaps[linked].mean()), births, deaths)
    return Sampling(interval, runs.mean_interval, births, deaths, _shared_clock(tracks, runs))


def _shared_clock(tracks: Tracks, sampling: Sampling) -> Clock | None:
    code, distinct = pd.factorize(tracks.time, sort=True)
    # Times that differ by rounding are one time.
    fresh = np.append(True, np.diff(distinct) > 1e-4 * sampling.interval)
    times, code = distinct[fresh], (np.cumsum(fresh) - 1)[code]
    is_tick = np.bincount(code) >= np.maximum(2, TICK_SHARE * sampling.alive(times))
    is_tick &= distinct[np.append(fresh[1:], True)] - times <= 1e-2 * sampling.interval
    tick_of = np.where(is_tick, np.cumsum(is_tick) - 1, -1)[code]
    on_tick = tick_of >= 0
    if is_tick.sum() < 2 or on_tick.mean() < 0.5:
        return None
    # Tracks that report in turns, never at two ticks running, share no clock.
    linked = (tracks.track[1:] == tracks.track[:-1]) & on_tick[:-1]
    if np.count_nonzero(linked & (np.diff(tick_of) == 1)) < TICK_SHARE / 2 * max(linked.sum(), 1):
        return None
    kept_by = np.bincount(tracks.track, on_tick - 0.5, len(tracks)) >= 0
    return Clock(times[is_tick], tick_of, kept_by)
