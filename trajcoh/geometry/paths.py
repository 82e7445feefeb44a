"""Paths through a two-dimensional space: as lines that a GIS can draw, and as displacements."""

import math
from itertools import pairwise

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.chart import ARC_DEGREES, seams
from trajcoh.geometry.space import Space


def path_through(space: Space, coordinates: Floats) -> shapely.MultiLineString:
    """The line through `coordinates` (t, 2), in order, cut wherever it crosses 180° or a periodic seam."""
    if space.curved:
        coordinates = _along_great_circles(space, coordinates)
    origins, periods = seams(space)
    periodic_axes = np.flatnonzero(periods)
    unwrapped = coordinates.copy()
    for axis in periodic_axes:
        unwrapped[:, axis] = np.unwrap(unwrapped[:, axis], period=periods[axis])

    lines = [unwrapped]
    for axis in periodic_axes:
        lines = [piece for line in lines for piece in _cut(line, int(axis), origins[axis], periods[axis])]
    # A line of no length is not valid geometry.
    return shapely.MultiLineString([line for line in lines if np.ptp(line, axis=0).any()])


def _along_great_circles(space: Space, coordinates: Floats) -> Floats:
    """Add vertices to long steps. Near a pole even a short step spans many degrees of longitude."""
    spans = np.abs((np.diff(coordinates, axis=0) + 180) % 360 - 180).max(axis=1)
    points = space.embed(coordinates)
    vertices = [coordinates[:1]]
    for step, (start, end) in enumerate(pairwise(points)):
        if spans[step] > ARC_DEGREES:
            shares = np.linspace(0, 1, math.ceil(spans[step] / ARC_DEGREES) + 1)[1:-1]
            vertices.append(space.coordinates(space.between(start, end, shares)))
        vertices.append(coordinates[step + 1])
    return np.vstack(vertices)


def _cut(line: Floats, axis: int, origin: float, period: float) -> list[Floats]:
    """Cut an unwrapped line at the seams of one axis, and move each piece back between them."""
    laps = np.floor((line[:, axis] - origin) / period)
    pieces = [[line[0]]]
    piece_laps = [laps[0]]
    for (start, end), (lap, next_lap) in zip(pairwise(line), pairwise(laps), strict=True):
        if next_lap != lap:
            seam = origin + period * max(lap, next_lap)
            share = (seam - start[axis]) / (end[axis] - start[axis])
            crossing = start + share * (end - start)
            crossing[axis] = seam
            pieces[-1].append(crossing)
            pieces.append([crossing])
            piece_laps.append(next_lap)
        pieces[-1].append(end)

    moved = [np.array(piece) for piece in pieces]
    for piece, lap in zip(moved, piece_laps, strict=True):
        piece[:, axis] = np.clip(piece[:, axis] - lap * period, origin, origin + period)
    return moved


def displacements(space: Space, coordinates: Floats) -> Floats:
    """How far a centre at `coordinates` (t, 2) has come along each axis. On the globe, km east and north."""
    points = space.embed(coordinates)
    if not space.curved:
        steps = space.offset(points[:-1], points[1:])[:, :2]
        return np.vstack([np.zeros(2), np.cumsum(steps, axis=0)])
    # The directions are those at the start, since they swing round along a path that passes a pole.
    lon, lat = np.radians(coordinates[0])
    east = [-np.sin(lon), np.cos(lon), 0]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    bearings = (points - points[0]) @ np.transpose([east, north])
    angles = np.arctan2(bearings[:, 1], bearings[:, 0])
    distances = space.distance(points[0], points)
    return np.column_stack([distances * np.cos(angles), distances * np.sin(angles)])


def centre_of(space: Space, geometry: shapely.Geometry) -> Floats:
    """The mean (2,) of the centroids of an outline's parts, which may lie on both sides of a seam."""
    parts = shapely.get_parts(geometry)
    areas = shapely.area(parts)
    centroids = space.embed(shapely.get_coordinates(shapely.centroid(parts)))
    largest = centroids[areas.argmax()]
    mean = largest + np.average(space.offset(largest, centroids), axis=0, weights=areas)
    return space.coordinates(space.embed(space.coordinates(mean)))
