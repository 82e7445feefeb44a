"""gzip and zip, unpacked in memory within a limit."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import IO

from trajcoh.base.errors import TrajcohError
from trajcoh.io.formats.file import File

MOST_BYTES = 8 << 30
# An archive may grow this many times over, or to this size, whichever is more. Real tracks grow 3 to 20 times.
MOST_GROWTH = 200
FREE_GROWTH = 64 << 20
# Each member of a zip archive counts this many bytes more than it holds, so that empty ones are not free.
BYTES_PER_MEMBER = 1000
CHUNK_BYTES = 4 << 20

# What operating systems, Excel and Spark leave beside the data.
_HIDDEN_PREFIXES = (".", "~$", "__MACOSX", "_SUCCESS", "_metadata", "_common_metadata", "_temporary")
# What is still being written or copied.
_HIDDEN_SUFFIXES = ("._COPYING_", ".inprogress", ".crdownload")


@dataclass
class Budget:
    """The bytes that one file may still expand to."""

    left: int

    @classmethod
    def for_file_of(cls, size: int) -> "Budget":
        allowed = max(MOST_GROWTH * size, FREE_GROWTH)
        return cls(min(allowed, MOST_BYTES))

    def spend(self, name: str, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise TrajcohError(
                f"{name} expands more than {MOST_GROWTH} times over or past {MOST_BYTES >> 30} GiB, the limit. "
                "If it really holds tracks, unpack it first."
            )


def is_hidden(name: str) -> bool:
    """Whether a file or folder of this name, found in a folder or an archive, is to be ignored."""
    return name.startswith(_HIDDEN_PREFIXES) or name.endswith(_HIDDEN_SUFFIXES)


def read_stream(name: str, stream: IO[bytes]) -> bytes:
    """All of a stream whose length is not known beforehand."""
    budget = Budget(MOST_BYTES)
    chunks = []
    while chunk := stream.read(CHUNK_BYTES):
        budget.spend(name, len(chunk))
        chunks.append(chunk)
    return b"".join(chunks)


def is_gzip(file: File) -> bool:
    return file.head.startswith(b"\x1f\x8b")


def gunzip(file: File, budget: Budget) -> File:
    packed = file.read_bytes()
    # A first pass keeps nothing, so that a refusal takes no memory.
    with gzip.open(io.BytesIO(packed)) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            budget.spend(file.name, len(chunk))
    return File.in_memory(file.name, gzip.decompress(packed), file.options)


def is_zip(file: File) -> bool:
    return file.head.startswith(b"PK\x03\x04")


def open_zip(file: File) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(file.read_bytes()))


def unzipped_size(file: File) -> int:
    """What a zip archive expands to, or 0 for any other file. zipfile never gives more than the size declared."""
    if not is_zip(file):
        return 0
    return sum(member.file_size + BYTES_PER_MEMBER for member in open_zip(file).infolist())


class Zip:
    """The files of a zip archive that are not hidden, in order of name. Each is unpacked when it is reached."""

    def __init__(self, file: File) -> None:
        self.file = file
        self.archive = open_zip(file)
        visible = filter(_is_visible_file, self.archive.infolist())
        self.members = sorted(visible, key=lambda member: member.filename)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[File]:
        for member in self.members:
            name = f"{self.file.name}/{member.filename}"
            yield File.in_memory(name, self.archive.read(member), self.file.options)


def _is_visible_file(member: zipfile.ZipInfo) -> bool:
    hidden = any(is_hidden(part) for part in PurePath(member.filename).parts)
    return not member.is_dir() and not hidden
