"""Velocities between the nodes of a grid, and particles carried through them, in compiled loops.

From a sea level, the interpolant itself is differentiated. Its currents are then geostrophic everywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints, quantile
from trajcoh.base.jit import compiled, inlined

# What becomes of a particle.
AFLOAT = 0
AGROUND = 1
OFF_GRID = 2
AT_POLE = 3

# Beyond this latitude, longitude changes too fast to follow.
LAST_LATITUDE = 89.0

# The classical Runge–Kutta method: how far into the step each stage lies, and its weight.
STAGES = (0.0, 0.5, 0.5, 1.0)
STAGE_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)
# So many particles go through a step together, which keeps them in the processor's cache.
BLOCK = 512

# In a step, a particle crosses at most so many cells, and a vortex turns through at most this angle.
# The steps then err far less than the interpolation does.
MOST_CELLS = 2.0
MOST_RADIANS = 0.6
# That holds at this share of the nodes. The very quickest may be bad vectors.
BRISK_SHARE = 0.999

# The numbers that `Nodes.values` has at each node.
LINEAR_VALUES = 2
HEIGHT_VALUES = 4

Weights = tuple[float, float, float, float]


class Field(NamedTuple):
    """A box of a record, over some of its times.

    Attributes
    ----------
    per_dx, per_dy : one over the sides of the cells
    times : (m + 1,) those that bound the intervals which it serves
    first_frames, polynomials : (m,) and (m, 4, s). In an interval, s frames from the first are blended, each with a
        weight that is a cubic in the share of the interval that has passed.
    earlier_frames : (m,) the frame at the start of each interval
    values, capacities : (t, y, x, c) and (y, x), as `Nodes` has them
    widths : (y, 2) the length of a unit of x in units of y, and its slope
    is_islet : (y, x) the cells in which particles run aground, though the currents are filled in
    has_filled : whether any hole was filled
    """

    x: Floats
    y: Floats
    per_dx: Floats
    per_dy: Floats
    times: Floats
    first_frames: Ints
    polynomials: Floats
    earlier_frames: Ints
    values: Floats
    capacities: Floats
    widths: Floats
    is_islet: Bools
    geographic: bool
    has_filled: bool

    def over_islets(self) -> "Field":
        return self._replace(is_islet=np.zeros_like(self.is_islet))


@inlined
def _cell(nodes: Floats, cells_per_unit: float, place: float) -> int:
    """The cell that holds the place. On an even axis, the first guess is right."""
    last = len(nodes) - 2
    cell = max(min(int((place - nodes[0]) * cells_per_unit), last), 0)
    while cell > 0 and place < nodes[cell]:
        cell -= 1
    while cell < last and place > nodes[cell + 1]:
        cell += 1
    return cell


@compiled
def _blend(field: Field, time: float, frame: Floats) -> None:
    """Fill in the values (y · x · c,) at one time. All particles share their steps, and so share this work."""
    times = field.times
    interval = _cell(times, (len(times) - 1) / (times[-1] - times[0]), time)
    share = (time - times[interval]) / (times[interval + 1] - times[interval])
    known = field.values.reshape(len(field.values), -1)
    polynomials = field.polynomials[interval]
    frame[:] = 0
    for k in range(polynomials.shape[1]):
        cubic = ((polynomials[0, k] * share + polynomials[1, k]) * share + polynomials[2, k]) * share
        weight = np.float32(cubic + polynomials[3, k])
        values = known[field.first_frames[interval] + k]
        for i in range(len(frame)):
            frame[i] += weight * values[i]
    # A node that a farther frame lacks goes straight between the nearest two.
    earlier = known[field.earlier_frames[interval]]
    later = known[field.earlier_frames[interval] + 1]
    for i in range(len(frame)):
        straight = earlier[i] + np.float32(share) * (later[i] - earlier[i])
        frame[i] = straight if math.isnan(frame[i]) else frame[i]


@inlined
def _hermite(share: float, width: float) -> Weights:
    """The weights of the first node's value and slope, and of the second's, at this share of a cell."""
    rest = 1 - share
    second = share * share * (3 - 2 * share)
    return 1 - second, width * share * rest * rest, second, -width * share * share * rest


@inlined
def _hermite_slope(share: float, per_width: float) -> Weights:
    """The same for the cubic's derivative."""
    rest = 1 - share
    second = 6 * share * rest * per_width
    return -second, rest * (1 - 3 * share), second, share * (3 * share - 2)


