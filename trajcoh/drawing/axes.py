"""Make matplotlib axes into a map, and draw lines and polygons on them."""

from functools import partial
from typing import Any

import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from trajcoh.base.arrays import Floats
from trajcoh.drawing.colours import GREY, QUIET
from trajcoh.drawing.grid import DEGREE_STEPS, MOST_INTERVALS, degrees_text, grid_lines
from trajcoh.drawing.view import View


def axes_or_new(ax: Axes | None, **kind: Any) -> Axes:
    """The given axes, or else those of a new pyplot figure. `kind` goes to `Figure.add_subplot`."""
    if ax is not None:
        return ax

    from matplotlib import pyplot

    figure = pyplot.figure(layout="constrained")
    new_axes: Axes = figure.add_subplot(**kind)
    return new_axes


def frame(ax: Axes, view: View, corners: Floats) -> None:
    """Give the axes the limits `corners` (2, 2), and the ticks, labels or grid that suit the view."""
    ax.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect=view.aspect)
    if view.in_degrees:
        _tick_in_degrees(ax)
    else:
        ax.set(xlabel=view.labels[0], ylabel=view.labels[1])
    if view.polar:
        _draw_grid(ax, view, corners)


def _tick_in_degrees(ax: Axes) -> None:
    for axis, hemispheres in ((ax.xaxis, "EW"), (ax.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(MOST_INTERVALS, steps=DEGREE_STEPS))
        axis.set_major_formatter(partial(_tick_text, hemispheres))


def _tick_text(hemispheres: str, value: float, _position: int) -> str:
    return degrees_text(value, hemispheres)


def _draw_grid(ax: Axes, view: View, corners: Floats) -> None:
    for line in grid_lines(view, corners):
        ax.plot(line.points[:, 0], line.points[:, 1], color=GREY, linewidth=0.5, zorder=1, scalex=False, scaley=False)
        x, y = line.label_at
        ax.text(x, y, line.label, color=QUIET, fontsize=7, ha="center", clip_on=True)


def stroke(ax: Axes, lines: Floats, **style: Any) -> None:
    """Draw shapely lines. `style` goes to `LineCollection`."""
    vertices = [shapely.get_coordinates(line) for line in lines]
    ax.add_collection(LineCollection(vertices, **style), autolim=False)


def fill(ax: Axes, polygons: Floats, **style: object) -> None:
    """Draw shapely polygons as one path, so that holes stay open and seams do not show. `style` goes to `PathPatch`."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    if len(rings) == 0:
        return
    paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
    ax.add_artist(PathPatch(Path.make_compound_path(*paths), linewidth=0, **style))
