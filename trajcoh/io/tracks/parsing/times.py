"""From the columns of times, whether typed, written or in parts, to Unix seconds or plain numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.cf.times import seconds_of
from trajcoh.io.options import DATE_ORDERS, ReadingOptions
from trajcoh.io.sheet import SAMPLE_ROWS, Batch, is_text, text_sample
from trajcoh.io.text.dates import days_by_order, from_calendar, full_years, has_clock, split_clock
from trajcoh.io.text.numbers import MISSING, cast_to_floats, distinct_texts, read_numbers
from trajcoh.io.tracks.columns.plan import name_of
from trajcoh.io.tracks.columns.times import CLOCK_PARTS, TimeLayout
from trajcoh.io.tracks.parsing.numeric_times import (
    blank_fill_values,
    check_float32_precision,
    from_calendar_digits,
    number_scale,
)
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

# Such as "0 days 01:00:00" from pandas, "1 day, 1:00:00" from Python, "90 min", or ISO 8601's "P1DT1H".
_DURATION = re.compile(r"-?[\d.]+ ?(days?|hours?|h|min|minutes?|s|sec|seconds?|ms)(,? \+?[\d:.]+)?|-?pt?\d[\d.dthms]*")


class Times(NamedTuple):
    """The time of each row, or NaN: in Unix seconds if `dated`, and otherwise in any unit from any origin."""

    values: Floats
    dated: bool


def read_times(batch: Batch, layout: TimeLayout, options: ReadingOptions, geographic: bool) -> tuple[Times, list[int]]:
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
        times = times + _read_clocks(batch, layout["clock"])
    elif dated and _all_at_midnight(times):
        times = _add_clock_parts(batch, layout, times, options.decimal)
    else:  # Where the day has a fraction, the hour and minute only repeat it.
        unused += CLOCK_PARTS

    if dated:
        times = _apply_zone_of_header(batch, layout, main, times)
        impossible = (times < EARLIEST_DATE) | (times > LATEST_DATE)
        batch.tolerate(main, np.flatnonzero(impossible), "a date between the years 5 and 9890", _time_remedy())
        times[impossible] = np.nan
    used = [column for part, column in layout.items() if part not in unused]
    return Times(times, dated), used


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """A column whose times stand by themselves, and what the rules need to read it."""

    batch: Batch
    number: int
    options: ReadingOptions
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
    return Times(_read_by_pattern(column.batch, column.number, column.time_format), dated=True)


def _written_out(column: TimeColumn) -> Times | None:
    """Text, most of which is not numbers."""
    if not is_text(column.values):
        return None
    sample = [text for text in text_sample(column.values.drop_null()) if text.lower() not in MISSING]
    numeric = [text for text in sample if _NUMERIC_TEXT.fullmatch(text)]
    if len(numeric) >= len(sample) / 2:
        return None
    return _read_written(column.batch, column.number, column.options, column.geographic)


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
        return Times(seconds_of(numbers, scale.unit, scale.origin), dated=True)
    return Times(numbers, dated=False)


def _read_calendar(batch: Batch, layout: TimeLayout, decimal: str | None) -> Floats:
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
    batch.tolerate(day_column, np.flatnonzero(impossible), "a day of that year", _time_remedy())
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


def _check_needs_no_date(batch: Batch, layout: TimeLayout, main: int) -> None:
    """Refuse plain numbers in a layout that makes sense only for dates."""
    if "date" in layout:
        raise TrajcohError(
            f"The column {batch.headers[main].name!r} holds plain numbers, and there is a date column too. Write the "
            f"times of day as HH:MM:SS, or choose one of the two with {option('time')}."
        )
    if "clock" in layout:
        raise TrajcohError(f"{batch.cell(main, 0)}, is not a date to add a time of day to. {_time_remedy()}")


def _all_at_midnight(times: Floats) -> bool:
    time_of_day = np.nan_to_num(times) % DAY
    return not time_of_day.any()


def _add_clock_parts(batch: Batch, layout: TimeLayout, times: Floats, decimal: str | None) -> Floats:
    """The times, plus whichever of the hour, minute and second have a column."""
    for part in CLOCK_PARTS:
        if part not in layout:
            continue
        values = read_numbers(batch, layout[part], decimal)
        impossible = (values < 0) | (values > LARGEST_OF_PART[part])
        batch.tolerate(layout[part], np.flatnonzero(impossible), f"the {part}", _time_remedy())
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


def _apply_zone_of_header(batch: Batch, layout: TimeLayout, main: int, times: Floats) -> Floats:
    """Shift times to UTC if their header gives an offset, as in "time (UTC+2)", and they have none."""
    marked = [layout[part] for part in ("clock", "hour") if part in layout]
    units = [name_of(batch.sheets[0], column).unit for column in (*marked, main)]
    unit = " ".join(filter(None, units))
    if not unit or "since" in unit.lower():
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


def _time_remedy() -> str:
    return (
        f"Describe the times with {option('time_format')}, as in '%d.%m.%Y %H:%M', "
        f"or choose another column with {option('time')}."
    )


def _read_by_pattern(batch: Batch, column: int, pattern: str) -> Floats:
    """Unix seconds from text in a pattern such as "%d.%m.%Y"."""
    cells = batch.columns[column].cast(pa.string()).fill_null("").to_pandas()
    text_of_row, texts = pd.factorize(cells.str.strip())
    try:
        times = to_seconds(pd.to_datetime(texts, format=pattern, utc=True, errors="coerce"))
    except (ValueError, re.error) as error:
        raise TrajcohError(f"The time format {pattern!r} is not valid ({error}). {_time_remedy()}") from None
    expected = f"a time in the format {pattern!r}"
    return _spread_over_rows(batch, column, list(texts.str.lower()), text_of_row, times, expected)


def _read_clocks(batch: Batch, column: int) -> Floats:
    """Seconds after 00:00 UTC from times of day."""
    texts, text_of_row = distinct_texts(batch.columns[column])
    seconds = np.full(len(texts), np.nan)
    for place, text in enumerate(texts):
        if not has_clock(text):
            continue
        rest, clock = split_clock(text)
        if not rest:
            seconds[place] = clock
    return _spread_over_rows(batch, column, texts, text_of_row, seconds, "a time of day")


def _read_written(batch: Batch, column: int, options: ReadingOptions, geographic: bool) -> Times:
    """Text in no given pattern: ISO 8601, other dates with or without a time of day, or times elapsed."""
    for zone in ("UTC", None):  # Arrow reads ISO 8601 if every value has an offset, or if none has.
        microseconds = cast_to_floats(batch.columns[column], pa.timestamp("us", zone))
        if microseconds is not None:
            return Times(microseconds / 1e6, dated=True)

    texts, text_of_row = distinct_texts(batch.columns[column])
    if any(_DURATION.fullmatch(text) for text in texts[:SAMPLE_ROWS] + texts[-SAMPLE_ROWS:]):
        durations = _read_durations(texts)
        if np.isfinite(durations).mean() > 0.5:
            return Times(_spread_over_rows(batch, column, texts, text_of_row, durations, "a time elapsed"), dated=False)

    dates = []
    clocks = []
    for text in texts:
        date, clock = split_clock(text)
        dates.append(date)
        clocks.append(clock)

    undated = [text for text, date in zip(texts, dates, strict=True) if text and not date]
    if len(undated) > len(texts) / 2:
        if geographic and options.time_format != "plain":
            raise TrajcohError(
                f"{batch.cell(column, 0)}, has no date. Name the date's column too, as in "
                f"{option('time', 'DATE+TIME')}, or give {option('time_format', 'plain')} if these are elapsed times."
            )
        return Times(_read_clocks(batch, column), dated=False)

    date_of_text, distinct_dates = pd.factorize(np.array(dates, object))
    days = _read_days(batch, column, list(distinct_dates), date_of_text[text_of_row], options.date_order)
    times = days[date_of_text] + np.array(clocks)
    return Times(_spread_over_rows(batch, column, texts, text_of_row, times, "a date"), dated=True)


def _read_durations(texts: list[str]) -> Floats:
    """The seconds in each lower-case text, or NaN."""
    # pandas reads the ISO form only in capitals, and would take a bare number for nanoseconds.
    spelled = [text.upper() if "p" in text else text for text in texts]
    known = [text if re.search(r"[:a-zA-Z]", text) else None for text in spelled]
    return np.asarray(pd.to_timedelta(known, errors="coerce").total_seconds(), float)


def _read_days(batch: Batch, column: int, dates: list[str], date_of_row: Ints, date_order: str | None) -> Floats:
    """The Unix time of each distinct date, in the one order of day, month and year that reads the most rows."""
    orders = [date_order] if date_order else list(DATE_ORDERS)
    meanings = [days_by_order(date) for date in dates]
    # Shaped (order, date), with NaN where the date does not fit the order.
    days = np.array([[meaning.get(order, np.nan) for meaning in meanings] for order in orders])

    rows_per_date = np.bincount(date_of_row, minlength=len(dates))
    unread_rows = np.isnan(days) @ rows_per_date
    best_orders = np.flatnonzero(unread_rows == unread_rows.min())
    best_days = days[best_orders]
    chosen = best_days[0]

    ambiguous = (best_days != chosen).any(axis=0) & ~np.isnan(best_days).all(axis=0)
    if ambiguous.any():
        example = batch.cell(column, int(np.argmax(date_of_row == np.argmax(ambiguous))))
        choices = " or ".join(option("date_order", orders[best]) for best in best_orders)
        raise TrajcohError(f"The dates could be day-first or month-first, as in {example}. Give {choices}.")

    in_another_order = np.isnan(chosen) & ~np.isnan(days).all(axis=0)
    if in_another_order.any():
        example = batch.cell(column, int(np.argmax(in_another_order[date_of_row])))
        raise TrajcohError(
            f"{example}, has its day and month in another order than the other dates. Write them all in one way."
        )
    return np.asarray(chosen)


def _spread_over_rows(
    batch: Batch, column: int, texts: list[str], text_of_row: Ints, values: Floats, expected: str
) -> Floats:
    """Each row's value, from those of the distinct texts. Texts that could not be read are warned of or refused."""
    present = np.array([text not in MISSING for text in texts], bool)
    unread = present & np.isnan(values)
    batch.tolerate(column, np.flatnonzero(unread[text_of_row]), expected, _time_remedy())
    return np.asarray(values[text_of_row])
