"""The grid lines of a map, and their labels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from trajcoh.base.arrays import Floats
from trajcoh.drawing.view import View, polar_page_degrees, wrap_longitude

MOST_INTERVALS = 6
# Lines are one of these steps apart, times a power of ten. Steps of 30° and 60° divide the circle evenly.
DECIMAL_STEPS = [1, 2, 5, 10]
DEGREE_STEPS = [1, 2, 3, 5, 6, 10]

# A line of a polar grid is traced through this many points, and left out if few of them are on the page.
TRACED_POINTS = 400
FEWEST_POINTS = 9
# It is then simplified, to within one part in this many of the page's width.
RESOLUTION = 2000
# How far along its line a label sits. Those of the meridians keep away from the pole, where they would crowd.
PARALLEL_LABEL_SHARE = 0.5
MERIDIAN_LABEL_SHARE = 0.87


class GridLine(NamedTuple):
    label: str
    points: Floats  # (n, 2), on the page
    label_at: Floats  # (2,)


def grid_lines(view: View, corners: Floats) -> list[GridLine]:
    """The lines that cross the page with these corners (2, 2)."""
    if view.polar:
        return _polar_grid(view, corners)
    return _straight_grid(view, corners)


def degrees_text(value: float, hemispheres: str) -> str:
    """A longitude ("EW") or latitude ("NS"), such as 87.5°W."""
    value = round(wrap_longitude(value), 6)
    text = f"{abs(value):.8g}°"
    if value % 180 == 0:
        return text
    if value < 0:
        return text + hemispheres[1]
    return text + hemispheres[0]


def _round_values(view: View, low: float, high: float) -> Sequence[float]:
    """Evenly spaced round numbers that cover a range. The first and last may lie outside it."""
    steps = DEGREE_STEPS if view.geographic else DECIMAL_STEPS
    return MaxNLocator(MOST_INTERVALS, steps=steps).tick_values(low, high)


def _straight_grid(view: View, corners: Floats) -> list[GridLine]:
    """Vertical lines and then horizontal ones, labelled at the page's lower and left edges."""
    lines = []
    for axis, hemispheres in enumerate(("EW", "NS")):
        low, high = corners[:, axis]
        for value in _round_values(view, low, high):
            if not low < value < high:
                continue
            ends = corners.copy()
            ends[:, axis] = value
            label = degrees_text(value, hemispheres) if view.geographic else f"{value:.8g}"
            lines.append(GridLine(label, ends, ends[0]))
    return lines


def _polar_grid(view: View, corners: Floats) -> list[GridLine]:
    """Parallels and then meridians."""
    lon, lat = polar_page_degrees(view, corners)
    eastwards = np.linspace(lon.min(), lon.max(), TRACED_POINTS)
    from_pole = np.linspace(lat.min(), lat.max(), TRACED_POINTS)
    if view.pole > 0:
        from_pole = from_pole[::-1]

    traces = []
    for value in _round_values(view, lat.min(), lat.max()):
        if abs(value) < 90:
            parallel = np.column_stack([eastwards, np.full(TRACED_POINTS, value)])
            traces.append((degrees_text(value, "NS"), parallel, PARALLEL_LABEL_SHARE))
    for value in _round_values(view, lon.min(), lon.max()):
        meridian = np.column_stack([np.full(TRACED_POINTS, value), from_pole])
        traces.append((degrees_text(value, "EW"), meridian, MERIDIAN_LABEL_SHARE))

    # Lines are kept by label, because a meridian comes twice if the page goes all round the pole.
    lines = {}
    tolerance = np.ptp(corners[:, 0]) / RESOLUTION
    for label, degrees, label_share in traces:
        visible = _longest_run_on_page(view.project(degrees), corners)
        if len(visible) < FEWEST_POINTS:
            continue
        simplified = shapely.LineString(visible).simplify(tolerance)
        label_at = visible[int(label_share * len(visible))]
        lines[label] = GridLine(label, shapely.get_coordinates(simplified), label_at)
    return list(lines.values())


def _longest_run_on_page(points: Floats, corners: Floats) -> Floats:
    """The longest unbroken stretch of a line (n, 2) that lies within the corners. It may be empty."""
    inside = ((points >= corners[0]) & (points <= corners[1])).all(axis=1)
    crossings = np.flatnonzero(np.diff(inside)) + 1
    runs = np.split(np.arange(len(points)), crossings)
    runs_inside = [points[run] for run in runs if inside[run[0]]]
    return max(runs_inside, key=len, default=points[:0])
