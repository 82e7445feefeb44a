"""The dynamic Laplacian on rings of particles round a core, and the level curves of its first eigenfunction.

The cells between the rings are carried with the flow. Those level curves are the next rings, so that the cells come to
lie along the flow, and the same particles both test the curves and improve them.
"""

import math

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.ndimage import gaussian_filter1d

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.jit import compiled, inlined
from trajcoh.eddies.in_currents.curves import Carried, Surroundings, radius_of
from trajcoh.geometry.space import TURN

INVERSE_ITERATIONS = 4
# A level curve is smoothed over this angle. The flow would stretch each wrinkle.
ROUNDING = np.radians(2)
# The eigenfunction is held at zero on water that goes round the centre less than this, such as another eddy's.
FREE_TURNS = 0.5
# Curves fold at the first time and the last, so those two have this share of the operator between them.
SHARE_OF_ENDS = 0.8
# A new centre is the mean of the eigenfunction to this power, which lies near its peak.
PEAKEDNESS = 4
# A level curve is sought at so many stations along each ray.
STATIONS = 80


def eigenfunction(rings: Carried) -> Floats:
    """The first one (k, r), with a peak of 1. It is held at zero on the last ring, and on water that does not turn."""
    is_free = rings.turns >= FREE_TURNS
    is_free[-1] = False
    if not is_free.any():
        return np.zeros(is_free.shape)
    weights = rings.weights * (1 - SHARE_OF_ENDS)
    weights[[0, -1]] += SHARE_OF_ENDS / 2
    stiffness, mass = _assemble(rings.offsets, weights, is_free)
    factor = cholesky_banded(stiffness, lower=True, overwrite_ab=True, check_finite=False)
    function = np.ones(len(mass))
    for _ in range(INVERSE_ITERATIONS):
        function = cho_solve_banded((factor, True), mass * function, check_finite=False)
        function /= function.max()
    return function.reshape(is_free.shape)


@compiled
def _assemble(offsets: Floats, weights: Floats, is_free: Bools) -> tuple[Floats, Floats]:
    """The lower bands of K, and the diagonal of M, with linear elements.

    A triangle of area A, whose sides have the mean squares a, b and c, couples the ends of the first by
    (b + c − a) / 8A. Each quadrilateral is cut along the diagonal that the shear of an eddy shortens.
    """
    ring_count, ray_count = is_free.shape
    points = offsets.reshape(len(offsets), -1, 2)
    free = is_free.reshape(-1)
    bands = np.zeros((len(free), ray_count + 2)).T
    mass = np.zeros(len(free))
    squares = np.empty(3)
    for ring in range(ring_count - 1):
        for ray in range(ray_count):
            inner = ring * ray_count + ray
            beside = ring * ray_count + (ray + 1) % ray_count
            for corners in ((inner, beside + ray_count, beside), (inner, beside + ray_count, inner + ray_count)):
                if not (free[corners[0]] or free[corners[1]] or free[corners[2]]):
                    continue
                area = _measure(points, weights, corners, squares)
                for corner in range(3):
                    one = corners[(corner + 1) % 3]
                    other = corners[(corner + 2) % 3]
                    coupling = (squares.sum() - 2 * squares[corner]) / (8 * area)
                    mass[one] += area / 3
                    bands[0, one] += coupling
                    bands[0, other] += coupling
                    if free[one] and free[other]:
                        bands[abs(one - other), min(one, other)] -= coupling
    for node in range(len(free)):
        if not free[node]:
            bands[0, node] = 1.0
            mass[node] = 0.0
    return bands, mass


