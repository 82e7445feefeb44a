"""Local Wendland interpolants: how far a function bulges at each edge's midpoint."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.simplices import dot, edge_charts, offset
from trajcoh.geometry.topology import incidence
from trajcoh.laplacian.kernels import Wendland

STENCIL_SIZE = {1: 6, 2: 10, 3: 20}
SUPPORT = 3.0  # The kernel's support, in stencil radii.
NUGGET = 1e-4  # Keeps the interpolants of close tracks solvable.
TIE = 1e-6  # Squared distances are settled by lot if they differ by less than this share of the edge's.
LANES = 64  # Stencils solved side by side, so that the loops run on vector registers.
BATCH = 256 * LANES


def bubble_weights(mesh: Mesh, edges: Ints, kernel: Wendland, shape: float | None) -> tuple[Ints, Floats]:
    """For each edge, vertices (e, s) and weights (e, s) that give the interpolant's value at the
    midpoint less the mean of its values at the two ends. Short stencils are padded with -1.
    """
    space = mesh.space
    stencils = _nearest(mesh.points, mesh.tie_break, edges, space.periods, STENCIL_SIZE[space.dims])
    coefficients = np.pad(np.array(kernel.coefficients, float), (0, 5 - len(kernel.coefficients)))
    weights = np.empty(stencils.shape)
    for first in range(0, len(edges), BATCH):
        batch = stencils[first : first + BATCH]
        charts = edge_charts(mesh.points, batch, space.periods, space.curved, space.dims)
        weights[first : first + BATCH] = _solve(
            charts, batch, kernel.power, coefficients, float(shape or 0), SUPPORT, NUGGET
        )
    return stencils, weights


@compiled
def _nearest(points: Floats, tie_break: Floats, edges: Ints, periods: Floats, size: int) -> Ints:
    """Each edge's ends, then the vertices nearest its midpoint within two rings of them.

    Plain nearest neighbours would reach across land and voids.
    """
    starts, places = incidence(edges, len(points))
    ends = edges.reshape(-1)
    adjacent = np.empty(len(places), np.int32)
    for at in range(len(places)):
        adjacent[at] = ends[places[at] ^ 1]
    stencils = np.full((len(edges), size), -1, np.int32)
    seen = np.full(len(points), -1, np.int32)
    near, squares = np.empty(len(points) + 1, np.int32), np.empty(len(points))
    for edge in range(len(edges)):
        first, second = edges[edge, 0], edges[edge, 1]
        stencils[edge, 0], stencils[edge, 1] = first, second
        seen[first] = seen[second] = edge
        count = 0
        # Each end is in the other's first ring, so its own first ring is visited too.
        # These loops count where they might branch: which way it would go cannot be predicted.
        for end in (first, second):
            for inner in range(np.uint64(starts[end]), np.uint64(starts[end + 1])):
                middle = np.uint32(adjacent[inner])
                for outer in range(np.uint64(starts[middle]), np.uint64(starts[middle + 1])):
                    vertex = np.uint32(adjacent[outer])
                    near[np.uint64(count)] = vertex
                    count += seen[vertex] != edge
                    seen[vertex] = edge
        along = offset(points, first, second, periods)
        doubt = TIE * dot(along, along)
        for i in range(count):
            step = offset(points, first, near[i], periods)
            squares[i] = dot(step, step) - dot(step, along) + doubt * tie_break[near[i]]
        for place in range(2, min(size, count + 2)):
            best, least = 0, squares[0]
            for i in range(count):
                best, least = (i, squares[i]) if squares[i] < least else (best, least)
            stencils[edge, place], squares[best] = near[best], np.inf
    return stencils


@compiled
def _solve(
    charts: Floats, stencils: Ints, power: int, c: Floats, shape: float, support: float, nugget: float
) -> Floats:
    """Solve each stencil's system [[A, P], [Pᵀ, 0]] w = (bulge of each basis function, 0)."""
    count, size, dims = charts.shape
    order = size + 1 + dims
    weights = np.empty((count, size))
    # The last row of `system` is the right-hand side, and the last point of `x` is the midpoint.
    system = np.empty((order + 1, order, LANES))
    x = np.zeros((size + 1, 3, LANES))
    real = np.ones((size + 1, LANES))
    factor = np.empty(LANES)
    for first in range(0, count, LANES):
        for lane in range(LANES):
            edge = min(first + lane, count - 1)
            radius = 0.0
            for i in range(size):
                square = 0.0
                for axis in range(dims):
                    square += charts[edge, i, axis] ** 2
                radius = max(radius, square)
            scale = shape if shape > 0 else 1 / (support * math.sqrt(radius))
            for i in range(size):
                real[i, lane] = stencils[edge, i] >= 0
                for axis in range(dims):
                    x[i, axis, lane] = scale * charts[edge, i, axis]
        system[:] = 0.0
        for i in range(size + 1):
            row = order if i == size else i
            for j in range(i):
                for lane in range(LANES):
                    r = (x[i, 0, lane] - x[j, 0, lane]) ** 2 + (x[i, 1, lane] - x[j, 1, lane]) ** 2
                    r = min(math.sqrt(r + (x[i, 2, lane] - x[j, 2, lane]) ** 2), 1.0)
                    u = (1 - r) * (1 - r)
                    fade = u * u * (u if power & 2 else 1.0) * (u * u if power >= 8 else 1.0)
                    polynomial = c[0] + r * (c[1] + r * (c[2] + r * (c[3] + r * c[4])))
                    system[row, j, lane] = fade * polynomial * real[i, lane] * real[j, lane]
        for j in range(size):
            for lane in range(LANES):
                at_ends = 1 + system[1, 0, lane] if j < 2 else system[j, 0, lane] + system[j, 1, lane]
                system[order, j, lane] -= at_ends / 2
                system[j, j, lane] = 1 + nugget
                system[size, j, lane] = real[j, lane]
            for axis in range(dims):
                for lane in range(LANES):
                    system[size + 1 + axis, j, lane] = x[j, axis, lane]
        # A trace of softness lets a stencil on a line go without the polynomial across it.
        for j in range(size, order):
            for lane in range(LANES):
                system[j, j, lane] = -1e-13
        # LDLᵀ needs no pivoting here, since the blocks are definite.
        for k in range(order):
            for i in range(order, k, -1):
                for lane in range(LANES):
                    factor[lane] = system[i, k, lane] / system[k, k, lane]
                for j in range(k + 1, min(i + 1, order)):
                    for lane in range(LANES):
                        system[i, j, lane] -= factor[lane] * system[j, k, lane]
        for k in range(order - 1, -1, -1):
            for lane in range(LANES):
                factor[lane] = system[order, k, lane] / system[k, k, lane]
                system[order, k, lane] = factor[lane]
            for j in range(k):
                for lane in range(LANES):
                    system[order, j, lane] -= factor[lane] * system[k, j, lane]
        for lane in range(min(LANES, count - first)):
            for i in range(size):
                weights[first + lane, i] = system[order, i, lane]
    return weights
