"""The cells that the tracks span at one time: the domain, as far as the data show it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry import topology
from trajcoh.geometry.delaunay import NUDGE, triangulate
from trajcoh.geometry.simplices import cell_shapes
from trajcoh.geometry.space import Space, norm
from trajcoh.geometry.vertices import mean_spacing, merge_coincident, without_strays

# A cell spans a void if its circumradius is this many times the 80th percentile, by dimension.
# Evenly random points pass each limit less than once in 10^7 cells.
VOID_FACTOR = {1: 12.0, 2: 3.0, 3: 2.0}
# A cell is thin over a facet if its circumcentre lies this many radii beyond it: an angle of 165°.
THIN = np.cos(np.radians(15))

Barred = Callable[[Floats, Ints], Bools]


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
        return cell_shapes(self.points, self.cells, self.space.periods, self.space.curved)[:2]

    @cached_property
    def rim_facets(self) -> tuple[Ints, Ints]:
        """The vertices (r, d) of the facets on the domain's edge, and the corner opposite each."""
        cell, corner = np.nonzero(self.is_boundary_facet)
        size = self.cells.shape[1]
        return self.cells[cell[:, None], (corner[:, None] + np.arange(1, size)) % size], corner

    def only(self, kept: Bools) -> "Mesh":
        """The mesh without some cells that touch none of the rest."""
        return (
            self
            if kept.all()
            else replace(self, cells=self.cells[kept], is_boundary_facet=self.is_boundary_facet[kept])
        )


def build_mesh(
    space: Space,
    coordinates: Floats,
    *,
    max_radius: float | None = None,
    barred: Barred | None = None,
    ranked: Ints | None = None,
) -> Mesh:
    """Mesh the tracks at `coordinates` (n, d), which are NaN for absent ones.

    `barred` marks cells to leave out, given the points and the cells. Of tracks that coincide, the first in
    `ranked` gets the vertex.
    """
    ranked = np.arange(len(coordinates)) if ranked is None else ranked
    tracks = ranked[~np.isnan(coordinates[ranked, 0])]
    points = space.embed(coordinates[tracks])
    unit = mean_spacing(space, points)
    distinct, twins = merge_coincident(space, points, unit)
    if not max_radius:
        distinct = distinct[without_strays(space, points[distinct], unit)]
    tracks, points, twins = tracks[distinct].astype(np.int32), points[distinct], tracks[twins]
    cells, rim = np.empty((0, space.dims + 1), np.int32), np.empty((0, space.dims + 1), bool)
    if len(points) > space.dims:
        cells, rim = _trimmed_cells(space, points, unit, max_radius, barred)
    # Vertices are renumbered only now, so that the cells do not depend on the frame's orientation.
    order = space.tree(points).indices
    cells = np.argsort(order).astype(np.int32)[cells]
    nearby = np.argsort(cells[:, 0], kind="stable")
    tie_break = np.random.default_rng(0).random(len(points))
    return Mesh(space, tracks[order], points[order], cells[nearby], rim[nearby], twins, tie_break[order])


def _trimmed_cells(
    space: Space, points: Floats, unit: float, max_radius: float | None, barred: Barred | None
) -> tuple[Ints, Bools]:
    margin = 2.5 * (max_radius or VOID_FACTOR[space.dims] * unit)
    while True:
        cells = triangulate(space, points, unit, margin)
        volumes, gradients, centres = cell_shapes(points, cells, space.periods, space.curved)
        # Cells of no volume arise on regular grids. They count as domain, and hold nothing.
        with np.errstate(invalid="ignore"):
            solid = np.abs(volumes) > 0
            solid &= norm(gradients[:, 0]) * NUDGE * unit < 1e3
        radii = norm(centres)
        if not solid.any():
            return cells[:0], np.empty((0, space.dims + 1), bool)
        limit = max_radius or VOID_FACTOR[space.dims] * float(np.percentile(radii[solid], 80))
        if margin >= min(2 * limit, max(space.period)):
            break
        margin = 2.5 * limit
    across = topology.neighbours(cells, len(points))
    kept = ~solid | (radii <= limit)
    if barred:
        kept[kept] = ~barred(points, cells[kept])
    topology.peel(kept, across, ~solid[:, None] | _thin(gradients, centres, radii))
    rim = (across < 0) | ~kept[across]
    backwards = volumes < 0
    cells[backwards, :2], rim[backwards, :2] = cells[backwards, 1::-1], rim[backwards, 1::-1]
    return cells[kept & solid], rim[kept & solid]


def _thin(gradients: Floats, centres: Floats, radii: Floats) -> Bools:
    with np.errstate(invalid="ignore", over="ignore"):
        barycentric = np.einsum("mck,mk->mc", gradients, centres)
        barycentric[:, 0] += 1
        return np.asarray(barycentric < -THIN * radii[:, None] * norm(gradients))


def locate(mesh: Mesh, points: Floats) -> tuple[Ints, Floats]:
    """The cell of each point (-1 outside the mesh), and its barycentric coordinates there."""
    space = mesh.space
    cell_of, weights = np.full(len(points), -1), np.zeros((len(points), space.dims + 1))
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    if not len(known) or not len(mesh.cells):
        return cell_of, weights
    corners = mesh.points[mesh.cells]
    middles = corners[:, 0]
    for corner in range(1, space.dims + 1):
        middles = space.between(middles, corners[:, corner], np.array(1 / (corner + 1)))
    reach = space.distance(middles[:, None], corners).max(axis=1) * (1 + 1e-9)
    near = space.tree(points[known]).query_ball_point(space.tree(middles).data, reach)
    cell = np.repeat(np.arange(len(near)), [len(found) for found in near])
    point = known[np.concatenate(near).astype(int)]
    share = space.barycentric(corners[cell], points[point])
    inside = share.min(axis=1) >= -1e-9
    cell_of[point[inside]], weights[point[inside]] = cell[inside], share[inside]
    return cell_of, weights
