"""Dense, unsymmetric linear algebra for collocation, and the signs that its answer cannot be trusted."""

import numpy as np
from scipy.linalg import LinAlgWarning, eig, lapack, lu_factor, lu_solve
from scipy.sparse.linalg import ArpackError, eigs

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import ignoring_warnings

ADVICE = "Do not trust this result without comparing it with the rbf method."

# Beyond this condition number, double precision guarantees under two digits of a solution.
DOUBTFUL_CONDITION = 1e14
# Ill-conditioned kernel matrices often still interpolate well, so only a hopeless one is refused.
LEAST_RECIPROCAL_CONDITION = 1e-40
# Up to this many rows, finding the whole spectrum costs next to nothing.
SMALL_MATRIX = 200
# The shift, as a share of a typical diagonal entry. It is just off zero, which may be an eigenvalue exactly.
RELATIVE_SHIFT = 1e-7
# The sets come from the first few eigenvalues, so this many are checked.
CHECKED_EIGENVALUES = 8
# A part of an eigenvalue counts as zero below this share of the spectrum's scale.
NEGLIGIBLE = 0.01


class Inverse:
    """The inverse of a square matrix A, held as its LU factors.

    Attributes
    ----------
    condition : an estimate of A's condition number in the 1-norm
    """

    def __init__(self, matrix: Floats) -> None:
        with ignoring_warnings(category=LinAlgWarning):
            self._factors = lu_factor(matrix)
        one_norm = np.abs(matrix).sum(axis=0).max()
        reciprocal, _ = lapack.dgecon(self._factors[0], one_norm)
        if np.isnan(reciprocal) or reciprocal <= LEAST_RECIPROCAL_CONDITION:
            raise TrajcohError(
                "The interpolation matrix is singular: points coincide, or the supports are far too wide or narrow. "
                "Change the shape parameter, or use the rbf method."
            )
        self.condition = float(1 / reciprocal)

    def times(self, right: Floats) -> Floats:
        """A⁻¹ @ right."""
        return np.asarray(lu_solve(self._factors, right))

    def after(self, left: Floats) -> Floats:
        """left @ A⁻¹."""
        return np.asarray(lu_solve(self._factors, left.T, trans=1).T)


def nearest_zero(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """The complex eigenvalues of least magnitude, by decreasing real part, and a real basis of their vectors."""
    count = min(count, len(matrix))
    values, vectors = _eigenpairs_about_zero(matrix, count)
    least = np.argsort(np.abs(values), kind="stable")[:count]
    order = least[np.argsort(-values[least].real, kind="stable")]
    values = values[order]
    vectors = vectors[:, order]
    # A conjugate pair of vectors spans the same plane as their real and imaginary parts.
    return values, np.where(values.imag < 0, vectors.imag, vectors.real)


def _eigenpairs_about_zero(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """At least `count` eigenpairs, in any order: by shift and invert where that pays and converges, or else all."""
    size = len(matrix)
    if size <= max(SMALL_MATRIX, 3 * count):
        values, vectors = eig(matrix)
        return values, vectors
    shift = RELATIVE_SHIFT * float(np.median(np.abs(matrix.diagonal())))
    start = np.random.default_rng(0).random(size)
    try:
        values, vectors = eigs(matrix, count + 2, sigma=shift, v0=start)
    except ArpackError:
        values, vectors = eig(matrix)
    return values, vectors


def doubts(values: Floats, condition: float, dirichlet: bool) -> list[str]:
    """A warning if anything is wrong with the leading eigenvalues. The true ones are real, and none is positive."""
    leading = values[np.argsort(np.abs(values))[:CHECKED_EIGENVALUES]]
    nearest = values[np.abs(values).argmin()]
    # The least eigenvalue may be zero, so the next one gives the scale.
    scale = np.abs(leading[:2]).max()

    faults = []
    if condition > DOUBTFUL_CONDITION:
        faults.append(f"an interpolation matrix is nearly singular (condition number {condition:.1e})")

    is_positive = values.real > NEGLIGIBLE * scale
    if not dirichlet:
        if abs(nearest) > NEGLIGIBLE * scale:
            faults.append(f"the eigenvalue that should be 0 is {nearest.real:.3g}")
        is_positive &= values.real != nearest.real
    positive = values.real[is_positive]
    if len(positive):
        faults.append(f"{len(positive)} leading eigenvalues are positive, up to {positive.max():.3g}")

    is_complex = np.abs(leading.imag) > NEGLIGIBLE * np.maximum(np.abs(leading), scale)
    if is_complex.any():
        faults.append(f"{is_complex.sum()} leading eigenvalues are complex")

    if not faults:
        return []
    return [f"Collocation is in doubt here: {'; '.join(faults)}. A smaller shape may help. {ADVICE}"]
