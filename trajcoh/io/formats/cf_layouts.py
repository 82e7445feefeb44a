"""Flatten the trajectory layouts of the CF conventions (their appendix H.4) into columns.

A multidimensional array has positions along (trajectory, observation), in either order. A ragged array has them along
observations only, and either counts the observations of each trajectory (contiguous) or gives each observation the
number of its trajectory (indexed).
"""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from trajcoh.base.arrays import Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.io.formats.cf_dialects import Variables
from trajcoh.io.formats.cf_values import plain_values

if TYPE_CHECKING:
    import xarray

# In the index of a ragged array, a slot that belongs to no trajectory.
_UNWRITTEN = -1

_NAME_OF_COUNTS = re.compile(r"row_?size|count|n_?obs")
_NAME_OF_TIME_DIMENSION = re.compile(r"^n?_?(obs|step|frame)|tim")


def lay_out(variables: Variables, x_name: str, y_name: str) -> "Observations | None":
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


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows of a Dataset's table: one for each element of the position variable `x`, in its flattened order.

    With `matched_by_length`, any variable as long as x runs along it, whatever its dimension is called.
    """

    variables: Variables
    x: "xarray.Variable"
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

    def _as_index(self, variable: "xarray.Variable", dim: str) -> Ints | None:
        points_at_dim = variable.attrs.get("instance_dimension") == dim
        if not points_at_dim or variable.dims != self.x.dims:
            return None
        index = plain_values(variable)
        out_of_range = (index < 0) | (index >= self._sizes()[dim])
        if out_of_range.any():
            return None
        return np.asarray(np.nan_to_num(index, nan=_UNWRITTEN), np.int64)

    def _index_from_counts(self, name: str, variable: "xarray.Variable", dim: str) -> Ints | None:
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
