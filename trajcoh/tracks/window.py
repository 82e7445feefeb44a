"""Choose the times to analyse."""

import math
from typing import Any, NamedTuple

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.tracks.clock import SLACK, Sampling
from trajcoh.tracks.times import (
    DAY,
    HOUR,
    MINUTE,
    Duration,
    Time,
    parse_duration,
    parse_time,
    plain_duration,
    plain_time,
    time_text,
)

# The default window is the longest in which this share of the peak number of tracks is alive.
WELL_POPULATED = 0.75
# The default step gives at most this many intervals; up to twice as many where the clock has holes.
INTERVALS = 40
# Without a clock, a window has at least this many intervals.
FEWEST_INTERVALS = 4
MOST_TIMES = 10_000
# A track on a clock with holes may live this many mean holes beyond its first and last fix.
HIDDEN_HOLES = 3
# A mean interval up to this many ticks shows no holes worth counting.
NEARLY_COMPLETE = 1.1

ROUND_DURATIONS = np.concatenate(
    [
        np.array([1, 2, 5, 10, 15, 30]),
        MINUTE * np.array([1, 2, 5, 10, 15, 30]),
        HOUR * np.array([1, 2, 3, 6, 12]),
        DAY * np.array([1, 2, 3, 5, 7, 10, 15, 30, 60, 90, 180, 365]),
    ]
)
ROUND_FACTORS = np.array([1, 2, 2.5, 5, 10])
# A round step is at most this many times the least step.
MOST_ROUNDING = 2.5
# To land on a given end, the default step may shrink or grow by this share.
MOST_ADJUSTMENT = 0.5
# A time within this share of a step from the end is the end, missed by a step that was typed with few digits.
DRIFT = 0.01
# Times that agree to this share of a step differ only by rounding.
SAME_TIME = 1e-6


class Window(NamedTuple):
    """What is asked of `choose_times`. None leaves a choice to it."""

    start: float | None
    end: float | None
    step: float | None

    def as_options(self, dated: bool) -> dict[str, Any]:
        """The three as a user would give them, in types that JSON can hold."""
        return {
            "start": None if self.start is None else plain_time(self.start, dated),
            "end": None if self.end is None else plain_time(self.end, dated),
            "step": None if self.step is None else plain_duration(self.step, dated),
        }


class Schedule(NamedTuple):
    """The times to analyse, their step, the `window` that gives them again, and warnings."""

    times: Floats
    step: float
    window: Window
    warnings: list[str]


def schedule_for(
    sampling: Sampling, dated: bool, start: Time | None, end: Time | None, step: Duration | None
) -> Schedule:
    """From the options as the user gave them."""
    asked = Window(
        None if start is None else parse_time("start", start, dated),
        None if end is None else parse_time("end", end, dated),
        None if step is None else parse_duration("step", step, dated),
    )
    times, chosen_step, warnings = choose_times(sampling, dated, *asked)
    warnings += _unreached_end(sampling, dated, asked.end, times)
    return Schedule(times, chosen_step, _repeating_window(sampling, dated, asked), warnings)


def choose_times(
    sampling: Sampling, dated: bool, start: float | None, end: float | None, step: float | None
) -> tuple[Floats, float, list[str]]:
    """The times to analyse, their step, and warnings. A given end is analysed, if need be after a shorter step."""
    _check_request(sampling, dated, start, end)
    first = sampling.births[0]
    last = sampling.deaths[-1]
    slack = SLACK * sampling.interval

    low, high = default_window(sampling, start, end)
    ticks = _ticks_between(sampling, low - slack, high + slack)
    overlaps_tracks = max(low, first) < min(high, last)
    if not overlaps_tracks or (ticks is not None and len(ticks) < 2):
        raise TrajcohError(
            f"The window from {time_text(low, dated)} to {time_text(high, dated)} holds fewer than two times "
            f"with fixes. The tracks run from {time_text(first, dated)} to {time_text(last, dated)}: "
            f"set {option('start')} and {option('end')} within that."
        )
    high = min(high, last)
    final = None if end is None else _final_time(end, ticks, last + slack)

    if step is None:
        if ticks is not None and len(ticks) <= INTERVALS + 1:
            return ticks, float(np.median(np.diff(ticks))), []
        step = default_step(sampling, high - max(low, first), dated)
        if final is not None:
            step = _dividing_step(sampling, step, final - (low if ticks is None else ticks[0]), dated)
    if start is None and ticks is None:
        low = _round_start(low, high, step, dated)
    steps_before_tracks = max(0, math.floor((first - low) / step + 1e-9))
    low += step * steps_before_tracks
    high += min(slack, step / 2)

    if ticks is None:
        return _ending_at(final, _every(step, low, high, dated), DRIFT * step), step, []
    if np.abs(ticks - low).min() > slack:
        low = ticks[0]
    times, warnings = _on_ticks(_every(step, low, high, dated), ticks, step, slack, dated)
    return _ending_at(final, times, tolerance=0.0), step, warnings


