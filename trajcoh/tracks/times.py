"""Times are floats inside the package: Unix seconds for dated tracks, the file's own numbers otherwise."""

import re
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_positive

Time = str | float | date | np.datetime64
Duration = str | float | timedelta | np.timedelta64

DAY = 86400.0
SECONDS_IN = {
    name: seconds
    for seconds, names in [
        (1e-9, "ns nanosecond nanoseconds"),
        (1e-6, "us microsecond microseconds"),
        (1e-3, "ms msec millisecond milliseconds"),
        (1.0, "s sec secs second seconds"),
        (60.0, "min mins minute minutes"),
        (3600.0, "h hr hrs hour hours"),
        (DAY, "d day days"),
        (7 * DAY, "w week weeks"),
    ]
    for name in names.split()
}


def to_seconds(dates: Any) -> Floats:
    """Unix seconds, NaN where missing. Dates without a zone are in UTC."""
    index = pd.DatetimeIndex(dates)
    return np.where(index.isna(), np.nan, index.as_unit("us").asi8 / 1e6)


def to_index(times: Floats, dated: bool) -> pd.Index:
    """Times as users see them: UTC timestamps, or plain numbers."""
    if not dated:
        return pd.Index(times, name="time", dtype=float)
    return pd.DatetimeIndex(np.round(np.multiply(times, 1e6)).astype("datetime64[us]"), tz="UTC", name="time")


def plain_time(time: float, dated: bool) -> str | float:
    """A time for JSON: ISO text or a number."""
    if not dated:
        return float(time)
    return str(to_index(np.array([time]), True)[0].isoformat()).replace("+00:00", "Z")


def time_text(time: float, dated: bool) -> str:
    if not dated:
        return f"{time:.10g}"
    return str(plain_time(round(time, 3), True)).replace("T", " ").removesuffix(":00Z").removesuffix("Z")


def plain_duration(duration: float, dated: bool) -> str | float:
    """A duration in the form that `parse_duration` reads."""
    if not dated:
        return float(duration)
    unit = next((name for name in ("d", "h", "min") if duration % SECONDS_IN[name] == 0), "s")
    return f"{duration / SECONDS_IN[unit]:.12g}{unit}"


def _number(value: object) -> float | None:
    try:
        plain = isinstance(value, str | Real) and not isinstance(value, np.timedelta64)
        return float(value) if plain else None  # type: ignore[arg-type]
    except ValueError:
        return None


def parse_time(name: str, value: Time, dated: bool) -> float:
    if not dated:
        number = _number(value)
        if number is None or not np.isfinite(number):
            raise TrajcohError(f"{name} cannot be {value!r}: these tracks have numbers for times. Give a number.")
        return number
    try:
        if isinstance(value, date | np.datetime64) or re.match(r"\s*\d{4}-\d\d?(-|$)", str(value)):
            seconds = float(to_seconds([pd.Timestamp(value)])[0])
            if np.isfinite(seconds):
                return seconds
    except (ValueError, OverflowError):
        pass
    raise TrajcohError(
        f"{name} cannot be {value!r}: these tracks have dates. Write it as 2012-08-01 or 2012-08-01T06:00."
    )


def parse_duration(name: str, value: Duration, dated: bool) -> float:
    duration = _number(value)
    if not dated:
        if duration is None:
            raise TrajcohError(f"{name} cannot be {value!r}: these tracks have numbers for times. Give a number.")
    elif isinstance(value, timedelta | np.timedelta64):
        duration = pd.Timedelta(value).total_seconds()
    else:
        term = r"(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*"
        text = str(value).lower().strip()
        terms = re.findall(term, text) if re.fullmatch(f"(?:{term})+", text) else []
        if not terms or any(unit not in SECONDS_IN for _, unit in terms):
            raise TrajcohError(
                f"{name} cannot be {value!r}. Give a length of time above zero with its unit, such as 30min, 12h or 2d."
            )
        duration = sum(float(count) * SECONDS_IN[unit] for count, unit in terms)
    check_positive(name, duration)
    return float(duration)


def normal_duration(name: str, value: Duration | None, dated: bool) -> str | float | None:
    """An optional duration as JSON holds it."""
    return None if value is None else plain_duration(parse_duration(name, value, dated), dated)
