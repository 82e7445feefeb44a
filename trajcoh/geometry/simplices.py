"""Compiled loops over the shapes of cells, for any space. Vectors are tuples, which need no allocation."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled, inlined

Vector = tuple[float, float, float]

X_AXIS = (1.0, 0.0, 0.0)
Y_AXIS = (0.0, 1.0, 0.0)
Z_AXIS = (0.0, 0.0, 1.0)
FACTORIAL = (1.0, 1.0, 2.0, 6.0)


@inlined
def _shortest(step: float, period: float) -> float:
    if period > 0 and abs(step) > period / 2:
        return step - math.copysign(period, step)
    return step


@inlined
def offset(points: Floats, start: int, end: int, periods: Floats) -> Vector:
    """The shortest vector from the point numbered `start` to that numbered `end`."""
    return offset_between(points, start, points, end, periods)


@inlined
def offset_between(starts: Floats, start: int, ends: Floats, end: int, periods: Floats) -> Vector:
    """The same, for points of two lists."""
    return (
        _shortest(ends[end, 0] - starts[start, 0], periods[0]),
        _shortest(ends[end, 1] - starts[start, 1], periods[1]),
        _shortest(ends[end, 2] - starts[start, 2], periods[2]),
    )


@inlined
def position(points: Floats, index: int) -> Vector:
    return (points[index, 0], points[index, 1], points[index, 2])


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return (
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    )


@inlined
def _unit(a: Vector) -> Vector:
    length = math.sqrt(dot(a, a))
    return (a[0] / length, a[1] / length, a[2] / length)


@inlined
def _spherical_area(p: Vector, a: Vector, b: Vector) -> float:
    """The signed area R² E of the triangle with corners p, p + a and p + b, on a sphere about the origin.

    Van Oosterom and Strackee's formula, written in the edges so that small triangles keep their digits, is

        tan(E / 2) = p · (a × b) / (R (4 R² − |a|² − |b|² + a · b)).
    """
    radius_squared = dot(p, p)
    numerator = dot(p, cross(a, b))
    edge_terms = dot(a, a) + dot(b, b) - dot(a, b)
    denominator = math.sqrt(radius_squared) * (4 * radius_squared - edge_terms)
    excess = 2 * math.atan2(numerator, denominator)
    return excess * radius_squared


@compiled
def cell_shapes(points: Floats, cells: Ints, periods: Floats, curved: bool) -> tuple[Floats, Floats, Floats]:
    """Each cell's signed volume (m,), barycentric gradients (m, d + 1, 3) and circumcentre (m, 3).

    With the edges e₁, e₂, e₃ from the first corner, and D = e₁ · (e₂ × e₃),

        volume = D / d!,    ∇λ₁ = e₂ × e₃ / D and so on in turn,    ∇λ₀ = −Σ ∇λᵢ,    circumcentre = Σ |eᵢ|² ∇λᵢ / 2.

    The circumcentre is relative to the first corner. A spherical cell has the shape of its flat
    triangle and the size of its curved one.
    """
    dims = cells.shape[1] - 1
    volumes = np.empty(len(cells))
    gradients = np.zeros((len(cells), dims + 1, 3))
    circumcentres = np.zeros((len(cells), 3))
    for cell in range(len(cells)):
        first = cells[cell, 0]
        # Unit vectors complete the edges to a basis, so that one formula inverts it in any dimension.
        e1 = offset(points, first, cells[cell, 1], periods)
        e2 = Y_AXIS
        e3 = Z_AXIS
        if dims > 1:
            e2 = offset(points, first, cells[cell, 2], periods)
        if dims > 2:
            e3 = offset(points, first, cells[cell, 3], periods)
        if curved:
            e3 = _unit(cross(e1, e2))
        normals = (cross(e2, e3), cross(e3, e1), cross(e1, e2))
        squared_lengths = (dot(e1, e1), dot(e2, e2), dot(e3, e3))
        determinant = dot(e1, normals[0])

        volume = determinant / FACTORIAL[dims]
        gradient_scale = 1.0
        if curved:
            curved_area = _spherical_area(position(points, first), e1, e2)
            gradient_scale = math.sqrt(volume / abs(curved_area))
            volume = curved_area
        volumes[cell] = volume

        for edge in range(dims):
            for axis in range(3):
                gradient = normals[edge][axis] / determinant
                circumcentres[cell, axis] += squared_lengths[edge] * gradient / 2
                gradients[cell, edge + 1, axis] = gradient * gradient_scale
                gradients[cell, 0, axis] -= gradient * gradient_scale
    return volumes, gradients, circumcentres


@compiled
def edge_charts(points: Floats, stencils: Ints, periods: Floats, curved: bool, dims: int) -> Floats:
    """Flat coordinates (e, s, d) of each of the `stencils` (e, s), about the midpoint of its first two vertices.

    On the sphere they lie in the tangent plane. Padding (-1) is left at the midpoint.
    """
    charts = np.zeros((len(stencils), stencils.shape[1], dims))
    for edge in range(len(stencils)):
        first = stencils[edge, 0]
        along = offset(points, first, stencils[edge, 1], periods)
        basis = (X_AXIS, Y_AXIS, Z_AXIS)
        if curved:
            sideways = cross(position(points, first), along)
            basis = (_unit(along), _unit(sideways), Z_AXIS)
        for place in range(stencils.shape[1]):
            vertex = stencils[edge, place]
            if vertex < 0:
                continue
            step = offset(points, first, vertex, periods)
            for axis in range(dims):
                midpoint = dot(along, basis[axis]) / 2
                charts[edge, place, axis] = dot(step, basis[axis]) - midpoint
    return charts
