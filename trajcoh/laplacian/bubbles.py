"""Local Wendland interpolants: how far a function bulges at each edge's midpoint.

The bulge is the interpolant's value at the midpoint, less the mean of the values at the edge's ends. It is the
coefficient of the edge's bubble, and a weighted sum Σ wᵢ f(xᵢ) over the stencil's s vertices, where

    [ A + nugget I   P ] [ w ]   [ b ]
    [ Pᵀ             0 ] [ v ] = [ 0 ]

Aᵢⱼ = ψ(‖xᵢ − xⱼ‖), row i of P is (1, xᵢ), and bⱼ is the bulge of ψ(‖x − xⱼ‖). A linear function has no bulge.

The systems are tiny and many, so `LANES` of them are solved side by side. The last axis of every work array is the
lane, and the innermost loops run along it, on vector registers.
"""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled, inlined
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.simplices import edge_charts
from trajcoh.laplacian.kernels import Wendland

# The kernel's support, in stencil radii. It is more than the diameter, so that every vertex reaches every other.
SUPPORT = 3.0
# Keeps the interpolants of close tracks solvable.
NUGGET = 1e-4
# Taken off the zero block's diagonal, so that a stencil on a line can go without the polynomial across it.
SOFTNESS = 1e-13
# Stencils solved side by side.
LANES = 64
# Stencils whose coordinates are held in memory at a time.
BATCH = 256 * LANES
# Every kernel's polynomial is padded to this length, so that one loop serves all.
COEFFICIENTS = 5


def bubble_weights(mesh: Mesh, stencils: Ints, kernel: Wendland, shape: float | None, dtype: type = float) -> Floats:
    """The weights w (e, s) for stencils (e, s). Without a `shape`, each kernel is scaled to its stencil."""
    space = mesh.space
    coefficients = np.zeros(COEFFICIENTS)
    coefficients[: len(kernel.coefficients)] = kernel.coefficients
    weights: Floats = np.empty(stencils.shape, dtype)
    for first in range(0, len(stencils), BATCH):
        batch = slice(first, first + BATCH)
        charts = edge_charts(mesh.points, stencils[batch], space.periods, space.curved, space.dims)
        weights[batch] = _solve_stencils(charts, stencils[batch], kernel.power, coefficients, float(shape or 0))
    return weights


@compiled
def _solve_stencils(charts: Floats, stencils: Ints, power: int, coefficients: Floats, shape: float) -> Floats:
    """The weights (e, s), from coordinates (e, s, d) about each midpoint. A `shape` of 0 stands for none."""
    count, size, dims = charts.shape
    order = size + 1 + dims
    weights = np.empty((count, size))
    # The matrix's lower triangle, and under it one more row for the right-hand side.
    system = np.empty((order + 1, order, LANES))
    # The stencil's points, and after them the midpoint, which is the origin. Padding is not present.
    x = np.zeros((size + 1, 3, LANES))
    present = np.ones((size + 1, LANES))
    factor = np.empty(LANES)

    for first in range(0, count, LANES):
        _load_points(charts, stencils, first, shape, x, present)
        system[:] = 0.0
        _fill_kernel(system, x, present, power, coefficients)
        _fill_right_side(system, size)
        _fill_polynomial(system, x, present, dims)
        _eliminate(system, factor)
        _substitute_back(system, factor)
        for lane in range(min(LANES, count - first)):
            for i in range(size):
                weights[first + lane, i] = system[order, i, lane]
    return weights


@inlined
def _load_points(charts: Floats, stencils: Ints, first: int, shape: float, x: Floats, present: Floats) -> None:
    """Put the stencils from `first` on into the lanes, in units of the kernel's support."""
    count, size, dims = charts.shape
    for lane in range(LANES):
        # Lanes that are left over repeat the last stencil.
        edge = min(first + lane, count - 1)
        radius_squared = 0.0
        for i in range(size):
            square = 0.0
            for axis in range(dims):
                square += charts[edge, i, axis] ** 2
            radius_squared = max(radius_squared, square)
        scale = shape if shape > 0 else 1 / (SUPPORT * math.sqrt(radius_squared))
        for i in range(size):
            present[i, lane] = 1.0 if stencils[edge, i] >= 0 else 0.0
            for axis in range(dims):
                x[i, axis, lane] = scale * charts[edge, i, axis]


