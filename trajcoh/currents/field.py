"""Velocities between the nodes of a grid, and particles carried through them, in compiled loops.

Interpolation is by Lagrange's polynomials on the real coordinates, along x, y and time. The stencil is local, so land
cannot make it ring: where the cubic one touches land, the linear one is used.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled, inlined
from trajcoh.geometry.space import EARTH_RADIUS

# What becomes of a particle.
AFLOAT = 0
AGROUND = 1
OFF_GRID = 2
AT_POLE = 3

# Nodes along each axis of a stencil.
STENCIL_SIZES = {"cubic": 4, "linear": 2}
# Beyond this latitude, longitude changes too fast to follow.
LAST_LATITUDE = 89.0
DEGREES_PER_METRE = 180 / (math.pi * 1000 * EARTH_RADIUS)
# The classical Runge–Kutta method: how far into the step each stage lies, and its weight.
STAGES = (0.0, 0.5, 0.5, 1.0)
STAGE_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)
# So many particles go through a step together, which keeps them in the processor's cache.
BLOCK = 512


class Axis(NamedTuple):
    """Rising `nodes` (n,). `scales` (n − 3, 4) has one over Lagrange's denominators, for each run of four."""

    nodes: Floats
    scales: Floats

    @classmethod
    def of(cls, nodes: Floats) -> "Axis":
        runs = nodes[np.arange(len(nodes) - 3)[:, None] + np.arange(4)]
        differences = runs[:, :, None] - runs[:, None, :] + np.eye(4)
        return cls(np.array(nodes, float), 1 / differences.prod(axis=2))


class Field(NamedTuple):
    """Part of a record, for a few times.

    Attributes
    ----------
    velocities : (t, y, x, 2) as `Record.frame` gives them, but in degrees of latitude a second if `geographic`
    widths : (y,) the length of a unit of x, in units of y
    west : where longitudes start again, if they go right round; otherwise NaN
    is_cubic : whether stencils have four nodes where they can, or always two
    """

    times: Axis
    y: Axis
    x: Axis
    velocities: Floats
    widths: Floats
    geographic: bool
    west: float
    is_cubic: bool


@inlined
def _cell(nodes: Floats, cells_per_unit: float, place: float) -> int:
    """The cell that holds the place. On an even axis, the first guess is right."""
    last = len(nodes) - 2
    cell = min(int((place - nodes[0]) * cells_per_unit), last)
    while cell > 0 and place < nodes[cell]:
        cell -= 1
    while cell < last and place > nodes[cell + 1]:
        cell += 1
    return cell


@inlined
def _cubic_stencil(nodes: Floats, scales: Floats, cell: int, place: float) -> tuple[int, tuple[float, ...]]:
    """The first of four nodes, and their weights. At an end of the axis, the stencil leans inwards."""
    first = min(max(cell - 1, 0), len(nodes) - 4)
    a = place - nodes[first]
    b = place - nodes[first + 1]
    c = place - nodes[first + 2]
    d = place - nodes[first + 3]
    weights = (
        b * c * d * scales[first, 0],
        a * c * d * scales[first, 1],
        a * b * d * scales[first, 2],
        a * b * c * scales[first, 3],
    )
    return first, weights


@compiled
def _blend(field: Field, time: float, frame: Floats) -> None:
    """Fill in the velocities (y, x, 2) at one time. All particles share their steps, and so share this work."""
    times, scales = field.times
    known = field.velocities.reshape(len(times), -1)
    blended = frame.reshape(-1)
    cell = _cell(times, 0.0, time)
    share = (time - times[cell]) / (times[cell + 1] - times[cell])
    if len(times) < 4:
        for i in range(len(blended)):
            blended[i] = (1 - share) * known[cell, i] + share * known[cell + 1, i]
        return
    _, weights = _cubic_stencil(times, scales, cell, time)
    for i in range(len(blended)):
        linear = (1 - share) * known[cell, i] + share * known[cell + 1, i]
        cubic = 0.0
        for k in range(4):
            cubic += weights[k] * known[k, i]
        blended[i] = linear if math.isnan(cubic) else cubic


