"""Paths as users write them."""

import os
from pathlib import Path


def user_path(given: str | os.PathLike[str]) -> Path:
    """The path, with a leading `~` for the home folder. A name such as "~draft", which is nobody's home, stays."""
    try:
        return Path(given).expanduser()
    except RuntimeError:
        return Path(given)