@inlined
def _along_x(frame: Floats, below: int, above: int, stride: int, weights: Weights) -> Weights:
    """f and ∂f/∂y on a cell's lower side, and on its upper. `below` and `above` are where its left corners start."""
    return (
        _between(frame, below, stride, weights),
        _between(frame, below + 2, stride, weights),
        _between(frame, above, stride, weights),
        _between(frame, above + 2, stride, weights),
    )


@inlined
def _between(frame: Floats, start: int, stride: int, weights: Weights) -> float:
    """Unsigned indices spare the test for negative ones."""
    left = weights[0] * frame[np.uint64(start)] + weights[1] * frame[np.uint64(start + 1)]
    right = weights[2] * frame[np.uint64(start + stride)] + weights[3] * frame[np.uint64(start + stride + 1)]
    return left + right  # type: ignore[no-any-return]


@inlined
def _dot(these: Weights, those: Weights) -> float:
    return these[0] * those[0] + these[1] * those[1] + these[2] * those[2] + these[3] * those[3]


@inlined
def _bilinear(values: Floats, below: int, above: int, stride: int, across: float, up: float) -> float:
    lower = (1 - across) * values[np.uint64(below)] + across * values[np.uint64(below + stride)]
    upper = (1 - across) * values[np.uint64(above)] + across * values[np.uint64(above + stride)]
    return (1 - up) * lower + up * upper  # type: ignore[no-any-return]


@compiled
def _sample(field: Field, frame: Floats, points: Floats, slopes: Floats, fates: Ints) -> None:
    """Fill in dx/dt, dy/dt and any height (n, 3) at the `points` that are afloat, or else their `fates`."""
    xs = field.x
    ys = field.y
    per_dx = field.per_dx
    per_dy = field.per_dy
    widths = field.widths
    is_islet = field.is_islet.reshape(-1)
    capacities = field.capacities.reshape(-1)
    columns_per_unit = (len(xs) - 1) / (xs[-1] - xs[0])
    rows_per_unit = (len(ys) - 1) / (ys[-1] - ys[0])
    stride = field.values.shape[3]
    for particle in range(len(points)):
        if fates[particle] != AFLOAT:
            continue
        x = points[particle, 0]
        y = points[particle, 1]
        if field.geographic and abs(y) > LAST_LATITUDE:
            fates[particle] = AT_POLE
            continue
        if not (xs[0] <= x <= xs[-1] and ys[0] <= y <= ys[-1]):
            fates[particle] = OFF_GRID
            continue
        column = _cell(xs, columns_per_unit, x)
        row = _cell(ys, rows_per_unit, y)
        dx = xs[column + 1] - xs[column]
        dy = ys[row + 1] - ys[row]
        across = (x - xs[column]) * per_dx[column]
        up = (y - ys[row]) * per_dy[row]
        node = row * len(xs) + column
        below = node * stride
        above = below + len(xs) * stride
        x_weights = _hermite(across, dx)
        y_weights = _hermite(up, dy)

        if stride == HEIGHT_VALUES:
            heights = _along_x(frame, below, above, stride, x_weights)
            x_slopes = _along_x(frame, below, above, stride, _hermite_slope(across, per_dx[column]))
            per_capacity = 1 / _bilinear(capacities, node, node + len(xs), 1, across, up)
            u = -_dot(heights, _hermite_slope(up, per_dy[row])) * per_capacity
            v = _dot(x_slopes, y_weights) * per_capacity
            slopes[particle, 2] = _dot(heights, y_weights)
        else:
            if stride == LINEAR_VALUES:
                u = _bilinear(frame, below, above, stride, across, up)
                v = _bilinear(frame, below + 1, above + 1, stride, across, up)
            else:
                u = _dot(_along_x(frame, below, above, stride, x_weights), y_weights)
                v = _dot(_along_x(frame, below + 4, above + 4, stride, x_weights), y_weights)
            u /= _dot((widths[row, 0], widths[row, 1], widths[row + 1, 0], widths[row + 1, 1]), y_weights)
        if math.isnan(u + v) or is_islet[node]:
            fates[particle] = AGROUND
        slopes[particle, 0] = u
        slopes[particle, 1] = v


@compiled
def _sample_along(field: Field, paths: Floats, times: Floats) -> tuple[Floats, Ints]:
    frame = np.empty(field.values[0].size, np.float32)
    samples = np.full((len(times), paths.shape[1], 3), np.nan)
    fates = np.zeros((len(times), paths.shape[1]), np.int8)
    for row in range(len(times)):
        _blend(field, times[row], frame)
        _sample(field, frame, paths[row], samples[row], fates[row])
    return samples, fates


