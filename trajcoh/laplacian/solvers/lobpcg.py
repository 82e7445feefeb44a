"""The smallest eigenpairs of K x = μ M x, by Knyazev's locally optimal block preconditioned method.

SciPy's version multiplies by K and by M separately, and stops on an absolute residual. Here one pass
over the shared pattern gives both products, and the test does not depend on units or on cell sizes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeVar

import numpy as np
from scipy.linalg import eigh

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.progress import announce
from trajcoh.base.threads import threaded

Outcome = TypeVar("Outcome")
Preconditioner = Callable[[Floats], Floats]

# Rows that one thread takes at a time.
BAND = 4096
# An axis of the Gram matrix below this share of the largest is a linear dependence, blurred by rounding.
DEPENDENT = 1e-11
# Keeps a division defined where the divisor is zero.
TINY = 1e-300


class Pencil(Protocol):
    """Two symmetric matrices, K + iM. A product costs as much for one vector as for a `batch` of them."""

    batch: int

    def __matmul__(self, block: Floats) -> Floats:
        """K X and M X, as (2, n, b), for a block X (n, b) in single precision."""

    def strong_couplings(self) -> Sparse:
        """The graph Laplacian of the pairs of unknowns that K ties most tightly."""


@dataclass(frozen=True)
class Eigenpairs:
    """Increasing eigenvalues (b,), M-orthonormal vectors (n, b), and the largest residual over its tolerance."""

    values: Floats
    vectors: Floats
    residual: float


def lobpcg(
    pencil: Pencil,
    precondition: Preconditioner,
    start: Floats,
    tolerances: Floats,
    shift: float,
    most_iterations: int,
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
    for iteration in range(most_iterations):
        announce("Solving", iteration)
        stiffness, mass = space.grams
        values, combinations = _rayleigh_ritz(stiffness, mass, width)
        space.recombine(combinations)

        residuals = space.residuals(values)
        directions = precondition(residuals)
        energies = np.einsum("nb,nb->b", residuals, directions)
        errors = np.sqrt(np.abs(energies / (values + shift)))
        worst = float((errors / limits)[: len(tolerances)].max())
        if worst < 1:
            break

        directions = directions.take(_to_improve(errors / limits, len(tolerances), pencil.batch), axis=1)
        space.orthogonalise(directions)
        space.extend(directions)
    return Eigenpairs(values, space.vectors[:, :width].copy(), worst)


def _to_improve(excesses: Floats, wanted: int, batch: int) -> Ints:
    """The vectors that get a new direction, given their errors over their tolerances. The first so many are `wanted`.

    One that is well within its tolerance stays in the block, but costs no more products. Nor is a further batch begun
    that cannot be filled: the spare vectors and the best of the others wait.
    """
    rough = np.flatnonzero(excesses > 1 / 2)
    room = max(len(rough) // batch, 1) * batch
    by_urgency = np.lexsort((-excesses[rough], rough >= wanted))
    return np.sort(rough[by_urgency[:room]])


class _SearchSpace:
    """A basis S (n, s), kept together with K S and M S so that no product is taken twice.

    Its columns are the current block, then the step just taken, then the new directions. `grams` (2, s, s) holds
    Sᵀ K S and Sᵀ M S.
    """

    def __init__(self, pencil: Pencil, rows: int, capacity: int) -> None:
        self._pencil = pencil
        self._columns = 0
        self._store = np.zeros((3, rows, capacity))  # S, K S and M S
        self.grams = np.empty((2, 0, 0))
        self._bands = [slice(top, top + BAND) for top in range(0, rows, BAND)]

    @property
    def vectors(self) -> Floats:
        return self._store[0, :, : self._columns]

    def extend(self, vectors: Floats) -> None:
        # The product rounds its block to single precision, so the stored vectors must be rounded alike.
        rounded = vectors.astype(np.float32)
        products = self._pencil @ rounded
        added = rounded.shape[1]
        new = slice(self._columns, self._columns + added)
        self._columns = new.stop

        def store_and_multiply(band: slice) -> Floats:
            self._store[0, band, new] = rounded[band]
            self._store[1:, band, new] = products[:, band]
            return np.asarray(self.vectors[band].T @ products[:, band])

        new_grams = np.sum(self._in_each_band(store_and_multiply), axis=0)
        self.grams = np.pad(self.grams, ((0, 0), (0, added), (0, added)))
        self.grams[:, new, :] = new_grams.swapaxes(1, 2)
        self.grams[:, :, new] = new_grams

    def residuals(self, values: Floats) -> Floats:
        """K x − μ M x, for the first vectors x and their `values` μ."""
        _, stiffness, mass = self._store[:, :, : len(values)]
        residuals = np.empty(mass.shape)
        self._in_each_band(lambda band: np.subtract(stiffness[band], values * mass[band], out=residuals[band]))
        return residuals

    def orthogonalise(self, vectors: Floats) -> None:
        """Multiply the `vectors` by I − S Sᵀ M, in place. S must be M-orthonormal."""
        basis, _, mass = self._store[:, :, : self._columns]
        overlaps = np.sum(self._in_each_band(lambda band: mass[band].T @ vectors[band]), axis=0)
        self._in_each_band(lambda band: np.subtract(vectors[band], basis[band] @ overlaps, out=vectors[band]))

    def recombine(self, combinations: Floats) -> None:
        """Replace S by S @ combinations."""
        self._in_each_band(partial(self._recombine_in_band, combinations))
        self.grams = combinations.T @ self.grams @ combinations
        self._columns = combinations.shape[1]

    def _recombine_in_band(self, combinations: Floats, band: slice) -> None:
        for part in self._store[:, band]:
            part[:, : combinations.shape[1]] = part[:, : self._columns] @ combinations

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
