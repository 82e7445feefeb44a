"""The user's domain, brought into the coordinates of the tracks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.domains import Box, Domain, Shape
from trajcoh.geometry.mask import NONE, POLYGONS
from trajcoh.geometry.space import Space
from trajcoh.io.files import is_path
from trajcoh.io.masks import read_polygons, wrapped
from trajcoh.tracks.table import Source

# On the globe, x and y mean longitude and latitude.
GLOBE_AXES = {"x": "lon", "y": "lat"}


def read_domain(domain: Any, space: Space, source: Source) -> Domain | None:
    """`domain` is the ends of some axes, a GIS file, polygons, "none", or None."""
    if domain is None:
        return None
    if isinstance(domain, str) and domain == NONE:
        return Domain((), NONE)
    name: str | dict[str, list[float]]
    if isinstance(domain, Mapping):
        name = _ends_by_axis(domain, space)
        shape = _box(name, space)
    else:
        name = str(domain) if is_path(domain) else POLYGONS
        shape = shapely.MultiPolygon(list(read_polygons("domain", domain, name, space, source)))
    return Domain((shape,), name)


def _ends_by_axis(domain: Mapping[str, Any], space: Space) -> dict[str, list[float]]:
    axes = space.axes
    ends = {}
    for given_axis, extent in domain.items():
        axis = GLOBE_AXES.get(given_axis, given_axis) if space.curved else given_axis
        if axis not in axes:
            raise TrajcohError(f"There is no axis {axis!r} for the domain to bound. Use {' or '.join(axes)}.")
        if space.period[axes.index(axis)]:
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


def _box(ends: dict[str, list[float]], space: Space) -> Shape:
    if space.curved:
        west, east = ends.get("lon", (-180, 180))
        south, north = ends.get("lat", (-90, 90))
        # Parallels are no great circles, so they need many vertices.
        box = shapely.segmentize(shapely.box(west, south, east, north), 1.0)
        return shapely.union_all(wrapped(np.array([box]), space))
    low, high = np.transpose([ends.get(axis, (-np.inf, np.inf)) for axis in space.axes])
    return Box(low, high)
