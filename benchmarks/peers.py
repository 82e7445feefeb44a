"""Other methods, each from positions (time, track, axis) to leading eigenvectors (track, k)."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from benchmarks.jet import DOMAIN_AREA, PERIOD, neighbour_tree


def radius_for(neighbours, count):
    return np.sqrt(neighbours * DOMAIN_AREA / (np.pi * count))


def diffusion_map(places):
    """A sparse space-time diffusion map: the mean over times of Gaussian kernels, corrected for density."""
    count = places.shape[1]
    radius = radius_for(20, count)
    total = sparse.csr_array((count, count))
    for points in places:
        tree = neighbour_tree(points)
        near = tree.sparse_distance_matrix(tree, radius, output_type="ndarray")
        weights = np.exp(-2 * (near["v"] / radius) ** 2)
        rows, columns = near["i"], near["j"]
        density = np.bincount(rows, weights)
        total += sparse.csr_array((weights / density[rows] / density[columns], (rows, columns)))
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

    count = places.shape[1]
    times = range(len(places))
    radians = 2 * np.pi / PERIOD
    lon = np.degrees(radians * places[..., 0])
    lat = np.degrees(np.arctan(np.sinh(radians * places[..., 1])))
    radius = 6371 * radians * radius_for(20, count)
    # Its haversine takes the first argument for the latitude.
    distances = {time: calc_lib.calc_dist(lat[time], lon[time], np.zeros(count), radius, 1.0) for time in times}
    interior = dict.fromkeys(times, np.zeros(count, bool))
    return calc_lib.calc_diff_map(radius**2 / 2, interior, 10, count, times, distances)[1]


# Each with the most tracks that it is given. KernelCCA's cost grows with their cube.
PEERS = {"diffusion map": (diffusion_map, 100_000), "KernelCCA": (kernel_cca, 3000), "GeoCS": (geocs, 10_000)}
