"""The share of unseen particles that an outline keeps, and how sure that share is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.currents.advection import paths_of
from trajcoh.currents.flow_map import FlowMap
from trajcoh.geometry.polygons import points_in
from trajcoh.model.findings import Tables

# The normal distribution's 97.5th percentile, for a two-sided interval of 95%.
Z_95 = 1.959964
# With so many fresh particles, the share of them that an outline keeps is known to about 1%.
FRESH_PARTICLES = 1000


@dataclass(frozen=True)
class Retention:
    """How many unseen particles started in a set, in how many launch groups, and the share that ended in it."""

    tested: int
    groups: int
    stayed: float
    stayed_low: float
    stayed_high: float

    @classmethod
    def of(cls, stayed: Bools, groups: Ints) -> "Retention":
        """From whether each particle stayed, and its launch group. Each group counts once."""
        by_group = pd.Series(stayed).groupby(groups).mean()
        low, high = wilson(float(by_group.sum()), len(by_group))
        return cls(len(stayed), len(by_group), float(by_group.mean()), low, high)

    @classmethod
    def of_each(cls, stayed: Bools) -> "Retention":
        """For particles that are all independent."""
        count = len(stayed)
        return cls(count, count, float(stayed.mean()) if count else np.nan, *wilson(float(stayed.sum()), count))


def fresh_retention(tables: Tables, flow_map: FlowMap, times: Floats, seed: int) -> list[Retention]:
    """How well each set keeps fresh particles, which the currents carry from its first outline.

    Particles that run aground or leave the grid say nothing, and are not counted.
    """
    space = flow_map.space
    outlines = tables.outlines.groupby("set").geometry
    groups = [space.embed(points_in(first, FRESH_PARTICLES, seed)) for first in outlines.first()]
    retentions = []
    for last, paths in zip(outlines.last(), paths_of(flow_map, groups, times[[0, -1]]), strict=True):
        ends = space.coordinates(paths[-1])
        retentions.append(Retention.of_each(shapely.contains_xy(last, *ends[~np.isnan(ends[:, 0])].T)))
    return retentions


def wilson(successes: float, count: int) -> tuple[float, float]:
    """Wilson's 95% interval for a proportion: (s + z²/2 ± z √(s (n − s) / n + z²/4)) / (n + z²)."""
    if count == 0:
        return 0.0, 1.0
    failures = count - successes
    middle = successes + Z_95**2 / 2
    half_width = Z_95 * np.sqrt(successes * failures / count + Z_95**2 / 4)
    low = float((middle - half_width) / (count + Z_95**2))
    high = float((middle + half_width) / (count + Z_95**2))
    return max(low, 0.0), min(high, 1.0)
