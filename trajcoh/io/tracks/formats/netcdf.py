"""NetCDF files, Zarr stores and Datasets as tables of fixes, from the trajectory layouts of CF (its appendix H.4).

A multidimensional array has positions along (trajectory, observation), in either order. A ragged array has them along
observations only, and either counts the observations of each trajectory (contiguous) or gives each observation the
number of its trajectory (indexed). The caller's Dataset is not changed.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.cf.datasets import CFDataset, open_cf_file
from trajcoh.io.cf.projections import declared_crs, factor_to_crs, grid_mapping, read_crs
from trajcoh.io.cf.times import TimeUnit
from trajcoh.io.cf.values import (
    Variable,
    attributes_of,
    has_valid_range,
    joined_characters,
    plain_values,
    without_valid_range,
)
from trajcoh.io.files import File, NoDataError
from trajcoh.io.names import RANKS, split_name
from trajcoh.io.options import ReadingOptions, is_plain
from trajcoh.io.sheet import Header, InputSheet, check_rows
from trajcoh.io.tracks.formats.memory import to_arrow
from trajcoh.io.tracks.not_tracks import refuse_gridded

_PROJECTED_ROLES = {"projection_x_coordinate": "x", "projection_y_coordinate": "y"}
_DEGREES_OF = {"longitude": "degrees_east", "latitude": "degrees_north"}


_REFERENCE_ATTRIBUTES = ("ref_year", "ref_month", "ref_day", "ref_hour", "ref_min")

Variables = dict[str, Variable]

# In the index of a ragged array, a slot that belongs to no trajectory.
_UNWRITTEN = -1

_NAME_OF_COUNTS = re.compile(r"row_?size|count|n_?obs")
_NAME_OF_TIME_DIMENSION = re.compile(r"^n?_?(obs|step|frame)|tim")


def open_file(file: File) -> InputSheet:
    return open_dataset(open_cf_file(file), file.options)


def open_dataset(dataset: CFDataset, options: ReadingOptions) -> InputSheet:
    """Each variable is a column. The last column numbers the trajectories, for files with no variable for that."""
    with dataset.visit():
        refuse_gridded(dataset, options)
        return _DatasetTable(replace(dataset, variables=_conventional_variables(dataset))).sheet


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows of a Dataset's table: one for each element of the position variable `x`, in its flattened order.

    With `matched_by_length`, any variable as long as x runs along it, whatever its dimension is called.
    """

    variables: Variables
    x: Variable
    matched_by_length: bool = False
    _indexes: dict[str, Ints | None] = field(default_factory=dict)

    def spread(self, name: str) -> NDArray[Any] | None:
        """A variable's value at each observation. None if nothing links it to the positions."""
        variable = self.variables[name]
        if set(variable.dims) <= set(self.x.dims):
            return self._broadcast(plain_values(variable), variable.dims)
        if self.matched_by_length and variable.shape == self.x.shape:
            return plain_values(variable)
        if variable.ndim == 1 and self.x.ndim == 1:
            index = self._ragged_index(variable.dims[0])
            if index is not None:
                return plain_values(variable)[index]
        if variable.size == 1:
            return np.repeat(plain_values(variable).ravel(), self.x.size)
        return None

    def empty_slots(self, x_values: NDArray[Any]) -> NDArray[np.bool_]:
        """Which rows pad a short trajectory in a matrix, or are unwritten in the ragged arrays read so far."""
        if self.x.ndim == 2 and x_values.dtype.kind == "f":
            return np.asarray(np.isnan(x_values))
        empty = np.zeros(self.x.size, bool)
        for index in self._indexes.values():
            if index is not None:
                empty |= index == _UNWRITTEN
        return empty

    def trajectory_numbers(self, time_dims: set[str]) -> NDArray[Any]:
        """Each observation's index along the dimension of trajectories; NaN if the file is one trajectory."""
        if self.x.ndim == 2:
            dim = self._trajectory_dimension(time_dims)
            return self._broadcast(np.arange(self.x.sizes[dim]), (dim,))

        for dim in self._sizes():
            if dim in time_dims or dim in self.x.dims:
                continue
            index = self._ragged_index(dim)
            if index is not None:
                return index

        for variable in self.variables.values():
            runs_along_time = variable.ndim > 0 and variable.dims[0] in time_dims
            if "sample_dimension" in variable.attrs and not runs_along_time:
                raise TrajcohError(
                    "The counts of this ragged array do not add up to its length. The file may be cut short."
                )
        return np.full(self.x.size, np.nan)

    def _sizes(self) -> dict[str, int]:
        return {dim: size for variable in self.variables.values() for dim, size in variable.sizes.items()}

    def _trajectory_dimension(self, time_dims: set[str]) -> str:
        """The first dimension of x that does not look like time, or else its first."""
        dims: tuple[str, ...] = self.x.dims
        for dim in dims:
            looks_like_time = dim in time_dims or _NAME_OF_TIME_DIMENSION.search(str(dim).lower())
            if not looks_like_time:
                return dim
        return dims[0]

    def _broadcast(self, values: NDArray[Any], dims: tuple[str, ...]) -> NDArray[Any]:
        """Repeat values along the dimensions of x that they lack."""
        order = sorted(range(len(dims)), key=lambda axis: self.x.dims.index(dims[axis]))
        shape = [size if dim in dims else 1 for dim, size in zip(self.x.dims, self.x.shape, strict=True)]
        aligned = values.transpose(order).reshape(shape)
        return np.broadcast_to(aligned, self.x.shape).ravel()

    def _ragged_index(self, dim: str) -> Ints | None:
        """For each observation of a ragged array, its place along `dim`. None if no variable links the two."""
        if dim not in self._indexes:
            self._indexes[dim] = self._find_index(dim)
        return self._indexes[dim]

    def _find_index(self, dim: str) -> Ints | None:
        for name, variable in self.variables.items():
            index = self._as_index(variable, dim)
            if index is None:
                index = self._index_from_counts(name, variable, dim)
            if index is not None:
                return index
        return None

    def _as_index(self, variable: Variable, dim: str) -> Ints | None:
        points_at_dim = variable.attrs.get("instance_dimension") == dim
        if not points_at_dim or variable.dims != self.x.dims:
            return None
        index = plain_values(variable)
        out_of_range = (index < 0) | (index >= self._sizes()[dim])
        if out_of_range.any():
            return None
        return np.asarray(np.nan_to_num(index, nan=_UNWRITTEN), np.int64)

    def _index_from_counts(self, name: str, variable: Variable, dim: str) -> Ints | None:
        claims_to_count = "sample_dimension" in variable.attrs or _NAME_OF_COUNTS.search(name.lower())
        is_number_per_trajectory = variable.dims == (dim,) and variable.dtype.kind in "iuf"
        if not (claims_to_count and is_number_per_trajectory):
            return None
        counts = np.nan_to_num(plain_values(variable)).astype(np.int64)
        written = int(counts.sum())
        if (counts < 0).any() or written > self.x.size:
            return None
        index = np.repeat(np.arange(len(counts)), counts)
        if written == self.x.size:
            return index
        # Room may be kept for later observations, but it must be empty.
        if not np.isnan(plain_values(self.x[written:])).all():
            return None
        return np.pad(index, (0, self.x.size - written), constant_values=_UNWRITTEN)


