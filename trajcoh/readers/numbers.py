"""Numbers, however they are written."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.threads import threaded
from trajcoh.readers.sheet import Batch, is_text

MISSING = {
    "", "-", "--", "---", ".", "?", "na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "none", "missing", "<na>",
    "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!",
}  # fmt: skip
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:%s\d{3})+"


def cast(column: Any, kind: Any) -> Floats | None:
    """The column as floats by way of an Arrow type, or None if Arrow cannot read every value."""

    def convert(start: int) -> None:
        part = column[start : start + 500_000]
        if is_text(part) and pc.min(pc.binary_length(part)).as_py() == 0:
            part = pc.if_else(pc.equal(part, ""), None, part)
        part = part.cast(kind, safe=False)
        part = part.cast(pa.int64()).cast(pa.float64(), safe=False) if pa.types.is_temporal(kind) else part
        values[start : start + len(part)] = part.to_numpy()

    values = np.empty(len(column))
    try:
        if is_text(column):  # Failing is slow, so fail early.
            pc.filter(column[:50], pc.not_equal(column[:50], "")).cast(kind)
        list(threaded(convert, range(0, len(column), 500_000)))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    return values


def distinct(column: Any) -> tuple[list[str], Ints]:
    """A text column's different values, tidied, and which of them each row has."""
    encoded = column.cast(pa.large_string()).fill_null("").combine_chunks().dictionary_encode()
    texts = [unicodedata.normalize("NFKC", text).strip(" \t\r\n\0").lower() for text in encoded.dictionary.to_pylist()]
    return [text.replace("−", "-").replace("–", "-") for text in texts], encoded.indices.to_numpy()


def read_numbers(
    batch: Batch, column: int, decimal: str | None, other: Callable[[str], float | None] = lambda _: None
) -> Floats:
    """Floats, with NaN where a value is missing. `other` reads what is not a plain number."""
    values, name = batch.columns[column], batch.headers[column].name
    if pa.types.is_temporal(values.type) or pa.types.is_nested(values.type) or pa.types.is_boolean(values.type):
        raise TrajcohError(f"Column {name!r} holds {values.type}, where numbers are needed. Choose another column.")
    grouped_by_points = decimal == "comma" and is_text(values) and pc.any(pc.match_substring(values, ",")).as_py()
    if not grouped_by_points and (numbers := cast(values, pa.float64())) is not None:
        return numbers
    texts, which = distinct(values)
    comma = (decimal or _decimal_mark(batch, column, texts, which)) == "comma"
    numbers, unread = np.full(len(texts), np.nan), np.zeros(len(texts), bool)
    grouping = re.compile(_GROUPED % (r"[. ']" if comma else r"[, ']") + (r"(?:,\d*)?" if comma else r"(?:\.\d*)?"))
    plain = re.compile(_NUMBER + "|[+-]?inf(?:inity)?")
    for index, text in enumerate(texts):
        if text in MISSING:
            continue
        if grouping.fullmatch(text):
            text = re.sub(r"[. ']" if comma else r"[, ']", "", text)
        text = re.sub(r"(?<=\d)d(?=[+-]\d+$)", "e", text.replace(",", ".") if comma else text)
        number = float(text) if plain.fullmatch(text) else other(text)
        numbers[index], unread[index] = (np.nan, True) if number is None else (number, False)
    batch.tolerate(column, np.flatnonzero(unread[which]), "a number", "Correct it, or choose another column.")
    return np.asarray(numbers[which])


def _decimal_mark(batch: Batch, column: int, texts: list[str], which: Ints) -> str:
    commas = [index for index, text in enumerate(texts) if re.search(r"\d,\d", text)]
    points = sum("." in text and text.rfind(".") > text.rfind(",") for text in texts if text not in MISSING)
    if len(commas) <= points or not commas:
        return "point"
    if not all(re.fullmatch(_GROUPED % ",", texts[index]) for index in commas):
        return "comma"
    if points:
        return "point"
    if hint := batch.sheets[0].decimal:
        return hint
    raise TrajcohError(
        f"The comma of {batch.cell(column, int(np.argmax(which == commas[0])))}, may mark decimals or thousands. "
        "Give --decimal comma or --decimal point."
    )
