"""Decide which column is which."""

import re
from dataclasses import dataclass
from numbers import Integral

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.dates import CLOCK, has_clock
from trajcoh.readers.names import RANKS, Name, may_name_tracks, split_name
from trajcoh.readers.options import Options
from trajcoh.readers.sheet import NoTracksError, Sheet

PARTS = ("year", "month", "day", "hour", "minute", "second")


@dataclass(frozen=True)
class Axis:
    """A coordinate's column, and any that hold its minutes, seconds or hemisphere."""

    value: int
    minutes: int | None = None
    seconds: int | None = None
    hemisphere: int | None = None


@dataclass(frozen=True)
class Plan:
    """Columns by number.

    Attributes
    ----------
    ids, guesses : candidates for the id, by their names: usual ones, and ones that need proof
    time : the parts of the time, as pairs of a kind and a column
    twins : pairs of columns with an equal claim to a role, which must agree
    """

    axes: tuple[Axis, ...]
    geographic: bool
    time: tuple[tuple[str, int], ...]
    ids: tuple[int, ...]
    guesses: tuple[int, ...]
    twins: tuple[tuple[str, int, int], ...]

    @property
    def columns(self) -> list[int]:
        used = [column for axis in self.axes for column in vars(axis).values() if column is not None]
        used += [column for _, column in self.time] + [*self.ids, *self.guesses] + [twin for *_, twin in self.twins]
        return list(dict.fromkeys(used))


def name_of(sheet: Sheet, column: int) -> Name:
    header = sheet.headers[column]
    name = split_name(header.name)
    return Name(name.words, header.unit.strip("()[] ") or name.unit)


