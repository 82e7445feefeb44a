"""The cells that the tracks span at one time: the domain, as far as the data show it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry.ghosts import Ghosts, fit_ghosts
from trajcoh.geometry.simplices import cell_shapes
from trajcoh.geometry.space import Space
from trajcoh.geometry.topology import incidence, neighbours
from trajcoh.geometry.trimming import Barred, trimmed_cells
from trajcoh.geometry.vertices import mean_spacing, merge_coincident, without_strays
from trajcoh.geometry.walls import Walls, put_up_fence

# A point outside a cell by this share of its size is in it, so that rounding loses none on a facet.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Mesh:
    """Simplices over the tracks present at one time, and over ghost vertices on the walls, which come last.

    Attributes
    ----------
    tracks : (v,) the track at each vertex; for a ghost, the nearest along the mesh
    points : (v, 3) the vertices, with near ones stored close together
    cells : (m, d + 1) vertices, anticlockwise
    is_boundary_facet : (m, d + 1) whether the facet opposite each corner is on the domain's edge
    twins : (k, 2) tracks without a vertex of their own, each with the track that it coincides with
    tie_break : (v,) a random number in [0, 1) for each vertex, the same in every frame, to settle a grid's ties
    ghosts : how the ghosts take their values from the other vertices
    shores : for a boundary facet (start, end) that stands for a winding shore, the points (k, 3) of that shore
    """

    space: Space
    tracks: Ints
    points: Floats
    cells: Ints
    is_boundary_facet: Bools
    twins: Ints
    tie_break: Floats
    ghosts: Ghosts = field(default_factory=Ghosts.none)
    shores: dict[tuple[int, int], Floats] = field(default_factory=dict)

    @property
    def track_count(self) -> int:
        """How many of the vertices are tracks."""
        return len(self.points) - len(self.ghosts)

    @property
    def own_tracks(self) -> Ints:
        """The tracks that have a vertex, each once."""
        return self.tracks[: self.track_count]

    def at_vertices(self, functions: Floats) -> Floats:
        """The values (v, ...) of functions that are given for each track (n, ...)."""
        return self.with_ghosts(functions.take(self.own_tracks, axis=0))

    def with_ghosts(self, values: Floats) -> Floats:
        """Values at the tracks' vertices, followed by those that they give the ghosts."""
        if not self.ghosts:
            return values
        return np.concatenate([values, self.ghosts.values(values)])

    def with_tracks(self, own_tracks: Ints) -> "Mesh":
        """The same cells, with these tracks at the vertices."""
        nearest = own_tracks[self.ghosts.stencils[:, 0]]
        return replace(self, tracks=np.concatenate([own_tracks, nearest]))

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
    walls: Walls | None = None,
) -> Mesh:
    """Mesh the tracks at `coordinates` (n, d), which are NaN for absent ones.

    `max_radius` is the largest circumradius of a cell; by default the cells themselves suggest it. `barred` marks
    cells to leave out, given the points and the cells. Of tracks that coincide, the first in `ranked` gets the vertex.
    The cells reach any `walls` that the tracks come near, and the tracks beyond those count as absent.
    """
    if ranked is None:
        ranked = np.arange(len(coordinates))
    present = ranked[~np.isnan(coordinates[ranked, 0])]
    positions = space.embed(coordinates[present])
    fence = None
    ghost_points = np.empty((0, 3))
    if walls:
        fence, is_inside = put_up_fence(space, walls, positions)
        present = present[is_inside]
        positions = positions[is_inside]
        ghost_points = fence.points
        barred = fence.bars
    spacing = mean_spacing(space, positions)

    vertices, twins = merge_coincident(space, positions, spacing)
    if not max_radius:
        vertices = vertices[without_strays(space, positions[vertices], spacing)]
    tracks = present[vertices].astype(np.int32)
    points = np.concatenate([positions[vertices], ghost_points])
    cells, is_boundary_facet = trimmed_cells(space, points, spacing, max_radius, barred, len(tracks))
    tie_break = np.random.default_rng(0).random(len(points))

    # Near vertices, and near cells, are stored close together for the sake of the processor's cache.
    # They are renumbered only now, so that the cells do not depend on the frame's orientation.
    track_order = space.tree(points[: len(tracks)]).indices
    vertex_order = np.concatenate([track_order, np.arange(len(tracks), len(points))])
    new_number = np.empty(len(points), np.int32)
    new_number[vertex_order] = np.arange(len(points))
    cells = new_number[cells]
    _, cell_order = incidence(np.ascontiguousarray(cells[:, :1]), len(points))
    mesh = Mesh(
        space=space,
        tracks=tracks[track_order],
        points=points.take(vertex_order, axis=0),
        cells=cells.take(cell_order, axis=0),
        is_boundary_facet=is_boundary_facet.take(cell_order, axis=0),
        twins=present[twins],
        tie_break=tie_break[vertex_order],
    )
    if fence is None or not len(ghost_points):
        return mesh
    mesh = _with_fitted_ghosts(mesh)
    facets, _ = mesh.boundary_facets
    return replace(mesh, shores=fence.true_shores(facets, len(points)))


def _with_fitted_ghosts(mesh: Mesh) -> Mesh:
    """Give values to the vertices without a track, and drop the cells of any that no track reaches."""
    track_count = len(mesh.tracks)
    ghosts = fit_ghosts(mesh.space, mesh.points, mesh.cells, track_count)
    mesh = replace(mesh, ghosts=ghosts).with_tracks(mesh.tracks)

    orphans = track_count + np.flatnonzero(ghosts.stencils[:, 0] < 0)
    kept = ~np.asarray(np.isin(mesh.cells, orphans).any(axis=1))
    if kept.all():
        return mesh
    across = neighbours(mesh.cells, len(mesh.points))
    is_boundary_facet = mesh.is_boundary_facet | ((across >= 0) & ~kept[across])
    return replace(mesh, cells=mesh.cells[kept], is_boundary_facet=is_boundary_facet[kept])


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
