"""Columns of times that are written as text."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.options import DATE_ORDERS, Options
from trajcoh.io.parsing.dates import days_by_order, has_clock, split_clock
from trajcoh.io.parsing.numbers import MISSING, cast_to_floats, distinct_texts
from trajcoh.io.sheet import SAMPLE_ROWS, Batch
from trajcoh.tracks.times import to_seconds

# Such as "0 days 01:00:00" from pandas, "1 day, 1:00:00" from Python, "90 min", or ISO 8601's "P1DT1H".
_DURATION = re.compile(r"-?[\d.]+ ?(days?|hours?|h|min|minutes?|s|sec|seconds?|ms)(,? \+?[\d:.]+)?|-?pt?\d[\d.dthms]*")


class Times(NamedTuple):
    """The time of each row, or NaN: in Unix seconds if `dated`, and otherwise in any unit from any origin."""

    values: Floats
    dated: bool


def time_remedy() -> str:
    return (
        f"Describe the times with {option('time_format')}, as in '%d.%m.%Y %H:%M', "
        f"or choose another column with {option('time')}."
    )


def read_by_pattern(batch: Batch, column: int, pattern: str) -> Floats:
    """Unix seconds from text in a pattern such as "%d.%m.%Y"."""
    cells = batch.columns[column].cast(pa.string()).fill_null("").to_pandas()
    text_of_row, texts = pd.factorize(cells.str.strip())
    try:
        times = to_seconds(pd.to_datetime(texts, format=pattern, utc=True, errors="coerce"))
    except (ValueError, re.error) as error:
        raise TrajcohError(f"The time format {pattern!r} is not valid ({error}). {time_remedy()}") from None
    expected = f"a time in the format {pattern!r}"
    return _spread_over_rows(batch, column, list(texts.str.lower()), text_of_row, times, expected)


def read_clocks(batch: Batch, column: int) -> Floats:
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


def read_written(batch: Batch, column: int, options: Options, geographic: bool) -> Times:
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
        return Times(read_clocks(batch, column), dated=False)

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
    batch.tolerate(column, np.flatnonzero(unread[text_of_row]), expected, time_remedy())
    return np.asarray(values[text_of_row])
