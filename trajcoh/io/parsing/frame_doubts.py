"""Warnings about coordinates whose plane gives wrong lengths and areas on the Earth."""

from typing import TYPE_CHECKING

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.wording import option

if TYPE_CHECKING:
    from pyproj import CRS

# So many positions show where the tracks are.
SAMPLE = 500
# The lowest and highest percentiles that count, so that a few wild positions raise no alarm.
PERCENTILES = (5, 95)
# UTM and national grids stay within 1%, and Web Mercator passes this beyond 13° of latitude.
MOST_DISTORTION = 0.05
# A tank's or a model's coordinates start at the origin or surround it, and a sea's seldom do. Positions look like
# degrees if the origin is this many times their extent away. With dates, which models seldom have, less will do.
FAR_FROM_ORIGIN = 5
FAR_FROM_ORIGIN_IF_DATED = 0.25
# Dated positions that span this much of x may go round the globe.
ROUND_THE_GLOBE = 270
# Fewer positions show nothing of the domain.
FEWEST_POSITIONS = 50


def projection_doubts(coordinates: list[Floats], crs: "CRS") -> list[str]:
    """A warning if the projection distorts areas or lengths where the tracks are."""
    if len(coordinates) < 2 or not crs.is_projected:
        return []
    scales = _scales(crs, *_sample(coordinates))
    if len(scales) == 0:
        return []
    least_area, most_area = np.percentile(scales.prod(axis=1), PERCENTILES)
    least_length, most_length = np.percentile(scales, PERCENTILES)
    extremes = np.array([least_area, most_area, least_length, most_length])
    if np.abs(extremes - 1).max() <= MOST_DISTORTION:
        return []
    return [
        f"The projection ({crs.name}) distorts the region of these tracks: areas are {least_area:.2f} to "
        f"{most_area:.2f} times their true size, and lengths {least_length:.2f} to {most_length:.2f} times. "
        "The sets and their measures are those of the map. For true ones, convert the positions to longitude and "
        "latitude, as geopandas does with to_crs(4326)."
    ]


def _scales(crs: "CRS", x: Floats, y: Floats) -> Floats:
    """The least and the greatest scale of lengths (k, 2), at those of the points where the projection has them."""
    from pyproj import Proj
    from pyproj.exceptions import ProjError

    try:
        projection = Proj(crs)
        factors = projection.get_factors(*projection(x, y, inverse=True))
    except ProjError:  # It has no inverse, or there are no points.
        return np.empty((0, 2))
    scales = np.column_stack([factors.tissot_semiminor, factors.tissot_semimajor])
    return np.asarray(scales[np.isfinite(scales).all(axis=1)])


def degree_doubts(coordinates: list[Floats], dated: bool) -> list[str]:
    """A warning if coordinates that nothing describes look like longitude and latitude."""
    if len(coordinates) < 2:
        return []
    x, y = _sample(coordinates)
    if len(x) < FEWEST_POSITIONS:
        return []
    low, high = np.percentile([x, y], PERCENTILES, axis=1)
    fits_the_globe = (low >= [-180, -90]).all() and (high <= [360, 90]).all()
    extent = (high - low).max()
    from_origin = np.maximum(low, -high).max()
    if dated:
        is_placed_like_a_sea = from_origin > FAR_FROM_ORIGIN_IF_DATED * extent or extent > ROUND_THE_GLOBE
    else:
        is_placed_like_a_sea = from_origin > FAR_FROM_ORIGIN * extent
    if not (fits_the_globe and is_placed_like_a_sea):
        return []
    return [
        "x and y are taken as plain numbers, but they look like degrees. If they are longitude and latitude, "
        f"give {option('crs', 'EPSG:4326')}, or lengths and areas will be wrong. If not, give {option('crs', 'none')}."
    ]


def _sample(coordinates: list[Floats]) -> tuple[Floats, Floats]:
    """x and y of some known positions. They are drawn at random, since a stride could pick a single track."""
    x, y = coordinates[:2]
    rows = np.random.default_rng(0).choice(len(x), min(len(x), SAMPLE), replace=False)
    rows = rows[np.isfinite(x[rows]) & np.isfinite(y[rows])]
    return x[rows], y[rows]
