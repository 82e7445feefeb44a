"""From the columns of times to seconds or plain numbers."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.readers.columns import name_of
from trajcoh.readers.dates import from_calendar, full_years, has_clock, origin_of, readings, split_clock
from trajcoh.readers.numbers import MISSING, cast, distinct, read_numbers
from trajcoh.readers.options import Options
from trajcoh.readers.sheet import Batch, Sheet, is_text, text_sample, too_damaged
from trajcoh.tracks.times import DAY, SECONDS_IN, to_seconds

UNIX = {"unix": 1.0, "unix-ms": 1e-3, "unix-us": 1e-6, "unix-ns": 1e-9}
_REMEDY = "Describe the times with --time-format, as in '%d.%m.%Y %H:%M', or choose another column with --time."


@dataclass(frozen=True)
class Scale:
    """Numbers are `origin` + `unit` × value in Unix seconds; without an origin, they stay as they are."""

    unit: float = 1.0
    origin: float | None = None


def read_times(batch: Batch, parts: dict[str, int], options: Options, geographic: bool) -> tuple[Floats, bool]:
    """The times, NaN where missing, and whether they are dates. `parts` is left with the columns that were used."""

    def numbers(part: str) -> Floats:
        return read_numbers(batch, parts[part], options.decimal)

    main = parts.get("whole", parts.get("year", 0))
    if "whole" in parts:
        times, dated = _whole(batch, main, options, geographic)
    else:
        times, dated = _from_parts(batch, parts, options), True
    if "date" in parts and not dated:
        raise TrajcohError(
            f"The column {batch.headers[main].name!r} holds plain numbers, and there is a date column too. Write the "
            "times of day as HH:MM:SS, or choose one of the two with --time."
        )
    if "clock" in parts:
        if not dated:
            raise TrajcohError(f"{batch.cell(main, 0)}, is not a date to add a time of day to. {_REMEDY}")
        times = times + _clock(batch, parts["clock"])
    elif dated and not (np.nan_to_num(times) % DAY).any():
        for part, unit, most in [("hour", 3600, 24), ("minute", 60, 60), ("second", 1, 61)]:
            if part in parts:
                values = numbers(part)
                wrong = (values < 0) | (values > most)
                batch.tolerate(parts[part], np.flatnonzero(wrong), f"the {part}", _REMEDY)
                times = times + unit * np.where(wrong, np.nan, values)
    else:  # Where the day has a fraction, the hour and minute only repeat it.
        for part in ("hour", "minute", "second"):
            parts.pop(part, None)
    parts.pop("report_doy", None)
    if dated:
        times = _zone_of_header(batch, parts.get("clock", main), times)
        wrong = (times < -6.2e10) | (times > 2.5e11)
        batch.tolerate(main, np.flatnonzero(wrong), "a date between the years 5 and 9890", _REMEDY)
        times[wrong] = np.nan
    return times, dated


def _whole(batch: Batch, column: int, options: Options, geographic: bool) -> tuple[Floats, bool]:
    values, form = batch.columns[column], options.time_format or ""
    if pa.types.is_timestamp(values.type) or pa.types.is_date(values.type):
        return _micro(cast(values, pa.timestamp("us"))), True
    if pa.types.is_duration(values.type):
        return _micro(cast(values, pa.duration("us"))), False
    if "%" in form:
        return _by_format(batch, column, form), True
    sample = [text for text in text_sample(values.drop_null()) if text.lower() not in MISSING]
    if is_text(values) and 2 * sum(
        bool(re.fullmatch(r"[+-]?\d*[.,]?\d*([eEdD][+-]?\d+)?", text)) for text in sample
    ) < len(sample):
        return _written(batch, column, options, geographic)
    numbers = read_numbers(batch, column, options.decimal)
    if not -999 < numbers.min() <= numbers.max() < 9e18:
        numbers[np.abs(numbers) > 9e18] = np.nan
        fills = np.isin(numbers, (-999, -9999, -99999, -2147483647))
        numbers[fills & ~(numbers[~fills] < 0).any()] = np.nan
    scale = number_scale(batch.sheets[0], column, numbers, form)
    if scale is None:
        return _calendar_digits(numbers), True
    if scale.origin is None and "since" in (unit := name_of(batch.sheets[0], column).unit) and not form:
        batch.warnings.append(f"The {batch.headers[column].calendar} calendar has no real dates, so times are {unit}.")
    return (numbers, False) if scale.origin is None else (np.round(scale.origin + scale.unit * numbers, 6), True)


def _micro(microseconds: Floats | None) -> Floats:
    assert microseconds is not None
    return microseconds / 1e6


def number_scale(sheet: Sheet, column: int, numbers: Floats, form: str) -> Scale | None:
    """What numeric times mean. None stands for dates written in digits, as in 201208010600."""
    header, name = sheet.headers[column], name_of(sheet, column)
    if form == "plain":
        return Scale()
    if form in UNIX:
        return Scale(UNIX[form], 0.0)
    if since := re.fullmatch(r"(\w+?)[ _]since[ _](.*)", (form or name.unit).strip().lower()):
        if header.calendar not in ("", "standard", "gregorian", "proleptic_gregorian"):
            return Scale()
        origin = 0.0 if since[2] in ("epoch", "1970") else origin_of(since[2], header.calendar)
        if since[1] in SECONDS_IN and origin is not None:
            return Scale(SECONDS_IN[since[1]], origin)
        if form or re.search(r"\d", since[2]):
            raise TrajcohError(
                f"The time unit {form or name.unit!r} of {sheet.name} cannot be read. Give --time-format "
                "'days since 1950-01-01' or the like, or --time-format plain."
            )
        return Scale()
    if form:
        raise TrajcohError(
            f"There is no time format {form!r}. Give plain, {', '.join(UNIX)}, a unit such as "
            "'days since 1950-01-01', or a pattern such as '%d.%m.%Y %H:%M'."
        )
    known = numbers[:: len(numbers) // 100_000 + 1]
    known = known[np.isfinite(known)]
    if not len(known) or (header.role and header.unit):
        return Scale()
    if not too_damaged(int(np.isnan(_calendar_digits(known)).sum()), len(known)):
        return None
    low, high = np.percentile(known, [1, 99])
    # From 1979 to 2100. No frame count or model time is this large with so narrow a range.
    units = [unit for unit in UNIX.values() if 3e8 < low * unit <= high * unit < 4.1e9]
    return Scale(units[0], 0.0) if units else Scale()


def _calendar_digits(numbers: Floats) -> Floats:
    digits = len(f"{np.nanmedian(numbers):.0f}")
    if digits not in (8, 10, 12, 14):
        return np.full(len(numbers), np.nan)
    padded = np.where(numbers % 1 == 0, numbers, np.nan) * 10.0 ** (14 - digits)
    year, (month, day, hour, minute, second) = (
        padded // 1e10,
        (padded // 100**place % 100 for place in range(4, -1, -1)),
    )
    real = (year >= 1900) & (year <= 2100) & (hour < 24) & (minute < 60) & (second < 60)
    return np.where(real, from_calendar(year, month, day) + 3600 * hour + 60 * minute + second, np.nan)


def _by_format(batch: Batch, column: int, form: str) -> Floats:
    which, texts = pd.factorize(batch.columns[column].cast(pa.string()).fill_null("").to_pandas().str.strip())
    try:
        times = to_seconds(pd.to_datetime(texts, format=form, utc=True, errors="coerce"))
    except (ValueError, re.error) as error:
        raise TrajcohError(f"The time format {form!r} is not valid ({error}). {_REMEDY}") from None
    return _checked(batch, column, list(texts.str.lower()), which, times, f"a time in the format {form!r}")


def _checked(batch: Batch, column: int, texts: list[str], which: Ints, values: Floats, kind: str) -> Floats:
    unread = np.isnan(values) & np.array([text not in MISSING for text in texts], bool)
    batch.tolerate(column, np.flatnonzero(unread[which]), kind, _REMEDY)
    return np.asarray(values[which])


def _written(batch: Batch, column: int, options: Options, geographic: bool) -> tuple[Floats, bool]:
    for zone in ("UTC", None):
        if (iso := cast(batch.columns[column], pa.timestamp("us", zone))) is not None:
            return iso / 1e6, True
    texts, which = distinct(batch.columns[column])
    rests, clocks = zip(*map(split_clock, texts), strict=True)
    if 2 * sum(bool(text) and not rest for text, rest in zip(texts, rests, strict=True)) > len(texts):
        if geographic and options.time_format != "plain":
            raise TrajcohError(
                f"{batch.cell(column, 0)}, has no date. Name the date's column too, as in --time DATE+TIME, or "
                "give --time-format plain if these are elapsed times."
            )
        return _clock(batch, column), False
    day_of, days = pd.factorize(np.array(rests, object))
    options_by_day = [dict(readings(day)) for day in days]
    orders = [options.date_order] if options.date_order else ["dmy", "mdy", "ymd"]
    candidates = np.array([[found.get(order, np.nan) for found in options_by_day] for order in orders])
    rows_by_day = np.bincount(day_of[which], minlength=len(days))
    failures = np.isnan(candidates) @ rows_by_day
    fitting = candidates[failures == failures.min()]
    if (
        differs := np.flatnonzero(np.nan_to_num(fitting != fitting[0]).any(axis=0) & ~np.isnan(fitting).all(axis=0))
    ).size:
        names = " or ".join(
            f"--date-order {order}" for order, count in zip(orders, failures, strict=True) if count == failures.min()
        )
        example = batch.cell(column, int(np.argmax(day_of[which] == differs[0])))
        raise TrajcohError(f"The dates could be day-first or month-first, as in {example}. Give {names}.")
    if (mixed := np.isnan(fitting[0]) & ~np.isnan(candidates).all(axis=0)).any():
        raise TrajcohError(
            f"{batch.cell(column, int(np.argmax(mixed[day_of[which]])))}, has its day and month in another order than "
            "the other dates. Write them all in one way."
        )
    return _checked(batch, column, texts, which, fitting[0][day_of] + clocks, "a date"), True


def _clock(batch: Batch, column: int) -> Floats:
    texts, which = distinct(batch.columns[column])
    split = [split_clock(text) if has_clock(text) else (text, np.nan) for text in texts]
    return _checked(
        batch, column, texts, which, np.array([np.nan if rest else time for rest, time in split]), "a time of day"
    )


def _from_parts(batch: Batch, parts: dict[str, int], options: Options) -> Floats:
    value = {
        part: read_numbers(batch, parts[part], options.decimal)
        for part in ("year", "month", "day", "doy", "report_doy")
        if part in parts
    }
    year = full_years(value["year"])
    if "doy" not in value:
        times = from_calendar(year, value["month"], value["day"])
    else:
        day = value["doy"]
        if ((day >= 0) & (day < 1)).any():
            batch.warnings.append("Some days of the year are below 1, so 1 January is taken to be day 0.")
            day = day + 1
        # A position from late December may be reported in January, under the new year.
        year = year - (day - value.get("report_doy", day) > 300)
        ones = np.ones(len(day))
        times = np.where(
            (day >= 1) & (day < 368), from_calendar(year, ones, ones) + np.round((day - 1) * DAY, 3), np.nan
        )
    whole = np.all([np.isfinite(part) & (part >= 0) for part in value.values()], axis=0)
    batch.tolerate(
        parts.get("doy", parts.get("day", 0)), np.flatnonzero(np.isnan(times) & whole), "a day of that year", _REMEDY
    )
    return times


def _zone_of_header(batch: Batch, column: int, times: Floats) -> Floats:
    unit = name_of(batch.sheets[0], column).unit
    explicit = any(re.search(r":\d\d(\.\d+)? ?(Z|[+-]\d\d)", text) for text in text_sample(batch.columns[column]))
    if explicit or "since" in unit or not is_text(batch.columns[column]):
        return times
    if zone := re.search(r"(?i)(?:utc|gmt) ?[+-]\d\d?(:?\d\d)?", unit):
        return times + split_clock("0:00 " + zone[0].lower())[1]
    if re.search(r"(?i:local)|\b(?!GMT)[A-Z]{1,3}[SDE]T\b", unit):
        batch.warnings.append(f"The times are marked {unit!r} but carry no offset, so they were read as UTC.")
    return times
