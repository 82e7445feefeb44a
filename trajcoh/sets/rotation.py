"""Rotate eigenfunctions so that each picks out one region (SEBA: Froyland, Rock and Sakellariou 2019)."""

import numpy as np
from scipy.linalg import polar, qr

from trajcoh.base.arrays import Floats

# SEBA's μ, for functions with mean square 1. It is just under 1, so that even a constant survives the threshold.
THRESHOLD = 0.99
# The iteration stops when no entry of the rotation moves by this much.
TOLERANCE = 1e-7
MOST_ITERATIONS = 500


def seba(functions: Floats, areas: Floats) -> Floats:
    """Combinations (n, r) of `functions` (n, r), each concentrated and positive on one region.

    With V an orthonormal basis of the functions, and W each track's share of the `areas` (n,), two steps alternate:

        S = V R, soft-thresholded at μ, with its columns normalised
        R = the orthogonal factor of Vᵀ W S

    The result is V R, which is orthonormal in the mean over area. It is not S: on a thresholded function the
    least h^D lies at the end of the range.
    """
    shares = (areas / areas.sum())[:, None]
    basis = _orthonormal_basis(functions, shares)
    weighted_transpose = np.ascontiguousarray((shares * basis).T)

    rotation = _first_rotation(basis)
    for _ in range(MOST_ITERATIONS):
        sparse = basis @ rotation
        sparse -= np.clip(sparse, -THRESHOLD, THRESHOLD)
        mean_squares = shares.T @ sparse**2
        norms = np.sqrt(np.maximum(mean_squares, 1e-300))
        previous = rotation
        rotation, _ = polar(weighted_transpose @ sparse / norms)
        if np.abs(rotation - previous).max() < TOLERANCE:
            break

    rotated = basis @ rotation
    mostly_negative = shares.T @ (rotated * np.abs(rotated)) < 0
    return np.where(mostly_negative, -rotated, rotated)


def _orthonormal_basis(functions: Floats, shares: Floats) -> Floats:
    gram = functions.T @ (shares * functions)
    eigenvalues, eigenvectors = np.linalg.eigh(gram)
    # Dependent functions give eigenvalues that are only rounding, and may be negative.
    eigenvalues = np.maximum(eigenvalues, 1e-14 * eigenvalues[-1])
    return np.asarray(functions @ (eigenvectors / np.sqrt(eigenvalues)))


def _first_rotation(basis: Floats) -> Floats:
    """Start from the tracks that differ most, so that the answer depends on the functions' span alone."""
    _, pivots = qr(basis.T, mode="r", pivoting=True)
    most_different = pivots[: basis.shape[1]]
    rotation, _ = polar(basis[most_different].T)
    return np.asarray(rotation)
