"""Delimited text, as a sheet."""

import re

import pyarrow as pa
from pyarrow import csv

from trajcoh.base.errors import TrajcohError
from trajcoh.io.files import File, NoDataError
from trajcoh.io.sheet import InputSheet, too_damaged
from trajcoh.io.text.cells import COMMENT, SPACES, split
from trajcoh.io.text.encoding import to_utf8
from trajcoh.io.text.layout import DATE_AND_CLOCK, Allowances, TextLayout, find_layout

# The header must be within this many lines and bytes of the start. Only this much of each line is looked at.
OPENING_LINES = 2000
OPENING_BYTES = 4_000_000
LONGEST_LINE = 100_000
# Arrow parses the text in blocks of this size, and no row may be longer.
BLOCK_BYTES = 8 << 20

# A line of nothing but these is blank. The last two are the padding and the end-of-file mark of old systems.
_FILLER = " \t,;\0\x1a"
_NOT_BLANK = re.compile(rb"\S")
_LINE = re.compile(rb"[^\r\n]+")


def open_text(file: File, allowed: Allowances | None = None) -> InputSheet:
    allowed = allowed or Allowances(no_header=str(file.options.x).isdecimal())
    data, warnings = to_utf8(file.name, file.read_bytes(), file.options.encoding)
    return _TextTable(file.name, data, warnings, allowed).sheet


