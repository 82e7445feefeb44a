"""Bytes in any encoding to UTF-8."""

import codecs
import re

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.sheet import NoTracksError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text without its byte-order mark, and a warning if the encoding was a guess."""
    head = data[:4096]
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and (odd := head[1::2].count(0)) + (even := head[::2].count(0)) > len(head) / 3:
        encoding = "utf-16-le" if odd > 9 * even else "utf-16-be" if even > 9 * odd else None
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff").encode(), []
        except LookupError:
            raise TrajcohError(f"There is no encoding {encoding!r}. Give one such as utf-8 or cp1252.") from None
        except UnicodeError as error:
            raise TrajcohError(
                f"{name} is not {encoding} text ({error}). Check the file, or give --encoding."
            ) from None
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", head)) > len(head) / 20:
        raise NoTracksError(f"{name} is not text, Parquet, Excel, NetCDF, gzip or zip. Export the tracks as CSV.")
    data = data.removeprefix(codecs.BOM_UTF8)
    if data.isascii():
        return data, []
    text = data.decode("utf-8", "surrogateescape")
    strays = re.findall("[\udc80-\udcff]+", text)
    if not strays:
        return data, []
    guess = "cp1252"
    if sum(len(run) > 2 for run in strays) > len(strays) / 3:
        # Whole words of such bytes are another script. Detection needs the foreign lines without the numbers.
        from charset_normalizer import from_bytes

        foreign = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff ]*", data[:5_000_000])))
        pages = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874", "cp1252"]
        guess = best.encoding if (best := from_bytes(foreign, cp_isolation=pages).best()) else guess
    if guess == "cp1252":
        # Byte by byte, so that UTF-8 with a few stray letters is mended too.
        text = text.translate(
            {0xDC00 + byte: bytes([byte]).decode(guess, "ignore") or chr(byte) for byte in range(128, 256)}
        )
    else:
        text = data.decode(guess, "backslashreplace")
    return text.encode(), [f"{name} is not UTF-8, and was read as {guess}. If its ids look wrong, give --encoding."]
