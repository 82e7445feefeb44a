"""Compiled loops over how cells, edges and vertices meet."""

import numpy as np

from trajcoh.base.arrays import Bools, Ints
from trajcoh.base.jit import compiled


@compiled
def incidence(table: Ints, count: int) -> tuple[Ints, Ints]:
    """Invert a table of indices: value v stands at the flat places `places[starts[v] : starts[v + 1]]`."""
    flat = table.reshape(-1)
    starts = np.zeros(count + 2, np.int64)
    for value in flat:
        if value >= 0:
            starts[value + 2] += 1
    for value in range(count):
        starts[value + 2] += starts[value + 1]
    places = np.empty(starts[-1], np.int32)
    for place in range(len(flat)):
        if flat[place] >= 0:
            places[starts[flat[place] + 1]] = place
            starts[flat[place] + 1] += 1
    return starts[:-1], places


@compiled
def neighbours(cells: Ints, count: int) -> Ints:
    """The cell across the facet opposite each corner, or -1 where there is none."""
    size = cells.shape[1]
    starts, places = incidence(cells, count)
    across = np.empty(cells.shape, np.int32)
    marks = np.zeros(count, np.int32)
    for cell in range(len(cells)):
        for corner in range(size):
            marks[cells[cell, corner]] = 1
        for corner in range(size):
            across[cell, corner] = -1
            marks[cells[cell, corner]] = 0
            vertex = cells[cell, 1 if corner == 0 else 0]
            for at in range(starts[vertex], starts[vertex + 1]):
                other = np.uint32(places[at]) // np.uint32(size)
                shared = 0
                for each in range(size):
                    shared += marks[cells[other, each]]
                if shared == size - 1 and other != cell:
                    across[cell, corner] = other
                    break
            marks[cells[cell, corner]] = 1
        for corner in range(size):
            marks[cells[cell, corner]] = 0
    return across


@compiled
def peel(kept: Bools, across: Ints, thin: Bools) -> None:
    """Unmark in `kept` each cell with a `thin` facet on the outside, until none is left."""
    changed = True
    while changed:
        changed = False
        for cell in range(len(kept)):
            for corner in range(across.shape[1]):
                other = across[cell, corner]
                if kept[cell] and thin[cell, corner] and (other < 0 or not kept[other]):
                    kept[cell] = False
                    changed = True


@compiled
def number_edges(cells: Ints, count: int) -> tuple[Ints, Ints]:
    """The edges (e, 2), and each cell's edges in the order of `combinations(corners, 2)`."""
    size = cells.shape[1]
    starts, places = incidence(cells, count)
    cell_edges = np.empty((len(cells), size * (size - 1) // 2), np.int32)
    edges = np.empty((cell_edges.size, 2), np.int32)
    latest = np.full(count, -1, np.int32)
    found = 0
    for vertex in range(count):
        own_first = found
        for at in range(starts[vertex], starts[vertex + 1]):
            cell, corner = divmod(places[at], size)
            for end in range(size):
                other = cells[cell, end]
                if other > vertex:
                    if latest[other] < own_first:
                        latest[other] = found
                        edges[found, 0], edges[found, 1] = vertex, other
                        found += 1
                    low, high = min(corner, end), max(corner, end)
                    cell_edges[cell, low * (2 * size - low - 3) // 2 + high - 1] = latest[other]
    return edges[:found], cell_edges
