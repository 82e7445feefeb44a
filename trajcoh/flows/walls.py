"""Where a flow's walls are at each time, so that its tracks can bring their domain along."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.flows.region import Region
from trajcoh.geometry.domains import Box, Domain, Shape, holds
from trajcoh.geometry.space import norm

# The walls are followed by the nodes of a grid with this many along each axis, by dimension.
NODES = {1: 2, 2: 100, 3: 5}
# A node within this share of the longest side from a wall is still on it, but for the errors of integration.
TOLERANCE = 1e-4
# A carried wall is no longer resolved when its longest segment has grown this many times.
MOST_STRETCH = 5

Advect = Callable[[Floats, float, float], Floats]


def carried_domain(region: Region, advect: Advect, times: Floats, starts: Floats) -> Domain | None:
    """The domain of the tracks from `starts` (n, d). It is None if the flow winds up the walls, or has none."""
    if region.is_torus:
        return None
    first = _first_shape(region)
    if not holds(first, starts).all():
        return None
    nodes = [_wall_nodes(region, first)]
    for start, end in pairwise(times):
        nodes.append(advect(nodes[-1], start, end))
    tolerance = TOLERANCE * region.longest_side
    if not np.isfinite(nodes).all():
        return None
    if all(_on_walls(first, moved, tolerance) for moved in nodes):
        return Domain((first,))

    shapes = [_moved_shape(region, first, nodes[0], moved, tolerance) for moved in nodes]
    if any(shape is None for shape in shapes):
        return None
    return Domain(tuple(shapes), times=tuple(times.tolist()))


def _first_shape(region: Region) -> Shape:
    if region.polygon is not None:
        return region.polygon
    return _box(region, region.low, region.high)


def _box(region: Region, low: Floats, high: Floats) -> Box:
    return Box(np.where(region.wraps, -np.inf, low), np.where(region.wraps, np.inf, high))


def _wall_nodes(region: Region, shape: Shape) -> Floats:
    """Points on the walls. Those of a closed, plane region are the vertices of its `_outline`."""
    if region.dims == 2 and not region.wraps.any():
        return np.asarray(shapely.get_coordinates(_outline(region)))
    assert isinstance(shape, Box)
    nodes = region.grid(NODES[region.dims])
    return np.asarray(nodes[((nodes == shape.low) | (nodes == shape.high)).any(axis=1)])


def _outline(region: Region) -> shapely.Geometry:
    polygon = shapely.box(*region.low, *region.high) if region.polygon is None else region.polygon
    return shapely.segmentize(polygon, region.longest_side / NODES[2])


def _on_walls(shape: Shape, nodes: Floats, tolerance: float) -> bool:
    if isinstance(shape, Box):
        depths = np.minimum(nodes - shape.low, shape.high - nodes).min(axis=1)
    else:
        depths = shapely.distance(shape.boundary, shapely.points(nodes))
    return bool(np.abs(depths).max() <= tolerance)


def _moved_shape(region: Region, first: Shape, nodes: Floats, moved: Floats, tolerance: float) -> Shape | None:
    """The box or polygon whose walls the `moved` nodes lie on, if there is one."""
    box = _box(region, moved.min(axis=0), moved.max(axis=0))
    if isinstance(first, Box) and _on_walls(box, moved, tolerance):
        return box
    if region.dims != 2 or region.wraps.any():
        return None
    polygon = shapely.set_coordinates(_outline(region), moved)
    is_resolved = norm(np.diff(moved, axis=0)).max() <= MOST_STRETCH * norm(np.diff(nodes, axis=0)).max()
    return polygon if is_resolved and polygon.is_valid else None
