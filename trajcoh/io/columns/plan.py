"""What each column of a sheet has been taken to mean."""

from dataclasses import dataclass
from typing import NamedTuple

from trajcoh.io.names import Name, split_name
from trajcoh.io.sheet import Sheet

# Among the parts of an id, this stands for the name of the file.
FILE = -1


@dataclass(frozen=True)
class Axis:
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
    time : the items of a `columns.times.Layout`
    ids : candidates for the id that have a usual name, the likeliest first
    guesses : candidates for the id that the positions must bear out
    twins : columns that must agree
    id_parts : the columns, or `FILE`, that the user has joined into an id
    episodes : columns that number runs or deployments
    flags : columns of quality flags
    """

    axes: tuple[Axis, ...]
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


def name_of(sheet: Sheet, column: int) -> Name:
    """A column's name. A unit that was given apart overrides one within the name."""
    header = sheet.headers[column]
    name = split_name(header.name)
    return Name(name.words, header.unit.strip("()[] ") or name.unit)
