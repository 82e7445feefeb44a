"""A bar of a round number of km, in the emptiest corner of a map."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker
from matplotlib.patches import Rectangle

from trajcoh.base.arrays import Floats
from trajcoh.model.colours import INK
from trajcoh.plotting.canvas.grid import degrees_text
from trajcoh.plotting.canvas.paper import CHARACTER_WIDTH, SMALL_TEXT, on_paper, size_in_points
from trajcoh.plotting.canvas.view import View

# The bar is the longest round distance that spans at most this share of the map.
LONGEST_SHARE = 0.22
# The label says where the bar is true if the scale changes over the map by more than this factor.
MOST_SCALE_CHANGE = 1.15
# In points: the height of the bar with its label, and the room round them.
HEIGHT = 20
ROOM = 10
# As shares of the map's width and height.
CORNERS = {"lower left": (0, 0), "lower right": (1, 0), "upper left": (0, 1), "upper right": (1, 1)}


def draw_scale_bar(ax: Axes, view: View, corners: Floats, occupied: Floats) -> None:
    """Keep off the `occupied` points (n, 2). A world map has no one scale, and plain axes show theirs: no bar."""
    if not (view.in_degrees or view.polar):
        return
    page_width = np.ptp(corners[:, 0])
    distance = _round_down(LONGEST_SHARE * page_width / view.scale)
    label = f"{distance:,g} km"
    if view.in_degrees:
        label += _where_true(view, corners)

    length = distance * view.scale
    bar = AuxTransformBox(ax.transData)
    bar.add_artist(Rectangle((0, 0), length, 0, edgecolor=INK, linewidth=1.5))
    text = TextArea(label, textprops={"fontsize": SMALL_TEXT})
    width = max(size_in_points(ax)[0] * length / page_width, CHARACTER_WIDTH * SMALL_TEXT * len(label))
    corner = _emptiest_corner(ax, occupied, width)
    box = AnchoredOffsetbox(corner, child=VPacker(children=[text, bar], align="center", pad=0, sep=2), pad=0.3)
    box.patch.set(linewidth=0, alpha=0.8)
    box.set(zorder=9, gid="scale bar")
    ax.add_artist(box)


def _round_down(distance: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(distance))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= distance)


def _where_true(view: View, corners: Floats) -> str:
    """Such as " at 35°N", or nothing if the scale is much the same all over a map in degrees."""
    south, north = corners[:, 1]
    widths = np.cos(np.radians([south, np.clip(0, south, north), north]))
    if widths.max() < MOST_SCALE_CHANGE * widths.min():
        return ""
    latitude = math.copysign(math.degrees(math.acos(1 / view.aspect)), south + north)
    return f" at {degrees_text(round(latitude), 'NS')}"


def _emptiest_corner(ax: Axes, occupied: Floats, width: float) -> str:
    points = on_paper(ax, occupied)
    size = size_in_points(ax)
    counts = {}
    for name, shares in CORNERS.items():
        from_corner = np.abs(points - size * shares)
        counts[name] = (from_corner < (width + ROOM, HEIGHT + ROOM)).all(axis=1).sum()
    return min(counts, key=counts.__getitem__)
