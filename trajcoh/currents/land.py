"""The land of a record, as a mask."""

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats
from trajcoh.currents.places import to_grid
from trajcoh.currents.record import Record
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.points import LON_LAT
from trajcoh.io.masks import LAND, read_polygons
from trajcoh.tracks.table import TrackTable

# The land is taken from this many cells beyond the tracks.
MARGIN = 8
# Land is missing at all of so many frames. A hole that moves is not land.
FRAMES = 3


def land_mask(record: Record, tracks: TrackTable) -> Mask | None:
    """The cells near the tracks that no particle can enter, since they have a corner on land."""
    import geopandas

    places = to_grid(record, tracks.coordinates)
    along_x = _nodes_round(record.x, places[:, 0])
    along_y = _nodes_round(record.y, places[:, 1])
    moments = np.linspace(tracks.time.min(), tracks.time.max(), FRAMES)
    rows = np.unique(np.searchsorted(record.times, moments).clip(max=len(record.times) - 1))
    is_dry = np.all([np.isnan(record.frame(row, along_x, along_y)[..., 0]) for row in rows], axis=0)

    x = record.x[along_x]
    if record.wraps and len(x) == len(record.x):
        x = np.append(x, x[0] + 360)
        is_dry = np.column_stack([is_dry, is_dry[:, 0]])
    is_barred = is_dry[:-1, :-1] | is_dry[:-1, 1:] | is_dry[1:, :-1] | is_dry[1:, 1:]
    if not is_barred.any():
        return None

    land = _union_of_cells(x, record.y[along_y], is_barred)
    crs = LON_LAT if record.geographic else record.crs
    return Mask(tracks.space, read_polygons("mask", geopandas.GeoSeries([land], crs=crs), LAND, tracks), LAND)


def _nodes_round(axis: Floats, places: Floats) -> slice:
    first, last = np.searchsorted(axis, [places.min(), places.max()])
    return slice(max(first - MARGIN, 0), min(last + MARGIN, len(axis)))


def _union_of_cells(x: Floats, y: Floats, is_chosen: Bools) -> shapely.Geometry:
    """Each run of chosen cells (y, x) along a row is one box."""
    changes = np.diff(is_chosen.astype(np.int8), axis=1, prepend=0, append=0)
    rows, starts = np.nonzero(changes == 1)
    _, ends = np.nonzero(changes == -1)
    return shapely.union_all(shapely.box(x[starts], y[rows], x[ends], y[rows + 1]))
