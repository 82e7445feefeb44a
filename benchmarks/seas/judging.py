"""Compare the sets of a result with the eddies that a sea is known to have."""

import numpy as np
import pandas as pd
import shapely

from benchmarks.seas import agulhas, turbulence
from benchmarks.seas.retention import kept


def first_outlines(result):
    return result.outlines.groupby("set").geometry.first()


def kept_shares(result, advect):
    """For each set, the share of fresh particles in its first outline that end in its last."""
    shares = {
        number: kept(outlines.iloc[0], outlines.iloc[-1], advect)
        for number, outlines in result.outlines.groupby("set").geometry
    }
    return pd.Series(shares, dtype=float)


def holders(result, points):
    """The set whose first outline holds each of the points (n, 2), or 0."""
    numbers = np.zeros(len(points), int)
    for number, outline in first_outlines(result).items():
        numbers[shapely.contains_xy(outline, *np.transpose(points))] = number
    return numbers


def own_sets(numbers):
    """The set `numbers`, with 0 wherever two share a set."""
    is_shared = np.bincount(numbers)[numbers] > 1
    return np.where(is_shared, 0, numbers)


def ring_sets(result):
    """The set that each published Agulhas ring has to itself, or 0."""
    centres = [(ring.lon, ring.lat) for ring in agulhas.RINGS]
    return own_sets(holders(result, centres))


def agulhas_kept(result, sea, days=90):
    return kept_shares(result, lambda points: sea.advect(points, 0, days))


def turbulence_kept(result, sea):
    return kept_shares(result, lambda points: sea.advect(points, 0, turbulence.DURATION))


def has_glad_cyclone(result, fixes):
    """Whether one small cyclone holds half of the drifters that circle GLAD's centre on 3 August 2012."""
    then = fixes[pd.to_datetime(fixes["time"], utc=True) == pd.Timestamp("2012-08-03", tz="UTC")]
    ids = then.loc[np.hypot(then["lon"] + 89.35, then["lat"] - 27.66) < 0.25, "id"]
    shares = result.labels[ids].value_counts(normalize=True)
    cyclones = result.sets.query("sense == 'cyclonic' and area < 3000").index
    return bool((shares.reindex(cyclones) >= 0.5).any())