class _Chooser:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet, self.options = sheet, options
        self.names = [name_of(sheet, column) for column in range(len(sheet.headers))]
        self.twins: list[tuple[str, int, int]] = []
        self.taken: set[int] = set()

    def fail(self, problem: str, remedy: str, kind: type[TrajcohError] = TrajcohError) -> TrajcohError:
        listed = ", ".join(repr(header.name[:40]) for header in self.sheet.headers[:25])
        if not self.sheet.headed:
            return kind(
                f"{self.sheet.name} has {len(self.names)} columns and no header, so {problem}. Give columns by "
                "number from 0, as in --id 0 --time 1 --x 2 --y 3; add --crs EPSG:4326 for longitude and latitude."
            )
        return kind(
            f"In {self.sheet.name}, {problem}. {remedy} The columns are {listed}{', …' * (len(self.names) > 25)}."
        )

    def find(self, given: object) -> list[int]:
        text, headers = str(given).strip(), self.sheet.headers
        tests = [lambda n: headers[n].name == text, lambda n: headers[n].name.lower() == text.lower()]
        if not isinstance(given, Integral):
            for test in [*tests, lambda n: self.names[n].key == split_name(text).key != ""]:
                if found := [column for column in range(len(headers)) if test(column)]:  # type: ignore[no-untyped-call]
                    return found
        return [int(text)] if text.isdecimal() and int(text) < len(headers) else []

    def given(self, role: str, value: object) -> int:
        if not (found := self.find(value)):
            raise self.fail(f"there is no column {value!r} for --{role}", "Give its name, or its number from 0.")
        return self.take(role, found)

    def take(self, role: str, equals: list[int]) -> int:
        if equals[0] in self.taken:
            raise self.fail(f"one column cannot serve as --{role} and as something else", "Give each its own.")
        self.twins += [(role, equals[0], other) for other in equals[1:]]
        self.taken.update(equals)
        return equals[0]

    def ranked(self, kind: str, role: str = "") -> list[list[int]]:
        """The free columns that could be a `kind`, in tiers from the likeliest."""
        tiers: dict[float, list[int]] = {}
        for column, (name, header) in enumerate(zip(self.names, self.sheet.headers, strict=True)):
            rank: float | None = RANKS[kind].get(name.key)
            if role and header.role == role:
                rank = -1 if header.certain else 1.5 if rank is None else rank - 0.5
            if (
                rank is not None
                and header.role != "index"
                and column not in self.taken
                and not (kind in ("lon", "lat") and _subdivision(name))
            ):
                tiers.setdefault(rank, []).append(column)
        return [tiers[rank] for rank in sorted(tiers)]

    def best(self, kind: str) -> int | None:
        return tiers[0][0] if (tiers := self.ranked(kind)) else None

    def axes(self, plain: bool) -> tuple[tuple[Axis, ...], bool]:
        given = {role: getattr(self.options, role) for role in "xyz"}
        chosen = {role: self.given(role, value) for role, value in given.items() if value not in (None, "none")}
        angular = any(self.is_angle(column) for column in chosen.values()) if chosen.keys() - "z" else not plain
        families = [("lon", "lat"), ("x", "y")][:: 1 if angular else -1]
        declared = any(header.certain and header.role == "x" for header in self.sheet.headers)
        # Both coordinates come from one family of names, so that longitude is never paired with y.
        complete = [
            pair
            for pair in families
            if all(role in chosen or self.ranked(kind) for role, kind in zip("xy", pair, strict=True))
        ]
        kinds = ("x", "y") if declared or not complete else complete[0]
        for role, kind in zip("xyz", (*kinds, "z"), strict=True):
            if given[role] is None and (tiers := self.ranked(kind, role)):
                chosen[role] = self.take(role, tiers[0])
        if "x" not in chosen or ("y" not in chosen and (self.is_angle(chosen["x"]) or "z" in chosen)):
            raise self.fail(
                "no columns of positions are recognised",
                "Name them with --x and --y. Positions packed into one cell or a payload must be decoded first.",
                NoTracksError,
            )
        geographic = "y" in chosen and all(self.is_angle(chosen[role]) for role in "xy")
        return tuple(self.with_parts(chosen[role]) for role in "xyz" if role in chosen), geographic

    def is_angle(self, column: int) -> bool:
        name = self.names[column]
        named = any(word in RANKS["lon"] or word in RANKS["lat"] for word in (name.key, *name.words))
        return named or bool(re.fullmatch(r"degrees?[_ ]?(east|north|e|n)", name.unit.lower()))

    def with_parts(self, column: int) -> Axis:
        parts: dict[str, int] = {}
        for other, name in enumerate(self.names if self.is_angle(column) or not self.sheet.headed else []):
            related = name.key == self.names[column].key or name.words[:1] == self.names[column].words[:1]
            if other in self.taken or not (related or other == column + 1 or name.key in ("ns", "ew")):
                continue
            if related and (part := _subdivision(name)):
                parts[part] = other
            elif letters := {text.upper() for text in self.sheet.sample(other)}:
                own = "NS" if self.names[column].key in RANKS["lat"] else "EW" if self.sheet.headed else "NSEW"
                if letters <= set(own):
                    parts["hemisphere"] = other
        self.taken.update(parts.values())
        return Axis(column, **parts)

    def time(self) -> dict[str, int]:
        given = self.options.time
        if given is not None and not self.find(given) and "+" in str(given):
            columns = [self.given("time", part) for part in str(given).split("+")]
            if len(columns) == 2:
                return dict(
                    zip(("whole", "clock") if self.is_date(columns[0]) else ("year", "doy"), columns, strict=True)
                )
            if len(columns) > len(PARTS):
                raise self.fail("--time has too many parts", "Give year+month+day+hour+minute+second at most.")
            return dict(zip(PARTS, columns, strict=False))
        parts = {part: column for part in (*PARTS, "doy") if (column := self.best(part)) is not None}
        # MM is a month before the day, and a minute after it.
        for column in (column for column, name in enumerate(self.names) if name.key == "mm"):
            parts.setdefault("month" if column < parts.get("day", 0) or "month" not in parts else "minute", column)
        calendar = "year" in parts and ("doy" in parts or {"month", "day"} <= parts.keys())
        tiers = [[self.given("time", given)]] if given is not None else self.ranked("time", "time")
        if given is not None and self.is_clock(tiers[0][0]):
            tiers += self.ranked("time")
        candidates = [column for tier in tiers for column in tier]
        clocks = [column for column in candidates if self.is_clock(column)]
        dates = [column for column in candidates if self.is_date(column)]
        first = candidates[0] if candidates else None
        counter = first is not None and given is None and RANKS["time"].get(self.names[first].key) == 3
        if calendar and (first is None or counter or (first in clocks and not dates)):
            return self.calendar(parts) | ({"clock": clocks[0]} if clocks else {})
        if first is None:
            if len(lone := [column for part, column in parts.items() if part != "month"]) == 1 == len(parts):
                return {"whole": lone[0]}
            raise self.fail("no column of times is recognised", "Name it with --time, or its parts as --time A+B.")
        named_date = [column for column in candidates if self.names[column].key in ("date", "datum", "fecha")]
        if first in clocks and (day := dates or named_date) and day[0] != first:
            return {"whole": day[0], "clock": first}
        if first in dates or first in named_date:
            beside = [column for column in range(len(self.names)) if column not in self.taken and self.is_clock(column)]
            if first in dates and (
                clock := clocks
                or [column for column in beside if column == first + 1]
                or beside[:1] * self.sheet.headed
            ):
                return {"whole": first, "clock": clock[0]}
            return {"whole": first} | {part: parts[part] for part in PARTS[3:] if part in parts and given is None}
        if named_date and given is None and self.names[first].key == "time":
            return {"whole": first, "date": named_date[0]}
        same = [column for column in tiers[0] if self.names[column].key == self.names[first].key]
        return {"whole": first if given is not None else self.take("time", same)}

    def calendar(self, parts: dict[str, int]) -> dict[str, int]:
        if {"month", "day"} <= parts.keys():
            return {part: parts[part] for part in PARTS if part in parts}
        report = [tier[0] for tier in self.ranked("doy")[1:2]]
        kept = {part: column for part, column in parts.items() if part not in ("month", "day")}
        return kept | ({"report_doy": report[0]} if report else {})

    def is_clock(self, column: int) -> bool:
        sample = self.sheet.sample(column)
        return 2 * sum(bool(re.fullmatch(CLOCK, text.lower())) for text in sample) > len(sample)

    def is_date(self, column: int) -> bool:
        """Whether a column holds written dates without a time of day."""
        sample = self.sheet.sample(column)
        dated = sum(bool(re.search(r"\d[-/. ]+\w+[-/., ]+\d|[a-zA-Z]{3} \d|^(19|20)\d{6}$", text)) for text in sample)
        timed = [text for text in sample if has_clock(text) and not text.endswith(" 00:00:00")]
        return 2 * dated > len(sample) and not timed

    def ids(self) -> tuple[list[int], list[int]]:
        if self.options.id is not None:
            return ([] if self.options.id == "none" else [self.given("id", self.options.id)]), []
        usual = [column for tier in self.ranked("id", "id") for column in tier]
        usual += [column for column, header in enumerate(self.sheet.headers) if header.role == "index"][-1:]
        free = [column for column in range(len(self.names)) if column not in self.taken and column not in usual]
        return usual, [column for column in free if may_name_tracks(self.names[column])][:4]


