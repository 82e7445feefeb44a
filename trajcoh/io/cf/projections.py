"""Grid mappings (CF's section 5.6), and coordinates in their unit."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from trajcoh.base.errors import TrajcohError
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.units import METRES_IN

if TYPE_CHECKING:
    from pyproj import CRS

_CF_MARKS = ("grid_mapping_name", "crs_wkt")
# A CRS written as text comes before CF's parameters, which often leave out the Earth's shape.
_TEXT_ATTRIBUTES = ("crs_wkt", "spatial_ref", "proj4")


def named_mapping(dataset: CFDataset, key: str) -> dict[str, Any]:
    """The attributes of the variable that this one names as its mapping, if there is one."""
    named = dataset.attribute(key, "grid_mapping").split(":")[0]
    return dict(dataset.variables[named].attrs) if named in dataset.variables else {}


def grid_mapping(dataset: CFDataset, key: str) -> dict[str, Any]:
    """The mapping that a variable names, or else the file's first. It is empty if none describes a CRS."""
    mappings = [named_mapping(dataset, key)]
    mappings += [dict(each.attrs) for each in dataset.variables.values() if each.attrs.keys() & _CF_MARKS]
    mappings += [named_mapping(dataset, other) for other in dataset.variables]
    return next((each for each in mappings if "grid_mapping_name" in each or _crs_texts(each)), {})


def read_crs(dataset: CFDataset, mapping: dict[str, Any], x_key: str) -> "CRS":
    """The CRS of a mapping whose eastings are the variable `x_key`."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    for text in _crs_texts(mapping):
        with suppress(CRSError):
            return CRS.from_user_input(text)
    # CF gives these in the coordinates' unit, and pyproj takes them for metres.
    metres = METRES_IN.get(dataset.unit(x_key).lower(), 1.0)
    shifts = {key: metres * float(mapping[key]) for key in mapping.keys() & {"false_easting", "false_northing"}}
    try:
        return CRS.from_cf(mapping | shifts)
    except (CRSError, KeyError):
        raise TrajcohError(
            f"The grid mapping of {dataset.name} describes no known CRS. Give it the attribute crs_wkt or proj4."
        ) from None


def factor_to_crs(unit: str, crs: "CRS") -> float:
    """What turns coordinates in `unit` into those of a projection. Without a known unit, they are its own."""
    crs_metres = float(crs.axis_info[0].unit_conversion_factor)
    return METRES_IN.get(unit.lower(), crs_metres) / crs_metres


def _crs_texts(mapping: dict[str, Any]) -> list[Any]:
    return [mapping[key] for start in _TEXT_ATTRIBUTES for key in mapping if key.startswith(start)]
