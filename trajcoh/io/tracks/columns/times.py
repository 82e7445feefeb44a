"""Which columns hold the time. Each layout of them is a rule in `LAYOUT_RULES`."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from trajcoh.base.wording import option
from trajcoh.io.names import DATE_NAMES, FRAME_COUNTERS
from trajcoh.io.text.dates import has_clock, is_clock
from trajcoh.io.tracks.columns.plan import Pool

# The column of each part of the time. The parts are:
#   whole       a time that stands by itself: a date, with or without its time of day, or a number
#   clock       a time of day, such as 06:30, to add to the date
#   date        a column of dates beside `whole`, which is then refused if it holds plain numbers
#   year, month, day, hour, minute, second
#   doy         the day of the year, in place of month and day
#   report_doy  the day of the year on which the position was reported, which `year` belongs to
TimeLayout = dict[str, int]

DAY_PARTS = ("year", "month", "day")
CLOCK_PARTS = ("hour", "minute", "second")
CALENDAR_PARTS = DAY_PARTS + CLOCK_PARTS

# Such as 13/08/2012, 13 Aug 2012, Aug 13 or 20120813.
_LOOKS_DATED = re.compile(r"\d[-/. ]+\w+[-/., ]+\d|[a-zA-Z]{3} \d|^(19|20)\d{6}$")


@dataclass(frozen=True)
class TimeClues:
    """What the rules go by.

    Attributes
    ----------
    given : whether the user has named the first candidate
    parts : the columns named as a year, a month and so on
    tiers : the candidates, which are the columns that could be a time, in tiers from the likeliest
    clocks, dates : the candidates that hold only a time of day, and only a date
    named_dates : the candidates that are called a date, whatever they hold
    """

    pool: Pool
    given: bool
    parts: TimeLayout
    tiers: list[list[int]]
    clocks: list[int]
    dates: list[int]
    named_dates: list[int]

    @property
    def first(self) -> int | None:
        """The likeliest candidate."""
        return self.tiers[0][0] if self.tiers else None

    def key(self, column: int) -> str:
        return self.pool.names[column].key


def _year_month_day(clues: TimeClues) -> TimeLayout | None:
    """year | month | day, perhaps with hour | minute | second or a time of day."""
    has_parts = all(part in clues.parts for part in DAY_PARTS)
    if not has_parts or _has_better_than_parts(clues):
        return None
    layout = {part: clues.parts[part] for part in CALENDAR_PARTS if part in clues.parts}
    if clues.clocks:
        layout["clock"] = clues.clocks[0]
    return layout


def _year_and_day_of_year(clues: TimeClues) -> TimeLayout | None:
    """year | day of the year. Of two such days, the likelier is the position's and the other is the report's."""
    has_parts = "year" in clues.parts and "doy" in clues.parts
    if not has_parts or _has_better_than_parts(clues):
        return None
    layout = {part: column for part, column in clues.parts.items() if part not in ("month", "day")}
    days = clues.pool.ranked("doy")
    if len(days) > 1:
        layout["report_doy"] = days[1][0]
    if clues.clocks:
        layout["clock"] = clues.clocks[0]
    return layout


def _has_better_than_parts(clues: TimeClues) -> bool:
    """Whether a candidate tells the day by itself. A count of frames does not, nor does a lone time of day."""
    if clues.first is None:
        return False
    counts_frames = not clues.given and clues.key(clues.first) in FRAME_COUNTERS
    lone_clock = clues.first in clues.clocks and not clues.dates
    return not counts_frames and not lone_clock


def _lone_part(clues: TimeClues) -> TimeLayout | None:
    """Nothing but a column such as day or hour, which then counts the time elapsed."""
    if clues.first is not None or len(clues.parts) != 1 or "month" in clues.parts:
        return None
    [column] = clues.parts.values()
    return {"whole": column}


def _clock_with_its_date(clues: TimeClues) -> TimeLayout | None:
    """The likeliest column holds only 06:30, and another holds the date."""
    if clues.first is None or clues.first not in clues.clocks:
        return None
    days = clues.dates or clues.named_dates
    if not days or days[0] == clues.first:
        return None
    return {"whole": days[0], "clock": clues.first}


def _date_with_its_clock(clues: TimeClues) -> TimeLayout | None:
    """The likeliest column holds only a date, and another holds 06:30, under any name."""
    if clues.first is None or clues.first not in clues.dates:
        return None
    if clues.clocks:
        return {"whole": clues.first, "clock": clues.clocks[0]}

    pool = clues.pool
    other_clocks = [column for column in pool.free() if _holds_clocks(pool, column)]
    following = clues.first + 1
    if following in other_clocks:
        return {"whole": clues.first, "clock": following}
    if other_clocks and pool.sheet.headed:
        return {"whole": clues.first, "clock": other_clocks[0]}
    return None


def _date_with_hours(clues: TimeClues) -> TimeLayout | None:
    """A date, with whichever of hour | minute | second there are."""
    if clues.first is None or clues.first not in clues.dates + clues.named_dates:
        return None
    layout = {"whole": clues.first}
    if not clues.given:
        layout |= {part: clues.parts[part] for part in CLOCK_PARTS if part in clues.parts}
    return layout


def _time_beside_date(clues: TimeClues) -> TimeLayout | None:
    """date | time, where the time is no 06:30. It may be complete, or be 630, which only parsing can tell."""
    if clues.first is None or clues.given:
        return None
    if clues.key(clues.first) != "time" or not clues.named_dates:
        return None
    return {"whole": clues.first, "date": clues.named_dates[0]}


def _one_column(clues: TimeClues) -> TimeLayout | None:
    """The likeliest column by itself. Any others of the same name must agree with it."""
    if clues.first is None:
        return None
    if clues.given:
        return {"whole": clues.first}
    namesakes = [column for column in clues.tiers[0] if clues.key(column) == clues.key(clues.first)]
    return {"whole": clues.pool.take("time", namesakes)}


# The first rule that gives a layout decides.
LAYOUT_RULES: list[Callable[[TimeClues], TimeLayout | None]] = [
    _year_month_day,
    _year_and_day_of_year,
    _lone_part,
    _clock_with_its_date,
    _date_with_its_clock,
    _date_with_hours,
    _time_beside_date,
    _one_column,
]


def choose_time(pool: Pool, given: object) -> TimeLayout:
    """Take the columns of the time. `given` is the user's option, or None."""
    joins_parts = given is not None and "+" in str(given) and not pool.find(given)
    if joins_parts:
        return _given_parts(pool, str(given).split("+"))

    clues = _collect_clues(pool, given)
    for rule in LAYOUT_RULES:
        layout = rule(clues)
        if layout is not None:
            pool.taken.update(layout.values())
            return layout
    remedy = f"Name it with {option('time')}, or its parts as {option('time', 'A+B')}."
    raise pool.error("no column of times is recognised", remedy)


