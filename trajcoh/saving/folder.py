"""Replace a folder's output all at once, and leave the user's own files alone."""

import json
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option, speaks_in_flags

SUMMARY = "summary.json"
SCRATCH_PREFIX = ".trajcoh-"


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
    upwards = [folder, *folder.absolute().parents]
    nearest = next(path for path in upwards if path.exists())
    if not nearest.is_dir():
        remedy = f"Give {option('out')} a folder." if speaks_in_flags() else "Give a folder."
        raise TrajcohError(f"{nearest} is a file, so the output cannot go in {folder}. {remedy}")

    existing = {name for name in names if (folder / name).exists()}
    clashes = sorted(existing - set(written_before(folder)))
    if clashes:
        raise TrajcohError(
            f"{folder} already holds {', '.join(clashes)}, which trajcoh did not write and will not replace. "
            f"Move them, or give another {_destination()}."
        )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, its files take the place of the earlier output."""
    check_folder(folder, [])
    try:
        with _scratch_within(folder) as scratch:
            new = scratch / "new"
            old = scratch / "old"
            new.mkdir()
            old.mkdir()
            yield new

            names = [path.name for path in new.iterdir()]
            check_folder(folder, names)
            moves_out = [(folder / name, old / name) for name in written_before(folder)]
            moves_in = [(new / name, folder / name) for name in names]
            _move_all_or_none(moves_out + moves_in)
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
def _scratch_within(folder: Path) -> Iterator[Path]:
    """A temporary folder on the same disk as the output, so that moving a file is only renaming it.

    The folders that had to be made for it are removed again if nothing was put in them.
    """
    missing = [path for path in [folder, *folder.parents] if not path.exists()]
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX, dir=folder))
        yield scratch
    finally:
        if scratch is not None:
            shutil.rmtree(scratch, ignore_errors=True)
        for path in missing:
            with suppress(OSError):  # It holds the output.
                path.rmdir()


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