def lay_out(variables: Variables, x_name: str, y_name: str) -> Observations | None:
    """The observations whose positions are these two variables. None if they are a grid's axes, or a single place."""
    x = variables[x_name]
    y = variables[y_name]
    if x.ndim > 2:
        # Dimensions of length 1 say nothing. LAGRANTO has two, between time and the trajectories.
        idle = [dim for dim in (*x.dims[1:], x.dims[0]) if x.sizes[dim] == 1]
        first = dict.fromkeys(idle[: x.ndim - 2], 0)
        variables = {name: each.isel(first, missing_dims="ignore") for name, each in variables.items()}
        x = variables[x_name]
    if x.ndim not in (1, 2):
        return None
    if x.dims != (x_name,) or x.dims == y.dims:
        return Observations(variables, x)

    # OceanSITES gives time, latitude and longitude a dimension each, all of one length. On a grid, data span two.
    spans_both = any({*x.dims, *y.dims} <= set(each.dims) for each in variables.values())
    if spans_both or x.shape != y.shape or x.size == 1:
        return None
    return Observations(variables, x, matched_by_length=True)


class _DatasetTable:
    """A Dataset as a table, with a row for each value of the variable that is chosen as x."""

    def __init__(self, dataset: CFDataset) -> None:
        self.dataset = dataset
        self.variables = dict(dataset.variables)
        self.keys = list(self.variables)
        self.headers = [_header(key, variable) for key, variable in self.variables.items()]
        self._find_time_by_unit()
        self.sheet = InputSheet(
            dataset.name,
            [*self.headers, Header("trajectory index", role="index")],
            load=self.load,
            sample=lambda column: [],
            crs=self._projection() or declared_crs(dataset.attributes),
        )

    def _find_time_by_unit(self) -> None:
        if any(_is_time(header) for header in self.headers):
            return
        dated = [column for column, key in enumerate(self.keys) if self.dataset.holds_dates(key)]
        if dated:
            column = max(dated, key=self._claim_to_be_time)
            self.headers[column] = replace(self.headers[column], role="time")

    def _claim_to_be_time(self, column: int) -> tuple[bool, int]:
        """A coordinate variable has the best claim, and then the largest: dates of release are one to a track."""
        key = self.keys[column]
        return self.variables[key].dims == (key,), self.variables[key].size

    def _projection(self) -> Any:
        eastings = [key for key in self.keys if "projection_x" in self.dataset.attribute(key, "standard_name")]
        has_degrees = any(split_name(header.name).key in RANKS["lon"] for header in self.headers)
        if not eastings or has_degrees:
            return None
        mapping = grid_mapping(self.dataset, eastings[0], eastings[0])
        return read_crs(self.dataset, mapping, eastings[0]) if mapping else None

    def load(self, columns: list[int]) -> list[pa.ChunkedArray]:
        observations = self._observations(columns[0], columns[1])
        check_rows(self.sheet.name, observations.x.size)
        with self.dataset.visit():
            loaded = [self._column(observations, column, columns) for column in columns]

        is_empty = observations.empty_slots(loaded[0])
        if is_empty.any():
            self.sheet.dropped["empty slots in the arrays"] += int(is_empty.sum())
            is_fix = ~is_empty
            loaded = [values[is_fix] for values in loaded]
        return [to_arrow(values) for values in loaded]

    def _observations(self, x_column: int, y_column: int) -> Observations:
        # With one coordinate only, the second column is another, perhaps the index that is no variable.
        y_column = min(y_column, len(self.keys) - 1)
        observations = lay_out(self.variables, self.keys[x_column], self.keys[y_column])
        if observations is None:
            raise NoDataError(
                f"{self.sheet.name} holds a grid or a single place, and not trajectories. "
                f"If it holds currents, name them with {option('u')} and {option('v')}."
            )
        return observations

    def _column(self, observations: Observations, column: int, chosen: list[int]) -> NDArray[Any]:
        if column == len(self.keys):
            return observations.trajectory_numbers(self._time_dimensions(observations, chosen))

        key = self.keys[column]
        values = observations.spread(key)
        if values is not None:
            self._warn_of_invalid(key, values, is_position=column in chosen[:2])
            return self._in_unit_of_crs(column, values)

        header = self.headers[column]
        names_ragged_tracks = observations.x.ndim == 1 and split_name(header.name).key in RANKS["id"]
        if column in chosen[:2] or _is_time(header) or header.certain or names_ragged_tracks:
            raise TrajcohError(
                f"The variable {key!r} runs along {self.variables[key].dims}, and nothing links that to the positions "
                f"along {observations.x.dims}. A ragged array needs counts that add up to its length, or an index "
                "with `instance_dimension`."
            )
        # It was only a candidate, and describes something else, such as the levels of a grid.
        return np.full(observations.x.size, np.nan)

    def _warn_of_invalid(self, key: str, values: NDArray[Any], is_position: bool) -> None:
        """A wrong valid range, such as ±180 for longitudes up to 360, loses whole regions."""
        variable = self.variables[key]
        if not (is_position and has_valid_range(variable) and values.dtype.kind == "f" and np.isnan(values).any()):
            return
        unlimited = without_valid_range(variable)
        invalid = int(np.isnan(plain_values(variable)).sum() - np.isnan(plain_values(unlimited)).sum())
        if invalid:
            self.sheet.warnings.append(
                f"In {self.sheet.name}, values of {key!r} outside its valid range were left out ({invalid:,} in all)."
            )

    def _in_unit_of_crs(self, column: int, values: NDArray[Any]) -> NDArray[Any]:
        """Projected coordinates may be in kilometres, where their CRS is in metres."""
        crs = self.sheet.crs
        header = self.headers[column]
        if isinstance(crs, str) or not is_plain(crs) or _is_time(header):
            return values
        factor = factor_to_crs(header.unit, crs)
        if factor == 1:
            return values
        self.sheet.headers[column] = replace(header, unit=crs.axis_info[0].unit_name)
        return np.asarray(values.astype(float) * factor)

    def _time_dimensions(self, observations: Observations, chosen: list[int]) -> set[str]:
        dimensions = set()
        for column, header in enumerate(self.headers):
            is_chosen_time = column in chosen and (_is_time(header) or self.dataset.holds_dates(self.keys[column]))
            is_time = is_chosen_time or header.role == "time" or header.name.lower() == "time"
            dims = observations.variables[self.keys[column]].dims
            if is_time and len(dims) == 1:
                dimensions.add(dims[0])
        return dimensions


