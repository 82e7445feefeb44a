"""The cells that the tracks span at one time: the domain, as far as the data show it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry.simplices import cell_shapes
from trajcoh.geometry.space import Space
from trajcoh.geometry.trimming import Barred, trimmed_cells
from trajcoh.geometry.vertices import mean_spacing, merge_coincident, without_strays

# A point outside a cell by this share of its size is in it, so that rounding loses none on a facet.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Mesh:
    """Simplices over the tracks present at one time.

    Attributes
    ----------
    tracks : (v,) the track at each vertex
    points : (v, 3) the vertices, with near ones stored close together
    cells : (m, d + 1) vertices, anticlockwise
    is_boundary_facet : (m, d + 1) whether the facet opposite each corner is on the domain's edge
    twins : (k, 2) tracks without a vertex of their own, each with the track that it coincides with
    tie_break : (v,) a random number in [0, 1) for each vertex, the same in every frame, to settle a grid's ties
    """

    space: Space
    tracks: Ints
    points: Floats
    cells: Ints
    is_boundary_facet: Bools
    twins: Ints
    tie_break: Floats

    def volumes_and_gradients(self) -> tuple[Floats, Floats]:
        """The cells' volumes (m,) and the gradients (m, d + 1, 3) of their barycentric coordinates."""
        volumes, gradients, _ = cell_shapes(self.points, self.cells, self.space.periods, self.space.curved)
        return volumes, gradients

    @cached_property
    def boundary_facets(self) -> tuple[Ints, Ints]:
        """The vertices (b, d) of the facets on the domain's edge, and the corner (b,) opposite each."""
        cell, opposite_corner = np.nonzero(self.is_boundary_facet)
        size = self.cells.shape[1]
        following_corners = (opposite_corner[:, None] + np.arange(1, size)) % size
        return self.cells[cell[:, None], following_corners], opposite_corner

    def only(self, kept: Bools) -> "Mesh":
        """The mesh of the `kept` cells (m,). The others must touch none of them."""
        if kept.all():
            return self
        return replace(self, cells=self.cells[kept], is_boundary_facet=self.is_boundary_facet[kept])


def build_mesh(
    space: Space,
    coordinates: Floats,
    *,
    max_radius: float | None = None,
    barred: Barred | None = None,
    ranked: Ints | None = None,
) -> Mesh:
    """Mesh the tracks at `coordinates` (n, d), which are NaN for absent ones.

    `max_radius` is the largest circumradius of a cell; by default the cells themselves suggest it. `barred` marks
    cells to leave out, given the points and the cells. Of tracks that coincide, the first in `ranked` gets the vertex.
    """
    if ranked is None:
        ranked = np.arange(len(coordinates))
    present = ranked[~np.isnan(coordinates[ranked, 0])]
    positions = space.embed(coordinates[present])
    spacing = mean_spacing(space, positions)

    vertices, twins = merge_coincident(space, positions, spacing)
    if not max_radius:
        vertices = vertices[without_strays(space, positions[vertices], spacing)]
    tracks = present[vertices].astype(np.int32)
    points = positions[vertices]
    cells, is_boundary_facet = trimmed_cells(space, points, spacing, max_radius, barred)
    tie_break = np.random.default_rng(0).random(len(points))

    # Near vertices, and near cells, are stored close together for the sake of the processor's cache.
    # They are renumbered only now, so that the cells do not depend on the frame's orientation.
    vertex_order = space.tree(points).indices
    new_number = np.argsort(vertex_order).astype(np.int32)
    cells = new_number[cells]
    cell_order = np.argsort(cells[:, 0], kind="stable")
    return Mesh(
        space=space,
        tracks=tracks[vertex_order],
        points=points[vertex_order],
        cells=cells[cell_order],
        is_boundary_facet=is_boundary_facet[cell_order],
        twins=present[twins],
        tie_break=tie_break[vertex_order],
    )


def locate(mesh: Mesh, points: Floats) -> tuple[Ints, Floats]:
    """The cell (n,) of each point (n, 3), or -1 outside the mesh; and its barycentric coordinates (n, d + 1) there."""
    space = mesh.space
    cell_of_point = np.full(len(points), -1)
    weights = np.zeros((len(points), space.dims + 1))
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    if not len(finite) or not len(mesh.cells):
        return cell_of_point, weights

    # Pair each cell with the points in a ball around it.
    corners = mesh.points[mesh.cells]
    centroids = _centroids(space, corners)
    radii = space.distance(centroids[:, None], corners).max(axis=1) * (1 + TOLERANCE)
    centroids_for_tree = space.tree(centroids).data
    in_ball = space.tree(points[finite]).query_ball_point(centroids_for_tree, radii)
    cell = np.repeat(np.arange(len(in_ball)), [len(found) for found in in_ball])
    point = finite[np.concatenate(in_ball).astype(int)]

    barycentric = space.barycentric(corners[cell], points[point])
    inside = barycentric.min(axis=1) >= -TOLERANCE
    cell_of_point[point[inside]] = cell[inside]
    weights[point[inside]] = barycentric[inside]
    return cell_of_point, weights


def _centroids(space: Space, corners: Floats) -> Floats:
    """The middles (m, 3) of cells (m, d + 1, 3). A running mean works across seams, where a plain one does not."""
    centroids = corners[:, 0]
    for corner in range(1, space.dims + 1):
        share = np.array(1 / (corner + 1))
        centroids = space.between(centroids, corners[:, corner], share)
    return centroids
