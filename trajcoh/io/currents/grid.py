"""Which variables hold the velocities or the sea level, and their grid, with its nodes in rising order."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.cf.projections import factor_to_crs, grid_mapping, named_mapping, read_crs
from trajcoh.io.options import CurrentsOptions
from trajcoh.io.units import METRES_IN

# Each list runs from the best claim to the weakest. Patterns are tried on standard names, and then on names.
_COMPONENT_PATTERNS = (
    "(surface_)?({compass}_sea_water|sea_water_{axis}|{axis}_sea_water)_velocity",
    "surface_geostrophic_({compass}_sea_water|sea_water_{axis})_velocity",
    "{letter}(o|gos|vel|_?total|_?curr?(ent)?|_{compass}|_?velocity)?|water_{letter}|vel_?{axis}|v{axis}|{nemo}",
    "(?!.*(ice|stokes|error|anomal|geoid))(.*_)?({compass}|{axis})_(.*_)?(velocity|current)",
    "{letter}gosa|surface_geostrophic_.*({compass}|_{axis}_).*_for_geoid",
    "({compass}|{axis})_wind|{letter}(10|wnd|a)",
)
_WORDS = {
    "u": {"letter": "u", "axis": "x", "compass": "eastward", "nemo": "vozocrtx"},
    "v": {"letter": "v", "axis": "y", "compass": "northward", "nemo": "vomecrty"},
}
ANOMALY = "sea_surface_height_above_(mean_)?sea_level|sla|ssha"
_PATTERNS = {
    "u": [pattern.format(**_WORDS["u"]) for pattern in _COMPONENT_PATTERNS],
    "v": [pattern.format(**_WORDS["v"]) for pattern in _COMPONENT_PATTERNS],
    "sea_level": ["sea_surface_height_above_geoid|adt|zos", "sea_surface_(height|elevation)|ssh|zeta|surf_el", ANOMALY],
}

_LONGITUDE = r"longitude|degrees?_?e(ast)?|(nav_)?lon(g|gitude)?(_\w+)?"
_LATITUDE = r"latitude|degrees?_?n(orth)?|(nav_)?lat(itude)?(_\w+)?"
_AXES = {
    "x": f"{_LONGITUDE}|projection_x_coordinate|grid_longitude|x(_?[a-z])?|easting",
    "y": f"{_LATITUDE}|projection_y_coordinate|grid_latitude|y(_?[a-z])?|northing",
    "time": r"t|(\w+_)?time(_?\w+)?",
}
_TELLING_ATTRIBUTES = ("standard_name", "units", "axis")

# Coordinates within this share of a step are the same. Single precision errs by less, and staggering by a half.
_SAME_NODE = 0.05


@dataclass(frozen=True, eq=False)
class GridAxis:
    """Rising `values`, and the `rows` at which the file has them along its dimension `dim`."""

    dim: Any
    values: Floats
    rows: Ints

    def matches(self, other: "GridAxis") -> bool:
        if len(self.values) != len(other.values):
            return False
        return bool(np.abs(self.values - other.values).max() <= _SAME_NODE * np.diff(self.values).min())


@dataclass(frozen=True, eq=False)
class Grid:
    """Two axes. With a pyproj `crs`, they are in its unit."""

    x: GridAxis
    y: GridAxis
    geographic: bool = False
    wraps: bool = False
    crs: Any = None
    length_unit: str | None = None

    @property
    def on_earth(self) -> bool:
        return self.geographic or self.crs is not None

    def matches(self, other: "Grid") -> bool:
        return self.x.matches(other.x) and self.y.matches(other.y)


def find_quantities(source: CFDataset, options: CurrentsOptions) -> dict[str, str]:
    """The variables for "u" and "v", or for one of them, or else for "sea_level"."""
    if options.sea_level is not None:
        return {"sea_level": source.require(options.sea_level)}
    found = {}
    for quantity, chosen in (("u", options.u), ("v", options.v)):
        key = chosen or _best_claim(source, quantity)
        if key in source.variables:
            found[quantity] = str(key)
    if found or options.u or options.v:
        return found
    key = _best_claim(source, "sea_level")
    return {} if key is None else {"sea_level": key}


def _best_claim(source: CFDataset, quantity: str) -> str | None:
    fields = [str(key) for key, variable in source.variables.items() if variable.ndim >= 2]
    for pattern in _PATTERNS[quantity]:
        by_standard = [key for key in fields if re.fullmatch(pattern, source.attribute(key, "standard_name"))]
        by_name = [key for key in fields if re.fullmatch(pattern, key.lower())]
        if by_standard or by_name:
            return (by_standard + by_name)[0]
    return None


def is_described_as(source: CFDataset, key: str, pattern: str) -> bool:
    descriptions = [key, *(source.attribute(key, name) for name in _TELLING_ATTRIBUTES)]
    return any(re.fullmatch(pattern, text.lower()) for text in descriptions)


def find_axis(source: CFDataset, field: str, role: str, chosen: str | None = None) -> str | None:
    """The one-dimensional variable that is a field's "x", "y" or "time". Attributes count before names."""
    if chosen is not None:
        return source.require(chosen)
    dims = source.variables[field].dims
    keys = [str(key) for key, each in source.variables.items() if each.ndim == 1 and each.dims[0] in dims]
    keys.sort(key=lambda key: key not in dims)
    if role == "time":
        # A file of one time may give it no dimension, or one that the field lacks.
        single = [str(key) for key, each in source.variables.items() if each.size == 1]
        keys += sorted(single, key=lambda key: key != "time")
        keys = [key for key in keys if key in dims or "reference" not in key + source.attribute(key, "standard_name")]
        for key in keys:
            if source.holds_dates(key):
                return key
    for name in _TELLING_ATTRIBUTES:
        for key in keys:
            if re.fullmatch(_AXES[role], source.attribute(key, name).lower()):
                return key
    return next((key for key in keys if re.fullmatch(_AXES[role], key.lower())), None)


