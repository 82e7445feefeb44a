"""What lies under the sets on a map: land, the mask, and lines of the grid."""

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from trajcoh.base.arrays import Floats
from trajcoh.drawing.view import KM_PER_DEGREE, View, degrees_text
from trajcoh.geometry.coast import land
from trajcoh.geometry.mask import Mask

DEGREE_STEPS = [1, 2, 3, 5, 6, 10]


def obstacles(view: View, corners: Floats, mask: Mask | None) -> Floats:
    """Polygons on the page, covering the `corners` (t, 2, 2) of all times."""
    polygons = [np.empty(0, object)]
    if view.west is not None:
        low, high = corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)
        lon, lat = _degrees(view, np.array([low, high])) if view.pole else np.array([low, high]).T
        west, east = (-180, 180) if view.pole else lon
        smallest = np.ptp(corners, axis=1).min() / (KM_PER_DEGREE if view.pole else 1) / 250
        polygons.append(land(west, lat.min() - view.pole**2, east, lat.max() + view.pole**2, smallest=smallest))
    if mask and (mask.name != "land" or view.west is None):
        polygons.append(mask.polygons)
    return view.shapes(np.concatenate(polygons))


def _degrees(view: View, corners: Floats) -> tuple[Floats, Floats]:
    """Longitudes and latitudes all over a polar page."""
    assert view.west is not None
    x, y = np.meshgrid(*np.linspace(corners[0], corners[1], 40).T)
    lat = view.pole * (90 - np.hypot(x, y) / KM_PER_DEGREE)
    return view.west + 180 + np.degrees(np.arctan2(x, -view.pole * y)), lat


def grid_lines(view: View, corners: Floats) -> list[tuple[str, Floats, Floats]]:
    """The lines that cross a page, each with its label and a place for it."""
    ticks = MaxNLocator(6, steps=DEGREE_STEPS if view.west is not None else [1, 2, 5, 10]).tick_values
    if not view.pole:
        lines = []
        for axis, sides in enumerate(("EW", "NS")):
            for at in ticks(*corners[:, axis]):
                if corners[0, axis] < at < corners[1, axis]:
                    line = np.where(np.arange(2) == axis, at, corners)
                    lines.append((f"{at:.8g}" if view.west is None else degrees_text(at, sides), line, line[0]))
        return lines
    lon, lat = _degrees(view, corners)
    lons, lats = np.linspace(lon.min(), lon.max(), 400), np.linspace(lat.min(), lat.max(), 400)[:: -view.pole]
    whole = [
        (degrees_text(at, "NS"), 0.5, np.broadcast_arrays(lons, at))
        for at in ticks(lat.min(), lat.max())
        if abs(at) < 90
    ]
    whole += [(degrees_text(at, "EW"), 0.87, np.broadcast_arrays(at, lats)) for at in ticks(lon.min(), lon.max())]
    found = {}
    for label, along, degrees in whole:
        points = view.project(np.column_stack(degrees))
        inside = ((points >= corners[0]) & (points <= corners[1])).all(axis=1)
        runs = np.split(points, np.flatnonzero(np.diff(inside)) + 1)[int(not inside[0]) :: 2]
        if runs and len(longest := max(runs, key=len)) > 8:
            found[label] = (
                label,
                shapely.get_coordinates(shapely.LineString(longest).simplify(np.ptp(corners[:, 0]) / 2000)),
                longest[int(along * len(longest))],
            )
    return list(found.values())
