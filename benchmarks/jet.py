"""The Bickley jet, and one measure of quality for every method."""

from functools import cache

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

import trajcoh
from benchmarks.harness import CACHE
from trajcoh.sets.rotation import seba

PERIOD = np.pi * 6.371
# The vortices at the first time, and the area at which each method's sets are compared.
CENTRES = np.array([[k * PERIOD / 6, 1.5 if k % 2 else -1.5] for k in range(6)])
AREA = 5.0


def path_of(count, times=21):
    """A Parquet file of tracks over 40 days."""
    path = CACHE / f"jet-{count}-{times}.parquet"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        tracks = trajcoh.example_flow("bickley-jet").tracks(count, times=np.linspace(0, 40, times))
        tracks.to_frame().to_parquet(path.with_suffix(".part"))
        path.with_suffix(".part").rename(path)
    return path


def positions(count, times=21):
    """(time, track, axis)."""
    return pd.read_parquet(path_of(count, times))[["x", "y"]].to_numpy().reshape(count, times, 2).swapaxes(0, 1).copy()


@cache
def fresh():
    tracks = trajcoh.example_flow("bickley-jet").tracks(10_000, times=(0, 40), seed=1)
    return tracks.to_frame()[["x", "y"]].to_numpy().reshape(-1, 2, 2).swapaxes(0, 1)


def quality(vectors, places):
    """The share of fresh particles that stay in their vortex, given leading eigenvectors (track, k).

    Every method's vectors are rotated alike, each vortex takes the tracks that score highest up to a
    fixed area, and a fresh particle has the label of the nearest track.
    """
    trees = [cKDTree(places[row] % [PERIOD, 1e3], boxsize=[PERIOD, 1e3]) for row in (0, -1)]
    first, last = (tree.query(points % [PERIOD, 1e3])[1] for tree, points in zip(trees, fresh(), strict=True))
    size, shares = round(AREA / (6 * PERIOD) * len(vectors)), []
    for count in (8, 9):
        rotated, started, stayed = seba(vectors[:, :count], np.ones(len(vectors))), 0, 0
        for core in trees[0].query(CENTRES % [PERIOD, 1e3], 5)[1]:
            inside = np.zeros(len(vectors), bool)
            inside[np.argsort(-rotated[:, rotated[core].mean(axis=0).argmax()])[:size]] = True
            started, stayed = started + inside[first].sum(), stayed + (inside[first] & inside[last]).sum()
        shares.append(stayed / started)
    return float(max(shares))


def outline_quality(result):
    """The share of fresh particles that stay in trajcoh's own outlines of the vortices."""
    started = stayed = 0
    for number in result.sets.index[result.sets["area"] < 12]:
        first, *_, last = result.outlines.geometry[result.outlines["set"] == number]
        inside = shapely.contains_xy(first, *fresh()[0].T)
        started, stayed = started + inside.sum(), stayed + shapely.contains_xy(last, *fresh()[1][inside].T).sum()
    return float(stayed / started) if started else np.nan
