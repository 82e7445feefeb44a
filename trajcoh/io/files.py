"""Files on disk or in memory, and those that paths, folders and globs name. A file is known by its first bytes."""

import glob
import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from trajcoh.base.errors import TrajcohError
from trajcoh.base.paths import user_path
from trajcoh.io.options import ReadingOptions

MOST_FILES = 200_000

# What operating systems, Excel and Spark leave beside the data.
_HIDDEN_PREFIXES = (".", "~$", "__MACOSX", "_SUCCESS", "_metadata", "_common_metadata", "_temporary")
# What is still being written or copied.
_HIDDEN_SUFFIXES = ("._COPYING_", ".inprogress", ".crdownload")
# The files that go with a shapefile's .shp, and are read through it.
SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".qmd", ".sbn", ".sbx")
ZARR_MARKERS = (".zgroup", ".zmetadata", "zarr.json")
PARQUET_SIGNATURE = b"PAR1"

AnyPath = str | os.PathLike[str]

# A format may look at this many bytes to recognise a file that is still on disk.
HEAD_BYTES = 512


@dataclass(frozen=True, eq=False)
class File:
    """A file on disk or in memory.

    Attributes
    ----------
    name : what messages call it
    content : its path, or its bytes
    head : its first bytes; none for a folder
    options : what the user has said about the input
    """

    name: str
    content: Path | bytes
    head: bytes
    options: ReadingOptions

    @classmethod
    def in_memory(cls, name: str, data: bytes, options: ReadingOptions) -> "File":
        return cls(name, data, data[:HEAD_BYTES], options)

    @classmethod
    def on_disk(cls, path: Path, options: ReadingOptions | None = None) -> "File":
        head = b""
        if not path.is_dir():
            with path.open("rb") as stream:
                head = stream.peek(HEAD_BYTES)[:HEAD_BYTES]
        return cls(str(path), path, head, options or ReadingOptions())

    def opening(self, size: int) -> "File":
        """The first bytes, as a file of their own."""
        with self.open() as stream:
            return File.in_memory(self.name, stream.read(size), self.options)

    def open(self) -> BinaryIO:
        return self.content.open("rb") if isinstance(self.content, Path) else io.BytesIO(self.content)

    def read_bytes(self) -> bytes:
        if isinstance(self.content, Path):
            return self.content.read_bytes()
        return self.content


class NoDataError(TrajcohError):
    """A file holds something other than tracks. Among the files of a folder it is passed over, with a warning."""


@contextmanager
def explained(name: str, is_open: bool = False) -> Iterator[None]:
    """Libraries fail on damaged files in more ways than can be listed. Give them all one message.

    Once a file `is_open`, only a failure to fetch its bytes speaks of damage.
    """
    try:
        yield
    except (TrajcohError, MemoryError):
        raise
    except Exception as error:
        description = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        one_line = " ".join(description.split())
        advice = "It may be damaged: copy or export it again."
        if isinstance(error, PermissionError):
            advice = "Check that you may read it, and that no other program has it locked."
        elif is_open and not isinstance(error, OSError | RuntimeError):
            advice = "Its layout is not understood. Put it in order with xarray, and give the Dataset."
        raise TrajcohError(f"{name} cannot be read ({one_line[:160]}). {advice}") from error


def as_list(data: Any) -> list[Any]:
    return list(data) if isinstance(data, list | tuple) else [data]


def is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def find_files(inputs: Sequence[AnyPath]) -> list[tuple[Path, bool]]:
    """Each file once, and whether it was only found by looking in a folder."""
    found: dict[Path, tuple[Path, bool]] = {}
    for given in inputs:
        with explained(str(given)):
            for path, from_folder in files_named_by(given):
                found.setdefault(path.resolve(), (path, from_folder))
                if len(found) > MOST_FILES:
                    raise TrajcohError(f"{given} holds over {MOST_FILES:,} files, which is the limit. Name fewer.")
    if not found:
        raise TrajcohError(f"There are no files in {', '.join(map(str, inputs))}. Give files of fixes.")
    return list(found.values())


def files_named_by(given: AnyPath) -> Iterator[tuple[Path, bool]]:
    path = user_path(given)
    if path.exists():
        matches = [path]
    else:
        names = glob.glob(str(path), recursive=True)  # noqa: PTH207 (Path.glob takes no absolute pattern)
        matches = sorted(Path(name) for name in names if not _is_hidden_from(path, Path(name)))
    # To pathlib an empty name is the working folder, which the user cannot have meant.
    if not matches or str(given) == "":
        raise TrajcohError(f"There is no file {str(given)!r}. Check the path; addresses must be downloaded first.")
    for match in matches:
        if match.is_dir() and not is_zarr_store(match):
            for inner in _walk(match):
                if not _is_parquet_set_aside(inner, match):
                    yield inner, True
        else:
            yield match, False


def _is_hidden_from(pattern: Path, match: Path) -> bool:
    """Whether a wildcard has led to what a folder's listing would leave out, and the pattern does not ask for."""
    if is_sidecar(match):
        return True
    asked_for = [part for part in pattern.parts if is_hidden(part)]
    hidden = [part for part in match.parts if is_hidden(part)]
    return len(hidden) > len(asked_for)


def _is_parquet_set_aside(path: Path, folder: Path) -> bool:
    """In a set of Parquet files, a name that starts with _ is no part of the data, unless it is a partition's."""
    names = path.relative_to(folder).parts
    set_aside = any(name.startswith("_") and "=" not in name for name in names)
    return set_aside and File.on_disk(path).head.startswith(PARQUET_SIGNATURE)


def _walk(folder: Path) -> Iterator[Path]:
    """The files below a folder, in order. A Zarr store counts as one file."""
    for parent, folders, files in os.walk(folder):
        stores = [name for name in folders if is_zarr_store(Path(parent, name))]
        # os.walk descends into whatever is left in this list.
        folders[:] = sorted(name for name in folders if not is_hidden(name) and name not in stores)
        for name in sorted(files + stores):
            path = Path(parent, name)
            # Pipes and broken links are neither files nor folders.
            is_readable = path.is_file() or path.is_dir()
            if is_readable and not is_hidden(name) and not is_sidecar(path):
                yield path


def is_hidden(name: str) -> bool:
    """Whether a file or folder of this name, found in a folder or an archive, is to be ignored."""
    return name.startswith(_HIDDEN_PREFIXES) or name.endswith(_HIDDEN_SUFFIXES)


def is_sidecar(path: Path) -> bool:
    return path.suffix in SIDECARS and path.with_suffix(".shp").exists()


def is_zarr_store(path: Path) -> bool:
    return any((path / marker).exists() for marker in ZARR_MARKERS)
