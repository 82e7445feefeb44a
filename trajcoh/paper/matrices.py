"""The paper's collocation matrices."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.linalg import null_space

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.progress import steps
from trajcoh.flows.flow import Flow
from trajcoh.geometry.space import norm
from trajcoh.laplacian.basis import Basis
from trajcoh.solvers.dense import Inverse


@dataclass(frozen=True, eq=False)
class Layout:
    """A flow, its times, the basis at the first of them, and the nodes (p, d) with their outward normals."""

    flow: Flow
    times: Floats
    weights: Floats
    basis: Basis
    nodes: Floats
    normals: Floats
    boundary: str
    symmetrise: bool
    conditions: list[float] = field(default_factory=list)

    @property
    def on_wall(self) -> Bools:
        return np.asarray(self.normals.any(axis=1))

    @property
    def inner(self) -> Floats:
        return self.nodes[~self.on_wall]

    def points(self, coordinates: Floats) -> Floats:
        return self.basis.space.embed(coordinates)

    def invert(self, matrix: Floats) -> Inverse:
        inverse = Inverse(matrix)
        self.conditions.append(inverse.condition)
        return inverse

    def laplacian(self, matrix: Floats) -> Floats:
        return (matrix + matrix.T) / 2 if self.symmetrise else matrix


@dataclass(frozen=True, eq=False)
class Operator:
    """The discrete Δᴰ, and for each time the basis and the map from a vector to its image's coefficients."""

    matrix: Floats
    images: list[tuple[Basis, Callable[[Floats], Floats]]]


def wall_rows(layout: Layout, time: float) -> Floats:
    """L_bd: the boundary condition ∇f · (Σ w C⁻¹) n = 0, as seen from one of the times."""
    flow, wall, normals = layout.flow, layout.nodes[layout.on_wall], layout.normals[layout.on_wall]
    if layout.boundary == "dirichlet":
        return layout.basis.values(layout.points(wall))
    directions = normals
    if layout.boundary == "neumann" and len(wall):
        directions = np.zeros(wall.shape)
        for other, weight in zip(layout.times, layout.weights, strict=True):
            back = flow._inverse_jacobian(wall, time, other)
            directions += weight * np.einsum("nij,nkj,nk->ni", back, back, normals)
    # The directions' lengths span many orders of magnitude after a long time.
    rows = layout.basis.slopes(layout.points(wall), directions / norm(directions)[:, None])
    return np.asarray(rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True, initial=0), 1e-300))


def _lift(layout: Layout, values: Floats, time: float) -> Floats:
    """A⁻¹E₀: from values at the inner nodes to coefficients. With spare nodes it is a least-squares fit."""
    rows = wall_rows(layout, time)
    if len(layout.nodes) == values.shape[1]:
        return layout.invert(np.vstack([values, rows])).times(np.eye(len(layout.nodes), len(values)))
    allowed = null_space(rows) if len(rows) else np.eye(values.shape[1])
    frame, triangle = np.linalg.qr(values @ allowed)
    return np.asarray(allowed @ layout.invert(triangle).times(frame.T))


def on_one_domain(layout: Layout, *, transpose: bool) -> Operator:
    """Σ w PᵀDP or Σ w P*DP, for a flow that maps the domain onto itself.

    Pf obeys the boundary condition as its own time sees it, so each time has its own D. The paper keeps the
    first time's, which gives the wrong spectrum on a sheared cylinder.
    """
    flow, basis, start = layout.flow, layout.basis, layout.times[0]
    inner = layout.points(layout.inner)
    values, laplacians = basis.values(inner), basis.laplacians(inner)
    first = _lift(layout, values, start)
    laplacian = layout.laplacian(laplacians @ first)
    total = layout.weights[0] * laplacian
    # A least-squares fit spans fewer functions than there are nodes. The operator acts within that span.
    spare = len(layout.nodes) - len(basis.centres)
    span = np.linalg.svd(values @ first)[0][:, : len(inner) - spare] if spare else None

    def expand(vectors: Floats) -> Floats:
        return vectors if span is None else span @ vectors

    def image(lift: Floats, origins: Floats) -> Callable[[Floats], Floats]:
        return lambda vectors: lift @ basis.combine(first @ expand(vectors), origins)

    images = [(basis, image(first, inner))]
    later = zip(layout.times[1:], layout.weights[1:], strict=True)
    for time, weight in steps("Collocating", later, len(layout.times) - 1):
        lift = first
        if layout.boundary == "neumann" and layout.on_wall.any():
            lift = _lift(layout, values, time)
            laplacian = layout.laplacian(laplacians @ lift)
        origins = layout.points(flow.advect(layout.inner, time, start))
        transfer = basis.values(origins) @ first
        back = transfer.T if transpose else basis.values(layout.points(flow.advect(layout.inner, start, time))) @ lift
        total += weight * (back @ (laplacian @ transfer))
        images.append((basis, image(lift, origins)))
    return Operator(total if span is None else span.T @ total @ span, images)


def on_images(layout: Layout, *, coefficients: bool, transpose: bool) -> Operator:
    """Centres and nodes move with the flow: Σ w D′A⁻¹ on values, or Σ w P*_α D_α P_α on coefficients."""
    flow, basis, inner = layout.flow, layout.basis, ~layout.on_wall
    values = basis.values(layout.points(layout.nodes))
    first = layout.invert(values)
    # From the unknowns to values at all nodes. The boundary condition supplies those on the wall.
    spread = values if coefficients else np.eye(len(values))
    if layout.on_wall.any():
        spread = values @ _lift(layout, values[inner], layout.times[0])
    same = np.array_equal(layout.points(layout.nodes), basis.centres)
    total = np.zeros((inner.sum(),) * 2)
    images: list[tuple[Basis, Callable[[Floats], Floats]]] = []
    for time, weight in steps("Collocating", zip(layout.times, layout.weights, strict=True), len(layout.times)):
        nodes = layout.points(flow.advect(layout.nodes, layout.times[0], time))
        centres = (
            nodes if same else layout.points(flow.advect(basis.space.coordinates(basis.centres), layout.times[0], time))
        )
        moved = replace(basis, centres=centres)
        inverse, laplacians = layout.invert(moved.values(nodes)), moved.laplacians(nodes[inner])
        transfer = inverse.times(spread)
        if not coefficients:
            total += weight * layout.laplacian(laplacians @ transfer)
        elif transpose:
            total += weight * transfer.T @ layout.laplacian(inverse.times(laplacians)) @ transfer
        else:
            total += weight * first.times(layout.laplacian(inverse.after(laplacians)) @ spread)
        images.append((moved, partial(np.matmul, transfer)))
    return Operator(total, images)
