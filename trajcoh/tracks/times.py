"""Times are floats inside the package: Unix seconds for dated tracks, the file's own numbers otherwise."""

import re
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_positive
from trajcoh.base.wording import option

Time = str | float | date | np.datetime64
Duration = str | float | timedelta | np.timedelta64

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
_UNIT_NAMES = {
    1e-9: "ns nanosecond nanoseconds",
    1e-6: "us microsecond microseconds",
    1e-3: "ms msec millisecond milliseconds",
    1.0: "s sec secs second seconds",
    MINUTE: "min mins minute minutes",
    HOUR: "h hr hrs hour hours",
    DAY: "d day days",
    7 * DAY: "w week weeks",
}
SECONDS_IN = {name: seconds for seconds, names in _UNIT_NAMES.items() for name in names.split()}

# Only dates that start with the year are taken, since 01/02/2012 could be either of two.
_ISO_DATE = r"\s*\d{4}-\d\d?(-|$)"
# A number and its unit. A duration is one or more, as in "1d 12h".
_DURATION_TERM = r"(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*"


def to_seconds(dates: Any) -> Floats:
    """Unix seconds, NaN where missing. Dates without a zone are in UTC."""
    index = pd.DatetimeIndex(dates)
    return np.where(index.isna(), np.nan, index.as_unit("us").asi8 / 1e6)


def as_numbers(times: Any) -> Floats:
    """The inverse of `to_index`, for a column of a table too."""
    return np.asarray(times, float) if pd.api.types.is_numeric_dtype(times) else to_seconds(times)


def to_index(times: Floats, dated: bool) -> pd.Index:
    """Times as users see them: UTC timestamps, or plain numbers."""
    if not dated:
        return pd.Index(times, name="time", dtype=float)
    microseconds = np.round(np.multiply(times, 1e6))
    return pd.DatetimeIndex(microseconds.astype("datetime64[us]"), tz="UTC", name="time")


def plain_time(time: float, dated: bool) -> str | float:
    """A time for JSON: ISO text or a number."""
    if not dated:
        return float(time)
    timestamp = to_index(np.array([time]), dated)[0]
    return str(timestamp.isoformat()).replace("+00:00", "Z")


def time_text(time: float, dated: bool) -> str:
    if not dated:
        return f"{time:.10g}"
    iso = str(plain_time(round(time, 3), dated))
    return iso.replace("T", " ").removesuffix(":00Z").removesuffix("Z")


def plain_duration(duration: float, dated: bool) -> str | float:
    """A duration in the form that `parse_duration` reads."""
    if not dated:
        return float(duration)
    for unit in ("d", "h", "min"):
        if duration % SECONDS_IN[unit] == 0:
            return f"{duration / SECONDS_IN[unit]:.12g}{unit}"
    return f"{duration:.12g}s"


def parse_time(name: str, value: Time, dated: bool) -> float:
    """The option `name` as a time of these tracks."""
    if not dated:
        number = _plain_number(name, value)
        if not np.isfinite(number):
            raise _needs_a_number(name, value)
        return number
    seconds = _date_in_seconds(value)
    if np.isnan(seconds):
        raise TrajcohError(
            f"{option(name)} cannot be {value!r}: these tracks have dates. Write it as 2012-08-01 or 2012-08-01T06:00."
        )
    return seconds


def _date_in_seconds(value: Time) -> float:
    """NaN if the value is no date."""
    if not isinstance(value, date | np.datetime64) and not re.match(_ISO_DATE, str(value)):
        return np.nan
    try:
        return float(to_seconds([pd.Timestamp(value)])[0])
    except (ValueError, OverflowError):
        return np.nan


def parse_duration(name: str, value: Duration, dated: bool) -> float:
    """The option `name` as a length of time for these tracks."""
    if not dated:
        duration = _plain_number(name, value)
    elif isinstance(value, timedelta | np.timedelta64):
        duration = pd.Timedelta(value).total_seconds()
    else:
        duration = _text_in_seconds(name, value)
    check_positive(name, duration)
    return float(duration)


def _text_in_seconds(name: str, value: Duration) -> float:
    text = str(value).lower().strip()
    terms = re.findall(_DURATION_TERM, text)
    is_only_terms = re.fullmatch(f"(?:{_DURATION_TERM})+", text)
    if not is_only_terms or any(unit not in SECONDS_IN for _, unit in terms):
        raise TrajcohError(
            f"{option(name)} cannot be {value!r}. "
            "Give a length of time above zero with its unit, such as 30min, 12h or 2d."
        )
    return sum(float(count) * SECONDS_IN[unit] for count, unit in terms)


def _plain_number(name: str, value: Any) -> float:
    # NumPy's timedelta counts as a real number.
    if not isinstance(value, str | Real) or isinstance(value, np.timedelta64):
        raise _needs_a_number(name, value)
    try:
        return float(value)
    except ValueError:
        raise _needs_a_number(name, value) from None


def _needs_a_number(name: str, value: object) -> TrajcohError:
    return TrajcohError(f"{option(name)} cannot be {value!r}: these tracks have numbers for times. Give a number.")


def normal_duration(name: str, value: Duration | None, dated: bool) -> str | float | None:
    """An optional duration as JSON holds it."""
    if value is None:
        return None
    return plain_duration(parse_duration(name, value, dated), dated)


def normal_time(name: str, value: Time | None, dated: bool) -> str | float | None:
    """An optional time as JSON holds it."""
    if value is None:
        return None
    return plain_time(parse_time(name, value, dated), dated)


def duration_text(duration: float, dated: bool) -> str:
    return str(plain_duration(duration, dated)) if dated else f"{duration:.6g}"


def rough_duration(duration: float, dated: bool) -> str | float:
    """As `plain_duration`, to three digits of the largest unit of which it has two."""
    if not dated:
        return float(f"{duration:.3g}")
    unit = next((unit for unit in ("d", "h", "min") if duration >= 2 * SECONDS_IN[unit]), "s")
    return f"{float(f'{duration / SECONDS_IN[unit]:.3g}'):g}{unit}"
