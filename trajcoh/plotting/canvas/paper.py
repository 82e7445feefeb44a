"""Sizes on paper, in points."""

import numpy as np
from matplotlib.axes import Axes

from trajcoh.base.arrays import Floats

POINTS_PER_INCH = 72
SMALL_TEXT = 9
# A digit of the default font is about this many times as wide as the font's size.
CHARACTER_WIDTH = 0.6


def size_in_points(ax: Axes) -> Floats:
    """The axes' width and height. A layout engine may still change them a little."""
    ax.apply_aspect()
    return np.multiply(ax.bbox.size, POINTS_PER_INCH / ax.figure.dpi)


def on_paper(ax: Axes, points: Floats) -> Floats:
    """How many points right of the axes' lower left corner, and above it, each of `points` (n, 2) is."""
    size = size_in_points(ax)
    return np.asarray(ax.transAxes.inverted().transform(ax.transData.transform(points)) * size)
