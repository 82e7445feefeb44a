"""Replace a folder's output all at once, and leave the user's own files alone."""

import json
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import keeping_warning_filters
from trajcoh.base.paths import made_if_needed
from trajcoh.base.wording import option, speaks_in_flags
from trajcoh.saving.geopackage import check_replaceable
from trajcoh.saving.swap import NEW, SCRATCH_PREFIX, make_scratch, names_in_swap, swap, tidy

SUMMARY = "summary.json"

# Threads save one at a time, since Matplotlib cannot draw on several at once.
_saving = threading.RLock()


def written_before(folder: Path) -> list[str]:
    """The files that trajcoh wrote in `folder`, as its summary lists them."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if summary["generator"] != "trajcoh":
            return []
        # These files will be deleted, so a name that leads out of the folder is not believed.
        plain_names = [name for name in summary["files"] if Path(name).name == name]
        return [name for name in plain_names if (folder / name).is_file()]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def check_folder(folder: Path, names: Collection[str]) -> None:
    """Refuse a place where writing `names` would destroy something, or cannot work."""
    with _explaining_failure(folder):
        _check_folder(folder, names)


def _check_folder(folder: Path, names: Collection[str]) -> None:
    upwards = [folder, *folder.absolute().parents]
    nearest = next(path for path in upwards if path.exists())
    if not nearest.is_dir():
        remedy = f"Give {option('out')} a folder." if speaks_in_flags() else "Give a folder."
        raise TrajcohError(f"{nearest} is a file, so the output cannot go in {folder}. {remedy}")

    existing = {name for name in names if (folder / name).exists()}
    clashes = sorted(existing - set(written_before(folder)) - names_in_swap(folder))
    if clashes:
        raise TrajcohError(
            f"{folder} already holds {', '.join(clashes)}, which trajcoh did not write and will not replace. "
            f"Move them, or give another {_destination()}."
        )
    for name in {*names, *written_before(folder)}:
        if name.endswith(".gpkg"):
            check_replaceable(folder / name)


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, its files take the place of the earlier output."""
    check_folder(folder, [])
    with _explaining_failure(folder), _saving, keeping_warning_filters(), made_if_needed(folder), _locked(folder):
        tidy(folder)
        try:
            scratch = make_scratch(folder)
            yield scratch / NEW
            check_folder(folder, [path.name for path in (scratch / NEW).iterdir()])
            swap(scratch, written_before(folder))
        finally:
            with suppress(OSError):  # One version is whole all the same, and the next run tidies up.
                tidy(folder)


def recover(folder: Path) -> None:
    """Tidy up after a run that was killed as it saved in `folder`, if that can be done."""
    with suppress(OSError), _saving, _locked(folder):
        tidy(folder)


def remove_output(folder: Path) -> None:
    """Remove trajcoh's files, and the folder too unless it holds something of the user's."""
    recover(folder)
    # The summary goes last, so that a removal that is cut short can be finished.
    names = sorted(written_before(folder), key=lambda name: name == SUMMARY)
    with suppress(OSError):
        for name in names:
            (folder / name).unlink()
        folder.rmdir()


@contextmanager
def _explaining_failure(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise TrajcohError(
            f"The output cannot be written to {folder} ({cause}). Earlier output is unchanged. "
            f"Close programs that have its files open, free some space, or give another {_destination()}."
        ) from error


def _destination() -> str:
    """What the user calls the place for the output. In Python, its argument has several names."""
    return option("out") if speaks_in_flags() else "folder"


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait for other processes that save in `folder`, whose work would look like that of a killed run.

    The system releases the lock of a process that dies.
    """
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # Some network disks have no locks.
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                stack.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)
        yield


def check_is_no_input(path: Path, inputs: Iterable[str]) -> None:
    if path.exists() and any(Path(each).exists() and path.samefile(each) for each in inputs):
        raise TrajcohError(f"{path} is an input, and would be lost. Give another name for the output.")


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    """Write in a scratch folder first, so that a failure leaves no half-written file at `path`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with keeping_warning_filters(), tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=path.parent) as scratch:
            draft = Path(scratch) / path.name
            write(draft)
            draft.replace(path)
    except OSError as error:
        cause = error.strerror or error
        destination = option("out") if speaks_in_flags() else "path"
        raise TrajcohError(
            f"{path} cannot be written ({cause}). Free some space, or give another {destination}."
        ) from error
