"""Grid mappings (CF's section 5.6), and coordinates in their unit."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.units import metres_in

if TYPE_CHECKING:
    from pyproj import CRS

_CF_MARKS = ("grid_mapping_name", "crs_wkt")
# A CRS written as text comes before CF's parameters, which often leave out the Earth's shape.
_TEXT_ATTRIBUTES = ("crs_wkt", "spatial_ref", "proj4", "esri_pe_string", "wkt")
# A code comes after them, as it may be that of the datum alone.
_CODE_ATTRIBUTES = ("epsg",)


def declared_crs(attributes: Mapping[str, object]) -> str | None:
    """Parcels labels positions as degrees even on a flat mesh. Only its own attribute tells."""
    mesh = attributes.get("parcels_mesh", attributes.get("parcels_grid_mesh", ""))
    if "flat" in str(mesh).lower():
        return "none"
    return None


def named_mapping(dataset: CFDataset, key: str, x_key: str | None) -> dict[str, Any]:
    """The attributes of the variable that this one names as its mapping, if there is one.

    It may name several, each with its coordinates, as in "wgs84: lat lon osgb: x y". That of `x_key` is taken.
    """
    named = dataset.attribute(key, "grid_mapping")
    entries = re.findall(r"(\S+):((?:\s*[^\s:]+(?!\S))*)", named)
    if entries:
        named = next((name for name, coordinates in entries if x_key in coordinates.split()), entries[0][0])
    return dict(dataset.variables[named].attrs) if named in dataset.variables else {}


def grid_mapping(dataset: CFDataset, key: str, x_key: str | None) -> dict[str, Any]:
    """The mapping that a variable names, or else the file's first. It is empty if none describes a CRS."""
    mappings = [named_mapping(dataset, key, x_key)]
    mappings += [dict(each.attrs) for each in dataset.variables.values() if each.attrs.keys() & _CF_MARKS]
    mappings += [named_mapping(dataset, other, x_key) for other in dataset.variables]
    described = (each for each in mappings if "grid_mapping_name" in each or _crs_texts(each) or _codes(each))
    return next(described, {})


def read_crs(dataset: CFDataset, mapping: dict[str, Any], x_key: str) -> "CRS":
    """The CRS of a mapping whose eastings are the variable `x_key`."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    for text in _crs_texts(mapping):
        with suppress(CRSError):
            return CRS.from_user_input(text)
    # CF gives these in the coordinates' unit, and pyproj takes them for metres.
    metres = metres_in(dataset.unit(x_key)) or 1.0
    shifts = {key: metres * float(mapping[key]) for key in mapping.keys() & {"false_easting", "false_northing"}}
    with suppress(CRSError, KeyError):
        return CRS.from_cf(mapping | shifts)
    for code in _codes(mapping):
        with suppress(CRSError):
            return CRS.from_user_input(code)
    raise TrajcohError(
        f"The grid mapping of {dataset.name} describes no known CRS. "
        f"Give it the attribute crs_wkt or proj4, or give {option('crs')}."
    )


def factor_to_crs(unit: str, crs: "CRS") -> float:
    """What turns coordinates in `unit` into those of a projection. Without a known unit, they are its own."""
    crs_metres = float(crs.axis_info[0].unit_conversion_factor)
    return (metres_in(unit) or crs_metres) / crs_metres


def _crs_texts(mapping: dict[str, Any], starts: tuple[str, ...] = _TEXT_ATTRIBUTES) -> list[str]:
    return [str(mapping[key]) for start in starts for key in mapping if key.lower().startswith(start)]


def _codes(mapping: dict[str, Any]) -> list[str]:
    return [
        f"EPSG:{number}" for text in _crs_texts(mapping, _CODE_ATTRIBUTES) for number in re.findall(r"\d{4,}", text)
    ]
