"""A file as the formats are given it."""

from dataclasses import dataclass
from pathlib import Path

from trajcoh.io.options import Options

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
    options: Options

    @classmethod
    def in_memory(cls, name: str, data: bytes, options: Options) -> "File":
        return cls(name, data, data[:HEAD_BYTES], options)

    def read_bytes(self) -> bytes:
        if isinstance(self.content, Path):
            return self.content.read_bytes()
        return self.content