@inlined
def _even_power(base: float, power: int) -> float:
    """base ** power, for a power of 4, 6, 8 or 10. A general power would keep the loop off the vector registers."""
    square = base * base
    fourth = square * square
    extra_square = square if power % 4 == 2 else 1.0
    extra_fourth = fourth if power >= 8 else 1.0
    return fourth * extra_square * extra_fourth


@inlined
def _fill_kernel(system: Floats, x: Floats, present: Floats, power: int, c: Floats) -> None:
    """Write A + nugget I, and in the right-hand side's row each ψ(‖x − xⱼ‖) at the midpoint."""
    size = len(x) - 1
    right_side = len(system) - 1
    for i in range(size + 1):
        is_midpoint = i == size
        row = right_side if is_midpoint else i
        for j in range(i):
            for lane in range(LANES):
                dx = x[i, 0, lane] - x[j, 0, lane]
                dy = x[i, 1, lane] - x[j, 1, lane]
                dz = x[i, 2, lane] - x[j, 2, lane]
                r = min(math.sqrt(dx * dx + dy * dy + dz * dz), 1.0)
                polynomial = c[0] + r * (c[1] + r * (c[2] + r * (c[3] + r * c[4])))
                psi = _even_power(1 - r, power) * polynomial
                system[row, j, lane] = psi * present[i, lane] * present[j, lane]
    for j in range(size):
        for lane in range(LANES):
            system[j, j, lane] = 1 + NUGGET


@inlined
def _fill_right_side(system: Floats, size: int) -> None:
    """Turn the kernels' values at the midpoint into bulges. The edge's ends are points 0 and 1."""
    right_side = len(system) - 1
    # A kernel about either end is 1 there, and A₁₀ at the other.
    for j in range(2):
        for lane in range(LANES):
            system[right_side, j, lane] -= (1 + system[1, 0, lane]) / 2
    for j in range(2, size):
        for lane in range(LANES):
            system[right_side, j, lane] -= (system[j, 0, lane] + system[j, 1, lane]) / 2


@inlined
def _fill_polynomial(system: Floats, x: Floats, present: Floats, dims: int) -> None:
    """Write the rows of Pᵀ, and the block beside them."""
    size = len(x) - 1
    for j in range(size):
        for lane in range(LANES):
            system[size, j, lane] = present[j, lane]
        for axis in range(dims):
            for lane in range(LANES):
                system[size + 1 + axis, j, lane] = x[j, axis, lane]
    for j in range(size, size + 1 + dims):
        for lane in range(LANES):
            system[j, j, lane] = -SOFTNESS


@inlined
def _eliminate(system: Floats, factor: Floats) -> None:
    """Factorise as L D Lᵀ in place, carrying the right-hand side along. The blocks are definite: no pivoting."""
    order = len(system) - 1
    for k in range(order):
        for i in range(order, k, -1):
            for lane in range(LANES):
                factor[lane] = system[i, k, lane] / system[k, k, lane]
            for j in range(k + 1, min(i + 1, order)):
                for lane in range(LANES):
                    system[i, j, lane] -= factor[lane] * system[j, k, lane]


@inlined
def _substitute_back(system: Floats, solved: Floats) -> None:
    """Replace the eliminated right-hand side by the solution."""
    order = len(system) - 1
    for k in range(order - 1, -1, -1):
        for lane in range(LANES):
            solved[lane] = system[order, k, lane] / system[k, k, lane]
            system[order, k, lane] = solved[lane]
        for j in range(k):
            for lane in range(LANES):
                system[order, j, lane] -= solved[lane] * system[k, j, lane]
