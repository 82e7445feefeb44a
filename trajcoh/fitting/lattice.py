"""The scales of a fit, and the knots that they give."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.fitting.legs import Legs
from trajcoh.fitting.plane import Plane
from trajcoh.fitting.splines import HELMHOLTZ, SWEEPS

# The lattice runs on so many knots beyond the outermost fixes, in space and in time.
MARGIN = 3.5
MARGIN_IN_TIME = 0.5
FEWEST_IN_A_PERIOD = 4
# The knots of the sway are this many times as far apart as those of the flow.
SWAY_LENGTHS = 5


@dataclass(frozen=True)
class Scales:
    """What is chosen by tracks that are left out.

    Attributes
    ----------
    length, time : the spacing of the knots
    lasting : a wave lasts in proportion to its length to this power
    ridge : the variance of what no flow explains, over that of the flow
    potential : the speed of the converging part of the flow, over that of the rest
    sway : the same for a broad motion that changes from fix to fix, as tides and inertial circles do
    drift : the velocity with which the pattern of the flow moves
    """

    length: float
    time: float
    lasting: float
    ridge: float
    potential: float
    sway: float
    drift: tuple[float, ...]

    def parts(self, interval: float) -> list[tuple["Scales", float]]:
        """Those of the flow and of any sway, each with its speed, for fixes that are an `interval` apart."""
        if not self.sway:
            return [(self, 1.0)]
        sway = replace(self, length=SWAY_LENGTHS * self.length, time=interval / 2, lasting=0.0, potential=1.0)
        return [(self, 1.0), (sway, self.sway)]


@dataclass(frozen=True, eq=False)
class Lattice:
    """Knots along each axis and along time, which comes last. They `drift` from where they are at the `start`.

    Attributes
    ----------
    origin, spacing, cells : (d + 1,) the first knot, the step to the next, and the number of such steps
    wraps : (d + 1,) whether the cells make one period
    """

    origin: Floats
    spacing: Floats
    cells: Ints
    wraps: Bools
    drift: Floats
    start: float

    @classmethod
    def round(cls, legs: Legs, plane: Plane, scales: Scales) -> "Lattice":
        start, end = legs.span
        drift = np.array(scales.drift)
        places = legs.places - drift * (legs.times - start)[:, None]
        low = np.append(places.min(axis=0), start)
        high = np.append(places.max(axis=0), end)
        spacing = np.array([scales.length] * len(drift) + [scales.time])
        margins = np.array([MARGIN] * len(drift) + [MARGIN_IN_TIME])
        cells = np.ceil((high - low) / spacing + 2 * margins)
        origin = (low + high - cells * spacing) / 2
        for axis in np.flatnonzero(plane.periods):
            cells[axis] = max(round(plane.periods[axis] / scales.length), FEWEST_IN_A_PERIOD)
            spacing[axis] = plane.periods[axis] / cells[axis]
            origin[axis] = 0.0
        return cls(origin, spacing, cells.astype(int), np.append(plane.periods > 0, False), drift, start)

    @property
    def dims(self) -> int:
        return len(self.drift)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the potentials: (t, z, y, x, p). A cubic needs three more knots than cells."""
        *across, times = (self.cells + 3).tolist()
        return times, *(1,) * (3 - self.dims), *across[::-1], HELMHOLTZ[self.dims].shape[2]

    @cached_property
    def stretches(self) -> Floats:
        """The spacing (d,) along each axis, over their mean. Only a period makes them differ."""
        return np.asarray(self.spacing[:-1] / self.spacing[:-1].mean(), np.float32)

    def corners(self, span: tuple[float, float]) -> Floats:
        """Those (2, d) of all that it drifts over between two times."""
        shifts = np.outer(np.subtract(span, self.start), np.where(self.wraps[:-1], 0, self.drift))
        far_corner = self.origin + self.cells * self.spacing
        return np.array([self.origin[:-1] + shifts.min(axis=0), far_corner[:-1] + shifts.max(axis=0)])

    def knots(self, places: Floats, times: Floats) -> Floats:
        """Places (n, d) and times (n,) as numbers of knots (n, d + 1)."""
        knots = np.empty((len(places), self.dims + 1))
        knots[:, -1] = (times - self.origin[-1]) / self.spacing[-1]
        for axis, drift in enumerate(self.drift):
            along = (places[:, axis] - drift * (times - self.start) - self.origin[axis]) / self.spacing[axis]
            knots[:, axis] = along % self.cells[axis] if self.wraps[axis] else along
        return knots

    def velocities(self, knots: Floats, potentials: Floats) -> Floats:
        velocities = SWEEPS[self.dims].forward(knots, potentials)
        return np.asarray(velocities * self.stretches) if self.wraps.any() else velocities

    def transposed(self, knots: Floats, velocities: Floats) -> Floats:
        total = np.zeros(self.shape, np.float32)
        SWEEPS[self.dims].backward(knots, velocities * self.stretches if self.wraps.any() else velocities, total)
        return total
