"""The part of the page that a result's maps show. For eddies, it closes in on them."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import Space
from trajcoh.plotting.canvas.view import View, all_times, choose_view
from trajcoh.plotting.extents import extents
from trajcoh.sets.findings import Findings

# Gives the view for a space, the coordinates to show, and their unit.
ViewChooser = Callable[[Space, Floats, str | None], View]

# The room left on each side of the eddies: this share of their spread, or this share of the largest one's width.
MARGIN_OF_SPREAD = 0.06
MARGIN_OF_EDDY = 0.35
# A frame's width over its height stays in this range, if the tracks reach that far, so that it suits a slide.
NARROWEST, WIDEST = 1.1, 2.0
# Eddies whose frame would hold this share of the tracks' area are shown with all of the tracks.
WHOLE_SHARE = 0.8


def framing(
    findings: Findings, rows: Sequence[int] | None = None, choose: ViewChooser = choose_view
) -> tuple[View, Floats]:
    """The view, and the corners (t, 2, 2) of the page at the times with the indices `rows`, by default all."""
    snapshots = findings.snapshots
    unit = snapshots.source.length_unit
    if rows is None:
        rows = range(len(snapshots.times))
    vertices = np.empty((0, 2))
    if findings.of_eddies:
        vertices = shapely.get_coordinates(findings.tables.outlines.geometry)
    if not len(vertices):
        view = choose(snapshots.space, snapshots.coordinates, unit)
        return view, extents(findings, view, rows)

    # The view suits the eddies, so that they are round and whole even when the tracks cover the globe.
    view = choose(snapshots.space, vertices, unit)
    corners = all_times(extents(findings, view, rows))
    points = view.project(vertices)
    in_sight = points[np.isfinite(points[:, 0])]
    if len(in_sight):
        close = np.clip(_round_eddies(findings, view, in_sight), *corners)
        if share_of(close, corners) <= WHOLE_SHARE:
            corners = close
    return view, np.tile(corners, (len(rows), 1, 1))


def share_of(part: Floats, whole: Floats) -> float:
    """The ratio of two rectangles' areas, from their corners."""
    return float(np.ptp(part, axis=0).prod() / np.ptp(whole, axis=0).prod())


def _round_eddies(findings: Findings, view: View, points: Floats) -> Floats:
    stretch = np.array([1, view.aspect])  # From the axes' units to equal lengths on paper.
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    spread = np.ptp(points, axis=0) * stretch
    largest_width = 2 * findings.tables.sets["radius"].max() * view.scale
    width, height = spread + 2 * max(MARGIN_OF_SPREAD * spread.max(), MARGIN_OF_EDDY * largest_width)
    width = max(width, NARROWEST * height)
    height = max(height, width / WIDEST)
    half = np.array([width, height]) / stretch / 2
    return np.array([middle - half, middle + half])