def _given_parts(pool: Pool, names: list[str]) -> TimeLayout:
    """The layout of "date+clock", "year+doy", or "year+month+day" and onwards."""
    columns = [pool.take_given("time", name) for name in names]
    if len(columns) > len(CALENDAR_PARTS):
        raise pool.error(f"{option('time')} has too many parts", "Give year+month+day+hour+minute+second at most.")
    if len(columns) > 2:
        return dict(zip(CALENDAR_PARTS, columns, strict=False))
    if _holds_dates(pool, columns[0]):
        return {"whole": columns[0], "clock": columns[1]}
    return {"year": columns[0], "doy": columns[1]}


def _collect_clues(pool: Pool, given: object) -> TimeClues:
    parts = _named_parts(pool)
    if given is None:
        tiers = pool.ranked("time", role="time")
    else:
        given_column = pool.take_given("time", given)
        tiers = [[given_column]]
        if _holds_clocks(pool, given_column):  # Its date is still to be found.
            tiers += pool.ranked("time")

    candidates = [column for tier in tiers for column in tier]
    return TimeClues(
        pool=pool,
        given=given is not None,
        parts=parts,
        tiers=tiers,
        clocks=[column for column in candidates if _holds_clocks(pool, column)],
        dates=[column for column in candidates if _holds_dates(pool, column)],
        named_dates=[column for column in candidates if pool.names[column].key in DATE_NAMES],
    )


def _named_parts(pool: Pool) -> TimeLayout:
    parts = {}
    for part in (*CALENDAR_PARTS, "doy"):
        tiers = pool.ranked(part)
        if tiers:
            parts[part] = tiers[0][0]

    # MM is a month before the day, and a minute after it.
    for column, name in enumerate(pool.names):
        if name.key != "mm":
            continue
        before_day = "day" in parts and column < parts["day"]
        if before_day or "month" not in parts:
            parts.setdefault("month", column)
        else:
            parts.setdefault("minute", column)
    return parts


def _holds_clocks(pool: Pool, column: int) -> bool:
    """Whether most of a column's values are written times of day, without a date."""
    sample = pool.sheet.sample(column)
    clocks = [text for text in sample if is_clock(text)]
    return len(clocks) > len(sample) / 2


def _holds_dates(pool: Pool, column: int) -> bool:
    """Whether most of a column's values are written dates, and none has a time of day but midnight."""
    sample = pool.sheet.sample(column)
    if any(has_clock(text) and not text.endswith(" 00:00:00") for text in sample):
        return False
    dates = [text for text in sample if _LOOKS_DATED.search(text)]
    return len(dates) > len(sample) / 2