def _is_time(header: Header) -> bool:
    return header.role == "time" or split_name(header.name).key in RANKS["time"]


def _header(name: str, variable: Variable) -> Header:
    attributes = attributes_of(variable)
    if "instance_dimension" in attributes:  # It points at the trajectory; another variable may name it.
        return Header(f"{name} index", role="index")
    header = Header.from_attributes(name, attributes)
    standard_name = str(attributes.get("standard_name"))
    if standard_name in _PROJECTED_ROLES:
        return replace(header, role=_PROJECTED_ROLES[standard_name])
    if standard_name in _DEGREES_OF and re.fullmatch("(degrees?)?", header.unit):
        return replace(header, unit=_DEGREES_OF[standard_name])
    return header


def _conventional_variables(dataset: CFDataset) -> Variables:
    """The Dataset's variables, with strings joined, records split into fields, and the times' origin as their unit."""
    variables: Variables = {}
    data_dims = {dim for each in dataset.variables.values() if each.dtype != "S1" for dim in each.dims}
    for key, variable in dataset.variables.items():
        spells_strings = variable.dtype == "S1" and variable.ndim > 0 and variable.dims[-1] not in data_dims
        if variable.dtype.names:
            check_rows(dataset.name, variable.size)
            variables |= _fields(variable)
        elif spells_strings:
            variables[str(key)] = joined_characters(variable)
        else:
            variables[str(key)] = variable

    reference = _reference_date(variables, dataset.attributes)
    if reference and "time" in variables:
        check_rows(dataset.name, variables["time"].size)
        variables["time"] = _since(variables["time"], reference)
    return variables


