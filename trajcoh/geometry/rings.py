"""Outlines that are one closed curve, with all of their border counted as boundary."""

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry import chart
from trajcoh.geometry.outline import Outline, enclosed, parts_of
from trajcoh.geometry.space import Space


def encircled(space: Space, ring: Floats) -> Outline:
    """The region inside a simple, anticlockwise `ring` of points (r, 3)."""
    closed = np.vstack([ring, ring[:1]])
    coordinates = space.coordinates(closed)
    steps = np.abs(np.diff(coordinates, axis=0))
    periods = chart.seams(space)[1]
    crosses_seam = ((periods > 0) & (steps > periods / 2)).any()
    has_long_arcs = space.curved and steps.max() > chart.ARC_DEGREES
    if crosses_seam or has_long_arcs:
        segments = np.stack([closed[:-1], closed[1:]], axis=1)
        return enclosed(space, segments, segments[:0])
    geometry = shapely.multipolygons([shapely.polygons(coordinates)])
    boundary = shapely.multilinestrings([shapely.linestrings(coordinates)])
    length = float(space.distance(closed[:-1], closed[1:]).sum())
    return Outline(length, chart.area(space, geometry), geometry, boundary)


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
