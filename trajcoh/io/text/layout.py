"""Find the separator, the header and the first row of data in the opening lines of a table."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.files import NoDataError
from trajcoh.io.names import count_known, is_unit
from trajcoh.io.sheet import Header
from trajcoh.io.text.cells import COMMENT, SPACES, choose_separator, count_data, declared_names, split, split_names

# A date and the time of day after it, which a space divides though they are one field.
DATE_AND_CLOCK = re.compile(r"(\d[-/.]\d\d+) +(\d\d?:\d\d)")

# A fix has at least a time and a coordinate, and a place has two coordinates.
LEAST_DATA_IN_A_ROW = 2
# This many rows of data are kept, to judge the columns by.
SAMPLE_ROWS = 60
# A title may look like data, so the data proper begin where this many rows of them follow one another.
RUN_OF_DATA = 4
# Units and remarks may take this many lines below the names.
MOST_EXTRA_HEADER_LINES = 6
# A row whose length differs from the header's by more than this does not belong to it.
MOST_WIDTH_MISMATCH = 3
# Words of a sentence, which no column is called.
_PROSE_WORDS = frozenset({"the", "and", "are", "of", "each", "this", "these", "with", "were", "was"})


@dataclass(frozen=True)
class Allowances:
    """How a table may depart from one name and one field for each column.

    Attributes
    ----------
    no_header : the user gives columns by number, so a line that seems a header and does not fit is a title
    spare_columns : the names are those of the first columns, and more may follow
    short_rows : a row may leave out its last fields
    """

    no_header: bool = False
    spare_columns: bool = False
    short_rows: bool = False


@dataclass(frozen=True)
class TextLayout:
    """How a table is written.

    Attributes
    ----------
    headed : whether the columns have names
    first_line : the line at which the data start, from 0
    rows : the first rows of data
    clock_joins_date : whether spaces separate fields except between a date and its time of day
    """

    separator: str
    headers: list[Header]
    headed: bool
    first_line: int
    rows: list[list[str]]
    clock_joins_date: bool = False


class _Line(NamedTuple):
    """A line and its cells, without the mark that makes it a comment: a header may be commented out."""

    text: str
    cells: list[str]
    is_comment: bool
    is_data: bool


def find_layout(name: str, texts: list[str], allowed: Allowances) -> TextLayout:
    """`texts` are the opening lines of the file."""
    body = [text for text in texts if re.search(r"\w", text) and not COMMENT.match(text)]
    if not body:
        raise NoDataError(f"{name} is empty. Give a file with rows of data.")
    separator, width = choose_separator(name, body)
    usual_row = body[len(body) // 2]
    if allowed.spare_columns and separator == "\t" and "" in split(usual_row, separator)[:2]:
        separator, width = SPACES, len(split(usual_row, SPACES))  # The tabs only line the columns up.
    lines = _split_lines(texts, separator, width)
    if not allowed.no_header:
        lines = _with_names_split(lines, separator, width)
    header_line = _find_header_line(lines, width)
    if header_line is None:
        return _layout_without_header(lines, separator, width)

    try:
        return _layout_with_header(name, lines, header_line, separator, width, allowed)
    except TrajcohError:
        # Straight above rows with commas, a header that does not fit is rather a sign of decimal commas.
        may_be_prose = separator != "," or header_line + 1 < _start_of_data(lines)
        if allowed.no_header and may_be_prose and any(line.is_data for line in lines):
            return _layout_without_header(lines, separator, width)
        raise


def _layout_with_header(
    name: str, lines: list[_Line], header_line: int, separator: str, width: int, allowed: Allowances
) -> TextLayout:
    names = lines[header_line].cells
    first_line = _end_of_header(lines, header_line)
    units = _units(lines[header_line + 1 : first_line])
    if not any(_could_be_row_below(names, line) for line in lines[first_line:]):
        raise NoDataError(f"{name} has no rows of data below its header. Give a file that has some.")
    rows = [line.cells for line in lines[first_line:] if line.is_data]

    has_clocks = any(DATE_AND_CLOCK.search(" ".join(row)) for row in rows)
    one_name_short = len(names) == width - 1
    clock_joins_date = separator == SPACES and one_name_short and has_clocks
    if clock_joins_date:
        rows = [_with_clock_joined(row) for row in rows]
    if clock_joins_date or not rows or (allowed.short_rows and len(names) > width):
        width = len(names)

    headers = [Header(cell, units.get(column, "")) for column, cell in enumerate(names)]
    return TextLayout(
        separator,
        _one_header_per_column(name, headers, rows, width, allowed),
        headed=True,
        first_line=first_line,
        rows=rows,
        clock_joins_date=clock_joins_date,
    )


def _split_lines(texts: list[str], separator: str, width: int) -> list[_Line]:
    """The lines, until enough of them have been data."""
    lines = []
    data_rows = 0
    for text in texts:
        comment = COMMENT.match(text)
        if comment:
            remark = text[comment.end() :]
            lines.append(_Line(remark, split(remark, separator), is_comment=True, is_data=False))
            continue
        cells = split(text, separator)
        is_data = len(cells) == width and count_data(cells) >= LEAST_DATA_IN_A_ROW
        lines.append(_Line(text, cells, is_comment=False, is_data=is_data))
        if is_data:
            data_rows += 1
        if data_rows == SAMPLE_ROWS:
            break
    return lines


def _with_names_split(lines: list[_Line], separator: str, width: int) -> list[_Line]:
    """The lines, with the names as cells where they are declared in a title, or separated otherwise than the data."""
    # A line of settings, such as "ZONE I= 12 J= 9", may look like data.
    end = next((number for number, line in enumerate(lines) if line.is_data and "=" not in line.text), 0)
    title = [number for number in range(end) if lines[number].text.strip()]
    if not title:
        return lines
    header_line = _find_header_line(lines, width)
    has_own_header = header_line is not None and "=" not in lines[header_line].text
    declared = declared_names(" ".join(lines[number].text for number in title))
    if declared and not has_own_header:
        blank = _Line("", [], is_comment=False, is_data=False)
        return [blank] * (end - 1) + [_Line("", declared, is_comment=False, is_data=False)] + lines[end:]

    last = title[-1]
    if header_line not in (None, last):
        return lines
    names = split_names(lines[last].text, separator, width)
    return [*lines[:last], lines[last]._replace(cells=names), *lines[last + 1 :]]


def _layout_without_header(lines: list[_Line], separator: str, width: int) -> TextLayout:
    headers = [Header(str(column)) for column in range(width)]
    first_line = next((number for number, line in enumerate(lines) if line.is_data), 0)
    rows = [line.cells for line in lines if line.is_data]
    return TextLayout(separator, headers, headed=False, first_line=first_line, rows=rows)


def _find_header_line(lines: list[_Line], width: int) -> int | None:
    """The number of the line that names the columns."""
    above_data = range(_start_of_data(lines))
    candidates = [number for number in above_data if _could_be_header(lines[number].cells, width)]
    if candidates:
        return max(candidates, key=lambda number: _merit_as_header(lines[number].cells, width))
    if _counts_from_zero(lines[0].cells):
        return 0
    return None


def _start_of_data(lines: list[_Line]) -> int:
    for start in range(len(lines)):
        if all(line.is_data for line in lines[start : start + RUN_OF_DATA]):
            return start
    return len(lines)


def _could_be_header(cells: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or _is_sentence(filled):
        return False
    names_several_roles = count_known(cells) > 1
    is_full_row_of_words = len(cells) == width and count_data(cells) == 0
    return names_several_roles or is_full_row_of_words


def _is_sentence(cells: list[str]) -> bool:
    """Whether the cells are prose that was split at its spaces."""
    return not _PROSE_WORDS.isdisjoint(cell.lower() for cell in cells)


def _merit_as_header(cells: list[str], width: int) -> tuple[bool, int, int]:
    """The best header fits the data, then names the most roles, then has the most names."""
    fits_the_data = abs(len(cells) - width) <= 1
    names = [cell for cell in cells if cell and not is_unit(cell)]
    return fits_the_data, count_known(cells), len(names)


def _counts_from_zero(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2 and so on, as pandas heads columns that have no names."""
    filled = [cell for cell in cells if cell]
    return len(filled) > 2 and filled == [str(number) for number in range(len(filled))]


