"""Polygons that users supply, in a space that may have seams."""

from itertools import product

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats
from trajcoh.geometry.chart import seams, segments_of
from trajcoh.geometry.space import Space


def covers(space: Space, polygon: shapely.Geometry, coordinates: Floats) -> Bools:
    """Whether the polygon, or one of its copies a period away, holds each of the `coordinates` (n, 2)."""
    period = seams(space)[1]
    home = space.coordinates(space.embed(coordinates))
    middle = np.reshape(polygon.bounds, (2, 2)).mean(axis=0)
    home = home + period * np.round((middle - home) / np.where(period > 0, period, np.inf))
    shifts = product(*[(0, -length, length) if length else (0,) for length in period])
    return np.asarray(np.any([shapely.intersects_xy(polygon, *(home + shift).T) for shift in shifts], axis=0))


def border(space: Space, polygon: shapely.Geometry, step: float) -> tuple[Floats, Floats]:
    """The border as segments (k, 2, 2) no longer than `step`, with the polygon on their left, and a place
    just outside each. Edges along which the polygon was only cut at a seam are left out.
    """
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapely.segmentize(polygon, step))))
    start, end = segments_of(rings)
    outside = (start + end) / 2 + 1e-3 * (end - start)[:, ::-1] * [1, -1]
    real = ~covers(space, polygon, outside)
    return np.stack([start, end], axis=1)[real], outside[real]


def signed_distance(space: Space, polygon: shapely.Geometry, coordinates: Floats) -> Floats:
    """The distance from each of the `coordinates` to the border, positive inside."""
    points = space.embed(border(space, polygon, polygon.length / 20_000)[0][:, 0])
    distance = space.tree(points).query(space.tree(space.embed(coordinates)).data)[0] if len(points) else 1.0
    return np.asarray(np.where(covers(space, polygon, coordinates), 1, -1) * distance)