@inlined
def _measure(points: Floats, weights: Floats, corners: tuple[int, int, int], squares: Floats) -> float:
    """Fill in the mean square of the side opposite each corner, and return the area at the middle time."""
    a, b, c = corners
    squares[:] = 0.0
    total = 0.0
    for row in range(len(points)):
        ab_x, ab_y = points[row, b, 0] - points[row, a, 0], points[row, b, 1] - points[row, a, 1]
        ac_x, ac_y = points[row, c, 0] - points[row, a, 0], points[row, c, 1] - points[row, a, 1]
        if row == len(points) // 2:
            area = abs(ab_x * ac_y - ab_y * ac_x) / 2
        if math.isnan(ab_x + ac_x):
            continue
        squares[0] += weights[row] * ((ab_x - ac_x) ** 2 + (ab_y - ac_y) ** 2)
        squares[1] += weights[row] * (ac_x**2 + ac_y**2)
        squares[2] += weights[row] * (ab_x**2 + ab_y**2)
        total += weights[row]
    for corner in range(3):
        squares[corner] /= total
    return area  # type: ignore[no-any-return]


def level_curves(around: Surroundings, rings: Carried, function: Floats) -> tuple[Floats, Floats, Floats]:
    """A centre near the peak of a `function` on the `rings`, falling levels (l,), and the radii (l, r) of their curves.

    A curve lies where the function first falls to its level.
    """
    weights = function**PEAKEDNESS * np.gradient(rings.radii**2, axis=0)
    shift = np.tensordot(weights, rings.offsets[around.middle]) / weights.sum()
    stations = np.linspace(0, 1, STATIONS + 1)[1:, None] * (rings.radii[-1] + np.hypot(*shift))
    x, y = (shift + stations[..., None] * around.rays(stations.shape[1])).reshape(-1, 2).T
    profiles = _values_at(rings.radii, function, around.sense * np.arctan2(y, x) / TURN % 1, np.hypot(x, y))
    falling = np.minimum.accumulate(profiles.reshape(stations.shape), axis=0)
    falling[-1] = 0
    levels = np.unique(falling.mean(axis=1))[::-1]
    levels = levels[(levels > 0) & (levels < falling[0].min())]
    curves = _first_crossings(stations, falling, levels)
    curves = gaussian_filter1d(curves, ROUNDING * stations.shape[1] / TURN, axis=1, mode="wrap")
    return rings.centre + np.linalg.solve(around.maps[around.middle], shift), levels, curves


@compiled
def _first_crossings(radii: Floats, falling: Floats, levels: Floats) -> Floats:
    curves = np.empty((len(levels), radii.shape[1]))
    for ray in range(radii.shape[1]):
        ring = 0
        for index in range(len(levels)):
            while falling[ring + 1, ray] > levels[index]:
                ring += 1
            share = (falling[ring, ray] - levels[index]) / (falling[ring, ray] - falling[ring + 1, ray])
            curves[index, ray] = radii[ring, ray] + share * (radii[ring + 1, ray] - radii[ring, ray])
    return curves


def with_sizes(curves: Floats, sizes: Floats) -> Floats:
    """Curves (s, r) of about the radii `sizes` (s,): between the nested `curves` (l, r), or copies of the nearest."""
    own_sizes = radius_of(curves)
    within = np.clip(sizes, own_sizes[0], own_sizes[-1])
    lower, shares = np.divmod(np.interp(within, own_sizes, np.arange(len(curves))), 1)
    lower = lower.astype(int)
    upper = np.minimum(lower + 1, len(curves) - 1)
    between = curves[lower] + shares[:, None] * (curves[upper] - curves[lower])
    return np.asarray(between * (sizes / within)[:, None])


@compiled
def _values_at(radii: Floats, function: Floats, angles: Floats, distances: Floats) -> Floats:
    """A `function` on the rings with `radii` (k, r), at points (n,) with these angles from the first ray, in turns."""
    ray_count = radii.shape[1]
    values = np.zeros(len(angles))
    for point in range(len(angles)):
        ray, share = divmod(angles[point] * ray_count, 1.0)
        one = int(ray) % ray_count
        other = (one + 1) % ray_count
        inner_radius = 0.0
        inner_value = function[0].mean()
        for ring in range(len(radii)):
            radius = (1 - share) * radii[ring, one] + share * radii[ring, other]
            value = (1 - share) * function[ring, one] + share * function[ring, other]
            if distances[point] < radius:
                outward = (distances[point] - inner_radius) / (radius - inner_radius)
                values[point] = inner_value + outward * (value - inner_value)
                break
            inner_radius = radius
            inner_value = value
    return values