def _end_of_header(lines: list[_Line], header_line: int) -> int:
    """The number of the first line after the names, and after any units and remarks below them."""
    end = header_line + 1
    for line in lines[end : end + MOST_EXTRA_HEADER_LINES]:
        if not _continues_header(line):
            break
        end += 1
    return end


def _continues_header(line: _Line) -> bool:
    if line.is_comment or count_data(line.cells) == 0:
        return True
    # A single letter may be a hemisphere, in a row of data.
    units = [cell for cell in line.cells if len(cell) > 1 and is_unit(cell)]
    return len(units) > 1


def _units(lines: list[_Line]) -> dict[int, str]:
    """The units in the lines below the names, by column."""
    units = {}
    for line in lines:
        repeats_the_names = count_known(line.cells) > 1
        if repeats_the_names:
            continue
        for column, cell in enumerate(line.cells):
            if is_unit(cell):
                units[column] = cell
    return units


def _could_be_row_below(names: list[str], line: _Line) -> bool:
    similar_width = abs(len(line.cells) - len(names)) <= MOST_WIDTH_MISMATCH
    return similar_width and count_data(line.cells) > 0


def _with_clock_joined(row: list[str]) -> list[str]:
    text = DATE_AND_CLOCK.sub(r"\1T\2", " ".join(row))
    return split(text, SPACES)


def _one_header_per_column(
    name: str, headers: list[Header], rows: list[list[str]], width: int, allowed: Allowances
) -> list[Header]:
    """Allow for separators at the ends of lines, and for a column of row numbers with no name."""
    while len(headers) > width and (allowed.spare_columns or not headers[-1].name):
        headers = headers[:-1]
    missing = width - len(headers)
    if missing == 0:
        return headers
    unnamed_are_empty = not any(any(row[len(headers) :]) for row in rows)
    if missing > 0 and (allowed.spare_columns or unnamed_are_empty):
        return headers + [Header("")] * missing
    if missing == 1 and _has_row_numbers(rows):
        return [Header(""), *headers]
    raise TrajcohError(
        f"The header of {name} has {len(headers)} names, and its rows have {width} fields. Give each column one "
        "name, and put quotes around values that hold the separator, such as decimal commas. If the table has no "
        f"header, give its columns by number from 0, with {option('x')} and the like."
    )


def _has_row_numbers(rows: list[list[str]]) -> bool:
    """R writes no name, and no separator, above its row numbers."""
    first_cells = [row[0] for row in rows]
    are_whole = all(cell.isdecimal() for cell in first_cells)
    are_distinct = len(set(first_cells)) == len(first_cells)
    # Without a decimal point anywhere, the extra field may be a number split at its decimal comma.
    has_decimal_points = any("." in cell for row in rows for cell in row)
    return len(rows) > 1 and are_whole and are_distinct and has_decimal_points
