"""From the columns of times to Unix seconds or plain numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.columns.plan import name_of
from trajcoh.io.columns.times import CLOCK_PARTS, Layout
from trajcoh.io.options import Options
from trajcoh.io.parsing.dates import from_calendar, full_years, split_clock
from trajcoh.io.parsing.numbers import MISSING, cast_to_floats, read_numbers
from trajcoh.io.parsing.numeric_times import (
    blank_fill_values,
    check_float32_precision,
    from_calendar_digits,
    number_scale,
)
from trajcoh.io.parsing.written_times import Times, read_by_pattern, read_clocks, read_written, time_remedy
from trajcoh.io.sheet import SAMPLE_ROWS, Batch, is_text, text_sample
from trajcoh.tracks.times import DAY, to_seconds

# The Unix times of the years 5 and 9890. Dates of four digits, which can be written out, end a little beyond them.
EARLIEST_DATE = -6.2e10
LATEST_DATE = 2.5e11
# The seconds in each part of a time of day, and the part's largest value.
SECONDS_IN_PART = {"hour": 3600, "minute": 60, "second": 1}
LARGEST_OF_PART = {"hour": 24, "minute": 60, "second": 61}
# Days of the year are below this. Midnight at the end of a leap year is day 367.
DAY_OF_YEAR_LIMIT = 368
# A position whose day of the year is this far past that of its report is from the year before.
NEW_YEAR_JUMP = 300

_NUMERIC_TEXT = re.compile(r"[+-]?\d*[.,]?\d*([eEdD][+-]?\d+)?")
_OFFSET_IN_VALUE = re.compile(r":\d\d(\.\d+)? ?(Z|[+-]\d\d)")
_OFFSET_IN_HEADER = re.compile(r"(?:utc|gmt) ?[+-]\d\d?(:?\d\d)?", re.IGNORECASE)
# Such as "local", "EST" or "CEST".
_LOCAL_ZONE = re.compile(r"(?i:local)|\b(?!GMT)[A-Z]{1,3}[SDE]T\b")


def read_times(batch: Batch, layout: Layout, options: Options, geographic: bool) -> tuple[Times, list[int]]:
    """The times, and the columns to show as their source."""
    if "whole" in layout:
        main = layout["whole"]
        times, dated = _read_column(TimeColumn(batch, main, options, geographic))
    else:
        main = layout["year"]
        times = _read_calendar(batch, layout, options.decimal)
        dated = True
    if not dated:
        _check_needs_no_date(batch, layout, main)

    unused = ["report_doy"]
    if "clock" in layout:
        times = times + read_clocks(batch, layout["clock"])
    elif dated and _all_at_midnight(times):
        times = _add_clock_parts(batch, layout, times, options.decimal)
    else:  # Where the day has a fraction, the hour and minute only repeat it.
        unused += CLOCK_PARTS

    if dated:
        times = _apply_zone_of_header(batch, layout, main, times)
        impossible = (times < EARLIEST_DATE) | (times > LATEST_DATE)
        batch.tolerate(main, np.flatnonzero(impossible), "a date between the years 5 and 9890", time_remedy())
        times[impossible] = np.nan
    used = [column for part, column in layout.items() if part not in unused]
    return Times(times, dated), used


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """A column whose times stand by themselves, and what the rules need to read it."""

    batch: Batch
    number: int
    options: Options
    geographic: bool

    @property
    def values(self) -> pa.ChunkedArray:
        return self.batch.columns[self.number]

    @property
    def time_format(self) -> str:
        return self.options.time_format or ""


def _typed_dates(column: TimeColumn) -> Times | None:
    """The format has a type for timestamps or dates."""
    values = column.values
    if not (pa.types.is_timestamp(values.type) or pa.types.is_date(values.type)):
        return None
    return Times(_to_seconds(values, pa.timestamp("us")), dated=True)


def _typed_periods(column: TimeColumn) -> Times | None:
    """pandas' Periods, each of which stands for its start."""
    values = column.values
    if getattr(values.type, "extension_name", None) != "pandas.period":
        return None
    periods = pd.PeriodIndex(values.to_pandas())
    return Times(to_seconds(periods.to_timestamp()), dated=True)


def _typed_durations(column: TimeColumn) -> Times | None:
    """The format has a type for times elapsed."""
    if not pa.types.is_duration(column.values.type):
        return None
    return Times(_to_seconds(column.values, pa.duration("us")), dated=False)


def _given_pattern(column: TimeColumn) -> Times | None:
    """The user gives a pattern such as "%d.%m.%Y"."""
    if "%" not in column.time_format:
        return None
    return Times(read_by_pattern(column.batch, column.number, column.time_format), dated=True)


def _written_out(column: TimeColumn) -> Times | None:
    """Text, most of which is not numbers."""
    if not is_text(column.values):
        return None
    sample = [text for text in text_sample(column.values.drop_null()) if text.lower() not in MISSING]
    numeric = [text for text in sample if _NUMERIC_TEXT.fullmatch(text)]
    if len(numeric) >= len(sample) / 2:
        return None
    return read_written(column.batch, column.number, column.options, column.geographic)


# The first rule that gives times decides. If none does, the column holds numbers.
COLUMN_RULES: list[Callable[[TimeColumn], Times | None]] = [
    _typed_dates,
    _typed_periods,
    _typed_durations,
    _given_pattern,
    _written_out,
]


def _read_column(column: TimeColumn) -> Times:
    for rule in COLUMN_RULES:
        times = rule(column)
        if times is not None:
            return times
    return _read_numeric(column)


