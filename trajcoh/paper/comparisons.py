"""The methods that the paper compares itself with."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh
from scipy.special import roots_jacobi

from trajcoh.base.arrays import Floats, Sparse
from trajcoh.base.errors import TrajcohError, check_choice, check_count, check_positive
from trajcoh.flows.flow import Flow
from trajcoh.laplacian.basis import Basis
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.laplacian.problem import fix_signs
from trajcoh.laplacian.settings import time_weights
from trajcoh.solvers.dense import Inverse


@dataclass(frozen=True, eq=False)
class Modes:
    """Leading `values` (k,), their `functions` (p, k) at `points` (p, d), and how many points were mapped.

    `images` holds the left singular vectors of the diffusive construction, and is None for the others.
    """

    values: Floats
    evaluations: int
    points: Floats = field(repr=False)
    functions: Floats = field(repr=False)
    images: Floats | None = field(default=None, repr=False)


def _lattice(counts: Sequence[int]) -> Floats:
    return np.indices(counts).reshape(len(counts), -1).T


def ulam_modes(
    flow: Flow, boxes: int, *, samples: int = 5, times: ArrayLike | None = None, weights: str = "equal", count: int = 8
) -> Modes:
    """Ulam's method on `boxes` along each axis, with `samples` points along each side of a box.

    P holds the shares of each box's points that land in the others, D is the finite-difference Laplacian,
    and the values are the eigenvalues of Σ w PᵀDP. The flow must map its box onto itself.
    """
    region, moments = flow._region, flow._moments(times)
    check_count("boxes", boxes, 3, round(300_000 ** (1 / region.dims)))
    check_count("samples", samples, 1, int(2e7 ** (1 / region.dims) / boxes))
    size, counts, width = boxes**region.dims, [boxes] * region.dims, (region.high - region.low) / boxes
    check_count("count", count, 1, min(size - 1, 100))
    if region.polygon is not None:
        raise TrajcohError("Ulam's method needs a box for a domain. Use `collocate` for a polygon.")

    def box_of(points: Floats) -> Floats:
        if not region.contains(points, float(width.min())).all():
            raise TrajcohError("The flow carries points out of the domain, which Ulam's method cannot follow. Use rbf.")
        return np.asarray(np.ravel_multi_index(((points - region.low) // width).astype(int).T, counts, mode="clip"))

    laplacian = reduce(
        sparse.kronsum, [_second_difference(boxes, *axis) for axis in zip(width[::-1], region.wraps[::-1], strict=True)]
    )
    starts = region.low + (_lattice([boxes * samples] * region.dims) + 0.5) * width / samples
    points, origins, total = starts, box_of(starts), sparse.csr_array((size, size))
    for row, weight in enumerate(time_weights(moments, weights)):
        points = flow.advect(points, moments[max(row - 1, 0)], moments[row])
        arrivals = sparse.csr_array((np.ones(len(points)), (box_of(points), origins)), (size, size))
        # Rows that sum to 1 keep constants constant, whatever the sampling error.
        filled = arrivals.sum(axis=1) > 0
        transfer = sparse.diags_array(filled / np.maximum(arrivals.sum(axis=1), 1)) @ arrivals
        between = sparse.diags_array(filled * 1.0) @ laplacian @ sparse.diags_array(filled * 1.0)
        total = total + weight * (transfer.T @ (between - sparse.diags_array(between.sum(axis=1))) @ transfer)
    shift = 1 / float((region.high - region.low).max()) ** 2
    values, vectors = eigsh(total.tocsc(), count, sigma=shift, v0=np.random.default_rng(0).random(size))
    middles = region.low + (_lattice(counts) + 0.5) * width
    return Modes(values[::-1], len(starts), middles, fix_signs(vectors[:, ::-1]) * np.sqrt(size))


def _second_difference(count: int, width: float, wraps: bool) -> Sparse:
    links = sparse.eye_array(count, k=1) + wraps * sparse.eye_array(count, k=count - 1)
    links = links + links.T
    return (links - sparse.diags_array(links.sum(axis=1))) / width**2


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

    D^ε averages over the ball of that `radius` within the domain. For a small radius the values tend to
    1 + radius² λ / (d + 2). The centres should be evenly spread, as the singular vectors weight them equally.
    """
    check_positive("radius", radius)
    check_positive("shape", shape)
    check_choice("kernel", kernel, KERNELS)
    region, moments, centres = flow._region, flow._moments(times), flow._checked(centres)
    check_count("count", count, 1, len(centres))
    basis = Basis.of(region.space, region.space.embed(centres), kernel, shape)
    inverse = Inverse(basis.values(basis.centres))
    averages, totals = np.zeros((len(centres),) * 2), np.zeros((len(centres), 1))
    for offset, weight in zip(*_ball(region.dims), strict=True):
        inside = weight * region.contains(centres + radius * offset)[:, None]
        averages += inside * basis.values(region.space.embed(centres + radius * offset))
        totals += inside
    if not totals.all():
        raise TrajcohError(f"A ball of radius {radius:g} misses the domain. Give a smaller one, and centres inside it.")
    diffuse = inverse.after(averages / totals)
    transfer = inverse.after(basis.values(region.space.embed(flow.advect(centres, moments[-1], moments[0]))))
    left, values, right = linalg.svd(diffuse @ transfer @ diffuse)
    if values[0] > 1.02:
        raise TrajcohError(
            f"A radius of {radius:g} does not damp the detail that these centres cannot resolve: a singular value is "
            f"{values[0]:.3g}, and none can pass 1. Give a larger radius, or more centres."
        )
    functions = fix_signs(right[:count].T)
    scale = np.sqrt(len(centres))
    images = left[:, :count] * (functions * right[:count].T).sum(axis=0)
    return Modes(values[:count], len(centres), centres, scale * functions, scale * images)


