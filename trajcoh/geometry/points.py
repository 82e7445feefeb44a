"""Points as users give them: numbers, or shapely geometry."""

from typing import Any

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError

LON_LAT = "EPSG:4326"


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
