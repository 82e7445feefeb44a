"""Exchange one set of files in a folder for another, so that a kill at any step leaves one of them whole.

No system renames several files in one step. So a hidden scratch folder holds both versions, `old` and `new`, and a
pointer that names the one that counts:

1. The pointer names `old`.
2. Each file in the folder becomes a symbolic link that leads through the pointer.
3. The pointer turns to `new`. This one rename changes what all the files hold.
4. Each link becomes a plain file again, and the scratch folder goes.

Whoever finds a pointer that a killed run left does step 4. Where there are no symbolic links, the pointer is a text
file and step 2 is left out. The folder's files can then be a mixture, but `whole_version` still finds a whole set.
"""

import filecmp
import os
import shutil
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

SCRATCH_PREFIX = ".trajcoh-"
OLD = "old"
NEW = "new"
_SWAP_PREFIX = f"{SCRATCH_PREFIX}swap-"
_POINTER = "current"


def make_scratch(folder: Path) -> Path:
    """A scratch folder with both versions empty. It is on the disk of `folder`, so that moving is only renaming."""
    scratch = folder / f"{_SWAP_PREFIX}{uuid.uuid4().hex[:8]}"
    (scratch / OLD).mkdir(parents=True)
    (scratch / NEW).mkdir()
    return scratch


def swap(scratch: Path, old_names: Iterable[str]) -> None:
    """Put the new version in place of the files with `old_names`. After a failure, the old version counts."""
    for name in old_names:
        _duplicate(scratch.parent / name, scratch / OLD / name)
    _point_at(scratch, OLD)
    try:
        if (scratch / _POINTER).is_symlink():
            _link_through_pointer(scratch)
        _point_at(scratch, NEW)
        _settle(scratch)
    except BaseException:
        _point_at(scratch, OLD)
        raise


def tidy(folder: Path) -> None:
    """Finish the swaps that were cut short in `folder`, and remove their scratch folders."""
    for scratch in _scratch_folders(folder):
        _settle(scratch)
        shutil.rmtree(scratch, ignore_errors=True)


def whole_version(folder: Path) -> Path:
    """Where to read the files of `folder`: the folder itself, unless a swap was cut short there."""
    for scratch in _scratch_folders(folder):
        version = _current_version(scratch)
        if version is not None:
            return version
    return folder


def names_in_swap(folder: Path) -> set[str]:
    """The files of `folder` that belong to a swap that was cut short."""
    version = whole_version(folder)
    if version == folder:
        return set()
    return set(_names(version.parent))


def _scratch_folders(folder: Path) -> list[Path]:
    return sorted(folder.glob(_SWAP_PREFIX + "[0-9a-f]" * 8))


def _names(scratch: Path) -> list[str]:
    """The names of the files in either version."""
    files = [*(scratch / OLD).iterdir(), *(scratch / NEW).iterdir()]
    return sorted({file.name for file in files})


def _current_version(scratch: Path) -> Path | None:
    pointer = scratch / _POINTER
    if pointer.is_symlink():
        name = str(pointer.readlink())
    elif pointer.is_file():
        name = pointer.read_text(encoding="ascii", errors="replace")
    else:
        return None
    return scratch / name if name in (OLD, NEW) else None


def _draft(scratch: Path) -> Path:
    """A free name, under which to make something before it is renamed into place."""
    draft = scratch / "draft"
    draft.unlink(missing_ok=True)
    return draft


def _point_at(scratch: Path, version: str) -> None:
    draft = _draft(scratch)
    if os.name == "posix":  # Windows cannot rename over a link to a folder.
        with suppress(OSError):  # The disk has no symbolic links.
            draft.symlink_to(version)
    if not draft.is_symlink():
        draft.write_text(version, encoding="ascii")
    draft.replace(scratch / _POINTER)


def _link_through_pointer(scratch: Path) -> None:
    for name in _names(scratch):
        draft = _draft(scratch)
        draft.symlink_to(Path(scratch.name, _POINTER, name))
        draft.replace(scratch.parent / name)


def _settle(scratch: Path) -> None:
    """Give the folder plain files of the version that counts. It may be cut short and repeated at any point."""
    version = _current_version(scratch)
    if version is None:
        return
    for name in _names(scratch):
        source = version / name
        target = scratch.parent / name
        if not source.exists():
            target.unlink(missing_ok=True)
        elif not _is_in_place(source, target):
            draft = _draft(scratch)
            _duplicate(source, draft)
            draft.replace(target)
    (scratch / _POINTER).unlink()


def _is_in_place(source: Path, target: Path) -> bool:
    """Such a file is left alone. Another program may have it open, which can be why the swap failed."""
    if target.is_symlink() or not target.exists():
        return False
    return target.samefile(source) or filecmp.cmp(source, target, shallow=False)


def _duplicate(source: Path, target: Path) -> None:
    """A hard link takes no time and no space, but not every disk has them."""
    try:
        target.hardlink_to(source.resolve())
    except OSError:
        shutil.copyfile(source, target)
