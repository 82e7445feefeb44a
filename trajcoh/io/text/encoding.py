"""Bytes in any encoding to UTF-8."""

import codecs
import re

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.files import NoDataError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WESTERN = "cp1252"
_CODE_PAGES = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874", WESTERN]

# UTF-16 and binary files are told from this many of the first bytes, and a code page from this many.
OPENING_BYTES = 4096
CODE_PAGE_BYTES = 5_000_000
# In UTF-16, every other byte of a digit or a Latin letter is zero. Zeros must be over this share of the bytes,
# and this many times commoner in the one place of a pair than in the other.
UTF16_ZERO_SHARE = 1 / 3
UTF16_LOPSIDEDNESS = 9
# Text has hardly any control characters.
MOST_CONTROL_SHARE = 1 / 20
# Western accents come one or two at a time. Where over this share of the runs are longer, the script is another.
LONGEST_ACCENT_RUN = 2
MOST_LONG_RUN_SHARE = 1 / 3

# Decoding with "surrogateescape" turns each byte that is not UTF-8 into this code point plus the byte.
_FIRST_ESCAPE = 0xDC00
_ESCAPED_RUN = re.compile("[\udc80-\udcff]+")


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text without its byte-order mark, and a warning if the encoding was a guess."""
    opening = data[:OPENING_BYTES]
    encoding = _marked_encoding(opening) or encoding
    if encoding is None:
        encoding = _unmarked_utf16(opening)
    if encoding:
        return _transcoded(name, data, encoding), []
    if _is_binary(opening):
        raise NoDataError(f"{name} is not text, Parquet, Excel, NetCDF, a GIS layer, gzip or zip. Export it as CSV.")

    data = data.removeprefix(codecs.BOM_UTF8)
    if data.isascii():
        return data, []
    escaped_text = data.decode("utf-8", "surrogateescape")
    stray_runs = _ESCAPED_RUN.findall(escaped_text)
    if not stray_runs:
        return data, []

    code_page = _guess_code_page(data, stray_runs)
    text = _with_western_letters(escaped_text) if code_page == WESTERN else data.decode(code_page, "backslashreplace")
    warning = f"{name} is not UTF-8, and was read as {code_page}. If its ids look wrong, give {option('encoding')}."
    return text.encode(), [warning]


def _marked_encoding(opening: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if opening.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(opening: bytes) -> str | None:
    zeros_first = opening[0::2].count(0)
    zeros_second = opening[1::2].count(0)
    if zeros_first + zeros_second <= UTF16_ZERO_SHARE * len(opening):
        return None
    if zeros_second > UTF16_LOPSIDEDNESS * zeros_first:
        return "utf-16-le"
    if zeros_first > UTF16_LOPSIDEDNESS * zeros_second:
        return "utf-16-be"
    return None


def _transcoded(name: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode()
    except LookupError:
        raise TrajcohError(f"There is no encoding {encoding!r}. Give one such as utf-8 or cp1252.") from None
    except UnicodeError as error:
        raise TrajcohError(
            f"{name} is not {encoding} text ({error}). Check the file, or give {option('encoding')}."
        ) from None


def _is_binary(opening: bytes) -> bool:
    control_characters = re.findall(rb"[\x00-\x08\x0e-\x1a]", opening)
    return len(control_characters) > MOST_CONTROL_SHARE * len(opening)


def _guess_code_page(data: bytes, stray_runs: list[str]) -> str:
    """`stray_runs` are the runs of bytes that are not UTF-8."""
    long_runs = [run for run in stray_runs if len(run) > LONGEST_ACCENT_RUN]
    if len(long_runs) <= MOST_LONG_RUN_SHARE * len(stray_runs):
        return WESTERN

    from charset_normalizer import from_bytes

    # Detection needs the foreign words without the numbers.
    phrases = re.findall(rb"[\x80-\xff][\x40-\xff ]*", data[:CODE_PAGE_BYTES])
    distinct_phrases = b" ".join(dict.fromkeys(phrases))
    best = from_bytes(distinct_phrases, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else WESTERN


def _with_western_letters(escaped_text: str) -> str:
    """Replace the escaped bytes one by one, so that UTF-8 with a few stray letters is mended too."""
    letters = {}
    for byte in range(128, 256):
        letter = bytes([byte]).decode(WESTERN, "ignore")
        # A few bytes mean nothing in that code page, and are taken as Latin-1.
        letters[_FIRST_ESCAPE + byte] = letter or chr(byte)
    return escaped_text.translate(letters)
