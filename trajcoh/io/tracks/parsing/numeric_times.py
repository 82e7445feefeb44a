"""What a number means as a time. Each meaning is a rule in `SCALE_RULES`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.cf.times import TimeUnit
from trajcoh.io.names import FRAME_COUNTERS
from trajcoh.io.sheet import Batch, Header, InputSheet, too_damaged
from trajcoh.io.text.dates import from_calendar
from trajcoh.io.text.numbers import thinned
from trajcoh.io.tracks.columns.plan import name_of

# The formats of Unix time, and the seconds in a unit of each.
UNIX_UNITS = {"unix": 1.0, "unix-ms": 1e-3, "unix-us": 1e-6, "unix-ns": 1e-9}
# Numbers are taken for Unix times if they fall from 1979 to 2100. Frame counts and model times seldom do.
EARLIEST_UNIX = 3e8
LATEST_UNIX = 4.1e9
# Digits such as 20120801 are taken for dates in these years.
EARLIEST_YEAR = 1900
LATEST_YEAR = 2100
# Times are too coarse if they are rounded by more than this share of a typical step.
MOST_ROUNDING = 0.01
# Rounding is blamed on a distant origin if the times are this many times larger than their span.
DISTANT_ORIGIN = 10

# Markers of a missing time. So is anything beyond `LARGEST_TIME`, which is near the end of an int64.
FILL_VALUES = (-999, -9999, -99999, -2147483647)
LARGEST_TIME = 9e18

_NAME_OF_UNIX_TIME = re.compile(r"unix|epoch|posix|stamp|date|utc|gmt")
_COUNTED = frozenset({"frame", "frames", "step", "steps", "nstep", "timesteps", "iter", "iterations", "cycle", "tick"})


@dataclass(frozen=True)
class Scale:
    """A number stands for `origin` + `unit` × number in Unix seconds. Without an origin, it stays as it is.

    With `calendar_digits`, it spells a date instead, as in 201208010600. A scale is `guessed` if only the size of the
    numbers speaks for it.
    """

    unit: float = 1.0
    origin: float | None = None
    calendar_digits: bool = False
    guessed: bool = False


PLAIN = Scale()
UNIX_SECONDS = Scale(origin=0.0)


@dataclass(frozen=True, eq=False)
class NumberClues:
    """What the rules go by. `time_format` is the user's option, or is empty."""

    sheet: InputSheet
    column: int
    numbers: Floats
    time_format: str

    @property
    def header(self) -> Header:
        return self.sheet.headers[self.column]

    @cached_property
    def sample(self) -> Floats:
        """Some of the numbers that are not missing."""
        some = thinned(self.numbers)
        return np.asarray(some[np.isfinite(some)])


def _named_format(clues: NumberClues) -> Scale | None:
    """The user says "plain", "unix", "unix-ms" or the like."""
    if clues.time_format == "plain":
        return PLAIN
    if clues.time_format in UNIX_UNITS:
        return Scale(UNIX_UNITS[clues.time_format], origin=0.0)
    return None


def _unit_since_origin(clues: NumberClues) -> Scale | None:
    """The user or the header says "days since 1950-01-01" or the like."""
    description = clues.time_format or name_of(clues.sheet, clues.column).unit
    unit = TimeUnit.parse(description, clues.header.calendar)
    if not unit.origin or " " in unit.step:
        return None
    if unit.calendar:
        return PLAIN
    if unit.seconds and unit.start is not None:
        return Scale(unit.seconds, unit.start)
    since_an_event = not re.search(r"\d", unit.origin)  # Such as "hours since release".
    if since_an_event and not clues.time_format:
        return PLAIN
    raise TrajcohError(
        f"The time unit {description!r} of {clues.sheet.name} cannot be read. "
        f"Give {option('time_format', 'days since 1950-01-01')} or the like, or {option('time_format', 'plain')}."
    )


def _unknown_format(clues: NumberClues) -> Scale | None:
    """Refuse a format that no rule before this one knows. The rules after it only guess."""
    if not clues.time_format:
        return None
    raise TrajcohError(
        f"There is no time format {clues.time_format!r}. Give plain, {', '.join(UNIX_UNITS)}, a unit such as "
        "'days since 1950-01-01', or a pattern such as '%d.%m.%Y %H:%M'."
    )


def _nothing_to_guess(clues: NumberClues) -> Scale | None:
    """The format gives the times a unit but no origin, or there are no times to go by."""
    declared = clues.header.role and clues.header.unit
    if declared or len(clues.sample) == 0:
        return PLAIN
    return None


