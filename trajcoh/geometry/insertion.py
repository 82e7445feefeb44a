"""Delaunay triangles in the plane by Bowyer and Watson's insertion, several times quicker than Qhull.

Each new point removes the cells whose circumcircles hold it, and is joined to the walls of that *cavity*. The method
gives up as soon as rounding could decide a sign, so any answer that it gives is exact.

Throughout, `xy` (n, 2) holds the points and `cells` (m, 3) their anticlockwise triangles. `across[cell, k]` is the
cell beyond the edge from corner k to the next.
"""

import numpy as np
from scipy.spatial import cKDTree

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled, inlined

# A determinant's sign is sure if it exceeds this share of its terms. Rounding reaches about 1e-15.
DOUBT = 1e-14
# The corner at infinity. Each edge of the hull has a cell with it, so that every cell has three neighbours.
FAR = -1
NO_CELL = -1
# Points go in by rounds of growing size, which keeps cavities small. A round adds this share of the points so far.
ROUND_SHARE = 0.85


def insert_all(coordinates: Floats) -> Ints | None:
    """Anticlockwise cells (m, 3), or None if points are too nearly on one line or one circle."""
    order = _insertion_order(coordinates)
    cells = _insert(coordinates[order])
    if not len(cells):
        return None
    a, b, c = cells.T
    is_finite = (a != FAR) & (b != FAR) & (c != FAR)
    return np.asarray(order[cells[is_finite]])


def _insertion_order(coordinates: Floats) -> Ints:
    # Within a round, near points follow each other, which keeps walks short.
    tree = cKDTree(coordinates, balanced_tree=False, compact_nodes=False)
    order = tree.indices.astype(np.int32)
    round_from_last = np.random.default_rng(0).geometric(ROUND_SHARE, len(order)).astype(np.int8)
    return np.asarray(order[np.argsort(-round_from_last, kind="stable")])


@inlined
def _sure_sign(determinant: float, size_of_terms: float) -> int:
    """1 or -1, or 0 if rounding could have decided the sign."""
    margin = DOUBT * size_of_terms
    if determinant > margin:
        return 1
    if determinant < -margin:
        return -1
    return 0


@compiled
def _orientation(xy: Floats, a: int, b: int, p: int) -> int:
    """1 if p is left of the line from a to b, -1 if right, 0 if in doubt."""
    left = (xy[a, 0] - xy[p, 0]) * (xy[b, 1] - xy[p, 1])
    right = (xy[a, 1] - xy[p, 1]) * (xy[b, 0] - xy[p, 0])
    return _sure_sign(left - right, abs(left) + abs(right))


@compiled
def _in_circle(xy: Floats, a: int, b: int, c: int, p: int) -> int:
    """1 if p is in the circle through a, b and c, -1 if outside it, 0 if in doubt.

    With p as the origin, this is the sign of the determinant whose rows are (x, y, x² + y²) at a, b and c.
    """
    # A circle through infinity is a half plane.
    if a == FAR:
        return _orientation(xy, b, c, p)
    if b == FAR:
        return _orientation(xy, c, a, p)
    if c == FAR:
        return _orientation(xy, a, b, p)
    ax = xy[a, 0] - xy[p, 0]
    ay = xy[a, 1] - xy[p, 1]
    bx = xy[b, 0] - xy[p, 0]
    by = xy[b, 1] - xy[p, 1]
    cx = xy[c, 0] - xy[p, 0]
    cy = xy[c, 1] - xy[p, 1]
    aa = ax * ax + ay * ay
    bb = bx * bx + by * by
    cc = cx * cx + cy * cy
    determinant = aa * (bx * cy - by * cx) + bb * (cx * ay - cy * ax) + cc * (ax * by - ay * bx)
    size_a = aa * (abs(bx * cy) + abs(by * cx))
    size_b = bb * (abs(cx * ay) + abs(cy * ax))
    size_c = cc * (abs(ax * by) + abs(ay * bx))
    return _sure_sign(determinant, size_a + size_b + size_c)


