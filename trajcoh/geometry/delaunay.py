"""Delaunay cells in each space, before any are trimmed."""

from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, Delaunay, QhullError

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.insertion import insert_all
from trajcoh.geometry.space import EARTH_RADIUS, Flat, Space, norm

# Points of a regular grid share circles, and their cells are then ambiguous: copies across a seam
# may disagree. For the triangulation alone, points are nudged by this share of their mean spacing.
NUDGE = 1e-6


def triangulate(space: Space, points: Floats, spacing: float, margin: float) -> Ints:
    """Cells (m, d + 1) over `points` (n, 3) of that mean `spacing`; none if the points do not span the space.

    On periodic axes, cells are right if their circumcircles are narrower than `margin`.
    """
    try:
        if not isinstance(space, Flat):
            return _on_sphere(points, spacing)
        if any(space.period):
            return _periodic(space, points, spacing, margin)
        return _without_seams(space.coordinates(points), spacing)
    except QhullError:
        return np.empty((0, space.dims + 1), np.int32)


def _delaunay(coordinates: Floats) -> Ints:
    """The Delaunay cells of `coordinates` (n, d), by the quickest method that is sure of them."""
    dims = coordinates.shape[1]
    if dims == 1:
        order = np.argsort(coordinates[:, 0]).astype(np.int32)
        return np.column_stack([order[:-1], order[1:]])
    if dims == 2:
        cells = insert_all(coordinates)
        if cells is not None:
            return cells
    return np.asarray(Delaunay(coordinates).simplices)


def _nudges(spacing: float, shape: tuple[int, ...]) -> Floats:
    return NUDGE * spacing * np.random.default_rng(0).uniform(-1, 1, shape)


def _without_seams(coordinates: Floats, spacing: float) -> Ints:
    centred = coordinates - coordinates.mean(axis=0)
    # A nudge along the radius turns with the points, so a rotated frame gets the same cells.
    radii = np.maximum(norm(centred), spacing)
    stretch = 1 + _nudges(spacing, radii.shape) / radii
    nudged = centred * stretch[:, None]
    return _delaunay(nudged / np.abs(centred).max())


def _periodic(space: Flat, points: Floats, spacing: float, margin: float) -> Ints:
    """Triangulate the points together with their copies across the seams, and keep each cell once."""
    period = space.periods[: space.dims]
    wraps = period > 0
    coordinates = space.coordinates(points - space.origin)
    centred = coordinates - np.where(wraps, period / 2, coordinates.mean(axis=0))
    centred += _nudges(spacing, centred.shape)
    padded, original_of, original_count = _pad_with_copies(centred, period, margin)
    cells = _delaunay(padded / np.abs(padded).max())

    # Of a cell's copies, keep the one whose lowest-numbered vertex is an original.
    lowest_corner = original_of[cells].argmin(axis=1)
    lowest_vertex = cells[np.arange(len(cells)), lowest_corner]
    cells = cells[lowest_vertex < original_count]

    # Everything else measures by the shortest way round, so a cell must span under half a period.
    for axis in np.flatnonzero(wraps):
        corners = padded[:, axis][cells.T.copy()]  # (d + 1, m): long rows reduce quickly.
        spans = corners.max(axis=0) - corners.min(axis=0)
        cells = cells[spans < period[axis] * (0.5 - NUDGE)]
    return np.asarray(original_of[cells])


def _pad_with_copies(centred: Floats, period: Floats, margin: float) -> tuple[Floats, Ints, int]:
    """Follow the coordinates (n, d) by their copies within `margin` beyond the seams, which lie at ±period / 2.

    Returns all the coordinates, the original of each, and the number of originals at the front.
    """
    wraps = period > 0
    turns_by_axis = [(0, -1, 1) if axis_wraps else (0,) for axis_wraps in wraps]
    copies = []
    originals = []
    for turns in product(*turns_by_axis):
        shifted = centred + period * turns
        within_margin = np.abs(shifted) <= period / 2 + margin
        near = np.flatnonzero(within_margin[:, wraps].all(axis=1))
        copies.append(shifted[near])
        originals.append(near)
    return np.concatenate(copies), np.concatenate(originals).astype(np.int32), len(originals[0])


def _on_sphere(points: Floats, spacing: float) -> Ints:
    directions = points / EARTH_RADIUS
    pole = directions.mean(axis=0)
    pole /= max(float(norm(pole)), 1e-12)  # The mean vanishes for points spread evenly over the globe.
    heights = directions @ pole
    in_one_hemisphere = heights.min() > 0
    if in_one_hemisphere:
        # The stereographic map keeps circles, and resolves close points better than a hull does.
        _, _, basis = np.linalg.svd(pole[None])
        tangents = basis[1:]
        projected = directions @ tangents.T / (1 + heights[:, None])
        projected_spacing = spacing / EARTH_RADIUS / 2
        return _without_seams(projected, projected_spacing)
    # The Delaunay cells are the faces of the convex hull that have the Earth's centre behind them.
    hull = ConvexHull(directions)
    has_centre_behind = hull.equations[:, 3] < 0
    return np.asarray(hull.simplices[has_centre_behind])
