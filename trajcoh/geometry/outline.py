"""The region where a function is positive at one time, as shapely geometry with its measures."""

from dataclasses import dataclass

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry import chart
from trajcoh.geometry.contour import bounding_facets
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.solids import intervals, solid
from trajcoh.geometry.space import Space


@dataclass(frozen=True)
class Outline:
    """A region and its interface. The domain's edge and the seams are no part of the interface."""

    length: float
    area: float
    geometry: shapely.Geometry
    boundary: shapely.Geometry


def outline(mesh: Mesh, values: Floats, mask: Mask | None = None) -> Outline:
    """Outline where the linear interpolant of `values`, one for each vertex, is positive."""
    interface, rim = bounding_facets(mesh, values)
    if mesh.space.dims == 2:
        return enclosed(mesh.space, interface, rim, mask)
    return Outline(*(intervals if mesh.space.dims == 1 else solid)(mesh, values, interface, rim))


def enclosed(space: Space, interface: Floats, rim: Floats, mask: Mask | None = None) -> Outline:
    """The two-dimensional region on the left of segments (k, 2, 3) that join up in closed curves."""
    interface, rim = chart.draw(space, interface), chart.draw(space, rim)
    segments = np.concatenate([interface, rim])
    if not len(segments):
        return Outline(0.0, 0.0, shapely.MultiPolygon(), shapely.MultiLineString())
    frame = chart.frame(space, segments.reshape(-1, 2))
    joined = _joined(interface)
    lines = parts_of(shapely.clip_by_rect(joined, *frame.bounds), shapely.GeometryType.LINESTRING)
    boundary = shapely.MultiLineString(list(lines))
    geometry = _fill(segments, [joined, _joined(rim)], frame)
    if mask and not (islets := mask.within(geometry)).is_empty:
        geometry = shapely.orient_polygons(
            shapely.MultiPolygon(list(parts_of(geometry - islets, shapely.GeometryType.POLYGON)))
        )
        boundary = shapely.MultiLineString(list(parts_of(boundary - islets, shapely.GeometryType.LINESTRING)))
    return Outline(chart.length(space, boundary), chart.area(space, geometry), geometry, boundary)


def _joined(segments: Floats) -> shapely.Geometry:
    if not len(segments):
        return shapely.MultiLineString()
    return shapely.line_merge(shapely.multilinestrings(segments), directed=True)


def parts_of(geometry: shapely.Geometry, kind: int) -> Floats:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return np.asarray(parts[(shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts)])


def _fill(segments: Floats, lines: list[shapely.Geometry], frame: shapely.Polygon) -> shapely.MultiPolygon:
    """The part of `frame` that lies on the left of the segments, which `lines` hold joined up."""
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([*lines, frame.exterior])]))
    faces = faces[shapely.intersects(frame.envelope, shapely.point_on_surface(faces))]
    # The segments vote by length, so that none too short to tell left from right decides a face.
    middles, along = _within(segments, frame)
    sideways = 1e-4 * along[:, ::-1] * [-1, 1]
    x, y = np.concatenate([middles + sideways, middles - sideways]).T
    weights = np.outer([1, -1], np.hypot(*along.T)).ravel()
    shapely.prepare(faces)
    votes = np.empty(len(faces))
    for index, (face, (left, bottom, right, top)) in enumerate(zip(faces, shapely.bounds(faces), strict=True)):
        near = np.flatnonzero((x > left) & (x < right) & (y > bottom) & (y < top))
        votes[index] = weights[near] @ shapely.contains_xy(face, x[near], y[near])
    polygons = parts_of(shapely.union_all(faces[votes > 0]), shapely.GeometryType.POLYGON)
    return shapely.orient_polygons(shapely.MultiPolygon(list(polygons)))


def _within(segments: Floats, frame: shapely.Polygon) -> tuple[Floats, Floats]:
    """The middles and vectors of the segments' parts inside the frame."""
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = (np.reshape(frame.bounds, (2, 1, 2)) - start) / along
    enters = np.fmax.reduce(crossings.min(axis=0), axis=1, initial=0.0, keepdims=True).clip(0, 1)
    leaves = np.fmin.reduce(crossings.max(axis=0), axis=1, initial=1.0, keepdims=True).clip(enters, 1)
    return start + (enters + leaves) / 2 * along, (leaves - enters) * along
