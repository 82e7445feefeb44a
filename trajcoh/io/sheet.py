"""An input that has been opened, but whose columns are read only when asked for."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError

MOST_ROWS = 200_000_000
# Damaged rows and cells are dropped and counted up to this share. Beyond it the input is probably misread.
DAMAGE = 0.01
# In a short table that share is less than a row, so this many are forgiven, if they are at most a tenth of it.
DAMAGE_IN_SHORT_TABLES = 2
# What a column holds is judged from this many of its first values.
SAMPLE_ROWS = 200

_ROLE_OF_STANDARD_NAME = {"time": "time", "longitude": "x", "latitude": "y"}
_ROLE_OF_AXIS = {"T": "time", "X": "x", "Y": "y", "Z": "z"}
_BYTES_TYPES = (pa.binary(), pa.large_binary(), pa.binary_view())
_TYPES_READ_AS_TEXT = (pa.string_view(), pa.large_string(), pa.null())

# From some of a column's numbers, or None if it holds timestamps, to the range of it that is wanted, if any.
RangeChooser = Callable[[Floats | None], tuple[float, float] | None]


@dataclass(frozen=True)
class Header:
    """What the input says about one column.

    Attributes
    ----------
    unit : the unit, if it was given apart from the name
    role : "id", "time", "x", "y" or "z" where the format says what the column is, or "index" if it only
        numbers the trajectories
    calendar : the CF calendar of a time
    certain : whether the role counts for more than the columns' names
    flag_meanings : the values of a CF flag, each with its meaning
    local : whether an index, which then counts from 1, means nothing outside its file
    """

    name: str
    unit: str = ""
    role: str = ""
    calendar: str = ""
    certain: bool = False
    flag_meanings: tuple[tuple[str, str], ...] = ()
    local: bool = False

    @classmethod
    def from_attributes(cls, name: str, attributes: Mapping[str, object]) -> "Header":
        """The header of a variable with CF attributes."""

        def attribute(key: str) -> str:
            return str(attributes.get(key, ""))

        if attribute("cf_role") == "trajectory_id":
            return cls(name, role="id", certain=True)
        if "flag_meanings" in attributes:
            flags = re.findall(r"-?\d+", attribute("flag_values"))
            return cls(name, flag_meanings=tuple(zip(flags, attribute("flag_meanings").split(), strict=False)))
        role = _ROLE_OF_STANDARD_NAME.get(attribute("standard_name"))
        if role is None:
            role = _ROLE_OF_AXIS.get(attribute("axis"), "")
        return cls(name, unit=attribute("units"), role=role, calendar=attribute("calendar").lower())


# For formats in which no track goes on from one file to the next.
TRACK_NUMBER = Header("track number", role="index", local=True)


@dataclass(eq=False)
class InputSheet:
    """A table. Every format of tracks is opened into one of these, and so are PIV frames and seeds.

    Attributes
    ----------
    load : reads the columns with the given numbers; the first is x
    sample : some of a column's first values, if it holds text
    headed : whether the columns have names
    crs : what the input itself says of its coordinates; "none" for plain ones
    decimal : the decimal mark that the format suggests
    narrow : if the format can skip rows, this makes `load` keep only a chosen range of one column
    everywhere : once rows have been skipped, this gives a column's distinct values in all rows
    count_fixes : if the format can tell without reading them, how many values `load` would give of a column
    needs_every_row : whether a damaged row is refused, where a few would otherwise be left out
    dropped : how many rows were left out, by reason
    """

    name: str
    headers: list[Header]
    load: Callable[[list[int]], list[pa.ChunkedArray]]
    sample: Callable[[int], list[str]]
    headed: bool = True
    crs: Any = None
    decimal: str | None = None
    narrow: Callable[[int, RangeChooser], None] | None = None
    everywhere: Callable[[int], pa.ChunkedArray] | None = None
    count_fixes: Callable[[int], int] | None = None
    needs_every_row: bool = False
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Batch:
    """The chosen columns of sheets that are laid out alike, joined so that each is judged as a whole.

    Attributes
    ----------
    starts : the row at which each sheet starts, and then the number of rows
    columns : the joined columns, by their numbers in the sheets
    """

    sheets: list[InputSheet]
    starts: list[int]
    columns: dict[int, pa.ChunkedArray]
    warnings: list[str] = field(default_factory=list)

    @property
    def headers(self) -> list[Header]:
        return self.sheets[0].headers

    def __len__(self) -> int:
        return self.starts[-1]

    def cell(self, column: int, row: int) -> str:
        """A value and its place, for messages."""
        value = self.columns[column][int(row)].as_py()
        excerpt = str(value)[:60]
        sheet_number = bisect_right(self.starts, row) - 1
        row_in_sheet = row - self.starts[sheet_number] + 1
        place = f"data row {row_in_sheet:,} of {self.sheets[sheet_number].name}"
        return f"{excerpt!r} in column {self.headers[column].name!r}, {place}"

    def tolerate(self, column: int, rows: Ints, kind: str, remedy: str) -> None:
        """Warn of a few cells that cannot be read, and refuse many."""
        if len(rows) == 0:
            return
        problem = f"{self.cell(column, rows[0])}, cannot be read as {kind} ({len(rows):,} in all)."
        if self.sheets[0].needs_every_row or too_damaged(len(rows), len(self)):
            raise TrajcohError(f"{problem} {remedy}")
        self.warnings.append(f"{problem} Those fixes were left out.")


def too_damaged(count: int, total: int) -> bool:
    """Whether `count` bad rows out of `total` are too many to leave out."""
    always_forgiven = min(DAMAGE_IN_SHORT_TABLES, total // 10)
    return count > max(DAMAGE * total, always_forgiven)


def is_text(column: pa.Array | pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def is_list(kind: pa.DataType) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind))


def plain_column(column: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """A chunked array, with categories turned into their values, and bytes and times of day into text."""
    if not isinstance(column, pa.ChunkedArray):
        column = pa.chunked_array([column])
    if pa.types.is_dictionary(column.type):
        if column.type.value_type == pa.string_view():  # Arrow cannot look values up among views.
            column = column.cast(pa.dictionary(column.type.index_type, pa.string()))
        column = column.cast(column.type.value_type)
    if getattr(column.type, "extension_name", "") == "arrow.uuid":
        return _spelled(column.cast(column.type.storage_type), lambda value: str(UUID(bytes=value)))
    if column.type in _BYTES_TYPES or pa.types.is_fixed_size_binary(column.type):
        return _bytes_as_text(column.cast(pa.binary()))
    if column.type in _TYPES_READ_AS_TEXT or pa.types.is_time(column.type):
        column = column.cast(pa.string())
    return column


def _bytes_as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Bytes that are not UTF-8 are spelled in hexadecimal."""
    try:
        return column.cast(pa.string())
    except pa.ArrowInvalid:
        return _spelled(column, _text_or_hexadecimal)


def _text_or_hexadecimal(value: bytes) -> str:
    """Each value is judged by itself, so that an id is spelled alike in every file."""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.hex()


def _spelled(column: pa.ChunkedArray, spell: Callable[[bytes], str]) -> pa.ChunkedArray:
    distinct = pc.unique(column).drop_null()
    texts = pa.array([spell(value) for value in distinct.to_pylist()], pa.string())
    return pa.chunked_array([texts]).take(pc.index_in(column, distinct))


def text_sample(column: pa.ChunkedArray) -> list[str]:
    """The first values of a column of text or of days, without the empty ones. Other columns give none."""
    if pa.types.is_date(column.type):
        column = column[:SAMPLE_ROWS].cast(pa.string())
    if is_list(column.type):
        column = plain_column(pc.list_flatten(column[:SAMPLE_ROWS]))
    if not is_text(column):
        return []
    return [text.strip() for text in column[:SAMPLE_ROWS].to_pylist() if text]


def check_rows(name: str, count: int) -> None:
    if count > MOST_ROWS:
        raise TrajcohError(
            f"{name} holds {count:,} fixes, and the limit is {MOST_ROWS:,}. Select fewer tracks or times first."
        )
