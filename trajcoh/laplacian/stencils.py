"""Each edge's stencil: the vertices from which a function is interpolated to the edge's midpoint."""

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled, inlined
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.simplices import dot, offset
from trajcoh.geometry.topology import incidence
from trajcoh.laplacian.solvers.products import span

# Vertices in a stencil, by dimension. Each is about twice the number of coefficients in a quadratic.
STENCIL_SIZE = {1: 6, 2: 10, 3: 20}
# Squared distances that differ by less than this share of the edge's are tied, so that rounding does not choose.
TIE = 1e-6
HIGHEST_KEY = np.iinfo(np.int64).max


def edge_stencils(mesh: Mesh, edges: Ints, chosen: Ints | None = None) -> Ints:
    """Vertices (e, s) for the `chosen` of all the edges: each one's ends, then the nearest within two rings.

    Plain nearest neighbours would reach across land and voids. Short stencils are padded with -1.
    """
    starts, adjacent = _adjacency(edges, len(mesh.points))
    if chosen is not None:
        edges = edges[chosen]
    size = STENCIL_SIZE[mesh.space.dims]
    return _nearest_in_rings(mesh.points, mesh.tie_break, starts, adjacent, edges, mesh.space.periods, size)


@compiled
def _adjacency(edges: Ints, count: int) -> tuple[Ints, Ints]:
    """The neighbours of vertex v, as `adjacent[starts[v] : starts[v + 1]]`."""
    starts, places = incidence(edges, count)
    adjacent = np.empty(len(places), np.int32)
    for entry in range(len(places)):
        edge, end = divmod(places[entry], 2)
        adjacent[entry] = edges[edge, 1 - end]
    return starts, adjacent


@compiled
def _nearest_in_rings(
    points: Floats, tie_break: Floats, starts: Ints, adjacent: Ints, edges: Ints, periods: Floats, size: int
) -> Ints:
    stencils = np.full((len(edges), size), -1, np.int32)
    # The current edge's candidates, their scores, and the last edge to have listed each vertex.
    candidates = np.empty(len(points) + 1, np.uint32)
    scores = np.empty(len(points))
    listed_by = np.full(len(points), -1, np.int32)
    nearest = np.empty(size - 2, np.int64)
    ring_starts, rings = _two_rings(starts, adjacent, edges)

    for edge in range(len(edges)):
        first = edges[edge, 0]
        second = edges[edge, 1]
        stencils[edge, 0] = first
        stencils[edge, 1] = second
        listed_by[first] = edge
        listed_by[second] = edge

        # List the neighbours' neighbours. The ends are each other's neighbours, so the first ring is listed too.
        count = 0
        for end in (first, second):
            for entry in span(ring_starts[end], ring_starts[end + 1]):
                vertex = np.uint32(rings[entry])
                candidates[np.uint64(count)] = vertex
                count += int(listed_by[vertex] != edge)
                listed_by[vertex] = edge

        # Score each by its squared distance from the midpoint, ‖step − along / 2‖².
        along = offset(points, first, second, periods)
        length_squared = dot(along, along)
        for i in span(0, count):
            step = offset(points, first, candidates[i], periods)
            scores[i] = dot(step, step) - dot(step, along) + length_squared * (1 / 4 + TIE * tie_break[candidates[i]])

        _find_lowest(scores, count, nearest)
        for place in range(min(len(nearest), count)):
            stencils[edge, 2 + place] = candidates[nearest[place]]
    return stencils


@inlined
def _find_lowest(scores: Floats, count: int, lowest: Ints) -> None:
    """Fill `lowest` with the indices of the lowest of the first `count` scores, in order. No score is negative.

    Such numbers sort as their bits do. With its index in its last bits, each sinks to its place without a branch.
    """
    index_bits = 63
    while index_bits < count:
        index_bits = 2 * index_bits + 1
    for place in span(0, len(lowest)):
        lowest[place] = HIGHEST_KEY
    for i in span(0, count):
        key = (np.float64(scores[i]).view(np.int64) & ~index_bits) | np.int64(i)
        for place in span(0, len(lowest)):
            held = lowest[place]
            lowest[place] = min(held, key)
            key = max(held, key)
    for place in span(0, len(lowest)):
        lowest[place] &= index_bits


@compiled
def _two_rings(starts: Ints, adjacent: Ints, edges: Ints) -> tuple[Ints, Ints]:
    """The neighbours' neighbours of each end of the `edges`, each once, in the form that `_adjacency` gives."""
    count = len(starts) - 1
    is_end = np.zeros(count, np.bool_)
    for vertex in edges.ravel():
        is_end[vertex] = True
    degrees = starts[1:] - starts[:-1]
    rings = np.empty((degrees * degrees).sum() + 1, np.int32)
    ring_starts = np.zeros(count + 1, np.int64)
    listed_by = np.full(count, -1, np.int32)
    used = 0
    for centre in range(count):
        if is_end[centre]:
            for inner in span(starts[centre], starts[centre + 1]):
                neighbour = np.uint32(adjacent[inner])
                for outer in span(starts[neighbour], starts[neighbour + 1]):
                    vertex = np.uint32(adjacent[outer])
                    rings[np.uint64(used)] = vertex
                    used += int(listed_by[vertex] != centre)
                    listed_by[vertex] = centre
        ring_starts[centre + 1] = used
    return ring_starts, rings
