"""Regions in one and three dimensions: the size of the interface, the volume, the shape and the interface."""

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.contour import clip, cut_through
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.space import Flat, Space, norm

Measured = tuple[float, float, shapely.Geometry, shapely.Geometry]


def intervals(mesh: Mesh, values: Floats, interface: Floats, _: Floats) -> Measured:
    """Intervals drawn along y = 0, and their ends."""
    pieces = _cut_at_seams(mesh.space, clip(mesh.space, mesh.points, mesh.cells, values))[..., :2]
    lines = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(pieces))))
    geometry = shapely.MultiLineString([line.simplify(0) for line in lines if not line.is_empty])
    return float(len(interface)), geometry.length, geometry, shapely.MultiPoint(interface[:, 0, :2])


def solid(mesh: Mesh, values: Floats, interface: Floats, rim: Floats) -> Measured:
    """Triangles that face outwards. They close up, except where a seam cuts them."""
    pieces = clip(mesh.space, mesh.points, mesh.cells, values)
    a, b, c = mesh.space.offset(pieces[:, :1], pieces[:, 1:]).transpose(1, 0, 2)
    volume = np.einsum("ij,ij->", a, np.cross(b, c)) / 6
    interface, rim = _cut_at_seams(mesh.space, interface), _cut_at_seams(mesh.space, rim)
    area = norm(np.cross(interface[:, 1] - interface[:, 0], interface[:, 2] - interface[:, 0])).sum() / 2
    return float(area), float(volume), _surface(np.concatenate([interface, rim])), _surface(interface)


def triangles(surface: shapely.Geometry) -> Floats:
    """The corners (k, 3, 3) of a surface that `solid` made."""
    return np.asarray(shapely.get_coordinates(surface, include_z=True).reshape(-1, 4, 3)[:, :3])


def section(surface: shapely.Geometry, height: float) -> shapely.Geometry:
    """The lines, in x and y, where a surface passes through z = `height`."""
    points = triangles(surface).reshape(-1, 3)
    segments = cut_through(Flat(3), points, np.arange(len(points)).reshape(-1, 3), points[:, 2] - height)
    return shapely.line_merge(shapely.MultiLineString(list(segments[..., :2])))


def _surface(corners: Floats) -> shapely.MultiPolygon:
    return shapely.multipolygons(shapely.polygons(corners[:, [0, 1, 2, 0]])) if len(corners) else shapely.MultiPolygon()


def _cut_at_seams(space: Space, simplices: Floats) -> Floats:
    assert isinstance(space, Flat)
    for axis in np.flatnonzero(space.period):
        period, end = space.period[axis], space.origin[axis] + space.period[axis]
        across = np.ptp(simplices[..., axis], axis=1) > period / 2
        points = simplices[across].reshape(-1, 3)
        points[points[:, axis] < end - period / 2, axis] += period
        corners = np.arange(len(points)).reshape(-1, simplices.shape[1])
        # Only the axes still to be cut wrap here.
        unwrapped = Flat(space.dims, tuple(np.where(np.arange(3) > axis, space.period, 0.0)), space.origin)
        before, beyond = (clip(unwrapped, points, corners, side * (points[:, axis] - end)) for side in (-1, 1))
        beyond[..., axis] -= period
        simplices = np.concatenate([simplices[~across], before, beyond])
        simplices[..., axis] = simplices[..., axis].clip(end - period, end)
    return simplices
