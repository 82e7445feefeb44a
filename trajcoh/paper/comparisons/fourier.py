"""The Fourier–Galerkin method on a torus, for Δᴰf = ∇ · (G ∇f) with the mean metric G = Σ w C⁻¹.

There are m waves exp(ik · x). Each is named by its harmonic: the whole number of its periods along each axis.
"""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.flows.flow import Flow
from trajcoh.laplacian.problem import fix_signs
from trajcoh.laplacian.settings import time_weights
from trajcoh.paper.comparisons.modes import Modes, lattice

# The matrix is dense, with a row for each wave.
MOST_WAVES = 6000
# By dimension. In two and three dimensions these give 1,089 and 1,331 waves.
DEFAULT_ORDERS = {1: 16, 2: 16, 3: 5}


def fourier_modes(
    flow: Flow, *, order: int | None = None, times: ArrayLike | None = None, weights: str = "equal", count: int = 8
) -> Modes:
    """The Fourier–Galerkin spectrum of a volume-preserving flow on a torus: the reference for smooth maps.

    Parameters
    ----------
    flow : Flow
        Every axis of its domain must wrap.
    order : int, optional
        The highest wavenumber along each axis. The default is 16, or 5 in three dimensions.
    times : array_like, optional
        The times, by default the flow's.
    weights : {"equal", "trapezoid"}
        Whether to take the mean over the times, or the integral.
    count : int
        The number of eigenpairs.

    Returns
    -------
    Modes
        With the eigenfunctions on a regular grid.

    Examples
    --------
    >>> import trajcoh
    >>> modes = trajcoh.fourier_modes(trajcoh.example_flow("standard-map"), order=10)
    >>> modes.values[1:4].round(2).tolist()
    [-1.15, -1.17, -2.11]
    """
    region = flow._region
    dims = region.dims
    times = flow._times_or_default(times)
    if not region.is_torus:
        raise TrajcohError("The Fourier reference needs a domain that wraps along every axis. Use `collocate`.")
    if order is None:
        order = DEFAULT_ORDERS[dims]
    most_waves_along_axis = int(MOST_WAVES ** (1 / dims))
    check_count("order", order, 1, (most_waves_along_axis - 1) // 2)
    harmonics = lattice(2 * order + 1, dims) - order
    check_count("count", count, 1, len(harmonics))

    # Two harmonics differ by up to 2 · order either way, and the grid must tell all those differences apart.
    side = 4 * order + 4
    grid_shape = (side,) * dims
    points = flow.grid(side)
    tensors = [flow._inverse_cauchy_green(points, times[0], time) for time in times]
    metric = np.tensordot(time_weights(times, weights), tensors, axes=1)
    stiffness = _stiffness(metric.reshape(*grid_shape, dims, dims), harmonics, region.sides)

    values, vectors = linalg.eigh(stiffness, subset_by_index=[0, count - 1])
    functions = _sum_waves(vectors, harmonics, grid_shape)
    return Modes(values=-values, evaluations=len(points), points=points, functions=fix_signs(functions))


def _stiffness(metric: Floats, harmonics: Ints, periods: Floats) -> Floats:
    """The matrix (m, m) of −Δᴰ, from the metric G on a grid, which has the shape (side, …, side, d, d).

    Between the waves k and l the entry is k · Ĝ(k − l) l, where Ĝ holds the Fourier coefficients of G.
    It is returned in the basis cos + sin, where the matrix is real, and so are its eigenfunctions.
    """
    axes = tuple(range(len(periods)))
    point_count = np.prod(metric.shape[:-2])
    metric_coefficients = np.fft.fftn(metric, axes=axes) / point_count
    wavevectors = harmonics * 2 * np.pi / periods
    differences = tuple(np.subtract.outer(along_axis, along_axis) for along_axis in harmonics.T)

    stiffness = np.zeros((len(harmonics), len(harmonics)), complex)
    for i, j in product(axes, axes):
        component = metric_coefficients[..., i, j]
        stiffness += np.outer(wavevectors[:, i], wavevectors[:, j]) * component[differences]
    # The harmonics are symmetric about 0, so reversing the columns puts −l in the place of l.
    return np.asarray(stiffness.real - stiffness.imag[:, ::-1])


def _sum_waves(amplitudes: Floats, harmonics: Ints, grid_shape: tuple[int, ...]) -> Floats:
    """Σ a (cos k · x + sin k · x) at the points of the grid, for each column a of `amplitudes`."""
    count = amplitudes.shape[1]
    coefficients = np.zeros((*grid_shape, count))
    coefficients[tuple(harmonics.T)] = amplitudes
    means = np.fft.ifftn(coefficients, axes=tuple(range(len(grid_shape)))).reshape(-1, count)
    sums = means * len(means)
    return np.asarray(sums.real + sums.imag)
