"""Where a result's tracks lie on the page, and the corners of a page that holds them."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.drawing.view import MARGIN, View, choose_view, wrap_coordinates
from trajcoh.geometry.space import Flat, Space
from trajcoh.sets.findings import Findings
from trajcoh.tracks.snapshots import Snapshots

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# A few strays far away would shrink the sets to dots. The bulk of the tracks lies between these percentiles,
# and a stray is further from its middle than this many times its size.
BULK_PERCENTILES = (10, 90)
STRAY_DISTANCE = 1.25
# The page follows the tracks if a fixed one would be over this many times as wide or as tall as they ever are.
FAR_TRAVEL = 2
# No side of a page is shorter than this share of the longest. A line of tracks gets a strip to lie in.
THINNEST_PAGE = 1e-3
THINNEST_STRIP = 0.1


def places(snapshots: Snapshots, row: int) -> Floats:
    """The tracks' coordinates (n, d) at one time, with periodic axes wrapped."""
    return wrap_coordinates(snapshots.space, snapshots.coordinates[row])


def view_of(snapshots: Snapshots) -> View:
    """The view that suits all the tracks at all times."""
    return choose_view(snapshots.space, snapshots.coordinates, snapshots.source.length_unit)


def extents(findings: Findings, view: View) -> Floats:
    """The corners (t, 2, 2) of the page at each time: the same throughout, unless the tracks travel far."""
    snapshots = findings.snapshots
    points_by_time = (_points_to_show(findings, view, row) for row in range(len(snapshots.times)))
    bounds = np.array([(points.min(axis=0), points.max(axis=0)) for points in points_by_time])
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


def _points_to_show(findings: Findings, view: View, row: int) -> Floats:
    """The points (n, 2) that the page must hold at one time: the outlines, and all the tracks but strays."""
    snapshots = findings.snapshots
    tracks = view.project(places(snapshots, row)[snapshots.present[row]])
    bulk_low, bulk_high = np.percentile(tracks, BULK_PERCENTILES, axis=0)
    middle = (bulk_low + bulk_high) / 2
    reach = STRAY_DISTANCE * (bulk_high - bulk_low).max()
    near_bulk = (np.abs(tracks - middle) <= reach).all(axis=1)

    outlines = outlines_at(findings, row)
    vertices = shapely.get_coordinates(outlines.geometry, include_z=True)
    return np.vstack([tracks[near_bulk], view.project(vertices[:, : snapshots.space.dims])])


def outlines_at(findings: Findings, row: int) -> "GeoDataFrame":
    """Each set's outline at one time. The table of outlines is sorted by set and then by time."""
    return findings.tables.outlines.iloc[row :: len(findings.snapshots.times)]


def _fixed_or_following(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """From the bounds (t, 2) at each time, those of one page for all times, or of squares that follow the tracks."""
    sizes = high - low
    whole_size = high.max(axis=0) - low.min(axis=0)
    travels_far = (whole_size > FAR_TRAVEL * sizes.max(axis=0)).any()
    if travels_far:
        middle = (low + high) / 2
        half_side = sizes.max(axis=1, keepdims=True) / 2
        return middle - half_side, middle + half_side
    return np.full_like(low, low.min(axis=0)), np.full_like(high, high.max(axis=0))


def _fit_to_space(corners: Floats, space: Space, view: View) -> Floats:
    """Show exactly one period of a periodic axis, and no more than the globe."""
    if isinstance(space, Flat):
        fitted = corners.copy()
        for axis in range(min(space.dims, 2)):
            if space.period[axis]:
                fitted[:, 0, axis] = space.origin[axis]
                fitted[:, 1, axis] = space.origin[axis] + space.period[axis]
        return fitted
    if view.west is not None and view.in_degrees:
        return np.asarray(np.clip(corners, [view.west, -90], [view.west + 360, 90]))
    return corners