def _to_seconds(values: pa.ChunkedArray, type_in_microseconds: pa.DataType) -> Floats:
    microseconds = cast_to_floats(values, type_in_microseconds)
    assert microseconds is not None
    return microseconds / 1e6


def _read_numeric(column: TimeColumn) -> Times:
    batch = column.batch
    sheet = batch.sheets[0]
    numbers = read_numbers(batch, column.number, column.options.decimal)
    blank_fill_values(numbers)

    scale = number_scale(sheet, column.number, numbers, column.time_format)
    if scale.calendar_digits:
        return Times(from_calendar_digits(numbers), dated=True)
    if pa.types.is_float32(column.values.type):
        check_float32_precision(batch, column.number, numbers)
    if scale.guessed:
        batch.warnings.append(
            f"The numbers in {batch.headers[column.number].name!r} were taken for Unix times, from their size alone. "
            f"If they count from a model's own origin, give {option('time_format', 'plain')}."
        )
    if scale.origin is not None:
        seconds = scale.origin + scale.unit * numbers
        return Times(np.round(seconds, 6), dated=True)
    return Times(numbers, dated=False)


def _read_calendar(batch: Batch, layout: Layout, decimal: str | None) -> Floats:
    """Unix seconds from a year with its month and day, or with its day of the year."""
    parts = {}
    for part in ("year", "month", "day", "doy", "report_doy"):
        if part in layout:
            parts[part] = read_numbers(batch, layout[part], decimal)

    year = full_years(parts["year"])
    if "doy" in parts:
        day_column = layout["doy"]
        times = _from_day_of_year(batch, year, parts["doy"], parts.get("report_doy"))
    else:
        day_column = layout["day"]
        times = from_calendar(year, parts["month"], parts["day"])

    # A negative part is a fill value, so its time is missing, and not wrong.
    complete = np.all([np.isfinite(values) & (values >= 0) for values in parts.values()], axis=0)
    impossible = complete & np.isnan(times)
    batch.tolerate(day_column, np.flatnonzero(impossible), "a day of that year", time_remedy())
    return times


def _from_day_of_year(batch: Batch, year: Floats, day: Floats, report_day: Floats | None) -> Floats:
    counts_from_zero = ((day >= 0) & (day < 1)).any()
    if counts_from_zero:
        batch.warnings.append("Some days of the year are below 1, so 1 January is taken to be day 0.")
        day = day + 1
    if report_day is not None:
        # A position from late December may be reported in January, under the new year.
        year = np.where(day - report_day > NEW_YEAR_JUMP, year - 1, year)

    ones = np.ones(len(day))
    new_year = from_calendar(year, month=ones, day=ones)
    elapsed = np.round((day - 1) * DAY, 3)
    possible = (day >= 1) & (day < DAY_OF_YEAR_LIMIT)
    return np.where(possible, new_year + elapsed, np.nan)


def _check_needs_no_date(batch: Batch, layout: Layout, main: int) -> None:
    """Refuse plain numbers in a layout that makes sense only for dates."""
    if "date" in layout:
        raise TrajcohError(
            f"The column {batch.headers[main].name!r} holds plain numbers, and there is a date column too. Write the "
            f"times of day as HH:MM:SS, or choose one of the two with {option('time')}."
        )
    if "clock" in layout:
        raise TrajcohError(f"{batch.cell(main, 0)}, is not a date to add a time of day to. {time_remedy()}")


def _all_at_midnight(times: Floats) -> bool:
    time_of_day = np.nan_to_num(times) % DAY
    return not time_of_day.any()


def _add_clock_parts(batch: Batch, layout: Layout, times: Floats, decimal: str | None) -> Floats:
    """The times, plus whichever of the hour, minute and second have a column."""
    for part in CLOCK_PARTS:
        if part not in layout:
            continue
        values = read_numbers(batch, layout[part], decimal)
        impossible = (values < 0) | (values > LARGEST_OF_PART[part])
        batch.tolerate(layout[part], np.flatnonzero(impossible), f"the {part}", time_remedy())
        times = times + SECONDS_IN_PART[part] * np.where(impossible, np.nan, values)
    return times


def _has_own_zone(values: pa.ChunkedArray) -> bool:
    """Whether a column fixes its instants by itself: by a zone, an offset, or by counting from an origin."""
    if pa.types.is_timestamp(values.type):
        return values.type.tz is not None
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        numbers = np.array(values.drop_null()[:SAMPLE_ROWS], float)
        numbers = numbers[np.isfinite(numbers)]
        return len(numbers) == 0 or bool(np.isnan(from_calendar_digits(numbers)).all())
    return any(_OFFSET_IN_VALUE.search(text) for text in text_sample(values))


def _apply_zone_of_header(batch: Batch, layout: Layout, main: int, times: Floats) -> Floats:
    """Shift times to UTC if their header gives an offset, as in "time (UTC+2)", and they have none."""
    marked = [layout[part] for part in ("clock", "hour") if part in layout]
    units = [name_of(batch.sheets[0], column).unit for column in (*marked, main)]
    unit = " ".join(filter(None, units))
    if not unit or "since" in unit:
        return times
    own_columns = [layout[part] for part in ("whole", "clock") if part in layout]
    if any(_has_own_zone(batch.columns[column]) for column in own_columns):
        return times

    zone = _OFFSET_IN_HEADER.search(unit)
    if zone:
        _, local_midnight = split_clock("0:00 " + zone[0].lower())
        return times + local_midnight
    if _LOCAL_ZONE.search(unit):
        batch.warnings.append(f"The times are marked {unit!r} but carry no offset, so they were read as UTC.")
    return times