def _subdivision(name: Name) -> str | None:
    """Whether a column of an angle holds its minutes or its seconds."""
    unit = name.unit.lower()
    return "minutes" if re.match(r"(arc)?min|'$", unit) else "seconds" if re.match(r'(arc)?sec|"$', unit) else None


def choose_columns(sheet: Sheet, options: Options, plain: bool) -> Plan:
    """`plain` says that the coordinates are known not to be longitude and latitude."""
    chooser = _Chooser(sheet, options)
    # A column that the user has named is not free for guessing, so the id is settled early if it is given.
    ids = chooser.ids() if options.id is not None else None
    axes, geographic = chooser.axes(plain)
    time = chooser.time()
    chooser.taken.update(time.values())
    usual, guesses = ids or chooser.ids()
    spare = [name for column, name in enumerate(chooser.names) if column not in {*chooser.taken, *usual} and name.key]
    if len(axes) == 1 and options.y is None and (spare or not sheet.headed):
        raise chooser.fail("no y column is recognised", "Name it with --y, or give --y none for one dimension.")
    if not sheet.headed and options.id is None and len(chooser.taken) < len(sheet.headers):
        sheet.warnings.append("No --id was given, so each file is read as one track.")
    return Plan(axes, geographic, tuple(time.items()), tuple(usual), tuple(guesses), tuple(chooser.twins))
