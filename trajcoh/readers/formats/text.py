"""Delimited text."""

import re
from itertools import islice
from typing import Any

import pyarrow as pa
from pyarrow import csv

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.formats.encoding import to_utf8
from trajcoh.readers.formats.layout import COMMENT, DATE_AND_CLOCK, SPACES, Layout, find_layout, split
from trajcoh.readers.sheet import Sheet, too_damaged

# The header must be within this many lines and bytes of the start.
OPENING_LINES, OPENING_BYTES = 2000, 4_000_000


def open_text(name: str, data: bytes, encoding: str | None) -> Sheet:
    data, warnings = to_utf8(name, data, encoding)
    opening = data[:OPENING_BYTES].splitlines(keepends=True)
    opening = list(islice(opening[:-1] if len(data) > OPENING_BYTES else opening, OPENING_LINES))
    layout = find_layout(name, [line.decode("utf-8", "replace").rstrip("\r\n")[:100_000] for line in opening])
    start = sum(map(len, opening[: layout.first_line]))
    sheet = Sheet(
        name,
        layout.headers,
        load=lambda columns: _load(sheet, layout, data, start, columns),
        sample=lambda column: [row[column] for row in layout.rows if column < len(row) and row[column]],
        headed=layout.headed,
        decimal="comma" if layout.separator == ";" else None,
        warnings=warnings,
    )
    return sheet


def _load(sheet: Sheet, layout: Layout, data: bytes, start: int, columns: list[int]) -> list[Any]:
    separator, width = layout.separator, len(layout.headers)
    if separator == SPACES:
        data, start = _single_spaces(data[start:], layout.joined), 0
    quoted = data.find(b'"', start) >= 0
    if quoted and separator != SPACES and f'{separator} "'.encode() in data:
        data, start = re.sub(re.escape(separator).encode() + rb' +"', f'{separator}"'.encode(), data[start:]), 0
    odd: list[str] = []

    def set_aside(row: Any) -> str:
        odd.append(row.text)
        return "skip"

    names = [str(column) for column in columns]
    table = pa.table({name: pa.array([], pa.string()) for name in names})
    if re.compile(rb"\S").search(data, start):
        try:
            table = csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[start:]),
                csv.ReadOptions(column_names=[str(column) for column in range(width)], block_size=1 << 23),
                csv.ParseOptions(delimiter=separator, newlines_in_values=quoted, invalid_row_handler=set_aside),
                csv.ConvertOptions(include_columns=names, column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid as error:
            raise TrajcohError(
                f"{sheet.name} cannot be split into rows ({str(error)[:80]}). Look for an unclosed quote."
            ) from None
    lines = sum(1 for _ in re.compile(rb"[^\r\n]+").finditer(data, start)) if quoted else 0
    if (swallowed := lines - len(table) - len(odd)) > 0:
        sheet.warnings.append(
            f"{swallowed:,} lines of {sheet.name} lie inside quotes, and were read as part of one value. "
            "If they are fixes, a quote is unclosed."
        )
    rows = [split(text, separator) for text in odd if text.strip(" \t,;\0\x1a") and not COMMENT.match(text)]
    padded = [row for row in rows if len(row) > width and not any(row[width:])]
    if damaged := [row for row in rows if len(row) < width or any(row[width:])]:
        problem = (
            f"{len(damaged):,} rows of {sheet.name} do not have its {width} fields, such as "
            f"{min(separator.join(row) for row in damaged)[:80]!r}."
        )
        if too_damaged(len(damaged), len(table) + len(rows)):
            raise TrajcohError(f"{problem} Give every row the same fields, and quote values that hold the separator.")
        sheet.dropped["rows with the wrong number of fields"] += len(damaged)
        sheet.warnings.append(f"{problem} They were left out.")
    return [
        pa.chunked_array([*table[str(column)].chunks, pa.array([row[column] for row in padded], pa.string())])
        for column in columns
    ]


def _single_spaces(data: bytes, joined: bool) -> bytes:
    data = data.replace(b"\t", b" ").replace(b"\r", b"\n")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    data = data.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")
    return re.sub(DATE_AND_CLOCK.pattern.encode(), rb"\1T\2", data) if joined else data
