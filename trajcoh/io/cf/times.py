"""Units of time such as "days since 1950-01-01", and their calendars (CF's section 4.4)."""

import re
from dataclasses import dataclass, field

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.io.cf.values import CFTIME_UNITS
from trajcoh.io.text.dates import split_clock
from trajcoh.tracks.times import DAY, SECONDS_IN

# The calendars whose days are real ones, and what old versions of Parcels called ordinary dates.
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "utc", "tai", "np_datetime64")
# Products such as OSCAR call today's dates Julian, so those are taken as they are written, and not 13 days later.
_JULIAN_LAG_TODAY = 13
_CALENDAR_NAMES = {"365_day": "noleap", "366_day": "all_leap", "julian": "", **dict.fromkeys(_REAL_CALENDARS, "")}
# The standard calendar is Julian before this day.
_GREGORIAN_REFORM = (1582, 10, 15)

_SECONDS_IN = SECONDS_IN | {"msecs": 1e-3, "millisec": 1e-3, "millisecs": 1e-3, "microsec": 1e-6, "microsecs": 1e-6}
# Months and years have one length only in these calendars.
_SECONDS_IN_CALENDAR = {("month", "360_day"): 30 * DAY, ("common_year", "noleap"): 365 * DAY}

_SINCE = re.compile(r"[\s_]+since[\s_]+")
# A date, its time of day, and perhaps a remark in brackets.
_ORIGIN = re.compile(r"(-?\d{1,4})-(\d\d?)-(\d\d?)[t_\s]*(.*?)[.\s]*(?:\(\D*)?")
_MIDNIGHT = re.compile(r"(z|utc|gmt)? ?(\+0[0:]*)?")


@dataclass(frozen=True)
class TimeUnit:
    """How an input counts time: a `step` such as "days", since an `origin` such as "2000-01-01". Either may be empty.

    `calendar` is a model's, such as "noleap". It is empty if the dates are real.
    """

    step: str
    origin: str = ""
    calendar: str = ""
    written_calendar: str = field(default="", compare=False)

    @classmethod
    def parse(cls, text: str, calendar: str = "") -> "TimeUnit":
        """From the attributes `units` and `calendar`.

        Examples
        --------
        >>> unit = TimeUnit.parse("Weeks Since 1970-1-1 6")
        >>> unit.seconds, unit.start
        (604800.0, 21600.0)
        """
        step, *origin = _SINCE.split(text.strip().lower(), maxsplit=1)
        calendar = calendar.strip().lower()
        return cls(step, "".join(origin), _CALENDAR_NAMES.get(calendar, calendar), calendar)

    def __str__(self) -> str:
        return f"{self.step} since {self.origin}" if self.origin else self.step

    @property
    def seconds(self) -> float | None:
        """The length of a step, if it is known."""
        return _SECONDS_IN.get(self.step) or _SECONDS_IN_CALENDAR.get((self.step.removesuffix("s"), self.calendar))

    @property
    def start(self) -> float | None:
        """The origin in seconds after the calendar's 1970-01-01, if it can be read."""
        if self.origin in ("epoch", "1970"):
            return 0.0
        match = _ORIGIN.fullmatch(self.origin)
        if not match:
            return None
        try:
            return DAY * self._days_until(int(match[1]), int(match[2]), int(match[3])) + _time_of_day(match[4])
        except (ImportError, ValueError):
            return None

    def _days_until(self, year: int, month: int, day: int) -> float:
        if self.calendar:
            import cftime

            return float(cftime.date2num(cftime.datetime(year, month, day, calendar=self.calendar), CFTIME_UNITS))
        lag = 0
        is_julian = self.written_calendar == "julian"
        is_before_reform = self.written_calendar != "proleptic_gregorian" and (year, month, day) < _GREGORIAN_REFORM
        if is_julian or is_before_reform:
            if year < 0:  # The Julian calendar has no year 0, and NumPy's has.
                year += 1
            lag = _julian_lag(year, month)
        if is_julian:
            lag -= _JULIAN_LAG_TODAY
        return float(np.datetime64(f"{year:04d}-{month:02d}-{day:02d}").astype(np.int64)) + lag


def seconds_of(numbers: Floats, step: float, start: float) -> Floats:
    """The times that are so many steps of `step` seconds after `start`, to the microsecond."""
    seconds = np.round(start + step * numbers, 6)
    if step > 1:  # An hour is no exact fraction of a day, and may come out a microsecond off.
        whole = np.round(seconds)
        np.copyto(seconds, whole, where=np.abs(seconds - whole) < 1.5e-6)
    return np.asarray(seconds)


def _time_of_day(text: str) -> float:
    """Seconds after 00:00 UTC. UDUNITS lets a time go without its minutes or colons, and a zone without its plus."""
    if _MIDNIGHT.fullmatch(text):
        return 0.0
    packed = re.match(r"(\d\d|\d(?!\d))(\d\d)?(\d\d)?(?![\d:])", text)
    if packed:
        text = ":".join(packed.groups("00")) + text[packed.end() :]
    rest, seconds = split_clock(re.sub(r"(?<=\d) +(?=\d)", " +", text))
    if rest not in ("", "utc") or np.isnan(seconds):
        raise ValueError(f"{text!r} is no time of day")
    return seconds


def _julian_lag(year: int, month: int) -> int:
    """How many days after the Gregorian date of the same name a Julian date falls."""
    if month < 3:  # This year's leap day is yet to come.
        year -= 1
    return year // 100 - year // 400 - 2
