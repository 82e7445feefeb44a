"""Bring Datasets that stray from the CF conventions into line with them. The caller's Dataset is not changed."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.io.formats.cf_values import joined_characters, plain_values
from trajcoh.io.sheet import check_rows

if TYPE_CHECKING:
    import xarray

Attributes = Mapping[str, Any]
Variables = dict[str, "xarray.Variable"]

_REFERENCE_ATTRIBUTES = ("ref_year", "ref_month", "ref_day", "ref_hour", "ref_min")


def conventional_variables(stored: Mapping[Any, "xarray.Variable"], attributes: Attributes, name: str) -> Variables:
    """The Dataset's variables, with strings joined, records split into fields, and the times' origin as their unit."""
    variables: Variables = {}
    data_dims = {dim for each in stored.values() if each.dtype != "S1" for dim in each.dims}
    for key, variable in stored.items():
        spells_strings = variable.dtype == "S1" and variable.ndim > 0 and variable.dims[-1] not in data_dims
        if variable.dtype.names:
            check_rows(name, variable.size)
            variables |= _fields(variable)
        elif spells_strings:
            variables[str(key)] = joined_characters(variable)
        else:
            variables[str(key)] = variable

    reference = _reference_date(variables, attributes)
    if reference and "time" in variables:
        check_rows(name, variables["time"].size)
        variables["time"] = _since(variables["time"], reference)
    return variables


def _fields(table: "xarray.Variable") -> Variables:
    """Each field of an HDF5 table. A vector `pos` becomes pos_x, pos_y and pos_z."""
    import xarray

    records = table.values
    fields = {}
    for field in records.dtype.names or ():
        values = records[field]
        if values.ndim == table.ndim:
            fields[field] = xarray.Variable(table.dims, values)
        elif values.shape[table.ndim :] in ((2,), (3,)):
            for axis in range(values.shape[-1]):
                fields[f"{field}_{'xyz'[axis]}"] = xarray.Variable(table.dims, values[..., axis])
    return fields


def _reference_date(variables: Variables, attributes: Attributes) -> str | None:
    """LAGRANTO gives the year, month, day, hour and minute from which it counts in a variable or in attributes."""
    if "BASEDATE" in variables:
        base = variables["BASEDATE"]
        parts = list(base[(0,) * (base.ndim - 1)].values.ravel()[: len(_REFERENCE_ATTRIBUTES)])
    else:
        parts = [attributes[key] for key in _REFERENCE_ATTRIBUTES if key in attributes]
    if len(parts) < len(_REFERENCE_ATTRIBUTES):
        return None
    return "{:04d}-{:02d}-{:02d} {:02d}:{:02d}".format(*map(int, parts))


def _since(time: "xarray.Variable", reference: str) -> "xarray.Variable":
    import xarray

    unit = str(time.attrs.get("units", ""))
    if "since" in unit or time.dtype.kind not in "iuf":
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
