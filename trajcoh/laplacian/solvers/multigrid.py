"""A multigrid preconditioner for whole blocks of vectors.

pyamg builds the levels. The cycle is written here, because pyamg's takes one vector at a time.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import pinvh

from trajcoh.base.arrays import Floats, Sparse
from trajcoh.base.threads import thread_count, threaded
from trajcoh.laplacian.solvers.lanes import by_lanes, zero_rows
from trajcoh.laplacian.solvers.lobpcg import TINY
from trajcoh.laplacian.solvers.products import CSR, add_product, from_scipy, to_scipy
from trajcoh.laplacian.solvers.stripes import LARGE

# A level this small is cheap to invert as a dense matrix.
COARSEST_SIZE = 300
MOST_LEVELS = 20
# Jacobi's method, scaled by the rows' absolute sums, converges on any definite matrix for a weight below 2.
JACOBI_WEIGHT = 1.6
# A product with no more entries than this is too short to repay the starting of threads.
MOST_UNTHREADED_ENTRIES = 500_000


@dataclass(frozen=True)
class _Scheme:
    """How levels are built and visited.

    Attributes
    ----------
    strength, smooth : pyamg's options for which unknowns to aggregate, and for smoothing the prolongation
    visits : how often the next level is visited for one correction
    boost : the factor on that correction. Below 2, with two visits, the cycle stays positive definite
    """

    strength: tuple[tuple[str, dict[str, float]], ...]
    smooth: tuple[str, dict[str, Any]] | None
    visits: int
    boost: float


# Mixing fills in the coarse levels, so their couplings are weaker. Local weights need no estimate of a spectral
# radius, which pyamg would start at random.
SMOOTHED = _Scheme(
    strength=(("symmetric", {"theta": 0.08}), ("symmetric", {"theta": 0.02})),
    smooth=("jacobi", {"weighting": "local", "filter_entries": True}),
    visits=1,
    boost=1.0,
)
# Among many tracks, smoothing makes the coarse levels as full as the finest, and takes longer than the search.
# Couplings are judged against the largest in their row, which leaves no unknown out of the aggregates.
PLAIN = _Scheme(
    strength=(("classical", {"theta": 0.9}), ("classical", {"theta": 0.5}), ("classical", {"theta": 0.25})),
    smooth=None,
    visits=2,
    boost=1.8,
)


@dataclass(frozen=True)
class _Level:
    """A level's matrix as −A, its maps R and P to and from the next coarser level, and Jacobi weights (n, 1)."""

    negative: CSR
    restriction: CSR
    prolongation: CSR
    jacobi: Floats

    @classmethod
    def of(cls, matrix: Sparse, restriction: Sparse, prolongation: Sparse) -> "_Level":
        indptr, indices, data = _single(matrix)
        negative = CSR(indptr, indices, -data)
        return cls(negative, _single(restriction), _single(prolongation), _jacobi_weights(negative))

    def residual(self, right_side: Floats, guess: Floats) -> Floats:
        residual = zero_rows(len(guess))
        residual[:] = right_side
        _add_product(self.negative, guess, residual)
        return residual


class Multigrid:
    """An approximate inverse of a positive definite matrix: one cycle of multigrid by aggregation.

    It may reorder the matrix's entries.
    """

    def __init__(self, matrix: Sparse) -> None:
        import pyamg

        self._scheme = SMOOTHED if matrix.shape[0] < LARGE else PLAIN
        hierarchy = pyamg.smoothed_aggregation_solver(
            # pyamg takes only 32-bit indices.
            to_scipy(from_scipy(matrix), matrix.shape[1]),
            strength=list(self._scheme.strength),
            smooth=self._scheme.smooth,
            improve_candidates=None,
            presmoother=None,
            postsmoother=None,
            max_coarse=COARSEST_SIZE,
            max_levels=MOST_LEVELS,
        )
        *finer, coarsest = hierarchy.levels
        self._levels = [_Level.of(level.A, level.R, level.P) for level in finer]
        self._coarsest_inverse = _pseudo_inverse(coarsest.A)

    def __call__(self, block: Floats) -> Floats:
        """About A⁻¹ times a block (n, b)."""
        return by_lanes(partial(self._cycle, depth=0), block)

    def _cycle(self, right_side: Floats, depth: int) -> Floats:
        """Smooth, correct on the coarser levels, and smooth again. It takes and gives lanes."""
        guess = zero_rows(len(right_side))
        if depth == len(self._levels):
            guess[:] = self._coarsest_inverse @ right_side
            return guess
        level = self._levels[depth]
        np.multiply(level.jacobi, right_side, out=guess)
        coarse_residual = zero_rows(len(level.restriction.indptr) - 1)
        _add_product(level.restriction, level.residual(right_side, guess), coarse_residual)
        _add_product(level.prolongation, self._correction(coarse_residual, depth + 1), guess)
        guess += level.jacobi * level.residual(right_side, guess)
        return guess

    def _correction(self, right_side: Floats, depth: int) -> Floats:
        """What the level at `depth` gives to the finer one."""
        correction = self._cycle(right_side, depth)
        if depth < len(self._levels):
            for _ in range(self._scheme.visits - 1):
                correction += self._cycle(self._levels[depth].residual(right_side, correction), depth)
        correction *= self._scheme.boost
        return correction


def _single(matrix: Sparse) -> CSR:
    """The matrix in single precision, which is plenty for an approximate inverse."""
    indptr, indices, data = from_scipy(matrix.tocsr())
    return CSR(indptr, indices, data.astype(np.float32))


def _add_product(matrix: CSR, x: Floats, sums: Floats) -> None:
    """Add the matrix times the lanes `x` to the lanes `sums`, on threads if that pays."""
    if len(matrix.data) <= MOST_UNTHREADED_ENTRIES:
        add_product(matrix, x, sums, 0, len(sums))
        return
    bounds = np.linspace(0, len(sums), thread_count() + 1).astype(int)
    list(threaded(lambda rows: add_product(matrix, x, sums, *rows), pairwise(bounds)))


def _jacobi_weights(matrix: CSR) -> Floats:
    """A weight (n, 1) for each row, and zero for an empty one."""
    size = len(matrix.indptr) - 1
    # SciPy's own `abs` would first sort every row.
    magnitudes = to_scipy(matrix._replace(data=np.abs(matrix.data)), size)
    row_sums = magnitudes @ np.ones((size, 1), np.float32)
    return np.asarray(JACOBI_WEIGHT / np.where(row_sums > 0, row_sums, np.inf), np.float32)


def _pseudo_inverse(matrix: Sparse) -> Floats:
    """A dense inverse. The diagonal is first scaled to 1, so that small rows are not taken for null ones."""
    scale = 1 / np.sqrt(np.maximum(matrix.diagonal(), TINY))[:, None]
    balanced = scale * matrix.toarray() * scale.T
    return np.asarray(scale * pinvh(balanced) * scale.T)
