"""One PIV frame: a text file with a row for each vector, read by its own header and as its program means it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.files import File
from trajcoh.io.names import RANKS, split_name
from trajcoh.io.options import CurrentsOptions, ReadingOptions
from trajcoh.io.sheet import Header, InputSheet
from trajcoh.io.text.encoding import to_utf8
from trajcoh.io.text.layout import Allowances
from trajcoh.io.text.numbers import read_every_row
from trajcoh.io.text.table import open_text
from trajcoh.io.units import PIXELS

# A frame is recognised from this many of its first bytes.
HEAD_BYTES = 8192
# Rounding moves a printed coordinate by less than this share of a step.
ROUNDING = 0.05

_NAMES = {
    "x": "x|x[ _-]?pos(ition)?|position x",
    "y": "y|y[ _-]?pos(ition)?|position y",
    "u": "u|[uv]_?x|velocity u|x-velocity",
    "v": "v|[uv]_?y|velocity v|y-velocity",
}
# Dantec gives a unit twice, as in "x (mm)[mm]" and "U pix[pix]".
_COLUMN = re.compile(
    r"(?P<name>[^\[(]+?)(?: \(\w+\)(?=\[)| pix(?=\[))?\s*"
    r"(?:[\[(](?P<unit>.*)[\])]| (?P<bare>\S+/\S+|[mcμu]?m|px|pix(els?)?))?"
)

# For each column of flags, the vectors that it rejects, given which are exactly 0. A program's substitutes are kept.
_REJECTED: dict[str, Callable[[Floats, Bools], Bools]] = {
    "chc": lambda flag, _: flag <= 0,  # Insight.
    "isvalid": lambda flag, _: flag <= 0,  # DaVis.
    "vector type": lambda flag, _: flag <= 0,  # PIVlab.
    "valid": lambda flag, _: flag <= 0,
    "mask": lambda flag, _: flag > 0,  # OpenPIV.
    "flags": lambda flag, _: flag == 1,  # OpenPIV, whose 2 is interpolated.
    # Dantec adds 16 to what it has substituted, even by nothing.
    "status": lambda flag, is_zero: (flag != 0) & (is_zero | (flag // 16 != 1)),
}

_PIVLAB_TITLE = re.compile(rb"PIVlab[^\n]*\n(FRAME:[^\n]*\n)?")
_ROW = re.compile(rb"[\s,;|\"]*[-+]?[.,]?\d")
_ZONE = re.compile(rb"^\s*ZONE\b", re.MULTILINE)
_BLOCKS = re.compile(rb"\b(F|DATAPACKING)\s*=\s*BLOCK")
# The numbers of nodes that Tecplot, DaVis and Dantec declare.
_SHAPE = re.compile(
    rb"\bI\s*=\s*(\d+)[\s,]+J\s*=\s*(\d+)|^#DaVis \S+ 2D-vector \d+ (\d+) (\d+)|GridSize:\{Width=(\d+), Height=(\d+)"
)


@dataclass(frozen=True, eq=False)
class Frame:
    """Rows (n, 4) of x, y, u and v as they are written, with NaN for the velocities that are rejected.

    `names` and `units` are those of the four columns. `headers` are those of them all, or none if the file has none.
    """

    vectors: Floats
    names: tuple[str, ...]
    units: tuple[str, ...]
    headers: list[Header]


def is_frame(file: File) -> bool:
    """Whether a file has x, y, u and v, no ids or times, and rows that begin along a line of a grid."""
    try:
        sheet = _open_sheet(file.name, _table_in(file.opening(HEAD_BYTES)))
        columns = [_find_column(sheet, role) for role in _NAMES]
        x, y = ([float(cell.replace(",", ".")) for cell in sheet.sample(column)[:3]] for column in columns[:2])
        steps = np.abs(np.diff([x, y]))
    except ValueError:  # It is no table of numbers, or lacks a column.
        return False
    if has_column(sheet, "id") or has_column(sheet, "time"):
        return False
    return steps.size > 0 and bool((steps.min(axis=0) < ROUNDING * steps.max(axis=0)).all())


def has_column(sheet: InputSheet, kind: str) -> bool:
    return any(split_name(header.name).key in RANKS[kind] for header in sheet.headers)


def open_frame(file: File) -> InputSheet:
    return _open_sheet(file.name, _table_in(file))


def read_frame(file: File, options: CurrentsOptions, usual_headers: list[Header]) -> Frame:
    """A frame without a header has the `usual_headers`, if they fit, and else begins with x, y, u and v."""
    text = _table_in(file)
    if text.count(b"ZONE") > 1 and len(_ZONE.findall(text)) > 1:
        raise TrajcohError(f"{file.name} is Tecplot text in several zones. Save each zone as a file of its own.")
    if _BLOCKS.search(text[:HEAD_BYTES]):
        raise TrajcohError(
            f"{file.name} is Tecplot text in blocks. Save it in the point format, a row for each vector."
        )
    sheet = _open_sheet(file.name, text)
    headers = sheet.headers if sheet.headed else []
    if not sheet.headed and len(usual_headers) == len(sheet.headers):
        sheet.headers = usual_headers
    elif not sheet.headed:
        sheet.headers = [*map(Header, _NAMES), *sheet.headers[len(_NAMES) :]][: len(sheet.headers)]

    described = [_name_and_unit(header) for header in sheet.headers]
    columns = [_find_column(sheet, role, getattr(options, role)) for role in _NAMES]
    flagged = [column for column, (name, _) in enumerate(described) if name in _REJECTED]
    vectors, flags = np.hsplit(read_every_row(sheet, columns + flagged), [len(columns)])
    is_missing = ~np.isfinite(vectors[:, 2:]).all(axis=1)
    is_zero = (vectors[:, 2:] == 0).all(axis=1)
    for column, flag in zip(flagged, flags.T, strict=True):
        is_missing |= _REJECTED[described[column][0]](flag, is_zero)
    if text.startswith(b"#DaVis") and not flagged:  # It writes zeros for the vectors that it lacks.
        is_missing |= is_zero
    vectors[is_missing, 2:] = np.nan

    vectors = vectors[np.isfinite(vectors[:, :2]).any(axis=1)]  # The others are rows of bare separators.
    _check_is_whole(file.name, text, len(vectors))
    names, units = zip(*(described[column] for column in columns), strict=True)
    return Frame(vectors, names, units, headers)


def _table_in(file: File) -> bytes:
    """The text without PIVlab's title, which looks like a header, and without any lines of words at its foot."""
    text, _ = to_utf8(file.name, file.read_bytes(), None)
    title = _PIVLAB_TITLE.match(text)
    text = text[title.end() :] if title else text
    end = len(text)
    while end > 0:
        start = max(text.rfind(b"\n", 0, end - 1), text.rfind(b"\r", max(end - HEAD_BYTES, 0), end - 1)) + 1
        if _ROW.match(text, start, end):
            return text[:end]
        end = start
    return text


