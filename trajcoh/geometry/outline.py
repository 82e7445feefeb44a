"""The region where a function is positive at one time, as shapely geometry with its measures."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats
from trajcoh.geometry import chart
from trajcoh.geometry.contour import bounding_facets
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.solids import intervals, solid
from trajcoh.geometry.space import Space

# The face beside a segment is probed at this share of its length from it: near enough to cross no other segment.
PROBE_DISTANCE = 1e-4


@dataclass(frozen=True)
class Outline:
    """A region and its interface. The domain's edge and the seams are no part of the interface.

    Attributes
    ----------
    length : the size of the interface: a count of points in one dimension, and an area in three
    area : the size of the region: a length in one dimension, and a volume in three
    geometry : the region
    boundary : the interface
    """

    length: float
    area: float
    geometry: shapely.Geometry
    boundary: shapely.Geometry


def outline(mesh: Mesh, values: Floats, mask: Mask | None = None) -> Outline:
    """Outline where the linear interpolant of `values`, one for each vertex, is positive."""
    interface, domain_edge = bounding_facets(mesh, values)
    if mesh.space.dims == 1:
        return Outline(*intervals(mesh, values, interface))
    if mesh.space.dims == 2:
        region = enclosed(mesh.space, interface, domain_edge)
        if not mask:
            return region
        members = mesh.points[: mesh.track_count][values[: mesh.track_count] > 0]
        return without(mesh.space, region, mask.within(region.geometry), members)
    return Outline(*solid(mesh, values, interface, domain_edge))


def covered(mesh: Mesh) -> Outline:
    """The region that the cells of a two-dimensional mesh cover."""
    if mesh.is_boundary_facet.any():
        # Following every winding shore would take several times as long.
        return outline(replace(mesh, shores={}), np.ones(len(mesh.points)))
    # A whole torus or globe has no edge to follow.
    space = mesh.space
    geometry = _polygons_of(chart.frame(space, space.coordinates(mesh.points)))
    return Outline(0.0, chart.area(space, geometry), geometry, shapely.MultiLineString())


def enclosed(space: Space, interface: Floats, domain_edge: Floats) -> Outline:
    """The two-dimensional region on the left of segments (k, 2, 3) that join up in closed curves."""
    interface = chart.draw(space, interface)
    domain_edge = chart.draw(space, domain_edge)
    segments = np.concatenate([interface, domain_edge])
    if not len(segments):
        return Outline(0.0, 0.0, shapely.MultiPolygon(), shapely.MultiLineString())

    frame = chart.frame(space, segments.reshape(-1, 2))
    interface_lines = _joined(interface)
    boundary = _lines_of(shapely.clip_by_rect(interface_lines, *frame.bounds))
    faces = _faces(frame, [interface_lines, _joined(domain_edge)])
    on_left = _votes(faces, segments, frame) > 0
    geometry = _polygons_of(shapely.union_all(faces[on_left]))
    return Outline(chart.length(space, boundary), chart.area(space, geometry), geometry, boundary)


def without(space: Space, region: Outline, obstacle: shapely.Geometry, members: Floats) -> Outline:
    """The region less an obstacle, and less the scraps that it cuts off with none of the `members` (p, 3) in them."""
    if obstacle.is_empty or region.geometry.is_empty:
        return region
    pieces = parts_of(region.geometry - obstacle, shapely.GeometryType.POLYGON)
    is_scrap = _are_scraps(space, pieces, members)
    geometry = shapely.orient_polygons(shapely.MultiPolygon(list(pieces[~is_scrap])))

    lines = parts_of(region.boundary - obstacle, shapely.GeometryType.LINESTRING)
    if is_scrap.any():
        middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
        line, piece = shapely.STRtree(pieces).query_nearest(middles, all_matches=False)
        lines = lines[line[~is_scrap[piece]]]
    boundary = shapely.MultiLineString(list(lines))
    return Outline(chart.length(space, boundary), chart.area(space, geometry), geometry, boundary)


def _are_scraps(space: Space, pieces: Floats, members: Floats) -> Bools:
    """Which pieces hold no member, go on over no seam, and are not the largest."""
    if len(pieces) < 2:
        return np.zeros(len(pieces), bool)
    is_kept = shapely.area(pieces) == shapely.area(pieces).max()
    with_member, _ = shapely.STRtree(shapely.points(space.coordinates(members))).query(pieces, predicate="intersects")
    is_kept[with_member] = True

    origin, period = chart.seams(space)
    bounds = shapely.bounds(pieces)
    on_seam = (period > 0) & ((bounds[:, :2] <= origin) | (bounds[:, 2:] >= origin + period))
    return np.asarray(~is_kept & ~on_seam.any(axis=1))


def parts_of(geometry: shapely.Geometry, kind: int) -> Floats:
    """The parts of a geometry that are of one `shapely.GeometryType`, and not empty."""
    members = shapely.get_parts(geometry)
    parts = shapely.get_parts(members)  # A collection's members may have parts of their own.
    wanted = (shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts)
    return np.asarray(parts[wanted])


def _lines_of(geometry: shapely.Geometry) -> shapely.MultiLineString:
    lines = parts_of(geometry, shapely.GeometryType.LINESTRING)
    return shapely.MultiLineString(list(lines))


def _polygons_of(geometry: shapely.Geometry) -> shapely.MultiPolygon:
    polygons = parts_of(geometry, shapely.GeometryType.POLYGON)
    return shapely.orient_polygons(shapely.MultiPolygon(list(polygons)))


def _joined(segments: Floats) -> shapely.Geometry:
    """Segments (k, 2, 2) joined head to tail."""
    if not len(segments):
        return shapely.MultiLineString()
    return shapely.line_merge(shapely.multilinestrings(segments), directed=True)


def _faces(frame: shapely.Polygon, lines: list[shapely.Geometry]) -> Floats:
    """The polygons into which the lines divide the frame."""
    network = shapely.union_all([*lines, frame.exterior])
    faces = shapely.get_parts(shapely.polygonize([network]))
    in_frame = shapely.intersects(frame.envelope, shapely.point_on_surface(faces))
    return np.asarray(faces[in_frame])


def _votes(faces: Floats, segments: Floats, frame: shapely.Polygon) -> Floats:
    """For each face, the length of the segments that have it on their left, less those that have it on their right.

    The segments vote by length, so that none too short to tell left from right decides a face.
    """
    middles, vectors = _parts_in_frame(segments, frame)
    leftward = PROBE_DISTANCE * np.column_stack([-vectors[:, 1], vectors[:, 0]])
    probes = np.concatenate([middles + leftward, middles - leftward])
    lengths = np.hypot(*vectors.T)
    weights = np.concatenate([lengths, -lengths])

    x, y = probes.T
    shapely.prepare(faces)
    votes = np.empty(len(faces))
    for index, (left, bottom, right, top) in enumerate(shapely.bounds(faces)):
        in_box = np.flatnonzero((x > left) & (x < right) & (y > bottom) & (y < top))
        in_face = shapely.contains_xy(faces[index], x[in_box], y[in_box])
        votes[index] = weights[in_box[in_face]].sum()
    return votes


def _parts_in_frame(segments: Floats, frame: shapely.Polygon) -> tuple[Floats, Floats]:
    """The middles (k, 2) and vectors (k, 2) of the segments' parts inside the frame, by Liang–Barsky clipping."""
    starts = segments[:, 0]
    vectors = segments[:, 1] - starts
    sides = np.reshape(frame.bounds, (2, 1, 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        # The share of the way at which a segment meets each side: (low or high, k, axis).
        crossings = (sides - starts) / vectors
    # A segment that runs along a side gives NaN, which fmax and fmin pass over.
    last_entry = np.fmax.reduce(crossings.min(axis=0), axis=1, initial=0.0, keepdims=True)
    first_exit = np.fmin.reduce(crossings.max(axis=0), axis=1, initial=1.0, keepdims=True)
    enters = last_entry.clip(0, 1)
    leaves = first_exit.clip(enters, 1)
    middles = starts + (enters + leaves) / 2 * vectors
    return middles, (leaves - enters) * vectors
