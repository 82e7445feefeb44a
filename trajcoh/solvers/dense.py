"""Dense, unsymmetric linear algebra for collocation, and the signs that its answer cannot be trusted."""

import warnings

import numpy as np
from scipy.linalg import LinAlgWarning, eig, lapack, lu_factor, lu_solve
from scipy.sparse.linalg import ArpackError, eigs

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError

ADVICE = "Do not trust this result without comparing it with the rbf method."


class Inverse:
    """A square matrix's inverse, applied from either side, and its condition number in the 1-norm."""

    def __init__(self, matrix: Floats) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LinAlgWarning)
            self._factors = lu_factor(matrix)
        reciprocal = lapack.dgecon(self._factors[0], np.abs(matrix).sum(axis=0).max())[0]
        if not reciprocal > 1e-40:
            raise TrajcohError(
                "The interpolation matrix is singular: points coincide, or the supports are far too wide or narrow. "
                "Change the shape parameter, or use the rbf method."
            )
        self.condition = float(1 / reciprocal)

    def times(self, right: Floats) -> Floats:
        return np.asarray(lu_solve(self._factors, right))

    def after(self, left: Floats) -> Floats:
        return np.asarray(lu_solve(self._factors, left.T, trans=1).T)


def nearest_zero(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """The complex eigenvalues of least magnitude, by decreasing real part, and a real basis of their vectors."""
    count = min(count, len(matrix))
    if len(matrix) <= max(200, 3 * count):
        values, vectors = eig(matrix)
    else:
        try:
            # A shift just off zero, which may be an eigenvalue exactly.
            shift = 1e-7 * float(np.median(np.abs(matrix.diagonal())))
            values, vectors = eigs(matrix, count + 2, sigma=shift, v0=np.random.default_rng(0).random(len(matrix)))
        except ArpackError:
            values, vectors = eig(matrix)
    least = np.argsort(np.abs(values), kind="stable")[:count]
    order = least[np.argsort(-values[least].real, kind="stable")]
    return values[order], np.where(values[order].imag < 0, vectors[:, order].imag, vectors[:, order].real)


def doubts(values: Floats, condition: float, dirichlet: bool) -> list[str]:
    """What is wrong with the leading eigenvalues. The true ones are real, and none is positive."""
    leading = values[np.sort(np.argsort(np.abs(values))[:8])]
    nearest, scale = leading[np.abs(leading).argmin()], np.sort(np.abs(leading))[min(1, len(leading) - 1)]
    found = []
    if condition > 1e14:
        found.append(f"an interpolation matrix is nearly singular (condition number {condition:.1e})")
    if not dirichlet and abs(nearest) > 0.01 * scale:
        found.append(f"the eigenvalue that should be 0 is {nearest.real:.3g}")
    if positive := [value for value in values.real if value > 0.01 * scale and (dirichlet or value != nearest.real)]:
        found.append(f"{len(positive)} leading eigenvalues are positive, up to {max(positive):.3g}")
    if complex_count := np.count_nonzero(np.abs(leading.imag) > 0.01 * np.maximum(np.abs(leading), scale)):
        found.append(f"{complex_count} leading eigenvalues are complex")
    return [f"Collocation is in doubt here: {'; '.join(found)}. A smaller shape may help. {ADVICE}"] if found else []