def _count_of_steps(clues: NumberClues) -> Scale | None:
    """The column's name says that it counts frames or steps, however many there are."""
    name = name_of(clues.sheet, clues.column)
    counts = name.key in FRAME_COUNTERS or not _COUNTED.isdisjoint(name.words[-1:]) or name.unit.lower() in _COUNTED
    return PLAIN if counts else None


def _digits_of_date(clues: NumberClues) -> Scale | None:
    """Nearly all the numbers spell a date, as 201208010600 does."""
    failures = np.count_nonzero(np.isnan(from_calendar_digits(clues.sample)))
    if too_damaged(int(failures), len(clues.sample)):
        return None
    return Scale(calendar_digits=True)


def _size_of_unix_time(clues: NumberClues) -> Scale | None:
    """Nearly all the numbers are Unix times of our own decades, in one of the usual units."""
    low, high = np.percentile(clues.sample, [1, 99])
    for unit in UNIX_UNITS.values():
        if low * unit > EARLIEST_UNIX and high * unit < LATEST_UNIX:
            is_named = _NAME_OF_UNIX_TIME.search(f"{clues.header.name} {clues.header.unit}".lower())
            return Scale(unit, origin=0.0, guessed=not is_named)
    return None


# The first rule that gives a scale decides. If none does, the numbers are plain.
SCALE_RULES: list[Callable[[NumberClues], Scale | None]] = [
    _named_format,
    _unit_since_origin,
    _unknown_format,
    _nothing_to_guess,
    _count_of_steps,
    _digits_of_date,
    _size_of_unix_time,
]


def number_scale(sheet: InputSheet, column: int, numbers: Floats, time_format: str) -> Scale:
    """What the numbers of a column of times mean."""
    clues = NumberClues(sheet, column, numbers, time_format)
    for rule in SCALE_RULES:
        scale = rule(clues)
        if scale is not None:
            return scale
    return PLAIN


def blank_fill_values(numbers: Floats) -> None:
    """Turn the markers of a missing time to NaN, in place. Among other negative times, −999 is a time too."""
    all_ordinary = numbers.min() > max(FILL_VALUES) and numbers.max() < LARGEST_TIME
    if all_ordinary:
        return
    numbers[np.abs(numbers) > LARGEST_TIME] = np.nan
    marked = np.isin(numbers, FILL_VALUES)
    if not (numbers[~marked] < 0).any():
        numbers[marked] = np.nan


def check_float32_precision(batch: Batch, column: int, numbers: Floats) -> None:
    """Warn if float32 has rounded the times noticeably, and refuse if it has run them together."""
    known = numbers[np.isfinite(numbers)]
    steps = np.abs(np.diff(known))
    steps = steps[steps > 0]
    if len(steps) == 0:
        return
    largest = np.abs(known).max()
    resolution = float(np.spacing(np.float32(largest)))
    step = np.median(thinned(steps))
    are_exact_counts = resolution <= 1 and not (known % 1).any()
    if are_exact_counts or largest < DISTANT_ORIGIN * np.ptp(known) or resolution < MOST_ROUNDING * step:
        return

    problem = (
        f"The times in {batch.headers[column].name!r} of {batch.sheets[0].name} are float32, whose precision at their "
        f"size is only {resolution:.3g}, against steps of {step:.3g}."
    )
    remedy = "Write them again from their source as float64, or counted from a nearer origin."
    if step <= resolution:
        raise TrajcohError(f"{problem} Different times have run together. {remedy}")
    batch.warnings.append(f"{problem} {remedy}")


def from_calendar_digits(numbers: Floats) -> Floats:
    """Unix seconds from YYYYMMDD[hh[mm[ss]]], and NaN for a number that spells no date."""
    digits = len(f"{np.nanmedian(numbers):.0f}")
    if digits not in (8, 10, 12, 14):
        return np.full(len(numbers), np.nan)
    whole = np.where(numbers % 1 == 0, numbers, np.nan)
    padded = whole * 10.0 ** (14 - digits)

    year = padded // 1e10
    month = padded // 1e8 % 100
    day = padded // 1e6 % 100
    hour = padded // 1e4 % 100
    minute = padded // 1e2 % 100
    second = padded // 1 % 100
    likely_year = (year >= EARLIEST_YEAR) & (year <= LATEST_YEAR)
    real_clock = (hour < 24) & (minute < 60) & (second < 60)
    times = from_calendar(year, month, day) + 3600 * hour + 60 * minute + second
    return np.where(likely_year & real_clock, times, np.nan)
