"""The diffusive construction: blur, apply the transfer operator, and blur again."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.special import roots_jacobi

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_choice, check_count, check_positive
from trajcoh.flows.flow import Flow
from trajcoh.flows.region import Region
from trajcoh.laplacian.basis import Basis
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.laplacian.problem import fix_signs
from trajcoh.laplacian.solvers.dense import Inverse
from trajcoh.paper.comparisons.modes import Modes

# No true singular value passes 1. The rest allows for the error of interpolation.
LARGEST_SINGULAR_VALUE = 1.02
# Gauss points along the first, second and third axis of a ball. The third multiplies the cost of the other two.
GAUSS_POINTS = {1: 6, 2: 6, 3: 4}


def diffusive_modes(
    flow: Flow,
    centres: ArrayLike,
    radius: float,
    *,
    times: ArrayLike | None = None,
    kernel: str = "wendland64",
    shape: float | None = None,
    count: int = 8,
) -> Modes:
    """The singular values and vectors of D^ε P D^ε, from the first time to the last, by collocation.

    P is the transfer operator, and D^ε averages over a ball within the domain. For a small radius the values
    tend to 1 + radius² λ / (d + 2), where λ is an eigenvalue of the dynamic Laplacian.

    Parameters
    ----------
    flow : Flow
        A map needs its inverse.
    centres : array_like of shape (n, d)
        They should be evenly spread, as the singular vectors weight them equally.
    radius : float
        The ball's radius: about the centres' spacing, or more.
    times : array_like, optional
        The times, by default the flow's. Only the first and the last count.
    kernel : {"wendland31", "wendland42", "wendland53", "wendland64"}
        The Wendland function.
    shape : float, optional
        The reciprocal of the support's radius, with the same default as in `collocate`.
    count : int
        The number of singular values.

    Returns
    -------
    Modes
        Its `functions` are the right singular vectors at the centres, and its `images` the left ones.

    Examples
    --------
    >>> import trajcoh
    >>> flow = trajcoh.example_flow("standard-map")
    >>> trajcoh.diffusive_modes(flow, flow.grid(16), 0.5, shape=0.4).values[:2].round(1).tolist()
    [1.0, 0.9]
    """
    check_positive("radius", radius)
    check_positive("shape", shape)
    check_choice("kernel", kernel, KERNELS)
    times = flow._times_or_default(times)
    centres = flow._checked(centres)
    check_count("count", count, 1, len(centres))

    space = flow._region.space
    basis = Basis.of(space, space.embed(centres), kernel, shape)
    inverse = Inverse(basis.values(basis.centres))
    diffusion = inverse.after(_ball_averages(basis, flow._region, centres, radius))
    preimages = flow.advect(centres, times[-1], times[0])
    transfer = inverse.after(basis.values(space.embed(preimages)))

    u, values, vt = linalg.svd(diffusion @ transfer @ diffusion)
    if values[0] > LARGEST_SINGULAR_VALUE:
        raise TrajcohError(
            f"A radius of {radius:g} does not damp the detail that these centres cannot resolve: a singular value is "
            f"{values[0]:.3g}, and none can pass 1. Give a larger radius, or more centres."
        )

    right_vectors = vt[:count].T
    functions = fix_signs(right_vectors)
    # Each left vector must change sign with its right one.
    signs = (functions * right_vectors).sum(axis=0)
    images = u[:, :count] * signs
    scale = np.sqrt(len(centres))
    return Modes(
        values=values[:count],
        evaluations=len(centres),
        points=centres,
        functions=scale * functions,
        images=scale * images,
    )


def _ball_averages(basis: Basis, region: Region, centres: Floats, radius: float) -> Floats:
    """The mean (n, n) of basis function j over the part of the ball round centre i that is in the region."""
    integrals = np.zeros((len(centres), len(centres)))
    volumes = np.zeros((len(centres), 1))
    offsets, weights = _ball_quadrature(region.dims)
    for offset, weight in zip(offsets, weights, strict=True):
        points = centres + radius * offset
        weights_inside = np.where(region.contains(points), weight, 0.0)[:, None]
        integrals += weights_inside * basis.values(region.space.embed(points))
        volumes += weights_inside
    if (volumes == 0).any():
        raise TrajcohError(f"A ball of radius {radius:g} misses the domain. Give a smaller one, and centres inside it.")
    return integrals / volumes


def _ball_quadrature(dims: int) -> tuple[Floats, Floats]:
    """The points (q, d) and weights (q,) of a product Gauss rule on the unit ball.

    The slice at the height z is a ball of one dimension fewer, with the radius √(1 − z²). Its volume goes as
    (1 − z²)^((d − 1)/2), which is the weight of a Gauss–Jacobi rule.
    """
    if dims == 0:
        return np.zeros((1, 0)), np.ones(1)
    slice_points, slice_weights = _ball_quadrature(dims - 1)
    exponent = (dims - 1) / 2
    heights, height_weights = roots_jacobi(GAUSS_POINTS[dims], exponent, exponent)
    points = []
    for height, slice_point in product(heights, slice_points):
        slice_radius = np.sqrt(1 - height**2)
        points.append([height, *(slice_radius * slice_point)])
    return np.array(points), np.outer(height_weights, slice_weights).ravel()