@compiled
def _walk(xy: Floats, cells: Ints, across: Ints, cell: int, point: int) -> int:
    """Walk from `cell` towards the point, to a cell whose circle holds it. Give `NO_CELL` if in doubt."""
    while _in_circle(xy, cells[cell, 0], cells[cell, 1], cells[cell, 2], point) <= 0:
        onward = NO_CELL
        for k in range(3):
            a = cells[cell, k]
            b = cells[cell, (k + 1) % 3]
            is_finite = a != FAR and b != FAR
            if is_finite and _orientation(xy, a, b, point) < 0:
                onward = across[cell, k]
                break
        if onward == NO_CELL:
            return NO_CELL
        cell = onward
    return cell


@inlined
def _fill_cavity(
    cells: Ints, across: Ints, point: int, free_rows: Ints, walls: Ints, wall_count: int, cell_starting_at: Ints
) -> None:
    """Join the point to each wall by a new cell, which is stored in the next of the `free_rows`."""
    for wall in range(wall_count):
        cell = free_rows[wall]
        start = walls[wall, 0]
        end = walls[wall, 1]
        beyond = walls[wall, 2]
        cells[cell, 0] = start
        cells[cell, 1] = end
        cells[cell, 2] = point
        cell_starting_at[start] = cell
        across[cell, 0] = beyond
        # In the cell beyond, the wall runs the other way.
        shared_edge = 0
        for k in range(1, 3):
            if cells[beyond, k] == end:
                shared_edge = k
        across[beyond, shared_edge] = cell
    # Link the new cells to each other, around the point.
    for wall in range(wall_count):
        cell = free_rows[wall]
        following = cell_starting_at[walls[wall, 1]]
        across[cell, 1] = following
        across[following, 2] = cell


@compiled
def _insert(xy: Floats) -> Ints:
    """Insert the points in order. Gives all cells, those at infinity too, or none if in doubt."""
    count = len(xy)
    cell_count = 2 * count - 2
    cells = np.zeros((cell_count, 3), np.int32)
    across = np.zeros((cell_count, 3), np.int32)
    # At first there are the cells (0, 1, FAR) and (1, 0, FAR), and each lies across every edge of the other.
    cells[0, 1] = 1
    cells[1, 0] = 1
    cells[:2, 2] = FAR
    across[0] = 1

    removed_by = np.zeros(cell_count, np.int32)
    cavity = np.empty(cell_count, np.int32)  # The cells that the latest point removed.
    walls = np.empty((count + 1, 3), np.int32)  # The edges around them, as (start, end, cell beyond).
    cell_starting_at = np.empty(count + 1, np.int32)  # The last place serves FAR.
    cell = 0
    for point in range(2, count):
        cell = _walk(xy, cells, across, cell, point)
        if cell == NO_CELL:
            return cells[:0]

        # Search outwards for every cell whose circle holds the point. As a function of its own, this is slower.
        cavity[0] = cell
        removed_by[cell] = point
        cavity_size = 1
        searched = 0
        wall_count = 0
        while searched < cavity_size:
            cell = cavity[searched]
            searched += 1
            for k in range(3):
                other = across[cell, k]
                if removed_by[other] == point:
                    continue
                sign = _in_circle(xy, cells[other, 0], cells[other, 1], cells[other, 2], point)
                if sign == 0:
                    return cells[:0]
                if sign > 0:
                    cavity[cavity_size] = other
                    removed_by[other] = point
                    cavity_size += 1
                else:
                    walls[wall_count, 0] = cells[cell, k]
                    walls[wall_count, 1] = cells[cell, (k + 1) % 3]
                    walls[wall_count, 2] = other
                    wall_count += 1

        # A cavity has two more walls than cells. The new cells take the old ones' rows, and two unused rows.
        cavity[wall_count - 2] = 2 * point - 2
        cavity[wall_count - 1] = 2 * point - 1
        _fill_cavity(cells, across, point, cavity, walls, wall_count, cell_starting_at)
        cell = cavity[wall_count - 1]
    return cells
