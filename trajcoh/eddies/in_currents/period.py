"""How long the eddies of a record take to turn."""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from trajcoh.currents.advection import Advection
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.record import cell_sides
from trajcoh.eddies.in_currents.cores import PER_CELL, lattice_over, peaks_of, tiles_of, turning_rates

# Over a window, a core takes about this many times as long to go round as its peak does at one instant.
SLOWER_THAN_CORE = 1.2


class Periods(NamedTuple):
    """Eddies that are quicker than these have half of all the eddies' energy, and nine tenths."""

    typical: float
    slow: float


def periods_in(flow_map: FlowMap, times: Iterable[float]) -> Periods | None:
    """From a few times, and the whole grid, so that no region changes them. It is None if nothing turns.

    An eddy is a peak of the rate of turning, and its energy goes as the square of its circulation.
    """
    record = flow_map.record
    advection = Advection(flow_map, over_islets=True)
    rates = []
    weights = []
    for tile, time in product(tiles_of(record, record.box(np.zeros(2, int), record.shape)), times):
        lattice = lattice_over(record, record.box(tile.low, tile.high + 1))
        places = lattice.reshape(-1, 2)
        heights = turning_rates(advection, places, cell_sides(record, places) / PER_CELL, time)
        for sense in (1, -1):
            for peak, count in peaks_of(sense * heights.reshape(lattice.shape[:2]), np.finfo(float).tiny):
                rates.append(abs(heights[peak]))
                weights.append((count * heights[peak]) ** 2)
    if not rates:
        return None
    return Periods(
        *(SLOWER_THAN_CORE / np.quantile(rates, [0.5, 0.1], weights=weights, method="inverted_cdf")).tolist()
    )
