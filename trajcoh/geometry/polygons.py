"""Polygons and points that users supply, in a space that may have seams."""

from itertools import product
from typing import Any

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.chart import border_segments, seams, whole_turns
from trajcoh.geometry.space import Space

# "Just outside" a segment is this share of its length from it: clear of rounding, and short of other segments.
JUST_OUTSIDE = 1e-3
# Distances are measured to about this many points along the border, so a neighbour search finds them in any space.
BORDER_POINTS = 20_000

LON_LAT = "EPSG:4326"


def covers(space: Space, polygon: shapely.Geometry, coordinates: Floats) -> Bools:
    """Whether the polygon, or one of its copies a period away, holds each of the `coordinates` (n, 2)."""
    _, period = seams(space)
    wrapped = space.coordinates(space.embed(coordinates))
    polygon_middle = np.reshape(polygon.bounds, (2, 2)).mean(axis=0)
    nearest_copy = wrapped + period * whole_turns(polygon_middle - wrapped, period)

    shifts_by_axis = [(0, -length, length) if length else (0,) for length in period]
    covered = np.zeros(len(coordinates), bool)
    for shift in product(*shifts_by_axis):
        x, y = (nearest_copy + shift).T
        covered |= shapely.intersects_xy(polygon, x, y)
    return covered


def border(space: Space, polygon: shapely.Geometry, step: float) -> tuple[Floats, Floats]:
    """The border as segments (k, 2, 2) no longer than `step`, and a place (k, 2) just outside each.

    The polygon is on their left. Edges along which it was only cut at a seam are left out.
    """
    start, end = border_segments(shapely.segmentize(polygon, step))
    dx, dy = (end - start).T
    rightward = np.column_stack([dy, -dx])
    outside = (start + end) / 2 + JUST_OUTSIDE * rightward
    is_cut_at_seam = covers(space, polygon, outside)
    segments = np.stack([start, end], axis=1)
    return segments[~is_cut_at_seam], outside[~is_cut_at_seam]


def signed_distance(space: Space, polygon: shapely.Geometry, coordinates: Floats) -> Floats:
    """The distance from each of the `coordinates` (n, 2) to the border, positive inside."""
    signs = np.where(covers(space, polygon, coordinates), 1.0, -1.0)
    segments, _ = border(space, polygon, polygon.length / BORDER_POINTS)
    if not len(segments):  # The polygon fills the space.
        return signs
    border_tree = space.tree(space.embed(segments[:, 0]))
    points_for_tree = space.tree(space.embed(coordinates)).data
    distances, _ = border_tree.query(points_for_tree)
    return np.asarray(signs * distances)


def as_coordinates(points: Any, dims: int, crs: str | None = None) -> Floats:
    """Numbers as they are, or a row (p, dims) for each shapely point. A missing or empty point gives NaN.

    A GeoSeries or GeoDataFrame that has a CRS is first brought into `crs`, if there is one.
    """
    if hasattr(points, "to_crs"):
        points = points.geometry
        if crs and points.crs:
            points = points.to_crs(crs)
    if isinstance(points, shapely.MultiPoint):
        points = shapely.get_parts(points)

    given = np.asarray(points)
    if given.dtype != object or not shapely.is_geometry(given).any():
        return np.asarray(given, float)
    return _coordinates_of(given.ravel())[:, :dims]


def _coordinates_of(geometries: Floats) -> Floats:
    """The x, y and z (p, 3) of each point. A point without z has NaN for it."""
    for geometry in geometries:
        if not isinstance(geometry, shapely.Point | None):
            raise TrajcohError(
                f"A {type(geometry).__name__} is among the points. Give only shapely Points, such as centroids."
            )
    coordinates = np.full((len(geometries), 3), np.nan)
    found, rows = shapely.get_coordinates(geometries, include_z=True, return_index=True)
    coordinates[rows] = found
    return coordinates


def points_in(polygons: shapely.Geometry, count: int, seed: int) -> Floats:
    """About `count` random places (n, 2) in a multipolygon. They depend on nothing but it and the seed."""
    random = np.random.default_rng(seed)
    groups = [np.empty((0, 2))]
    for part in shapely.get_parts(polygons):
        low, high = np.reshape(part.bounds, (2, 2))
        tries = random.uniform(low, high, (round(count * part.envelope.area / polygons.area), 2))
        groups.append(tries[shapely.contains_xy(part, *tries.T)])
    return np.concatenate(groups)
