"""What a flow is expected to be like before any fix is seen: a sum of waves, the short ones weak and brief."""

import math
from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.fitting.lattice import Lattice, Scales
from trajcoh.geometry.space import TURN

# The spectrum of the potentials is flat for waves longer than so many knots in a radian, and falls beyond as Matérn's.
OUTER_KNOTS = 2.5
SMOOTHNESS = 2.0
SMOOTHNESS_IN_TIME = 2.5
# Weaker waves are dropped, since single precision is very slow near zero.
LEAST_AMPLITUDE = 1e-8


@dataclass(frozen=True, eq=False)
class Waves:
    """The potentials on a lattice are waves, whose heights are standard normal numbers times their `amplitudes`.

    Attributes
    ----------
    shapes : along time and then each axis from the last, the matrix of each wave's values at the knots
    amplitudes : (p, ...) for each potential and wave
    energies : the same shape, with the sum over the lattice of the squares of the speed that each wave gives
    """

    lattice: Lattice
    shapes: list[Floats]
    amplitudes: Floats
    energies: Floats

    @classmethod
    def on(cls, lattice: Lattice, scales: Scales, speed: float) -> "Waves":
        """With a root mean square `speed`."""
        dims = lattice.dims
        shapes, numbers = zip(*map(_waves_along, lattice.cells[::-1], lattice.wraps[::-1]), strict=True)
        frequency, *wavenumbers = np.meshgrid(*numbers, indexing="ij", sparse=True)
        squares = sum(each**2 for each in wavenumbers)
        shortness = 1 + OUTER_KNOTS**2 * squares
        # A wave of one radian in a knot changes by about a radian in a step of time.
        usual_frequency = (shortness / (1 + OUTER_KNOTS**2)) ** (scales.lasting / 2)
        power = SMOOTHNESS_IN_TIME + 0.5
        in_time = (1 + (frequency / usual_frequency) ** 2 / power) ** -power
        spectrum = shortness ** -(SMOOTHNESS + dims / 2) * in_time / in_time.mean(axis=0)

        # A B-spline weakens the short waves that its knots hold.
        gains = squares * math.prod(np.sinc(each / TURN) ** 8 for each in (frequency, *wavenumbers))
        spectrum *= speed**2 / np.mean(spectrum * gains)
        shares = [1 / math.sqrt(dims - 1)] * (lattice.shape[-1] - 1) + [scales.potential]
        amplitudes = np.multiply.outer(shares, np.sqrt(spectrum)).astype(np.float32)
        amplitudes[amplitudes < LEAST_AMPLITUDE] = 0
        return cls(lattice, list(shapes), amplitudes, amplitudes**2 * np.asarray(gains, np.float32))

    def potentials(self, heights: Floats) -> Floats:
        values = _along_each_axis(self.shapes, heights.reshape(self.amplitudes.shape) * self.amplitudes)
        return np.stack(list(values), axis=-1).reshape(self.lattice.shape)

    def transposed(self, potentials: Floats) -> Floats:
        values = np.ascontiguousarray(potentials.reshape(-1, len(self.amplitudes)).T)
        return np.asarray(_along_each_axis([each.T for each in self.shapes], values).ravel() * self.amplitudes.ravel())


def _waves_along(cells: int, wraps: bool) -> tuple[Floats, Floats]:
    """Orthonormal waves at the knots, and their radians in a knot: Hartley's round a period, and otherwise cosines."""
    knots = np.arange(cells + 3)
    if wraps:
        numbers = TURN * np.fft.fftfreq(cells)
        phases = np.outer(knots, numbers)
        shapes = (np.cos(phases) + np.sin(phases)) / math.sqrt(cells)
    else:
        numbers = np.pi * knots / len(knots)
        shapes = np.cos(np.outer(knots + 0.5, numbers)) * np.sqrt(np.where(numbers, 2, 1) / len(knots))
    return shapes.astype(np.float32), numbers


def _along_each_axis(matrices: list[Floats], values: Floats) -> Floats:
    """Each matrix acts on the leading axis of `values` (p, ...), which then goes to the back. The result is (p, n)."""
    for matrix in matrices:
        values = values.reshape(len(values), matrix.shape[1], -1).swapaxes(1, 2) @ matrix.T
    return values.reshape(len(values), -1)
