"""A table of indices, renumbered within each patch of its rows. That halves its size, and keeps its users in cache."""

from typing import NamedTuple

import numpy as np

from trajcoh.base.arrays import Ints
from trajcoh.base.jit import compiled


class Patched(NamedTuple):
    """Entry (i, j) of the table, for a row i of patch p, is `listed[starts[p] + places[i, j]]`.

    Attributes
    ----------
    listed : the distinct indices in each patch, one patch after another
    starts : where each patch starts in that list, and where the last ends
    places : the table in 16 bits, so a patch may have up to 65,536 distinct indices
    """

    listed: Ints
    starts: Ints
    places: Ints


@compiled
def patched(table: Ints, row_starts: Ints, count: int) -> Patched:
    """Renumber a `table` of indices below `count`. Patch p has the rows from `row_starts[p]` to `row_starts[p + 1]`."""
    listed = np.empty(table.size, np.int32)
    starts = np.zeros(len(row_starts), np.int64)
    places = np.empty(table.shape, np.uint16)
    latest_listing = np.full(count, -1, np.int64)
    used = 0
    for patch in range(len(row_starts) - 1):
        start = starts[patch]
        for row in range(row_starts[patch], row_starts[patch + 1]):
            for column in range(table.shape[1]):
                index = np.uint32(table[row, column])
                if latest_listing[index] < start:
                    latest_listing[index] = used
                    listed[used] = index
                    used += 1
                places[row, column] = latest_listing[index] - start
        starts[patch + 1] = used
    return Patched(listed[:used].copy(), starts, places)
