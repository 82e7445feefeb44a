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
DOMAIN_AREA = 6 * PERIOD
# A larger set is one side of the jet.
LARGEST_VORTEX = 12
# A periodic box for neighbour searches, so tall that y never wraps onto the channel.
BOX = [PERIOD, 1e3]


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
    fixes = pd.read_parquet(path_of(count, times))[["x", "y"]].to_numpy()
    return fixes.reshape(count, times, 2).swapaxes(0, 1).copy()


@cache
def fresh():
    """The first and last positions (2, particle, axis) of particles that no method has seen."""
    tracks = trajcoh.example_flow("bickley-jet").tracks(10_000, times=(0, 40), seed=1)
    return tracks.to_frame()[["x", "y"]].to_numpy().reshape(-1, 2, 2).swapaxes(0, 1)


def quality(vectors, places):
    """The share of fresh particles that stay in their vortex, given leading eigenvectors (track, k).

    Every method's vectors are rotated alike, each vortex takes the tracks that score highest up to a
    fixed area, and a fresh particle has the label of the nearest track.
    """
    first_tree = neighbour_tree(places[0])
    first_points, last_points = fresh()
    nearest_at_first = first_tree.query(first_points % BOX)[1]
    nearest_at_last = neighbour_tree(places[-1]).query(last_points % BOX)[1]
    cores = first_tree.query(CENTRES % BOX, 5)[1]
    vortex_size = round(AREA / DOMAIN_AREA * len(vectors))

    def share_kept(vector_count):
        rotated = seba(vectors[:, :vector_count], np.ones(len(vectors)))
        started = 0
        stayed = 0
        for core in cores:
            scores = rotated[:, rotated[core].mean(axis=0).argmax()]
            inside = np.zeros(len(vectors), bool)
            inside[np.argsort(-scores)[:vortex_size]] = True
            started += inside[nearest_at_first].sum()
            stayed += (inside[nearest_at_first] & inside[nearest_at_last]).sum()
        return stayed / started

    # Six vortices and the two sides of the jet take eight vectors. Some methods need one to spare.
    return float(max(share_kept(8), share_kept(9)))


def neighbour_tree(points):
    return cKDTree(points % BOX, boxsize=BOX)


def outline_quality(result):
    """The share of fresh particles that stay in trajcoh's own outlines of the vortices."""
    first_points, last_points = fresh()
    started = 0
    stayed = 0
    for number in result.sets.index[result.sets["area"] < LARGEST_VORTEX]:
        outlines = result.outlines.geometry[result.outlines["set"] == number]
        inside = shapely.contains_xy(outlines.iloc[0], *first_points.T)
        started += inside.sum()
        stayed += shapely.contains_xy(outlines.iloc[-1], *last_points[inside].T).sum()
    return float(stayed / started) if started else np.nan
