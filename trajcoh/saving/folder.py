"""Replace a folder's output all at once, and leave the user's own files alone."""

import json
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trajcoh.base.errors import TrajcohError

SUMMARY = "summary.json"


def written_before(folder: Path) -> list[str]:
    """The files that trajcoh wrote in `folder`, as its summary lists them."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        names = summary["files"] if summary["generator"] == "trajcoh" else []
        return [name for name in names if Path(name).name == name and (folder / name).is_file()]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def check_folder(folder: Path, names: Collection[str]) -> None:
    """Refuse a place where writing `names` would destroy something, or cannot work."""
    nearest = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not nearest.is_dir():
        raise TrajcohError(f"{nearest} is a file, so the output cannot go in {folder}. Give --out a folder.")
    ours = written_before(folder)
    if clashes := sorted(name for name in names if (folder / name).exists() and name not in ours):
        raise TrajcohError(
            f"{folder} already holds {', '.join(clashes)}, which trajcoh did not write and will not replace. "
            "Move them, or give another --out."
        )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, its files take the place of the earlier output."""
    check_folder(folder, [])
    created = [path for path in [folder, *folder.parents] if not path.exists()]
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".trajcoh-", dir=folder))
        new, old = scratch / "new", scratch / "old"
        new.mkdir()
        old.mkdir()
        yield new
        names = [path.name for path in new.iterdir()]
        check_folder(folder, names)
        _move(
            [(folder / name, old / name) for name in written_before(folder)]
            + [(new / name, folder / name) for name in names]
        )
    except OSError as error:
        raise TrajcohError(
            f"The output cannot be written to {folder} ({error.strerror or error}). Earlier output is unchanged. "
            "Close programs that have its files open, free some space, or give another --out."
        ) from error
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        for path in created:
            with suppress(OSError):  # It holds the output.
                path.rmdir()


def _move(moves: list[tuple[Path, Path]]) -> None:
    """Make all the moves, or none."""
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
