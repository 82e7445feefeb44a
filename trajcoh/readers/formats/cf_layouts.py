"""Flatten the trajectory layouts of the CF conventions (their appendix H.4) into columns.

A multidimensional array has positions along (trajectory, observation), in either order. A ragged array has them along
observations only, and either counts the observations of each trajectory (contiguous) or gives each observation the
number of its trajectory (indexed).
"""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from trajcoh.base.arrays import Ints
from trajcoh.base.errors import TrajcohError

if TYPE_CHECKING:
    import xarray

# Dates that xarray has decoded to cftime objects are turned back into these numbers.
CFTIME_UNITS = "days since 1970-01-01"
# What netCDF pads with when no _FillValue is set: these integers, and the float 9.97e36.
_INTEGER_FILLS = (-2147483647, -2147483648, -9223372036854775806, -9223372036854775808)
_LEAST_FLOAT_FILL = 1e30

_NAME_OF_COUNTS = re.compile(r"row_?size|count|n_?obs")
_NAME_OF_TIME_DIMENSION = re.compile(r"obs|time|step")


def holds_cftime(values: NDArray[Any]) -> bool:
    return values.size > 0 and hasattr(values.flat[0], "calendar")


def plain_values(variable: "xarray.Variable") -> NDArray[Any]:
    """A variable's values, with dates of any calendar as numbers, bytes as text, and padding as NaN."""
    values = np.asarray(variable.values)
    if holds_cftime(values):
        import cftime

        return np.asarray(cftime.date2num(values, CFTIME_UNITS), float)
    if values.dtype.kind in "SO" and values.size > 0:
        texts = [_decoded(value) for value in values.flat]
        return np.array(texts, object).reshape(values.shape)
    if values.dtype.kind == "f":
        return np.where(np.abs(values) < _LEAST_FLOAT_FILL, values, np.nan)
    if values.dtype.kind == "i":
        is_fill = np.isin(values, _INTEGER_FILLS)
        if is_fill.any():
            return np.where(is_fill, np.nan, values)
    return values


def _decoded(value: object) -> object:
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    return value


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows of a Dataset's table: one for each element of the position variable `x`, in its flattened order."""

    dataset: "xarray.Dataset"
    x: "xarray.Variable"

    def spread(self, values: NDArray[Any], dims: tuple[str, ...], name: str) -> NDArray[Any]:
        """The value at each observation of the variable `name`, which runs along `dims`."""
        if set(dims) <= set(self.x.dims):
            return self._broadcast(values, dims)
        if len(dims) == 1 and self.x.ndim == 1:
            index = self._ragged_index(dims[0])
            if index is not None:
                return values[index]
        if values.size == 1:
            return np.repeat(values.ravel(), math.prod(self.x.shape))
        raise TrajcohError(
            f"The variable {name!r} runs along {dims}, and nothing links that to the positions along {self.x.dims}. "
            "A ragged array needs counts that add up to its length, or an index with `instance_dimension`."
        )

    def trajectory_numbers(self, time_dims: set[str]) -> NDArray[Any]:
        """Each observation's index along the dimension of trajectories; NaN if the file is one trajectory."""
        if self.x.ndim == 2:
            dim = self._trajectory_dimension(time_dims)
            return self._broadcast(np.arange(self.dataset.sizes[dim]), (dim,))

        for dim in self.dataset.sizes:
            if dim in time_dims or dim in self.x.dims:
                continue
            index = self._ragged_index(dim)
            if index is not None:
                return index

        for variable in self.dataset.variables.values():
            runs_along_time = variable.ndim > 0 and variable.dims[0] in time_dims
            if "sample_dimension" in variable.attrs and not runs_along_time:
                raise TrajcohError(
                    "The counts of this ragged array do not add up to its length. The file may be cut short."
                )
        return np.full(self.x.size, np.nan)

    def _trajectory_dimension(self, time_dims: set[str]) -> str:
        """The first dimension of x that does not look like time, or else its first."""
        dims: tuple[str, ...] = self.x.dims
        for dim in dims:
            looks_like_time = dim in time_dims or _NAME_OF_TIME_DIMENSION.match(str(dim).lower())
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
        for name, variable in self.dataset.variables.items():
            index = self._as_index(variable, dim)
            if index is None:
                index = self._index_from_counts(str(name), variable, dim)
            if index is not None:
                return index
        return None

    def _as_index(self, variable: "xarray.Variable", dim: str) -> Ints | None:
        points_at_dim = variable.attrs.get("instance_dimension") == dim
        if not points_at_dim or variable.dims != self.x.dims:
            return None
        index = np.asarray(variable.values)
        in_range = (index >= 0) & (index < self.dataset.sizes[dim])
        if not in_range.all():
            return None
        return index.astype(np.int64)

    def _index_from_counts(self, name: str, variable: "xarray.Variable", dim: str) -> Ints | None:
        claims_to_count = "sample_dimension" in variable.attrs or _NAME_OF_COUNTS.search(name.lower())
        is_number_per_trajectory = variable.dims == (dim,) and variable.dtype.kind in "iuf"
        if not (claims_to_count and is_number_per_trajectory):
            return None
        counts = np.nan_to_num(plain_values(variable)).astype(np.int64)
        if (counts < 0).any() or counts.sum() != self.x.size:
            return None
        return np.repeat(np.arange(len(counts)), counts)
