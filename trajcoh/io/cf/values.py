"""A variable's attributes, and its values: unpacked, and with what CF calls missing (its section 2.5.1) as NaN."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trajcoh.base.global_state import ignoring_warnings

if TYPE_CHECKING:
    import xarray

Variable: TypeAlias = "xarray.Variable"

# Dates that xarray has decoded to cftime objects are turned back into these numbers.
CFTIME_UNITS = "days since 1970-01-01"
# What netCDF pads with when no _FillValue is set, by stored type. For floats it is 9.97e36.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_LEAST_FLOAT_FILL = 1e30
# These are padding whatever the attributes say.
_INTEGER_FILLS = (-2147483647, -2147483648, -9223372036854775806, -9223372036854775808)
_ENCODING_ATTRIBUTES = {"_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned"}


def attributes_of(variable: Variable) -> dict[str, Any]:
    """The attributes that describe `plain_values`, by their names in lower case."""
    attributes = {str(name).lower(): value for name, value in variable.attrs.items()}
    if "unit" in attributes:
        attributes.setdefault("units", attributes["unit"])
    if "grid_mapping" in variable.encoding:  # xarray may move it there.
        attributes.setdefault("grid_mapping", variable.encoding["grid_mapping"])
    calendar = _calendar_of_objects(variable)
    if calendar:
        attributes |= {"units": CFTIME_UNITS, "calendar": calendar}
    return attributes


def _calendar_of_objects(variable: Variable) -> str | None:
    """The calendar of a variable that holds cftime objects."""
    # Undecoded strings are objects too, and are not to be read yet.
    if variable.dtype != object or variable.size == 0 or variable.encoding.get("dtype") is str:
        return None
    first = variable[(slice(1),) * variable.ndim].values.flat[0]
    return getattr(first, "calendar", None)


def joined_characters(variable: Variable) -> Variable:
    """An array of characters as strings, which run along its last dimension."""
    import xarray

    alone = xarray.Dataset({"characters": variable})
    decoded = xarray.decode_cf(alone, mask_and_scale=False, decode_times=False, decode_coords=False)
    return decoded.variables["characters"]


def plain_values(variable: Variable) -> NDArray[Any]:
    """A variable's values, with dates of any calendar as numbers, bytes as text, and missing numbers as NaN."""
    if _calendar_of_objects(variable):
        import cftime

        return np.asarray(cftime.date2num(variable.values, CFTIME_UNITS), float)
    if variable.dtype.kind in "iuf":
        return _numbers(_unpacked(variable))
    values = np.asarray(variable.values)
    if values.dtype.kind in "SO" and values.size > 0:
        texts = [_decoded(value) for value in values.flat]
        return np.array(texts, object).reshape(values.shape)
    return values


def _decoded(value: object) -> object:
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    return value


def _unpacked(variable: Variable) -> Variable:
    """xarray applies fill values, scales and offsets, and moves those attributes to the `encoding`."""
    import xarray

    if _ENCODING_ATTRIBUTES.isdisjoint(variable.attrs):
        return variable
    alone = xarray.Dataset({"packed values": variable})
    with ignoring_warnings("variable 'packed values' has"):  # Several fill values, all of which are applied.
        decoded = xarray.decode_cf(alone, decode_times=False, decode_timedelta=False, decode_coords=False)
    return decoded.variables["packed values"]


def _numbers(variable: Variable) -> NDArray[Any]:
    """Blank what xarray leaves in: default fill values, and values outside the valid range."""
    values = np.asarray(variable.values, variable.dtype.newbyteorder("="))
    if values.dtype.kind == "f":
        missing = np.abs(values) >= np.float64(_LEAST_FLOAT_FILL)
    else:
        missing = np.isin(values, _INTEGER_FILLS)

    encoding = variable.encoding
    stored_type = np.dtype(encoding.get("dtype", values.dtype))
    is_packed = "scale_factor" in encoding or "add_offset" in encoding
    stored = values
    if is_packed:
        stored = (values - encoding.get("add_offset", 0.0)) / encoding.get("scale_factor", 1.0)
        if stored_type.kind in "iu":
            stored = np.round(stored)

    default_fill = _DEFAULT_FILLS.get(stored_type.str[1:])
    if default_fill is not None and "dtype" in encoding and encoding.get("_FillValue") is None:
        missing |= stored == default_fill

    limits = _valid_range(variable)
    for limit, is_beyond in zip(limits, (np.less, np.greater), strict=True):
        if limit.dtype.kind not in "iuf":
            continue
        # Limits apply to the stored values, but a float cannot be meant for packed integers.
        is_for_unpacked = stored_type.kind in "iu" and (limit.dtype.kind == "f" or _are_unpacked(limits, encoding))
        missing |= is_beyond(values if is_for_unpacked else stored, limit.item())

    if missing.any():
        return np.where(missing, np.nan, values)
    return values


def _are_unpacked(limits: tuple[NDArray[Any], NDArray[Any]], encoding: dict[str, Any]) -> bool:
    """Whether whole limits are in unpacked units, as in old files of NCEP.

    The packing then reaches both, and the values that they would allow as stored ones all lie outside them.
    """
    if "add_offset" not in encoding or any(limit.dtype.kind not in "iu" for limit in limits):
        return False
    low, high = (float(limit) for limit in limits)
    scale = float(encoding.get("scale_factor", 1.0))
    offset = float(encoding["add_offset"])
    stored_type = np.iinfo(encoding["dtype"])
    least, most = sorted(offset + scale * end for end in (stored_type.min, stored_type.max))
    first, last = sorted(offset + scale * end for end in (low, high))
    return least - 1 <= low and high <= most + 1 and (first > high or last < low)


def packing_step(variable: Variable) -> float:
    """The difference between neighbouring values of a variable that is stored as integers, and else 0."""
    if np.dtype(variable.encoding.get("dtype", variable.dtype)).kind not in "iu":
        return 0.0
    return abs(float((variable.encoding | variable.attrs).get("scale_factor", 1.0)))


def has_valid_range(variable: Variable) -> bool:
    return not variable.attrs.keys().isdisjoint({"valid_range", "valid_min", "valid_max"})


def without_valid_range(variable: Variable) -> Variable:
    unlimited = variable.copy(deep=False)
    unlimited.attrs = {name: value for name, value in variable.attrs.items() if not name.startswith("valid_")}
    return unlimited


def _valid_range(variable: Variable) -> tuple[NDArray[Any], NDArray[Any]]:
    """The least and the greatest valid value. Either may be None or text, which sets no limit."""
    attributes = variable.attrs
    limits = np.ravel(attributes.get("valid_range", []))
    if len(limits) == 2:
        return np.asarray(limits[0]), np.asarray(limits[1])
    return np.asarray(attributes.get("valid_min")), np.asarray(attributes.get("valid_max"))
