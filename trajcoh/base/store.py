"""Large arrays that tasks share: in memory, or as files of which each task reads only what it touches."""

import json
import mmap
import sys
import tempfile
import uuid
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_origin
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trajcoh.base.errors import TrajcohError
from trajcoh.base.paths import made_if_needed
from trajcoh.base.wording import option
from trajcoh.base.work_folder import WORK_FOLDER, claimed, enter_in_ledger, own_entries, remove

Array = NDArray[Any]
# What a task returns.
Arrays = dict[str, Any]

Packed = TypeVar("Packed")

MOST_COPIED_BYTES = 256 * 2**20

# Where the task that is running has written in reserved arrays: each stretch's name, place, length and checksum.
_stretches: ContextVar[list[tuple[str, int, int, int]] | None] = ContextVar("stretches", default=None)
_STRETCHES = "stretches written"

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
        """What an interrupted run has written stays, unless its file is damaged."""
        path = self._path(name)
        with suppress(Exception):  # NumPy fails on a damaged file in many ways.
            earlier = np.load(path, mmap_mode="r")
            if (earlier.shape, earlier.dtype) == (shape, np.dtype(dtype)):
                return
            del earlier
        with self._whole(path) as part:
            np.lib.format.open_memmap(part, "w+", dtype, shape)

    def write(self, name: str, index: tuple[int, ...], values: Array) -> None:
        """It writes through the file and not a map, on which a full disk would kill the process."""
        array = self._mapped(name)
        place = array.offset + sum(int(number) * stride for number, stride in zip(index, array.strides, strict=False))
        data = np.ascontiguousarray(values, array.dtype).data
        with self._explaining_failure(), self._path(name).open("r+b") as file:
            file.seek(place)
            file.write(data)
        if (stretches := _stretches.get()) is not None:
            stretches.append((name, place, data.nbytes, zlib.crc32(data)))

    def editable(self, name: str) -> Array:
        with self._explaining_failure():
            return np.asarray(np.load(self._path(name), mmap_mode="r+"))

    def once(self, name: str, work: Callable[[], Arrays]) -> Arrays:
        """What the `work` returns. It is not done again if an earlier run finished it, and all it wrote is sound."""
        path = self.folder / f"{name}.npz"
        with suppress(Exception), path.open("rb") as file:  # It is absent or damaged.
            saved = dict(np.load(file))
            if all(self._is_sound(*stretch) for stretch in json.loads(str(saved.pop(_STRETCHES)))):
                return saved

        token = _stretches.set([])
        try:
            arrays = work()
            notes: Arrays = {_STRETCHES: json.dumps(_stretches.get())}
        finally:
            _stretches.reset(token)
        with self._whole(path) as part, part.open("wb") as draft:
            np.savez(draft, **arrays, **notes)
        return arrays

    def _is_sound(self, name: str, place: int, length: int, checksum: int) -> bool:
        with self._path(name).open("rb") as file:
            file.seek(place)
            return zlib.crc32(file.read(length)) == checksum

    def for_job(self, digest: Callable[[], str]) -> "DiskStore":
        """A store within this one, for work that depends on just what the `digest` does. Others are removed."""
        folder = self.folder / f"job-{digest()}"
        remove([path for path in own_entries(self.folder) if path.is_dir() and path != folder])
        with self._explaining_failure():
            enter_in_ledger(self.folder, folder.name)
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
            enter_in_ledger(self.folder, part.name, path.name)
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
    with ExitStack() as stack:
        if scratch is None:
            temporary = tempfile.TemporaryDirectory(prefix=WORK_FOLDER, ignore_cleanup_errors=True)
            scratch = Path(stack.enter_context(temporary))
        try:
            stack.enter_context(made_if_needed(scratch.absolute()))
            folder = stack.enter_context(claimed(scratch.absolute()))
        except OSError as error:
            raise _unusable(scratch, error) from None
        yield DiskStore(folder)


def unmapped(array: Array) -> Array:
    """An array that is to outlast its store, so that its file can be removed.

    A large one stays mapped where the system lets a mapped file be removed, as a copy might not fit in memory.
    """
    if array.nbytes > MOST_COPIED_BYTES and sys.platform != "win32":
        return array
    return array.copy()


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
