"""Tracks with known answers, and checks that several test files share."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import trajcoh
from trajcoh.model.repeating import command_for

SAMPLES = Path(__file__).parent.parent / "sample_data"
RADIUS = 6371.0088
TURN = 2 * np.pi
STANDARD_MAP = np.array([0, -1.15385224, -1.16895835, -2.10871385, -2.22802164, -3.22619669])


def frame_of(positions, times=None, names="xyz"):
    """A table of fixes from positions (time, track, dimension)."""
    positions = np.asarray(positions)
    count, tracks, dims = positions.shape
    times = np.arange(count) if times is None else times
    columns = dict(zip(names, positions.reshape(-1, dims).T, strict=False))
    return pd.DataFrame({"id": np.tile(np.arange(tracks), count), "time": np.repeat(times, tracks), **columns})


def geographic_frame(directions, times=None):
    x, y, z = np.moveaxis(directions, -1, 0)
    return frame_of(np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], -1)), times, ["lon", "lat"])


def positions_of(tracks):
    """(time, track, dimension), for tracks without holes."""
    return tracks.to_frame().iloc[:, 2:].to_numpy().reshape(len(tracks), -1, tracks.dims).transpose(1, 0, 2)


def on_globe(positions, lon, lat, size=0.2):
    """Lay the unit square on the sphere around a place, `size` radians across."""
    lon, lat = np.radians([lon, lat])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    days = pd.date_range("2020-01-01", periods=len(positions))
    return geographic_frame(up + size * (positions - 0.5) @ np.array([east, np.cross(up, east)]), days)


def spectrum(data, count, **options):
    return trajcoh.dynamic_laplacian(data, **options).eigenpairs(count)[0]


def leading(formula, ranges, count):
    return np.sort([formula(*indices) for indices in product(*ranges)])[::-1][:count]


def torus_spectrum(matrix, count):
    inverse = np.linalg.inv(matrix).T
    return leading(
        lambda *k: -(np.sum(np.square(k)) + np.sum((inverse @ k) ** 2)) / 2,
        [range(-4, 5)] * len(matrix),
        count,
    )


def median_error(flow, exact, tracks, draws=5, **options):
    """The largest relative error of the eigenvalues after the first, as a median over draws."""
    spectra = [spectrum(flow.tracks(tracks, seed=seed), len(exact), **options) for seed in range(draws)]
    return np.median(np.abs(np.array(spectra)[:, 1:] / exact[1:] - 1).max(axis=1))


def stayers(result, first, last):
    """For each set, how many of the points `first` start in its outline, and how many of those end in it."""
    counts = []
    for _, outlines in result.outlines.groupby("set"):
        inside = shapely.contains_xy(outlines.geometry.iloc[0], *first.T)
        counts.append((inside.sum(), shapely.contains_xy(outlines.geometry.iloc[-1], *last[inside].T).sum()))
    return np.array(counts).T


def agreement(labels, others):
    """The share of equal labels, with the sets matched up as well as possible."""
    from scipy.optimize import linear_sum_assignment

    table = pd.crosstab(np.asarray(labels), np.asarray(others)).to_numpy()
    return table[linear_sum_assignment(-table)].sum() / table.sum()


def command_of(result):
    """The command or the call that repeats a result, as its report gives it."""
    return command_for(result._findings.options, result._findings.snapshots.source.files)
