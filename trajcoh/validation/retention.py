"""The share of unseen particles that an outline keeps, and how sure that share is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.currents.flow_map import FlowMap
from trajcoh.model.findings import Tables

# The normal distribution's 97.5th percentile, for a two-sided interval of 95%.
Z_95 = 1.959964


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


def fresh_retention(tables: Tables, flow_map: FlowMap, times: Floats, random: np.random.Generator) -> list[Retention]:
    """How well each set keeps fresh particles, which the currents carry from its first outline."""
    ends = [(outlines.iloc[0], outlines.iloc[-1]) for _, outlines in tables.outlines.groupby("set").geometry]
    return [Retention.of(stayed, np.arange(len(stayed))) for stayed in flow_map.stayers(ends, times, random)]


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
