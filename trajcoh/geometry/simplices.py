"""Compiled loops over the shapes of cells, for any space."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled, inlined

Vector = tuple[float, float, float]


@inlined
def _shortest(step: float, period: float) -> float:
    if period > 0 and abs(step) > period / 2:
        return step - math.copysign(period, step)
    return step


@inlined
def offset(points: Floats, start: int, end: int, periods: Floats) -> Vector:
    return (
        _shortest(points[end, 0] - points[start, 0], periods[0]),
        _shortest(points[end, 1] - points[start, 1], periods[1]),
        _shortest(points[end, 2] - points[start, 2], periods[2]),
    )


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inlined
def _unit(a: Vector) -> Vector:
    length = math.sqrt(dot(a, a))
    return (a[0] / length, a[1] / length, a[2] / length)


@compiled
def cell_shapes(points: Floats, cells: Ints, periods: Floats, curved: bool) -> tuple[Floats, Floats, Floats]:
    """Each cell's signed volume (m,), barycentric gradients (m, d + 1, 3) and circumcentre (m, 3).

    The circumcentre is relative to the first corner. A spherical cell has the shape of its flat
    triangle and the size of its curved one.
    """
    dims = cells.shape[1] - 1
    volumes = np.empty(len(cells))
    gradients = np.zeros((len(cells), dims + 1, 3))
    centres = np.zeros((len(cells), 3))
    for cell in range(len(cells)):
        first = cells[cell, 0]
        here = (points[first, 0], points[first, 1], points[first, 2])
        # Unit vectors complete the edges to a basis, so that one formula inverts it in any dimension.
        a = offset(points, first, cells[cell, 1], periods)
        b = offset(points, first, cells[cell, 2], periods) if dims > 1 else (0.0, 1.0, 0.0)
        c = offset(points, first, cells[cell, 3], periods) if dims > 2 else (0.0, 0.0, 1.0)
        if curved:
            c = _unit(_cross(a, b))
        duals = (_cross(b, c), _cross(c, a), _cross(a, b))
        squares = (dot(a, a), dot(b, b), dot(c, c))
        determinant = dot(a, duals[0])
        volume, shrink = determinant / (1.0, 2.0, 6.0)[dims - 1], 1.0
        if curved:
            square = dot(here, here)
            spread = 4 * square - (squares[0] + squares[1] - dot(a, b))
            excess = 2 * math.atan2(dot(here, duals[2]), math.sqrt(square) * spread)
            shrink = math.sqrt(volume / abs(excess * square))
            volume = excess * square
        volumes[cell] = volume
        for corner in range(dims):
            for axis in range(3):
                gradient = duals[corner][axis] / determinant
                centres[cell, axis] += squares[corner] * gradient / 2
                gradients[cell, corner + 1, axis] = gradient * shrink
                gradients[cell, 0, axis] -= gradient * shrink
    return volumes, gradients, centres


@compiled
def edge_charts(points: Floats, stencils: Ints, periods: Floats, curved: bool, dims: int) -> Floats:
    """Flat coordinates (e, s, d) of each stencil, about the midpoint of its first two vertices.

    On the sphere they lie in the tangent plane. Padding (-1) is left at the midpoint.
    """
    charts = np.zeros((len(stencils), stencils.shape[1], dims))
    for edge in range(len(stencils)):
        first = stencils[edge, 0]
        along = offset(points, first, stencils[edge, 1], periods)
        basis = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
        if curved:
            here = (points[first, 0], points[first, 1], points[first, 2])
            basis = (_unit(along), _unit(_cross(here, along)), basis[2])
        for place in range(stencils.shape[1]):
            if stencils[edge, place] >= 0:
                step = offset(points, first, stencils[edge, place], periods)
                for axis in range(dims):
                    charts[edge, place, axis] = dot(step, basis[axis]) - dot(along, basis[axis]) / 2
    return charts