def samples_along(field: Field, paths: Floats, times: Floats) -> Floats:
    """dx/dt, dy/dt and the height of the sea (t, n, 3) on `paths` (t, n, 2). They are NaN where there are none."""
    return _sample_along(field, np.ascontiguousarray(paths, float), np.array(times, float))[0]


def fates_at(field: Field, points: Floats, time: float) -> Ints:
    """The fate (n,) of a particle released at each of the `points` (n, 2)."""
    return np.asarray(_sample_along(field, np.ascontiguousarray(points[None], float), np.array([time], float))[1][0])


@compiled
def carry(field: Field, starts: Floats, fates: Ints, times: Floats, step_rate: float) -> Floats:
    """The paths (t, n, 2) of the particles that are afloat, with NaN once they have ended and their `fates` say why.

    It takes `step_rate` steps in unit time, and at least one from each of the `times` to the next.
    """
    paths = np.empty((len(times), len(starts), 2))
    paths[0] = starts
    # The values at the start, the middle and the end of a step.
    first = np.empty(field.values[0].size, np.float32)
    middle = np.empty_like(first)
    last = np.empty_like(first)
    _blend(field, times[0], last)
    for row in range(1, len(times)):
        paths[row] = paths[row - 1]
        count = max(math.ceil(abs(times[row] - times[row - 1]) * step_rate), int(times[row] != times[row - 1]))
        dt = (times[row] - times[row - 1]) / count
        for step in range(count):
            first, last = last, first
            _blend(field, times[row - 1] + (step + 0.5) * dt, middle)
            _blend(field, times[row - 1] + (step + 1) * dt, last)
            _step(field, (first, middle, middle, last), paths[row], fates, dt)
        for particle in range(len(starts)):
            if fates[particle] != AFLOAT:
                paths[row, particle, 0] = paths[row, particle, 1] = np.nan
    return paths


@compiled
def _step(field: Field, frames: tuple[Floats, ...], points: Floats, fates: Ints, dt: float) -> None:
    trials = np.empty((BLOCK, 2))
    slopes = np.zeros((BLOCK, 3))
    moves = np.empty((BLOCK, 2))
    for first in range(0, len(points), BLOCK):
        block = points[first : first + BLOCK]
        count = len(block)
        for stage in range(4):
            for particle in range(count):
                for axis in range(2):
                    lead = STAGES[stage] * dt * slopes[particle, axis] if stage else 0.0
                    trials[particle, axis] = block[particle, axis] + lead
            _sample(field, frames[stage], trials[:count], slopes, fates[first : first + BLOCK])
            for particle in range(count):
                for axis in range(2):
                    so_far = moves[particle, axis] if stage else 0.0
                    moves[particle, axis] = so_far + STAGE_WEIGHTS[stage] * dt * slopes[particle, axis]
        for particle in range(count):
            for axis in range(2):
                block[particle, axis] += moves[particle, axis]


def node_rates(field: Field) -> tuple[Floats, Floats]:
    """The cells (t, y, x) that are crossed in unit time along x, and along y."""
    values = field.values
    if values.shape[-1] == HEIGHT_VALUES:
        u = -values[..., 2] / field.capacities
        v = values[..., 1] / field.capacities
    else:
        least_width = math.cos(math.radians(LAST_LATITUDE))
        u = values[..., 0] / np.maximum(field.widths[:, :1], least_width)
        v = values[..., values.shape[-1] // 2]
    return u / np.gradient(field.x), v / np.gradient(field.y)[:, None]


def step_rate(across: Floats, up: Floats) -> float:
    """The steps needed in unit time, given the `node_rates`."""
    speeds = np.maximum(abs(across), abs(up))
    # The flow turns or stretches at about the size of the eigenvalues of its gradient: √|det| if it keeps area.
    across_by_y, across_by_x = np.gradient(across, axis=(1, 2))
    up_by_y, up_by_x = np.gradient(up, axis=(1, 2))
    turning = np.sqrt(abs(across_by_x * up_by_y - across_by_y * up_by_x))
    needed = np.fmax(speeds / MOST_CELLS, turning / MOST_RADIANS)
    needed = needed[~np.isnan(needed)]
    return quantile(needed, BRISK_SHARE) if len(needed) else 0.0
