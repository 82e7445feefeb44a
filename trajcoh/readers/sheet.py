"""An input that has been opened, but whose columns are read only when asked for."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from trajcoh.base.errors import TrajcohError

MOST_ROWS = 200_000_000
# Damaged rows and cells are dropped and counted up to this share. Beyond it the input is probably misread.
DAMAGE = 0.01


class NoTracksError(TrajcohError):
    """A file holds something other than tracks. Among the files of a folder it is passed over, with a warning."""


@dataclass(frozen=True)
class Header:
    """A column's name, its unit if that was given apart, and what its CF attributes say.

    `role` is "id", "time", "x", "y" or "z" where the format says what the column is. `certain` ranks that
    above the columns' names.
    """

    name: str
    unit: str = ""
    role: str = ""
    calendar: str = ""
    certain: bool = False

    @classmethod
    def from_attributes(cls, name: str, attributes: dict[Any, Any]) -> "Header":
        text = {key: str(attributes.get(key, "")) for key in ("units", "standard_name", "axis", "cf_role", "calendar")}
        if text["cf_role"] == "trajectory_id":
            return cls(name, role="id", certain=True)
        named = {"time": "time", "longitude": "x", "latitude": "y"}.get(text["standard_name"])
        role = named or {"T": "time", "X": "x", "Y": "y", "Z": "z"}.get(text["axis"], "")
        return cls(name, text["units"], role, text["calendar"].lower())


@dataclass(eq=False)
class Sheet:
    """A table of fixes.

    Attributes
    ----------
    load : reads the columns with the given numbers; the first is x
    sample : some of a column's first values, if it holds text
    crs : what the input itself says of its coordinates; "none" for plain ones
    narrow : if the format can skip rows, this takes a column, and a function from some of its numbers to
        the range wanted
    everywhere : once rows have been skipped, this gives a column's distinct values in all rows
    """

    name: str
    headers: list[Header]
    load: Callable[[list[int]], list[Any]]
    sample: Callable[[int], list[str]]
    headed: bool = True
    crs: Any = None
    decimal: str | None = None
    narrow: Callable[[int, Callable[[Any], tuple[float, float] | None]], None] | None = None
    everywhere: Callable[[int], Any] | None = None
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Batch:
    """The chosen columns of sheets that are laid out alike, joined so that each is judged as a whole."""

    sheets: list[Sheet]
    starts: list[int]
    columns: dict[int, Any]
    warnings: list[str] = field(default_factory=list)

    @property
    def headers(self) -> list[Header]:
        return self.sheets[0].headers

    def __len__(self) -> int:
        return self.starts[-1]

    def cell(self, column: int, row: int) -> str:
        """A value and its place, for messages."""
        sheet = bisect_right(self.starts, row) - 1
        value = str(self.columns[column][int(row)].as_py())[:60]
        place = f"data row {row - self.starts[sheet] + 1:,} of {self.sheets[sheet].name}"
        return f"{value!r} in column {self.headers[column].name!r}, {place}"

    def tolerate(self, column: int, rows: Any, kind: str, remedy: str) -> None:
        """Warn of a few cells that cannot be read, and refuse many."""
        if len(rows):
            problem = f"{self.cell(column, rows[0])}, cannot be read as {kind} ({len(rows):,} in all)."
            if too_damaged(len(rows), len(self)):
                raise TrajcohError(f"{problem} {remedy}")
            self.warnings.append(f"{problem} Those fixes were left out.")


def too_damaged(count: int, total: int) -> bool:
    return count > max(DAMAGE * total, min(2, total // 10))


def is_text(column: Any) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def plain_column(column: Any) -> Any:
    """A chunked array, with categories and bytes turned into their values."""
    column = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    textual = (pa.binary(), pa.large_binary(), pa.string_view(), pa.large_string(), pa.null())
    return column.cast(pa.string()) if column.type in textual or pa.types.is_time(column.type) else column


def text_sample(column: Any) -> list[str]:
    return [text.strip() for text in column[:200].to_pylist() if text] if is_text(column) else []


def check_rows(name: str, count: int) -> None:
    if count > MOST_ROWS:
        raise TrajcohError(
            f"{name} holds {count:,} fixes, and the limit is {MOST_ROWS:,}. Select fewer tracks or times first."
        )
