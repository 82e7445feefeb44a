"""The grid lines of a map, and their labels."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from trajcoh.base.arrays import Floats
from trajcoh.plotting.canvas.view import EqualAreaView, View, degrees_on_page, wrap_longitude

MOST_INTERVALS = 6
# Lines are one of these steps apart, times a power of ten. Wide maps take those that divide a circle evenly.
DECIMAL_STEPS = [1, 2, 5, 10]
DEGREE_STEPS = [1, 2, 3, 6, 9, 10]
MANY_DEGREES = 90

# A curved line is traced through this many points.
TRACED_POINTS = 721
# It is then simplified, to within one part in this many of the page's width.
RESOLUTION = 2000


class GridLine(NamedTuple):
    """`side` says where the label's place is: on the map's "left" or "bottom" edge, or "inside" it."""

    label: str
    points: Floats  # (n, 2), on the page
    label_at: Floats  # (2,)
    side: str


def grid_lines(view: View, corners: Floats) -> list[GridLine]:
    """The lines that cross the page with these corners (2, 2)."""
    if isinstance(view, EqualAreaView):
        return list(_graticule(view, tuple(corners.ravel())))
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


@lru_cache(maxsize=1)  # The maps of a result mostly share their page.
def _graticule(view: EqualAreaView, bounds: tuple[float, ...]) -> list[GridLine]:
    """Parallels and then meridians."""
    corners = np.reshape(bounds, (2, 2))
    (west, south), (east, north) = degrees_on_page(view, corners)
    round_the_globe = np.linspace(view.west, view.west + 360, TRACED_POINTS)
    northwards = np.linspace(south, north, TRACED_POINTS)

    lines = []
    for lat in _round_values(view, south, north):
        if abs(lat) < 90:
            parallel = view.project_unwrapped(np.column_stack(np.broadcast_arrays(round_the_globe, lat)))
            lines += _on_page(view, corners, degrees_text(lat, "NS"), parallel, is_meridian=False)
    for lon in _round_values(view, west, east):
        meridian = view.project(np.column_stack(np.broadcast_arrays(lon, northwards)))
        lines += _on_page(view, corners, degrees_text(lon, "EW"), meridian, is_meridian=True)
    return lines


def _on_page(view: View, corners: Floats, label: str, points: Floats, *, is_meridian: bool) -> list[GridLine]:
    """The stretches of a line (n, 2) that are on the page."""
    tolerance = np.ptp(corners[:, 0]) / RESOLUTION
    line = shapely.LineString(points[np.isfinite(points[:, 0])])
    stretches = shapely.get_parts(shapely.clip_by_rect(line, *corners.ravel()))
    lines = []
    for stretch in stretches:
        vertices = shapely.get_coordinates(stretch.simplify(tolerance))
        if view.polar:
            label_at, side = _polar_label_place(stretch, corners, tolerance, is_meridian)
        else:
            label_at, side = _world_label_place(vertices[0], corners, tolerance, is_meridian)
        lines.append(GridLine(label, vertices, label_at, side))
    return lines


def _world_label_place(start: Floats, corners: Floats, tolerance: float, is_meridian: bool) -> tuple[Floats, str]:
    """Parallels start in the west, and meridians in the south, unless a side of the page cuts them."""
    if not is_meridian:
        return start, "left"
    starts_on_a_side = np.abs(start[0] - corners[:, 0]).min() < tolerance
    return start, "inside" if starts_on_a_side else "bottom"


def _polar_label_place(
    stretch: shapely.LineString, corners: Floats, tolerance: float, is_meridian: bool
) -> tuple[Floats, str]:
    """Either kind of line may reach any edge, so the edges are kept for the meridians, to leave no doubt."""
    if is_meridian:
        for axis, side in ((1, "bottom"), (0, "left")):
            for end in shapely.get_coordinates(stretch)[[0, -1]]:
                if end[axis] - corners[0, axis] < tolerance:
                    return end, side
    middle = stretch.interpolate(0.5, normalized=True)
    return shapely.get_coordinates(middle)[0], "inside"
