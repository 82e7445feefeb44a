"""Colours and words that every picture and table shares."""

from trajcoh.sets.findings import Findings

GREY, LAND = "#b8b8b8", "#e9e4d8"
INK, QUIET = "#222222", "#666666"
# Okabe and Ito's colours, then some of Paul Tol's. They stay apart for colour-blind readers.
COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9",
    "#332288", "#882255", "#999933", "#000000", "#44aa99", "#aa4499",
)  # fmt: skip

# Oceanographers draw cyclones blue and anticyclones red, for their cold and warm cores. These are Okabe and Ito's.
SENSE_COLOURS = {
    "cyclonic": "#0072b2",
    "anticlockwise": "#0072b2",
    "anticyclonic": "#d55e00",
    "clockwise": "#d55e00",
    "unknown": "#766582",
}

# What the columns `length` and `area` hold in each dimension.
MEASURES = {1: {"length": "ends", "area": "length"}, 2: {}, 3: {"length": "surface", "area": "volume"}}

_SUPERSCRIPTS = {"^-1": "⁻¹", "^-2": "⁻²", "^2": "²", "^3": "³"}


def colour_of(number: int) -> str:
    return COLOURS[(number - 1) % len(COLOURS)] if number else GREY


def palette(findings: Findings) -> list[str]:
    """The colour of each label, from 0 for the tracks in no set. Eddies take the colour of their sense."""
    sets = findings.tables.sets
    if findings.of_eddies:
        return [GREY, *(SENSE_COLOURS[sense] for sense in sets["sense"])]
    return [colour_of(number) for number in range(len(sets) + 1)]


def with_unit(name: str, unit: str | None) -> str:
    if not unit or unit == "1":
        return name
    for plain, raised in _SUPERSCRIPTS.items():
        unit = unit.replace(plain, raised)
    return f"{name} ({unit})"
