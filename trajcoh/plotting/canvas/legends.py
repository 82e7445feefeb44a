"""Legends that lie outside the axes, where they hide nothing, in as few rows as fit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from trajcoh.model.colours import LAND
from trajcoh.plotting.canvas.paper import POINTS_PER_INCH, SMALL_TEXT

# In points: the height of a row, the mean width of a letter, and what an entry takes besides its letters.
ROW_HEIGHT = 14
LETTER_WIDTH = 0.54 * SMALL_TEXT
ENTRY_SURROUND = 3.2 * SMALL_TEXT

STYLE: dict[str, Any] = {
    "frameon": False,
    "fontsize": SMALL_TEXT,
    "handlelength": 1.5,
    "handletextpad": 0.5,
    "columnspacing": 1.2,
    "borderaxespad": 0,
}


def rows_and_columns(keys: Sequence[Artist], width: float) -> tuple[int, int]:
    """The flattest table of the keys that is at most `width` points wide."""
    widths = np.array([ENTRY_SURROUND + LETTER_WIDTH * len(str(key.get_label())) for key in keys])
    for rows in range(1, len(keys)):
        columns = np.array_split(widths, math.ceil(len(keys) / rows))
        if sum(column.max() for column in columns) <= width:
            return rows, len(columns)
    return len(keys), 1


def legend_above(ax: Axes, keys: Sequence[Artist], title: str) -> None:
    """Put a legend between the axes and their title."""
    # A map may be narrower than its place in the figure, which the legend is free to fill.
    width = ax.get_position(original=True).width * ax.figure.bbox.width * POINTS_PER_INCH / ax.figure.dpi
    rows, columns = rows_and_columns(keys, width)
    # Matplotlib lifts any title clear of an inset, so this empty one keeps room for the legend under a user's too.
    lift = ScaledTranslation(0, (ROW_HEIGHT * rows + 8) / POINTS_PER_INCH, ax.figure.dpi_scale_trans)
    ax.inset_axes((0, 0.999, 1, 0.001), transform=ax.transAxes + lift).set_axis_off()
    ax.set_title(title)
    if keys:
        ax.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, **STYLE)


def land_key(geographic: bool) -> Artist:
    return Patch(facecolor=LAND, label="land" if geographic else "obstacle")
