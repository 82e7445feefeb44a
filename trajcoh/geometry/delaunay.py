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
    """Cells (m, d + 1); none if the points do not span the space.

    On periodic axes, cells are right if their circumcircles are narrower than `margin`.
    """
    try:
        if not isinstance(space, Flat):
            return _on_sphere(points, spacing)
        if any(space.period):
            return _periodic(space, points, spacing, margin)
        return _in_plane(space.coordinates(points), spacing)
    except QhullError:
        return np.empty((0, space.dims + 1), np.int32)


def _delaunay(coordinates: Floats) -> Ints:
    if coordinates.shape[1] == 2 and (cells := insert_all(coordinates)) is not None:
        return cells
    if coordinates.shape[1] > 1:
        return np.asarray(Delaunay(coordinates).simplices)
    order = np.argsort(coordinates[:, 0]).astype(np.int32)
    return np.column_stack([order[:-1], order[1:]])


def _in_plane(coordinates: Floats, spacing: float) -> Ints:
    centred = coordinates - coordinates.mean(axis=0)
    # A nudge along the radius turns with the points, so a rotated frame gets the same cells.
    nudges = NUDGE * spacing * np.random.default_rng(0).uniform(-1, 1, len(centred))
    stretch = 1 + nudges / np.maximum(norm(centred), spacing)
    return _delaunay(centred * stretch[:, None] / np.abs(centred).max())


def _periodic(space: Flat, points: Floats, spacing: float, margin: float) -> Ints:
    period = space.periods[: space.dims]
    wraps = period > 0
    home = space.coordinates(points - space.origin)
    home = home - np.where(wraps, period / 2, home.mean(axis=0))
    home += NUDGE * spacing * np.random.default_rng(0).uniform(-1, 1, home.shape)
    owners, copies = [], []
    for shift in product(*[(0, -1, 1) if wrap else (0,) for wrap in wraps]):
        copy = home + period * shift
        near = np.flatnonzero((np.abs(copy) <= period / 2 + margin)[:, wraps].all(axis=1))
        owners.append(near)
        copies.append(copy[near])
    owner, padded = np.concatenate(owners).astype(np.int32), np.concatenate(copies)
    cells = _delaunay(padded / np.abs(padded).max())
    # Of a cell's copies, keep the one whose lowest vertex is at home.
    lowest = np.take_along_axis(cells, owner[cells].argmin(axis=1)[:, None], axis=1)[:, 0]
    cells = cells[lowest < len(owners[0])]
    # Everything else measures by the shortest way round, so a cell must span under half a period.
    for axis in np.flatnonzero(wraps):
        corners = padded[:, axis][cells.T.copy()]
        cells = cells[corners.max(axis=0) - corners.min(axis=0) < period[axis] * (0.5 - NUDGE)]
    return np.asarray(owner[cells])


def _on_sphere(points: Floats, spacing: float) -> Ints:
    directions = points / EARTH_RADIUS
    middle = directions.mean(axis=0)
    middle /= max(float(norm(middle)), 1e-12)
    height = directions @ middle
    if height.min() > 0:
        # The stereographic map keeps circles, and resolves close points better than a hull does.
        tangents = np.linalg.svd(middle[None])[2][1:]
        return _in_plane(directions @ tangents.T / (1 + height[:, None]), spacing / EARTH_RADIUS / 2)
    hull = ConvexHull(directions)
    return np.asarray(hull.simplices[hull.equations[:, 3] < 0])
