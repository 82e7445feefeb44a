"""Outlines that are one closed curve, with all of their border counted as boundary."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry import chart
from trajcoh.geometry.outline import Outline, enclosed, parts_of
from trajcoh.geometry.space import Space
from trajcoh.geometry.tangent import from_tangent, to_tangent
from trajcoh.geometry.walls import Walls


def encircled(space: Space, rings: Iterable[Floats]) -> list[Outline]:
    """The region inside each of some simple, anticlockwise `rings` of points (r, 3)."""
    closed = [np.vstack([ring, ring[:1]]) for ring in rings]
    points = np.concatenate(closed)
    owners = np.repeat(np.arange(len(closed)), [len(ring) for ring in closed])
    coordinates = space.coordinates(points)
    polygons = shapely.polygons(shapely.linearrings(coordinates, indices=owners))
    geometries = shapely.multipolygons(polygons[:, None])
    boundaries = shapely.multilinestrings(np.reshape(shapely.linestrings(coordinates, indices=owners), (-1, 1)))

    starts = np.flatnonzero(owners[1:] == owners[:-1])
    ends = starts + 1
    lengths = np.bincount(owners[starts], space.distance(points[starts], points[ends]))
    areas = shapely.area(polygons)
    steps = np.abs(coordinates[ends] - coordinates[starts])
    periods = chart.seams(space)[1]
    longest_steps = np.where(periods > 0, periods / 2, np.inf)
    if space.curved:
        areas = np.abs(np.bincount(owners[starts], chart.areas_under(coordinates[starts], coordinates[ends])))
        longest_steps = np.minimum(longest_steps, chart.ARC_DEGREES)
    outlines = list(map(Outline, lengths.tolist(), areas.tolist(), geometries, boundaries))

    # One that crosses a seam, or has arcs that the chart would bend, is cut up.
    for index in np.unique(owners[starts][(steps > longest_steps).any(axis=1)]):
        segments = np.stack([closed[index][:-1], closed[index][1:]], axis=1)
        outlines[index] = enclosed(space, segments, segments[:0])
    return outlines


def simplified(space: Space, rings: Floats, tolerance: float) -> list[Floats]:
    """The closed curves (t, r, 3) with fewer vertices, and without any that are NaN. None comes to cross itself."""
    owners, vertices = np.nonzero(np.isfinite(rings[..., 0]))
    points = rings[owners, vertices]
    origins = points[np.searchsorted(owners, np.arange(len(rings)))]
    curves = shapely.linearrings(to_tangent(space, origins[owners], points), indices=owners)
    plain = shapely.simplify(curves, tolerance, preserve_topology=False)
    crosses = ~shapely.is_ring(plain)
    plain[crosses] = shapely.simplify(curves[crosses], tolerance)
    places, owners = shapely.get_coordinates(plain, return_index=True)
    closed = np.split(from_tangent(space, origins[owners], places), np.flatnonzero(np.diff(owners)) + 1)
    return [ring[:-1] for ring in closed]


class RingFinder:
    """Finds which of many points (n, 3) lie in small rings. Points may be NaN."""

    def __init__(self, space: Space, points: Floats) -> None:
        self.space = space
        self.points = points
        self.present = np.flatnonzero(~np.isnan(points[:, 0]))
        self.tree = space.tree(points[self.present])

    def near(self, point: Floats, distance: float) -> Ints:
        """The numbers of the points within `distance` of a `point` (3,)."""
        place = self.space.tree(point[None]).data[0]
        return np.asarray(self.present[self.tree.query_ball_point(place, distance, return_sorted=True)])

    def inside(self, ring: Floats) -> Ints:
        """The numbers of the points inside a `ring` (r, 3)."""
        space = self.space
        near = self.near(ring[0], space.distance(ring[0], ring).max())
        polygon = shapely.Polygon(to_tangent(space, ring[0], ring))
        places = to_tangent(space, ring[0], self.points[near])
        return np.asarray(near[shapely.contains_xy(polygon, *places.T)])


def kept_apart(space: Space, walls: Walls, outlines: list[Outline]) -> list[Outline]:
    """Cut what is not fluid, and the outlines listed earlier, out of each."""
    geometries = np.array([outline.geometry for outline in outlines], object)
    later, earlier = shapely.STRtree(geometries).query(geometries, predicate="intersects")
    obstacles: dict[int, list[shapely.Geometry]] = defaultdict(list)
    for index, other in zip(later[earlier < later], earlier[earlier < later], strict=True):
        obstacles[index].append(geometries[other])
    for index in np.flatnonzero(walls.may_cut(geometries)).tolist():
        obstacles[index].append(walls.beyond(geometries[index]))
    outlines = list(outlines)
    for index, own in obstacles.items():
        if not shapely.is_empty(own).all():
            outlines[index] = cut_away(space, outlines[index], shapely.union_all(own))
    return outlines


def cut_away(space: Space, outline: Outline, obstacle: shapely.Geometry) -> Outline:
    """The outline without an obstacle, and without the scraps that the obstacle cuts off from it."""
    pieces = []
    for polygon in outline.geometry.geoms:  # There are several only where a seam divides the outline.
        remains = parts_of(polygon - obstacle, shapely.GeometryType.POLYGON)
        if len(remains):
            pieces.append(remains[shapely.area(remains).argmax()])
    if not pieces:
        return Outline(0.0, 0.0, shapely.MultiPolygon(), shapely.MultiLineString())
    geometry = shapely.orient_polygons(shapely.MultiPolygon(pieces))
    seams = chart.frame(space, shapely.get_coordinates(geometry)).exterior
    lines = parts_of(shapely.line_merge(geometry.boundary - seams), shapely.GeometryType.LINESTRING)
    boundary = shapely.MultiLineString(list(lines))
    return Outline(chart.length(space, boundary), chart.area(space, geometry), geometry, boundary)


def circle_ratio(length: Floats, area: Floats) -> Floats:
    """A boundary's length over that of a circle with the same area. It is h^D over the h^D of that circle."""
    return np.asarray(length / np.sqrt(4 * np.pi * area))


def ring_centres(space: Space, rings: list[Floats]) -> Floats:
    """The centroids (t, 3) of the regions inside the `rings` (r, 3)."""
    origins = np.array([ring[0] for ring in rings])
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    places = to_tangent(space, origins[owners], np.concatenate(rings))
    polygons = shapely.polygons(shapely.linearrings(places, indices=owners))
    return from_tangent(space, origins, shapely.get_coordinates(shapely.centroid(polygons)))
