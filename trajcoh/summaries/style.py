"""The colours and headings that the pictures and tables of a result share."""

from trajcoh.plotting.canvas.colours import GREY, colour_of
from trajcoh.sets.findings import Findings

# Oceanographers draw cyclones blue and anticyclones red, for their cold and warm cores. These are Okabe and Ito's.
SENSE_COLOURS = {
    "cyclonic": "#0072b2",
    "anticlockwise": "#0072b2",
    "anticyclonic": "#d55e00",
    "clockwise": "#d55e00",
    "unknown": "#766582",
}

# What the columns `length` and `area` hold in each dimension.
MEASURES = {
    1: {"length": "ends", "area": "length"},
    2: {},
    3: {"length": "surface", "area": "volume"},
}

_SUPERSCRIPTS = {"^-1": "⁻¹", "^-2": "⁻²", "^2": "²", "^3": "³"}


def palette(findings: Findings) -> list[str]:
    """The colour of each label, from 0 for the tracks in no set. Eddies take the colour of their sense."""
    sets = findings.tables.sets
    if findings.of_eddies:
        return [GREY] + [SENSE_COLOURS[sense] for sense in sets["sense"]]
    return [colour_of(number) for number in range(len(sets) + 1)]


def with_unit(name: str, unit: str | None) -> str:
    """A heading such as "area (km²)". A pure number has no unit."""
    if not unit or unit == "1":
        return name
    return f"{name} ({raised(unit)})"


def raised(unit: str) -> str:
    """A unit such as "km^2" with its power as a superscript."""
    for plain, superscript in _SUPERSCRIPTS.items():
        unit = unit.replace(plain, superscript)
    return unit
