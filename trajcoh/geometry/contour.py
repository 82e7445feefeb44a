"""The facets that bound the region where a piecewise linear function is positive, in any dimension."""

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
    facets, corner = mesh.rim_facets[0].copy(), mesh.rim_facets[1]
    if mesh.space.dims > 1:
        # The corners after the opposite one run outwards, unless reaching them took an odd permutation.
        odd = corner * mesh.space.dims % 2 == 1
        facets[odd, :2] = facets[odd, 1::-1]
    return interface, clip(mesh.space, mesh.points, facets, values)


def cut_through(space: Space, points: Floats, simplices: Ints, values: Floats) -> Floats:
    """Where the function is zero in each simplex, as simplices of one dimension fewer."""
    return _cut(space, points, simplices, values, solid=False)


def clip(space: Space, points: Floats, simplices: Ints, values: Floats) -> Floats:
    """The positive part of each simplex, as simplices (k, corners, 3) that run the same way."""
    return _cut(space, points, simplices, values, solid=True)


def _cut(space: Space, points: Floats, simplices: Ints, values: Floats, *, solid: bool) -> Floats:
    size = simplices.shape[1]
    positive = values > 0
    patterns = positive[simplices].view(np.uint8) @ (1 << np.arange(size, dtype=np.uint8))
    crossed = np.flatnonzero((patterns > 0) & (patterns < 2**size - 1 + solid))
    if not len(crossed):
        return np.empty((0, size - 1 + solid, 3))
    simplices, patterns = simplices[crossed], patterns[crossed]
    found = [
        simplices[patterns == pattern][:, _pieces(size, pattern, solid)].reshape(-1, size - 1 + solid, 2)
        for pattern in sorted(set(patterns.tolist()))
    ]
    inner, outer = np.moveaxis(np.concatenate(found), -1, 0)
    drop = np.where(inner == outer, np.inf, values[inner] - values[outer])
    return space.between(points[inner], points[outer], values[inner] / drop)


@cache
def _pieces(size: int, pattern: int, solid: bool) -> Ints:
    """Split a cut through a simplex into simplices, each a list of (positive corner, other corner).

    The cut is a product of two simplices, and each staircase through that grid is one piece.
    """
    inner = [corner for corner in range(size) if pattern >> corner & 1]
    outer = [corner for corner in range(size) if corner not in inner]
    grid = np.array([[(i, j) for j in [i] * solid + outer] for i in inner])
    moves = grid.shape[0] + grid.shape[1] - 2
    pieces = []
    for downs in combinations(range(moves), len(inner) - 1):
        rows = np.cumsum([0] + [move in downs for move in range(moves)])
        piece = grid[rows, np.arange(moves + 1) - rows]
        barycentric = np.eye(size)[piece].mean(axis=1)
        if not solid:
            barycentric = np.vstack([np.eye(size)[inner[0]], barycentric])
        if len(piece) > 1 and np.linalg.det(barycentric) < 0:
            piece[:2] = piece[1::-1].copy()
        pieces.append(piece)
    return np.array(pieces)
