"""Rotate eigenfunctions so that each picks out one region (SEBA: Froyland, Rock and Sakellariou 2019)."""

import numpy as np
from scipy.linalg import polar, qr

from trajcoh.base.arrays import Floats


def seba(functions: Floats, areas: Floats) -> Floats:
    """Combinations (n, r) of `functions` (n, r), each concentrated and positive on one region.

    They are orthonormal in the mean over area. They are not thresholded: on a thresholded function the
    least h^D lies at the end of the range.
    """
    share = (areas / areas.sum())[:, None]
    sizes, axes = np.linalg.eigh(functions.T @ (share * functions))
    basis = functions @ (axes / np.sqrt(np.maximum(sizes, 1e-14 * sizes[-1])))
    # Start from the tracks that differ most, so that the answer depends on the functions' span alone.
    pivots = qr(basis.T, mode="r", pivoting=True)[1][: basis.shape[1]]
    turn = polar(basis[pivots].T)[0]
    weighted = np.ascontiguousarray((share * basis).T)
    for _ in range(500):
        sparse = basis @ turn
        sparse -= np.clip(sparse, -0.99, 0.99)
        lengths = np.sqrt(np.maximum(share.T @ sparse**2, 1e-300))
        previous, turn = turn, polar(weighted @ sparse / lengths)[0]
        if np.abs(turn - previous).max() < 1e-7:
            break
    rotated = basis @ turn
    return np.asarray(rotated * np.where(share.T @ (rotated * np.abs(rotated)) < 0, -1, 1))
