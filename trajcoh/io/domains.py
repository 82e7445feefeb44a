"""The user's domain, brought into the coordinates of the tracks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.domains import Box, Domain, Shape
from trajcoh.geometry.mask import IN_MEMORY, NONE
from trajcoh.io.gather import is_path
from trajcoh.io.masks import read_polygons, wrapped
from trajcoh.tracks.table import TrackTable

# On the globe, x and y mean longitude and latitude.
GLOBE_AXES = {"x": "lon", "y": "lat"}


def with_domain(tracks: TrackTable, domain: Any) -> TrackTable:
    """`domain` is the ends of some axes, a GIS file, polygons, or "none". None keeps the tracks' own domain."""
    if domain is None:
        return tracks
    if isinstance(domain, str) and domain == NONE:
        return replace(tracks, domain=Domain((), NONE))

    name: str | dict[str, list[float]]
    if isinstance(domain, Mapping):
        name = _ends_by_axis(domain, tracks)
        shape = _box(name, tracks)
    else:
        name = str(domain) if is_path(domain) else IN_MEMORY
        shape = shapely.MultiPolygon(list(read_polygons("domain", domain, name, tracks)))
    return replace(tracks, domain=Domain((shape,), name))


def _ends_by_axis(domain: Mapping[str, Any], tracks: TrackTable) -> dict[str, list[float]]:
    axes = tracks.space.axes
    ends = {}
    for given_axis, extent in domain.items():
        axis = GLOBE_AXES.get(given_axis, given_axis) if tracks.geographic else given_axis
        if axis not in axes:
            raise TrajcohError(f"There is no axis {axis!r} for the domain to bound. Use {' or '.join(axes)}.")
        if tracks.space.period[axes.index(axis)]:
            raise TrajcohError(f"{axis} wraps, so it has no walls. Leave it out of {option('domain')}.")
        ends[axis] = _two_ends(axis, extent)
    return ends


def _two_ends(axis: str, extent: Any) -> list[float]:
    try:
        low, high = np.asarray(extent, float).tolist()
        if 0 < high - low < np.inf:
            return [low, high]
    except (TypeError, ValueError):
        pass
    raise TrajcohError(f"The domain along {axis} cannot be {extent!r}. Give a lower and an upper end.")


def _box(ends: dict[str, list[float]], tracks: TrackTable) -> Shape:
    if tracks.geographic:
        west, east = ends.get("lon", (-180, 180))
        south, north = ends.get("lat", (-90, 90))
        # Parallels are no great circles, so they need many vertices.
        box = shapely.segmentize(shapely.box(west, south, east, north), 1.0)
        return shapely.union_all(wrapped(np.array([box]), tracks))
    low, high = np.transpose([ends.get(axis, (-np.inf, np.inf)) for axis in tracks.space.axes])
    return Box(low, high)
