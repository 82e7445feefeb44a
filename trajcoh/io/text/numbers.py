"""Numbers, however they are written."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.threads import threaded
from trajcoh.base.wording import option
from trajcoh.io.sheet import Batch, InputSheet, is_text

_PLACEHOLDERS = {"", "-", "--", "---", ".", "?"}
_WORDS_FOR_NOTHING = {"na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "none", "missing", "<na>"}
_SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
# What a cell holds, in lower case, when it has no value.
MISSING = _PLACEHOLDERS | _WORDS_FOR_NOTHING | _SPREADSHEET_ERRORS

# Each thread casts this many rows at a time.
BLOCK_ROWS = 500_000
# A cast that fails is slow, so this many rows are tried first.
TRIAL_ROWS = 50

_PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[+-]?inf(?:inity)?")
_FORTRAN_EXPONENT = re.compile(r"(?<=\d)d(?=[+-]\d+$)")
_COMMA_BETWEEN_DIGITS = re.compile(r"\d,\d")
_THOUSANDS_BY_COMMAS = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+")


@dataclass(frozen=True)
class _Notation:
    """A decimal mark, the marks of thousands that go with it, and the pattern of a number that has those."""

    decimal_mark: str
    thousands_marks: re.Pattern[str]
    grouped_number: re.Pattern[str]

    def to_plain(self, text: str) -> str:
        """The text as Python would write the number."""
        if self.grouped_number.fullmatch(text):
            text = self.thousands_marks.sub("", text)
        text = text.replace(self.decimal_mark, ".")
        return _FORTRAN_EXPONENT.sub("e", text)


_NOTATIONS = {
    "point": _Notation(".", re.compile(r"[, ']"), re.compile(r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?")),
    "comma": _Notation(",", re.compile(r"[. ']"), re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?")),
}


def cast_to_floats(column: pa.ChunkedArray, arrow_type: pa.DataType) -> Floats | None:
    """The column as floats by way of an Arrow type, or None if Arrow cannot read every value."""
    values = np.empty(len(column))

    def cast_block(start: int) -> None:
        rows = slice(start, start + BLOCK_ROWS)
        values[rows] = _cast_block(column[rows], arrow_type)

    try:
        if is_text(column):
            trial = column[:TRIAL_ROWS]
            pc.filter(trial, pc.not_equal(trial, "")).cast(arrow_type)
        list(threaded(cast_block, range(0, len(column), BLOCK_ROWS)))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    return values


def _cast_block(block: pa.ChunkedArray, arrow_type: pa.DataType) -> Floats:
    has_empty_text = is_text(block) and pc.min(pc.binary_length(block)).as_py() == 0
    if has_empty_text:
        block = pc.if_else(pc.equal(block, ""), None, block)
    block = block.cast(arrow_type, safe=False)
    if pa.types.is_temporal(arrow_type):
        block = block.cast(pa.int64()).cast(pa.float64(), safe=False)
    return np.asarray(block.to_numpy())


def distinct_texts(column: pa.ChunkedArray) -> tuple[list[str], Ints]:
    """A column's different values as tidy lower-case text, and the place of each row's value among them.

    What Arrow cannot cast is parsed in Python, and so only once for each different value.
    """
    encoded = column.cast(pa.large_string()).fill_null("").combine_chunks().dictionary_encode()
    texts = [_tidy(text) for text in encoded.dictionary.to_pylist()]
    return texts, encoded.indices.to_numpy()


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip(" \t\r\n\0").lower()
    return text.replace("−", "-").replace("–", "-")


def read_every_row(sheet: InputSheet, columns: list[int]) -> Floats:
    """Columns of numbers (rows, columns), with NaN where a value is missing. A damaged row is refused."""
    sheet.needs_every_row = True
    loaded = sheet.load(columns)
    batch = Batch([sheet], [0, len(loaded[0])], dict(zip(columns, loaded, strict=True)))
    return np.column_stack([read_numbers(batch, column, decimal=None) for column in columns])


def read_numbers(
    batch: Batch, column: int, decimal: str | None, fallback: Callable[[str], float | None] | None = None
) -> Floats:
    """Floats, with NaN where a value is missing. `fallback` reads what is not a plain number, or gives None."""
    values = batch.columns[column]
    if pa.types.is_temporal(values.type) or pa.types.is_nested(values.type) or pa.types.is_boolean(values.type):
        name = batch.headers[column].name
        raise TrajcohError(f"Column {name!r} holds {values.type}, where numbers are needed. Choose another column.")

    has_decimal_commas = decimal == "comma" and is_text(values) and pc.any(pc.match_substring(values, ",")).as_py()
    if not has_decimal_commas:
        numbers = cast_to_floats(values, pa.float64())
        if numbers is not None:
            return numbers
    if is_text(values):
        numbers = _cast_tidied(values, decimal or batch.sheets[0].decimal)
        if numbers is not None:
            return numbers
    return _read_written_numbers(batch, column, decimal, fallback)


def _cast_tidied(values: pa.ChunkedArray, decimal: str | None) -> Floats | None:
    """Arrow is many times quicker than Python, and needs only that padding and decimal commas be put right."""
    values = pc.ascii_trim_whitespace(values)
    if decimal == "comma":
        if pc.any(pc.match_substring(values, ".")).as_py():  # The points may mark thousands.
            return None
        values = pc.replace_substring(values, ",", ".")
    return cast_to_floats(values, pa.float64())


def _read_written_numbers(
    batch: Batch, column: int, decimal: str | None, fallback: Callable[[str], float | None] | None
) -> Floats:
    texts, text_of_row = distinct_texts(batch.columns[column])
    notation = _NOTATIONS[decimal or _guess_decimal_mark(batch, column, texts, text_of_row)]
    numbers = np.full(len(texts), np.nan)
    unread = np.zeros(len(texts), bool)
    for place, text in enumerate(texts):
        if text in MISSING:
            continue
        plain = notation.to_plain(text)
        number = None
        if _PLAIN_NUMBER.fullmatch(plain):
            number = float(plain)
        elif fallback is not None:
            number = fallback(plain)

        if number is None:
            unread[place] = True
        else:
            numbers[place] = number
    batch.tolerate(column, np.flatnonzero(unread[text_of_row]), "a number", "Correct it, or choose another column.")
    return np.asarray(numbers[text_of_row])


def _guess_decimal_mark(batch: Batch, column: int, texts: list[str], text_of_row: Ints) -> str:
    """Whether a column's decimals follow a "point" or a "comma"."""
    with_comma = [place for place, text in enumerate(texts) if _COMMA_BETWEEN_DIGITS.search(text)]
    with_point_last = [text for text in texts if text not in MISSING and text.rfind(".") > text.rfind(",")]
    if len(with_comma) <= len(with_point_last):
        return "point"

    could_be_thousands = all(_THOUSANDS_BY_COMMAS.fullmatch(texts[place]) for place in with_comma)
    if not could_be_thousands:
        return "comma"
    if with_point_last:
        return "point"
    hint = batch.sheets[0].decimal
    if hint:
        return hint
    example = batch.cell(column, int(np.argmax(text_of_row == with_comma[0])))
    raise TrajcohError(
        f"The comma of {example}, may mark decimals or thousands. "
        f"Give {option('decimal', 'comma')} or {option('decimal', 'point')} for tracks, or write it with a point."
    )


def thinned(values: Floats) -> Floats:
    """At most about 100,000 of the values, evenly spread: enough to judge what a column means."""
    stride = len(values) // 100_000 + 1
    return values[::stride]
