"""The facets that bound the region where a piecewise linear function is positive, in any dimension.

This is marching simplices. The signs at a simplex's corners form a *pattern*, and each pattern has one recipe for
the pieces of the cut.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.space import Space


def bounding_facets(mesh: Mesh, values: Floats) -> tuple[Floats, Floats]:
    """The region's interface, and its part of the domain's edge, as points (k, d, 3).

    Facets face outwards: in the plane, the region is on the left of each segment. Facets that meet
    share their corners to the last bit.
    """
    interface = cut_through(mesh.space, mesh.points, mesh.cells, values)
    facets = _outward_boundary_facets(mesh)
    if not mesh.shores:
        return interface, clip(mesh.space, mesh.points, facets, values)

    facets = facets[(values[facets] > 0).any(axis=1)]
    is_winding = np.array([tuple(facet) in mesh.shores for facet in facets.tolist()], bool)
    interfaces = [interface]
    edges = [clip(mesh.space, mesh.points, facets[~is_winding], values)]
    for start, end in facets[is_winding].tolist():
        link, shore = _along_shore(mesh, start, end, values)
        interfaces.append(link)
        edges.append(shore)
    return np.concatenate(interfaces), np.concatenate(edges)


def _along_shore(mesh: Mesh, start: int, end: int, values: Floats) -> tuple[Floats, Floats]:
    """The segments that stand in for a facet: any that takes the interface on to the shore, and those of the shore."""
    space = mesh.space
    path = np.vstack([mesh.points[start], mesh.shores[start, end][1:-1], mesh.points[end]])
    steps = np.column_stack([np.arange(len(path) - 1), np.arange(1, len(path))])
    if values[start] > 0 and values[end] > 0:
        return np.empty((0, 2, 3)), path[steps]

    distances = np.append(0.0, np.cumsum(space.distance(path[:-1], path[1:])))
    along = np.interp(distances, distances[[0, -1]], values[[start, end]])
    on_shore = cut_through(space, path, steps, along)[0, 0]
    on_facet = cut_through(space, mesh.points, np.array([[start, end]]), values)[0, 0]
    link = [on_shore, on_facet] if values[start] > 0 else [on_facet, on_shore]
    return np.array([link]), clip(space, path, steps, along)


def edge_sizes(mesh: Mesh, values: Floats) -> tuple[float, float]:
    """How much of the region's perimeter lies on the open edge of the data, and how much on known walls."""
    facets, _ = mesh.boundary_facets
    on_wall = (facets >= mesh.track_count).all(axis=1)
    open_edge = clip(mesh.space, mesh.points, facets[~on_wall], values)
    wall = clip(mesh.space, mesh.points, facets[on_wall], values)
    return _total_size(mesh.space, open_edge), _total_size(mesh.space, wall)


def _total_size(space: Space, facets: Floats) -> float:
    """The number of points, the length of segments, or the area of triangles (k, d, 3), by Gram's determinant."""
    sides = space.offset(facets[:, :1], facets[:, 1:])
    gram = np.linalg.det(sides @ sides.swapaxes(1, 2))
    return float(np.sqrt(np.abs(gram)).sum() / math.factorial(space.dims - 1))


def _outward_boundary_facets(mesh: Mesh) -> Ints:
    """The vertices (b, d) of the facets on the domain's edge, ordered to face outwards."""
    facets, opposite_corner = mesh.boundary_facets
    facets = facets.copy()
    if mesh.space.dims > 1:
        # The corners after the opposite one run outwards, unless reaching them took an odd permutation.
        # Each step round the d + 1 corners takes d swaps.
        swaps = opposite_corner * mesh.space.dims
        faces_inwards = swaps % 2 == 1
        facets[faces_inwards, :2] = facets[faces_inwards, 1::-1]
    return facets


def cut_through(space: Space, points: Floats, simplices: Ints, values: Floats) -> Floats:
    """Where the function is zero in each simplex, as simplices of one dimension fewer."""
    return _cut(space, points, simplices, values, solid=False)


def clip(space: Space, points: Floats, simplices: Ints, values: Floats) -> Floats:
    """The positive part of each simplex, as simplices (k, corners, 3) that run the same way."""
    return _cut(space, points, simplices, values, solid=True)


def _cut(space: Space, points: Floats, simplices: Ints, values: Floats, *, solid: bool) -> Floats:
    """The positive parts of the simplices if `solid`, and otherwise their zero sets."""
    size = simplices.shape[1]
    # Bit c of a pattern is set if the function is positive at corner c.
    is_positive = values > 0
    bit_values = 1 << np.arange(size, dtype=np.uint8)
    patterns = is_positive[simplices].view(np.uint8) @ bit_values
    has_pieces = patterns > 0
    piece_size = size
    if not solid:
        all_positive = 2**size - 1
        has_pieces &= patterns < all_positive
        piece_size = size - 1
    chosen = np.flatnonzero(has_pieces)
    if not len(chosen):
        return np.empty((0, piece_size, 3))
    simplices = simplices[chosen]
    patterns = patterns[chosen]

    found = []
    for pattern in sorted(set(patterns.tolist())):
        alike = simplices[patterns == pattern]
        pieces = alike[:, _recipe(size, pattern, solid)]
        found.append(pieces.reshape(-1, piece_size, 2))
    edges = np.concatenate(found)

    # Each corner of a piece is the zero on an edge from inside to outside, or else the inner vertex itself.
    inner = edges[..., 0]
    outer = edges[..., 1]
    drop = np.where(inner == outer, np.inf, values[inner] - values[outer])
    return space.between(points[inner], points[outer], values[inner] / drop)


@cache
def _recipe(size: int, pattern: int, solid: bool) -> Ints:
    """Split the cut through a simplex of `size` corners into simplices (pieces, corners, 2).

    A piece's corner is given as an edge (positive corner, other corner); (c, c) is the corner c itself. These edges
    form a grid with a row for each positive corner. The cut is a product of two simplices, and each staircase
    from the grid's top left to its bottom right is one piece.
    """
    inner = [corner for corner in range(size) if pattern & (1 << corner)]
    outer = [corner for corner in range(size) if corner not in inner]
    rows = []
    for corner in inner:
        ends = [corner, *outer] if solid else outer
        rows.append([(corner, end) for end in ends])
    grid = np.array(rows)

    steps_down = grid.shape[0] - 1
    steps = steps_down + grid.shape[1] - 1
    pieces = []
    for downward_steps in combinations(range(steps), steps_down):
        piece = _staircase(grid, steps, downward_steps)
        if len(piece) > 1 and _is_reversed(piece, size, inner[0]):
            piece[[0, 1]] = piece[[1, 0]]
        pieces.append(piece)
    return np.array(pieces)


def _staircase(grid: Ints, steps: int, downward_steps: tuple[int, ...]) -> Ints:
    """The grid's entries along the path that goes down at those steps, and right at the others."""
    row = column = 0
    entries = [grid[0, 0]]
    for step in range(steps):
        if step in downward_steps:
            row += 1
        else:
            column += 1
        entries.append(grid[row, column])
    return np.array(entries)


def _is_reversed(piece: Ints, size: int, positive_corner: int) -> bool:
    """Whether a piece runs against its simplex. Where the edges are cut does not matter, so take their midpoints."""
    corners = np.eye(size)
    barycentric = corners[piece].mean(axis=1)
    is_facet = len(piece) < size
    if is_facet:  # It faces outwards if its cone from a point inside runs the right way.
        barycentric = np.vstack([corners[positive_corner], barycentric])
    return bool(np.linalg.det(barycentric) < 0)
