"""Compressed files, zip archives and pipes, read in memory within a limit."""

import bz2
import gzip
import lzma
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from types import ModuleType

from trajcoh.base.errors import TrajcohError
from trajcoh.io.files import ZARR_MARKERS, File, is_hidden
from trajcoh.io.options import ReadingOptions

MOST_BYTES = 8 << 30
# An archive may grow this many times over, or to this size, whichever is more. Real tracks grow 3 to 20 times.
MOST_GROWTH = 200
FREE_GROWTH = 64 << 20
# Each member of a zip archive counts this many bytes more than it holds, so that empty ones are not free.
BYTES_PER_MEMBER = 1000
CHUNK_BYTES = 4 << 20
MOST_NESTED_ARCHIVES = 3

_COMPRESSORS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}


@dataclass
class _Budget:
    """The bytes that one file may still expand to."""

    left: int

    def spend(self, name: str, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise TrajcohError(
                f"{name} expands more than {MOST_GROWTH} times over or past {MOST_BYTES >> 30} GiB, the limit. "
                "If it really holds data, unpack it first."
            )


def unpack(path: Path, options: ReadingOptions, is_format: Callable[[File], bool]) -> Iterator[tuple[File, bool]]:
    """The files at a path or packed in it, each with whether it is one of several in an archive.

    `is_format` tells the files that are zip archives only underneath, as a workbook is, and are to be left whole.
    """
    data = _read_whole(path)
    allowed = max(MOST_GROWTH * len(data), FREE_GROWTH)
    budget = _Budget(min(allowed, MOST_BYTES))

    def within(file: File, has_siblings: bool, depth: int) -> Iterator[tuple[File, bool]]:
        if depth > MOST_NESTED_ARCHIVES:
            raise TrajcohError(f"{file.name} is an archive within archives, past the limit of three. Unpack it first.")
        if is_zip(file):  # zipfile never gives more than the size declared.
            budget.spend(file.name, sum(member.file_size + BYTES_PER_MEMBER for member in open_zip(file).infolist()))
        if file.head.startswith(tuple(_COMPRESSORS)):
            yield from within(_decompressed(file, budget), has_siblings, depth + 1)
        elif is_zip(file) and not is_format(file):
            archive = open_zip(file)
            if any(PurePath(name).name in ZARR_MARKERS for name in archive.namelist()):
                raise TrajcohError(f"{file.name} is a zipped Zarr store. Unpack it first.")
            members = sorted(filter(_is_visible_file, archive.infolist()), key=lambda member: member.filename)
            for member in members:
                inner = File.in_memory(f"{file.name}/{member.filename}", archive.read(member), options)
                yield from within(inner, has_siblings or len(members) > 1, depth + 1)
        else:
            yield file, has_siblings

    return within(File.in_memory(str(path), data, options), has_siblings=False, depth=0)


def is_packed(file: File) -> bool:
    return is_zip(file) or file.head.startswith(tuple(_COMPRESSORS))


def openings(file: File, size: int) -> Iterator[File]:
    """The first bytes of each file that is packed in this one. They tell its kind without the cost of unpacking it."""
    if is_zip(file):
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            for member in filter(_is_visible_file, archive.infolist()):
                with archive.open(member) as inner:
                    yield File.in_memory(f"{file.name}/{member.filename}", inner.read(size), file.options)
        return
    with file.open() as stream, _compressor_of(file).open(stream) as inner:
        yield File.in_memory(file.name, inner.read(size), file.options)


def _compressor_of(file: File) -> ModuleType:
    [library] = (each for signature, each in _COMPRESSORS.items() if file.head.startswith(signature))
    return library


def _read_whole(path: Path) -> bytes:
    if path.stat().st_size > MOST_BYTES or path.is_char_device():
        raise TrajcohError(f"{path} is over the limit of {MOST_BYTES >> 30} GiB for text. Convert it to Parquet.")
    if path.is_file():
        return path.read_bytes()
    budget = _Budget(MOST_BYTES)
    chunks = []
    with path.open("rb") as pipe:
        while chunk := pipe.read(CHUNK_BYTES):
            budget.spend(str(path), len(chunk))
            chunks.append(chunk)
    return b"".join(chunks)


def _decompressed(file: File, budget: _Budget) -> File:
    library = _compressor_of(file)
    # A first pass keeps nothing, so that a refusal takes no memory.
    with library.open(file.open()) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            budget.spend(file.name, len(chunk))
    return File.in_memory(file.name, library.decompress(file.read_bytes()), file.options)


def is_zip(file: File) -> bool:
    return file.head.startswith(b"PK\x03\x04")


def open_zip(file: File) -> zipfile.ZipFile:
    return zipfile.ZipFile(file.open())


def _is_visible_file(member: zipfile.ZipInfo) -> bool:
    hidden = any(is_hidden(part) for part in PurePath(member.filename).parts)
    return not member.is_dir() and not hidden
