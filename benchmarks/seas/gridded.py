"""Particles in a field given on a regular grid: cubic splines in space and time, and the classical Runge–Kutta."""

import math

import numba
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import spline_filter1d


class GriddedField:
    """A velocity field that repeats beyond its grid.

    `frames` has the shape (times, x, y, 2). `origin` is the position of the first node, and `spacing` the
    distance between nodes along both axes.
    """

    def __init__(self, times, frames, origin, spacing):
        coefficients = spline_filter1d(frames, axis=1, mode="grid-wrap")
        coefficients = spline_filter1d(coefficients, axis=2, mode="grid-wrap")
        self.coefficients_at = CubicSpline(times, coefficients)
        self.first_time = times[0]
        self.last_time = times[-1]
        self.origin = np.asarray(origin, dtype=float)
        self.spacing = spacing

    def advect(self, points, start, end, longest_step):
        """Where points of shape (n, 2) go from one time to another. They are not wrapped."""
        if min(start, end) < self.first_time or max(start, end) > self.last_time:
            raise ValueError(f"The velocity is known only from {self.first_time:g} to {self.last_time:g}.")
        points = np.array(points, dtype=float)
        steps = max(1, math.ceil(round(abs(end - start) / longest_step, 9)))
        step = (end - start) / steps
        late = self.coefficients_at(start)
        for time in start + step * np.arange(steps):
            early = late
            middle = self.coefficients_at(time + step / 2)
            late = self.coefficients_at(time + step)
            k1 = self._evaluate(early, points)
            k2 = self._evaluate(middle, points + step / 2 * k1)
            k3 = self._evaluate(middle, points + step / 2 * k2)
            k4 = self._evaluate(late, points + step * k3)
            points += step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        return points

    def _evaluate(self, coefficients, points):
        return _spline_values(coefficients, points, self.origin, self.spacing)


@numba.njit(cache=True)
def _weights(fraction):
    """The four cubic B-splines that are not zero at this fraction of a cell."""
    rest = 1 - fraction
    return (
        rest**3 / 6,
        2 / 3 - fraction**2 + fraction**3 / 2,
        2 / 3 - rest**2 + rest**3 / 2,
        fraction**3 / 6,
    )


@numba.njit(cache=True)
def _spline_values(coefficients, points, origin, spacing):
    columns, rows, _ = coefficients.shape
    values = np.empty_like(points)
    for point in range(len(points)):
        x = (points[point, 0] - origin[0]) / spacing
        y = (points[point, 1] - origin[1]) / spacing
        x_weights = _weights(x - math.floor(x))
        y_weights = _weights(y - math.floor(y))
        # The stencil is counted back from its last node, so that negative indices wrap it round the grid.
        last_column = (math.floor(x) + 2) % columns
        last_row = (math.floor(y) + 2) % rows
        u = 0.0
        v = 0.0
        for i in range(4):
            for j in range(4):
                weight = x_weights[i] * y_weights[j]
                u += weight * coefficients[last_column - 3 + i, last_row - 3 + j, 0]
                v += weight * coefficients[last_column - 3 + i, last_row - 3 + j, 1]
        values[point, 0] = u
        values[point, 1] = v
    return values
