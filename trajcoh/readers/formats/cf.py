"""xarray Datasets, NetCDF and Zarr, in the trajectory layouts of the CF conventions (their appendix H.4)."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.formats.memory import declared_crs, to_arrow
from trajcoh.readers.names import RANKS, split_name
from trajcoh.readers.sheet import Header, NoTracksError, Sheet, check_rows

# What netCDF pads integers with when no _FillValue is set. Its floats are padded with 9.97e36.
_DEFAULT_FILLS = (-2147483647, -2147483648, -9223372036854775806, -9223372036854775808)


def open_store(name: str, source: Path | bytes) -> Sheet:
    zarr = isinstance(source, Path) and source.is_dir()
    try:
        import xarray

        library = __import__("zarr" if zarr else "netCDF4")
    except ImportError:
        raise TrajcohError(
            f"{name} is {'Zarr' if zarr else 'NetCDF'}, which needs the netcdf extra. Install it with: "
            "pip install 'trajcoh[netcdf]', or pip install xarray netCDF4 zarr"
        ) from None
    store = (
        source
        if isinstance(source, Path)
        else xarray.backends.NetCDF4DataStore(library.Dataset("in memory", memory=source))
    )
    engine = "zarr" if zarr else "netcdf4" if isinstance(source, Path) else "store"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Times are decoded later, where padding without a _FillValue does no harm.
        dataset = xarray.open_dataset(
            store, engine=engine, decode_times=False, decode_timedelta=False, cache=False, create_default_indexes=False
        )
    return open_dataset(dataset, name, close=True)


def open_dataset(dataset: Any, name: str = "the Dataset", close: bool = False) -> Sheet:
    """Each variable is a column. The last column numbers the trajectories, for files with no variable for that."""
    variables = list(dataset.variables.values())
    headers = [_header(str(key), variable) for key, variable in dataset.variables.items()]
    mappings = [variable.attrs for variable in variables if "grid_mapping_name" in variable.attrs]
    projected = any("projection_x" in str(variable.attrs.get("standard_name")) for variable in variables)
    has_degrees = any(split_name(header.name).key in RANKS["lon"] for header in headers)
    crs: Any = declared_crs(dataset.attrs)
    if mappings and projected and not has_degrees:
        from pyproj import CRS

        crs = CRS.from_cf(mappings[0])

    def load(columns: list[int]) -> list[Any]:
        x, y = variables[columns[0]], variables[min(columns[1], len(variables) - 1)]
        if not 1 <= x.ndim <= 2 or (x.dims == (headers[columns[0]].name,) and x.dims != y.dims):
            raise NoTracksError(
                f"{name} holds a grid or a single place, and not trajectories. Give particle positions."
            )
        check_rows(name, math.prod(x.shape))
        flat = [
            _spread(dataset, _values(variables[column]), variables[column].dims, x, headers[column].name)
            if column < len(variables)
            else _numbered(dataset, x, headers, variables)
            for column in columns
        ]
        if x.ndim == 2 and flat[0].dtype.kind == "f":
            real = ~np.isnan(flat[0])
            sheet.dropped["empty slots in the arrays"] += int((~real).sum())
            flat = [values[real] for values in flat]
        if close:
            dataset.close()
        return [to_arrow(values) for values in flat]

    sheet = Sheet(name, [*headers, Header("trajectory index", role="index")], load, lambda _: [], crs=crs)
    return sheet


def _header(name: str, variable: Any) -> Header:
    attributes = dict(variable.attrs)
    if variable.dtype == object and variable.size and hasattr(first := variable.values.flat[0], "calendar"):
        attributes |= {"units": "days since 1970-01-01", "calendar": first.calendar}
    if "instance_dimension" in attributes:  # It points at the trajectory; another variable may name it.
        return Header(f"{name} index", role="index")
    return Header.from_attributes(name, attributes)


def _values(variable: Any) -> Any:
    values = np.asarray(variable.values)
    if values.dtype.kind in "SO" and values.size:
        if hasattr(values.flat[0], "calendar"):
            import cftime

            return np.asarray(cftime.date2num(values, "days since 1970-01-01"), float)
        texts = [
            value.decode("utf-8", "backslashreplace") if isinstance(value, bytes) else value for value in values.flat
        ]
        return np.array(texts, object).reshape(values.shape)
    if values.dtype.kind == "f":
        return np.where(np.abs(values) < 1e30, values, np.nan)
    if values.dtype.kind == "i" and (fills := np.isin(values, _DEFAULT_FILLS)).any():
        return np.where(fills, np.nan, values)
    return values


def _spread(dataset: Any, values: Any, dims: tuple[str, ...], x: Any, name: str) -> Any:
    """A variable's value at each position of `x`, flattened."""
    if set(dims) <= set(x.dims):
        order = sorted(range(len(dims)), key=lambda axis: x.dims.index(dims[axis]))
        shape = [size if dim in dims else 1 for dim, size in zip(x.dims, x.shape, strict=True)]
        return np.broadcast_to(values.transpose(order).reshape(shape), x.shape).ravel()
    if len(dims) == 1 == x.ndim and (owners := _owners(dataset, dims[0], x)) is not None:
        return values[owners]
    if values.size == 1:
        return np.repeat(values.ravel(), math.prod(x.shape))
    raise TrajcohError(
        f"The variable {name!r} runs along {dims}, and nothing links that to the positions along {x.dims}. "
        "A ragged array needs counts that add up to its length, or an index with `instance_dimension`."
    )


def _owners(dataset: Any, dim: str, x: Any) -> Any:
    """For each observation of a ragged array, its place along `dim`."""
    for key, variable in dataset.variables.items():
        if variable.attrs.get("instance_dimension") == dim and variable.dims == x.dims:
            index = np.asarray(variable.values)
            if ((index >= 0) & (index < dataset.sizes[dim])).all():
                return index.astype(np.int64)
        counts = "sample_dimension" in variable.attrs or re.search(r"row_?size|count|n_?obs", str(key).lower())
        if counts and variable.dims == (dim,) and variable.dtype.kind in "iuf":
            sizes = np.nan_to_num(_values(variable)).astype(np.int64)
            if sizes.min(initial=0) >= 0 and sizes.sum() == x.size:
                return np.repeat(np.arange(len(sizes)), sizes)
    return None


def _numbered(dataset: Any, x: Any, headers: list[Header], variables: list[Any]) -> Any:
    """The index along the dimension of trajectories; NaN if the file is one trajectory."""
    clocks = {
        variable.dims[0]
        for header, variable in zip(headers, variables, strict=True)
        if variable.ndim == 1 and (header.role == "time" or header.name.lower() == "time")
    }
    if x.ndim == 2:
        dims = sorted(x.dims, key=lambda dim: dim in clocks or bool(re.match("obs|time|step", str(dim).lower())))
        return _spread(dataset, np.arange(dataset.sizes[dims[0]]), (dims[0],), x, "")
    links = (_owners(dataset, dim, x) for dim in dataset.sizes if dim not in clocks and dim not in x.dims)
    if (owners := next((link for link in links if link is not None), None)) is not None:
        return owners
    if any("sample_dimension" in variable.attrs for variable in variables if variable.dims[:1] not in zip(clocks)):
        raise TrajcohError("The counts of this ragged array do not add up to its length. The file may be cut short.")
    return np.full(x.size, np.nan)