def _fields(table: Variable) -> Variables:
    """Each field of an HDF5 table. A vector `pos` becomes pos_x, pos_y and pos_z."""
    import xarray

    records = table.values
    fields = {}
    for name in records.dtype.names or ():
        values = records[name]
        if values.ndim == table.ndim:
            fields[name] = xarray.Variable(table.dims, values)
        elif values.shape[table.ndim :] in ((2,), (3,)):
            for axis in range(values.shape[-1]):
                fields[f"{name}_{'xyz'[axis]}"] = xarray.Variable(table.dims, values[..., axis])
    return fields


def _reference_date(variables: Variables, attributes: Mapping[str, Any]) -> str | None:
    """LAGRANTO gives the year, month, day, hour and minute from which it counts in a variable or in attributes."""
    if "BASEDATE" in variables:
        base = variables["BASEDATE"]
        parts = list(base[(0,) * (base.ndim - 1)].values.ravel()[: len(_REFERENCE_ATTRIBUTES)])
    else:
        parts = [attributes[key] for key in _REFERENCE_ATTRIBUTES if key in attributes]
    if len(parts) < len(_REFERENCE_ATTRIBUTES):
        return None
    return "{:04d}-{:02d}-{:02d} {:02d}:{:02d}".format(*map(int, parts))


def _since(time: Variable, reference: str) -> Variable:
    import xarray

    unit = str(time.attrs.get("units", ""))
    if TimeUnit.parse(unit).origin or time.dtype.kind not in "iuf":
        return time
    values = plain_values(time).astype(float)
    if not unit:
        unit = "hours"
        values = _decimal_hours(values)
    return xarray.Variable(time.dims, values, {"units": f"{unit} since {reference}"})


def _decimal_hours(times: Floats) -> Floats:
    """LAGRANTO writes 1.30 for an hour and a half. Decimal hours are told from that by their more even steps."""
    hours = np.trunc(times)
    minutes = np.round(100 * (times - hours))
    if (np.abs(minutes) >= 60).any():
        return times
    converted = hours + minutes / 60
    if _unevenness(converted) <= _unevenness(times):
        return np.asarray(converted)
    return times


def _unevenness(times: Floats) -> float:
    steps = np.diff(np.unique(times[np.isfinite(times)]))
    return float(np.ptp(steps)) if len(steps) else 0.0
