"""Collocation for a known map or velocity field."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigvals

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_choice, check_count
from trajcoh.base.progress import announce, log
from trajcoh.flows.flow import Flow
from trajcoh.laplacian.basis import Basis, check_size
from trajcoh.laplacian.problem import Spectrum
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.paper.algorithm import Sampled, find_sets, sample
from trajcoh.paper.matrices import Layout, Operator, on_images, on_one_domain
from trajcoh.result import Result
from trajcoh.sets.scan import sobolev_ratio
from trajcoh.solvers.dense import doubts, nearest_zero

VARIANTS = ("transpose", "koopman", "images", "coefficients", "coefficients-transpose")
BOUNDARIES = ("neumann", "plain", "dirichlet")


class Collocation:
    """A discrete dynamic Laplacian from `collocate`, with its 20 eigenpairs nearest zero.

    Attributes
    ----------
    matrix : the operator, on values at the inner nodes or on coefficients
    eigenvalues : the real parts of those nearest zero, decreasing
    shape : ε
    condition : the largest condition number of the interpolation matrices
    warnings : signs that the answer cannot be trusted
    """

    def __init__(self, layout: Layout, operator: Operator, settings: Settings, options: dict[str, Any]) -> None:
        self._layout, self._settings, self._options = layout, settings, options
        announce("Solving")
        values, vectors = nearest_zero(operator.matrix, 20)
        self.matrix, self.eigenvalues = operator.matrix, values.real
        self.shape, self.condition = layout.basis.shape, max(layout.conditions)
        self.warnings = doubts(values, self.condition, settings.dirichlet)
        self._moving = options["variant"] not in VARIANTS[:2]
        at_centres = layout.basis.combine(operator.images[0][1](vectors), layout.basis.centres)
        vectors = vectors / np.take_along_axis(at_centres, np.abs(at_centres).argmax(axis=0)[None], axis=0)
        self._images = [(basis, coefficients(vectors)) for basis, coefficients in operator.images]

    @cached_property
    def spectrum(self) -> Floats:
        """All the eigenvalues, complex, by increasing magnitude."""
        values = eigvals(self.matrix)
        return np.asarray(values[np.argsort(np.abs(values))])

    def evaluate(self, k: int, points: ArrayLike, time: float | None = None) -> Floats:
        """f_k at `points` (p, d), or its image Pf_k at one of the later times. Its peak at the centres is 1."""
        check_count("k", k, 1, len(self.eigenvalues))
        times = self._layout.times
        rows = np.flatnonzero(np.isclose(times, times[0] if time is None else time, 0, 1e-6 * np.diff(times).min()))
        if not len(rows):
            raise TrajcohError(f"{time} is not one of the times, which are {times.tolist()}.")
        basis, coefficients = self._images[rows[0]]
        places = self._layout.points(self._layout.flow._checked(points))
        return np.asarray(basis.combine(coefficients[:, k - 1], places))

    def sobolev_ratio(self, k: int = 2) -> float:
        """The dynamic Sobolev ratio of f_k, on the grid that `find_sets` uses."""
        check_count("k", k, 1, len(self.eigenvalues))
        sampled = self._sample(None)
        return sobolev_ratio(sampled.cover, sampled.functions[:, k - 1], self._settings.dirichlet)

    def find_sets(
        self,
        n_sets: int = 1,
        *,
        image: str = "contour",
        disjoint: bool = False,
        grid: int | Sequence[int] | None = None,
    ) -> Result:
        """Algorithm 1: scan the levels of f₂ … f_{K+1}, each on its own, for the least h^D.

        Parameters
        ----------
        image : how a level curve reaches later times. "contour" contours Pf. "map" carries the curve, and
            refines it as it stretches (two dimensions only).
        disjoint : rotate the eigenfunctions first, as `find_coherent_sets` does. Otherwise sets may overlap.
        grid : points along each axis at which the functions are evaluated; 100 in two dimensions

        The result's tracks are the centres.
        """
        check_count("The number of sets", n_sets, 1, len(self.eigenvalues) - 1)
        check_choice("image", image, ("contour", "map") if self._layout.basis.space.dims == 2 else ("contour",))
        sampled = self._sample(grid)
        spectrum = Spectrum(self.eigenvalues, sampled.at_centres, tuple(self.warnings), self.condition)
        options = self._options | {"n_sets": n_sets, "image": image, "disjoint": disjoint}
        return Result(find_sets(self._layout, sampled, spectrum, self._settings, options))

    def _sample(self, grid: int | Sequence[int] | None) -> Sampled:
        return sample(self._layout, self._images, grid, moving=self._moving)

    def __repr__(self) -> str:
        leading = ", ".join(f"{value:.6g}" for value in self.eigenvalues[:4])
        return f"<Collocation: λ = {leading}, …; shape {self.shape:.3g}, condition {self.condition:.1e}>"


def collocate(
    flow: Flow,
    centres: ArrayLike,
    *,
    nodes: ArrayLike | None = None,
    times: ArrayLike | None = None,
    weights: str = "equal",
    kernel: str = "wendland64",
    shape: float | None = None,
    variant: str = "transpose",
    boundary: str = "neumann",
    symmetrise: bool = False,
) -> Collocation:
    """Discretise a flow's dynamic Laplacian as Froyland and Junge (2015) do.

    Parameters
    ----------
    centres : (n, d), such as `flow.grid(20)`. Regular grids do best.
    nodes : the collocation nodes, by default the centres. Those on a wall carry the boundary condition.
        With more nodes than centres, least squares replaces interpolation.
    times, weights : the times, by default the flow's; "equal" for their mean or "trapezoid" for the integral
    kernel, shape : the Wendland function and ε. The default ε puts 150 centres in each support.
    variant : for a flow that maps the domain onto itself, "transpose" (PᵀDP) or "koopman" (P*DP). For any flow,
        "images" of centres. Without a boundary, "coefficients" (P*_α) or "coefficients-transpose" (Pᵀ_α).
    boundary : "neumann" for the oblique condition, "plain" for ∇f · n = 0, or "dirichlet"
    symmetrise : use (D + Dᵀ)/2 for D

    Examples
    --------
    >>> import trajcoh
    >>> flow = trajcoh.example_flow("standard-map")
    >>> trajcoh.collocate(flow, flow.grid(20), shape=0.4).eigenvalues[1:4].round(3).tolist()
    [-1.153, -1.168, -2.108]
    """
    check_choice("variant", variant, VARIANTS)
    check_choice("boundary", boundary, BOUNDARIES)
    settings = Settings("collocation", kernel, shape, "neumann" if boundary == "plain" else boundary, weights)
    region, moments, centres = flow._region, flow._moments(times), flow._checked(centres)
    nodes = centres if nodes is None else flow._checked(nodes)
    check_size(len(nodes))
    basis = Basis.of(region.space, region.space.embed(centres), kernel, shape)
    layout = Layout(
        flow, moments, time_weights(moments, weights), basis, nodes, region.normals(nodes), boundary, symmetrise
    )
    _check_layout(layout, variant)
    if variant in VARIANTS[:2]:
        operator = on_one_domain(layout, transpose=variant == "transpose")
    else:
        operator = on_images(layout, coefficients=variant != "images", transpose=variant.endswith("transpose"))
    settings = Settings("collocation", kernel, basis.shape, settings.boundary, weights)
    collocation = Collocation(layout, operator, settings, {"variant": variant, "symmetrise": symmetrise})
    for warning in collocation.warnings:
        log.warning(warning)
    return collocation


def _check_layout(layout: Layout, variant: str) -> None:
    region, centres, nodes = layout.flow._region, len(layout.basis.centres), len(layout.nodes)
    if nodes < centres or (nodes > centres and variant not in VARIANTS[:2]):
        raise TrajcohError(
            f"{nodes:,} nodes do not fit {centres:,} centres. Give as many, or more for least squares with the "
            "transpose and koopman variants."
        )
    if centres - layout.on_wall.sum() < 4:
        raise TrajcohError("Too few centres are left beyond those that the boundary condition takes. Give more.")
    if region.wraps.all():
        if layout.boundary == "dirichlet":
            raise TrajcohError("This domain has no edge for a Dirichlet condition. Leave out `boundary`.")
    elif variant.startswith("coefficients"):
        raise TrajcohError('The variants on coefficients have no boundary condition. Use variant="images".')
    elif not layout.on_wall.any():
        raise TrajcohError("No node lies on the domain's walls, to carry the boundary condition. See Flow.grid.")
    elif variant != "images":
        images = layout.flow.advect(layout.inner[:: len(layout.inner) // 200 + 1], *layout.times[[0, -1]])
        if not region.contains(images, 0.01 * float((region.high - region.low).min())).all():
            raise TrajcohError('The flow carries points out of the domain. Use variant="images", or the rbf method.')
