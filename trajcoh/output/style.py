"""Colours and words that every picture and table shares."""

GREY, LAND = "#b8b8b8", "#e9e4d8"
# Okabe and Ito's colours, then some of Paul Tol's. They stay apart for colour-blind readers.
COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9",
    "#332288", "#882255", "#999933", "#000000", "#44aa99", "#aa4499",
)  # fmt: skip

# What the columns `length` and `area` hold in each dimension.
MEASURES = {1: {"length": "ends", "area": "length"}, 2: {}, 3: {"length": "surface", "area": "volume"}}

_SUPERSCRIPTS = {"^-1": "⁻¹", "^-2": "⁻²", "^2": "²", "^3": "³"}


def colour_of(number: int) -> str:
    return COLOURS[(number - 1) % len(COLOURS)] if number else GREY


def with_unit(name: str, unit: str | None) -> str:
    if not unit or unit == "1":
        return name
    for plain, raised in _SUPERSCRIPTS.items():
        unit = unit.replace(plain, raised)
    return f"{name} ({unit})"
