"""Bring times that are not dates to one unit and origin, where the inputs state different ones."""

import re
from dataclasses import dataclass, replace

import pyarrow as pa

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.columns.plan import Plan, name_of
from trajcoh.io.parsing.fixes import Fixes
from trajcoh.io.parsing.numeric_times import REAL_CALENDARS
from trajcoh.io.sheet import Batch
from trajcoh.tracks.times import SECONDS_IN

_CALENDAR_SYNONYMS = {"365_day": "noleap", "366_day": "all_leap", **dict.fromkeys(REAL_CALENDARS, "")}
_SINCE = re.compile(r"[ _]since[ _]")


@dataclass(frozen=True)
class _Count:
    """How an input counts time, as in "days" since "2000-01-01" in the calendar "noleap". Any part may be empty."""

    unit: str
    origin: str
    calendar: str

    def __str__(self) -> str:
        return f"{self.unit} since {self.origin}" if self.origin else self.unit


def align_times(parts: list[Fixes], batches: list[tuple[Plan, Batch]], time_format: str | None) -> list[Fixes]:
    """The parts, with their times counted as those of the first that has a unit. Unchanged parts are not copied."""
    if time_format or any(part.dated for part in parts):
        return parts
    filled = [(plan, batch) for plan, batch in batches if len(batch)]
    counts = [_count_of(plan, batch) for plan, batch in filled]
    stated = [count for count in counts if count.unit]
    if not stated:
        return parts

    common = stated[0]
    warnings = filled[0][1].warnings
    if common.calendar and common.origin:
        warnings.append(f"The {common.calendar} calendar has no real dates, so times are {common}.")

    aligned = []
    for part, count, (_, batch) in zip(parts, counts, filled, strict=True):
        name = batch.sheets[0].name
        if not count.unit:
            warnings.append(f"The times of {name} have no unit, so they are taken to be {common}, like the others.")
            aligned.append(part)
            continue
        factor, shift = _conversion(count, common, name)
        if (factor, shift) == (1, 0):
            aligned.append(part)
        else:
            aligned.append(replace(part, time=(factor * part.time + shift).round(9)))
    if any(new is not old for new, old in zip(aligned, parts, strict=True)):
        warnings.append(f"The inputs count time in different units or from different origins. All are now {common}.")
    return aligned


def _count_of(plan: Plan, batch: Batch) -> _Count:
    column = dict(plan.time)["whole"]
    if pa.types.is_duration(batch.columns[column].type):
        return _Count("seconds", "", "")
    description = name_of(batch.sheets[0], column).unit.strip().lower()
    unit, *origin = _SINCE.split(description, maxsplit=1)
    calendar = batch.headers[column].calendar
    return _Count(unit, "".join(origin), _CALENDAR_SYNONYMS.get(calendar, calendar))


def _conversion(count: _Count, common: _Count, name: str) -> tuple[float, float]:
    """The factor and the shift that turn the times of `count` into those of `common`."""
    if count == common:
        return 1, 0
    if count.calendar == common.calendar:
        if count.origin == common.origin and count.unit in SECONDS_IN and common.unit in SECONDS_IN:
            return SECONDS_IN[count.unit] / SECONDS_IN[common.unit], 0
        if count.calendar:
            conversion = _by_calendar(count, common)
            if conversion is not None:
                return conversion
    calendars = ""
    if count.calendar != common.calendar:
        calendars = f", and their calendars are {count.calendar or 'standard'} and {common.calendar or 'standard'}"
    raise TrajcohError(
        f"The times of {name} are {count}, but those of another input are {common}{calendars}. One cannot be turned "
        f"into the other. Analyse them apart, or give {option('time_format', 'plain')} if the numbers do agree."
    )


def _by_calendar(count: _Count, common: _Count) -> tuple[float, float] | None:
    try:
        import cftime

        dates = cftime.num2date([0, 1], str(count), count.calendar)
        shift = cftime.date2num(dates[0], str(common), count.calendar)
        common_dates = cftime.num2date([0, 1], str(common), count.calendar)
    except (ImportError, ValueError):
        return None
    return (dates[1] - dates[0]) / (common_dates[1] - common_dates[0]), float(shift)
