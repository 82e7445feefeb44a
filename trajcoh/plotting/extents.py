"""Where a result's tracks lie on the page, and the corners of a page that holds them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import Flat, Space
from trajcoh.plotting.canvas.view import MARGIN, View, choose_view, wrap_coordinates
from trajcoh.sets.findings import Findings
from trajcoh.tracks.snapshots import Snapshots

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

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

    vertices = shapely.get_coordinates(outlines_at(findings, row).geometry, include_z=True)
    points = np.vstack([tracks[near_bulk], view.project(vertices[:, : snapshots.space.dims])])
    return np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])


def outlines_at(findings: Findings, row: int) -> "GeoDataFrame":
    """Each set's outline at one time. The table of outlines is sorted by set and then by time."""
    return findings.tables.outlines.iloc[row :: len(findings.snapshots.times)]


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
