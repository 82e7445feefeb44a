"""The meridians and parallels of an equal-area map, which take the place of ticks."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from trajcoh.base.arrays import Floats
from trajcoh.model.colours import GRID, INK, QUIET
from trajcoh.plotting.canvas.grid import GridLine, grid_lines
from trajcoh.plotting.canvas.paper import CHARACTER_WIDTH, SMALL_TEXT, size_in_points
from trajcoh.plotting.canvas.view import EqualAreaView

LABEL_GAP = 4  # Points between a map and a label outside it.
# A label inside the map is tried at so many places along its line.
PLACES_TRIED = 30


def draw_graticule(ax: Axes, view: EqualAreaView, corners: Floats, keep_off: Floats) -> None:
    """The edge of the globe becomes the frame. Labels keep off each other and the shapes in `keep_off`."""
    ax.set(xticks=[], yticks=[], frame_on=False)
    page = shapely.box(*corners.ravel()).intersection(view.globe)
    border = shapely.get_coordinates(page)
    ax.add_collection(LineCollection([border], colors=INK, linewidths=0.8, zorder=9, clip_on=False), autolim=False)

    lines = grid_lines(view, corners)
    curves = [line.points for line in lines]
    ax.add_collection(LineCollection(curves, colors=GRID, linewidths=0.5, zorder=0.5), autolim=False)

    km_per_point = np.ptp(corners[:, 0]) / size_in_points(ax)[0]
    labelled: dict[str, shapely.Polygon] = {}
    for line in lines:
        if line.label in labelled:
            continue
        half_size = km_per_point * (1 + SMALL_TEXT * np.array([CHARACTER_WIDTH * len(line.label), 1]) / 2)
        for place in _places(view, line):
            box = shapely.box(*(place - half_size), *(place + half_size))
            has_room = line.side != "inside" or (page.contains(box) and not shapely.intersects(box, keep_off).any())
            if has_room and not shapely.intersects(box, list(labelled.values())).any():
                _write_label(ax, view, line, place)
                labelled[line.label] = box
                break


def _places(view: EqualAreaView, line: GridLine) -> Floats:
    """Where a line's label may go (n, 2), the best first. A world map is too full for any inside it."""
    if line.side != "inside":
        return line.label_at[None]
    if not view.polar:
        return np.empty((0, 2))
    shares = np.linspace(0, 1, PLACES_TRIED)
    places = shapely.get_coordinates(shapely.LineString(line.points).interpolate(shares, normalized=True))
    if line.label.endswith(("N", "S")):
        return np.asarray(places[np.argsort(-places[:, 1])])
    # Meridians crowd together towards the pole.
    outermost_first = np.argsort(-np.linalg.norm(places, axis=1))
    return np.asarray(places[outermost_first[: PLACES_TRIED // 3]])


def _write_label(ax: Axes, view: EqualAreaView, line: GridLine, place: Floats) -> None:
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": SMALL_TEXT, "annotation_clip": False}
    shift = (0.0, 0.0)
    if line.side == "bottom":
        shift = (0, -LABEL_GAP - SMALL_TEXT / 2)
    elif line.side == "left":
        # The edge of a world map leans inwards towards the poles, so the labels move out that way too.
        lean = 0 if view.polar else place[1] / view.limits[1, 1]
        shift = (-LABEL_GAP, lean * SMALL_TEXT / 2)
        style["ha"] = "right"
    else:
        style |= {"color": QUIET, "fontsize": SMALL_TEXT - 1, "zorder": 1}
    ax.annotate(line.label, tuple(place), shift, textcoords="offset points", **style)
