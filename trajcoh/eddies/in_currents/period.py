"""How long the typical eddy of a record takes to turn."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from trajcoh.currents.advection import Advection
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.record import cell_sides
from trajcoh.eddies.in_currents.cores import PER_CELL, lattice_over, peaks_of, tiles_of, turning_rates

# Over a window, a core takes about this many times as long to go round as its peak does at one instant.
SLOWER_THAN_CORE = 1.2


def typical_period(flow_map: FlowMap, times: Iterable[float]) -> float | None:
    """From a few times, and the whole grid, so that no region changes it. It is None if nothing turns.

    It is the median over the peaks of the rate of turning, each weighted by its energy: its circulation, squared.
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
    return SLOWER_THAN_CORE / float(np.quantile(rates, 0.5, weights=weights, method="inverted_cdf"))
