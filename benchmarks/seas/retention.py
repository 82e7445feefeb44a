"""How much of its water an outline keeps."""

import numpy as np
import shapely


def kept(first_polygon, last_polygon, advect, count=400, seed=0):
    """The share of fresh particles, uniform in the first (multi)polygon, that end in the last.

    `advect` maps points of shape (n, 2) from the first time to the last.
    """
    x, y = advect(points_inside(first_polygon, count, seed)).T
    return float(np.mean(shapely.contains_xy(last_polygon, x, y)))


def points_inside(polygon, count, seed=0):
    """Points spread uniformly over a (multi)polygon, by rejection from its bounding box."""
    if polygon.area == 0:
        raise ValueError("The polygon has no area to put particles in.")
    random = np.random.default_rng(seed)
    left, bottom, right, top = polygon.bounds
    points = np.empty((0, 2))
    while len(points) < count:
        candidates = random.uniform((left, bottom), (right, top), (count, 2))
        inside = shapely.contains_xy(polygon, candidates[:, 0], candidates[:, 1])
        points = np.concatenate([points, candidates[inside]])
    return points[:count]
