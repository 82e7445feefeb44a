"""Large arrays that tasks share: in memory, or as files of which each task reads only what it touches."""

import json
import mmap
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_origin
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option

Array = NDArray[Any]
# What a task returns.
Arrays = dict[str, Any]

Packed = TypeVar("Packed")

WORK_FOLDER = "trajcoh-work"

# The files that are mapped in this process. Threads share each map, and so the memory that it takes.
_maps: "WeakValueDictionary[tuple[Path, int, int], np.memmap[Any, Any]]" = WeakValueDictionary()


def forget_pages() -> None:
    """Let go of the parts of mapped files that have been read. The system keeps them at hand if it has room."""
    if hasattr(mmap, "MADV_DONTNEED"):
        for reference in _maps.valuerefs():
            if (array := reference()) is not None:
                array.base.madvise(mmap.MADV_DONTNEED)  # type: ignore[union-attr]


@dataclass(frozen=True)
class MemoryStore:
    arrays: dict[str, Array] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]

    def keep(self, name: str, array: Array) -> None:
        self.arrays[name] = array

    def reserve(self, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.arrays[name] = np.zeros(shape, dtype)

    def write(self, name: str, index: tuple[int, ...], values: Array) -> None:
        """Put rows of `values` in a reserved array, the first of them at `index`."""
        *outer, first = index
        self.arrays[name][tuple(outer)][first : first + len(values)] = values

    def editable(self, name: str) -> Array:
        """An array that is already written, such that changes to it are kept."""
        return self.arrays[name]

    def once(self, name: str, work: Callable[[], Arrays]) -> Arrays:
        return work()

    def for_job(self, digest: Callable[[], str]) -> "MemoryStore":
        return MemoryStore()


@dataclass(frozen=True)
class DiskStore:
    """The same in a folder, which outlives an interruption and which the workers of a cluster can share."""

    folder: Path

    def __getitem__(self, name: str) -> Array:
        # Compiled loops want an array that may be written. In this mode, that would not change the file.
        return np.asarray(self._mapped(name))

    def keep(self, name: str, array: Array) -> None:
        with self._whole(self._path(name)) as part, part.open("wb") as file:
            np.save(file, array)

    def reserve(self, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        """What an interrupted run has written stays."""
        path = self._path(name)
        if not path.exists():
            with self._whole(path) as part:
                np.lib.format.open_memmap(part, "w+", dtype, shape)

    def write(self, name: str, index: tuple[int, ...], values: Array) -> None:
        """It writes through the file and not a map, on which a full disk would kill the process."""
        array = self._mapped(name)
        place = array.offset + sum(int(number) * stride for number, stride in zip(index, array.strides, strict=False))
        with self._explaining_failure(), self._path(name).open("r+b") as file:
            file.seek(place)
            file.write(np.ascontiguousarray(values, array.dtype).data)

    def editable(self, name: str) -> Array:
        with self._explaining_failure():
            return np.asarray(np.load(self._path(name), mmap_mode="r+"))

    def once(self, name: str, work: Callable[[], Arrays]) -> Arrays:
        """What the `work` returns. It is not done again if an earlier run finished it."""
        path = self.folder / f"{name}.npz"
        if path.exists():
            with np.load(path) as saved:
                return dict(saved)
        arrays = work()
        with self._whole(path) as part, part.open("wb") as file:
            np.savez(file, **arrays)
        return arrays

    def for_job(self, digest: Callable[[], str]) -> "DiskStore":
        """A store within this one, for work that depends on just what the `digest` does. Others are removed."""
        folder = self.folder / f"job-{digest()}"
        for other in set(self.folder.glob("job-*")) - {folder}:
            shutil.rmtree(other, ignore_errors=True)
        with self._explaining_failure():
            folder.mkdir(exist_ok=True)
        return DiskStore(folder)

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.npy"

    def _mapped(self, name: str) -> "np.memmap[Any, Any]":
        with self._explaining_failure():
            path = self._path(name)
            status = path.stat()
            version = (path, status.st_ino, status.st_mtime_ns)
            array = _maps.get(version)
            if array is None:
                array = _maps[version] = np.load(path, mmap_mode="c")
            return array

    @contextmanager
    def _whole(self, path: Path) -> Iterator[Path]:
        """A file gets its name only once it is complete."""
        part = path.with_name(f"{uuid.uuid4().hex}.part")
        with self._explaining_failure():
            yield part
            part.replace(path)

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise _unusable(self.folder, error) from None


ArrayStore = MemoryStore | DiskStore


def _unusable(folder: Path, error: OSError) -> TrajcohError:
    return TrajcohError(
        f"The work files in {folder} cannot be used ({error.strerror or error}). Give {option('scratch')} a folder "
        "with free space. On a cluster, every worker must see it at the same path."
    )


@contextmanager
def disk_store(scratch: Path | None) -> Iterator[DiskStore]:
    """A store in the folder `scratch`, which is cleared only if the block succeeds; or else in a temporary one.

    Arrays that are still mapped stay readable afterwards.
    """
    if scratch is None:
        with tempfile.TemporaryDirectory(prefix=WORK_FOLDER, ignore_cleanup_errors=True) as temporary:
            yield DiskStore(Path(temporary))
        return

    folder = scratch.absolute() / WORK_FOLDER
    missing = [path for path in [folder, *folder.parents] if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for stale in folder.glob("*.npy"):
            stale.unlink()
    except OSError as error:
        raise _unusable(folder, error) from None
    try:
        yield DiskStore(folder)
        shutil.rmtree(folder, ignore_errors=True)
    finally:
        for path in missing:
            with suppress(OSError):  # It holds work to resume.
                path.rmdir()


def packed(records: Sequence[Any], name: str) -> Arrays:
    """Dataclasses of arrays, numbers, text and other such dataclasses, as arrays that `once` can keep."""
    arrays: Arrays = {name: len(records)}
    for index, record in enumerate(records):
        arrays |= _leaves(record, f"{name}.{index}")
    return arrays


def _leaves(value: Any, path: str) -> Arrays:
    if isinstance(value, Mapping):
        return {path: json.dumps(value)}
    if not is_dataclass(value):
        return {path: value}
    parts = [_leaves(getattr(value, each.name), f"{path}.{each.name}") for each in fields(value)]
    return {name: leaf for part in parts for name, leaf in part.items()}


def unpacked(kind: type[Packed], arrays: Arrays, name: str) -> list[Packed]:
    """The inverse of `packed`."""
    return [_rebuilt(kind, arrays, f"{name}.{index}") for index in range(int(arrays[name]))]


def _rebuilt(kind: Any, arrays: Arrays, path: str) -> Any:
    if is_dataclass(kind) and isinstance(kind, type):
        return kind(*(_rebuilt(each.type, arrays, f"{path}.{each.name}") for each in fields(kind)))
    if get_origin(kind) is Mapping:
        return json.loads(str(arrays[path]))
    if get_origin(kind) is list:
        return list(arrays[path])
    return kind(arrays[path]) if kind in (bool, int, float, str) else arrays[path]
