"""The nodes of a field, put in rising order, and what their coordinates mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.io.currents.sources import Source
from trajcoh.io.currents.units import LENGTHS
from trajcoh.io.currents.variables import (
    LATITUDE,
    LONGITUDE,
    has_curved_coordinates,
    is_described_as,
    unreadable_grid,
)
from trajcoh.io.formats.cf_values import plain_values

# Coordinates within this share of a step are the same. Single precision errs by less, and staggering by a half.
_SAME_NODE = 0.05


@dataclass(frozen=True, eq=False)
class Axis:
    """Rising `values`, and the `rows` at which the file has them along its dimension `dim`."""

    dim: Any
    values: Floats
    rows: Ints

    def matches(self, other: "Axis") -> bool:
        if len(self.values) != len(other.values):
            return False
        return bool(np.abs(self.values - other.values).max() <= _SAME_NODE * np.diff(self.values).min())


@dataclass(frozen=True, eq=False)
class Grid:
    """Two axes. With a pyproj `crs`, they are in its unit."""

    x: Axis
    y: Axis
    geographic: bool = False
    wraps: bool = False
    crs: Any = None
    length_unit: str | None = None

    @property
    def on_earth(self) -> bool:
        return self.geographic or self.crs is not None

    def matches(self, other: "Grid") -> bool:
        return self.x.matches(other.x) and self.y.matches(other.y)


def read_grid(source: Source, field: str, x_key: str, y_key: str) -> Grid:
    x = plain_values(source.variables[x_key]).astype(float)
    y = plain_values(source.variables[y_key]).astype(float)
    x_unit = source.unit(x_key).lower()
    y_unit = source.unit(y_key).lower()
    mapping = _grid_mapping(source, field)
    is_rotated = "rotated" in str(mapping.get("grid_mapping_name"))
    if is_rotated or is_described_as(source, x_key, "grid_longitude"):
        raise unreadable_grid(source.name, "curvilinear (rotated-pole)")

    named_as_angles = is_described_as(source, x_key, LONGITUDE) and is_described_as(source, y_key, LATITUDE)
    if x_unit.startswith("deg") or (named_as_angles and x_unit not in LENGTHS):
        if x_unit.startswith("rad"):
            x = np.degrees(x)
            y = np.degrees(y)
        longitudes, wraps = _longitudes(_axis(source, x_key, np.unwrap(x, period=360), may_repeat=True))
        return Grid(longitudes, _axis(source, y_key, y), geographic=True, wraps=wraps)

    metres = LENGTHS.get(x_unit)
    crs = _projection(mapping, metres or 1.0)
    if crs is not None:
        crs_metres = crs.axis_info[0].unit_conversion_factor
        x *= LENGTHS.get(x_unit, crs_metres) / crs_metres
        y *= LENGTHS.get(y_unit, crs_metres) / crs_metres
        length_unit = "m" if crs_metres == 1 else crs.axis_info[0].unit_name
        return Grid(_axis(source, x_key, x), _axis(source, y_key, y), crs=crs, length_unit=length_unit)
    if has_curved_coordinates(source, field):
        raise unreadable_grid(source.name, "curvilinear")
    if metres is None:
        return Grid(_axis(source, x_key, x), _axis(source, y_key, y))
    y *= LENGTHS.get(y_unit, metres) / metres
    return Grid(_axis(source, x_key, x), _axis(source, y_key, y), length_unit=x_unit)


def _axis(source: Source, key: str, stored: Floats, may_repeat: bool = False) -> Axis:
    values, rows = np.unique(stored, return_index=True)
    repeats = len(values) < len(stored) and not may_repeat
    if len(values) < 2 or repeats or not np.isfinite(values).all():
        raise TrajcohError(
            f"The axis {key!r} of {source.name} has a single value, or missing or repeated ones. "
            "Give a grid with two distinct nodes or more along each axis."
        )
    return Axis(source.variables[key].dims[0], values, rows)


def _longitudes(axis: Axis) -> tuple[Axis, bool]:
    """The axis without any second lap, and whether it goes right round."""
    steps = np.diff(axis.values)
    first_lap = axis.values < axis.values[0] + 360 - _SAME_NODE * steps.min()
    values = axis.values[first_lap]
    if values[0] < -180 - steps.max():
        values = values + 360
    seam = values[0] + 360 - values[-1]
    return Axis(axis.dim, values, axis.rows[first_lap]), bool(seam <= (1 + _SAME_NODE) * steps.max())


def _grid_mapping(source: Source, field: str) -> dict[str, Any]:
    """The attributes of the mapping that the field names, or else of the file's first."""
    named = source.attribute(field, "grid_mapping").split(":")[0]
    if named in source.variables:
        return dict(source.variables[named].attrs)
    for variable in source.variables.values():
        if {"grid_mapping_name", "crs_wkt"} & variable.attrs.keys():
            return dict(variable.attrs)
    return {}


def _projection(mapping: dict[str, Any], metres: float) -> Any:
    """A PROJ string comes before CF's parameters, which often leave out the Earth's shape."""
    if not mapping:
        return None
    from pyproj import CRS

    texts = [mapping[key] for key in mapping if key in ("crs_wkt", "spatial_ref")]
    texts += [mapping[key] for key in mapping if key.startswith("proj4")]
    # CF gives these in the coordinates' unit, and pyproj takes them for metres.
    shifts = {key: metres * float(mapping[key]) for key in mapping.keys() & {"false_easting", "false_northing"}}
    crs = CRS.from_user_input(texts[0]) if texts else CRS.from_cf(mapping | shifts)
    return crs if crs.is_projected else None
