"""One date or time of day written as text, and the arithmetic of the calendar. Times are Unix seconds."""

import re
from datetime import date

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.io.options import DATE_ORDERS
from trajcoh.tracks.times import DAY

# No zone is further from UTC, in hours.
MOST_OFFSET = 14
# Two-digit years run from this one to 2068, as in POSIX.
FIRST_SHORT_YEAR = 1969

_CLOCK_PATTERN = r"""
    (?P<hour>\d{1,3}) : (?P<minute>\d\d?) (?: : (?P<second>\d\d?(?:[.,]\d+)?) )? \s*
    (?: (?P<half>[ap]) \.?m\.? )? \s*
    (?:z|utc|gmt|ut)? \s*
    (?: (?P<zone_sign>[+-]) (?P<zone_hour>\d\d?) :? (?P<zone_minute>\d\d)? )?
"""
_CLOCK = re.compile(r"(?<!\d)" + _CLOCK_PATTERN + r"(?![\d:])", re.VERBOSE)
# ISO 8601 without colons, as in 20120813t0630z.
_COMPACT = re.compile(r"^(\d{4})-?(\d\d)-?(\d\d)[t _](\d\d)(\d\d)?(\d\d(?:\.\d+)?)?(?=$|\s*[zu+-])")
_EIGHT_DIGITS = re.compile(r"^(\d{4})(\d\d)(\d\d)$")
# What a written date may hold besides its day, month and year.
_FILLER = re.compile(
    r"""
    \b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b
    | \b(?:at|utc|gmt)\b
    | (?<=\d)(?:st|nd|rd|th|t|z)\b
    """,
    re.VERBOSE,
)
_WORD_OR_NUMBER = re.compile(r"[^\W\d_]+|\d+")
_MONTHS = (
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
)
_LONGEST_WORD = len("september")
_EPOCH = date(1970, 1, 1).toordinal()


def is_clock(text: str) -> bool:
    """Whether the text is a time of day and nothing else."""
    return bool(_CLOCK.fullmatch(text.lower()))


def has_clock(text: str) -> bool:
    """Whether there is a time of day anywhere in the text."""
    text = text.lower()
    return bool(_CLOCK.search(text) or _COMPACT.match(text))


def split_clock(text: str) -> tuple[str, float]:
    """What is left of lower-case text without its time of day, and that time in seconds after 00:00 UTC.

    The time is 0 if there is none, and NaN if it is impossible.

    Examples
    --------
    >>> split_clock("13 aug 2012 1:30 pm +01:00")
    ('13 aug 2012', 45000.0)
    """
    compact = _COMPACT.match(text)
    if compact:
        text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00")) + text[compact.end() :]
    clock = _CLOCK.search(text)
    if not clock:
        return text, 0.0
    rest = (text[: clock.start()] + " " + text[clock.end() :]).strip()
    return rest, _seconds_of(clock, has_date=bool(rest))


def _seconds_of(clock: re.Match[str], has_date: bool) -> float:
    hour = int(clock["hour"])
    minute = int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 61:  # 60 is a leap second.
        return np.nan
    if has_date and hour > 24:  # Without a date, it may be a time elapsed.
        return np.nan

    if clock["half"]:
        if hour > 12:
            return np.nan
        hour %= 12
        if clock["half"] == "p":
            hour += 12

    offset = 0
    if clock["zone_sign"]:
        zone_hour = int(clock["zone_hour"])
        if zone_hour > MOST_OFFSET:
            return np.nan
        offset = 3600 * zone_hour + 60 * int(clock["zone_minute"] or 0)
        if clock["zone_sign"] == "-":
            offset = -offset
    return 3600 * hour + 60 * minute + second - offset


def days_by_order(text: str) -> dict[str, float]:
    """The day that lower-case text means in each of the `DATE_ORDERS` that it fits.

    A date that shows its own order, by a month's name or by starting with its year, is given for every order.
    """
    text = _EIGHT_DIGITS.sub(r"\1-\2-\3", text)
    words = _WORD_OR_NUMBER.findall(_FILLER.sub(" ", text))
    if len(words) != 3 or not all(word.isascii() and len(word) <= _LONGEST_WORD for word in words):
        return {}

    own_order = None
    named = [place for place, word in enumerate(words) if word.isalpha()]
    if named:
        place = named[0]
        month = _month_number(words[place])
        if len(named) > 1 or month is None or place == 2:
            return {}
        words[place] = str(month)
        own_order = "mdy" if place == 0 else "dmy"
    if len(words[0]) == 4:
        own_order = "ymd"

    days = {}
    for order in DATE_ORDERS:
        day = _day_in_order(words, own_order or order)
        if day is not None:
            days[order] = day
    return days


def _month_number(word: str) -> int | None:
    """The month that three letters or more begin."""
    if len(word) < 3:
        return None
    for number, month in enumerate(_MONTHS, start=1):
        if month.startswith(word):
            return number
    return None


def _day_in_order(words: list[str], order: str) -> float | None:
    part = dict(zip(order, words, strict=True))
    if len(part["y"]) not in (2, 4) or len(part["d"]) > 2:
        return None
    year = int(part["y"])
    if len(part["y"]) == 2:
        year = int(full_years(np.array(year)))
    try:
        day = date(year, int(part["m"]), int(part["d"]))
    except ValueError:
        return None
    return DAY * (day.toordinal() - _EPOCH)


def full_years(years: Floats) -> Floats:
    """The years, with a century for those of two digits."""
    short = (years >= 0) & (years < 100)
    return np.where(short, FIRST_SHORT_YEAR + (years - FIRST_SHORT_YEAR % 100) % 100, years)


def from_calendar(year: Floats, month: Floats, day: Floats) -> Floats:
    """Unix seconds; NaN where there is no such day. The day may have a fraction."""
    with np.errstate(invalid="ignore"):
        real_year = (year >= 1) & (year <= 9999) & (year % 1 == 0)
        real_month = real_year & (month >= 1) & (month <= 12) & (month % 1 == 0)
    months_since_epoch = np.where(real_month, (year - 1970) * 12 + month - 1, 0)
    months = months_since_epoch.astype(np.int64).astype("datetime64[M]")
    first_day = months.astype("datetime64[D]").astype(float)
    month_length = (months + 1).astype("datetime64[D]").astype(float) - first_day
    real_day = real_month & (day >= 1) & (day - 1 < month_length)
    return np.where(real_day, DAY * (first_day + day - 1), np.nan)
