"""Remove the pieces and holes of outlines that rest on a few stray tracks."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trajcoh.base.arrays import Bools, Floats, Ints

# A piece with no more tracks than this could not be a set by itself.
MOST_STRAYS = 4
# Among very few tracks even such a piece is real, if it has this share of the tracks of the set's largest.
REAL_SHARE = 1 / 3


def region_of(excesses: Floats) -> Ints:
    """The set, from 1, whose excess (v, k) is positive at each vertex; 0 where none is."""
    largest = excesses.argmax(axis=1)
    return np.where(excesses[np.arange(len(largest)), largest] > 0, largest + 1, 0)


def without_specks(excesses: Floats, edges: Ints, track_count: int) -> Floats:
    """The `excesses` (v, k), with each speck given the values of the vertices round it.

    A piece is a run of vertices in one region that `edges` (e, 2) join. Ghosts, from `track_count` on, count as no
    tracks. A hole is a piece of another region, so it is filled in the same way.
    """
    is_speck = _in_specks(region_of(excesses), edges, track_count)
    edges = edges[is_speck[edges].any(axis=1)]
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
    count = len(regions)
    within = edges[regions[edges[:, 0]] == regions[edges[:, 1]]]
    links = coo_array((np.ones(len(within), bool), within.T), shape=(count, count))
    piece_count, pieces = connected_components(links, directed=False)

    sizes = np.bincount(pieces[:track_count], minlength=piece_count)[pieces]
    largest_in_region = np.zeros(regions.max() + 1, int)
    np.maximum.at(largest_in_region, regions, sizes)
    return np.asarray((sizes <= MOST_STRAYS) & (sizes < REAL_SHARE * largest_in_region[regions]))
