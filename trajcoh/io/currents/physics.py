"""Velocities on a map, and from the slope of the sea."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import EARTH_RADIUS

GRAVITY = 9.80665  # m/s²
EARTH_SPIN = 7.292115e-5  # rad/s
METRES_IN_DEGREE = 1000 * EARTH_RADIUS * np.pi / 180
# Within so many degrees of the equator, the Coriolis force is too weak to balance the slope.
EQUATORIAL_BAND = 5.0
# A slope needs this many nodes on either side.
HALO = 2


@dataclass(frozen=True, eq=False)
class MapScale:
    """At each node, the metres (y, x, 2) east and north that a unit step along each axis covers."""

    along_x: Floats
    along_y: Floats
    latitude: Floats

    @property
    def area(self) -> Floats:
        return np.asarray(self.along_x[..., 0] * self.along_y[..., 1] - self.along_x[..., 1] * self.along_y[..., 0])

    def from_compass(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        """dx/dt and dy/dt, from eastward and northward speeds."""
        dx = east * self.along_y[..., 1] - north * self.along_y[..., 0]
        dy = north * self.along_x[..., 0] - east * self.along_x[..., 1]
        return dx / self.area, dy / self.area

    def from_axes(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        """dx/dt and dy/dt, from true speeds along the axes."""
        return u / np.linalg.norm(self.along_x, axis=-1), v / np.linalg.norm(self.along_y, axis=-1)


# Frame after frame is read over the same nodes.
@lru_cache(maxsize=1)
def map_scale(crs: Any, x: tuple[float, ...], y: tuple[float, ...]) -> MapScale:
    from pyproj import Transformer

    to_degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform
    nodes_x, nodes_y = np.meshgrid(x, y)
    lon, lat = to_degrees(nodes_x, nodes_y)
    step = 10 / crs.axis_info[0].unit_conversion_factor  # Ten metres are straight, and well above rounding.

    def covered(dx: float, dy: float) -> Floats:
        azimuth, _, metres = crs.get_geod().inv(lon, lat, *to_degrees(nodes_x + dx, nodes_y + dy))
        angle = np.radians(azimuth)
        return np.asarray(np.stack([metres * np.sin(angle), metres * np.cos(angle)], axis=-1) / step)

    return MapScale(covered(step, 0), covered(0, step), lat)


def geostrophic(height: Floats, x: Floats, y: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    """(g/f) (-dh/dy, dh/dx), in the units of the axes. `height`, `x` and `y` have a halo, and the result has none."""
    inner = slice(HALO, -HALO)
    coriolis = 2 * EARTH_SPIN * np.sin(np.radians(latitude))
    coriolis = np.where(np.abs(latitude) < EQUATORIAL_BAND, np.nan, coriolis)
    slope_x = _slope(height[inner], x)
    slope_y = _slope(height[:, inner].T, y).T
    return -GRAVITY / coriolis * slope_y, GRAVITY / coriolis * slope_x


def _slope(values: Floats, axis: Floats) -> Floats:
    """The derivative along the last axis, from five nodes. The stencil narrows to three, and to two, beside NaN."""
    middle = np.arange(HALO, len(axis) - HALO)

    def one_sided(reach: int) -> Floats:
        return np.asarray((values[:, middle + reach] - values[:, middle]) / (axis[middle + reach] - axis[middle]))

    def centred(reach: int) -> tuple[Floats, Floats]:
        """The slope of the parabola through three nodes, and what its error is proportional to."""
        behind = axis[middle] - axis[middle - reach]
        ahead = axis[middle + reach] - axis[middle]
        return (behind * one_sided(reach) + ahead * one_sided(-reach)) / (behind + ahead), behind * ahead

    near, near_error = centred(1)
    far, far_error = centred(2)
    slope = (far_error * near - near_error * far) / (far_error - near_error)
    for narrower in (near, one_sided(1), one_sided(-1)):
        slope = np.where(np.isnan(slope), narrower, slope)
    return np.asarray(slope)
