"""Open NetCDF files, the HDF5 files that the netCDF library can read, and Zarr stores."""

import importlib
import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from trajcoh.base.errors import TrajcohError
from trajcoh.io.formats.cf import open_dataset, open_variables
from trajcoh.io.formats.classic_netcdf import promised_length
from trajcoh.io.formats.file import File
from trajcoh.io.sheet import NoTracksError, Sheet

_CLASSIC_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_HDF5_SIGNATURE = b"\x89HDF"
_ZARR_MARKERS = (".zgroup", ".zmetadata", "zarr.json")

# The netCDF and HDF5 libraries corrupt their memory if two threads are in them at once, even for different files.
_LIBRARY_LOCK = threading.RLock()


def is_netcdf(file: File) -> bool:
    return file.head.startswith((*_CLASSIC_SIGNATURES, _HDF5_SIGNATURE))


def is_zarr(file: File) -> bool:
    return isinstance(file.content, Path) and is_zarr_store(file.content)


def is_zarr_store(path: Path) -> bool:
    return any((path / marker).exists() for marker in _ZARR_MARKERS)


def open_netcdf(file: File) -> Sheet:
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
        return open_variables(variables, attributes, file.name, visit=partial(_visit, manager))


def open_zarr(file: File) -> Sheet:
    _import_backend("zarr", file.name, "Zarr")
    import xarray
    import zarr

    # Saying whether the metadata is consolidated spares a warning.
    group = zarr.open_group(str(file.content), mode="r")
    consolidated = group.metadata.consolidated_metadata is not None
    dataset = xarray.open_dataset(
        file.content,
        engine="zarr",
        consolidated=consolidated,
        decode_cf=False,
        cache=False,
        create_default_indexes=False,
    )
    return open_dataset(dataset, file.name)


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
    with file.content.open("rb") if isinstance(file.content, Path) else io.BytesIO(file.content) as stream:
        promised = promised_length(stream)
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
        raise NoTracksError(
            f"{name} is HDF5 or NetCDF with its variables in several groups, such as {next(iter(group.groups))!r}. "
            "Open those that hold tracks with xarray.open_dataset(path, group=...), and give the Datasets."
        )
    return str(group.path)
