"""Delaunay triangles in the plane by Bowyer and Watson's insertion, several times quicker than Qhull.

It gives up as soon as rounding could decide a sign, so any answer that it gives is exact.
"""

import numpy as np
from scipy.spatial import cKDTree

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled

# A determinant's sign is sure if it exceeds this share of its terms. Rounding reaches about 1e-15.
DOUBT = 1e-14
# The corner at infinity. Each edge of the hull has a cell with it, so that every cell has three neighbours.
FAR = -1


def insert_all(coordinates: Floats) -> Ints | None:
    """Anticlockwise cells (m, 3), or None if points are too nearly on one line or one circle."""
    # Near points follow each other, which keeps walks short. Rounds of growing size keep cavities small.
    order = cKDTree(coordinates, balanced_tree=False, compact_nodes=False).indices.astype(np.int32)
    rounds = np.random.default_rng(0).geometric(0.85, len(order)).astype(np.int8)
    order = order[np.argsort(-rounds, kind="stable")]
    cells = _insert(coordinates[order])
    return order[cells[(cells[:, 0] != FAR) & (cells[:, 1] != FAR) & (cells[:, 2] != FAR)]] if len(cells) else None


@compiled
def _side(xy: Floats, a: int, b: int, p: int) -> int:
    """1 if p is left of the line from a to b, -1 if right, 0 if in doubt."""
    left = (xy[a, 0] - xy[p, 0]) * (xy[b, 1] - xy[p, 1])
    right = (xy[a, 1] - xy[p, 1]) * (xy[b, 0] - xy[p, 0])
    margin = DOUBT * (abs(left) + abs(right))
    return 1 if left - right > margin else -1 if right - left > margin else 0


@compiled
def _within(xy: Floats, a: int, b: int, c: int, p: int) -> int:
    """1 if p is in the circle through a, b and c, -1 if outside it, 0 if in doubt."""
    if a == FAR:
        return _side(xy, b, c, p)
    if b == FAR:
        return _side(xy, c, a, p)
    if c == FAR:
        return _side(xy, a, b, p)
    ax, ay = xy[a, 0] - xy[p, 0], xy[a, 1] - xy[p, 1]
    bx, by = xy[b, 0] - xy[p, 0], xy[b, 1] - xy[p, 1]
    cx, cy = xy[c, 0] - xy[p, 0], xy[c, 1] - xy[p, 1]
    aa, bb, cc = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
    total = aa * (bx * cy - by * cx) + bb * (cx * ay - cy * ax) + cc * (ax * by - ay * bx)
    terms = aa * (abs(bx * cy) + abs(by * cx)) + bb * (abs(cx * ay) + abs(cy * ax)) + cc * (abs(ax * by) + abs(ay * bx))
    return 1 if total > DOUBT * terms else -1 if total < -DOUBT * terms else 0


@compiled
def _walk(xy: Floats, cells: Ints, across: Ints, cell: int, point: int) -> int:
    """A cell whose circle holds the point, or -1 if in doubt."""
    while _within(xy, cells[cell, 0], cells[cell, 1], cells[cell, 2], point) <= 0:
        onward = -1
        for k in range(3):
            a, b = cells[cell, k], cells[cell, (k + 1) % 3]
            if a != FAR and b != FAR and _side(xy, a, b, point) < 0:
                onward = across[cell, k]
                break
        if onward < 0:
            return -1
        cell = onward
    return cell


@compiled
def _insert(xy: Floats) -> Ints:
    count = len(xy)
    # `across[cell, k]` lies beyond the edge from corner k to the next. At first two cells share the first edge.
    cells, across = np.zeros((2 * count - 2, 3), np.int32), np.zeros((2 * count - 2, 3), np.int32)
    cells[0, 1], cells[0, 2], cells[1, 0], cells[1, 2], across[0] = 1, FAR, 1, FAR, 1
    removed_by = np.zeros(len(cells), np.int32)
    cavity, walls = np.empty(len(cells), np.int32), np.empty((count + 1, 3), np.int32)
    starting_at = np.empty(count + 1, np.int32)
    cell = 0
    for point in range(2, count):
        cell = _walk(xy, cells, across, cell, point)
        if cell < 0:
            return cells[:0]
        # Remove every cell whose circle holds the point.
        cavity[0], removed_by[cell] = cell, point
        size, done, sides = 1, 0, 0
        while done < size:
            cell, done = cavity[done], done + 1
            for k in range(3):
                other = across[cell, k]
                if removed_by[other] == point:
                    continue
                inside = _within(xy, cells[other, 0], cells[other, 1], cells[other, 2], point)
                if inside == 0:
                    return cells[:0]
                if inside > 0:
                    cavity[size], removed_by[other], size = other, point, size + 1
                else:
                    walls[sides, 0], walls[sides, 1] = cells[cell, k], cells[cell, (k + 1) % 3]
                    walls[sides, 2], sides = other, sides + 1
        # Join the point to each wall of the cavity. That takes two cells more than were removed.
        cavity[size], cavity[size + 1] = 2 * point - 2, 2 * point - 1
        for side in range(sides):
            cell, a, b, other = cavity[side], walls[side, 0], walls[side, 1], walls[side, 2]
            cells[cell, 0], cells[cell, 1], cells[cell, 2] = a, b, point
            across[cell, 0], starting_at[a] = other, cell
            across[other, (cells[other, 1] == b) + 2 * (cells[other, 2] == b)] = cell
        for side in range(sides):
            cell, following = cavity[side], starting_at[walls[side, 1]]
            across[cell, 1], across[following, 2] = following, cell
    return cells
