"""The share of unseen particles that an outline keeps, and how sure that share is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.special import stdtrit

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.currents.advection import Carrier
from trajcoh.geometry.polygons import points_in
from trajcoh.laplacian.settings import time_weights
from trajcoh.model.findings import Findings
from trajcoh.model.locating import sets_at

# The normal distribution's 97.5th percentile, for a two-sided interval of 95%.
Z_95 = 1.959964
# With so many fresh particles, the share of them that an outline keeps is known to about 1%.
FRESH_PARTICLES = 1000
# A boundary is carried as at least so many sides.
SIDES = 256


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
    def of_each(cls, stayed: Bools, flows: Ints) -> "Retention":
        """For particles that are all independent, but for the `flows` that carried them, which may disagree."""
        count = len(stayed)
        share = float(stayed.mean()) if count else np.nan
        low, high = wilson(float(stayed.sum()), count)
        by_flow = pd.Series(stayed).groupby(flows).mean()
        if len(by_flow) > 1:
            margin = stdtrit(len(by_flow) - 1, 0.975) * by_flow.sem()
            low, high = max(min(low, share - margin), 0.0), min(max(high, share + margin), 1.0)
        return cls(count, count, share, low, high)


def fresh_retention(findings: Findings, carriers: list[Carrier]) -> list[Retention]:
    """How well each set keeps particles that start in it. The `carriers` take them in turn.

    Particles that run aground or leave the grid say nothing, and are not counted.
    """
    if findings.tables.sets.empty:
        return []
    times = findings.snapshots.times
    groups = _starts(findings)
    starts = np.concatenate(groups)
    owners = np.repeat(findings.tables.sets.index, [len(group) for group in groups])
    turns = np.concatenate([np.arange(len(group)) % len(carriers) for group in groups])
    ends = np.empty_like(starts)
    for turn, carry in enumerate(carriers):
        ends[turns == turn] = carry(starts[turns == turn], times[[0, -1]])[-1]
    is_counted = np.isfinite(ends[:, 0])
    owners, turns = owners[is_counted], turns[is_counted]
    stayed = sets_at(findings, len(times) - 1, ends[is_counted]) == owners
    return [
        Retention.of_each(stayed[owners == number], turns[owners == number]) for number in findings.tables.sets.index
    ]


def _starts(findings: Findings) -> list[Floats]:
    """Fresh ones for each set. Where there are no polygons, they are those of its own particles."""
    if findings.snapshots.space.dims == 2:
        return [points_in(first, FRESH_PARTICLES, findings.options.seed) for first in findings.outlines_at(0).geometry]
    labels = findings.tables.labels.to_numpy()
    return [findings.snapshots.coordinates[0, labels == number] for number in findings.tables.sets.index]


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


def lengthening(findings: Findings, carriers: list[Carrier]) -> Floats:
    """The mean length (c, k) of each set's first boundary as each of the `carriers` moves it, over that reported."""
    snapshots = findings.snapshots
    space = snapshots.space
    boundaries = findings.outlines_at(0)["boundary"].to_numpy()
    lines, owners = shapely.get_parts(shapely.segmentize(boundaries, shapely.length(boundaries) / SIDES), True)
    vertices, line_of = shapely.get_coordinates(lines, return_index=True)
    is_side = line_of[1:] == line_of[:-1]
    weights = time_weights(snapshots.times, findings.options.weights)
    lengths = []
    for carry in carriers:
        paths = space.embed(carry(vertices, snapshots.times))
        sides = weights @ space.distance(paths[:, :-1], paths[:, 1:])
        lengths.append(np.bincount(owners[line_of[1:]][is_side], sides[is_side], len(boundaries)))
    return np.asarray(lengths / findings.tables.sets["length"].to_numpy())
