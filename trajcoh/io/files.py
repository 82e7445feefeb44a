"""From paths, folders, globs and archives to sheets. A file is known by its first bytes, not by its name."""

import glob
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from trajcoh.base.errors import TrajcohError
from trajcoh.base.paths import user_path
from trajcoh.io.formats import archives
from trajcoh.io.formats.archives import MOST_BYTES, Budget, is_hidden
from trajcoh.io.formats.file import HEAD_BYTES, File
from trajcoh.io.formats.gis import is_sidecar
from trajcoh.io.formats.known import TEXT, Format, Series, recognise
from trajcoh.io.formats.netcdf import is_zarr_store
from trajcoh.io.formats.parquet import SIGNATURE as PARQUET_SIGNATURE
from trajcoh.io.options import Options
from trajcoh.io.sheet import Sheet

MOST_FILES = 200_000
MOST_NESTED_ARCHIVES = 3

AnyPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Entry:
    """A sheet that is yet to be opened.

    It is `optional` if it was found in a folder, archive or workbook, and so may prove to hold no tracks.
    """

    name: str
    open: Callable[[], Sheet]
    optional: bool


@dataclass(frozen=True)
class _Part:
    """A file that makes a sheet only together with the rest of its series."""

    file: File
    series: Series


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Libraries fail on damaged files in more ways than can be listed. Give them all one message."""
    try:
        yield
    except (TrajcohError, MemoryError):
        raise
    except Exception as error:
        description = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        one_line = " ".join(description.split())
        raise TrajcohError(
            f"{name} cannot be read ({one_line[:160]}). It may be damaged: copy or export it again."
        ) from error


def entries(inputs: Sequence[AnyPath], options: Options) -> Iterator[Entry]:
    """Every sheet in these files, folders and globs."""
    parts: dict[tuple[Series, str], list[File]] = {}
    for path, from_folder in _find_files(inputs):
        with explained(str(path)):
            for found in _entries_on_disk(path, options, optional=from_folder):
                if isinstance(found, Entry):
                    yield found
                else:
                    parts.setdefault((found.series, found.series.name(found.file)), []).append(found.file)
    for (series, name), files in parts.items():
        yield Entry(name, partial(series.open, files), optional=False)


def _find_files(inputs: Sequence[AnyPath]) -> list[tuple[Path, bool]]:
    """Each file once, and whether it was only found by looking in a folder."""
    found: dict[Path, tuple[Path, bool]] = {}
    for given in inputs:
        with explained(str(given)):
            for path, from_folder in _files_named_by(given):
                found.setdefault(path.resolve(), (path, from_folder))
                if len(found) > MOST_FILES:
                    raise TrajcohError(f"{given} holds over {MOST_FILES:,} files, which is the limit. Name fewer.")
    if not found:
        raise TrajcohError(f"There are no files in {', '.join(map(str, inputs))}. Give files of fixes.")
    return list(found.values())


def _files_named_by(given: AnyPath) -> Iterator[tuple[Path, bool]]:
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
    return set_aside and _head_of(path).startswith(PARQUET_SIGNATURE)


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


def _entries_on_disk(path: Path, options: Options, optional: bool) -> Iterator[Entry | _Part]:
    name = str(path)
    # A pipe can be read only once, so it goes straight to memory.
    if path.is_file() or path.is_dir():
        file = File(name, path, _head_of(path), options)
        file_format = recognise(file)
        if file_format is not None:
            yield from _entries_in_format(file, file_format, optional)
            return
    data = _read_whole(path)
    budget = Budget.for_file_of(len(data))
    yield from _entries_in_memory(File.in_memory(name, data, options), optional, budget, depth=0)


def _head_of(path: Path) -> bytes:
    if path.is_dir():
        return b""
    with path.open("rb") as stream:
        return stream.peek(HEAD_BYTES)[:HEAD_BYTES]


def _read_whole(path: Path) -> bytes:
    if path.stat().st_size > MOST_BYTES or path.is_char_device():
        raise TrajcohError(f"{path} is over the limit of {MOST_BYTES >> 30} GiB for text. Convert it to Parquet.")
    if path.is_file():
        return path.read_bytes()
    with path.open("rb") as pipe:
        return archives.read_stream(str(path), pipe)


def _entries_in_memory(file: File, optional: bool, budget: Budget, depth: int) -> Iterator[Entry | _Part]:
    """The sheets of a file that lies within `depth` archives, and may be an archive itself."""
    if depth > MOST_NESTED_ARCHIVES:
        raise TrajcohError(f"{file.name} is an archive within archives, past the limit of three. Unpack it first.")
    # This comes first because a format may be a zip archive underneath, as a workbook is.
    budget.spend(file.name, archives.unzipped_size(file))

    file_format = recognise(file)
    if file_format is not None:
        yield from _entries_in_format(file, file_format, optional)
    elif archives.is_gzip(file):
        yield from _entries_in_memory(archives.gunzip(file, budget), optional, budget, depth + 1)
    elif archives.is_zip(file):
        archive = archives.Zip(file)
        for member in archive:
            yield from _entries_in_memory(member, optional or len(archive) > 1, budget, depth + 1)
    else:
        yield from _entries_in_format(file, TEXT, optional)


def _entries_in_format(file: File, file_format: Format, optional: bool) -> Iterator[Entry | _Part]:
    if file_format.series is not None:
        yield _Part(file, file_format.series)
        return
    tables = [file] if file_format.split is None else file_format.split(file)
    for table in tables:
        yield Entry(file.name, partial(file_format.open, table), optional or len(tables) > 1)
