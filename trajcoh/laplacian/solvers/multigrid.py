"""A multigrid preconditioner for whole blocks of vectors.

pyamg builds the levels. The cycle is written here, because pyamg's takes one vector at a time.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import pinvh
from scipy.sparse import csr_array, diags_array

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.threads import threaded
from trajcoh.laplacian.solvers.lobpcg import TINY
from trajcoh.laplacian.solvers.stripes import HEIGHT, Striped

# Unknowns i and j are strongly coupled if −Kᵢⱼ exceeds this share of √(Kᵢᵢ Kⱼⱼ).
STRONG_COUPLING = 0.05
# The like shares at which pyamg aggregates unknowns. Mixing fills in the coarse levels, so their couplings are weaker.
FINEST_STRENGTH = 0.08
COARSE_STRENGTH = 0.02
# A level this small is cheap to invert as a dense matrix.
COARSEST_SIZE = 300
MOST_LEVELS = 20
# Jacobi's method, scaled by the rows' absolute sums, converges on any definite matrix for a weight below 2.
JACOBI_WEIGHT = 1.6


@dataclass(frozen=True)
class _Level:
    """A level's matrix A, its maps R and P to and from the next coarser level, and Jacobi weights (n, 1)."""

    matrix: Striped
    restriction: Striped
    prolongation: Striped
    jacobi: Floats


class Multigrid:
    """An approximate inverse of a positive definite matrix: one V-cycle of smoothed aggregation."""

    def __init__(self, matrix: Sparse) -> None:
        import pyamg

        # pyamg takes only 32-bit indices.
        indices = matrix.indices.astype(np.int32)
        indptr = matrix.indptr.astype(np.int32)
        hierarchy = pyamg.smoothed_aggregation_solver(
            csr_array((matrix.data.copy(), indices, indptr)),
            strength=[("symmetric", {"theta": FINEST_STRENGTH}), ("symmetric", {"theta": COARSE_STRENGTH})],
            # Local weights need no estimate of a spectral radius, which pyamg would start at random.
            smooth=("jacobi", {"weighting": "local", "filter_entries": True}),
            improve_candidates=None,
            presmoother=None,
            postsmoother=None,
            max_coarse=COARSEST_SIZE,
            max_levels=MOST_LEVELS,
        )
        *finer, coarsest = hierarchy.levels
        self._levels = [
            _Level(
                matrix=Striped.of(level.A),
                restriction=Striped.of(level.R),
                prolongation=Striped.of(level.P),
                jacobi=_jacobi_weights(level.A),
            )
            for level in finer
        ]
        self._coarsest_inverse = _pseudo_inverse(coarsest.A)

    def __call__(self, block: Floats) -> Floats:
        """About A⁻¹ times a block (n, b)."""
        return self._cycle(block, depth=0)

    def _cycle(self, right_side: Floats, depth: int) -> Floats:
        """Smooth, correct on the coarser levels, and smooth again."""
        if depth == len(self._levels):
            return np.asarray(self._coarsest_inverse @ right_side)
        level = self._levels[depth]
        guess = (level.jacobi * right_side).astype(np.float32)
        coarse_residual = level.restriction @ (right_side - level.matrix @ guess)
        guess += level.prolongation @ self._cycle(coarse_residual, depth + 1)
        return np.asarray(guess + level.jacobi * (right_side - level.matrix @ guess))


def _jacobi_weights(matrix: Sparse) -> Floats:
    """A weight (n, 1) for each row, and zero for an empty one."""
    row_sums = np.asarray(abs(matrix.tocsr()).sum(axis=1)).reshape(-1, 1)
    return np.asarray(JACOBI_WEIGHT / np.where(row_sums > 0, row_sums, np.inf))


def _pseudo_inverse(matrix: Sparse) -> Floats:
    """A dense inverse. The diagonal is first scaled to 1, so that small rows are not taken for null ones."""
    scale = 1 / np.sqrt(np.maximum(matrix.diagonal(), TINY))[:, None]
    balanced = scale * matrix.toarray() * scale.T
    return np.asarray(scale * pinvh(balanced) * scale.T)


def strong_couplings(pencil: Striped) -> Sparse:
    """The graph Laplacian of the pairs of unknowns that K, in the pencil K + iM, ties most tightly."""
    roots = np.sqrt(pencil.diagonal().real)
    by_stripe = threaded(partial(_strong_entries, pencil, roots), range(len(pencil.stripes)))
    values, rows, columns = zip(*by_stripe, strict=True)
    places = (np.concatenate(rows), np.concatenate(columns))
    couplings = csr_array((np.concatenate(values), places), shape=(len(roots), len(roots)))
    return couplings - diags_array(couplings.sum(axis=1))


def _strong_entries(pencil: Striped, roots: Floats, index: int) -> tuple[Floats, Ints, Ints]:
    """The values, rows and columns of one stripe's strong couplings. `roots` (n,) holds √Kᵢᵢ."""
    stripe = pencil.stripes[index]
    top = index * HEIGHT
    stiffness = stripe.data.real
    row_limits = -STRONG_COUPLING * roots[top : top + HEIGHT]
    limits = np.repeat(row_limits, np.diff(stripe.indptr)) * roots[stripe.indices]
    strong = np.flatnonzero(stiffness < limits)
    rows = np.searchsorted(stripe.indptr, strong, "right") - 1
    return stiffness[strong], top + rows, stripe.indices[strong]
