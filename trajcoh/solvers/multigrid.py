"""A multigrid preconditioner for whole blocks of vectors. pyamg builds the levels; its own cycle takes one
vector at a time.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import pinvh
from scipy.sparse import csr_array, diags_array

from trajcoh.base.arrays import Floats, Sparse
from trajcoh.base.threads import threaded
from trajcoh.solvers.stripes import HEIGHT, Striped


def strong_couplings(form: Striped) -> Sparse:
    """The graph Laplacian of the pairs of tracks that the stiffness ties most tightly.

    An interpolant magnifies the difference between tracks that nearly coincide, so `rbf` is far stiffer
    there than `fem`. Without these ties the `fem` matrix alone needs hundreds of iterations on real drifters.
    """
    roots = np.sqrt(form.diagonal().real)

    def ties(index: int) -> tuple[Floats, Floats, Floats]:
        stripe, own = form.stripes[index], roots[index * HEIGHT : (index + 1) * HEIGHT]
        limit = np.repeat(-0.05 * own, np.diff(stripe.indptr)) * roots[stripe.indices]
        strong = np.flatnonzero(stripe.data.real < limit)
        rows = np.searchsorted(stripe.indptr, strong, "right") - 1 + index * HEIGHT
        return stripe.data.real[strong], rows, stripe.indices[strong]

    values, rows, columns = map(np.concatenate, zip(*threaded(ties, range(len(form.stripes))), strict=True))
    matrix = csr_array((values, (rows, columns)), shape=(len(roots),) * 2)
    return matrix - diags_array(matrix.sum(axis=1))


def preconditioner(matrix: Sparse) -> Callable[[Floats], Floats]:
    """An approximate inverse of a positive definite matrix: one V-cycle of smoothed aggregation."""
    import pyamg

    matrix = csr_array((matrix.data.copy(), matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)))
    hierarchy = pyamg.smoothed_aggregation_solver(
        matrix,
        # Mixing fills in the coarse levels, so their couplings are weaker than the finest level's.
        strength=[("symmetric", {"theta": 0.08}), ("symmetric", {"theta": 0.02})],
        # Local weights need no estimate of a spectral radius, which pyamg would start at random.
        smooth=("jacobi", {"weighting": "local", "filter_entries": True}),
        improve_candidates=None,
        presmoother=None,
        postsmoother=None,
        max_coarse=300,
        max_levels=20,
    ).levels
    levels = [
        (Striped.of(level.A), Striped.of(level.R), Striped.of(level.P), _damping(level.A)) for level in hierarchy[:-1]
    ]
    coarsest = hierarchy[-1].A
    scale = 1 / np.sqrt(np.maximum(coarsest.diagonal(), 1e-300))[:, None]
    inverse = scale * pinvh(scale * coarsest.toarray() * scale.T) * scale.T

    def cycle(residual: Floats, depth: int = 0) -> Floats:
        if depth == len(levels):
            return np.asarray(inverse @ residual)
        operator, restrict, prolong, damping = levels[depth]
        guess = (damping * residual).astype(np.float32)
        coarse = restrict.times(residual - operator.times(guess)[0])[0]
        guess += prolong.times(cycle(coarse, depth + 1))[0]
        return np.asarray(guess + damping * (residual - operator.times(guess)[0]))

    return cycle


def _damping(matrix: Sparse) -> Floats:
    """Jacobi weights from the rows' absolute sums, which converge for any definite matrix."""
    sums = np.asarray(abs(matrix.tocsr()).sum(axis=1)).reshape(-1, 1)
    return np.asarray(1.6 / np.where(sums > 0, sums, np.inf))
