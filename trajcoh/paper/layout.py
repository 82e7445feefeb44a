"""What every collocation matrix is built from: the nodes, the basis, and the boundary condition that ties them.

There are n centres and p nodes, of which m are inner nodes and the rest lie on the walls.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import null_space

from trajcoh.base.arrays import Bools, Floats
from trajcoh.flows.flow import Flow
from trajcoh.geometry.space import norm
from trajcoh.laplacian.basis import Basis
from trajcoh.laplacian.solvers.dense import Inverse


@dataclass(frozen=True, eq=False)
class Layout:
    """A flow, and the points at which its dynamic Laplacian is collocated.

    Attributes
    ----------
    times, weights : (t,) the times, and each one's share w in the mean
    basis : the functions φⱼ at the first time
    nodes : (p, d) the collocation nodes
    normals : (p, d) outward unit normals at the nodes on a wall, and zero at the others
    boundary : "neumann", "plain" or "dirichlet"
    symmetrise : whether (D + Dᵀ)/2 stands for each Laplacian D
    conditions : the condition number of every matrix that `invert` has met
    """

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
    def inner_nodes(self) -> Floats:
        return self.nodes[~self.on_wall]

    @property
    def centres(self) -> Floats:
        """The coordinates (n, d) of the basis's centres."""
        return self.basis.space.coordinates(self.basis.centres)

    @property
    def spare_nodes(self) -> int:
        """p − n. With any to spare, least squares replaces interpolation."""
        return len(self.nodes) - len(self.basis.centres)

    @property
    def has_oblique_walls(self) -> bool:
        """Whether there is a boundary condition that depends on the flow, and so on the time."""
        return self.boundary == "neumann" and bool(self.on_wall.any())

    def embed(self, coordinates: Floats) -> Floats:
        """Coordinates (k, d) as the points (k, 3) that a basis takes."""
        return self.basis.space.embed(coordinates)

    def carry(self, coordinates: Floats, start: float, end: float) -> Floats:
        """The points (k, 3) to which the flow takes coordinates (k, d)."""
        return self.embed(self.flow.advect(coordinates, start, end))

    def invert(self, matrix: Floats) -> Inverse:
        """Factorise a matrix, and note its condition number."""
        inverse = Inverse(matrix)
        self.conditions.append(inverse.condition)
        return inverse

    def symmetrised_if_asked(self, laplacian: Floats) -> Floats:
        if self.symmetrise:
            return np.asarray((laplacian + laplacian.T) / 2)
        return laplacian


def interpolation_matrix(layout: Layout, inner_values: Floats, time: float) -> Floats:
    """A⁻¹E₀ (n, m): from values at the inner nodes to coefficients that obey the boundary condition at `time`.

    A stacks `inner_values`, the paper's A_in (m, n), on L_bd. E₀ pads a vector with a zero for each wall node.
    """
    constraints = _boundary_rows(layout, time)
    if layout.spare_nodes == 0:
        system = np.vstack([inner_values, constraints])
        padding = np.eye(len(layout.nodes), len(inner_values))
        return layout.invert(system).times(padding)

    # Least squares, among the coefficients that obey the boundary condition exactly.
    admissible = np.eye(len(layout.basis.centres))
    if len(constraints) > 0:
        admissible = null_space(constraints)
    q, r = np.linalg.qr(inner_values @ admissible)
    return np.asarray(admissible @ layout.invert(r).times(q.T))


def _boundary_rows(layout: Layout, time: float) -> Floats:
    """L_bd (p − m, n): the boundary condition on each basis function at each wall node, as seen from `time`."""
    wall_points = layout.embed(layout.nodes[layout.on_wall])
    if layout.boundary == "dirichlet":
        return layout.basis.values(wall_points)

    directions = layout.normals[layout.on_wall]
    if layout.has_oblique_walls:
        directions = _oblique_directions(layout, time)
    # The directions' lengths span many orders of magnitude after a long time. Scaling a row keeps its meaning.
    rows = layout.basis.slopes(wall_points, directions / norm(directions)[:, None])
    largest = np.abs(rows).max(axis=1, keepdims=True, initial=0)
    return np.asarray(rows / np.where(largest > 0, largest, 1))


def _oblique_directions(layout: Layout, time: float) -> Floats:
    """(Σ w C⁻¹) n at the wall nodes, where C is the Cauchy–Green tensor from `time` to each of the times.

    The natural boundary condition of the dynamic Laplacian is that f has no slope in this direction.
    """
    wall_nodes = layout.nodes[layout.on_wall]
    normals = layout.normals[layout.on_wall]
    directions = np.zeros(wall_nodes.shape)
    for other_time, weight in zip(layout.times, layout.weights, strict=True):
        tensors = layout.flow._inverse_cauchy_green(wall_nodes, time, other_time)
        directions += weight * np.einsum("nij,nj->ni", tensors, normals)
    return directions
