"""The grid lines of a map, and their labels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from trajcoh.base.arrays import Floats
from trajcoh.drawing.view import EqualAreaView, View, degrees_on_page, wrap_longitude

MOST_INTERVALS = 6
# Lines are one of these steps apart, times a power of ten. Over many degrees, steps of 30° and 60° are added.
DECIMAL_STEPS = [1, 2, 5, 10]
DEGREE_STEPS = [1, 2, 3, 5, 6, 10]
MANY_DEGREES = 90

# A curved line is traced through this many points.
TRACED_POINTS = 200
# It is then simplified, to within one part in this many of the page's width.
RESOLUTION = 2000
# A label inside a polar map is this share of the page's shorter side from the end of its line.
LABEL_INSET = 0.12


class GridLine(NamedTuple):
    """`side` says where the label's place is: on the map's "left" or "bottom" edge, or "inside" it."""

    label: str
    points: Floats  # (n, 2), on the page
    label_at: Floats  # (2,)
    side: str


def grid_lines(view: View, corners: Floats) -> list[GridLine]:
    """The lines that cross the page with these corners (2, 2)."""
    if isinstance(view, EqualAreaView):
        return _graticule(view, corners)
    return _straight_grid(view, corners)


def degrees_text(value: float, hemispheres: str) -> str:
    """A longitude ("EW") or latitude ("NS"), such as 87.5°W."""
    value = round(float(wrap_longitude(value)), 6)
    text = f"{abs(value):.8g}°"
    if value % 180 == 0:
        return text
    if value < 0:
        return text + hemispheres[1]
    return text + hemispheres[0]


def round_steps(view: View, span: float) -> list[int]:
    """The steps that suit an axis which spans so much."""
    return DEGREE_STEPS if view.geographic and span > MANY_DEGREES else DECIMAL_STEPS


def _round_values(view: View, low: float, high: float) -> Sequence[float]:
    """Evenly spaced round numbers from `low` up to `high`."""
    values = MaxNLocator(MOST_INTERVALS, steps=round_steps(view, high - low)).tick_values(low, high)
    return [value for value in values if low <= value < high]


def _straight_grid(view: View, corners: Floats) -> list[GridLine]:
    """Vertical lines and then horizontal ones, labelled at the page's lower and left edges."""
    lines = []
    for axis, (hemispheres, side) in enumerate([("EW", "bottom"), ("NS", "left")]):
        low, high = corners[:, axis]
        for value in _round_values(view, low, high):
            if value == low:
                continue
            ends = corners.copy()
            ends[:, axis] = value
            label = degrees_text(value, hemispheres) if view.geographic else f"{value:.8g}"
            lines.append(GridLine(label, ends, ends[0], side))
    return lines


def _graticule(view: EqualAreaView, corners: Floats) -> list[GridLine]:
    """Parallels and then meridians."""
    (west, south), (east, north) = degrees_on_page(view, corners)
    round_the_globe = np.linspace(view.west, view.west + 360, 10 * TRACED_POINTS)
    northwards = np.linspace(south, north, TRACED_POINTS)

    lines = []
    for lat in _round_values(view, south, north):
        if abs(lat) < 90:
            parallel = view.project_unwrapped(np.column_stack(np.broadcast_arrays(round_the_globe, lat)))
            lines += _on_page(view, corners, degrees_text(lat, "NS"), parallel, "left")
    for lon in _round_values(view, west, east):
        meridian = view.project(np.column_stack(np.broadcast_arrays(lon, northwards)))
        lines += _on_page(view, corners, degrees_text(lon, "EW"), meridian, "bottom")
    return lines


def _on_page(view: View, corners: Floats, label: str, points: Floats, usual_side: str) -> list[GridLine]:
    """The stretches of a line (n, 2) that are on the page. Each is labelled on its `usual_side` if it reaches it."""
    tolerance = np.ptp(corners[:, 0]) / RESOLUTION
    line = shapely.LineString(points[np.isfinite(points[:, 0])])
    stretches = shapely.get_parts(shapely.clip_by_rect(line, *corners.ravel()))
    lines = []
    for stretch in stretches:
        vertices = shapely.get_coordinates(stretch.simplify(tolerance))
        if view.polar:
            label_at, side = _polar_label_place(stretch, corners, tolerance, usual_side)
        else:
            label_at, side = vertices[0], usual_side
            starts_on_a_side = side == "bottom" and np.abs(label_at[0] - corners[:, 0]).min() < tolerance
            if starts_on_a_side:
                side = "inside"
        lines.append(GridLine(label, vertices, label_at, side))
    return lines


def _polar_label_place(
    stretch: shapely.LineString, corners: Floats, tolerance: float, usual_side: str
) -> tuple[Floats, str]:
    """An end on the usual side, or else a place inside the map near the upper end."""
    ends = shapely.get_coordinates(stretch)[[0, -1]]
    axis = ("left", "bottom").index(usual_side)
    for end in ends:
        if end[axis] - corners[0, axis] < tolerance:
            return end, usual_side
    inset = min(LABEL_INSET * np.ptp(corners, axis=0).min(), stretch.length / 2)
    starts_higher = ends[0, 1] >= ends[1, 1]
    place = stretch.interpolate(inset if starts_higher else -inset)
    return shapely.get_coordinates(place)[0], "inside"
