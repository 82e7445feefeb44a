"""Finite elements on a simplex: the barycentric coordinates λᵢ, then the edge bubbles 4 λᵢ λⱼ."""

from collections import Counter
from functools import cache
from itertools import combinations, product
from math import factorial, prod

import numpy as np

from trajcoh.base.arrays import Floats

# A product of barycentric coordinates, given by their corners: (0, 2) is λ₀ λ₂, and () is 1.
Monomial = tuple[int, ...]


def _monomials(dims: int, quadratic: bool) -> list[Monomial]:
    """The monomial of each basis function: the corners, and then any edges."""
    corners = range(dims + 1)
    monomials: list[Monomial] = [(corner,) for corner in corners]
    if quadratic:
        monomials.extend(combinations(corners, 2))
    return monomials


def _factor(monomial: Monomial) -> int:
    """The multiple of a monomial that peaks at 1."""
    is_bubble = len(monomial) == 2
    return 4 if is_bubble else 1


def _derivative(monomial: Monomial, corner: int) -> Monomial:
    """The derivative of a basis function's monomial by one of its own coordinates."""
    return tuple(other for other in monomial if other != corner)


def _mean(monomial: Monomial, dims: int) -> float:
    """The mean of Π λᵢ^kᵢ over a simplex, which is d! Π kᵢ! / (d + Σ kᵢ)!."""
    powers = Counter(monomial).values()
    numerator = factorial(dims) * prod(factorial(power) for power in powers)
    return numerator / factorial(dims + sum(powers))


@cache
def element_tables(dims: int, quadratic: bool) -> tuple[Floats, Floats]:
    """Tables S (p, p, e) and M (p, p), for a cell with p basis functions φ and e edges.

    They give the means over the cell:

        mean of ∇φᵢ · ∇φⱼ = Σ S[i, j, edge] ∇λ_a · ∇λ_b, summed over the edges (a, b)
        mean of φᵢ φⱼ = M[i, j]
    """
    basis = _monomials(dims, quadratic)
    size = len(basis)
    corners = dims + 1
    mass = np.zeros((size, size))
    by_corners = np.zeros((size, size, corners, corners))
    for i, left in enumerate(basis):
        for j, right in enumerate(basis):
            factor = _factor(left) * _factor(right)
            mass[i, j] = factor * _mean(left + right, dims)
            for a, b in product(left, right):
                derivatives = _derivative(left, a) + _derivative(right, b)
                by_corners[i, j, a, b] = factor * _mean(derivatives, dims)
    return _by_edge(by_corners), mass


def _by_edge(table: Floats) -> Floats:
    """Turn coefficients of ∇λ_a · ∇λ_b for all corners a and b into coefficients for the edges a < b.

    The gradients sum to zero, so each one's square follows from its products with the others.
    """
    a, b = np.triu_indices(table.shape[-1], 1)
    return np.ascontiguousarray(table[..., a, b] + table[..., b, a] - table[..., a, a] - table[..., b, b])


def basis_values(barycentric: Floats, quadratic: bool) -> Floats:
    """The basis (n, p) at points given by their barycentric coordinates (n, d + 1)."""
    dims = barycentric.shape[1] - 1
    columns = []
    for monomial in _monomials(dims, quadratic):
        columns.append(_factor(monomial) * barycentric[:, monomial].prod(axis=1))
    return np.column_stack(columns)
