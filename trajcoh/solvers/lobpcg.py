"""The smallest eigenpairs of K x = μ M x, by Knyazev's locally optimal block preconditioned method.

SciPy's version multiplies by K and by M separately, and stops on an absolute residual. Here one pass
over the shared pattern gives both products, and the test does not depend on units or on cell sizes.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from trajcoh.base.arrays import Floats
from trajcoh.base.progress import announce
from trajcoh.base.threads import threaded
from trajcoh.solvers.stripes import Striped

MOST_ITERATIONS = 400
BAND = 4096  # Rows that one thread takes at a time.


def lobpcg(
    form: Striped, precondition: Callable[[Floats], Floats], start: Floats, wanted: int, tolerance: float,
    shift: float,
) -> tuple[Floats, Floats, float]:  # fmt: skip
    """Eigenvalues (b,), vectors (n, b), and the largest residual among the first `wanted`.

    `precondition` approximates (K + shift M)⁻¹. Residuals are measured in its norm, relative to the
    vector's energy, so the relative error of an eigenvalue is about the square of its residual.
    """
    width = start.shape[1]
    # Each of these holds vectors, K times them and M times them: the block, its last step, new directions.
    space = np.zeros((3, len(start), 3 * width))
    space[0, :, :width] = start.astype(np.float32)
    space[1:, :, :width] = form.times(start)
    spare, used = np.empty_like(space), width
    bands = [slice(top, top + BAND) for top in range(0, len(start), BAND)]
    each_band = threaded if len(bands) > 2 else map

    def gram(band: slice) -> Floats:
        return np.asarray(space[0, band, :used].T @ space[1:, band, :used])

    def rotate(band: slice) -> None:
        np.matmul(space[:, band, : len(rotation)], rotation, out=spare[:, band, :used])

    for iteration in range(MOST_ITERATIONS):
        announce("Solving", iteration)
        values, rotation = _ritz(np.sum(list(each_band(gram, bands)), axis=0), width)
        used = rotation.shape[1]
        list(each_band(rotate, bands))
        space, spare = spare, space
        residuals = space[1, :, :width] - space[2, :, :width] * values
        directions = precondition(residuals)
        sizes = np.sqrt(np.abs(np.einsum("nb,nb->b", residuals, directions) / (values + shift)))
        if sizes[:wanted].max() < tolerance:
            break
        directions = directions[:, sizes > tolerance / 2]
        directions = (directions - space[0, :, :used] @ (space[2, :, :used].T @ directions)).astype(np.float32)
        new = slice(used, used + directions.shape[1])
        space[0, :, new], space[1:, :, new], used = directions, form.times(directions), new.stop
    return values, space[0, :, :width].copy(), float(sizes[:wanted].max())


def _ritz(grams: Floats, width: int) -> tuple[Floats, Floats]:
    """The lowest Ritz values, and M-orthonormal combinations: their vectors, then the step just taken."""
    stiffness, mass = grams
    scale = 1 / np.sqrt(np.maximum(np.diag(mass), 1e-300))
    sizes, axes = eigh(mass * np.outer(scale, scale))
    sound = sizes > 1e-11 * sizes[-1]
    basis = scale[:, None] * axes[:, sound] / np.sqrt(sizes[sound])
    values, vectors = eigh(basis.T @ (stiffness + stiffness.T) @ basis / 2)
    lowest, rest = basis @ vectors[:, :width], basis @ vectors[:, width:]
    step = np.linalg.qr(rest.T @ mass[:, :width])[0]
    return values[:width], np.hstack([lowest, rest @ step])
