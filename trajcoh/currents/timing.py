"""The times at which particles are reported."""

import math

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.record import Record
from trajcoh.tracks.times import Duration, Time, parse_duration, parse_time, time_text
from trajcoh.tracks.window import MOST_TIMES, round_steps

# The default step gives at most this many intervals: enough to count twenty turns of an eddy.
INTERVALS = 100
# Times within this share of a step, or of the record, are the same but for rounding.
ROUNDING = 1e-6


def checked_time(record: Record, name: str, value: Time) -> float:
    """The option `name` as a time within the record."""
    time = parse_time(name, value, record.dated)
    first, last = record.times[[0, -1]]
    slack = ROUNDING * (last - first)
    if not first - slack <= time <= last + slack:
        raise TrajcohError(
            f"{option(name)} is {time_text(time, record.dated)}, and the currents run from "
            f"{time_text(first, record.dated)} to {time_text(last, record.dated)}. Give a time within that."
        )
    return time


def output_times(record: Record, start: Time | None, end: Time | None, step: Duration | None) -> Floats:
    """From the release to the end, both included. They fall if the end is earlier."""
    first = float(record.times[0]) if start is None else checked_time(record, "start", start)
    last = float(record.times[-1]) if end is None else checked_time(record, "end", end)
    span = abs(last - first)
    if span == 0:
        raise TrajcohError(f"The particles would end as they start. Give another {option('start')} or {option('end')}.")

    if step is None:
        interval = float(round_steps(span / INTERVALS * (1 - ROUNDING), record.dated)[0])
    else:
        interval = parse_duration("step", step, record.dated)
    count = math.ceil(span / interval - ROUNDING)
    if count > MOST_TIMES:
        raise TrajcohError(
            f"That gives {count:,} times, and the limit is {MOST_TIMES:,}. Give a longer {option('step')}."
        )
    return np.append(first + math.copysign(interval, last - first) * np.arange(count), last)