def _repeating_window(sampling: Sampling, dated: bool, asked: Window) -> Window:
    """The most explicit window that gives the same times as the one `asked` for.

    The first time, the last and the step usually do. An uneven clock, such as one of months, has no such step.
    """
    times, step, warnings = choose_times(sampling, dated, *asked)
    written_step = parse_duration("step", plain_duration(step, dated), dated)
    for window in (Window(times[0], times[-1], written_step), Window(times[0], times[-1], None)):
        try:
            repeated, _, new_warnings = choose_times(sampling, dated, *window)
        except TrajcohError:
            continue
        is_same = len(repeated) == len(times) and np.abs(repeated - times).max() <= SAME_TIME * step
        if is_same and new_warnings == warnings:
            return window
    return asked


def _unreached_end(sampling: Sampling, dated: bool, end: float | None, times: Floats) -> list[str]:
    """A warning if the fixes stop short of a given end, by at least their usual interval."""
    if end is None or end - times[-1] < (1 - SLACK) * sampling.interval:
        return []
    return [
        f"The tracks give no positions at the {option('end')}, {time_text(end, dated)}, "
        f"so the last time analysed is {time_text(times[-1], dated)}."
    ]


def _final_time(end: float, ticks: Floats | None, last_fix: float) -> float | None:
    """The time that stands for a given end: the window's last tick, or the end itself if the tracks reach it."""
    if ticks is not None:
        return float(ticks[-1])
    if end <= last_fix:
        return end
    return None


def _ending_at(final: float | None, times: Floats, tolerance: float) -> Floats:
    if final is None:
        return times
    return np.append(times[times < final - tolerance], final)


def _dividing_step(sampling: Sampling, step: float, span: float, dated: bool) -> float:
    """The nearest step that divides the span evenly, in whole ticks or else round. Failing that, `step` itself."""
    least = (1 - MOST_ADJUSTMENT) * step
    most = (1 + MOST_ADJUSTMENT) * step
    if sampling.clock is None:
        steps = round_steps(max(least, min(step, sampling.interval)), dated)
    else:
        tick = sampling.clock.interval
        steps = tick * np.arange(math.ceil(_just_under(least) / tick), most / tick + 1)
    steps = np.append(step, steps[steps <= most])
    counts = span / steps
    dividing = steps[np.abs(counts - np.round(counts)) < SLACK]
    if len(dividing) == 0:
        return step
    return float(dividing[np.abs(dividing - step).argmin()])


def _check_request(sampling: Sampling, dated: bool, start: float | None, end: float | None) -> None:
    if sampling.births[0] == sampling.deaths[-1]:
        raise TrajcohError(
            f"Every fix is at one time, {time_text(sampling.births[0], dated)}. Coherence needs two times or more: "
            f"check the time column ({option('time')})."
        )
    if sampling.interval == 0:
        raise TrajcohError(f"No track has more than one fix. Check that the id column names tracks ({option('id')}).")
    if start is not None and end is not None and start >= end:
        raise TrajcohError(
            f"The window ends ({time_text(end, dated)}) no later than it starts ({time_text(start, dated)}). "
            f"Give an {option('end')} after {option('start')}."
        )


def _ticks_between(sampling: Sampling, low: float, high: float) -> Floats | None:
    if sampling.clock is None:
        return None
    ticks = sampling.clock.ticks
    return np.asarray(ticks[(ticks >= low) & (ticks <= high)])


