"""Choose the times to analyse."""

import math

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.tracks.clock import Sampling
from trajcoh.tracks.times import DAY, plain_duration, time_text

# The default window is the longest in which this share of the peak number of tracks is alive.
WELL_POPULATED = 0.75
# The default step gives at most this many intervals; more where the clock has holes.
INTERVALS = 40
MOST_TIMES = 10_000

_ROUND_DURATIONS = np.concatenate(
    [
        np.outer([1, 60], [1, 2, 5, 10, 15, 30]).ravel(),
        3600 * np.array([1, 2, 3, 6, 12]),
        DAY * np.array([1, 2, 3, 5, 7, 10, 15, 30, 60, 90, 180, 365]),
    ]
)


def default_window(sampling: Sampling, start: float | None, end: float | None) -> tuple[float, float]:
    """Fill in whichever end of the window is not given."""
    low = sampling.births[0] if start is None else start
    high = sampling.deaths[-1] if end is None else end
    pad = 0.0
    if sampling.clock:
        times = sampling.clock.ticks
        # Holes hide the true ends of a track.
        tick = sampling.clock.interval
        pad = tick * max(math.ceil(3 * (sampling.mean_interval / tick - 1.1)), 0)
    else:
        times = np.unique(np.concatenate([sampling.births, sampling.deaths]))
        times = np.sort(np.concatenate([times, (times[1:] + times[:-1]) / 2]))
    times = times[(times >= low) & (times <= high)]
    alive = sampling.alive(times, pad)
    if len(times) < 2:
        return float(low), float(high)
    for share in (WELL_POPULATED, WELL_POPULATED / 2, 0):
        edges = np.flatnonzero(np.diff(alive >= share * alive.max(), prepend=False, append=False))
        firsts, lasts = times[edges[::2]], times[edges[1::2] - 1]
        best = np.argmax(lasts - firsts)
        if lasts[best] > firsts[best]:
            break
    return float(firsts[best] if start is None else start), float(lasts[best] if end is None else end)


def default_step(sampling: Sampling, span: float, dated: bool) -> float:
    """A round step, no finer than the fixes, that is a whole number of ticks where there is a clock."""
    clock = sampling.clock
    holes = min(max(sampling.mean_interval / clock.interval, 1), 2) if clock else 1
    finest = clock.interval if clock else min(sampling.interval, span / 4)
    least = max(span / (INTERVALS * holes), finest) * (1 - 1e-6)
    if dated and 1 <= least <= _ROUND_DURATIONS[-1]:
        steps = _ROUND_DURATIONS
    else:
        steps = 10.0 ** math.floor(math.log10(least)) * np.array([1, 2, 2.5, 5, 10])
    steps = steps[(steps >= least) & (steps <= 2.5 * least)]
    if not clock:
        return float(steps[0])
    strides = steps / finest
    steps = steps[np.abs(strides - np.round(strides)) < 1e-4]
    return float(steps[0]) if len(steps) and least > finest else finest * math.ceil(least / finest)


def choose_times(
    sampling: Sampling, dated: bool, start: float | None, end: float | None, step: float | None
) -> tuple[Floats, float, list[str]]:
    """The times to analyse, their step, and warnings."""
    first, last = sampling.births[0], sampling.deaths[-1]
    if first == last:
        raise TrajcohError(
            f"Every fix is at one time, {time_text(first, dated)}. Coherence needs two times or more: "
            "check the time column (--time)."
        )
    if sampling.interval == 0:
        raise TrajcohError("No track has more than one fix. Check that the id column names tracks (--id).")
    if start is not None and end is not None and start >= end:
        raise TrajcohError(
            f"The window ends ({time_text(end, dated)}) no later than it starts ({time_text(start, dated)}). "
            "Give an --end after --start."
        )
    low, high = default_window(sampling, start, end)
    clock, slack = sampling.clock, 1e-3 * sampling.interval
    ticks = clock.ticks[(clock.ticks >= low - slack) & (clock.ticks <= high + slack)] if clock else np.empty(0)
    if min(high, last) <= max(low, first) or (clock and len(ticks) < 2):
        raise TrajcohError(
            f"The window from {time_text(low, dated)} to {time_text(high, dated)} holds fewer than two times "
            f"with fixes. The tracks run from {time_text(first, dated)} to {time_text(last, dated)}: "
            "set --start and --end within that."
        )
    high = min(high, last)
    if step is None:
        if clock and len(ticks) <= INTERVALS + 1:
            return ticks, float(np.median(np.diff(ticks))), []
        step = default_step(sampling, high - max(low, first), dated)
    if start is None and not clock:
        unit = min(step, DAY) if dated else step
        rounded = math.ceil(low / unit - 1e-9) * unit
        low = rounded if rounded + 4 * step <= high else low
    low += step * max(0, math.floor((first - low) / step + 1e-9))
    if clock and np.abs(ticks - low).min() > slack:
        low = ticks[0]
    times = _every(step, low, high + min(slack, step / 2), dated)
    return _on_ticks(times, ticks, step, slack, dated) if clock else (times, step, [])


def _every(step: float, low: float, high: float, dated: bool) -> Floats:
    count = (high - low) / step + 1
    if not 2 <= count < MOST_TIMES + 1:
        problem = "only one time" if count < 2 else f"{count:,.0f} times, and the limit is {MOST_TIMES:,}"
        raise TrajcohError(
            f"A step of {plain_duration(step, dated)} from {time_text(low, dated)} to {time_text(high, dated)} "
            f"gives {problem}. Give a {'shorter' if count < 2 else 'longer'} --step; 10 to 40 times is usual."
        )
    return low + step * np.arange(int(count))


def _on_ticks(times: Floats, ticks: Floats, step: float, slack: float, dated: bool) -> tuple[Floats, float, list[str]]:
    nearest = ticks[np.searchsorted((ticks[1:] + ticks[:-1]) / 2, times)]
    chosen = np.unique(nearest)
    if np.abs(nearest - times).max() <= 10 * slack:
        return chosen, step, []
    message = (
        f"Some steps of {plain_duration(step, dated)} miss the clock that the fixes share, "
        f"so its nearest times were used: {len(chosen)} in all."
    )
    return chosen, step, [message]
