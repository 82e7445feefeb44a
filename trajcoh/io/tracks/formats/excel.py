"""Excel workbooks. Each worksheet becomes text, so that titles and headers are found in the same way."""

import csv
import io
import re
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, NoReturn

import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import ignoring_warnings
from trajcoh.base.wording import option
from trajcoh.io.archives import is_zip, open_zip
from trajcoh.io.files import File
from trajcoh.io.sheet import InputSheet
from trajcoh.io.text.table import open_text

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet.worksheet import Worksheet

# Whole numbers below this fit in 64 bits. They may be ids, so they are written digit by digit.
LARGEST_INTEGER = 1e18
# Stands for a formula with no stored value. It looks like a number, so that its row is still seen to be data.
UNCOMPUTED = "9.0909090909e+307"

_FORMULA_WITHOUT_VALUE = re.compile(rb"(</f>|<f [^>]*/>)(<v ?/>|<v></v>)?</c>")


def is_workbook(file: File) -> bool:
    return is_zip(file) and "xl/workbook.xml" in open_zip(file).namelist()


def is_old_workbook(file: File) -> bool:
    return file.head.startswith(b"\xd0\xcf\x11\xe0")


def refuse_old_workbook(file: File) -> NoReturn:
    # This is no NoDataError: the workbook may well hold tracks, so it must not be passed over.
    raise TrajcohError(f"{file.name} is an old (.xls) or encrypted workbook. Save it as .xlsx or CSV.")


def open_worksheet(file: File) -> InputSheet:
    """Uncomputed formulas are refused only in the columns that are used."""
    sheet = open_text(file)
    load_text = sheet.load

    def load(numbers: list[int]) -> list[pa.ChunkedArray]:
        columns = load_text(numbers)
        for number, column in zip(numbers, columns, strict=True):
            if pc.any(pc.equal(column, UNCOMPUTED)).as_py():
                raise TrajcohError(
                    f"Column {sheet.headers[number].name!r} of {file.name} holds formulas that were never computed. "
                    "Open the workbook in Excel or LibreOffice and save it, which stores their values."
                )
        return columns

    sheet.load = load
    return sheet


def _formula_cells(file: File) -> dict[str, set[tuple[int, int]]]:
    """The row and column of each formula, by worksheet. This takes a second reading, so only if any lacks a value."""
    import openpyxl

    archive = open_zip(file)
    parts = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
    if not any(_FORMULA_WITHOUT_VALUE.search(part) for part in parts if b"</f>" in part):
        return {}
    book = openpyxl.load_workbook(io.BytesIO(file.read_bytes()), read_only=True)
    formulas = {}
    for worksheet in book.worksheets:
        worksheet.reset_dimensions()
        cells = (cell for row in worksheet.iter_rows() for cell in row)
        formulas[worksheet.title] = {(cell.row, cell.column) for cell in cells if cell.data_type == "f"}
    return formulas


def worksheets_as_text(file: File) -> list[File]:
    """A CSV file for each worksheet that is wanted. Empty ones among several are left out."""
    import openpyxl

    with ignoring_warnings(module="openpyxl"):  # They concern styles.
        book = openpyxl.load_workbook(io.BytesIO(file.read_bytes()), read_only=True, data_only=True)
        formulas = _formula_cells(file)
    titles = [worksheet.title for worksheet in book.worksheets]
    wanted = file.options.sheet
    if wanted is not None and wanted not in titles:
        raise TrajcohError(f"{file.name} has no sheet {wanted!r}. Give {option('sheet')} one of {titles}.")

    text_options = replace(file.options, encoding="utf-8")
    if len(titles) == 1:
        return [File.in_memory(file.name, _as_csv(book[titles[0]], formulas), text_options)]
    chosen = titles if wanted is None else [wanted]
    files = []
    for title in chosen:
        data = _as_csv(book[title], formulas)
        if data:
            files.append(File.in_memory(f"{file.name}/{title}", data, text_options))
    return files


def _as_csv(worksheet: "Worksheet", formulas: dict[str, set[tuple[int, int]]]) -> bytes:
    """The rows that are not empty, padded to one width."""
    worksheet.reset_dimensions()  # Some programs record a wrong size.
    rows = []
    formula_cells = formulas.get(worksheet.title, set())
    for row_number, cells in enumerate(worksheet.iter_rows(), start=1):
        row = [_cell_text(cell) for cell in cells]
        if formula_cells:
            for place, cell in enumerate(cells):
                # A formula that gave empty text has no value either, but has the type of text.
                has_no_value = cell.value is None and cell.data_type == "n"
                if has_no_value and (row_number, place + 1) in formula_cells:
                    row[place] = UNCOMPUTED
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)

    width = max((len(row) for row in rows), default=0)
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        padding = [""] * (width - len(row))
        writer.writerow(row + padding)
    return text.getvalue().encode()


def _cell_text(cell: "ReadOnlyCell") -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        hours, minutes = divmod(minutes, 60)
        return f"{hours:.0f}:{minutes:02.0f}:{seconds:06.3f}"
    is_whole = isinstance(value, int | float) and float(value).is_integer()
    if is_whole and abs(value) < LARGEST_INTEGER:
        digits = str(int(value))
        # A format of zeros is how a spreadsheet shows an id's leading zeros.
        if set(cell.number_format) == {"0"}:
            return digits.zfill(len(cell.number_format))
        return digits
    return str(value)
