"""A field's grid, with its nodes in rising order, and its place on the Earth."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.cf.projections import declared_crs, factor_to_crs, grid_mapping, named_mapping, read_crs
from trajcoh.io.currents.layout import (
    LATITUDE,
    LONGITUDE,
    find_axis,
    find_plane,
    is_described_as,
    is_mesh,
    time_dimensions,
    unreadable_grid,
)
from trajcoh.io.options import CurrentsOptions, is_plain, parse_crs
from trajcoh.io.units import METRES_IN, metres_in

MOST_NODES = 200_000_000
# Coordinates within this share of a step are the same. Single precision errs by less, and staggering by a half.
SAME_NODE = 0.05
# A step this many times those on both sides of it is no cell, but a stretch without data. Stretched grids vary by less.
_GAP = 5.0


@dataclass(frozen=True, eq=False)
class GridAxis:
    """Rising `values`, and the `rows` at which the file has them along its dimension `dim`."""

    dim: Any
    values: Floats
    rows: Ints

    def matches(self, other: "GridAxis") -> bool:
        if len(self.values) != len(other.values):
            return False
        return bool(np.abs(self.values - other.values).max() <= SAME_NODE * np.diff(self.values).min())


@dataclass(frozen=True, eq=False)
class Grid:
    """Two axes. With a pyproj `crs`, they are in its unit.

    `period` is what the file declares for plain axes. A grid `is_unplaced` if it is a map whose projection is lost.
    """

    x: GridAxis
    y: GridAxis
    geographic: bool = False
    wraps: bool = False
    crs: Any = None
    length_unit: str | None = None
    period: tuple[float, float] = (0.0, 0.0)
    is_unplaced: bool = False

    @property
    def on_earth(self) -> bool:
        return self.geographic or self.crs is not None

    def matches(self, other: "Grid") -> bool:
        is_placed_alike = self.geographic == other.geographic and self.crs == other.crs
        has_one_unit = metres_in(self.length_unit or "") == metres_in(other.length_unit or "")
        return is_placed_alike and has_one_unit and self.x.matches(other.x) and self.y.matches(other.y)


@dataclass(frozen=True, eq=False)
class _Coordinate:
    """The values of the variable `key` along `dim`, as they are stored."""

    key: str
    dim: Any
    values: Floats
    unit: str


def read_grid(source: CFDataset, field: str, options: CurrentsOptions, warnings: list[str]) -> Grid:
    stated = parse_crs(options.crs or declared_crs(source.attributes))
    x_key = find_axis(source, field, "x", options.x)
    y_key = find_axis(source, field, "y", options.y)
    mapping = grid_mapping(source, field, x_key) or named_mapping(source, field, x_key)
    is_rotated = "rotated" in str(mapping.get("grid_mapping_name"))
    if is_rotated or (x_key and is_described_as(source, x_key, "grid_longitude|rlon")):
        raise unreadable_grid(source.name, "a curvilinear (rotated-pole)")
    x, y = _coordinates(source, field, x_key, y_key)

    crs = stated
    if crs is None and mapping and not _are_angles(source, x, y):
        crs = read_crs(source, mapping, x.key)
    if crs is not None and not isinstance(crs, str) and crs.is_projected:
        return _projected(source, x, y, crs)
    if is_plain(crs):
        return _plain(source, x, y)
    if crs is not None and crs.is_derived:
        raise unreadable_grid(source.name, "a curvilinear (rotated-pole)")

    is_in_lengths = metres_in(x.unit) is not None
    if not _are_angles(source, x, y) and options.x is None:
        x, y = _from_longitudes(source, field, x, y)
    if _are_angles(source, x, y) or stated is not None or (crs is not None and not is_in_lengths):
        if _fit_the_globe(x, y):
            return _geographic(source, x, y)
        problem = f"{x.key!r} and {y.key!r} of {source.name} reach {abs(x.values).max():g} and {abs(y.values).max():g}"
        remedy = f"If they are projected, give {option('crs')}. If they are plain, give {option('crs', 'none')}."
        raise TrajcohError(f"{problem}, so they are not longitude and latitude, or are swapped. {remedy}")

    is_unplaced = bool(source.attribute(field, "grid_mapping")) or is_described_as(source, x.key, "projection_x.*")
    if is_unplaced:
        warnings.append(
            f"The grid's projection is not given, so it is taken for a plane. Give it with {option('crs')}."
        )
    return replace(_plain(source, x, y), is_unplaced=is_unplaced)


def _coordinates(source: CFDataset, field: str, x: str | None, y: str | None) -> tuple[_Coordinate, _Coordinate]:
    """The field's two axes. Without variables of one dimension for them, those of two may serve."""
    if x is None or y is None:
        x, y = (find_plane(source, field, role) for role in "xy")
    if is_mesh(source, field):
        raise unreadable_grid(source.name, "an unstructured")
    if x is not None and y is None and _along_one_dimension(source, x) is None:
        raise unreadable_grid(source.name, "a curvilinear")
    if x is None or y is None:
        raise TrajcohError(
            f"The axes of {field!r} in {source.name} are not recognised. "
            f"Add them to it, or name them with {option('x')} and {option('y')}, from among: {source.listing()}."
        )
    sizes = {**source.variables[x].sizes, **source.variables[y].sizes}
    clocks = time_dimensions(source) if len(sizes) > 2 else set()
    nodes = np.prod([float(size) for dim, size in sizes.items() if dim not in clocks])
    if nodes > MOST_NODES:
        raise TrajcohError(f"{source.name} has {nodes:,.0f} nodes, and the limit is {MOST_NODES:,}. Cut out a region.")

    along_x, along_y = (_along_one_dimension(source, key) for key in (x, y))
    if along_x is None or along_y is None:
        raise unreadable_grid(source.name, "a curvilinear")
    if len({along_x.dim, along_y.dim} & set(source.variables[field].dims)) < 2:
        raise TrajcohError(f"In {source.name}, {field!r} is not on a grid of {x!r} by {y!r}. Give gridded velocities.")
    return along_x, along_y