def _ball(dims: int) -> tuple[Floats, Floats]:
    """A product Gauss rule on the unit ball, built one axis at a time from the ball of one dimension fewer."""
    if dims == 0:
        return np.zeros((1, 0)), np.ones(1)
    inner, inner_weights = _ball(dims - 1)
    heights, weights = roots_jacobi(6 if dims < 3 else 4, (dims - 1) / 2, (dims - 1) / 2)
    points = [[height, *(np.sqrt(1 - height**2) * point)] for height, point in product(heights, inner)]
    return np.array(points), np.outer(weights, inner_weights).ravel()


def fourier_modes(
    flow: Flow, *, order: int | None = None, times: ArrayLike | None = None, weights: str = "equal", count: int = 8
) -> Modes:
    """The Fourier–Galerkin spectrum of a volume-preserving flow on a torus: the reference for smooth maps.

    `order` is the highest wavenumber along each axis; by default 16, or 5 in three dimensions.
    """
    region, moments = flow._region, flow._moments(times)
    if not region.wraps.all():
        raise TrajcohError("The Fourier reference needs a domain that wraps along every axis. Use `collocate`.")
    order = (16 if region.dims < 3 else 5) if order is None else order
    check_count("order", order, 1, int(6000 ** (1 / region.dims) - 1) // 2)
    waves = _lattice([2 * order + 1] * region.dims) - order
    check_count("count", count, 1, len(waves))
    side = 4 * order + 4
    points = flow.grid(side)
    inverses = [flow._inverse_jacobian(points, moments[0], time) for time in moments]
    metric = np.tensordot(time_weights(moments, weights), [back @ back.transpose(0, 2, 1) for back in inverses], 1)
    axes = tuple(range(region.dims))
    transform = np.fft.fftn(metric.reshape(*[side] * region.dims, region.dims, region.dims), axes=axes) / len(points)
    k = waves * 2 * np.pi / (region.high - region.low)
    between = tuple(waves[:, None, axis] - waves[None, :, axis] for axis in axes)
    stiffness: Any = sum(np.outer(k[:, i], k[:, j]) * transform[..., i, j][between] for i, j in product(axes, axes))
    # In the basis cos + sin the matrix is real, and so are its eigenfunctions.
    values, vectors = linalg.eigh(np.real(stiffness) - np.imag(stiffness)[:, ::-1], subset_by_index=[0, count - 1])
    coefficients = np.zeros((*[side] * region.dims, count))
    coefficients[tuple(waves.T)] = vectors
    summed = np.fft.ifftn(coefficients, axes=axes).reshape(-1, count) * len(points)
    return Modes(-values, len(points), points, fix_signs(summed.real + summed.imag))
