"""What lies under the sets on a map: land and the mask."""

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.drawing.view import KM_PER_DEGREE, View, all_times, polar_page_degrees
from trajcoh.geometry.coast import land
from trajcoh.geometry.mask import Mask

# An island is too small to see if more than this many would fit across the page.
MOST_ISLANDS_ACROSS = 250
# A polar page's latitudes are only sampled, so land is fetched for this many degrees more.
POLAR_SLACK = 1


def obstacles(view: View, corners: Floats, mask: Mask | None) -> Floats:
    """The polygons of land and of the mask on the page, covering the `corners` (t, 2, 2) of all times."""
    polygons = [np.empty(0, object)]
    if view.geographic:
        polygons.append(_land_in_view(view, corners))
    if mask:
        already_drawn = view.geographic and mask.name == "land"
        if not already_drawn:
            polygons.append(mask.polygons)
    return view.shapes(np.concatenate(polygons))


def _land_in_view(view: View, corners: Floats) -> Floats:
    """Polygons in degrees."""
    whole = all_times(corners)
    shortest_side = np.ptp(corners, axis=1).min()
    if view.polar:
        _, lat = polar_page_degrees(view, whole)
        smallest = shortest_side / KM_PER_DEGREE / MOST_ISLANDS_ACROSS
        return land(-180, lat.min() - POLAR_SLACK, 180, lat.max() + POLAR_SLACK, smallest=smallest)
    west, east = whole[:, 0]
    south, north = np.sort(whole[:, 1])
    return land(west, south, east, north, smallest=shortest_side / MOST_ISLANDS_ACROSS)
