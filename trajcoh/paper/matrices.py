"""The paper's collocation matrices for the dynamic Laplacian Δᴰ = Σ w P*ΔP.

The transfer operator P pushes a function forward from the first time, and the Koopman operator P* pulls it back.
A holds the basis functions φⱼ at the nodes, D′ holds their Laplacians there, and D = D′A⁻¹ acts on values.
A hat marks a matrix at a later time, and a subscript α one that acts on coefficients.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.progress import steps
from trajcoh.laplacian.basis import Basis
from trajcoh.paper.layout import Layout, interpolation_matrix


class Expansion(NamedTuple):
    """k functions Σ αⱼ φⱼ, with `coefficients` (n, k)."""

    basis: Basis
    coefficients: Floats

    def at(self, points: Floats) -> Floats:
        """The values (p, k) at points (p, 3)."""
        return self.basis.combine(self.coefficients, points)


class PushForward(NamedTuple):
    """How vectors that stand for functions f give Pf at one time."""

    basis: Basis
    to_coefficients: Callable[[Floats], Floats]

    def of(self, vectors: Floats) -> Expansion:
        return Expansion(self.basis, self.to_coefficients(vectors))


@dataclass(frozen=True, eq=False)
class Operator:
    """The discrete Δᴰ, and a push-forward of its vectors to each time."""

    matrix: Floats
    push_forwards: list[PushForward]


def on_one_domain(layout: Layout, *, transpose: bool) -> Operator:
    """Σ w PᵀDP or Σ w P*DP on values at the inner nodes, for a flow that maps the domain onto itself.

    Pf obeys the boundary condition as its own time sees it, so each time has its own D. The paper keeps the
    first time's, which gives the wrong spectrum on a sheared cylinder.
    """
    basis = layout.basis
    start = layout.times[0]
    inner_points = layout.embed(layout.inner_nodes)
    basis_values = basis.values(inner_points)
    basis_laplacians = basis.laplacians(inner_points)
    first_interpolation = interpolation_matrix(layout, basis_values, start)
    unknowns = _Unknowns.of(layout, basis_values, first_interpolation)

    interpolation = first_interpolation
    laplacian = layout.symmetrised_if_asked(basis_laplacians @ interpolation)
    total = layout.weights[0] * laplacian
    push_forwards = [unknowns.push_forward(inner_points, interpolation)]

    later_times = zip(layout.times[1:], layout.weights[1:], strict=True)
    for time, weight in steps("Collocating", later_times, len(layout.times) - 1):
        if layout.has_oblique_walls:
            interpolation = interpolation_matrix(layout, basis_values, time)
            laplacian = layout.symmetrised_if_asked(basis_laplacians @ interpolation)
        preimages = layout.carry(layout.inner_nodes, time, start)
        transfer = basis.values(preimages) @ first_interpolation
        if transpose:
            pull_back = transfer.T
        else:
            images = layout.carry(layout.inner_nodes, start, time)
            pull_back = basis.values(images) @ interpolation
        total += weight * (pull_back @ (laplacian @ transfer))
        push_forwards.append(unknowns.push_forward(preimages, interpolation))
    return Operator(unknowns.restrict(total), push_forwards)


@dataclass(frozen=True, eq=False)
class _Unknowns:
    """The vectors on which `on_one_domain` acts. As a rule they are the values of f at the inner nodes.

    A least-squares fit spans fewer functions than there are nodes. The vectors are then coordinates along
    the orthonormal columns of `span`.
    """

    basis: Basis
    first_interpolation: Floats
    span: Floats | None

    @classmethod
    def of(cls, layout: Layout, basis_values: Floats, first_interpolation: Floats) -> "_Unknowns":
        span = None
        if layout.spare_nodes > 0:
            rank = len(basis_values) - layout.spare_nodes
            left_vectors, _, _ = np.linalg.svd(basis_values @ first_interpolation)
            span = left_vectors[:, :rank]
        return cls(layout.basis, first_interpolation, span)

    def restrict(self, matrix: Floats) -> Floats:
        """A matrix on values at the inner nodes, as one on the unknowns."""
        if self.span is None:
            return matrix
        return np.asarray(self.span.T @ matrix @ self.span)

    def push_forward(self, preimages: Floats, interpolation: Floats) -> PushForward:
        """Pf is the interpolant of the values that f has at the inner nodes' `preimages`."""
        return PushForward(self.basis, partial(self._image_coefficients, preimages, interpolation))

    def _image_coefficients(self, preimages: Floats, interpolation: Floats, vectors: Floats) -> Floats:
        inner_values = vectors if self.span is None else self.span @ vectors
        functions = Expansion(self.basis, self.first_interpolation @ inner_values)
        return np.asarray(interpolation @ functions.at(preimages))


def on_images(layout: Layout, *, coefficients: bool, transpose: bool) -> Operator:
    """Centres and nodes move with the flow, so that Pf has the same values at the nodes as f.

    On values at the inner nodes the operator is Σ w D̂. On coefficients it is Σ w P*_α D̂_α P_α, where
    P_α = Â⁻¹A, P*_α = A⁻¹Â and D̂_α = Â⁻¹D̂′. With `transpose`, Pᵀ_α stands for P*_α.
    """
    is_inner = ~layout.on_wall
    first_values = layout.basis.values(layout.embed(layout.nodes))
    first_inverse = layout.invert(first_values)
    to_node_values = _to_node_values(layout, first_values, coefficients=coefficients)

    size = np.count_nonzero(is_inner)
    total = np.zeros((size, size))
    push_forwards = []
    weighted_times = zip(layout.times, layout.weights, strict=True)
    for time, weight in steps("Collocating", weighted_times, len(layout.times)):
        basis, nodes = _moved_basis_and_nodes(layout, time)
        inverse = layout.invert(basis.values(nodes))
        basis_laplacians = basis.laplacians(nodes[is_inner])
        transfer = inverse.times(to_node_values)
        if not coefficients:
            total += weight * layout.symmetrised_if_asked(basis_laplacians @ transfer)
        elif transpose:
            on_coefficients = layout.symmetrised_if_asked(inverse.times(basis_laplacians))
            total += weight * transfer.T @ on_coefficients @ transfer
        else:
            # P*_α D̂_α P_α = A⁻¹ D̂ A.
            on_values = layout.symmetrised_if_asked(inverse.after(basis_laplacians))
            total += weight * first_inverse.times(on_values @ to_node_values)
        push_forwards.append(PushForward(basis, partial(np.matmul, transfer)))
    return Operator(total, push_forwards)


def _to_node_values(layout: Layout, first_values: Floats, *, coefficients: bool) -> Floats:
    """The matrix from the unknowns to values at all nodes. The boundary condition supplies those on a wall."""
    if layout.on_wall.any():
        interpolation = interpolation_matrix(layout, first_values[~layout.on_wall], layout.times[0])
        return np.asarray(first_values @ interpolation)
    if coefficients:
        return first_values
    return np.eye(len(first_values))


def _moved_basis_and_nodes(layout: Layout, time: float) -> tuple[Basis, Floats]:
    """The basis on the images of the centres, and the images (p, 3) of the nodes."""
    start = layout.times[0]
    nodes = layout.carry(layout.nodes, start, time)
    nodes_are_centres = np.array_equal(layout.embed(layout.nodes), layout.basis.centres)
    centres = nodes if nodes_are_centres else layout.carry(layout.centres, start, time)
    return replace(layout.basis, centres=centres), nodes
