"""The walls and coasts that a fitted flow must not cross."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from trajcoh.base.arrays import Floats
from trajcoh.fitting.lattice import Lattice
from trajcoh.fitting.legs import Legs
from trajcoh.fitting.plane import Plane
from trajcoh.geometry.domains import Box
from trajcoh.geometry.space import norm
from trajcoh.geometry.walls import Walls

# Posts stand so many to a knot along a wall, and through time.
POSTS_IN_A_KNOT = 2
# The flow cannot go round an island that is under so many knots across, nor follow a bend of under this share of one.
SMALLEST_ISLAND = 2
ROUNDING = 0.3
# A shore matters only within so many knots of a leg.
REACH = 6.0


class Posts(NamedTuple):
    """Places (w, d) on the walls, at times (w,), with the unit normal (w, d) of each."""

    places: Floats
    times: Floats
    normals: Floats


def posts_on(walls: Walls, plane: Plane, lattice: Lattice, legs: Legs) -> Posts:
    """Those that the lattice holds, while there are legs."""
    span = legs.span
    times = np.linspace(*span, POSTS_IN_A_KNOT * lattice.cells[-1])
    corners = lattice.corners(span)
    spacing = lattice.spacing[0] / POSTS_IN_A_KNOT
    found = [np.empty((2, 0, lattice.dims))]
    if walls.box is not None:
        found += _on_box(walls.box, corners, spacing)
    if walls.obstacles:
        large = walls.obstacles.polygons[walls.obstacles.widths >= SMALLEST_ISLAND * lattice.spacing[0]]
        found += _on_obstacles(large, plane, corners, lattice.spacing[0])
    places, normals = np.tile(np.concatenate(found, axis=1), (1, len(times), 1))
    times = np.repeat(times, len(places) // len(times))
    knots = lattice.knots(places, times)
    is_held = ((knots >= 0) & (knots <= lattice.cells)).all(axis=1)
    if walls.box is None and is_held.any():
        distances, _ = cKDTree(lattice.knots(legs.places, legs.times)).query(knots, distance_upper_bound=REACH)
        is_held &= np.isfinite(distances)
    return Posts(places[is_held], times[is_held], normals[is_held])


def _on_box(box: Box, corners: Floats, spacing: float) -> list[Floats]:
    """For each face, its places and normals (2, w, d)."""
    low, high = np.clip(corners, box.low, box.high)
    ticks = [
        np.linspace(first, last, math.ceil((last - first) / spacing) + 1) for first, last in zip(low, high, strict=True)
    ]
    faces = []
    for axis, wall in product(range(len(ticks)), (box.low, box.high)):
        if np.isfinite(wall[axis]):
            on_face = [*ticks[:axis], wall[[axis]], *ticks[axis + 1 :]]
            places = np.stack(np.meshgrid(*on_face), axis=-1).reshape(-1, len(ticks))
            faces.append(np.array(np.broadcast_arrays(places, np.eye(len(ticks))[axis])))
    return faces


def _on_obstacles(polygons: Floats, plane: Plane, corners: Floats, length: float) -> list[Floats]:
    """For each stretch of shore, its places and normals (2, w, 2)."""
    stretches = []
    for ring in shapely.get_rings(shapely.get_parts(polygons)):
        places = plane.places(shapely.get_coordinates(ring.segmentize(ring.length / 1000)))
        if np.ptp(places, axis=0).max() < SMALLEST_ISLAND * length:
            continue
        # A ring leaps where it crosses the far side of the map.
        leaps = np.flatnonzero(np.abs(np.diff(places, axis=0) - plane.offsets(places[:-1], places[1:])).any(axis=1))
        runs = shapely.MultiLineString([run for run in np.split(places, leaps + 1) if len(run) > 1])
        for line in shapely.get_parts(shapely.clip_by_rect(runs, *corners.ravel())):
            vertices = shapely.get_coordinates(line.simplify(ROUNDING * length).segmentize(length / POSTS_IN_A_KNOT))
            sides = np.diff(vertices, axis=0)
            normals = sides[:, ::-1] * [1, -1] / np.maximum(norm(sides), np.finfo(float).tiny)[:, None]
            stretches.append(np.array([vertices[:-1] + sides / 2, normals]))
    return stretches
