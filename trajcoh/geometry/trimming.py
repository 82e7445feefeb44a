"""Trim the Delaunay cells to the domain: drop those over voids and obstacles, then peel slivers off its edge."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry import topology
from trajcoh.geometry.delaunay import NUDGE, triangulate
from trajcoh.geometry.simplices import cell_shapes
from trajcoh.geometry.space import Space, norm

# A cell spans a void if its circumradius is this many times the percentile below, by dimension.
# Evenly random points pass each limit less than once in 10^7 cells.
VOID_FACTOR = {1: 12.0, 2: 3.0, 3: 2.0}
VOID_PERCENTILE = 80
# A cell is thin over a facet if its circumcentre lies this many radii beyond it: an angle of 165°.
# Such slivers on the domain's edge stop the eigenvalues from converging.
THIN = np.cos(np.radians(15))
# A thin cell on a wall stays up to this many void radii, at which its track is about 1/500 of a spacing from the wall.
WALL_RADII = 20
# A cell is degenerate if it is this many times lower than a nudge: only the nudges made it a cell.
DEGENERATE_FACTOR = 1e3
# Points are copied this many of the largest circumradii beyond a seam: a diameter, and some to spare.
MARGIN_RADII = 2.5

# Given the points and the cells, it marks the cells to leave out.
Barred = Callable[[Floats, Ints], Bools]


@dataclass(frozen=True)
class _Triangulation:
    """Delaunay cells, with their shapes as `cell_shapes` gives them.

    Cells of no volume arise on regular grids. They count as domain, and hold nothing.
    """

    cells: Ints
    volumes: Floats
    gradients: Floats
    circumcentres: Floats
    circumradii: Floats
    has_volume: Bools

    def is_thin(self) -> Bools:
        """Whether each cell is a sliver over the facet opposite each corner (m, d + 1)."""
        with np.errstate(invalid="ignore", over="ignore"):
            # The circumcentre's barycentric coordinate λ, over |∇λ|, is its height above the facet.
            barycentric = np.einsum("mck,mk->mc", self.gradients, self.circumcentres)
            barycentric[:, 0] += 1
            is_far_beyond = barycentric < -THIN * self.circumradii[:, None] * norm(self.gradients)
        return np.asarray(is_far_beyond | ~self.has_volume[:, None])


def no_cells(space: Space) -> tuple[Ints, Bools]:
    """What `trimmed_cells` gives for an empty domain."""
    shape = (0, space.dims + 1)
    return np.empty(shape, np.int32), np.empty(shape, bool)


def trimmed_cells(
    space: Space, points: Floats, spacing: float, max_radius: float | None, barred: Barred | None, track_count: int
) -> tuple[Ints, Bools]:
    """The domain's anticlockwise cells (m, d + 1), and whether the facet opposite each corner is on its edge.

    The `points` from `track_count` on are ghosts.
    """
    if track_count <= space.dims:
        return no_cells(space)

    # The margin of copies across a seam must hold the largest circumcircle kept, which only the cells can tell.
    void_radius = max_radius or VOID_FACTOR[space.dims] * spacing
    while True:
        margin = MARGIN_RADII * void_radius
        delaunay = _triangulation(space, points, spacing, margin)
        is_ghost = delaunay.cells >= track_count
        between_tracks = delaunay.has_volume & ~is_ghost.any(axis=1)
        if not between_tracks.any():
            return no_cells(space)
        void_radius = max_radius or _void_radius(space, delaunay.circumradii[between_tracks])
        needed_margin = min(2 * void_radius, max(space.period))
        if margin >= needed_margin:
            break

    cells = delaunay.cells
    is_thin = delaunay.is_thin()
    # A track close to a wall makes a thin cell with the ghosts. Without that cell, the domain would have a notch.
    faces_wall = is_ghost.sum(axis=1, keepdims=True) - is_ghost == space.dims
    hugs_wall = (is_thin & faces_wall & ~is_ghost).any(axis=1) & (delaunay.circumradii < WALL_RADII * void_radius)
    is_thin[hugs_wall] = ~delaunay.has_volume[hugs_wall, None]

    kept = (delaunay.circumradii <= void_radius) | hugs_wall | ~delaunay.has_volume
    if barred:
        kept[kept] = ~barred(points, cells[kept])
    across = topology.neighbours(cells, len(points))
    topology.peel(kept, across, is_thin)
    is_boundary_facet = (across < 0) | ~kept[across]

    # Swapping the first two corners turns a cell over.
    clockwise = delaunay.volumes < 0
    cells[clockwise, :2] = cells[clockwise, 1::-1]
    is_boundary_facet[clockwise, :2] = is_boundary_facet[clockwise, 1::-1]

    kept &= delaunay.has_volume
    return cells[kept], is_boundary_facet[kept]


def _triangulation(space: Space, points: Floats, spacing: float, margin: float) -> _Triangulation:
    cells = triangulate(space, points, spacing, margin)
    volumes, gradients, circumcentres = cell_shapes(points, cells, space.periods, space.curved)
    with np.errstate(invalid="ignore"):
        nudge_over_height = norm(gradients[:, 0]) * NUDGE * spacing
        has_volume = (np.abs(volumes) > 0) & (nudge_over_height < DEGENERATE_FACTOR)
    return _Triangulation(cells, volumes, gradients, circumcentres, norm(circumcentres), has_volume)


def _void_radius(space: Space, radii: Floats) -> float:
    """The circumradius above which a cell spans a void, given those of the cells between tracks."""
    return VOID_FACTOR[space.dims] * float(np.percentile(radii, VOID_PERCENTILE))
