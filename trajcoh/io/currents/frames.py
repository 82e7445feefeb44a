"""From what the files hold to the velocities that a `Record` promises."""

from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.io.currents.grid import Grid
from trajcoh.io.currents.physics import HALO, METRES_IN_DEGREE, MapScale, geostrophic, map_scale
from trajcoh.io.currents.series import Series


@dataclass(frozen=True, eq=False)
class Frames:
    """A `FrameReader`. The components are eastward and northward if `by_compass`, and else along the axes."""

    grid: Grid
    series: dict[str, Series]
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
        taken = np.ix_(rows - rows.min(), columns - columns.min())
        if self.grid.geographic:
            latitude = y[HALO:-HALO, None]
            u, v = geostrophic(height, METRES_IN_DEGREE * x, METRES_IN_DEGREE * y, latitude)
            # Meridians meet at a pole, where there is no slope along a parallel.
            v /= np.where(np.abs(latitude) < 90, np.cos(np.radians(latitude)), np.nan)
        else:
            scale = self.scale(wide_columns[HALO:-HALO], wide_rows[HALO:-HALO])
            u, v = geostrophic(height, x, y, scale.latitude)
            u /= scale.area
            v /= scale.area
        return u[taken], v[taken]


def _with_halo(nodes: Ints, axis: Floats, wraps: bool) -> tuple[Ints, Floats]:
    """The run of nodes around these, and its coordinates, which are NaN beyond the grid's edge."""
    laps, wide = np.divmod(np.arange(nodes.min() - HALO, nodes.max() + HALO + 1), len(axis))
    if wraps:
        return wide, axis[wide] + 360 * laps
    inside = np.clip(wide + laps * len(axis), 0, len(axis) - 1)
    return inside, np.where(laps == 0, axis[inside], np.nan)