def _along_one_dimension(source: CFDataset, key: str) -> _Coordinate | None:
    """None if the variable changes along more than one, as on a curvilinear grid."""
    variable = source.variables[key]
    unit = source.unit(key).lower()
    if variable.ndim == 1:
        return _Coordinate(key, variable.dims[0], source.floats(key), unit)
    first_time = dict.fromkeys(time_dimensions(source), 0) if variable.ndim > 2 else {}
    variable = variable.isel(first_time, missing_dims="ignore")
    values = replace(source, variables={key: variable}).floats(key)
    for place, dim in enumerate(variable.dims):
        lines = np.moveaxis(values, place, 0).reshape(values.shape[place], -1)
        if len(lines) > 1 and np.ptp(lines, axis=1).max() < SAME_NODE * np.abs(np.diff(lines[:, 0])).min():
            return _Coordinate(key, dim, lines[:, 0], unit)
    return None


def _from_longitudes(source: CFDataset, field: str, x: _Coordinate, y: _Coordinate) -> tuple[_Coordinate, _Coordinate]:
    """Axes that nothing places on the Earth give way to any longitudes and latitudes over the plane."""
    lon_key, lat_key = (find_plane(source, field, role) for role in "xy")
    if lon_key is None or lat_key is None or not is_described_as(source, lon_key, LONGITUDE):
        return x, y
    lon, lat = (_along_one_dimension(source, key) for key in (lon_key, lat_key))
    if lon is None or lat is None:
        remedy = f" If {x.key!r} and {y.key!r} are those of a projection, give it with {option('crs')}."
        raise unreadable_grid(source.name, "a curvilinear", remedy)
    only_repeat_the_axes = np.array_equal(lon.values, x.values) and (
        x.unit in METRES_IN or not _fit_the_globe(lon, lat)
    )
    return (x, y) if only_repeat_the_axes else (lon, lat)


def _are_angles(source: CFDataset, x: _Coordinate, y: _Coordinate) -> bool:
    are_named = is_described_as(source, x.key, LONGITUDE) and is_described_as(source, y.key, LATITUDE)
    return x.unit.startswith("deg") or (are_named and metres_in(x.unit) is None)


def _degrees(coordinate: _Coordinate) -> Floats:
    """Eastward or northward."""
    if coordinate.unit.startswith("rad"):
        return np.asarray(np.degrees(coordinate.values))
    return -coordinate.values if re.fullmatch(r"degrees?[_ ](w|west|s|south)", coordinate.unit) else coordinate.values


def _fit_the_globe(x: _Coordinate, y: _Coordinate) -> bool:
    """Longitudes may run on into a second lap, and a pole may be rounded."""
    return not (np.abs(_degrees(x)) > 720).any() and not (np.abs(_degrees(y)) > 90.01).any()


def _geographic(source: CFDataset, x: _Coordinate, y: _Coordinate) -> Grid:
    longitudes, wraps = _longitudes(_rising(source, x, np.unwrap(_degrees(x), period=360), may_repeat=True))
    _refuse_gaps(source, x.key, longitudes.values)
    return Grid(longitudes, _axis(source, y, _degrees(y)), geographic=True, wraps=wraps)


