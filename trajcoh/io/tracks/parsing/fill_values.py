"""Markers, such as −999, that stand in for a missing position."""

import numpy as np

from trajcoh.base.arrays import Bools, Floats

# The sizes of the usual markers, of either sign: runs of nines, and the ends of a 16-bit integer.
MARKERS = [999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 999999, 32767, 32768]
SMALLEST_MARKER = min(MARKERS)
# Anything of this size is a marker too, such as NetCDF's 9.97e36.
HUGE = 1e20
# 999 can be a real coordinate. It is a marker only if it lies this share of the others' range outside that range.
CLEARANCE = 0.1
# A position at 0°, 0° is real only if there are others within this many degrees of it.
NEAR_ORIGIN = 2


def looks_like_marker(values: Floats) -> Bools:
    size = np.abs(values)
    found = size >= HUGE
    large = np.flatnonzero(size >= SMALLEST_MARKER)
    # Rounding undoes the error of a float32, and the cap keeps it from overflowing.
    rounded = np.round(np.minimum(size[large], 1e9), 3)
    found[large] |= np.isin(rounded, MARKERS)
    return np.asarray(found & np.isfinite(values))


def find_fill_values(coordinates: list[Floats], geographic: bool) -> Bools:
    """Which fixes hold a marker in place of a position."""
    filled = np.zeros(len(coordinates[0]), bool)
    for values in coordinates:
        all_small = values.min() > -SMALLEST_MARKER and values.max() < SMALLEST_MARKER
        if not all_small:
            filled |= _outlying_markers(values)
    if geographic:
        filled |= _lone_origins(coordinates[0], coordinates[1])
    return filled


def _outlying_markers(values: Floats) -> Bools:
    marked = looks_like_marker(values)
    if not marked.any():
        return marked
    others = values[~marked & np.isfinite(values)]
    if len(others) == 0:
        return marked
    margin = CLEARANCE * np.ptp(others)
    outlying = (values < others.min() - margin) | (values > others.max() + margin)
    return np.asarray(marked & outlying)


def _lone_origins(lon: Floats, lat: Floats) -> Bools:
    """Receivers report 0°, 0° when they have no fix."""
    at_origin: Bools = (lon == 0) & (lat == 0)
    if not at_origin.any():
        return at_origin
    centred_lon = (lon + 180) % 360 - 180
    near = (np.abs(centred_lon) < NEAR_ORIGIN) & (np.abs(lat) < NEAR_ORIGIN)
    if (near & ~at_origin).any():
        return np.zeros_like(at_origin)
    return at_origin
