"""A patch: the tracks that stay nearest to a moving centre, and the first eigenfunction on them."""

import math

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.eddies.stack import Stack
from trajcoh.geometry.simplices import dot, offset_between
from trajcoh.solvers.products import span

# Each inverse iteration divides the error by λ₂/λ₁, which is 2.5 on a disc and far more round an eddy.
INVERSE_ITERATIONS = 5
CG_TOLERANCE = 1e-4
# Without rounding, conjugate gradients would need at most one step for each track.
MOST_STEPS_PER_TRACK = 5
# An array may be launched into an eddy with nothing round it. Its outermost tracks then serve as the surroundings.
MOST_SHARE = 0.9


def nearest_tracks(stack: Stack, centre: Floats, start: Ints, size: int, taken: Bools) -> Ints:
    """About `size` tracks whose greatest distance from the path `centre` (t, 3) is least, the nearest first.

    The search spreads along the mesh from the tracks `start`, so it costs what the patch does and never crosses land.
    It passes over the tracks that are `taken`.
    """
    periods = stack.space.periods
    is_measured = np.zeros(len(taken), bool)
    is_measured[start] = True
    measured = start.astype(np.int32)
    distances = greatest_distances_from(centre, stack.paths, measured, periods)
    expanded = np.zeros(len(start), bool)
    while True:
        nearest = distances.argsort(kind="stable")[:size]
        frontier = nearest[~expanded[nearest]]
        if not len(frontier):
            break
        expanded[frontier] = True
        fresh = _fresh_neighbours(stack.form.indptr, stack.form.indices, measured[frontier], taken, is_measured)
        measured = np.concatenate([measured, fresh])
        distances = np.concatenate([distances, greatest_distances_from(centre, stack.paths, fresh, periods)])
        expanded = np.concatenate([expanded, np.zeros(len(fresh), bool)])
    nearest = nearest[np.isfinite(distances[nearest])]
    return np.asarray(measured[nearest[: int(MOST_SHARE * len(measured))]])


@compiled
def _fresh_neighbours(indptr: Ints, indices: Ints, tracks: Ints, taken: Bools, is_measured: Bools) -> Ints:
    """The neighbours of the `tracks` that are neither taken nor measured. It marks them as measured."""
    capacity = 0
    for track in tracks:
        capacity += indptr[track + 1] - indptr[track]
    fresh = np.empty(capacity, np.int32)
    count = 0
    for track in tracks:
        for entry in span(indptr[track], indptr[track + 1]):
            other = indices[entry]
            if not (is_measured[other] or taken[other]):
                is_measured[other] = True
                fresh[count] = other
                count += 1
    return fresh[:count]


@compiled
def greatest_distances_from(centre: Floats, paths: Floats, tracks: Ints, periods: Floats) -> Floats:
    """How far each of the `tracks` ever gets from the path `centre` (t, 3); infinite if they share no time."""
    points = paths.reshape(-1, 3)
    distances = np.empty(len(tracks))
    for index in range(len(tracks)):
        greatest = -1.0
        for row in range(len(centre)):
            step = offset_between(centre, row, points, tracks[index] * len(centre) + row, periods)
            square = dot(step, step)
            if square > greatest:  # False for the NaN of an absent track.
                greatest = square
        distances[index] = math.sqrt(greatest) if greatest >= 0 else np.inf
    return distances


def first_eigenfunction(stack: Stack, tracks: Ints) -> Floats:
    """The f (p,) of K f = −λ M f with λ nearest zero, when all tracks but these are held at zero. Its peak is 1."""
    indptr, indices, stiffness, mass, diagonal = _restricted(*stack.form, tracks.astype(np.int32))
    function = np.ones(len(tracks))
    load = np.empty(len(tracks))
    peak = 0.0
    for _ in range(INVERSE_ITERATIONS):
        _multiply(indptr, indices, mass, function, load)
        solution = peak * function
        _solve(indptr, indices, stiffness, diagonal, load, solution)
        peak = solution.max()
        function = solution / peak
    return function


@compiled
def _restricted(indptr: Ints, indices: Ints, data: Floats, tracks: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """The pattern of K + iM on the `tracks`, the entries of K and of M, and the diagonal of K."""
    # One more than each track's place in the patch, and 0 for the others.
    numbers = np.zeros(len(indptr), np.int32)
    capacity = 0
    for place in range(len(tracks)):
        numbers[tracks[place]] = place + 1
        capacity += indptr[tracks[place] + 1] - indptr[tracks[place]]

    starts = np.zeros(len(tracks) + 1, np.int64)
    columns = np.empty(capacity, np.uint32)
    stiffness = np.empty(capacity)
    mass = np.empty(capacity)
    diagonal = np.zeros(len(tracks))
    count = 0
    for place in range(len(tracks)):
        for entry in span(indptr[tracks[place]], indptr[tracks[place] + 1]):
            column = numbers[indices[entry]] - 1
            if column == place:
                diagonal[place] = data[entry].real
            if column >= 0:
                columns[count] = column
                stiffness[count] = data[entry].real
                mass[count] = data[entry].imag
                count += 1
        starts[place + 1] = count
    return starts, columns, stiffness, mass, diagonal


@compiled
def _multiply(indptr: Ints, indices: Ints, data: Floats, vector: Floats, product: Floats) -> None:
    for row in range(len(product)):
        total = 0.0
        for entry in span(indptr[row], indptr[row + 1]):
            total += data[entry] * vector[indices[entry]]
        product[row] = total


# Kept over SciPy, whose call costs more than the whole solution on most patches.
@compiled
def _solve(indptr: Ints, indices: Ints, data: Floats, diagonal: Floats, load: Floats, solution: Floats) -> None:
    """Improve the `solution` of K x = `load` by conjugate gradients, with Jacobi's preconditioner."""
    size = len(load)
    residual = np.empty(size)
    direction = np.zeros(size)
    product = np.empty(size)
    _multiply(indptr, indices, data, solution, product)
    load_size = 0.0
    residual_size = 0.0
    for i in range(size):
        residual[i] = load[i] - product[i]
        load_size += load[i] ** 2 / diagonal[i]
        residual_size += residual[i] ** 2 / diagonal[i]

    memory = 0.0
    for _ in range(MOST_STEPS_PER_TRACK * size):
        if not residual_size > CG_TOLERANCE**2 * load_size:
            return
        for i in range(size):
            direction[i] = residual[i] / diagonal[i] + memory * direction[i]
        _multiply(indptr, indices, data, direction, product)
        curvature = 0.0
        for i in range(size):
            curvature += direction[i] * product[i]
        step = residual_size / curvature

        earlier_size = residual_size
        residual_size = 0.0
        for i in range(size):
            solution[i] += step * direction[i]
            residual[i] -= step * product[i]
            residual_size += residual[i] ** 2 / diagonal[i]
        memory = residual_size / earlier_size
