"""What a NetCDF file or Dataset holds, told from its dimensions alone: tracks, or fields on a grid or a mesh."""

import re
from typing import Any

from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.currents.quantities import quantities_in
from trajcoh.io.files import NoDataError
from trajcoh.io.units import is_speed

LONGITUDE = r"longitude|degrees?_?e(ast)?|(nav_|[tux])?lon(g|gitude)?(_\w+|c|2d)?"
LATITUDE = r"latitude|degrees?_?n(orth)?|(nav_|[tux])?lat(itude)?(_\w+|c|2d)?"
_AXES = {
    "x": f"{LONGITUDE}|projection_x_coordinate|grid_longitude|x(_?[a-z])?|easting",
    "y": f"{LATITUDE}|projection_y_coordinate|grid_latitude|y(_?[a-z])?|northing",
}
TIME = r"t|(\w+_)?time(_?\w+)?"
_TELLING_ATTRIBUTES = ("standard_name", "units", "axis")

# The names of dimensions.
_OF_TRACKS = r"(n|n_|num_)?(traj|track|particle|parcel|drifter|float|buoy|obs)\w*"
_OF_TIME = r"n?_?(t|step|frame)s?|\w*time\w*"
_OF_PLANE = r"n?_?(lat|lon|[xy]\w?$)\w*|(eta|xi)_\w+|(south_north|west_east)\w*"
_OF_MESH = r"n?_?(mesh\w+|node|nod2|ele|elem|face|cell|edge)s?|\w+_n(face|node)s"


def is_described_as(source: CFDataset, key: str, pattern: str) -> bool:
    descriptions = [key, *(source.attribute(key, name) for name in _TELLING_ATTRIBUTES)]
    return any(re.fullmatch(pattern, text.lower()) for text in descriptions)


def find_axis(source: CFDataset, field: str, role: str, chosen: str | None = None) -> str | None:
    """The one-dimensional variable that is a field's "x" or "y". Attributes count before names."""
    if chosen is not None:
        return source.require(chosen)
    dims = source.variables[field].dims
    keys = [str(key) for key, each in source.variables.items() if each.ndim == 1 and each.dims[0] in dims]
    return best_described(source, sorted(keys, key=lambda key: key not in dims), _AXES[role])


def find_plane(source: CFDataset, field: str, role: str) -> str | None:
    """The variable that gives a field's "x" or "y" over two dimensions or more, as curvilinear grids have."""
    variable = source.variables[field]
    keys = [
        str(key) for key, each in source.variables.items() if each.ndim > 1 and set(each.dims) <= set(variable.dims)
    ]
    own = f"{source.attribute(field, 'coordinates')} {variable.encoding.get('coordinates', '')}".split()
    return best_described(source, sorted(keys, key=lambda key: key not in own), _AXES[role])


def best_described(source: CFDataset, keys: list[str], pattern: str) -> str | None:
    for name in _TELLING_ATTRIBUTES:
        for key in keys:
            if re.fullmatch(pattern, source.attribute(key, name).lower()):
                return key
    return next((key for key in keys if re.fullmatch(pattern, key.lower())), None)


def moving_fields(source: CFDataset) -> list[str]:
    """The variables that may give a flow: those with a usual name, and then those with a unit of speed."""
    present = sorted(quantities_in(source), key=lambda each: each.rank)
    return [each.key for each in present if each.role or is_speed(source.unit(each.key))]


def is_gridded(source: CFDataset, time: Any = None) -> bool:
    """Whether it holds fields at fixed places, be they readable or not. `time` is the variable that the user names."""
    fields = moving_fields(source)
    if any(_has_two_axes(source, field) for field in fields):
        return True
    if has_tracks(source, time):
        return False
    if any(source.attribute(key, "cf_role") == "mesh_topology" for key in source.variables):
        return True

    clocks = time_dimensions(source, time)
    eastings = _dims_of_eastings(source)
    for field in fields:
        places = _long_dims(source, field) - clocks
        is_placed = len(places) > 1 or (places and places in eastings) or _any_named(places, _OF_MESH)
        if is_placed and not _any_named(places, _OF_TRACKS):
            return True
    planes = [dims - clocks for dims in eastings if len(dims - clocks) > 1]
    return any(clocks or _any_named(dims, _OF_PLANE) for dims in planes)


def has_tracks(source: CFDataset, time: Any = None) -> bool:
    """Whether it says that it has, or has positions that change along a dimension of time."""
    has_ids = any(source.attribute(key, "cf_role") == "trajectory_id" for key in source.variables)
    if has_ids or "trajectory" in str(source.attributes.get("featureType")).lower():
        return True
    clocks = time_dimensions(source, time)
    return any(
        _any_named(dims, _OF_TRACKS) or (dims & clocks and len(dims - clocks) < 2) for dims in _dims_of_eastings(source)
    )


def _dims_of_eastings(source: CFDataset) -> list[set[Any]]:
    return [_long_dims(source, key) for key in source.variables if is_described_as(source, str(key), _AXES["x"])]


def is_mesh(source: CFDataset, field: str) -> bool:
    """Whether a field's places are listed along one dimension."""
    x, y = (find_axis(source, field, role) for role in "xy")
    if x is not None and y is not None:
        return bool(source.variables[x].dims == source.variables[y].dims)
    return bool(source.attribute(field, "mesh")) or _any_named(_long_dims(source, field), _OF_MESH)


def _has_two_axes(source: CFDataset, field: str) -> bool:
    x, y = (find_axis(source, field, role) for role in "xy")
    return x is not None and y is not None and source.variables[x].dims != source.variables[y].dims


def time_dimensions(source: CFDataset, chosen: Any = None) -> set[Any]:
    dims = set()
    for key, variable in source.variables.items():
        dims |= {dim for dim in variable.dims if re.fullmatch(_OF_TIME, str(dim).lower())}
        # A model's `t` may be its temperature.
        has_other_unit = str(key).lower() == "t" and source.unit(key) and not source.time_unit(key).seconds
        is_over_plane = variable.ndim > 1 and all(re.fullmatch(_OF_PLANE, str(dim).lower()) for dim in variable.dims)
        is_named = is_described_as(source, str(key), TIME) and not has_other_unit and not is_over_plane
        is_time = is_named or variable.dtype.kind == "m" or source.holds_dates(key)
        if key == chosen or (is_time and variable.ndim <= 2):
            dims |= set(variable.dims)
    return dims


def _long_dims(source: CFDataset, key: Any) -> set[Any]:
    return {dim for dim, size in source.variables[key].sizes.items() if size > 1}


def _any_named(dims: set[Any], pattern: str) -> bool:
    return any(re.fullmatch(pattern, str(dim).lower()) for dim in dims)


def unreadable_grid(name: str, kind: str, other_remedy: str = "") -> NoDataError:
    """`kind` has its article, as in "a staggered"."""
    return NoDataError(
        f"{name} is on {kind} grid, and only rectilinear grids with u and v at the same nodes are read. "
        f"Track particles in Parcels or OpenDrift, whose output trajcoh reads, or regrid the velocities.{other_remedy}"
    )
