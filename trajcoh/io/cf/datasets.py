"""Open NetCDF files, the HDF5 files that the netCDF library can read, Zarr stores and xarray Datasets."""

import importlib
import io
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, BinaryIO

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.io.cf.times import TimeUnit
from trajcoh.io.cf.values import Variable, attributes_of, plain_values
from trajcoh.io.files import File, NoDataError, explained, is_zarr_store

if TYPE_CHECKING:
    import xarray

_CLASSIC_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_HDF5_SIGNATURE = b"\x89HDF"

# The netCDF and HDF5 libraries corrupt their memory if two threads are in them at once, even for different files.
_LIBRARY_LOCK = threading.RLock()

# The bytes in a value of each type, by its number in the header.
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
# Names, attributes and variables are padded to a multiple of this many bytes.
_WORD = 4


@dataclass(frozen=True, eq=False)
class CFDataset:
    """Variables by name, and the file's own attributes. Values are to be read within the context that `visit` gives."""

    name: str
    variables: Mapping[Any, Variable]
    attributes: Mapping[str, Any]
    visit: Callable[[], AbstractContextManager[None]] = nullcontext
    # Telling what a file holds asks for the same attributes many times.
    _described: dict[Any, dict[str, Any]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def in_memory(cls, name: str, dataset: "xarray.Dataset") -> "CFDataset":
        return cls(name, dataset.variables, dataset.attrs)

    def attribute(self, key: str, name: str) -> str:
        """A variable's attribute, as text that is empty if there is none."""
        if key not in self._described:
            self._described[key] = attributes_of(self.variables[key])
        return str(self._described[key].get(name, "")).strip()

    def unit(self, key: str) -> str:
        return self.attribute(key, "units")

    def time_unit(self, key: str) -> TimeUnit:
        return TimeUnit.parse(self.unit(key), self.attribute(key, "calendar"))

    def holds_dates(self, key: str) -> bool:
        """To CF, a unit such as "days since 1950-01-01" marks a time under any name."""
        return self.variables[key].dtype.kind == "M" or bool(self.time_unit(key).origin)

    def floats(self, key: str) -> Floats:
        return plain_values(self.variables[key]).astype(float)

    def require(self, key: str) -> str:
        """The name of a variable that the user has chosen, if it exists."""
        if key not in self.variables:
            raise TrajcohError(f"{self.name} has no variable {key!r}. Choose among: {self.listing()}.")
        return key

    def listing(self) -> str:
        return ", ".join(map(str, list(self.variables)[:30]))


def is_dataset(data: object) -> bool:
    return hasattr(data, "data_vars")


def is_cf_file(file: File) -> bool:
    is_store = isinstance(file.content, Path) and is_zarr_store(file.content)
    return is_store or file.head.startswith((*_CLASSIC_SIGNATURES, _HDF5_SIGNATURE))


def open_cf_file(file: File) -> CFDataset:
    """Nothing is decoded or loaded yet, and the file is closed on return."""
    content = file.content
    with explained(file.name):
        if isinstance(content, Path):
            content = content.resolve()  # Values are read later, when the working folder may be another.
            if content.is_dir():
                return _open_zarr(file.name, content)
        return _open_netcdf(replace(file, content=content))


def _open_netcdf(file: File) -> CFDataset:
    netcdf4 = _import_backend("netCDF4", file.name, "NetCDF")
    from xarray.backends import CachingFileManager, NetCDF4DataStore

    if file.head.startswith(_CLASSIC_SIGNATURES):
        _check_is_whole(file)
    # The manager opens the file again whenever values are wanted.
    if isinstance(file.content, Path):
        manager = CachingFileManager(netcdf4.Dataset, str(file.content), mode="r")
    else:
        manager = CachingFileManager(partial(netcdf4.Dataset, memory=file.content), "in memory", mode="r")

    with _visit(manager):
        group = _group_with_variables(manager.acquire(), file.name)
        # `xarray.open_dataset` would load every variable of strings, needed or not, before its size is checked.
        variables, attributes = NetCDF4DataStore(manager, group=group, mode="r").load()
    return CFDataset(file.name, variables, attributes, partial(_visit, manager))


def _open_zarr(name: str, path: Path) -> CFDataset:
    zarr = _import_backend("zarr", name, "Zarr")
    import xarray

    # Saying whether the metadata is consolidated spares a warning.
    consolidated = zarr.open_group(str(path), mode="r").metadata.consolidated_metadata is not None
    dataset = xarray.open_dataset(
        path, engine="zarr", consolidated=consolidated, decode_cf=False, cache=False, create_default_indexes=False
    )
    return CFDataset.in_memory(name, dataset)


@contextmanager
def _visit(manager: Any) -> Iterator[None]:
    """A file is open only during a visit, so a refusal at any later step leaves it closed."""
    with _LIBRARY_LOCK:
        try:
            yield
        finally:
            manager.close()


def _import_backend(library: str, name: str, format_name: str) -> ModuleType:
    """The library through which xarray reads a format. Both are optional."""
    try:
        importlib.import_module("xarray")
        return importlib.import_module(library)
    except ImportError:
        raise TrajcohError(
            f"{name} is {format_name}, which needs the netcdf extra. Install it with: "
            "pip install 'trajcoh[netcdf]', or pip install xarray netCDF4 zarr"
        ) from None


def _check_is_whole(file: File) -> None:
    """The library reads zeros past the end of a classic file that is cut short."""
    with file.open() as stream:
        promised = _promised_length(stream)
        length = stream.seek(0, io.SEEK_END)
    if length < promised:
        raise TrajcohError(
            f"{file.name} is cut short: it has {length:,} bytes, and its header describes {promised:,}. "
            "Copy or download it again."
        )


def _group_with_variables(group: Any, name: str) -> str:
    """The path of the root, or of the only group within an empty root."""
    while not group.variables and len(group.groups) == 1:
        [group] = group.groups.values()
    if not group.variables and group.groups:
        raise NoDataError(
            f"{name} is HDF5 or NetCDF with its variables in several groups, such as {next(iter(group.groups))!r}. "
            "Open those that hold the data with xarray.open_dataset(path, group=...), and give the Datasets."
        )
    return str(group.path)


def _promised_length(stream: BinaryIO) -> int:
    """The byte at which the last value ends, according to the header of a classic file."""
    header = _HeaderReader(stream)
    records = header.count()

    dimension_lengths = []
    for _ in range(header.list_length()):
        header.skip_name()
        dimension_lengths.append(header.count())
    header.skip_attributes()

    ends = [0]
    record_sizes = []
    first_record_ends = []
    for _ in range(header.list_length()):
        header.skip_name()
        shape = [dimension_lengths[header.count()] for _ in range(header.count())]
        header.skip_attributes()
        value_size = _TYPE_SIZES[header.integer(_WORD)]
        header.count()  # The variable's size, which overflows for a large one.
        start = header.integer(header.offset_size)
        if shape[:1] == [0]:  # The unlimited dimension is written with no length.
            record_sizes.append(value_size * math.prod(shape[1:]))
            first_record_ends.append(start + record_sizes[-1])
        else:
            ends.append(start + value_size * math.prod(shape))

    if len(record_sizes) > 1:  # A lone variable's records are not padded.
        record_sizes = [_padded(size) for size in record_sizes]
    is_streamed = records == 256**header.count_size - 1
    if record_sizes and records > 0 and not is_streamed:
        ends.append(max(first_record_ends) + (records - 1) * sum(record_sizes))
    return max(ends)


def _padded(size: int) -> int:
    return _WORD * math.ceil(size / _WORD)


class _HeaderReader:
    """Reads the header's items in turn. Their sizes depend on the format's version: 1, 2 or 5."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        version = stream.read(_WORD)[-1]
        self.count_size = 8 if version == 5 else 4
        self.offset_size = 4 if version == 1 else 8

    def integer(self, size: int) -> int:
        data = self.stream.read(size)
        if len(data) < size:
            raise EOFError("the header is cut short")
        return int.from_bytes(data, "big")

    def count(self) -> int:
        return self.integer(self.count_size)

    def list_length(self) -> int:
        self.integer(_WORD)  # Which kind of list it is.
        return self.count()

    def skip_name(self) -> None:
        self.stream.seek(_padded(self.count()), 1)

    def skip_attributes(self) -> None:
        for _ in range(self.list_length()):
            self.skip_name()
            value_size = _TYPE_SIZES[self.integer(_WORD)]
            self.stream.seek(_padded(value_size * self.count()), 1)
