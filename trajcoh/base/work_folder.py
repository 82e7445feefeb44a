"""A folder of work files that one run has to itself, and from which only trajcoh's own files are ever removed.

Each file is entered in the folder's ledger before it is made. A folder without a ledger is someone else's.
"""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from trajcoh.base.progress import log

WORK_FOLDER = "trajcoh-work"
LEDGER = ".trajcoh-ledger"
LOCK = ".trajcoh-lock"


def enter_in_ledger(folder: Path, *names: str) -> None:
    with (folder / LEDGER).open("a", encoding="utf-8") as ledger:
        ledger.write("".join(f"{name}\n" for name in names))


def own_entries(folder: Path) -> list[Path]:
    """The files and folders in `folder` that its ledger lists."""
    try:
        names = set((folder / LEDGER).read_text(encoding="utf-8", errors="replace").splitlines())
        return [path for path in folder.iterdir() if path.name in names and not path.is_symlink()]
    except OSError:
        return []


def remove(paths: list[Path]) -> bool:
    """Remove entries of a ledger, and say whether all their files went. What the user has put in a folder stays."""
    removed = [_remove_folder(path) if path.is_dir() else _remove_file(path) for path in paths]
    return all(removed)


def _remove_folder(folder: Path) -> bool:
    if not remove(own_entries(folder)):
        return False
    with suppress(OSError):
        (folder / LEDGER).unlink(missing_ok=True)
        folder.rmdir()
    return True


def _remove_file(path: Path) -> bool:
    with suppress(OSError):
        path.unlink(missing_ok=True)
        return True
    # Windows keeps a file while it is mapped, and a map that is out of use may be waiting for the collector.
    gc.collect()
    with suppress(OSError):
        path.unlink(missing_ok=True)
        return True
    return False


@contextmanager
def claimed(parent: Path) -> Iterator[Path]:
    """The first work folder in `parent` that is free. It is removed if the block succeeds, and else kept to resume."""
    folder = parent / WORK_FOLDER
    numbers = count(2)
    while (lock := _claim(folder)) is None:
        folder = parent / f"{WORK_FOLDER}-{next(numbers)}"
    with lock:
        yield folder
        if not _clear(folder, lock):
            atexit.register(_clear_if_free, folder)


def _clear(folder: Path, lock: BinaryIO) -> bool:
    """Remove a claimed folder, and say whether all its work files went."""
    if not remove(own_entries(folder)):
        return False
    with suppress(OSError):  # It holds something of the user's.
        (folder / LEDGER).unlink()
        lock.close()
        (folder / LOCK).unlink()
        folder.rmdir()
    return True


def _claim(folder: Path) -> BinaryIO | None:
    """The folder's lock, unless the folder is the user's or another run's. Files at its top are made afresh."""
    try:
        folder.mkdir()
        is_new = True
    except FileExistsError:
        is_new = False
    with ExitStack() as on_failure:
        try:
            lock = on_failure.enter_context((folder / LOCK).open("wb" if is_new else "r+b"))
        except OSError:
            if is_new:
                raise
            return None
        if not _take(lock, is_new):
            return None
        # The ledger is made only under the lock, so it is absent while another run starts or ends.
        if not is_new and not (folder / LEDGER).exists():
            return None
        enter_in_ledger(folder)
        if not remove([path for path in own_entries(folder) if path.is_file()]):
            return None
        on_failure.pop_all()
        return lock


def _take(lock: BinaryIO, is_new: bool) -> bool:
    """Lock a file until it is closed, or until the process dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            # Whoever holds the lock of a new folder is only looking, and lets go at once.
            fcntl.flock(lock, fcntl.LOCK_EX if is_new else fcntl.LOCK_EX | fcntl.LOCK_NB)
        return os.path.samestat(os.fstat(lock.fileno()), Path(lock.name).stat())
    except (BlockingIOError, PermissionError, FileNotFoundError):
        return False
    except OSError:  # Some network disks have no locks.
        if not is_new:
            log.warning("%s may be in use, as its disk has no locks. It is left alone.", Path(lock.name).parent)
        return is_new


def _clear_if_free(folder: Path) -> None:
    """A second try, for files that were still mapped when their run ended."""
    with suppress(OSError):
        lock = _claim(folder)
        if lock is not None:
            with lock:
                _clear(folder, lock)
