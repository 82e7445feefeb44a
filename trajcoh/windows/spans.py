"""Which windows a run has."""

import math

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted, option
from trajcoh.model.options import Options
from trajcoh.tracks.clock import Sampling
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import DAY, parse_duration, parse_time, time_text

# More windows than this are taken for a slip in the options.
MOST_WINDOWS = 100_000
# Rounding must not lose a last window that ends exactly with the data. This is a share of the time between windows.
ROUNDING_SLACK = 1e-9
# A window may lack this share of its length without remark, since fixes seldom fall on its very ends.
MOST_SHORTFALL = 0.1


def window_spans(sampling: Sampling, dated: bool, options: Options) -> Floats:
    """The start and end (w, 2) of each window that fits between `start` and `end`, by default the data's own."""
    assert options.length is not None and options.every is not None
    length = parse_duration("length", options.length, dated)
    every = parse_duration("every", options.every, dated)
    first = _default_start(sampling, dated, length, every)
    if options.start is not None:
        first = parse_time("start", options.start, dated)
    last = sampling.deaths[-1]
    if options.end is not None:
        last = parse_time("end", options.end, dated)

    room = (last - first - length) / every + 1 + ROUNDING_SLACK
    if not 1 <= room <= MOST_WINDOWS:
        if room < 1:
            remedy = f"Give a shorter {option('length')}."
        else:
            remedy = f"The limit is {MOST_WINDOWS:,}: give a longer {option('every')}."
        span = f"From {time_text(first, dated)} to {time_text(last, dated)}"
        raise TrajcohError(f"{span} there is room for {max(int(room), 0):,} windows. {remedy}")

    starts = first + every * np.arange(int(room))
    return np.column_stack([starts, starts + length])


def whole_span(sampling: Sampling, dated: bool, options: Options) -> tuple[float, float]:
    """The part of the data from any `start` to any `end`."""
    start = -np.inf if options.start is None else parse_time("start", options.start, dated)
    end = np.inf if options.end is None else parse_time("end", options.end, dated)
    first, last = max(start, float(sampling.births[0])), min(end, float(sampling.deaths[-1]))
    if first >= last:
        extent = f"The data run from {time_text(sampling.births[0], dated)} to {time_text(sampling.deaths[-1], dated)}"
        raise TrajcohError(f"{extent}. Give a {option('start')} and a later {option('end')} within that.")
    return first, last


def within_data(spans: Floats, sampling: Sampling, dated: bool) -> tuple[Floats, list[str]]:
    """The `spans` (w, 2) that the data cover, and a warning if there are others.

    In a window that is cut short, sets would seem to form and die for no reason in the flow.
    """
    first = sampling.births[0]
    last = sampling.deaths[-1]
    starts, ends = spans.T
    lacking = np.maximum(first - starts, 0) + np.maximum(ends - last, 0)
    is_covered = lacking <= np.minimum(sampling.interval, MOST_SHORTFALL * (ends - starts))
    if is_covered.all():
        return spans, []

    extent = f"The tracks start at {time_text(first, dated)} and the data end at {time_text(last, dated)}"
    remedy = f"Set {option('start')} and {option('end')} within that"
    if not is_covered.any():
        raise TrajcohError(f"{extent}, so no window is covered. {remedy}, or give a shorter {option('length')}.")
    left_out = counted(int((~is_covered).sum()), "window was", "windows were")
    return spans[is_covered], [f"{extent}, so {left_out} left out, rather than cut short. {remedy}."]


def _default_start(sampling: Sampling, dated: bool, length: float, every: float) -> float:
    """The first tick of a shared clock. Without one, windows of a day or more start at a round time."""
    if sampling.clock:
        return float(sampling.clock.ticks[0])
    first_fix = float(sampling.births[0])
    if dated and length >= DAY:
        unit = min(every, DAY)
        return math.ceil(first_fix / unit) * unit
    return first_fix


def shortfall_warnings(snapshots: Snapshots, length: float) -> list[str]:
    """A window shrinks if one of its ends falls where there are no fixes."""
    share = (snapshots.times[-1] - snapshots.times[0]) / length
    if share >= 1 - MOST_SHORTFALL - ROUNDING_SLACK:
        return []
    return [
        f"The analysed times are shorter than the window, and cover {share:.0%} of it, so sets may falsely form or "
        f"die here. Choose a {option('start')}, {option('length')} and {option('step')} that fit the times with fixes."
    ]
