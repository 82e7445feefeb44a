"""The smallest eigenpairs of K x = μ M x, by Knyazev's locally optimal block preconditioned method.

SciPy's version multiplies by K and by M separately, and stops on an absolute residual. Here one pass
over the shared pattern gives both products, and the test does not depend on units or on cell sizes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from scipy.linalg import eigh

from trajcoh.base.arrays import Floats
from trajcoh.base.progress import announce
from trajcoh.base.threads import threaded
from trajcoh.laplacian.solvers.stripes import Striped

Outcome = TypeVar("Outcome")
Preconditioner = Callable[[Floats], Floats]

# A search that has stalled ends here, and its residual says so.
MOST_ITERATIONS = 400
# Rows that one thread takes at a time.
BAND = 4096
# An axis of the Gram matrix below this share of the largest is a linear dependence, blurred by rounding.
DEPENDENT = 1e-11
# Keeps a division defined where the divisor is zero.
TINY = 1e-300


@dataclass(frozen=True)
class Eigenpairs:
    """Increasing eigenvalues (b,), M-orthonormal vectors (n, b), and the largest residual over its tolerance."""

    values: Floats
    vectors: Floats
    residual: float


def lobpcg(
    pencil: Striped,
    precondition: Preconditioner,
    start: Floats,
    tolerances: Floats,
    shift: float,
) -> Eigenpairs:
    """Improve the block `start` (n, b) until its first vectors are eigenvectors of K + iM, to the `tolerances` (k,).

    `precondition` applies T ≈ (K + shift M)⁻¹. A residual r = K x − μ M x is measured in T's norm, relative to
    the vector's energy: √(rᵀ T r / (μ + shift)). The relative error of μ is about the square of that.
    """
    width = start.shape[1]
    # The spare vectors are held to the last tolerance, but the search does not wait for them.
    limits = np.pad(tolerances, (0, width - len(tolerances)), "edge")
    space = _SearchSpace(pencil, len(start), capacity=3 * width)
    space.extend(start)
    for iteration in range(MOST_ITERATIONS):
        announce("Solving", iteration)
        stiffness, mass = space.gram_matrices()
        values, combinations = _rayleigh_ritz(stiffness, mass, width)
        space.recombine(combinations)

        residuals = space.stiffness_products[:, :width] - values * space.mass_products[:, :width]
        directions = precondition(residuals)
        energies = np.einsum("nb,nb->b", residuals, directions)
        errors = np.sqrt(np.abs(energies / (values + shift)))
        worst = float((errors / limits)[: len(tolerances)].max())
        if worst < 1:
            break

        # A vector that is well within the tolerance stays in the block, but costs no more products.
        directions = directions[:, errors > limits / 2]
        directions = space.orthogonalise(directions)
        space.extend(directions)
    return Eigenpairs(values, space.vectors[:, :width].copy(), worst)


class _SearchSpace:
    """A basis S (n, s), kept together with K S and M S so that no product is taken twice.

    Its columns are the current block, then the step just taken, then the new directions.
    """

    def __init__(self, pencil: Striped, rows: int, capacity: int) -> None:
        self._pencil = pencil
        self._columns = 0
        self._store = np.zeros((3, rows, capacity))  # S, K S and M S
        self._spare = np.empty_like(self._store)
        self._bands = [slice(top, top + BAND) for top in range(0, rows, BAND)]

    @property
    def vectors(self) -> Floats:
        return self._store[0, :, : self._columns]

    @property
    def stiffness_products(self) -> Floats:
        return self._store[1, :, : self._columns]

    @property
    def mass_products(self) -> Floats:
        return self._store[2, :, : self._columns]

    def extend(self, vectors: Floats) -> None:
        # The product rounds its block to single precision, so the stored vectors must be rounded alike.
        rounded = vectors.astype(np.float32)
        new = slice(self._columns, self._columns + rounded.shape[1])
        self._store[0, :, new] = rounded
        self._store[1:, :, new] = self._pencil @ rounded
        self._columns = new.stop

    def orthogonalise(self, vectors: Floats) -> Floats:
        """(I − S Sᵀ M) times `vectors`. S must be M-orthonormal."""
        return np.asarray(vectors - self.vectors @ (self.mass_products.T @ vectors))

    def gram_matrices(self) -> Floats:
        """Sᵀ K S and Sᵀ M S, as (2, s, s)."""
        return np.asarray(np.sum(self._in_each_band(self._gram_in_band), axis=0))

    def recombine(self, combinations: Floats) -> None:
        """Replace S by S @ combinations."""
        self._in_each_band(partial(self._recombine_in_band, combinations))
        self._store, self._spare = self._spare, self._store
        self._columns = combinations.shape[1]

    def _gram_in_band(self, band: slice) -> Floats:
        products = self._store[1:, band, : self._columns]
        return np.asarray(self.vectors[band].T @ products)

    def _recombine_in_band(self, combinations: Floats, band: slice) -> None:
        old = self._store[:, band, : self._columns]
        new = self._spare[:, band, : combinations.shape[1]]
        np.matmul(old, combinations, out=new)

    def _in_each_band(self, work: Callable[[slice], Outcome]) -> list[Outcome]:
        worth_threads = len(self._bands) > 2
        if worth_threads:
            return list(threaded(work, self._bands))
        return [work(band) for band in self._bands]


def _rayleigh_ritz(stiffness: Floats, mass: Floats, width: int) -> tuple[Floats, Floats]:
    """The lowest `width` Ritz values of two Gram matrices (s, s), and M-orthonormal combinations of the basis.

    The first `width` combinations are the Ritz vectors. The others span the step from the old block to them.
    """
    basis = _orthonormal_basis(mass)
    symmetric = (stiffness + stiffness.T) / 2
    values, vectors = eigh(basis.T @ symmetric @ basis)
    lowest = basis @ vectors[:, :width]
    higher = basis @ vectors[:, width:]
    # The step is the part of the old block that lies outside the new one.
    left_behind = higher.T @ mass[:, :width]
    step = higher @ np.linalg.qr(left_behind).Q
    return values[:width], np.hstack([lowest, step])


def _orthonormal_basis(gram: Floats) -> Floats:
    """B with Bᵀ G B = I, leaving out the directions in which the Gram matrix G is singular."""
    scale = 1 / np.sqrt(np.maximum(np.diag(gram), TINY))
    sizes, axes = eigh(gram * np.outer(scale, scale))
    independent = sizes > DEPENDENT * sizes[-1]
    return np.asarray(scale[:, None] * axes[:, independent] / np.sqrt(sizes[independent]))
