"""The colours that every picture and table shares."""

from trajcoh.model.findings import Findings

GREY = "#b8b8b8"  # Tracks in no set, and guide lines.
GRID = "#d9d9d9"
LAND = "#e2dccb"
INK = "#222222"  # Text.
QUIET = "#666666"  # Text that matters less.
DOTS = "#333333"  # Marks that belong to no set.

# Okabe and Ito's colours, then some of Paul Tol's. They stay apart for colour-blind readers.
COLOURS = (
    "#0072b2",  # blue
    "#d55e00",  # vermilion
    "#009e73",  # bluish green
    "#e69f00",  # orange
    "#cc79a7",  # reddish purple
    "#56b4e9",  # sky blue
    "#332288",  # indigo
    "#882255",  # wine
    "#999933",  # olive
    "#000000",  # black
    "#44aa99",  # teal
    "#aa4499",  # purple
)


# Oceanographers draw cyclones blue and anticyclones red, for their cold and warm cores. These are Okabe and Ito's.
SENSE_COLOURS = {
    "cyclonic": "#0072b2",
    "anticlockwise": "#0072b2",
    "anticyclonic": "#d55e00",
    "clockwise": "#d55e00",
    "unknown": "#766582",
}


def colour_of(number: int) -> str:
    """The colour of a set. Sets count from 1, and 0 stands for no set."""
    if number == 0:
        return GREY
    return COLOURS[(number - 1) % len(COLOURS)]


def palette(findings: Findings) -> list[str]:
    """The colour of each label, from 0 for the tracks in no set. Eddies take the colour of their sense."""
    sets = findings.tables.sets
    if findings.kind.has_sense:
        return [GREY] + [SENSE_COLOURS[sense] for sense in sets["sense"]]
    return [colour_of(number) for number in range(len(sets) + 1)]
