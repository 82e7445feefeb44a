"""The smallest eigenpairs of a Laplacian's pencil, K x = μ M x, by the solver that suits its size.

Large problems are solved iteratively, because mixing destroys the locality that a sparse factorisation needs.
"""

import math
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigh

from trajcoh.base.arrays import Floats
from trajcoh.base.progress import announce
from trajcoh.laplacian.solvers.lobpcg import Eigenpairs, Pencil, Preconditioner, lobpcg
from trajcoh.laplacian.solvers.multigrid import Multigrid
from trajcoh.laplacian.solvers.stripes import LARGE, Striped

# Up to this many unknowns, the dense eigensolver costs next to nothing.
ALWAYS_DENSE = 200
# Up to this many unknowns for each eigenpair wanted, the dense eigensolver is the quickest.
DENSE_PER_PAIR = 35
# LOBPCG searches among three blocks of vectors, so it needs this many unknowns for each eigenpair wanted.
ROOM_PER_PAIR = 8
# Up to this many unknowns, a dense factorisation is a quicker preconditioner than multigrid.
MOST_FACTORED = 1200

# A search that has stalled ends here, and its residual says so.
MOST_ITERATIONS = 400
# Relative residuals to reach. The eigenvalues' relative error is about their square.
TOLERANCE = 1e-4
LARGE_TOLERANCE = 1e-3
# In a large problem, the pairs that only show how the spectrum goes on need no more than this.
TAIL_TOLERANCE = 0.02
# An approximate pencil only gives the search its start, so its eigenvectors may be rough.
START_TOLERANCE = 0.05

# Spare vectors keep the last wanted one from converging slowly.
FEWEST_SPARES = 3
PAIRS_PER_SPARE = 6
# A block whose width is a multiple of this fills the processor's vector registers.
REGISTER_WIDTH = 8


def _tolerances(size: int, count: int, needed: int) -> Floats:
    """The relative residuals (count,) at which the search stops, for a problem with `size` unknowns."""
    if size < LARGE:
        return np.full(count, TOLERANCE)
    return np.where(np.arange(count) < needed, LARGE_TOLERANCE, TAIL_TOLERANCE)


def smallest_eigenpairs(
    pencil: Pencil, rough: Striped, count: int, dims: int, needed: int | None, most_iterations: int = MOST_ITERATIONS
) -> Eigenpairs:
    """The `count` smallest eigenpairs of the pencil K + iM, for a Laplacian in `dims` dimensions.

    `rough` is the pencil itself or, if the problem `needs_multigrid`, may be a sparser one with nearly the same
    eigenvectors. If only the first so many vectors are `needed`, the others may be rougher.
    The result's residual is above 1 if the search stalled.
    """
    size = rough.height
    if _suits_dense_solver(size, count):
        return _solve_dense(rough, count, dims)

    announce("Solving")
    shift = _weyl_shift(rough, dims)
    precondition = _preconditioner(pencil, rough, shift)

    noise = np.random.default_rng(0).standard_normal((size, _block_width(count)))
    start = np.linalg.qr(precondition(noise)).Q
    del noise
    if rough is not pencil:
        start = lobpcg(rough, precondition, start, np.full(count, START_TOLERANCE), shift, most_iterations).vectors
    block = lobpcg(pencil, precondition, start, _tolerances(size, count, needed or count), shift, most_iterations)
    return Eigenpairs(block.values[:count], block.vectors[:, :count], block.residual)


def needs_multigrid(size: int, count: int) -> bool:
    """Whether `count` eigenpairs on `size` unknowns are found without any dense matrix."""
    return size > MOST_FACTORED and not _suits_dense_solver(size, count)


def _suits_dense_solver(size: int, count: int) -> bool:
    is_tiny = size <= ALWAYS_DENSE
    dense_is_quicker = size <= min(DENSE_PER_PAIR * count, MOST_FACTORED)
    too_tight_to_iterate = size <= ROOM_PER_PAIR * count
    return is_tiny or dense_is_quicker or too_tight_to_iterate


def _solve_dense(pencil: Striped, count: int, dims: int) -> Eigenpairs:
    """Solve M x = θ (K + shift M) x for the largest θ = 1 / (μ + shift).

    Tiny cells make the largest μ huge, which would cost the smallest their digits. This inverted problem is blind
    to them.
    """
    stiffness, mass = pencil.parts()
    announce("Solving")
    shift = _weyl_shift(pencil, dims)
    shifted = stiffness + shift * mass
    size = pencil.height
    # The transposes are the same matrices in Fortran's order, which LAPACK overwrites without a copy.
    thetas, vectors = eigh(
        mass.toarray().T,
        shifted.toarray().T,
        subset_by_index=[size - count, size - 1],
        overwrite_a=True,
        overwrite_b=True,
    )
    values = 1 / thetas - shift
    vectors = vectors / np.sqrt(thetas)
    return Eigenpairs(values[::-1], vectors[:, ::-1], residual=0.0)


def _weyl_shift(pencil: Striped, dims: int) -> float:
    """The rough size of the first eigenvalues. By Weyl's law μₖ grows as k^(2/d), and μₙ is about Kᵢᵢ / Mᵢᵢ."""
    diagonal = pencil.diagonal
    largest = np.median(diagonal.real) / np.mean(diagonal.imag)
    return float(largest / len(diagonal) ** (2 / dims))


def _preconditioner(pencil: Pencil, rough: Striped, shift: float) -> Preconditioner:
    """About (K + shift M)⁻¹, built from `rough`, which is the pencil itself or a sparser approximation."""
    shifted = rough.shifted(shift)
    if rough.height <= MOST_FACTORED:
        factor = cho_factor(shifted.toarray().T, overwrite_a=True)
        return partial(cho_solve, factor, check_finite=False)
    if rough is not pencil:
        # An interpolant magnifies the difference between tracks that nearly coincide, so `rbf` is far stiffer there
        # than `fem`. Without these ties the `fem` matrix alone needs hundreds of iterations on real drifters.
        shifted = shifted + pencil.strong_couplings()
    return Multigrid(shifted)


def _block_width(count: int) -> int:
    spares = max(FEWEST_SPARES, count // PAIRS_PER_SPARE)
    return REGISTER_WIDTH * math.ceil((count + spares) / REGISTER_WIDTH)
