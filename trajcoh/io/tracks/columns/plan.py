"""What each column of a sheet has been taken to mean, and the pool from which each role takes its own."""

import re
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted, option
from trajcoh.io.names import RANKS, Name, split_name
from trajcoh.io.options import several_options
from trajcoh.io.sheet import InputSheet

# Among the parts of an id, this stands for the name of the file.
FILE = -1

# How what the format says of a column ranks against the tiers of names, which count from 0.
CERTAIN_RANK = -1  # Before every name.
UNUSUAL_NAME_RANK = 1.5  # After the two likeliest tiers.
HEAD_START = 0.5  # Before the other names of its own tier.

# A message lists this many columns, and this many characters of each.
LISTED_COLUMNS = 25
LISTED_CHARACTERS = 40

# These units mark longitude and latitude under any name.
CF_DEGREES = {"lon": re.compile(r"degrees?[_ ]?(east|e)"), "lat": re.compile(r"degrees?[_ ]?(north|n)")}


@dataclass(frozen=True)
class AxisColumns:
    """A coordinate's column, and any that hold its minutes, seconds or hemisphere."""

    value: int
    minutes: int | None = None
    seconds: int | None = None
    hemisphere: int | None = None

    @property
    def columns(self) -> list[int]:
        parts = (self.value, self.minutes, self.seconds, self.hemisphere)
        return [column for column in parts if column is not None]


class Twins(NamedTuple):
    """Two columns with an equal claim to a role. The first is used, and the second must agree with it."""

    role: str
    first: int
    second: int


@dataclass(frozen=True)
class Plan:
    """Columns by number.

    Attributes
    ----------
    axes : x, and then y and z if there are any
    geographic : whether x and y are named as longitude and latitude
    time : the items of a `columns.times.TimeLayout`
    ids : candidates for the id that have a usual name, the likeliest first
    guesses : candidates for the id that the positions must bear out
    twins : columns that must agree
    id_parts : the columns, or `FILE`, that the user has joined into an id
    episodes : columns that number runs or deployments
    flags : columns of quality flags
    """

    axes: tuple[AxisColumns, ...]
    geographic: bool
    time: tuple[tuple[str, int], ...]
    ids: tuple[int, ...]
    guesses: tuple[int, ...]
    twins: tuple[Twins, ...]
    id_parts: tuple[int, ...] = ()
    episodes: tuple[int, ...] = ()
    flags: tuple[int, ...] = ()

    @property
    def columns(self) -> list[int]:
        """Every column to load, once each. The first is x."""
        used = [column for axis in self.axes for column in axis.columns]
        used += [column for _, column in self.time]
        used += self.ids
        used += self.guesses
        used += [column for column in self.id_parts if column != FILE]
        used += self.episodes
        used += self.flags
        used += [twins.second for twins in self.twins]
        return list(dict.fromkeys(used))


def name_of(sheet: InputSheet, column: int) -> Name:
    """A column's name. A unit that was given apart overrides one within the name."""
    header = sheet.headers[column]
    name = split_name(header.name)
    return Name(name.words, header.unit.strip("()[] ") or name.unit)


class Pool:
    """A sheet's columns, by number. One that a role has taken is not offered to another."""

    def __init__(self, sheet: InputSheet) -> None:
        self.sheet = sheet
        self.names = [name_of(sheet, column) for column in range(len(sheet.headers))]
        self.taken: set[int] = set()
        self.twins: list[Twins] = []

    def free(self) -> list[int]:
        return [column for column in range(len(self.names)) if column not in self.taken]

    def find(self, given: object) -> list[int]:
        """The columns that the user could mean: by the closest spelling that fits any, or else by number."""
        text = str(given).strip()
        if not isinstance(given, Integral):
            named = self._named(text)
            if named:
                return named
        if text.isdecimal() and int(text) < len(self.names):
            return [int(text)]
        return []

    def _named(self, text: str) -> list[int]:
        headers = [header.name for header in self.sheet.headers]
        exact = [column for column, header in enumerate(headers) if header == text]
        if exact:
            return exact
        in_any_case = [column for column, header in enumerate(headers) if header.lower() == text.lower()]
        if in_any_case:
            return in_any_case
        key = split_name(text).key
        if not key:
            return []
        return [column for column, name in enumerate(self.names) if name.key == key]

    def take_given(self, role: str, given: object) -> int:
        """Take the column that the user has named for a role."""
        found = self.find(given)
        if not found:
            raise self.error(f"there is no column {given!r} for {option(role)}", "Give its name, or its number from 0.")
        return self.take(role, found)

    def take(self, role: str, equals: list[int]) -> int:
        """Take columns with an equal claim to a role. The first serves, and the others become its twins."""
        first, *others = equals
        if first in self.taken:
            raise self.error(f"one column cannot serve as {option(role)} and as something else", "Give each its own.")
        self.twins += [Twins(role, first, other) for other in others]
        self.taken.update(equals)
        return first

    def ranked(self, kind: str, role: str = "") -> list[list[int]]:
        """The free columns that could be a `kind`, in tiers from the likeliest.

        A column qualifies by a name in `RANKS[kind]`, or because its format gives it the `role`.
        """
        tiers: dict[float, list[int]] = {}
        for column in self.free():
            rank = self._rank(column, kind, role)
            if rank is not None:
                tiers.setdefault(rank, []).append(column)
        return [tiers[rank] for rank in sorted(tiers)]

    def _rank(self, column: int, kind: str, role: str) -> float | None:
        header = self.sheet.headers[column]
        name = self.names[column]
        if header.role == "index":
            return None
        if kind in ("lon", "lat") and subdivision_of_degree(name):
            return None

        rank_of_name: float | None = RANKS[kind].get(name.key)
        if rank_of_name is None and kind in CF_DEGREES and CF_DEGREES[kind].fullmatch(name.unit.lower()):
            rank_of_name = UNUSUAL_NAME_RANK
        if not role or header.role != role:
            return rank_of_name
        if header.certain:
            return CERTAIN_RANK
        if rank_of_name is None:
            return UNUSUAL_NAME_RANK
        return rank_of_name - HEAD_START

    def error(self, problem: str, remedy: str, kind: type[TrajcohError] = TrajcohError) -> TrajcohError:
        """An error that also shows the user which columns there are to choose from."""
        sheet = self.sheet
        if not sheet.headed:
            return kind(
                f"{sheet.name} has {counted(len(self.names), 'column')} and no header, so {problem}. "
                f"Give columns by number from 0, as in {several_options(id=0, time=1, x=2, y=3)}; "
                f"add {option('crs', 'EPSG:4326')} for longitude and latitude."
            )
        listed = [repr(header.name[:LISTED_CHARACTERS]) for header in sheet.headers[:LISTED_COLUMNS]]
        if len(sheet.headers) > LISTED_COLUMNS:
            listed.append("…")
        return kind(f"In {sheet.name}, {problem}. {remedy} The columns are {', '.join(listed)}.")


def subdivision_of_degree(name: Name) -> str | None:
    """Which part of an angle a column's unit shows it to hold: "minutes", "seconds", or neither."""
    unit = name.unit.lower()
    if re.match(r"(arc)?min|'$", unit):
        return "minutes"
    if re.match(r'(arc)?sec|"$', unit):
        return "seconds"
    return None
