"""What lies under the sets on a map: land and the mask."""

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.coast import land
from trajcoh.geometry.mask import Mask
from trajcoh.plotting.canvas.geoaxes import CartopyView
from trajcoh.plotting.canvas.view import View, all_times, degrees_on_page

# An island is too small to see if more than this many would fit across the page.
MOST_ISLANDS_ACROSS = 250


def obstacles(view: View, corners: Floats, mask: Mask | None) -> Floats:
    """The polygons of land and of the mask on the page, covering the `corners` (t, 2, 2) of all times."""
    polygons = [np.empty(0, object)]
    if view.geographic:
        polygons.append(_land_on_page(view, corners))
    if mask:
        already_drawn = view.geographic and mask.name == "land"
        if not already_drawn:
            polygons.append(view.shapes(mask.polygons))
    polygons_on_page = np.concatenate(polygons)
    page = shapely.box(*all_times(corners).ravel())
    return np.asarray(polygons_on_page[shapely.intersects(shapely.envelope(polygons_on_page), page)])


def _land_on_page(view: View, corners: Floats) -> Floats:
    whole = all_times(corners)
    degrees = whole if view.in_degrees else degrees_on_page(view, whole)
    (west, south), (east, north) = np.sort(degrees, axis=0)
    # A page that follows the tracks shows only a part of this at a time.
    share_shown = (np.ptp(corners, axis=1) / np.ptp(whole, axis=0)).min()
    smallest = share_shown * min(east - west, north - south) / MOST_ISLANDS_ACROSS
    polygons = land(west, south, east, north, smallest=smallest)
    if isinstance(view, CartopyView):
        view = view.in_lon_lat()
    return view.shapes(polygons)
