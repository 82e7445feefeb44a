"""The colours that every picture and table shares."""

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


def colour_of(number: int) -> str:
    """The colour of a set. Sets count from 1, and 0 stands for no set."""
    if number == 0:
        return GREY
    return COLOURS[(number - 1) % len(COLOURS)]
