"""A velocity from potentials that are cubic B-splines in space and time, and its transpose, in compiled loops.

In the plane the potentials are a stream function and a velocity potential. In three dimensions they are a vector
potential and a velocity potential. No matrix is ever stored.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.jit import compiled, inlined


def _helmholtz(dims: int) -> Floats:
    """The table (d, d, p) that gives each component of the velocity from each potential's slope along each axis."""
    table = np.zeros((dims, dims, 2 if dims == 2 else 4))
    table[:, :, -1] = np.eye(dims)
    if dims == 2:
        table[:, :, 0] = [[0, -1], [1, 0]]
    else:
        table[:, :, :3] = np.cross(np.eye(3)[:, None], np.eye(3)).transpose(2, 0, 1)
    return table


HELMHOLTZ = {dims: _helmholtz(dims) for dims in (2, 3)}


@inlined
def _fill_weights(knot: float, count: int, values: Floats, slopes: Floats) -> int:
    """Fill in the four B-splines at a place that is given in knots, and their slopes. Return the first's number."""
    first = min(max(math.floor(knot), 0), count - 4)
    share = min(max(knot - first, 0.0), 1.0)
    rest = 1 - share
    values[0] = rest**3 / 6
    values[1] = 2 / 3 - share**2 + share**3 / 2
    values[2] = 2 / 3 - rest**2 + rest**3 / 2
    values[3] = share**3 / 6
    slopes[0] = -(rest**2) / 2
    slopes[1] = share * (1.5 * share - 2)
    slopes[2] = rest * (2 - 1.5 * rest)
    slopes[3] = share**2 / 2
    return first


class Sweeps(NamedTuple):
    """The loops over points at `knots` (n, d + 1), with time last, for potentials (t, z, y, x, p).

    `forward(knots, potentials)` gives the velocities (n, d). `backward(knots, velocities, total)` is its transpose.
    """

    forward: Callable[[Floats, Floats], Floats]
    backward: Callable[[Floats, Floats, Floats], None]


@inlined
def _locate(knot: Floats, shape: tuple[int, ...], values: Floats, slopes: Floats) -> int:
    """Fill in the splines (4, 4) along x, y, z and t. Return the place of the first knot in the flat potentials."""
    dims = len(knot) - 1
    x = _fill_weights(knot[0], shape[3], values[0], slopes[0])
    y = _fill_weights(knot[1], shape[2], values[1], slopes[1])
    z = _fill_weights(knot[2], shape[1], values[2], slopes[2]) if dims == 3 else 0
    t = _fill_weights(knot[dims], shape[0], values[3], slopes[3])
    return (((t * shape[1] + z) * shape[2] + y) * shape[3] + x) * shape[4]


def _sweeps_in(dims: int) -> Sweeps:
    """The compiler then knows the lengths of the inner loops.

    Both work through a row of four knots along x, summed over the other axes: as it is, and by its slopes along those.
    """
    table = HELMHOLTZ[dims].astype(np.float32)
    count = table.shape[2]
    run = 4 * count
    layers = 4 if dims == 3 else 1

    def forward(knots: Floats, potentials: Floats) -> Floats:
        shape = potentials.shape
        flat = potentials.reshape(-1)
        values = np.ones((4, 4), np.float32)
        slopes = np.zeros((4, 4), np.float32)
        rows = np.empty((3, run), np.float32)
        velocities = np.zeros((len(knots), dims), np.float32)
        for point in range(len(knots)):
            corner = _locate(knots[point], shape, values, slopes)
            rows[:] = 0
            for t in range(4):
                for z in range(layers):
                    for y in range(4):
                        start = np.uint64(corner + ((t * shape[1] + z) * shape[2] + y) * shape[3] * count)
                        plain = values[3, t] * values[2, z] * values[1, y]
                        by_y = values[3, t] * values[2, z] * slopes[1, y]
                        by_z = values[3, t] * slopes[2, z] * values[1, y]
                        for place in range(run):
                            value = flat[start + np.uint64(place)]
                            rows[0, place] += plain * value
                            rows[1, place] += by_y * value
                            if dims == 3:
                                rows[2, place] += by_z * value
            for axis in range(dims):
                along_x = slopes[0] if axis == 0 else values[0]
                for potential in range(count):
                    slope = np.float32(0)
                    for x in range(4):
                        slope += along_x[x] * rows[axis, x * count + potential]
                    for component in range(dims):
                        velocities[point, component] += table[component, axis, potential] * slope
        return velocities

    def backward(knots: Floats, velocities: Floats, total: Floats) -> None:
        shape = total.shape
        flat = total.reshape(-1)
        values = np.ones((4, 4), np.float32)
        slopes = np.zeros((4, 4), np.float32)
        rows = np.empty((3, run), np.float32)
        for point in range(len(knots)):
            corner = _locate(knots[point], shape, values, slopes)
            for axis in range(dims):
                along_x = slopes[0] if axis == 0 else values[0]
                for potential in range(count):
                    slope = np.float32(0)
                    for component in range(dims):
                        slope += table[component, axis, potential] * velocities[point, component]
                    for x in range(4):
                        rows[axis, x * count + potential] = along_x[x] * slope
            for t in range(4):
                for z in range(layers):
                    for y in range(4):
                        start = np.uint64(corner + ((t * shape[1] + z) * shape[2] + y) * shape[3] * count)
                        plain = values[3, t] * values[2, z] * values[1, y]
                        by_y = values[3, t] * values[2, z] * slopes[1, y]
                        by_z = values[3, t] * slopes[2, z] * values[1, y]
                        for place in range(run):
                            value = plain * rows[0, place] + by_y * rows[1, place]
                            if dims == 3:
                                value += by_z * rows[2, place]
                            flat[start + np.uint64(place)] += value

    return Sweeps(compiled(forward), compiled(backward))


SWEEPS = {dims: _sweeps_in(dims) for dims in (2, 3)}