def default_window(sampling: Sampling, start: float | None, end: float | None) -> tuple[float, float]:
    """Fill in whichever end of the window is not given."""
    low = sampling.births[0] if start is None else start
    high = sampling.deaths[-1] if end is None else end
    times, pad = _candidate_times(sampling)
    times = times[(times >= low) & (times <= high)]
    if len(times) < 2:
        return float(low), float(high)

    alive = sampling.alive(times, pad)
    for share in (WELL_POPULATED, WELL_POPULATED / 2, 0):
        first, last = _longest_stretch(times, alive >= share * alive.max())
        if last > first:
            break
    if start is None:
        low = first
    if end is None:
        high = last
    return float(low), float(high)


def _candidate_times(sampling: Sampling) -> tuple[Floats, float]:
    """The times at which a window could start or end, and how far from its fixes a track counts as alive."""
    if sampling.clock is None:
        events = np.unique(np.concatenate([sampling.births, sampling.deaths]))
        midpoints = (events[1:] + events[:-1]) / 2
        return np.sort(np.concatenate([events, midpoints])), 0.0
    tick = sampling.clock.interval
    mean_hole = sampling.mean_interval / tick - NEARLY_COMPLETE
    return sampling.clock.ticks, tick * max(math.ceil(HIDDEN_HOLES * mean_hole), 0)


def _longest_stretch(times: Floats, is_good: Bools) -> tuple[float, float]:
    changes = np.flatnonzero(np.diff(is_good, prepend=False, append=False))
    firsts = times[changes[::2]]
    lasts = times[changes[1::2] - 1]
    longest = np.argmax(lasts - firsts)
    return firsts[longest], lasts[longest]


def default_step(sampling: Sampling, span: float, dated: bool) -> float:
    """A round step, no finer than the fixes, that is a whole number of ticks where there is a clock."""
    if sampling.clock is None:
        finest = min(sampling.interval, span / FEWEST_INTERVALS)
        return float(round_steps(_just_under(max(span / INTERVALS, finest)), dated)[0])

    tick = sampling.clock.interval
    ticks_per_fix = min(max(sampling.mean_interval / tick, 1), 2)
    least = _just_under(max(span / (INTERVALS * ticks_per_fix), tick))
    steps = round_steps(least, dated)
    strides = steps / tick
    whole_steps = steps[np.abs(strides - np.round(strides)) < 1e-4]
    if len(whole_steps) and least > tick:
        return float(whole_steps[0])
    return tick * math.ceil(least / tick)


def _just_under(step: float) -> float:
    """So that a step which is round but for rounding errors is not rounded up to the next."""
    return step * (1 - 1e-6)


def round_steps(least: float, dated: bool) -> Floats:
    if dated and 1 <= least <= ROUND_DURATIONS[-1]:
        steps = ROUND_DURATIONS
    else:
        steps = 10.0 ** math.floor(math.log10(least)) * ROUND_FACTORS
    return np.asarray(steps[(steps >= least) & (steps <= MOST_ROUNDING * least)])


def _round_start(low: float, high: float, step: float, dated: bool) -> float:
    """The next whole step or day, if that leaves enough of the window."""
    unit = min(step, DAY) if dated else step
    rounded = math.ceil(low / unit - 1e-9) * unit
    if rounded + FEWEST_INTERVALS * step <= high:
        return rounded
    return low


def _every(step: float, low: float, high: float, dated: bool) -> Floats:
    count = (high - low) / step + 1
    if 2 <= count < MOST_TIMES + 1:
        return low + step * np.arange(int(count))
    if count < 2:
        problem = "only one time. Give a shorter"
    else:
        problem = f"{count:,.0f} times, and the limit is {MOST_TIMES:,}. Give a longer"
    raise TrajcohError(
        f"A step of {plain_duration(step, dated)} from {time_text(low, dated)} to {time_text(high, dated)} "
        f"gives {problem} {option('step')}; 10 to 40 times is usual."
    )


def _on_ticks(times: Floats, ticks: Floats, step: float, slack: float, dated: bool) -> tuple[Floats, list[str]]:
    midpoints = (ticks[1:] + ticks[:-1]) / 2
    nearest = ticks[np.searchsorted(midpoints, times)]
    chosen = np.unique(nearest)
    # A step that was typed with few digits drifts a little from the clock.
    if np.abs(nearest - times).max() <= 10 * slack:
        return chosen, []
    warning = (
        f"Some steps of {plain_duration(step, dated)} miss the clock that the fixes share, "
        f"so its nearest times were used."
    )
    return chosen, [warning]
