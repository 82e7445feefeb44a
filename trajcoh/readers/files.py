"""From paths, folders, globs and archives to sheets. A file is known by its first bytes, not by its name."""

import glob
import gzip
import io
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.formats import cf, excel, parquet, text
from trajcoh.readers.options import Options
from trajcoh.readers.sheet import NoTracksError, Sheet

MOST_BYTES = 8 << 30
MOST_FILES = 200_000
# An archive may grow this many times over, or to this size, whichever is more. Real tracks grow 3 to 20 times.
MOST_GROWTH, FREE_GROWTH = 200, 64 << 20
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


@dataclass(frozen=True)
class Entry:
    """A sheet that is yet to be opened. One found in a folder, archive or workbook may prove to hold no tracks."""

    name: str
    open: Callable[[], Sheet]
    optional: bool


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Libraries fail on damaged files in more ways than can be listed. Give them all one message."""
    try:
        yield
    except (TrajcohError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join((getattr(error, "strerror", None) or f"{type(error).__name__}: {error}").split())[:160]
        raise TrajcohError(f"{name} cannot be read ({cause}). It may be damaged: copy or export it again.") from error


def entries(inputs: list[Any], options: Options) -> Iterator[Entry]:
    for path, optional in _paths(inputs):
        with explained(str(path)):
            yield from _in_file(path, optional, options)


def _is_zarr(path: Path) -> bool:
    return any((path / marker).exists() for marker in (".zgroup", ".zmetadata", "zarr.json"))


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX", "_SUCCESS", "_metadata", "_common_metadata"))


def _paths(inputs: list[Any]) -> list[tuple[Path, bool]]:
    found: dict[Path, tuple[Path, bool]] = {}
    for given in inputs:
        with explained(str(given)):
            path = Path(given).expanduser()
            matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
            if not matches or not str(given):
                raise TrajcohError(
                    f"There is no file {str(given)!r}. Check the path; addresses must be downloaded first."
                )
            for match in matches:
                inside = match.is_dir() and not _is_zarr(match)
                for file in _walk(match) if inside else [match]:
                    found.setdefault(file.resolve(), (file, inside))
                    if len(found) > MOST_FILES:
                        raise TrajcohError(f"{given} holds over {MOST_FILES:,} files, which is the limit. Name fewer.")
    if not found:
        raise TrajcohError(f"There are no files in {', '.join(map(str, inputs))}. Give files of fixes.")
    return list(found.values())


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        stores = [name for name in folders if _is_zarr(Path(parent, name))]
        folders[:] = sorted(name for name in folders if not _hidden(name) and name not in stores)
        paths = (Path(parent, name) for name in sorted(files + stores) if not _hidden(name))
        yield from (path for path in paths if path.is_file() or path.is_dir())


def _in_file(path: Path, optional: bool, options: Options) -> Iterator[Entry]:
    name = str(path)
    if path.is_dir():
        yield Entry(name, partial(cf.open_store, name, path), optional)
        return
    with path.open("rb") as file:
        start = file.peek(8)[:8]
        if start.startswith((b"PAR1", *_NETCDF)) and path.is_file():
            opener = parquet.open_parquet if start.startswith(b"PAR1") else cf.open_store
            yield Entry(name, partial(opener, name, path), optional)
            return
        if path.stat().st_size > MOST_BYTES or path.is_char_device():
            raise TrajcohError(f"{name} is over the limit of {MOST_BYTES >> 30} GiB for text. Convert it to Parquet.")
        data = path.read_bytes() if path.is_file() else _Budget(MOST_BYTES).read(name, file)
    yield from _in_bytes(
        name, data, optional, options, _Budget(min(max(MOST_GROWTH * len(data), FREE_GROWTH), MOST_BYTES)), 0
    )


@dataclass
class _Budget:
    """The bytes that one file may still expand to."""

    left: int

    def spend(self, name: str, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise TrajcohError(
                f"{name} expands more than {MOST_GROWTH} times over or past {MOST_BYTES >> 30} GiB, the limit. "
                "If it really holds tracks, unpack it first."
            )

    def read(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        chunks = []
        while chunk := stream.read(1 << 22):
            self.spend(name, len(chunk))
            chunks.append(chunk)
        return b"".join(chunks)

    def gunzip(self, name: str, data: bytes) -> bytes:
        # A first pass keeps nothing, so that a refusal takes no memory.
        with gzip.open(io.BytesIO(data)) as stream:
            while chunk := stream.read(1 << 22):
                self.spend(name, len(chunk))
        return gzip.decompress(data)


def _in_bytes(name: str, data: bytes, optional: bool, options: Options, budget: _Budget, depth: int) -> Iterator[Entry]:
    if depth > 3:
        raise TrajcohError(f"{name} is an archive within archives, past the limit of three. Unpack it first.")
    if data.startswith(b"\x1f\x8b"):
        yield from _in_bytes(name, budget.gunzip(name, data), optional, options, budget, depth + 1)
    elif data.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never gives more than the size declared.
        budget.spend(name, sum(member.file_size + 1000 for member in archive.infolist()))
        if "xl/workbook.xml" in archive.namelist():
            sheets = list(excel.open_workbook(name, data, options.sheet))
            yield from (Entry(name, sheet, optional or len(sheets) > 1) for sheet in sheets)
            return
        members = [
            each
            for each in archive.infolist()
            if not each.is_dir() and not any(map(_hidden, PurePath(each.filename).parts))
        ]
        for member in sorted(members, key=lambda each: each.filename):
            inner = f"{name}/{member.filename}"
            yield from _in_bytes(inner, archive.read(member), optional or len(members) > 1, options, budget, depth + 1)
    elif data.startswith((b"PAR1", *_NETCDF)):
        yield Entry(
            name, partial(parquet.open_parquet if data.startswith(b"PAR1") else cf.open_store, name, data), optional
        )
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        yield Entry(name, partial(_old_workbook, name), False)
    else:
        yield Entry(name, partial(text.open_text, name, data, options.encoding), optional)


def _old_workbook(name: str) -> Sheet:
    raise NoTracksError(f"{name} is an old (.xls) or encrypted workbook. Save it as .xlsx or CSV.")
