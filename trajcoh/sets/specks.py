"""Remove the pieces and holes of outlines that rest on a few stray tracks."""

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.jit import compiled, inlined

# A piece with no more tracks than this could not be a set by itself.
MOST_STRAYS = 4
# Among very few tracks even such a piece is real, if it has this share of the tracks of the set's largest.
REAL_SHARE = 1 / 3


@compiled
def region_of(excesses: Floats) -> Ints:
    """The set, from 1, whose excess (v, k) is the largest and is positive at each vertex; 0 where none is."""
    regions = np.zeros(len(excesses), np.int64)
    for vertex in range(len(excesses)):
        largest = 0.0
        for column in range(excesses.shape[1]):
            if excesses[vertex, column] > largest:
                largest = excesses[vertex, column]
                regions[vertex] = column + 1
    return regions


def without_specks(excesses: Floats, edges: Ints, track_count: int) -> Floats:
    """The `excesses` (v, k), with each speck given the values of the vertices round it.

    A piece is a run of vertices in one region that `edges` (e, 2) join. Ghosts, from `track_count` on, count as no
    tracks. A hole is a piece of another region, so it is filled in the same way.
    """
    is_speck = _in_specks(region_of(excesses), edges, track_count)
    edges = edges[is_speck[edges[:, 0]] | is_speck[edges[:, 1]]]
    both_ways = np.concatenate([edges, edges[:, ::-1]])
    excesses = excesses.copy()
    while True:
        leads_out = is_speck[both_ways[:, 0]] & ~is_speck[both_ways[:, 1]]
        if not leads_out.any():
            return excesses
        inner, outer = both_ways[leads_out].T
        # Of several neighbours, take the one deepest in its region. It comes last, and so is written last.
        order = np.argsort(np.abs(excesses[outer].max(axis=1)), kind="stable")
        excesses[inner[order]] = excesses[outer[order]]
        is_speck[inner] = False


def _in_specks(regions: Ints, edges: Ints, track_count: int) -> Bools:
    pieces = _pieces(regions, edges)

    sizes = np.bincount(pieces[:track_count], minlength=len(regions))[pieces]
    largest_in_region = np.zeros(regions.max() + 1, int)
    np.maximum.at(largest_in_region, regions, sizes)
    return np.asarray((sizes <= MOST_STRAYS) & (sizes < REAL_SHARE * largest_in_region[regions]))


@compiled
def _pieces(regions: Ints, edges: Ints) -> Ints:
    """The lowest vertex of each vertex's piece, by union and find."""
    leaders = np.arange(len(regions))
    for edge in range(len(edges)):
        if regions[edges[edge, 0]] == regions[edges[edge, 1]]:
            first = _root(leaders, edges[edge, 0])
            second = _root(leaders, edges[edge, 1])
            leaders[max(first, second)] = min(first, second)
    # A leader comes before its followers, so it has its root by their turn.
    for vertex in range(len(leaders)):
        leaders[vertex] = leaders[leaders[vertex]]
    return leaders


@inlined
def _root(leaders: Ints, vertex: int) -> int:
    """The vertex that leads this one's piece so far. The way to it is halved, for the next time."""
    while leaders[vertex] != vertex:
        leaders[vertex] = leaders[leaders[vertex]]
        vertex = leaders[vertex]
    return vertex
