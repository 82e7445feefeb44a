"""A patch: the tracks that stay nearest to a moving centre, and the first eigenfunction on them."""

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.eddies.in_tracks.form import Form
from trajcoh.geometry.simplices import dot, offset_between
from trajcoh.laplacian.solvers.products import span

# Each inverse iteration divides the error by λ₂/λ₁, which is 2.5 on a disc and far more round an eddy.
INVERSE_ITERATIONS = 5
CG_TOLERANCE = 1e-4
# Without rounding, conjugate gradients would need at most one step for each track.
MOST_STEPS_PER_TRACK = 5
# An array may be launched into an eddy with nothing round it. Its outermost tracks then serve as the surroundings.
MOST_SHARE = 0.9


def nearest_tracks(form: Form, centre: Floats, start: Ints, size: int, taken: Bools) -> Ints:
    """About `size` tracks whose greatest distance from the path `centre` (t, 3) is least, the nearest first.

    The search spreads along the mesh from the tracks `start`, so it costs what the patch does and never crosses land.
    It passes over the tracks that are `taken`.
    """
    measured = start.astype(np.int32)
    distances = _greatest_distances(centre, form.stars.points, measured, form.periods)
    expanded = np.zeros(len(start), bool)
    while True:
        nearest = distances.argsort(kind="stable")[:size]
        frontier = nearest[~expanded[nearest]]
        if not len(frontier):
            break
        expanded[frontier] = True
        fresh = _neighbours(form, measured[frontier], taken, measured)
        measured = np.concatenate([measured, fresh])
        distances = np.concatenate([distances, _greatest_distances(centre, form.stars.points, fresh, form.periods)])
        expanded = np.concatenate([expanded, np.zeros(len(fresh), bool)])
    nearest = nearest[np.isfinite(distances[nearest])]
    return np.asarray(measured[nearest[: int(MOST_SHARE * len(measured))]])


def _neighbours(form: Form, tracks: Ints, taken: Bools, measured: Ints) -> Ints:
    form.assemble(tracks)
    return _fresh_neighbours(form.starts, form.stops, form.columns, tracks, taken, form.places, measured)


@compiled
def _fresh_neighbours(
    starts: Ints, stops: Ints, columns: Ints, tracks: Ints, taken: Bools, marks: Ints, measured: Ints
) -> Ints:
    """The neighbours of the `tracks` that are neither `taken` nor `measured`."""
    capacity = 0
    for track in tracks:
        capacity += stops[track] - starts[track]
    for track in measured:
        marks[track] = 1
    fresh = np.empty(capacity, np.int32)
    count = 0
    for track in tracks:
        for entry in span(starts[track], stops[track]):
            other = columns[entry]
            if not (marks[other] or taken[other]):
                marks[other] = 1
                fresh[count] = other
                count += 1
    for track in measured:
        marks[track] = 0
    for index in range(count):
        marks[fresh[index]] = 0
    return fresh[:count]


@compiled
def _greatest_distances(centre: Floats, points: Floats, tracks: Ints, periods: Floats) -> Floats:
    """The square of how far each of the `tracks` ever gets from the `centre`; infinite if they share no time."""
    squares = np.empty(len(tracks))
    squares[:] = -1.0
    for row in range(len(centre)):
        now = points[row]
        for index in range(len(tracks)):
            step = offset_between(centre, row, now, tracks[index], periods)
            square = dot(step, step)
            if square > squares[index]:  # False for the NaN of an absent track.
                squares[index] = square
    for index in range(len(tracks)):
        if squares[index] < 0:
            squares[index] = np.inf
    return squares


def first_eigenfunction(form: Form, tracks: Ints) -> Floats:
    """The f (p,) of K f = −λ M f with λ nearest zero, when all tracks but these are held at zero. Its peak is 1."""
    form.assemble(tracks)
    return _inverse_iteration(*_restricted(form.starts, form.stops, form.columns, form.entries, form.places, tracks))


@compiled
def _restricted(
    starts: Ints, stops: Ints, columns: Ints, entries: Floats, places: Ints, tracks: Ints
) -> tuple[Ints, Ints, Floats, Floats]:
    """The pattern of the rows and columns of the `tracks`, and the entries of K and of M there."""
    capacity = 0
    for place in range(len(tracks)):
        places[tracks[place]] = place + 1
        capacity += stops[tracks[place]] - starts[tracks[place]]

    indptr = np.zeros(len(tracks) + 1, np.int64)
    indices = np.empty(capacity, np.uint32)
    stiffness = np.empty(capacity)
    mass = np.empty(capacity)
    count = 0
    for place in range(len(tracks)):
        for entry in span(starts[tracks[place]], stops[tracks[place]]):
            if places[columns[entry]]:
                indices[count] = places[columns[entry]] - 1
                stiffness[count] = entries[entry, 0]
                mass[count] = entries[entry, 1]
                count += 1
        indptr[place + 1] = count
    for track in tracks:
        places[track] = 0
    return indptr, indices, stiffness, mass


@compiled
def _inverse_iteration(indptr: Ints, indices: Ints, stiffness: Floats, mass: Floats) -> Floats:
    size = len(indptr) - 1
    function = np.empty(size)
    function[:] = 1.0
    load = np.empty(size)
    peak = 0.0
    for _ in range(INVERSE_ITERATIONS):
        _multiply(indptr, indices, mass, function, load)
        # The last solution is the first guess at the next.
        for i in range(size):
            function[i] *= peak
        _solve(indptr, indices, stiffness, load, function)
        peak = 0.0
        for i in range(size):
            peak = max(peak, function[i])
        for i in range(size):
            function[i] /= peak
    return function


@compiled
def _multiply(indptr: Ints, indices: Ints, data: Floats, vector: Floats, product: Floats) -> None:
    for row in range(len(product)):
        total = 0.0
        for entry in span(indptr[row], indptr[row + 1]):
            total += data[entry] * vector[indices[entry]]
        product[row] = total


# Kept over SciPy, whose call costs more than the whole solution on most patches.
@compiled
def _solve(indptr: Ints, indices: Ints, data: Floats, load: Floats, solution: Floats) -> None:
    """Improve the `solution` of K x = `load` by conjugate gradients, with Jacobi's preconditioner."""
    size = len(load)
    diagonal = np.empty(size)
    residual = np.empty(size)
    direction = np.zeros(size)
    product = np.empty(size)
    _multiply(indptr, indices, data, solution, product)
    load_size = 0.0
    residual_size = 0.0
    for i in range(size):
        diagonal[i] = data[indptr[i]]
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
