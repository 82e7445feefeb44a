"""Collocation for a known map or velocity field."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigvals

from trajcoh.api.result import Result
from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_choice, check_count
from trajcoh.base.progress import announce, log
from trajcoh.flows.flow import Flow
from trajcoh.laplacian.basis import Basis, check_size
from trajcoh.laplacian.problem import Spectrum
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.laplacian.solvers.dense import doubts, nearest_zero
from trajcoh.paper.algorithm import Choices, find_sets
from trajcoh.paper.layout import Layout
from trajcoh.paper.matrices import Expansion, Operator, on_images, on_one_domain
from trajcoh.paper.sampling import Sampled, sample
from trajcoh.sets.scan import sobolev_ratio

# These keep one basis at all times. In the others, the centres move with the flow.
ONE_DOMAIN_VARIANTS = ("transpose", "koopman")
COEFFICIENT_VARIANTS = ("coefficients", "coefficients-transpose")
VARIANTS = (*ONE_DOMAIN_VARIANTS, "images", *COEFFICIENT_VARIANTS)
BOUNDARIES = ("neumann", "plain", "dirichlet")

# Only the head of the spectrum shows coherent sets. `Collocation.spectrum` computes the rest on demand.
EIGENPAIRS = 20
# The four leading eigenvalues are the ones that are shown and compared.
FEWEST_UNKNOWNS = 4
# A time that is typed may miss one of the layout's by this share of the shortest interval.
TIME_TOLERANCE = 1e-6
# About this many nodes test whether the flow keeps to its domain. They may stray by this share of its shortest
# side, which allows for the error of integration.
PROBE_NODES = 200
PROBE_SLACK = 0.01


class Collocation:
    """A discrete dynamic Laplacian from `collocate`, with its 20 eigenpairs nearest zero.

    Attributes
    ----------
    matrix : ndarray
        The operator, on values at the inner nodes or on coefficients.
    eigenvalues : ndarray
        The real parts of those nearest zero, decreasing.
    shape : float
        The shape parameter ε.
    condition : float
        The largest condition number of the interpolation matrices.
    warnings : list of str
        Signs that the answer cannot be trusted.

    Examples
    --------
    >>> import trajcoh
    >>> flow = trajcoh.example_flow("standard-map")
    >>> collocation = trajcoh.collocate(flow, flow.grid(16), shape=0.4)
    >>> len(collocation.eigenvalues), len(collocation.spectrum)
    (20, 256)
    """

    def __init__(self, layout: Layout, operator: Operator, settings: Settings, variant: str) -> None:
        self._layout = layout
        self._settings = settings
        self._variant = variant

        announce("Solving")
        values, vectors = nearest_zero(operator.matrix, EIGENPAIRS)
        self.matrix = operator.matrix
        self.eigenvalues = values.real
        self.shape = layout.basis.shape
        self.condition = max(layout.conditions)
        self.warnings = doubts(values, self.condition, settings.dirichlet)

        at_centres = operator.push_forwards[0].of(vectors).at(layout.basis.centres)
        vectors = vectors / _peaks(at_centres)
        self._images = [push_forward.of(vectors) for push_forward in operator.push_forwards]

    @cached_property
    def spectrum(self) -> Floats:
        """All the eigenvalues, complex, by increasing magnitude."""
        values = eigvals(self.matrix)
        return np.asarray(values[np.argsort(np.abs(values))])

    def evaluate(self, k: int, points: ArrayLike, time: float | None = None) -> Floats:
        """The eigenfunction f_k, or its image Pf_k at one of the later times.

        Parameters
        ----------
        k : int
            Which eigenfunction, counting from 1.
        points : array_like of shape (p, d)
            Where to evaluate it.
        time : float, optional
            One of the times of the collocation. The default is the first.

        Returns
        -------
        ndarray of shape (p,)
            The values, scaled so that the peak of f_k at the centres is 1.

        Examples
        --------
        >>> import trajcoh
        >>> flow = trajcoh.example_flow("standard-map")
        >>> collocation = trajcoh.collocate(flow, flow.grid(16), shape=0.4)
        >>> print(collocation.evaluate(2, flow.grid(16)).max().round(2))
        1.0
        """
        check_count("k", k, 1, len(self.eigenvalues))
        image = self._image_at(time)
        coordinates = self._layout.flow._checked(points)
        return image.basis.combine(image.coefficients[:, k - 1], self._layout.embed(coordinates))

    def sobolev_ratio(self, k: int = 2) -> float:
        """The dynamic Sobolev ratio of f_k, on the grid that `find_sets` uses.

        Parameters
        ----------
        k : int
            Which eigenfunction, counting from 1.

        Returns
        -------
        float
            The mean over times of ‖∇Pf‖₁, divided by the least ‖f − α‖₁ for a constant α, or by ‖f‖₁ under
            a Dirichlet condition. It is an upper bound for the least h^D.

        Examples
        --------
        >>> import trajcoh
        >>> flow = trajcoh.example_flow("standard-map")
        >>> trajcoh.collocate(flow, flow.grid(16), shape=0.4).sobolev_ratio() > 0.72
        True
        """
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
        n_sets : int
            K, the number of sets.
        image : {"contour", "map"}
            How a level curve reaches later times. "contour" contours Pf. "map" carries the curve, and
            refines it as it stretches (two dimensions only).
        disjoint : bool
            Rotate the eigenfunctions first, as `find_coherent_sets` does. Otherwise sets may overlap.
        grid : int or sequence of int, optional
            The points along each axis at which the functions are evaluated. The default is 1,000, 100 or 24,
            in one, two or three dimensions.

        Returns
        -------
        Result
            Its tracks are the centres.

        Examples
        --------
        >>> import trajcoh
        >>> flow = trajcoh.example_flow("standard-map")
        >>> result = trajcoh.collocate(flow, flow.grid(16), shape=0.4).find_sets(grid=40)
        >>> print(result.sets["h"][1].round(1))
        0.7
        """
        check_count("The number of sets", n_sets, 1, len(self.eigenvalues) - 1)
        if self._layout.basis.space.dims == 2:
            check_choice("image", image, ("contour", "map"))
        else:
            check_choice("image", image, ("contour",))

        sampled = self._sample(grid)
        spectrum = Spectrum(self.eigenvalues, sampled.at_centres, tuple(self.warnings), self.condition)
        layout = self._layout
        options = Choices(
            variant=self._variant,
            symmetrise=layout.symmetrise,
            n_sets=n_sets,
            image=image,
            disjoint=disjoint,
            grid=None if grid is None else np.asarray(grid).tolist(),
            times=layout.times.tolist(),
            wall_condition=layout.boundary,
            own_nodes=not np.array_equal(layout.nodes, layout.centres),
        )
        return Result(find_sets(layout, sampled, spectrum, self._settings, options))

    def __repr__(self) -> str:
        leading = ", ".join(f"{value:.6g}" for value in self.eigenvalues[:4])
        return f"<Collocation: λ = {leading}, …; shape {self.shape:.3g}, condition {self.condition:.1e}>"

    def _image_at(self, time: float | None) -> Expansion:
        if time is None:
            return self._images[0]
        times = self._layout.times
        tolerance = TIME_TOLERANCE * np.diff(times).min()
        for known_time, image in zip(times, self._images, strict=True):
            if abs(known_time - time) <= tolerance:
                return image
        raise TrajcohError(f"{time} is not one of the times, which are {times.tolist()}.")

    def _sample(self, grid: int | Sequence[int] | None) -> Sampled:
        return sample(self._layout, self._images, grid, moving=self._variant not in ONE_DOMAIN_VARIANTS)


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
    flow : Flow
        The map or velocity field.
    centres : array_like of shape (n, d)
        The centres of the radial basis functions, such as `flow.grid(20)`. Regular grids do best.
    nodes : array_like of shape (p, d), optional
        The collocation nodes, by default the centres. Those on a wall carry the boundary condition.
        With more nodes than centres, least squares replaces interpolation.
    times : array_like, optional
        The times, by default the flow's.
    weights : {"equal", "trapezoid"}
        Whether to take the mean over the times, or the integral.
    kernel : {"wendland31", "wendland42", "wendland53", "wendland64"}
        The Wendland function.
    shape : float, optional
        ε, the reciprocal of the support's radius. In two dimensions the default puts 150 centres in each support.
    variant : str
        For a flow that maps the domain onto itself, "transpose" (PᵀDP) or "koopman" (P*DP). For any flow,
        "images" of centres. Without a boundary, "coefficients" (P*_α) or "coefficients-transpose" (Pᵀ_α).
    boundary : {"neumann", "plain", "dirichlet"}
        The oblique condition ∇f · (Σ w C⁻¹) n = 0, the plain one ∇f · n = 0, or f = 0.
    symmetrise : bool
        Use (D + Dᵀ)/2 for the Laplacian's matrix D.

    Returns
    -------
    Collocation
        The matrix and its leading eigenpairs. Its `find_sets` gives the coherent sets.

    Examples
    --------
    >>> import trajcoh
    >>> flow = trajcoh.example_flow("standard-map")
    >>> trajcoh.collocate(flow, flow.grid(20), shape=0.4).eigenvalues[1:4].round(3).tolist()
    [-1.153, -1.168, -2.108]
    """
    check_choice("variant", variant, VARIANTS)
    check_choice("boundary", boundary, BOUNDARIES)
    # Once the matrix is built, the two Neumann conditions are treated alike.
    boundary_kind = "neumann" if boundary == "plain" else boundary
    settings = Settings(method="collocation", kernel=kernel, shape=shape, boundary=boundary_kind, weights=weights)

    region = flow._region
    times = flow._times_or_default(times)
    centres = flow._checked(centres)
    nodes = centres if nodes is None else flow._checked(nodes)
    check_size(len(nodes))
    basis = Basis.of(region.space, region.space.embed(centres), kernel, shape)
    layout = Layout(
        flow=flow,
        times=times,
        weights=time_weights(times, weights),
        basis=basis,
        nodes=nodes,
        normals=region.normals(nodes),
        boundary=boundary,
        symmetrise=symmetrise,
    )
    _check_node_count(layout, variant)
    _check_walls(layout, variant)

    operator = _assemble(layout, variant)
    collocation = Collocation(layout, operator, replace(settings, shape=basis.shape), variant)
    for warning in collocation.warnings:
        log.warning(warning)
    return collocation


def _assemble(layout: Layout, variant: str) -> Operator:
    transpose = variant in ("transpose", "coefficients-transpose")
    if variant in ONE_DOMAIN_VARIANTS:
        return on_one_domain(layout, transpose=transpose)
    return on_images(layout, coefficients=variant in COEFFICIENT_VARIANTS, transpose=transpose)


def _peaks(functions: Floats) -> Floats:
    """The value of greatest magnitude in each column, with its sign."""
    rows = np.abs(functions).argmax(axis=0)
    return np.asarray(functions[rows, np.arange(len(rows))])


def _check_node_count(layout: Layout, variant: str) -> None:
    centre_count = len(layout.basis.centres)
    has_too_few = layout.spare_nodes < 0
    has_too_many = layout.spare_nodes > 0 and variant not in ONE_DOMAIN_VARIANTS
    if has_too_few or has_too_many:
        raise TrajcohError(
            f"{len(layout.nodes):,} nodes do not fit {centre_count:,} centres. Give as many, or more for least "
            "squares with the transpose and koopman variants."
        )
    if centre_count - np.count_nonzero(layout.on_wall) < FEWEST_UNKNOWNS:
        raise TrajcohError("Too few centres are left beyond those that the boundary condition takes. Give more.")


def _check_walls(layout: Layout, variant: str) -> None:
    if layout.flow._region.is_torus:
        if layout.boundary == "dirichlet":
            raise TrajcohError("This domain has no edge for a Dirichlet condition. Leave out `boundary`.")
        return
    if variant in COEFFICIENT_VARIANTS:
        raise TrajcohError('The variants on coefficients have no boundary condition. Use variant="images".')
    if not layout.on_wall.any():
        raise TrajcohError("No node lies on the domain's walls, to carry the boundary condition. See Flow.grid.")
    if variant in ONE_DOMAIN_VARIANTS and not _keeps_to_domain(layout):
        raise TrajcohError('The flow carries points out of the domain. Use variant="images", or the rbf method.')


def _keeps_to_domain(layout: Layout) -> bool:
    region = layout.flow._region
    stride = len(layout.inner_nodes) // PROBE_NODES + 1
    images = layout.flow.advect(layout.inner_nodes[::stride], layout.times[0], layout.times[-1])
    return bool(region.contains(images, slack=PROBE_SLACK * region.shortest_side).all())
