"""Other methods, each from positions (time, track, axis) to leading eigenvectors (track, k)."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh
from scipy.spatial import cKDTree

from benchmarks.jet import PERIOD


def radius_for(neighbours, count):
    return np.sqrt(neighbours * 6 * PERIOD / (np.pi * count))


def diffusion_map(places):
    """A sparse space-time diffusion map: the mean over times of Gaussian kernels, corrected for density."""
    count = places.shape[1]
    radius, total = radius_for(20, count), sparse.csr_array((count, count))
    for points in places:
        tree = cKDTree(points % [PERIOD, 1e3], boxsize=[PERIOD, 1e3])
        near = tree.sparse_distance_matrix(tree, radius, output_type="ndarray")
        weights = np.exp(-2 * (near["v"] / radius) ** 2)
        density = np.bincount(near["i"], weights)
        total += sparse.csr_array((weights / density[near["i"]] / density[near["j"]], (near["i"], near["j"])))
    scale = 1 / np.sqrt(total.sum(axis=1))
    symmetric = sparse.diags_array(scale) @ total @ sparse.diags_array(scale)
    vectors = eigsh(symmetric, 10, which="LA", tol=1e-6, ncv=40, v0=np.random.default_rng(0).random(count))[1]
    return scale[:, None] * vectors[:, ::-1]


def kernel_cca(places):
    """deeptime's KernelCCA. It sees only the first and last time, with the channel rolled into a cylinder."""
    from deeptime.decomposition import KernelCCA
    from deeptime.kernels import GaussianKernel

    rolled = PERIOD / (2 * np.pi) * np.exp(2j * np.pi * places[..., 0] / PERIOD)
    points = np.stack([rolled.real, rolled.imag, places[..., 1]], axis=-1)
    model = KernelCCA(GaussianKernel(0.7), n_eigs=9, epsilon=1e-3).fit((points[0], points[-1])).fetch_model()
    return np.column_stack([np.ones(places.shape[1]), model.eigenvectors.real])


def geocs(places):
    """GeoCS's distances and diffusion map, without its search for boundary points, which would add time.

    It works on the Earth, so the channel is laid round the equator in Mercator's projection.
    """
    from GeoCS import calc_lib

    count, km = places.shape[1], 2 * np.pi * 6371 / PERIOD
    lon, lat = 360 * places[..., 0] / PERIOD, np.degrees(np.arctan(np.sinh(2 * np.pi * places[..., 1] / PERIOD)))
    radius, times = km * radius_for(20, count), range(len(places))
    # Its haversine takes the first argument for the latitude.
    distances = {time: calc_lib.calc_dist(lat[time], lon[time], np.zeros(count), radius, 1.0) for time in times}
    interior = dict.fromkeys(times, np.zeros(count, bool))
    return calc_lib.calc_diff_map(radius**2 / 2, interior, 10, count, times, distances)[1]


# Each with the most tracks that it is given. KernelCCA's cost grows with their cube.
PEERS = {"diffusion map": (diffusion_map, 100_000), "KernelCCA": (kernel_cca, 3000), "GeoCS": (geocs, 10_000)}
