"""Which variables hold the velocities or the sea level, and which are their axes."""

import re

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.currents.choices import Choices
from trajcoh.io.currents.sources import Source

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

LONGITUDE = r"longitude|degrees?_?e(ast)?|(nav_)?lon(g|gitude)?(_\w+)?"
LATITUDE = r"latitude|degrees?_?n(orth)?|(nav_)?lat(itude)?(_\w+)?"
_AXES = {
    "x": f"{LONGITUDE}|projection_x_coordinate|grid_longitude|x(_?[a-z])?|easting",
    "y": f"{LATITUDE}|projection_y_coordinate|grid_latitude|y(_?[a-z])?|northing",
    "time": r".* since .*|t|(\w+_)?time(_?\w+)?",
}
_TELLING_ATTRIBUTES = ("standard_name", "units", "unit", "axis")


def find_quantities(source: Source, choices: Choices) -> dict[str, str]:
    """The variables for "u" and "v", or for one of them, or else for "sea_level"."""
    if choices.sea_level is not None:
        return {"sea_level": source.require(choices.sea_level)}
    found = {}
    for quantity, chosen in (("u", choices.u), ("v", choices.v)):
        key = chosen or _best_claim(source, quantity)
        if key in source.variables:
            found[quantity] = str(key)
    if found or choices.u or choices.v:
        return found
    key = _best_claim(source, "sea_level")
    return {} if key is None else {"sea_level": key}


def _best_claim(source: Source, quantity: str) -> str | None:
    fields = [str(key) for key, variable in source.variables.items() if variable.ndim >= 2]
    for pattern in _PATTERNS[quantity]:
        by_standard = [key for key in fields if re.fullmatch(pattern, source.attribute(key, "standard_name"))]
        by_name = [key for key in fields if re.fullmatch(pattern, key.lower())]
        if by_standard or by_name:
            return (by_standard + by_name)[0]
    return None


def is_described_as(source: Source, key: str, pattern: str) -> bool:
    descriptions = [key, *(source.attribute(key, name) for name in _TELLING_ATTRIBUTES)]
    return any(re.fullmatch(pattern, text.lower()) for text in descriptions)


def find_axis(source: Source, field: str, role: str, chosen: str | None = None) -> str | None:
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
            if source.variables[key].dtype.kind == "M" or " since " in source.unit(key):
                return key
    for name in _TELLING_ATTRIBUTES:
        for key in keys:
            if re.fullmatch(_AXES[role], source.attribute(key, name).lower()):
                return key
    return next((key for key in keys if re.fullmatch(_AXES[role], key.lower())), None)


def has_curved_coordinates(source: Source, field: str) -> bool:
    """Whether a longitude varies along two of the field's dimensions, and not along all of them as on tracks."""
    dims = set(source.variables[field].dims)
    time = find_axis(source, field, "time")
    time_dims = set() if time is None else set(source.variables[time].dims)
    for key, variable in source.variables.items():
        spans_plane = variable.ndim == 2 and set(variable.dims) <= dims - time_dims
        if spans_plane and time is not None and is_described_as(source, str(key), LONGITUDE):
            return True
    return False


def is_on_grid(source: Source, field: str) -> bool:
    """Tracks may carry velocities too, but their positions do not run along two dimensions of their own."""
    x = find_axis(source, field, "x")
    y = find_axis(source, field, "y")
    if x is None or y is None:
        return has_curved_coordinates(source, field)
    return bool(source.variables[x].dims != source.variables[y].dims)


def unreadable_grid(name: str, kind: str) -> TrajcohError:
    return TrajcohError(
        f"{name} is on a {kind} grid, and only rectilinear grids with u and v at the same nodes are read. "
        "Track particles in Parcels or OpenDrift, whose output trajcoh reads, or regrid the velocities."
    )


def horizontal_axes(source: Source, field: str, choices: Choices) -> tuple[str, str]:
    x = find_axis(source, field, "x", choices.x)
    y = find_axis(source, field, "y", choices.y)
    if x is None or y is None:
        if has_curved_coordinates(source, field):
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
