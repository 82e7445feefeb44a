"""NetCDF files, Zarr stores and Datasets, as variables whose values are yet to be read."""

import sys
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trajcoh.base.errors import TrajcohError
from trajcoh.io.files import _head_of, explained
from trajcoh.io.formats import netcdf
from trajcoh.io.formats.cf import Visit
from trajcoh.io.formats.file import File
from trajcoh.io.options import Options

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False)
class Source:
    """Variables by name. Their values are to be read within the context that `visit` gives."""

    name: str
    variables: Mapping[Any, "xarray.Variable"]
    visit: Visit = nullcontext

    def attribute(self, key: str, *names: str) -> str:
        """The first of these attributes that a variable has, in any case. xarray moves some to the `encoding`."""
        variable = self.variables[key]
        stated = {str(name).lower(): value for name, value in {**variable.encoding, **variable.attrs}.items()}
        for name in names:
            if name in stated:
                return str(stated[name]).strip()
        return ""

    def unit(self, key: str) -> str:
        return self.attribute(key, "units", "unit")

    def require(self, key: str) -> str:
        """The name of a variable that the user has chosen, if it exists."""
        if key not in self.variables:
            raise TrajcohError(f"{self.name} has no variable {key!r}. Choose among: {self.listing()}.")
        return key

    def listing(self) -> str:
        return ", ".join(map(str, list(self.variables)[:30]))


def is_dataset(data: object) -> bool:
    """Nobody can hold a Dataset unless xarray has been imported."""
    return "xarray" in sys.modules and isinstance(data, sys.modules["xarray"].Dataset)


def is_gridded_format(path: Path) -> bool:
    file = _file_at(path)
    return netcdf.is_netcdf(file) or netcdf.is_zarr(file)


def open_source(given: Any) -> Source:
    """A Dataset, or the file at a path. The file is closed on return."""
    if is_dataset(given):
        return Source("the Dataset", given.variables)
    with explained(str(given)):
        if given.is_dir():
            return _open_zarr(given)
        return _open_netcdf(_file_at(given))


def _file_at(path: Path) -> File:
    return File(str(path), path, _head_of(path), Options())


def _open_netcdf(file: File) -> Source:
    netcdf4 = netcdf._import_backend("netCDF4", file.name, "NetCDF")
    from xarray.backends import CachingFileManager, NetCDF4DataStore

    if file.head.startswith(netcdf._CLASSIC_SIGNATURES):
        netcdf._check_is_whole(file)
    # Frames are read later, when the working folder may be another.
    manager = CachingFileManager(netcdf4.Dataset, str(Path(file.name).resolve()), mode="r")
    with netcdf._visit(manager):
        group = netcdf._group_with_variables(manager.acquire(), file.name)
        variables, _ = NetCDF4DataStore(manager, group=group, mode="r").load()
    return Source(file.name, variables, partial(netcdf._visit, manager))


def _open_zarr(path: Path) -> Source:
    zarr = netcdf._import_backend("zarr", str(path), "Zarr")
    import xarray

    consolidated = zarr.open_group(str(path), mode="r").metadata.consolidated_metadata is not None
    dataset = xarray.open_dataset(
        path.resolve(),
        engine="zarr",
        consolidated=consolidated,
        decode_cf=False,
        cache=False,
        create_default_indexes=False,
    )
    return Source(str(path), dataset.variables)
