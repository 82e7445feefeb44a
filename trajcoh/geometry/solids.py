"""Regions in one and three dimensions, as shapely geometry with their measures."""

from typing import NamedTuple

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.contour import clip, cut_through
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.space import Flat, Space, norm


class Measured(NamedTuple):
    """A region and its interface, in the order of the fields of an `Outline`."""

    interface_size: float
    volume: float
    region: shapely.Geometry
    interface: shapely.Geometry


def intervals(mesh: Mesh, values: Floats, interface: Floats) -> Measured:
    """Where `values` are positive on a line: intervals drawn along y = 0, and their ends."""
    pieces = clip(mesh.space, mesh.points, mesh.cells, values)
    segments = _cut_at_seams(mesh.space, pieces)[..., :2]
    lines = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(segments))))
    region = shapely.MultiLineString([line.simplify(0) for line in lines if not line.is_empty])
    ends = shapely.MultiPoint(interface[:, 0, :2])
    return Measured(float(len(interface)), region.length, region, ends)


def solid(mesh: Mesh, values: Floats, interface: Floats, domain_edge: Floats) -> Measured:
    """Where `values` are positive in space: triangles that face outwards. They close up, except at a seam."""
    tetrahedra = clip(mesh.space, mesh.points, mesh.cells, values)
    edges = mesh.space.offset(tetrahedra[:, :1], tetrahedra[:, 1:])
    volume = np.einsum("ij,ij->", edges[:, 0], np.cross(edges[:, 1], edges[:, 2])) / 6

    interface = _cut_at_seams(mesh.space, interface)
    domain_edge = _cut_at_seams(mesh.space, domain_edge)
    normals = np.cross(interface[:, 1] - interface[:, 0], interface[:, 2] - interface[:, 0])
    area = norm(normals).sum() / 2
    whole_surface = _surface(np.concatenate([interface, domain_edge]))
    return Measured(float(area), float(volume), whole_surface, _surface(interface))


def triangles(surface: shapely.Geometry) -> Floats:
    """The corners (k, 3, 3) of a surface that `solid` made."""
    closed_rings = shapely.get_coordinates(surface, include_z=True).reshape(-1, 4, 3)
    return np.asarray(closed_rings[:, :3])


def section(surface: shapely.Geometry, height: float) -> shapely.Geometry:
    """The lines, in x and y, where a surface passes through z = `height`."""
    points = triangles(surface).reshape(-1, 3)
    cells = np.arange(len(points)).reshape(-1, 3)
    segments = cut_through(Flat(3), points, cells, points[:, 2] - height)
    return shapely.line_merge(shapely.MultiLineString(list(segments[..., :2])))


def _surface(corners: Floats) -> shapely.MultiPolygon:
    """The inverse of `triangles`."""
    if not len(corners):
        return shapely.MultiPolygon()
    closed_rings = corners[:, [0, 1, 2, 0]]
    return shapely.multipolygons(shapely.polygons(closed_rings))


def _cut_at_seams(space: Space, simplices: Floats) -> Floats:
    """Split those of the `simplices` (k, corners, 3) that cross a seam into pieces on either side."""
    assert isinstance(space, Flat)
    for axis in np.flatnonzero(space.period):
        simplices = _cut_at_seam(space, simplices, int(axis))
    return simplices


def _cut_at_seam(space: Flat, simplices: Floats, axis: int) -> Floats:
    """Cut along one axis. The earlier axes must have been cut already."""
    period = space.period[axis]
    seam = space.origin[axis] + period
    crosses_seam = np.ptp(simplices[..., axis], axis=1) > period / 2

    # Unwrap those simplices, so that they straddle the seam at the axis's far end.
    points = simplices[crosses_seam].reshape(-1, 3)
    has_wrapped = points[:, axis] < seam - period / 2
    points[has_wrapped, axis] += period
    cells = np.arange(len(points)).reshape(-1, simplices.shape[1])

    # Only the axes still to be cut wrap here.
    later_periods = np.where(np.arange(3) > axis, space.period, 0.0)
    unwrapped = Flat(space.dims, tuple(later_periods), space.origin)
    past_seam = points[:, axis] - seam
    before = clip(unwrapped, points, cells, -past_seam)
    beyond = clip(unwrapped, points, cells, past_seam)
    beyond[..., axis] -= period

    pieces = np.concatenate([simplices[~crosses_seam], before, beyond])
    pieces[..., axis] = pieces[..., axis].clip(seam - period, seam)
    return pieces
