"""xarray Datasets, NetCDF and Zarr, whose variables follow the CF conventions."""

import importlib
import math
import warnings
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.formats.cf_layouts import CFTIME_UNITS, Observations, holds_cftime, plain_values
from trajcoh.readers.formats.file import File
from trajcoh.readers.formats.memory import declared_crs, to_arrow
from trajcoh.readers.names import RANKS, split_name
from trajcoh.readers.sheet import Header, NoTracksError, Sheet, check_rows

if TYPE_CHECKING:
    import xarray

# The three classic formats, and netCDF-4, which is HDF5.
_NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_ZARR_MARKERS = (".zgroup", ".zmetadata", "zarr.json")


def is_netcdf(file: File) -> bool:
    return file.head.startswith(_NETCDF_SIGNATURES)


def is_zarr(file: File) -> bool:
    return isinstance(file.content, Path) and is_zarr_store(file.content)


def is_zarr_store(path: Path) -> bool:
    return any((path / marker).exists() for marker in _ZARR_MARKERS)


def open_netcdf(file: File) -> Sheet:
    netcdf4 = _import_backend("netCDF4", file.name, "NetCDF")
    if isinstance(file.content, Path):
        return _open_store(file.name, file.content, engine="netcdf4")

    from xarray.backends import NetCDF4DataStore

    store = NetCDF4DataStore(netcdf4.Dataset("in memory", memory=file.content))
    return _open_store(file.name, store, engine="store")


def open_zarr(file: File) -> Sheet:
    _import_backend("zarr", file.name, "Zarr")
    return _open_store(file.name, file.content, engine="zarr")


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


def _open_store(name: str, store: object, engine: str) -> Sheet:
    import xarray

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Times are decoded later, where padding without a _FillValue does no harm.
        dataset = xarray.open_dataset(
            store, engine=engine, decode_times=False, decode_timedelta=False, cache=False, create_default_indexes=False
        )
    return open_dataset(dataset, name, close=True)


def open_dataset(dataset: "xarray.Dataset", name: str = "the Dataset", close: bool = False) -> Sheet:
    """Each variable is a column. The last column numbers the trajectories, for files with no variable for that.

    With `close`, the Dataset is closed once its columns have been read.
    """
    return _DatasetTable(dataset, name, close).sheet


class _DatasetTable:
    """A Dataset as a table, with a row for each value of the variable that is chosen as x."""

    def __init__(self, dataset: "xarray.Dataset", name: str, close: bool) -> None:
        self.dataset = dataset
        self.close = close
        self.variables = list(dataset.variables.values())
        self.headers = [_header(str(key), variable) for key, variable in dataset.variables.items()]
        self.sheet = Sheet(
            name,
            [*self.headers, Header("trajectory index", role="index")],
            load=self.load,
            sample=lambda column: [],
            crs=self._crs(),
        )

    def _crs(self) -> Any:
        mappings = [variable.attrs for variable in self.variables if "grid_mapping_name" in variable.attrs]
        standard_names = [str(variable.attrs.get("standard_name")) for variable in self.variables]
        is_projected = any("projection_x" in name for name in standard_names)
        has_degrees = any(split_name(header.name).key in RANKS["lon"] for header in self.headers)
        if mappings and is_projected and not has_degrees:
            from pyproj import CRS

            return CRS.from_cf(mappings[0])
        return declared_crs(self.dataset.attrs)

    def load(self, columns: list[int]) -> list[pa.ChunkedArray]:
        self._check_is_trajectories(columns[0], columns[1])
        x = self.variables[columns[0]]
        check_rows(self.sheet.name, math.prod(x.shape))

        observations = Observations(self.dataset, x)
        loaded = []
        for column in columns:
            if column < len(self.variables):
                variable = self.variables[column]
                loaded.append(observations.spread(plain_values(variable), variable.dims, self.headers[column].name))
            else:
                loaded.append(observations.trajectory_numbers(self._time_dimensions()))

        # A two-dimensional array is padded to the length of its longest trajectory.
        x_values = loaded[0]
        if x.ndim == 2 and x_values.dtype.kind == "f":
            is_padding = np.isnan(x_values)
            self.sheet.dropped["empty slots in the arrays"] += int(is_padding.sum())
            is_fix = ~is_padding
            loaded = [values[is_fix] for values in loaded]
        if self.close:
            self.dataset.close()
        return [to_arrow(values) for values in loaded]

    def _check_is_trajectories(self, x_column: int, y_column: int) -> None:
        x = self.variables[x_column]
        # With one coordinate only, the second column is another, perhaps the index that is no variable.
        y = self.variables[min(y_column, len(self.variables) - 1)]
        is_own_dimension = x.dims == (self.headers[x_column].name,)
        is_grid_axis = is_own_dimension and x.dims != y.dims
        if x.ndim not in (1, 2) or is_grid_axis:
            raise NoTracksError(
                f"{self.sheet.name} holds a grid or a single place, and not trajectories. Give particle positions."
            )

    def _time_dimensions(self) -> set[str]:
        dimensions = set()
        for header, variable in zip(self.headers, self.variables, strict=True):
            is_time = header.role == "time" or header.name.lower() == "time"
            if is_time and variable.ndim == 1:
                dimensions.add(variable.dims[0])
        return dimensions


def _header(name: str, variable: "xarray.Variable") -> Header:
    attributes = dict(variable.attrs)
    if "instance_dimension" in attributes:  # It points at the trajectory; another variable may name it.
        return Header(f"{name} index", role="index")
    if variable.dtype == object and holds_cftime(variable.values):
        attributes["units"] = CFTIME_UNITS
        attributes["calendar"] = variable.values.flat[0].calendar
    return Header.from_attributes(name, attributes)
