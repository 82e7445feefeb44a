"""Velocities between the nodes of a grid, and particles carried through them, in compiled loops.

Interpolation is by Lagrange's polynomials on the real coordinates, along x, y and time. The stencil is local, so land
cannot make it ring: where the cubic one touches land, the linear one is used.
"""

import math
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
# A particle crosses at most about this share of a cell in a step.
COURANT = 0.5
# Beyond this latitude, longitude changes too fast to follow.
LAST_LATITUDE = 89.0
DEGREES_PER_METRE = 180 / (math.pi * 1000 * EARTH_RADIUS)


class Field(NamedTuple):
    """Part of a record, for a few times.

    Attributes
    ----------
    velocities : (t, y, x, 2) as `Record.frame` gives them
    west : where longitudes start again, if they go right round; otherwise NaN
    size : the nodes along each axis of a stencil
    brisk_rate : cells crossed in unit time by a quick particle. It sets the step of slow ones, as in a vortex's core.
    """

    times: Floats
    y: Floats
    x: Floats
    velocities: Floats
    geographic: bool
    west: float
    size: int
    brisk_rate: float


@inlined
def _cell(axis: Floats, place: float) -> int:
    """The cell of the axis that holds the place. On an even axis, the first guess is right."""
    last = len(axis) - 2
    cell = min(max(int((place - axis[0]) / (axis[-1] - axis[0]) * (last + 1)), 0), last)
    while cell > 0 and place < axis[cell]:
        cell -= 1
    while cell < last and place > axis[cell + 1]:
        cell += 1
    return cell


@inlined
def _stencil(axis: Floats, cell: int, place: float, size: int) -> tuple[int, int, tuple[float, float, float, float]]:
    """The first node, the number of nodes, and their weights. At an end of the axis, the stencil leans inwards."""
    if size == 2 or len(axis) < 4:
        share = (place - axis[cell]) / (axis[cell + 1] - axis[cell])
        return cell, 2, (1 - share, share, 0.0, 0.0)
    first = min(max(cell - 1, 0), len(axis) - 4)
    a = place - axis[first]
    b = place - axis[first + 1]
    c = place - axis[first + 2]
    d = place - axis[first + 3]
    weights = (
        b * c * d / ((b - a) * (c - a) * (d - a)),
        a * c * d / ((a - b) * (c - b) * (d - b)),
        a * b * d / ((a - c) * (b - c) * (d - c)),
        a * b * c / ((a - d) * (b - d) * (c - d)),
    )
    return first, 4, weights


@compiled
def _velocity(field: Field, t: float, x: float, y: float) -> tuple[float, float, float, int]:
    """dx/dt, dy/dt, the cells that they cross in unit time, and the fate of a particle there."""
    if not math.isnan(field.west):
        x = field.west + (x - field.west) % 360
    if field.geographic and abs(y) > LAST_LATITUDE:
        return 0.0, 0.0, 0.0, AT_POLE
    if not (field.x[0] <= x <= field.x[-1] and field.y[0] <= y <= field.y[-1]):
        return 0.0, 0.0, 0.0, OFF_GRID

    moment = _cell(field.times, t)
    row = _cell(field.y, y)
    column = _cell(field.x, x)
    velocities = field.velocities
    for size in (field.size, 2):
        first_moment, moments, time_weights = _stencil(field.times, moment, t, size)
        first_row, rows, y_weights = _stencil(field.y, row, y, size)
        first_column, columns, x_weights = _stencil(field.x, column, x, size)
        u = 0.0
        v = 0.0
        for k in range(moments):
            for j in range(rows):
                line_weight = time_weights[k] * y_weights[j]
                for i in range(columns):
                    weight = line_weight * x_weights[i]
                    u += weight * velocities[first_moment + k, first_row + j, first_column + i, 0]
                    v += weight * velocities[first_moment + k, first_row + j, first_column + i, 1]
        if math.isnan(u + v):
            continue
        if field.geographic:
            u *= DEGREES_PER_METRE / math.cos(math.radians(y))
            v *= DEGREES_PER_METRE
        rate = max(abs(u) / (field.x[column + 1] - field.x[column]), abs(v) / (field.y[row + 1] - field.y[row]))
        return u, v, rate, AFLOAT
    return 0.0, 0.0, 0.0, AGROUND


@compiled
def fates_at(field: Field, points: Floats, time: float) -> Ints:
    """The fate (n,) of a particle released at each of the `points` (n, 2)."""
    fates = np.empty(len(points), np.int8)
    for particle in range(len(points)):
        fates[particle] = _velocity(field, time, points[particle, 0], points[particle, 1])[3]
    return fates


@compiled
def carry(field: Field, points: Floats, fates: Ints, start: float, end: float) -> None:
    """Move the `points` (n, 2) that are afloat, by classical Runge–Kutta steps, and note their `fates` (n,)."""
    for particle in range(len(points)):
        x = points[particle, 0]
        y = points[particle, 1]
        fate = fates[particle]
        t = start
        has_arrived = False
        while fate == AFLOAT and not has_arrived:
            u1, v1, rate, fate1 = _velocity(field, t, x, y)
            steps_left = max(math.ceil(abs(end - t) * max(rate, field.brisk_rate) / COURANT), 1)
            dt = (end - t) / steps_left
            u2, v2, _, fate2 = _velocity(field, t + dt / 2, x + dt / 2 * u1, y + dt / 2 * v1)
            u3, v3, _, fate3 = _velocity(field, t + dt / 2, x + dt / 2 * u2, y + dt / 2 * v2)
            u4, v4, _, fate4 = _velocity(field, t + dt, x + dt * u3, y + dt * v3)
            x += dt / 6 * (u1 + 2 * u2 + 2 * u3 + u4)
            y += dt / 6 * (v1 + 2 * v2 + 2 * v3 + v4)
            t += dt
            fate = max(fate1, fate2, fate3, fate4)
            has_arrived = steps_left == 1
        points[particle, 0] = x
        points[particle, 1] = y
        fates[particle] = fate
