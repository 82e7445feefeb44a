"""Each edge's stencil: the vertices from which a function is interpolated to the edge's midpoint."""

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.simplices import dot, offset
from trajcoh.geometry.topology import incidence
from trajcoh.laplacian.solvers.products import span

# Vertices in a stencil, by dimension. Each is about twice the number of coefficients in a quadratic.
STENCIL_SIZE = {1: 6, 2: 10, 3: 20}
# Squared distances that differ by less than this share of the edge's are tied, so that rounding does not choose.
TIE = 1e-6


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
    candidates = np.empty(len(points) + 1, np.int32)
    scores = np.empty(len(points))
    listed_by = np.full(len(points), -1, np.int32)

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
            for inner in span(starts[end], starts[end + 1]):
                neighbour = np.uint32(adjacent[inner])
                for outer in span(starts[neighbour], starts[neighbour + 1]):
                    vertex = np.uint32(adjacent[outer])
                    candidates[np.uint64(count)] = vertex
                    if listed_by[vertex] != edge:
                        count += 1
                    listed_by[vertex] = edge

        # Score each by its squared distance from the midpoint, ‖step − along / 2‖², less a constant.
        along = offset(points, first, second, periods)
        tie_width = TIE * dot(along, along)
        for i in range(count):
            step = offset(points, first, candidates[i], periods)
            scores[i] = dot(step, step) - dot(step, along) + tie_width * tie_break[candidates[i]]

        # Take the lowest scores in turn.
        for place in range(2, min(size, count + 2)):
            best = 0
            least = scores[0]
            for i in range(count):
                score = scores[i]
                if score < least:
                    best = i
                    least = score
            stencils[edge, place] = candidates[best]
            scores[best] = np.inf
    return stencils
