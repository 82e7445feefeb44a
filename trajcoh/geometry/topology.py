"""Compiled loops over how cells, edges and vertices meet."""

import numpy as np

from trajcoh.base.arrays import Bools, Ints
from trajcoh.base.jit import compiled, inlined


@compiled
def incidence(table: Ints, count: int) -> tuple[Ints, Ints]:
    """Invert a table of indices below `count`, by a counting sort. Negative entries are passed over.

    Returns `starts` (count + 1,) and `places`: the value v stands at the flat places
    `places[starts[v] : starts[v + 1]]`.
    """
    flat = table.reshape(-1)
    # Counts are stored two places on. Their running sum then leaves the start of v at v + 1,
    # where it serves as v's cursor and finishes as the start of v + 1.
    starts = np.zeros(count + 2, np.int64)
    for value in flat:
        if value >= 0:
            starts[value + 2] += 1
    for value in range(count):
        starts[value + 2] += starts[value + 1]

    places = np.empty(starts[-1], np.int32)
    for place in range(len(flat)):
        value = flat[place]
        if value >= 0:
            places[starts[value + 1]] = place
            starts[value + 1] += 1
    return starts[:-1], places


def neighbours(cells: Ints, count: int) -> Ints:
    """The cell (m, d + 1) across the facet opposite each corner, or -1 if none. There are `count` vertices."""
    if cells.shape[1] == 3:
        return _triangle_neighbours(cells, count)
    return _simplex_neighbours(cells, count)


@compiled
def _triangle_neighbours(cells: Ints, count: int) -> Ints:
    """Each vertex in turn pairs up the triangles at its edges to higher vertices, which needs no search."""
    starts, places = incidence(cells, count)
    across = np.full(cells.size, -1, np.int32)
    # For the edge to each other vertex: the last vertex to have met it, and the flat place opposite it in that cell.
    met = np.full((count, 2), -1, np.int32)
    for vertex in range(count):
        for entry in range(starts[vertex], starts[vertex + 1]):
            cell, corner = divmod(np.uint32(places[entry]), np.uint32(3))
            for turn in (1, 2):
                other = cells[cell, (corner + turn) % 3]
                if other < vertex:
                    continue
                place = 3 * cell + (corner + 3 - turn) % 3
                if met[other, 0] != vertex:
                    met[other, 0] = vertex
                    met[other, 1] = place
                    continue
                first_place = met[other, 1]
                across[place] = first_place // 3
                if across[first_place] < 0:
                    across[first_place] = cell
    return across.reshape(-1, 3)


@compiled
def _simplex_neighbours(cells: Ints, count: int) -> Ints:
    size = cells.shape[1]
    starts, places = incidence(cells, count)
    across = np.empty(cells.shape, np.int32)
    in_facet = np.zeros(count, np.int32)  # 1 at the vertices of the facet in hand.
    for cell in range(len(cells)):
        for corner in range(size):
            in_facet[cells[cell, corner]] = 1
        for corner in range(size):
            opposite = cells[cell, corner]
            in_facet[opposite] = 0
            across[cell, corner] = -1
            # The neighbour is among the cells at any one vertex of the facet.
            facet_corner = 1 if corner == 0 else 0
            vertex = cells[cell, facet_corner]
            for entry in range(starts[vertex], starts[vertex + 1]):
                other = np.uint32(places[entry]) // np.uint32(size)  # Unsigned division is quicker.
                shared_vertices = 0
                for other_corner in range(size):
                    shared_vertices += in_facet[cells[other, other_corner]]
                if shared_vertices == size - 1 and other != cell:
                    across[cell, corner] = other
                    break
            in_facet[opposite] = 1
        for corner in range(size):
            in_facet[cells[cell, corner]] = 0
    return across


@compiled
def peel(kept: Bools, across: Ints, thin: Bools) -> None:
    """Unmark in `kept` (m,) each cell with a `thin` facet (m, d + 1) on the outside, until none is left."""
    changed = True
    while changed:
        changed = False
        for cell in range(len(kept)):
            for corner in range(across.shape[1]):
                if not (kept[cell] and thin[cell, corner]):
                    continue
                other = across[cell, corner]
                is_exposed = other < 0 or not kept[other]
                if is_exposed:
                    kept[cell] = False
                    changed = True


@inlined
def _pair_number(low: int, high: int, size: int) -> int:
    """The place of (low, high) in `combinations(range(size), 2)`."""
    earlier_pairs = low * (2 * size - low - 1) // 2
    return earlier_pairs + (high - low - 1)


@compiled
def number_edges(cells: Ints, count: int) -> tuple[Ints, Ints]:
    """The edges (e, 2), and each cell's edges in the order of `combinations(corners, 2)`.

    Each of the `count` vertices in turn numbers its edges to higher vertices.
    """
    size = cells.shape[1]
    starts, places = incidence(cells, count)
    cell_edges = np.empty((len(cells), size * (size - 1) // 2), np.int32)
    edges = np.empty((cell_edges.size, 2), np.int32)
    latest_edge_to = np.full(count, -1, np.int32)
    edge_count = 0
    for vertex in range(count):
        first_edge_of_vertex = edge_count
        for entry in range(starts[vertex], starts[vertex + 1]):
            cell, corner = divmod(places[entry], size)
            for other_corner in range(size):
                other = cells[cell, other_corner]
                if other <= vertex:
                    continue
                is_new = latest_edge_to[other] < first_edge_of_vertex
                if is_new:
                    latest_edge_to[other] = edge_count
                    edges[edge_count, 0] = vertex
                    edges[edge_count, 1] = other
                    edge_count += 1
                pair = _pair_number(min(corner, other_corner), max(corner, other_corner), size)
                cell_edges[cell, pair] = latest_edge_to[other]
    return edges[:edge_count], cell_edges
