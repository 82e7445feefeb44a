"""The land of a record."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats
from trajcoh.currents.record import Record
from trajcoh.geometry.polygons import LON_LAT

if TYPE_CHECKING:
    import geopandas

# The land is taken from this many cells beyond the tracks.
MARGIN = 8
# Land is missing at all of so many frames. A hole that moves is not land.
FRAMES = 3


def land_near(record: Record, corners: Floats, times: Floats) -> "geopandas.GeoSeries | None":
    """The cells that no particle can enter, since they have a corner on land, near a box (2, 2) on the grid's axes."""
    import geopandas

    along_x = _nodes_round(record.x, corners[:, 0], record.period[0])
    along_y = _nodes_round(record.y, corners[:, 1], record.period[1])
    moments = np.linspace(times.min(), times.max(), FRAMES)
    rows = np.unique(np.searchsorted(record.times, moments).clip(max=len(record.times) - 1))
    is_dry = np.all([np.isnan(record.frame(row, along_x, along_y)[..., 0]) for row in rows], axis=0)
    x = record.x[along_x]
    y = record.y[along_y]
    if record.periods[0] and len(x) == len(record.x):
        x = np.append(x, x[0] + record.periods[0])
        is_dry = np.column_stack([is_dry, is_dry[:, 0]])
    if record.periods[1]:
        y = np.append(y, y[0] + record.periods[1])
        is_dry = np.vstack([is_dry, is_dry[0]])
    is_barred = is_dry[:-1, :-1] | is_dry[:-1, 1:] | is_dry[1:, :-1] | is_dry[1:, 1:]
    if not is_barred.any():
        return None
    land = _union_of_cells(x, y, is_barred)
    return geopandas.GeoSeries([land], crs=LON_LAT if record.geographic else record.crs)


def _nodes_round(axis: Floats, places: Floats, period: float) -> slice:
    if period:
        return slice(None)
    first, last = np.searchsorted(axis, [places.min(), places.max()])
    return slice(max(first - MARGIN, 0), min(last + MARGIN, len(axis)))


def _union_of_cells(x: Floats, y: Floats, is_chosen: Bools) -> shapely.Geometry:
    """Each run of chosen cells (y, x) along a row is one box."""
    changes = np.diff(is_chosen.astype(np.int8), axis=1, prepend=0, append=0)
    rows, starts = np.nonzero(changes == 1)
    _, ends = np.nonzero(changes == -1)
    return shapely.union_all(shapely.box(x[starts], y[rows], x[ends], y[rows + 1]))