def _has_curved_coordinates(source: CFDataset, field: str) -> bool:
    """Whether a longitude varies along two of the field's dimensions, and not along all of them as on tracks."""
    dims = set(source.variables[field].dims)
    time = find_axis(source, field, "time")
    time_dims = set() if time is None else set(source.variables[time].dims)
    for key, variable in source.variables.items():
        spans_plane = variable.ndim == 2 and set(variable.dims) <= dims - time_dims
        if spans_plane and time is not None and is_described_as(source, str(key), _LONGITUDE):
            return True
    return False


def _is_on_grid(source: CFDataset, field: str) -> bool:
    """Tracks may carry velocities too, but their positions do not run along two dimensions of their own."""
    x = find_axis(source, field, "x")
    y = find_axis(source, field, "y")
    if x is None or y is None:
        return _has_curved_coordinates(source, field)
    return bool(source.variables[x].dims != source.variables[y].dims)


def unreadable_grid(name: str, kind: str) -> TrajcohError:
    return TrajcohError(
        f"{name} is on a {kind} grid, and only rectilinear grids with u and v at the same nodes are read. "
        "Track particles in Parcels or OpenDrift, whose output trajcoh reads, or regrid the velocities."
    )


def _horizontal_axes(source: CFDataset, field: str, options: CurrentsOptions) -> tuple[str, str]:
    x = find_axis(source, field, "x", options.x)
    y = find_axis(source, field, "y", options.y)
    if x is None or y is None:
        if _has_curved_coordinates(source, field):
            raise unreadable_grid(source.name, "curvilinear")
        raise TrajcohError(
            f"The axes of {field!r} in {source.name} are not recognised. "
            f"Name them with {option('x')} and {option('y')}, from among: {source.listing()}."
        )
    dims = source.variables[x].dims + source.variables[y].dims
    if len(dims) > 2:
        raise unreadable_grid(source.name, "curvilinear")
    if len(set(dims) & set(source.variables[field].dims)) < 2:
        raise TrajcohError(f"In {source.name}, {field!r} is not on a grid of {x!r} by {y!r}. Give gridded velocities.")
    return x, y


def is_gridded(source: CFDataset) -> bool:
    return any(_is_on_grid(source, key) for key in find_quantities(source, CurrentsOptions()).values())


def read_grid(source: CFDataset, field: str, options: CurrentsOptions) -> Grid:
    x_key, y_key = _horizontal_axes(source, field, options)
    x = source.floats(x_key)
    y = source.floats(y_key)
    x_unit = source.unit(x_key).lower()
    y_unit = source.unit(y_key).lower()
    mapping = grid_mapping(source, field)
    is_rotated = "rotated" in str(mapping.get("grid_mapping_name"))
    if is_rotated or is_described_as(source, x_key, "grid_longitude"):
        raise unreadable_grid(source.name, "curvilinear (rotated-pole)")

    named_as_angles = is_described_as(source, x_key, _LONGITUDE) and is_described_as(source, y_key, _LATITUDE)
    if x_unit.startswith("deg") or (named_as_angles and x_unit not in METRES_IN):
        if x_unit.startswith("rad"):
            x = np.degrees(x)
            y = np.degrees(y)
        longitudes, wraps = _longitudes(_axis(source, x_key, np.unwrap(x, period=360), may_repeat=True))
        return Grid(longitudes, _axis(source, y_key, y), geographic=True, wraps=wraps)

    # A mapping that is named and cannot be read is refused, or eastward speeds would be taken for those along x.
    mapping = mapping or named_mapping(source, field)
    crs = read_crs(source, mapping, x_key) if mapping else None
    if crs is not None and crs.is_projected:
        x *= factor_to_crs(x_unit, crs)
        y *= factor_to_crs(y_unit, crs)
        length_unit = "m" if factor_to_crs("m", crs) == 1 else crs.axis_info[0].unit_name
        return Grid(_axis(source, x_key, x), _axis(source, y_key, y), crs=crs, length_unit=length_unit)
    if _has_curved_coordinates(source, field):
        raise unreadable_grid(source.name, "curvilinear")
    metres = METRES_IN.get(x_unit)
    if metres is None:
        return Grid(_axis(source, x_key, x), _axis(source, y_key, y))
    y *= METRES_IN.get(y_unit, metres) / metres
    return Grid(_axis(source, x_key, x), _axis(source, y_key, y), length_unit=x_unit)


def _axis(source: CFDataset, key: str, stored: Floats, may_repeat: bool = False) -> GridAxis:
    values, rows = np.unique(stored, return_index=True)
    repeats = len(values) < len(stored) and not may_repeat
    if len(values) < 2 or repeats or not np.isfinite(values).all():
        raise TrajcohError(
            f"The axis {key!r} of {source.name} has a single value, or missing or repeated ones. "
            "Give a grid with two distinct nodes or more along each axis."
        )
    return GridAxis(source.variables[key].dims[0], values, rows)


def _longitudes(axis: GridAxis) -> tuple[GridAxis, bool]:
    """The axis without any second lap, and whether it goes right round."""
    steps = np.diff(axis.values)
    first_lap = axis.values < axis.values[0] + 360 - _SAME_NODE * steps.min()
    values = axis.values[first_lap]
    if values[0] < -180 - steps.max():
        values = values + 360
    seam = values[0] + 360 - values[-1]
    return GridAxis(axis.dim, values, axis.rows[first_lap]), bool(seam <= (1 + _SAME_NODE) * steps.max())
