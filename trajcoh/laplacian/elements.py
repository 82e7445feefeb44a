"""Finite elements on a simplex: the barycentric coordinates λᵢ, then the edge bubbles 4 λᵢ λⱼ."""

from collections import Counter
from functools import cache
from itertools import combinations, product
from math import factorial, prod

import numpy as np

from trajcoh.base.arrays import Floats


def _monomials(dims: int, quadratic: bool) -> list[tuple[int, ...]]:
    corners = range(dims + 1)
    return [*combinations(corners, 1), *(combinations(corners, 2) if quadratic else ())]


def _mean(monomial: tuple[int, ...], dims: int) -> float:
    """The mean over a simplex of a product of barycentric coordinates."""
    powers = Counter(monomial).values()
    return factorial(dims) * prod(map(factorial, powers)) / factorial(dims + len(monomial))


@cache
def element_tables(dims: int, quadratic: bool) -> tuple[Floats, Floats]:
    """Tables S (p, p, e) and M (p, p) for the basis φ, as means over the cell:

    ∇φ_p · ∇φ_q = Σ S[p, q, edge] ∇λ_a · ∇λ_b over the edges (a, b), and φ_p φ_q = M[p, q].
    """
    basis = _monomials(dims, quadratic)
    stiffness = np.zeros((len(basis), len(basis), dims + 1, dims + 1))
    mass = np.zeros((len(basis), len(basis)))
    for (p, left), (q, right) in product(enumerate(basis), repeat=2):
        height = 4 ** (len(left) + len(right) - 2)
        mass[p, q] = height * _mean(left + right, dims)
        for i, j in product(left, right):
            rest = (*(k for k in left if k != i), *(k for k in right if k != j))
            stiffness[p, q, i, j] = height * _mean(rest, dims)
    # The gradients sum to zero, so each one's square follows from its products with the others.
    a, b = np.triu_indices(dims + 1, 1)
    by_edge = stiffness[..., a, b] + stiffness[..., b, a] - stiffness[..., a, a] - stiffness[..., b, b]
    return np.ascontiguousarray(by_edge), mass


def basis_values(barycentric: Floats, quadratic: bool) -> Floats:
    """The basis (n, p) at points given by their barycentric coordinates (n, d + 1)."""
    basis = _monomials(barycentric.shape[1] - 1, quadratic)
    return np.column_stack([4 ** (len(term) - 1) * barycentric[:, term].prod(axis=1) for term in basis])
