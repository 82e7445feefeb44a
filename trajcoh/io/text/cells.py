"""Split lines of text into cells or names, and tell cells of data from words."""

import csv
import re
from collections import Counter

from trajcoh.io.files import NoDataError
from trajcoh.io.names import count_known

# As a separator, this stands for any run of spaces and tabs.
SPACES = " "
SEPARATORS = (",", ";", "\t", "|", SPACES)
COMMENT = re.compile(r"\s*(?:#+|%+|!|//|```)")

# The separator is judged on this many lines, the last of those given, which are the likeliest to be data.
LINES_JUDGED = 40
# A row is judged on this many cells, and a cell of this length or more is no datum.
CELLS_JUDGED = 40
TOO_LONG_FOR_A_DATUM = 50
# Prose splits too, so each datum that a separator sets free counts this many times as much as a line does.
DATUM_WEIGHT = 10
# Spaces also split dates and angles, so they need a clear lead.
SPACES_WEIGHT = 0.6

# A unit in brackets belongs to the name before it.
_SPACE_BETWEEN_NAMES = re.compile(r"\s+(?![\s\[(])")
_QUOTED = re.compile('"([^"]*)"')
_TECPLOT_NAMES = re.compile(r'VARIABLES\s*=((?:[\s,]*"[^"]*")+)', re.IGNORECASE)
_BARE_TECPLOT_NAMES = re.compile(r"VARIABLES\s*=([\w\s,]+?)(?:\bZONE\b|$)")

# The letters that a date, an angle or an exponent may hold.
_LETTERS_IN_DATA = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|utc|gmt|[ap]m|[tznsewd]")
_EXPONENT = re.compile(r"(?<=\d)e(?=[+-]?\d)")
_DATUM = re.compile(
    r"""
    [-+−(]?               # a sign or a bracket
    [\d.:/°'"′″+−-]*      # digits, and the marks of dates and angles
    \d(?:,\d+)?           # at least one digit, perhaps with a decimal comma
    [\d.:/°'"′″+)−-]*
    """,
    re.VERBOSE,
)


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    try:
        cells = next(reader, [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def split_names(line: str, separator: str, width: int) -> list[str]:
    """The names in a header, which may be separated otherwise than the `width` cells of each row below it."""
    # Spaces come last, since "x, y" splits at them too.
    separators = SEPARATORS if separator == SPACES else (separator, *SEPARATORS)
    splits = [split(line, each) for each in separators]
    if '"' not in line:
        splits.insert(-1, _SPACE_BETWEEN_NAMES.split(line.strip()))
    return max(splits, key=lambda names: (count_known(names), len(names) == width))


def declared_names(title: str) -> list[str]:
    """The names that Tecplot and DaVis declare within the lines above their data."""
    quoted = _QUOTED.findall(title)
    if title.startswith("DaVis") and len(quoted) >= 6:
        return [f"x [{quoted[1]}]", f"y [{quoted[3]}]", f"u [{quoted[5]}]", f"v [{quoted[5]}]"]
    tecplot = _TECPLOT_NAMES.search(title)
    if tecplot:
        return _QUOTED.findall(tecplot[1])
    bare = _BARE_TECPLOT_NAMES.search(title)
    return re.findall(r"\w+", bare[1]) if bare else []


def count_data(cells: list[str]) -> int:
    """How many of the cells are numbers, dates or angles."""
    return sum(_is_datum(cell) for cell in cells[:CELLS_JUDGED])


def _is_datum(cell: str) -> bool:
    if len(cell) >= TOO_LONG_FOR_A_DATUM:
        return False
    if _DATUM.fullmatch(cell):  # Most cells are plain numbers, and every PIV frame is judged anew.
        return True
    bare = _LETTERS_IN_DATA.sub("", cell.lower())
    # Dates and angles may have spaces within them. Two plain numbers with a space between are not one datum.
    may_have_spaces = bare != _EXPONENT.sub("", cell.lower()) or ":" in cell or "°" in cell
    if may_have_spaces:
        bare = bare.replace(", ", "").replace(" ", "")
    return bool(_DATUM.fullmatch(bare))


def choose_separator(name: str, lines: list[str]) -> tuple[str, int]:
    """The separator that best splits the lines into data, and the usual number of cells that it gives."""
    scores: dict[tuple[str, int], float] = {}
    for separator in SEPARATORS:
        weight = SPACES_WEIGHT if separator == SPACES else 1
        for width, score in _scores_by_width(lines[-LINES_JUDGED:], separator).items():
            scores[separator, width] = weight * score
    if not scores:
        raise NoDataError(f"{name} is not a table. Give columns separated by commas, semicolons, tabs or spaces.")
    # Commas too set two numbers free from "1,5;2,5", but leave a third cell over.
    return max(scores, key=lambda choice: (scores[choice], -choice[1]))


def _scores_by_width(lines: list[str], separator: str) -> Counter[int]:
    scores: Counter[int] = Counter()
    for line in lines:
        if separator != SPACES and separator not in line:
            continue
        cells = split(line, separator)
        if len(cells) > 1 and any(cells):
            scores[len(cells)] += 1 + DATUM_WEIGHT * count_data(cells)
    return scores
