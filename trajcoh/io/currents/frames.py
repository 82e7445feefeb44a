"""From what the files hold to the velocities that a `Record` promises: on a map, and from the slope of the sea."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry.space import METRES_IN_DEGREE, coriolis
from trajcoh.io.currents.fields import FrameSeries
from trajcoh.io.currents.grid import Grid

GRAVITY = 9.80665  # m/s²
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


@dataclass(frozen=True, eq=False)
class GriddedFrames:
    """A `FrameReader`. The components are eastward and northward if `by_compass`, and else along the axes."""

    grid: Grid
    series: dict[str, FrameSeries]
    land: Bools
    by_compass: bool

    def __call__(self, row: int, along_x: slice, along_y: slice) -> Floats:
        columns = np.arange(len(self.grid.x.values))[along_x]
        rows = np.arange(len(self.grid.y.values))[along_y]
        if len(columns) == 0 or len(rows) == 0:
            return np.empty((len(rows), len(columns), 2))
        read = self._from_sea_level if "sea_level" in self.series else self._from_components
        velocities = np.stack(read(row, columns, rows), axis=-1)
        is_missing = self.land[along_y, along_x] | ~np.isfinite(velocities).all(axis=-1)
        velocities[is_missing] = np.nan
        return velocities

    def sea_level(self, row: int, along_x: slice, along_y: slice) -> Floats:
        """The heights and capacities that `Record.sea_level` promises."""
        columns = np.arange(len(self.grid.x.values))[along_x]
        rows = np.arange(len(self.grid.y.values))[along_y]
        height = self.series["sea_level"].read(row, columns, rows)
        height[self.land[along_y, along_x]] = np.nan
        return np.stack(np.broadcast_arrays(height, self._capacity(columns, rows)), axis=-1)

    def _capacity(self, columns: Ints, rows: Ints) -> Floats:
        """f/g, times the square metres in a unit square of the axes."""
        if self.grid.geographic:
            latitude = self.grid.y.values[rows, None]
            area = METRES_IN_DEGREE**2 * np.cos(np.radians(latitude))
        else:
            scale = self.scale(columns, rows)
            latitude = scale.latitude
            area = scale.area
        # Meridians meet at a pole, where there is no slope along a parallel.
        is_balanced = (np.abs(latitude) >= EQUATORIAL_BAND) & (np.abs(area) > 1e-9 * np.abs(area).max())
        return np.asarray(np.where(is_balanced, coriolis(latitude) * area / GRAVITY, np.nan))

    def scale(self, columns: Ints, rows: Ints) -> MapScale:
        return map_scale(self.grid.crs, tuple(self.grid.x.values[columns]), tuple(self.grid.y.values[rows]))

    def _from_components(self, row: int, columns: Ints, rows: Ints) -> tuple[Floats, Floats]:
        u = self.series["u"].read(row, columns, rows)
        v = self.series["v"].read(row, columns, rows)
        if self.grid.crs is None:
            return u, v
        if self.by_compass:
            return self.scale(columns, rows).from_compass(u, v)
        return self.scale(columns, rows).from_axes(u, v)

    def _from_sea_level(self, row: int, columns: Ints, rows: Ints) -> tuple[Floats, Floats]:
        wide_columns, x = _with_halo(columns, self.grid.x.values, self.grid.wraps)
        wide_rows, y = _with_halo(rows, self.grid.y.values, wraps=False)
        height = self.series["sea_level"].read(row, wide_columns, wide_rows)
        height[self.land[np.ix_(wide_rows, wide_columns)]] = np.nan
        inner = slice(HALO, -HALO)
        capacity = self._capacity(wide_columns[inner], wide_rows[inner])
        u = -_slope(height[:, inner].T, y).T / capacity
        v = _slope(height[inner], x) / capacity
        if self.grid.geographic:
            u *= METRES_IN_DEGREE * np.cos(np.radians(y[inner, None]))
            v *= METRES_IN_DEGREE
        return u, v


def _with_halo(nodes: Ints, axis: Floats, wraps: bool) -> tuple[Ints, Floats]:
    """The run of nodes around these, and its coordinates, which are NaN beyond the grid's edge."""
    laps, wide = np.divmod(np.arange(nodes.min() - HALO, nodes.max() + HALO + 1), len(axis))
    if wraps:
        return wide, axis[wide] + 360 * laps
    inside = np.clip(wide + laps * len(axis), 0, len(axis) - 1)
    return inside, np.where(laps == 0, axis[inside], np.nan)


def describe(
    variables: dict[str, str], units: dict[str, str], speeds: Floats, length_unit: str | None, level: str | None = None
) -> dict[str, Any]:
    """A record's `facts`, from each quantity's name and unit, and the `speeds` in the first frame."""
    moving = speeds[speeds > 0]
    return {
        "variables": variables,
        "units": units,
        "typical_speed": float(f"{np.median(moving):.3g}") if len(moving) else 0.0,
        "typical_speed_unit": f"{length_unit}/s" if length_unit else None,
        "level": level,
        "land_share": round(float(np.isnan(speeds).mean()), 4),
    }
