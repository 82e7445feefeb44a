"""Make matplotlib axes into a map or a time line, and draw lines and polygons on them."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import Locator, MaxNLocator

from trajcoh.base.arrays import Floats
from trajcoh.plotting.canvas.geoaxes import is_geoaxes
from trajcoh.plotting.canvas.graticule import draw_graticule
from trajcoh.plotting.canvas.grid import degrees_text, round_steps
from trajcoh.plotting.canvas.paper import POINTS_PER_INCH, size_in_points
from trajcoh.plotting.canvas.view import EqualAreaView, View

# The room that a tick's label needs along the horizontal and the vertical axis, in points.
TICK_ROOM = (39, 30)
DATE_ROOM = 55
MOST_TICKS = 8


def axes_or_new(ax: Axes | None, **kind: Any) -> Axes:
    """The given axes, or else those of a new pyplot figure. `kind` goes to `Figure.add_subplot`."""
    if ax is not None:
        return ax

    from matplotlib import pyplot

    figure = pyplot.figure(layout="constrained")
    new_axes: Axes = figure.add_subplot(**kind)
    return new_axes


def frame(ax: Axes, view: View, corners: Floats, keep_off: Iterable[Floats] = ()) -> Floats:
    """Give the axes the limits `corners` (2, 2), and the ticks or grid that suit the view. Return the limits.

    Labels inside the map avoid the arrays of shapes in `keep_off`.
    The grid of Cartopy's axes is left to their owner, and so is their extent if one has been set.
    """
    if is_geoaxes(ax):
        if ax.get_autoscale_on():
            ax.set(xlim=corners[:, 0], ylim=corners[:, 1])
        return np.column_stack([ax.get_xlim(), ax.get_ylim()])

    ax.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect=view.aspect)
    if isinstance(view, EqualAreaView):
        draw_graticule(ax, view, corners, np.concatenate([np.empty(0, object), *keep_off]))
    elif view.in_degrees:
        _tick_in_degrees(ax, view)
    else:
        ax.set(xlabel=view.labels[0], ylabel=view.labels[1])
    return corners


def _tick_in_degrees(ax: Axes, view: View) -> None:
    for index, (axis, hemispheres) in enumerate([(ax.xaxis, "EW"), (ax.yaxis, "NS")]):
        axis.set_major_locator(_DegreeLocator(ax, view, index))
        axis.set_major_formatter(partial(_tick_text, hemispheres))


class _DegreeLocator(Locator):
    """As many round ticks as there is room for when axis number `index` is drawn."""

    def __init__(self, ax: Axes, view: View, index: int) -> None:
        self._ax = ax
        self._view = view
        self._index = index

    def __call__(self) -> Sequence[float]:
        low, high = self._ax.viewLim.get_points()[:, self._index]
        length = self._ax.bbox.size[self._index] * POINTS_PER_INCH / self._ax.figure.dpi
        intervals = int(np.clip(length // TICK_ROOM[self._index], 1, MOST_TICKS))
        steps = round_steps(self._view, abs(high - low))
        return MaxNLocator(intervals, steps=steps, min_n_ticks=1).tick_values(low, high)


def _tick_text(hemispheres: str, value: float, _position: int) -> str:
    return degrees_text(value, hemispheres)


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
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.full(len(vertices), Path.LINETO)
    codes[np.diff(ring, prepend=-1) > 0] = Path.MOVETO
    codes[np.diff(ring, append=len(rings)) > 0] = Path.CLOSEPOLY
    ax.add_artist(PathPatch(Path(vertices, codes), linewidth=0, **style))