@compiled
def _sample(field: Field, frame: Floats, points: Floats, slopes: Floats, fates: Ints) -> None:
    """Fill in dx/dt and dy/dt (n, 2) at the `points` that are afloat, or else their `fates`."""
    xs, x_scales = field.x
    ys, y_scales = field.y
    widths = field.widths
    columns_per_unit = (len(xs) - 1) / (xs[-1] - xs[0])
    rows_per_unit = (len(ys) - 1) / (ys[-1] - ys[0])
    is_cubic = field.is_cubic and min(len(xs), len(ys)) >= 4
    values = frame.reshape(-1)
    row_length = 2 * len(xs)

    for particle in range(len(points)):
        if fates[particle] != AFLOAT:
            continue
        x = points[particle, 0]
        y = points[particle, 1]
        if not math.isnan(field.west):
            x -= 360 * math.floor((x - field.west) / 360)
        if field.geographic and abs(y) > LAST_LATITUDE:
            fates[particle] = AT_POLE
            continue
        if not (xs[0] <= x <= xs[-1] and ys[0] <= y <= ys[-1]):
            fates[particle] = OFF_GRID
            continue

        column = _cell(xs, columns_per_unit, x)
        row = _cell(ys, rows_per_unit, y)
        u = v = width = math.nan
        if is_cubic:
            first_column, x_weights = _cubic_stencil(xs, x_scales, column, x)
            first_row, y_weights = _cubic_stencil(ys, y_scales, row, y)
            u = v = width = 0.0
            for j in range(4):
                start = (first_row + j) * row_length + 2 * first_column
                u += y_weights[j] * _along_row(values, start, x_weights)
                v += y_weights[j] * _along_row(values, start + 1, x_weights)
                width += y_weights[j] * widths[first_row + j]
        if math.isnan(u + v):
            across = (x - xs[column]) / (xs[column + 1] - xs[column])
            up = (y - ys[row]) / (ys[row + 1] - ys[row])
            u = _bilinear(frame, row, column, 0, across, up)
            v = _bilinear(frame, row, column, 1, across, up)
            width = math.cos(math.radians(y)) if field.geographic else 1.0
        if math.isnan(u + v):
            fates[particle] = AGROUND
        slopes[particle, 0] = u / width
        slopes[particle, 1] = v


@inlined
def _along_row(values: Floats, start: int, weights: tuple[float, ...]) -> float:
    """u and v alternate in `values`. Unsigned indices spare the test for negative ones."""
    near = weights[0] * values[np.uint64(start)] + weights[1] * values[np.uint64(start + 2)]
    far = weights[2] * values[np.uint64(start + 4)] + weights[3] * values[np.uint64(start + 6)]
    return near + far  # type: ignore[no-any-return]


@inlined
def _bilinear(frame: Floats, row: int, column: int, component: int, across: float, up: float) -> float:
    below = (1 - across) * frame[row, column, component] + across * frame[row, column + 1, component]
    above = (1 - across) * frame[row + 1, column, component] + across * frame[row + 1, column + 1, component]
    return (1 - up) * below + up * above  # type: ignore[no-any-return]


def fates_at(field: Field, points: Floats, time: float) -> Ints:
    """The fate (n,) of a particle released at each of the `points` (n, 2)."""
    frame = np.empty(field.velocities.shape[1:])
    _blend(field, float(time), frame)
    fates = np.full(len(points), AFLOAT, np.int8)
    _sample(field, frame, points, np.empty_like(points), fates)
    return fates


def carry(field: Field, points: Floats, fates: Ints, times: Floats) -> None:
    """Move the `points` (n, 2) that are afloat, by a step from each of the `times` to the next."""
    # The velocities at the start, the middle and the end of a step.
    frames = np.empty((3, *field.velocities.shape[1:]))
    _blend(field, times[0], frames[2])
    for start, end in pairwise(times):
        frames[0] = frames[2]
        _blend(field, (start + end) / 2, frames[1])
        _blend(field, end, frames[2])
        _step(field, frames, points, fates, end - start)


@compiled
def _step(field: Field, frames: Floats, points: Floats, fates: Ints, dt: float) -> None:
    trials = np.empty((BLOCK, 2))
    slopes = np.zeros((BLOCK, 2))
    moves = np.empty((BLOCK, 2))
    for first in range(0, len(points), BLOCK):
        block = points[first : first + BLOCK]
        count = len(block)
        for stage in range(4):
            for particle in range(count):
                for axis in range(2):
                    lead = STAGES[stage] * dt * slopes[particle, axis] if stage else 0.0
                    trials[particle, axis] = block[particle, axis] + lead
            _sample(field, frames[int(2 * STAGES[stage])], trials[:count], slopes, fates[first : first + BLOCK])
            for particle in range(count):
                for axis in range(2):
                    so_far = moves[particle, axis] if stage else 0.0
                    moves[particle, axis] = so_far + STAGE_WEIGHTS[stage] * dt * slopes[particle, axis]
        for particle in range(count):
            for axis in range(2):
                block[particle, axis] += moves[particle, axis]
