"""The part of the page that a result's maps show. For eddies, it closes in on them."""

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.drawing.view import View, all_times, choose_view
from trajcoh.pictures.extents import extents, view_of
from trajcoh.sets.findings import Findings

# The room left on each side of the eddies: this share of their spread, or this share of the largest one's width.
MARGIN_OF_SPREAD = 0.06
MARGIN_OF_EDDY = 0.35
# A frame's width over its height stays in this range, if the tracks reach that far, so that it suits a slide.
NARROWEST, WIDEST = 1.1, 2.0
# Eddies whose frame would hold this share of the tracks' area are shown with all of the tracks.
WHOLE_SHARE = 0.8


def framing(findings: Findings) -> tuple[View, Floats]:
    """The view, and the corners (t, 2, 2) of the page at each time."""
    snapshots = findings.snapshots
    vertices = shapely.get_coordinates(findings.tables.outlines.geometry)
    if not findings.of_eddies or not len(vertices):
        view = view_of(snapshots)
        return view, extents(findings, view)

    # The view suits the eddies, so that they are round and whole even when the tracks cover the globe.
    view = choose_view(snapshots.space, vertices, snapshots.source.length_unit)
    whole = all_times(extents(findings, view))
    close = _round_eddies(findings, view, view.project(vertices))
    close = np.clip(close, whole[0], whole[1])
    corners = whole if share_of(close, whole) > WHOLE_SHARE else close
    return view, np.tile(corners, (len(snapshots.times), 1, 1))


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
