"""Paths as users write them, and the folders that they need."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def user_path(given: str | os.PathLike[str]) -> Path:
    """The path, with a leading `~` for the home folder. A name such as "~draft", which is nobody's home, stays."""
    try:
        return Path(given).expanduser()
    except RuntimeError:
        return Path(given)


@contextmanager
def made_if_needed(folder: Path) -> Iterator[None]:
    """The folders that had to be made are removed again if nothing was left in them."""
    missing = [path for path in [folder, *folder.parents] if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in missing:
            with suppress(OSError):  # It holds something.
                path.rmdir()