def _projected(source: CFDataset, x: _Coordinate, y: _Coordinate, crs: Any) -> Grid:
    own_unit = crs.axis_info[0].unit_name
    is_known = metres_in(x.unit) or x.unit in ("", "1", own_unit.lower()) or x.unit.endswith(("foot", "feet"))
    is_mislabelled = x.unit.startswith("deg") and not _fit_the_globe(x, y)
    if not is_known and not is_mislabelled:
        raise TrajcohError(f"{x.key!r} of {source.name} is in {x.unit}, but its CRS is in {own_unit}. Correct either.")
    along_x, along_y = (_axis(source, each, each.values * factor_to_crs(each.unit, crs)) for each in (x, y))
    return Grid(along_x, along_y, crs=crs, length_unit="m" if factor_to_crs("m", crs) == 1 else own_unit)


def _plain(source: CFDataset, x: _Coordinate, y: _Coordinate) -> Grid:
    """Both axes are put in the unit of x."""
    unit = x.unit if x.unit in METRES_IN else "m"
    x_metres = metres_in(x.unit)
    x_factor = y_factor = 1.0
    if x_metres is not None:
        x_factor = x_metres / METRES_IN[unit]
        y_factor = (metres_in(y.unit) or x_metres) / METRES_IN[unit]
    return Grid(
        _axis(source, x, x.values * x_factor),
        _axis(source, y, y.values * y_factor),
        length_unit=None if x_metres is None else unit,
        period=(_modulo(source, x) * x_factor, _modulo(source, y) * y_factor),
    )


def _modulo(source: CFDataset, coordinate: _Coordinate) -> float:
    """The period that an axis declares, or 0. Ferret's attribute without a number means one step beyond the end."""
    if "modulo" not in source.variables[coordinate.key].attrs:
        return 0.0
    try:
        return float(source.attribute(coordinate.key, "modulo"))
    except ValueError:
        count = len(coordinate.values)
        return float(np.ptp(coordinate.values)) * count / (count - 1)


def _axis(source: CFDataset, coordinate: _Coordinate, stored: Floats) -> GridAxis:
    axis = _rising(source, coordinate, stored, may_repeat=False)
    _refuse_gaps(source, coordinate.key, axis.values)
    return axis


def _rising(source: CFDataset, coordinate: _Coordinate, stored: Floats, may_repeat: bool) -> GridAxis:
    values, rows = np.unique(stored, return_index=True)
    repeats = len(values) < len(stored) and not may_repeat
    if len(values) < 2 or repeats or not np.isfinite(values).all():
        raise TrajcohError(
            f"The axis {coordinate.key!r} of {source.name} has a single value, or missing or repeated ones. "
            "Give a grid with two distinct nodes or more along each axis."
        )
    return GridAxis(coordinate.dim, values, rows)


def _gaps(values: Floats) -> Ints:
    """The nodes that a gap follows."""
    steps = np.diff(values)
    return np.flatnonzero(steps[1:-1] > _GAP * np.maximum(steps[:-2], steps[2:])) + 1


def _refuse_gaps(source: CFDataset, key: str, values: Floats) -> None:
    for node in _gaps(values):
        raise TrajcohError(
            f"The axis {key!r} of {source.name} has a gap from {values[node]:g} to {values[node + 1]:g}, which is no "
            "cell. Select the nodes on one side of it with xarray, and give the Dataset."
        )


def _longitudes(axis: GridAxis) -> tuple[GridAxis, bool]:
    """The axis without any second lap, starting after any gap, and whether it goes right round."""
    first_lap = axis.values < axis.values[0] + 360 - SAME_NODE * np.diff(axis.values).min()
    values = axis.values[first_lap]
    rows = axis.rows[first_lap]
    steps = np.diff(values)
    seam = values[0] + 360 - values[-1]
    if len(steps) and steps.max() > 2 * seam and steps.max() > 2 * np.median(steps):
        # The region is stored in two parts, at the two ends of the file's longitudes.
        start = int(steps.argmax()) + 1
        values = np.concatenate([values[start:], values[:start] + 360])
        rows = np.roll(rows, -start)
        steps = np.diff(values)
        seam = values[0] + 360 - values[-1]
    if values[0] < -180 - steps.max():
        values = values + 360
    return GridAxis(axis.dim, values, rows), bool(seam <= (1 + SAME_NODE) * steps.max())
