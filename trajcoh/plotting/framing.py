"""The part of the page that a result's maps show: all the tracks but strays or, for local sets, a close-up."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import Flat, Space
from trajcoh.model.findings import Findings
from trajcoh.plotting.canvas.view import MARGIN, View, all_times, choose_view, wrap_coordinates
from trajcoh.tracks.snapshots import Snapshots

# Gives the view for a space, the coordinates to show, and their unit.
ViewChooser = Callable[[Space, Floats, str | None], View]

# The room left on each side of the eddies: this share of their spread, or this share of the largest one's width.
MARGIN_OF_SPREAD = 0.06
MARGIN_OF_EDDY = 0.35
# A frame's width over its height stays in this range, if the tracks reach that far, so that it suits a slide.
NARROWEST, WIDEST = 1.1, 2.0
# Eddies whose frame would hold this share of the tracks' area are shown with all of the tracks.
WHOLE_SHARE = 0.8

# A few strays far away would shrink the sets to dots. The bulk of the tracks lies between these percentiles,
# and a stray lies beyond it by more than this share of its size.
BULK_PERCENTILES = (2, 98)
STRAY_DISTANCE = 0.1
# So many tracks show where they all lie.
MOST_MEASURED = 20_000
# The page follows the tracks if a fixed one would be over this many times as wide or as tall as they ever are.
FAR_TRAVEL = 2
# No side of a page is shorter than this share of the longest. A line of tracks gets a strip to lie in.
THINNEST_PAGE = 1e-3
THINNEST_STRIP = 0.1


def framing(
    findings: Findings, rows: Sequence[int] | None = None, choose: ViewChooser = choose_view
) -> tuple[View, Floats]:
    """The view, and the corners (t, 2, 2) of the page at the times with the indices `rows`, by default all."""
    snapshots = findings.snapshots
    unit = snapshots.source.length_unit
    if rows is None:
        rows = range(len(snapshots.times))
    vertices = np.empty((0, 2))
    if findings.kind.is_local:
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


def places(snapshots: Snapshots, row: int) -> Floats:
    """The tracks' coordinates (n, d) at one time, with periodic axes wrapped."""
    return wrap_coordinates(snapshots.space, snapshots.coordinates[row])


def view_of(snapshots: Snapshots) -> View:
    """The view that suits all the tracks at all times."""
    return choose_view(snapshots.space, snapshots.coordinates, snapshots.source.length_unit)


def extents(findings: Findings, view: View, rows: Sequence[int]) -> Floats:
    """The corners (r, 2, 2) of the page at some times. It has one size, and moves only if the tracks travel far."""
    snapshots = findings.snapshots
    bounds = np.array([_bounds_to_show(findings, view, row) for row in rows])
    low, high = _fixed_or_following(bounds[:, 0], bounds[:, 1])

    longest_side = (high - low).max()
    if snapshots.space.dims == 1:
        high = np.maximum(high, low + longest_side * THINNEST_STRIP)
        low[:, 1] = -high[:, 1]
    else:
        high = np.maximum(high, low + longest_side * THINNEST_PAGE)

    margin = MARGIN * (high - low)
    corners = np.stack([low - margin, high + margin], axis=1)
    return _fit_to_space(corners, snapshots.space, view)


def _bounds_to_show(findings: Findings, view: View, row: int) -> Floats:
    """The corners (2, 2) of what the page must hold at one time: the outlines, and all the tracks but strays."""
    snapshots = findings.snapshots
    stride = len(snapshots.ids) // MOST_MEASURED + 1
    tracks = view.project(wrap_coordinates(snapshots.space, snapshots.coordinates[row, ::stride]))
    tracks = tracks[np.isfinite(tracks[:, 0])]
    if not len(tracks):  # The user's projection hides them all.
        return view.limits
    bulk_low, bulk_high = np.percentile(tracks, BULK_PERCENTILES, axis=0)
    reach = STRAY_DISTANCE * (bulk_high - bulk_low).max()
    near_bulk = ((tracks >= bulk_low - reach) & (tracks <= bulk_high + reach)).all(axis=1)

    vertices = shapely.get_coordinates(findings.outlines_at(row).geometry, include_z=True)
    points = np.vstack([tracks[near_bulk], view.project(vertices[:, : snapshots.space.dims])])
    return np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])


def _fixed_or_following(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """From the bounds (t, 2) at each time, those of one page for all times, or of pages that follow the tracks."""
    sizes = high - low
    whole_size = high.max(axis=0) - low.min(axis=0)
    travels_far = (whole_size > FAR_TRAVEL * sizes.max(axis=0)).any()
    if travels_far:
        middle = (low + high) / 2
        half_size = sizes.max(axis=0) / 2
        return middle - half_size, middle + half_size
    return np.full_like(low, low.min(axis=0)), np.full_like(high, high.max(axis=0))


def _fit_to_space(corners: Floats, space: Space, view: View) -> Floats:
    """Show exactly one period of a periodic axis, and no more than the globe."""
    if isinstance(space, Flat) and not view.geographic:
        fitted = corners.copy()
        for axis in range(min(space.dims, 2)):
            if space.period[axis]:
                fitted[:, 0, axis] = space.origin[axis]
                fitted[:, 1, axis] = space.origin[axis] + space.period[axis]
        return fitted
    return np.asarray(np.clip(corners, *view.limits))
