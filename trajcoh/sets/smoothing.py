"""Split the cells that outlines cross, so that outlines follow the smooth interpolant of `rbf`."""

from dataclasses import replace

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.ghosts import Ghosts
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.assembly import DEFAULT_KERNEL
from trajcoh.laplacian.bubbles import bubble_weights
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.stencils import edge_stencils
from trajcoh.sets.specks import region_of

# A triangle's corners are 0, 1, 2, and the midpoints opposite them 3, 4, 5. These are its four children.
CHILDREN = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2], [3, 4, 5]])


def refine(mesh: Mesh, edges: Ints, cell_edges: Ints, excesses: Floats, settings: Settings) -> tuple[Mesh, Floats]:
    """A finer mesh, fit only for outlining, and the `excesses` (v, k) on it. `edges` are those of `number_edges`.

    Of the cells that no outline crosses, it keeps only those on the domain's edge, and leaves them whole.
    """
    first, second, third = region_of(excesses)[mesh.cells.T]
    is_crossed = (first != second) | (first != third)
    stays_whole = np.zeros(len(mesh.cells), bool)
    stays_whole[np.flatnonzero(mesh.is_boundary_facet) // 3] = True
    stays_whole &= ~is_crossed
    parents = mesh.cells[is_crossed]
    on_boundary = mesh.is_boundary_facet[is_crossed]
    opposite_edges = cell_edges[is_crossed, ::-1]

    # A side on the domain's edge stays whole: its first corner stands in for its midpoint.
    split_edges, numbers = np.unique(opposite_edges[~on_boundary], return_inverse=True)
    midpoints = np.roll(parents, -1, axis=1)
    midpoints[~on_boundary] = len(mesh.points) + numbers

    children = np.hstack([parents, midpoints])[:, CHILDREN].reshape(-1, 3)
    is_old = children < len(mesh.points)
    # Only the sides that stayed whole still join two old vertices.
    children_on_boundary = np.roll(is_old, 1, axis=1) & np.roll(is_old, -1, axis=1)
    has_area = (children != np.roll(children, 1, axis=1)).all(axis=1)
    starts, ends = mesh.points[edges[split_edges].T]
    new_points = mesh.space.between(starts, ends, np.array(0.5))
    unfitted = np.zeros((len(mesh.ghosts) + len(new_points), 1), np.int32)
    fine = replace(
        mesh,
        points=np.concatenate([mesh.points, new_points]),
        cells=np.concatenate([mesh.cells[stays_whole], children[has_area]]),
        is_boundary_facet=np.concatenate([mesh.is_boundary_facet[stays_whole], children_on_boundary[has_area]]),
        ghosts=Ghosts(unfitted, unfitted),
    )
    return fine, np.concatenate([excesses, _at_midpoints(mesh, edges, split_edges, excesses, settings)])


def _at_midpoints(mesh: Mesh, edges: Ints, chosen: Ints, excesses: Floats, settings: Settings) -> Floats:
    """The interpolant at the middle of the `chosen` edges. It is kept between the ends, so that it adds no specks."""
    stencils = edge_stencils(mesh, edges, chosen)
    weights = bubble_weights(mesh, stencils, KERNELS[settings.kernel or DEFAULT_KERNEL], settings.shape)
    stencils = np.where(stencils < 0, stencils[:, :1], stencils)
    bulges = np.einsum("es,esk->ek", weights, excesses[stencils])
    at_ends = excesses[edges[chosen]]
    return np.asarray(np.clip(at_ends.mean(axis=1) + bulges, at_ends.min(axis=1), at_ends.max(axis=1)))
