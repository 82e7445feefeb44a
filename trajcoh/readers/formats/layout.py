"""Find the separator, the header and the first row of data in the opening lines of a table."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.names import count_known, is_unit
from trajcoh.readers.sheet import Header, NoTracksError

SPACES = " "
COMMENT = re.compile(r"\s*(?:#+|%+|!|//|```)")
# A date and the time of day after it, which a space divides though they are one field.
DATE_AND_CLOCK = re.compile(r"(\d[-/.]\d\d+) +(\d\d?:\d\d)")
_LETTERS = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|utc|gmt|[ap]m|[tznsewd]")
_DATUM = re.compile(r"[-+−(]?[\d.:/°'\"′″+−-]*\d(?:,\d+)?[\d.:/°'\"′″+)−-]*")


@dataclass(frozen=True)
class Layout:
    """`joined` says that spaces separate fields except between a date and its time of day."""

    separator: str
    headers: list[Header]
    headed: bool
    first_line: int
    rows: list[list[str]]
    joined: bool = False


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _is_datum(cell: str) -> bool:
    """Whether a cell is a number, a date or an angle."""
    bare = _LETTERS.sub("", cell.lower())
    bare = bare.replace(", ", "").replace(" ", "") if bare != cell or ":" in cell or "°" in cell else bare
    return len(cell) < 50 and bool(_DATUM.fullmatch(bare))


def _data_count(row: list[str]) -> int:
    return sum(map(_is_datum, row[:40]))


def _fit(lines: list[str], separator: str) -> tuple[float, int]:
    """How well a separator splits lines into values, and the usual number of fields."""
    rows = [row for line in lines if len(row := split(line, separator)) > 1 and any(row)]
    counts = Counter[int]()
    for row in rows:
        counts[len(row)] += 1 + 10 * _data_count(row)
    width, score = counts.most_common(1)[0] if counts else (0, 0)
    # Spaces also split dates and angles, so they need a clear lead.
    return score * (0.6 if separator == SPACES else 1), width


def find_layout(name: str, lines: list[str]) -> Layout:
    body = [line for line in lines if re.search(r"\w", line) and not COMMENT.match(line)]
    if not body:
        raise NoTracksError(f"{name} is empty. Give a file with a row for each fix.")
    fits = {separator: _fit(body[-40:], separator) for separator in (",", ";", "\t", "|", SPACES)}
    separator = max(fits, key=lambda each: fits[each][0])
    width = fits[separator][1]
    if not width:
        raise NoTracksError(f"{name} is not a table. Give columns separated by commas, semicolons, tabs or spaces.")
    rows, run = [], 0
    for line in lines:
        row = split(COMMENT.sub("", line, count=1) if COMMENT.match(line) else line, separator)
        is_data = len(row) == width and _data_count(row) >= 2 and not COMMENT.match(line)
        rows.append((row, is_data))
        run += is_data
        if run == 60:
            break
    data = [row for row, is_data in rows if is_data]
    top = _header_line(rows, width)
    if top is None:
        first = next((line for line, (_, is_data) in enumerate(rows) if is_data), 0)
        return Layout(separator, [Header(str(column)) for column in range(width)], False, first, data)
    names, first = rows[top][0], top + 1
    units: dict[int, str] = {}
    while first < len(rows) and first <= top + 6 and _is_more_header(rows[first][0], lines[first]):
        below = rows[first][0]
        units |= {column: cell for column, cell in enumerate(below) if is_unit(cell) and not count_known(below) > 1}
        first += 1
    data = [row for row, is_data in rows[first:] if is_data]
    if not any(abs(len(row) - len(names)) <= 3 and _data_count(row) for row, _ in rows[first:]):
        raise NoTracksError(f"{name} has no rows of data below its header. Give a row for each fix.")
    joined = separator == SPACES and len(names) == width - 1 and bool(DATE_AND_CLOCK.search(body[-1]))
    if joined:
        width, data = width - 1, [split(DATE_AND_CLOCK.sub(r"\1T\2", " ".join(row)), SPACES) for row in data]
    headers = [Header(cell, units.get(column, "")) for column, cell in enumerate(names)]
    return Layout(separator, _aligned(name, headers, data, width if data else len(names)), True, first, data, joined)


def _header_line(rows: list[tuple[list[str], bool]], width: int) -> int | None:
    flags = [is_data for _, is_data in rows]
    end = next((line for line in range(len(rows)) if all(flags[line : line + 4])), len(rows))
    # Of the lines above the data: the one that fits best and names the most roles, then the fullest.
    candidates = [
        (abs(len(row) - width) <= 1, count_known(row), sum(bool(cell) and not is_unit(cell) for cell in row), -line)
        for line, (row, _) in enumerate(rows[:end])
        if sum(map(bool, row)) > 1 and (count_known(row) > 1 or (len(row) == width and not _data_count(row)))
    ]
    if candidates:
        return -max(candidates)[-1]
    numbered = [cell for cell in rows[0][0] if cell]
    return 0 if len(numbered) > 2 and numbered == [str(column) for column in range(len(numbered))] else None


def _is_more_header(row: list[str], line: str) -> bool:
    return bool(COMMENT.match(line)) or not _data_count(row) or sum(is_unit(cell) and len(cell) > 1 for cell in row) > 1


def _aligned(name: str, headers: list[Header], data: list[list[str]], width: int) -> list[Header]:
    while len(headers) > width and not headers[-1].name:
        headers.pop()
    if len(headers) < width and not any(cell for row in data for cell in row[len(headers) :]):
        return headers + [Header("")] * (width - len(headers))
    firsts = [row[0] for row in data]
    # R writes no name, and no separator, above its row numbers.
    numbered = all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts) > 1
    if len(headers) == width - 1 and numbered and any("." in cell for row in data for cell in row):
        return [Header(""), *headers]
    if len(headers) != width:
        raise TrajcohError(
            f"The header of {name} has {len(headers)} names, and its rows have {width} fields. Give each column one "
            "name, and put quotes around values that hold the separator, such as decimal commas."
        )
    return headers
