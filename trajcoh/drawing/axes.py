"""Make matplotlib axes into a map or a time line, and draw lines and polygons on them."""

from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from trajcoh.base.arrays import Floats
from trajcoh.drawing.colours import GRID, INK, QUIET
from trajcoh.drawing.geoaxes import is_geoaxes
from trajcoh.drawing.grid import GridLine, degrees_text, grid_lines, round_steps
from trajcoh.drawing.view import EqualAreaView, View

POINTS_PER_INCH = 72
SMALL_TEXT = 9  # Points, like the sizes below.
# A character of the default font is about this many times as wide as the font's size.
CHARACTER_WIDTH = 0.6
# The room that a tick's label needs along the horizontal and the vertical axis.
TICK_ROOM = (39, 30)
DATE_ROOM = 55
MOST_TICKS = 8
LABEL_GAP = 4  # Between a map and the label of a grid line.


def axes_or_new(ax: Axes | None, **kind: Any) -> Axes:
    """The given axes, or else those of a new pyplot figure. `kind` goes to `Figure.add_subplot`."""
    if ax is not None:
        return ax

    from matplotlib import pyplot

    figure = pyplot.figure(layout="constrained")
    new_axes: Axes = figure.add_subplot(**kind)
    return new_axes


def size_in_points(ax: Axes) -> Floats:
    """The axes' width and height. A layout engine may still change them a little."""
    ax.apply_aspect()
    return np.multiply(ax.bbox.size, POINTS_PER_INCH / ax.figure.dpi)


def on_paper(ax: Axes, points: Floats) -> Floats:
    """How many points right of the axes' lower left corner, and above it, each of `points` (n, 2) is."""
    size = size_in_points(ax)
    return np.asarray(ax.transAxes.inverted().transform(ax.transData.transform(points)) * size)


def frame(ax: Axes, view: View, corners: Floats) -> Floats:
    """Give the axes the limits `corners` (2, 2), and the ticks or grid that suit the view. Return the limits.

    The grid of Cartopy's axes is left to their owner, and so is their extent if one has been set.
    """
    if is_geoaxes(ax):
        if ax.get_autoscale_on():
            ax.set(xlim=corners[:, 0], ylim=corners[:, 1])
        return np.column_stack([ax.get_xlim(), ax.get_ylim()])

    ax.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect=view.aspect)
    if isinstance(view, EqualAreaView):
        _draw_graticule(ax, view, corners)
    elif view.in_degrees:
        _tick_in_degrees(ax, view)
    else:
        ax.set(xlabel=view.labels[0], ylabel=view.labels[1])
    return corners


def _tick_in_degrees(ax: Axes, view: View) -> None:
    intervals = np.clip(size_in_points(ax) // TICK_ROOM, 2, MOST_TICKS)
    for axis, count, hemispheres in zip((ax.xaxis, ax.yaxis), intervals, ("EW", "NS"), strict=True):
        steps = round_steps(view, np.ptp(axis.get_view_interval()))
        axis.set_major_locator(MaxNLocator(int(count), steps=steps, min_n_ticks=1))
        axis.set_major_formatter(partial(_tick_text, hemispheres))


def _tick_text(hemispheres: str, value: float, _position: int) -> str:
    return degrees_text(value, hemispheres)


def _draw_graticule(ax: Axes, view: EqualAreaView, corners: Floats) -> None:
    """Meridians and parallels take the place of ticks, and the edge of the globe that of the frame."""
    ax.set(xticks=[], yticks=[], frame_on=False)
    border = shapely.box(*corners.ravel()).intersection(view.globe).boundary
    stroke(ax, shapely.get_parts(border), colors=INK, linewidths=0.8, zorder=9, clip_on=False)

    lines = grid_lines(view, corners)
    ax.add_collection(LineCollection([line.points for line in lines], colors=GRID, linewidths=0.5, zorder=0.5), False)
    page = shapely.box(0, 0, *size_in_points(ax))
    labelled: list[shapely.Polygon] = []
    for line in lines:
        x, y = on_paper(ax, line.label_at[None])[0]
        half_width = CHARACTER_WIDTH * SMALL_TEXT * len(line.label) / 2 + 1
        box = shapely.box(x - half_width, y - SMALL_TEXT / 2, x + half_width, y + SMALL_TEXT / 2)
        has_room = line.side != "inside" or page.contains(box)
        if has_room and not shapely.intersects(box, labelled).any():
            _label_line(ax, view, line)
            labelled.append(box)


def _label_line(ax: Axes, view: View, line: GridLine) -> None:
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": SMALL_TEXT, "annotation_clip": False}
    shift = (0.0, 0.0)
    if line.side == "bottom":
        shift = (0, -LABEL_GAP - SMALL_TEXT / 2)
    elif line.side == "left":
        # The edge of a world map leans inwards towards the poles, so the labels move out that way too.
        lean = 0 if view.polar else line.label_at[1] / view.limits[1, 1]
        shift = (-LABEL_GAP, lean * SMALL_TEXT / 2)
        style["ha"] = "right"
    else:
        style |= {"color": QUIET, "fontsize": SMALL_TEXT - 1, "zorder": 1}
    ax.annotate(line.label, tuple(line.label_at), shift, textcoords="offset points", **style)


def tick_in_dates(ax: Axes) -> None:
    """Ticks such as "3 Aug" on the horizontal axis, with the year given once."""
    most = int(np.clip(size_in_points(ax)[0] // DATE_ROOM, 4, MOST_TICKS))
    locator = AutoDateLocator(minticks=2, maxticks=most)  # type: ignore[no-untyped-call]
    # Each list has a format for ticks that are years, months, days, hours, minutes and seconds apart.
    formatter = ConciseDateFormatter(  # type: ignore[no-untyped-call]
        locator,
        formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S.%f"],
        zero_formats=["", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
        offset_formats=["", "%Y", "%Y", "%d %b %Y", "%d %b %Y", "%d %b %Y %H:%M"],
    )
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(formatter)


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
