"""Dates and times of day written as text."""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.tracks.times import DAY

_ZONE = r"(?:z|utc|gmt|ut)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
CLOCK = r"(\d{1,3}):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*" + _ZONE
_CLOCK = re.compile(r"(?<!\d)" + CLOCK + r"(?![\d:])")
_COMPACT = re.compile(r"^(\d{4})-?(\d\d)-?(\d\d)[t _](\d\d)(\d\d)?(\d\d(?:\.\d+)?)?(?=$|\s*[zu+-])")
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|\bat\b|\b(?:utc|gmt)\b|(?<=\d)(?:st|nd|rd|th|t|z)\b")
_EPOCH = date(1970, 1, 1).toordinal()


def has_clock(text: str) -> bool:
    return bool(_CLOCK.search(text.lower()) or _COMPACT.match(text.lower()))


def split_clock(text: str) -> tuple[str, float]:
    """What is left of lower-case text without its time of day, and that time in seconds after 00:00 UTC."""
    if compact := _COMPACT.match(text):
        text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00")) + text[compact.end() :]
    if not (match := _CLOCK.search(text)):
        return text, 0.0
    hour, minute, second, half, sign, zone_hour, zone_minute = match.groups("")
    rest = (text[: match.start()] + " " + text[match.end() :]).strip()
    hours, seconds = int(hour), float(second.replace(",", ".") or 0)
    if int(minute) > 59 or seconds >= 61 or (hours > 24 and rest) or (half and hours > 12) or int(zone_hour or 0) > 14:
        return rest, np.nan
    hours = hours % 12 + 12 * (half == "p") if half else hours
    zone = (3600 * int(zone_hour or 0) + 60 * int(zone_minute or 0)) * (-1 if sign == "-" else 1)
    return rest, 3600 * hours + 60 * int(minute) + seconds - zone


def readings(text: str) -> Iterator[tuple[str, float]]:
    """The days that lower-case text could mean, in Unix seconds, each with the order of parts that gives it.

    A date that can be read in only one way is given for every order.
    """
    words = re.findall(r"[^\W\d_]+|\d+", _WEEKDAY.sub(" ", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)))
    if len(words) != 3 or not all(word.isascii() and len(word) < 10 for word in words):
        return
    own = None
    if named := [place for place, word in enumerate(words) if word.isalpha()]:
        word = words[named[0]]
        months = [number for number, month in enumerate(_MONTHS, 1) if len(word) > 2 and month.startswith(word)]
        if len(named) > 1 or not months or named[0] == 2:
            return
        words[named[0]] = str(months[0])
        own = "mdy" if named[0] == 0 else "dmy"
    own = "ymd" if len(words[0]) == 4 else own
    for order in ("dmy", "mdy", "ymd"):
        part = dict(zip(own or order, words, strict=True))
        if len(part["y"]) in (2, 4) and len(part["d"]) <= 2:
            year = int(part["y"]) if len(part["y"]) == 4 else int(full_years(np.array(int(part["y"]))))
            try:
                yield order, DAY * (date(year, int(part["m"]), int(part["d"])).toordinal() - _EPOCH)
            except ValueError:
                continue


def full_years(years: Floats) -> Floats:
    """Two-digit years run from 1969 to 2068, as in POSIX."""
    return np.where((years >= 0) & (years < 100), 1969 + (years - 69) % 100, years)


def from_calendar(year: Floats, month: Floats, day: Floats) -> Floats:
    """Unix seconds; NaN where there is no such day. The day may have a fraction."""
    with np.errstate(invalid="ignore"):
        real = (year >= 1) & (year <= 9999) & (year % 1 == 0) & (month >= 1) & (month <= 12) & (month % 1 == 0)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype(float) for start in (months, months + 1))
    return np.where(real & (day >= 1) & (day - 1 < following - first), DAY * (first + day - 1), np.nan)


def origin_of(text: str, calendar: str) -> float | None:
    """The Unix time of the date in CF's "days since <date>"."""
    match = re.fullmatch(r"(\d{1,4})-(\d\d?)-(\d\d?)[t ]*(.*)", text.strip().lower())
    if not match:
        return None
    year, month, day = map(int, match.groups()[:3])
    clock = re.sub(r"^(\d\d?)$", r"\1:00", re.sub(r"(?<=\d) +(\d\d?:\d\d)$", r" +\1", match[4]))
    rest, seconds = ("", 0.0) if clock in ("", "utc", "z") else split_clock(clock)
    try:
        days = float(np.datetime64(f"{year:04d}-{month:02d}-{day:02d}").astype(np.int64))
    except ValueError:
        return None
    if calendar != "proleptic_gregorian" and (year, month, day) < (1582, 10, 15):
        # CF's standard calendar is Julian before the reform.
        year -= month < 3
        days += year // 100 - year // 400 - 2
    return None if rest or np.isnan(seconds) else DAY * days + seconds
