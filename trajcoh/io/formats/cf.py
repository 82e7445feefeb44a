"""xarray Datasets whose variables follow the CF conventions, as tables."""

import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trajcoh.base.errors import TrajcohError
from trajcoh.io.crs import is_plain
from trajcoh.io.formats.cf_dialects import Attributes, Variables, conventional_variables
from trajcoh.io.formats.cf_layouts import Observations, lay_out
from trajcoh.io.formats.cf_values import CFTIME_UNITS, model_calendar, plain_values
from trajcoh.io.formats.memory import declared_crs, to_arrow
from trajcoh.io.names import METRES_IN, RANKS, split_name
from trajcoh.io.sheet import Header, NoTracksError, Sheet, check_rows

if TYPE_CHECKING:
    import xarray

Visit = Callable[[], AbstractContextManager[None]]

_PROJECTED_ROLES = {"projection_x_coordinate": "x", "projection_y_coordinate": "y"}
_DEGREES_OF = {"longitude": "degrees_east", "latitude": "degrees_north"}


def open_dataset(dataset: "xarray.Dataset", name: str = "the Dataset") -> Sheet:
    return open_variables(dataset.variables, dataset.attrs, name, visit=nullcontext)


def open_variables(
    variables: Mapping[Any, "xarray.Variable"], attributes: Attributes, name: str, visit: Visit
) -> Sheet:
    """Each variable is a column. The last column numbers the trajectories, for files with no variable for that.

    The columns are read within the context that `visit` gives.
    """
    return _DatasetTable(conventional_variables(variables, attributes, name), attributes, name, visit).sheet


class _DatasetTable:
    """A Dataset as a table, with a row for each value of the variable that is chosen as x."""

    def __init__(self, variables: Variables, attributes: Attributes, name: str, visit: Visit) -> None:
        self.visit = visit
        self.variables = variables
        self.keys = list(self.variables)
        self.headers = [_header(key, variable) for key, variable in self.variables.items()]
        self._find_time_by_unit()
        self.sheet = Sheet(
            name,
            [*self.headers, Header("trajectory index", role="index")],
            load=self.load,
            sample=lambda column: [],
            crs=self._projection() or declared_crs(attributes),
        )

    def _find_time_by_unit(self) -> None:
        """To CF, a unit such as "days since 1950-01-01" marks a time under any name."""
        if any(_is_time(header) for header in self.headers):
            return
        dated = [column for column, header in enumerate(self.headers) if " since " in header.unit]
        dated += [column for column, key in enumerate(self.keys) if self.variables[key].dtype.kind == "M"]
        if dated:
            column = max(dated, key=self._claim_to_be_time)
            self.headers[column] = replace(self.headers[column], role="time")

    def _claim_to_be_time(self, column: int) -> tuple[bool, int]:
        """A coordinate variable has the best claim, and then the largest: dates of release are one to a track."""
        key = self.keys[column]
        return self.variables[key].dims == (key,), self.variables[key].size

    def _projection(self) -> Any:
        attributes = {key: variable.attrs for key, variable in self.variables.items()}
        mappings = {key: each for key, each in attributes.items() if {"grid_mapping_name", "crs_wkt"} & each.keys()}
        eastings = [each for each in attributes.values() if "projection_x" in str(each.get("standard_name"))]
        has_degrees = any(split_name(header.name).key in RANKS["lon"] for header in self.headers)
        if not mappings or not eastings or has_degrees:
            return None

        from pyproj import CRS

        first_mapping = next(iter(mappings.values()))
        mapping = dict(mappings.get(str(eastings[0].get("grid_mapping")), first_mapping))
        # CF gives these in the coordinates' unit, and pyproj takes them for metres.
        metres = METRES_IN.get(str(eastings[0].get("units")).lower(), 1.0)
        for shift in mapping.keys() & {"false_easting", "false_northing"}:
            mapping[shift] = metres * float(mapping[shift])
        return CRS.from_cf(mapping)

    def load(self, columns: list[int]) -> list[pa.ChunkedArray]:
        observations = self._observations(columns[0], columns[1])
        check_rows(self.sheet.name, observations.x.size)
        with self.visit():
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
            raise NoTracksError(
                f"{self.sheet.name} holds a grid or a single place, and not trajectories. "
                "If it holds currents, make tracks from them first: `trajcoh advect`, or `read_currents`."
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
        has_range = not variable.attrs.keys().isdisjoint({"valid_range", "valid_min", "valid_max"})
        if not (is_position and has_range and values.dtype.kind == "f" and np.isnan(values).any()):
            return
        unlimited = variable.copy(deep=False)
        unlimited.attrs = {name: value for name, value in variable.attrs.items() if not name.startswith("valid_")}
        invalid = int(np.isnan(plain_values(variable)).sum() - np.isnan(plain_values(unlimited)).sum())
        if invalid:
            self.sheet.warnings.append(
                f"In {self.sheet.name}, values of {key!r} outside its valid range were left out ({invalid:,} in all)."
            )

    def _in_unit_of_crs(self, column: int, values: NDArray[Any]) -> NDArray[Any]:
        """Projected coordinates may be in kilometres, where their CRS is in metres."""
        crs = self.sheet.crs
        header = self.headers[column]
        metres = METRES_IN.get(header.unit.lower())
        if metres is None or isinstance(crs, str) or not is_plain(crs) or _is_time(header):
            return values
        axis = crs.axis_info[0]
        if metres == axis.unit_conversion_factor:
            return values
        self.sheet.headers[column] = replace(header, unit=axis.unit_name)
        return np.asarray(values.astype(float) * (metres / axis.unit_conversion_factor))

    def _time_dimensions(self, observations: Observations, chosen: list[int]) -> set[str]:
        dimensions = set()
        for column, header in enumerate(self.headers):
            is_chosen_time = column in chosen and (_is_time(header) or " since " in header.unit)
            is_time = is_chosen_time or header.role == "time" or header.name.lower() == "time"
            dims = observations.variables[self.keys[column]].dims
            if is_time and len(dims) == 1:
                dimensions.add(dims[0])
        return dimensions


def _is_time(header: Header) -> bool:
    return header.role == "time" or split_name(header.name).key in RANKS["time"]


def _header(name: str, variable: "xarray.Variable") -> Header:
    attributes = dict(variable.attrs)
    if "instance_dimension" in attributes:  # It points at the trajectory; another variable may name it.
        return Header(f"{name} index", role="index")
    # Undecoded strings are objects too, and are not to be read yet.
    calendar = None if variable.encoding.get("dtype") is str else model_calendar(variable)
    if calendar:
        attributes["units"] = CFTIME_UNITS
        attributes["calendar"] = calendar

    header = Header.from_attributes(name, attributes)
    standard_name = str(attributes.get("standard_name"))
    if standard_name in _PROJECTED_ROLES:
        return replace(header, role=_PROJECTED_ROLES[standard_name])
    if standard_name in _DEGREES_OF and re.fullmatch("(degrees?)?", header.unit):
        return replace(header, unit=_DEGREES_OF[standard_name])
    return header
