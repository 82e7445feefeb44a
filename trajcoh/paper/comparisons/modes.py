"""What the comparison methods share."""

from dataclasses import dataclass, field

import numpy as np

from trajcoh.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Modes:
    """The leading modes that `ulam_modes`, `diffusive_modes` or `fourier_modes` found.

    Attributes
    ----------
    values : ndarray of shape (k,)
        The eigenvalues or singular values, decreasing.
    evaluations : int
        How many points the flow had to carry.
    points : ndarray of shape (p, d)
        Where the functions are given.
    functions : ndarray of shape (p, k)
        The eigenfunctions or right singular vectors, with mean square 1.
    images : ndarray of shape (p, k), or None
        The left singular vectors of the diffusive construction: what the flow and the diffusion make of each of the
        `functions`, at the last time and at the same `points`. The other methods have none.

    Examples
    --------
    >>> import trajcoh
    >>> modes = trajcoh.ulam_modes(trajcoh.example_flow("standard-map"), 10, count=3)
    >>> modes.evaluations, modes.functions.shape
    (2500, (100, 3))
    """

    values: Floats
    evaluations: int
    points: Floats = field(repr=False)
    functions: Floats = field(repr=False)
    images: Floats | None = field(default=None, repr=False)


def lattice(side: int, dims: int) -> Ints:
    """Every point of {0, …, side − 1}ᵈ as a row. The last axis varies fastest."""
    return np.indices([side] * dims).reshape(dims, -1).T
