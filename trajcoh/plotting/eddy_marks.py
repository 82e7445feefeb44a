"""What maps of eddies add to those of sets: where each has been."""

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from trajcoh.base.arrays import Floats
from trajcoh.eddies.paths import path_through
from trajcoh.geometry.space import Space
from trajcoh.plotting.canvas.axes import stroke
from trajcoh.plotting.canvas.colours import QUIET
from trajcoh.plotting.canvas.paper import size_in_points
from trajcoh.plotting.canvas.view import View

# With more sets than this, numbers would hide the picture.
MOST_NUMBERED = 40
# An eddy is drawn at least this many points wide, so that it shows on a map of a whole ocean.
LEAST_WIDTH = 4
FIRST_OUTLINE_DASHES = (0, (3, 2))


def line_width(count: int) -> float:
    """Bold lines for a few sets, and fine ones for hundreds."""
    return float(np.interp(count, [10, 150], [1.4, 0.7]))


def draw_paths(ax: Axes, view: View, space: Space, paths: list[Floats], colours: list[str]) -> None:
    """Each path (t, 2) of a centre, from a ring where it began."""
    width = line_width(len(paths))
    lines = []
    line_colours = []
    for path, colour in zip(paths, colours, strict=True):
        for part in view.shapes(path_through(space, path)):
            lines.append(part)
            line_colours.append(colour)
    stroke(ax, np.array(lines), colors=line_colours, linewidths=width, capstyle="round", zorder=5, gid="paths")
    x, y = view.project(np.array([path[0] for path in paths])).T
    ax.scatter(x, y, s=(2.8 * width) ** 2, c="white", edgecolors=colours, linewidths=0.7 * width, zorder=6)


def path_key() -> Artist:
    style = {"marker": "o", "markersize": 4.5, "markerfacecolor": "white"}
    return Line2D([], [], color=QUIET, label="centre's path, from its start", **style)  # type: ignore[arg-type]


def draw_first_outline(ax: Axes, view: View, boundary: shapely.Geometry, colour: str, count: int) -> None:
    width = 0.7 * line_width(count)
    stroke(ax, view.shapes(boundary), colors=colour, linewidths=width, linestyles=FIRST_OUTLINE_DASHES, zorder=2)


def first_outline_key() -> Artist:
    return Line2D([], [], color=QUIET, linewidth=1.1, linestyle=FIRST_OUTLINE_DASHES, label="first outline")


def draw_specks(ax: Axes, view: View, centres: Floats, radii: Floats, colours: list[str]) -> None:
    """A dot for each eddy, with its centre (n, 2) and radius (n,), that is too small to see."""
    points_per_unit = size_in_points(ax)[0] / np.ptp(ax.get_xlim())
    is_speck = 2 * radii * view.scale * points_per_unit < LEAST_WIDTH
    if is_speck.any():
        x, y = view.project(centres[is_speck]).T
        ax.scatter(x, y, s=LEAST_WIDTH**2, c=np.array(colours)[is_speck], linewidths=0, zorder=7)
