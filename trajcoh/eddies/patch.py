"""A patch: the tracks that stay nearest to a moving centre, and the first eigenfunction on them."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import diags_array
from scipy.sparse.linalg import cg

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.eddies.seeds import greatest_distances
from trajcoh.eddies.stack import Stack, concatenated_ranges

# Each inverse iteration divides the error by λ₂/λ₁, which is 2.5 on a disc and far more round an eddy.
INVERSE_ITERATIONS = 5
# Up to this many tracks, a dense factorisation is quicker than conjugate gradients.
MOST_DENSE = 400
CG_TOLERANCE = 1e-5
# An array may be launched into an eddy with nothing round it. Its outermost tracks then serve as the surroundings.
MOST_SHARE = 0.9


def nearest_tracks(stack: Stack, centre: Floats, start: Ints, size: int, taken: Bools) -> Ints:
    """About `size` tracks whose greatest distance from the path `centre` (t, 3) is least, the nearest first.

    The search spreads along the mesh from the tracks `start`, so it costs what the patch does and never crosses land.
    It passes over the tracks that are `taken`.
    """
    measured = start
    distances = _distances_from(stack, centre, start)
    expanded = np.zeros(len(start), bool)
    while True:
        nearest = np.argsort(distances, kind="stable")[:size]
        frontier = nearest[~expanded[nearest]]
        if not len(frontier):
            break
        expanded[frontier] = True
        fresh = np.setdiff1d(stack.neighbours(measured[frontier]), measured, assume_unique=True)
        fresh = fresh[~taken[fresh]]
        measured = np.concatenate([measured, fresh])
        distances = np.concatenate([distances, _distances_from(stack, centre, fresh)])
        expanded = np.concatenate([expanded, np.zeros(len(fresh), bool)])
    nearest = nearest[np.isfinite(distances[nearest])]
    return np.asarray(measured[nearest[: int(MOST_SHARE * len(measured))]])


def _distances_from(stack: Stack, centre: Floats, tracks: Ints) -> Floats:
    paths = np.concatenate([centre[None], stack.paths[tracks]])
    pairs = np.zeros((len(tracks), 2), np.int32)
    pairs[:, 1] = np.arange(1, len(paths))
    return greatest_distances(paths, pairs, stack.space.periods)


def first_eigenfunction(stack: Stack, tracks: Ints) -> Floats:
    """The f (p,) of K f = −λ M f with λ nearest zero, when all tracks but these are held at zero. Its peak is 1."""
    if len(tracks) <= MOST_DENSE:
        return _by_factorisation(stack, tracks)
    return _by_conjugate_gradients(stack, tracks)


def _by_factorisation(stack: Stack, tracks: Ints) -> Floats:
    stiffness, mass = _dense_blocks(stack, tracks)
    factor = cho_factor(stiffness, check_finite=False)
    function = np.ones(len(tracks))
    for _ in range(INVERSE_ITERATIONS):
        function = cho_solve(factor, mass @ function, check_finite=False)
        function /= function.max()
    return function


def _dense_blocks(stack: Stack, tracks: Ints) -> tuple[Floats, Floats]:
    """K and M on the patch. SciPy's indexing of columns would cost as much as the whole matrix is wide."""
    starts = stack.mass.indptr
    entries = concatenated_ranges(starts, tracks)
    rows = np.repeat(np.arange(len(tracks)), starts[tracks + 1] - starts[tracks])

    order = np.argsort(tracks)
    wanted = stack.mass.indices[entries]
    columns = order[np.searchsorted(tracks[order], wanted).clip(max=len(tracks) - 1)]
    inside = tracks[columns] == wanted

    stiffness, mass = np.zeros((2, len(tracks), len(tracks)))
    stiffness[rows[inside], columns[inside]] = stack.stiffness.data[entries[inside]]
    mass[rows[inside], columns[inside]] = stack.mass.data[entries[inside]]
    return stiffness, mass


def _by_conjugate_gradients(stack: Stack, tracks: Ints) -> Floats:
    stiffness = stack.stiffness[tracks][:, tracks]
    mass = stack.mass[tracks][:, tracks]
    jacobi = diags_array(1 / stiffness.diagonal())
    function = np.ones(len(tracks))
    peak = 0.0
    for _ in range(INVERSE_ITERATIONS):
        solution, _ = cg(stiffness, mass @ function, peak * function, rtol=CG_TOLERANCE, M=jacobi)
        peak = solution.max()
        function = solution / peak
    return function
