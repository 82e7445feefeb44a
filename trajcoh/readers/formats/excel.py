"""Excel workbooks. Each worksheet becomes text, so that titles and headers are found in the same way."""

import csv
import io
import warnings
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.formats.text import open_text
from trajcoh.readers.sheet import Sheet


def open_workbook(name: str, data: bytes, wanted: str | None) -> Iterator[Callable[[], Sheet]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    titles = [sheet.title for sheet in book.worksheets]
    if wanted is not None and wanted not in titles:
        raise TrajcohError(f"{name} has no sheet {wanted!r}. Give --sheet one of {titles}.")
    for title in titles if wanted is None else [wanted]:
        book[title].reset_dimensions()  # Some programs record a wrong size.
        rows = [_trimmed([_text(cell) for cell in row]) for row in book[title].iter_rows() if row]
        width = max(map(len, rows), default=0)
        text = io.StringIO()
        csv.writer(text).writerows(row + [""] * (width - len(row)) for row in rows if row)
        if width or len(titles) == 1:
            yield partial(open_text, name if len(titles) == 1 else f"{name}/{title}", text.getvalue().encode(), "utf-8")


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, int | float) and float(value).is_integer() and abs(value) < 1e18:
        # A format of zeros is how a spreadsheet shows an id's leading zeros.
        return str(int(value)).zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 0)
    return "" if value is None else str(value)