class _TextTable:
    """UTF-8 text whose layout is known. Every column is read as text, to be parsed once its meaning is known."""

    def __init__(self, name: str, data: bytes, warnings: list[str], allowed: Allowances) -> None:
        opening = _opening_lines(data)
        self.layout = _layout_of(name, opening, len(data), allowed)
        self.width = len(self.layout.headers)
        self.allowed = allowed
        self.data = data
        self.first_byte = sum(len(line) for line in opening[: self.layout.first_line])
        self.sheet = InputSheet(
            name,
            self.layout.headers,
            load=self.load,
            sample=self.sample,
            headed=self.layout.headed,
            decimal="comma" if self.layout.separator == ";" else None,
            warnings=warnings,
        )

    def sample(self, column: int) -> list[str]:
        return [row[column] for row in self.layout.rows if column < len(row) and row[column]]

    def load(self, columns: list[int]) -> list[pa.ChunkedArray]:
        data, start = self._tidied()
        has_quotes = data.find(b'"', start) >= 0
        table, misfits = self._parse(data, start, columns, has_quotes)
        if misfits and self.allowed.short_rows:
            data, start = self._filled_out(data[start:]), 0
            table, misfits = self._parse(data, start, columns, has_quotes)
        if has_quotes:
            line_count = sum(1 for _ in _LINE.finditer(data, start))
            self._warn_of_quoted_lines(line_count - len(table) - len(misfits))
        rescued = self._rescue(misfits, len(table))

        loaded = []
        for column in columns:
            rescued_cells = pa.array([row[column] for row in rescued], pa.string())
            loaded.append(pa.chunked_array([*table[str(column)].chunks, rescued_cells]))
        return loaded

    def _tidied(self) -> tuple[bytes, int]:
        """Text that Arrow can split, and the byte at which its rows start. It is copied only if it must change."""
        data = self.data
        start = self.first_byte
        if self.layout.separator == SPACES:
            data = _with_single_spaces(data[start:])
            if self.layout.clock_joins_date:
                data = re.sub(DATE_AND_CLOCK.pattern.encode(), rb"\1T\2", data)
            return data, 0

        # Arrow sees a quote only if it comes straight after the separator.
        separator = self.layout.separator.encode()
        has_quotes = data.find(b'"', start) >= 0
        if has_quotes and separator + b' "' in data:
            return re.sub(re.escape(separator) + rb' +"', separator + b'"', data[start:]), 0
        return data, start

    def _filled_out(self, data: bytes) -> bytes:
        """The rows in their order, with empty fields added or taken away at their ends to make up the width."""
        separator = self.layout.separator
        rows = [line.rstrip(separator) for line in data.decode().splitlines() if _has_content(line)]
        return "\n".join(row + separator * (self.width - len(split(row, separator))) for row in rows).encode()

    def _parse(self, data: bytes, start: int, columns: list[int], has_quotes: bool) -> tuple[pa.Table, list[str]]:
        """The columns, named by their numbers, and the lines that have the wrong number of fields."""
        names = [str(column) for column in columns]
        if not _NOT_BLANK.search(data, start):
            return pa.table({name: pa.array([], pa.string()) for name in names}), []

        misfits: list[str] = []

        def set_aside(row: "csv.InvalidRow") -> str:
            misfits.append(row.text)
            return "skip"

        all_names = [str(column) for column in range(self.width)]
        try:
            table = csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[start:]),
                csv.ReadOptions(column_names=all_names, block_size=BLOCK_BYTES),
                csv.ParseOptions(
                    delimiter=self.layout.separator, newlines_in_values=has_quotes, invalid_row_handler=set_aside
                ),
                csv.ConvertOptions(include_columns=names, column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid as error:
            raise TrajcohError(
                f"{self.sheet.name} cannot be split into rows ({str(error)[:80]}). Look for an unclosed quote."
            ) from None
        return table, misfits

    def _warn_of_quoted_lines(self, count: int) -> None:
        if count > 0:
            self.sheet.warnings.append(
                f"{count:,} lines of {self.sheet.name} lie inside quotes, and were read as part of one value. "
                "If they are rows, a quote is unclosed."
            )

    def _rescue(self, misfits: list[str], good_rows: int) -> list[list[str]]:
        """The rows whose only fault is separators at the end. The others are counted as damaged."""
        rows = [split(line, self.layout.separator) for line in misfits if _has_content(line)]
        rescued = []
        damaged = []
        for row in rows:
            extra_cells = row[self.width :]
            if len(row) < self.width or any(extra_cells):
                damaged.append(row)
            elif extra_cells:
                rescued.append(row)
        if damaged:
            self._tolerate(damaged, total=good_rows + len(rows))
        return rescued

    def _tolerate(self, damaged: list[list[str]], total: int) -> None:
        """Warn of a few damaged rows, and refuse many."""
        # Arrow's threads find them in any order, and the message should be the same each time.
        example = min(self.layout.separator.join(row) for row in damaged)
        problem = (
            f"{len(damaged):,} rows of {self.sheet.name} do not have its {self.width} fields, such as {example[:80]!r}."
        )
        if self.sheet.needs_every_row or too_damaged(len(damaged), total):
            raise TrajcohError(f"{problem} Give every row the same fields, and quote values that hold the separator.")
        self.sheet.dropped["rows with the wrong number of fields"] += len(damaged)
        self.sheet.warnings.append(f"{problem} They were left out.")


def _opening_lines(data: bytes) -> list[bytes]:
    lines = data[:OPENING_BYTES].splitlines(keepends=True)
    if len(data) > OPENING_BYTES:
        lines.pop()  # It was cut short.
    return lines[:OPENING_LINES]


def _layout_of(name: str, opening: list[bytes], size: int, allowed: Allowances) -> TextLayout:
    """`size` is that of the whole text. If it goes on past an opening with no table, the table may lie further down."""
    texts = [line.decode("utf-8", "replace").rstrip("\r\n")[:LONGEST_LINE] for line in opening]
    is_whole = sum(len(line) for line in opening) == size
    try:
        layout = find_layout(name, texts, allowed)
    except NoDataError:
        if is_whole:
            raise
    else:
        if is_whole or layout.headed or layout.rows:
            return layout
    raise NoDataError(
        f"{name} has no table within {OPENING_LINES:,} lines or {OPENING_BYTES // 10**6} MB of its top, which is the "
        "limit. If one starts further down, remove the lines above its header."
    )


def _has_content(line: str) -> bool:
    return bool(line.strip(_FILLER)) and not COMMENT.match(line)


def _with_single_spaces(data: bytes) -> bytes:
    """Columns that were lined up with spaces or tabs, with one space between fields and none at the ends of lines."""
    data = data.replace(b"\t", b" ").replace(b"\r", b"\n")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")