def _open_sheet(name: str, text: bytes) -> InputSheet:
    sheet = open_text(File.in_memory(name, text, ReadingOptions()), Allowances(spare_columns=True))
    sheet.decimal = "comma"  # No program marks thousands in its vectors, so 1,234 is not in doubt.
    return sheet


def _check_is_whole(name: str, text: bytes, count: int) -> None:
    shape = _SHAPE.search(text[:HEAD_BYTES])
    if shape is None:
        return
    width, height = (int(number) for number in shape.groups() if number)
    if count < width * height:
        raise TrajcohError(f"{name} is cut short: it has {count:,} of its {width} × {height} vectors. Export it again.")


def _name_and_unit(header: Header) -> tuple[str, str]:
    """Unlike `split_name`, this keeps every mark, which is all that tells u from u' and v from |v|."""
    match = _COLUMN.fullmatch(_plain(header.name))
    if not match:
        return "", ""
    return match["name"], match["unit"] or match["bare"] or _plain(header.unit).strip("()[] ")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip(' "').lower()


def _find_column(sheet: InputSheet, role: str, chosen: str | None = None) -> int:
    """Of several columns with one name, true units come before pixels, and pixels before a mere count."""
    whole_names = [_plain(header.name) for header in sheet.headers]
    if chosen is not None and _plain(str(chosen)) in whole_names:
        return whole_names.index(_plain(str(chosen)))
    if str(chosen).isdecimal() and int(str(chosen)) < len(whole_names):
        return int(str(chosen))

    pattern = _NAMES[role] if chosen is None else re.escape(_name_and_unit(Header(chosen))[0])
    described = enumerate(map(_name_and_unit, sheet.headers))
    units = {column: unit for column, (name, unit) in described if name and re.fullmatch(pattern, name)}
    if not units:
        raise TrajcohError(
            f"{sheet.name} has no column {chosen or role!r}. Name one with {option(role)}, "
            f"from: {', '.join(whole_names)}."
        )
    return min(units, key=lambda column: (not units[column], units[column].split("/")[0] in PIXELS))
