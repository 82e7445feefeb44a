"""A fitted flow, which gives velocities and carries particles."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.integrate import runge_kutta
from trajcoh.fitting.lattice import Lattice
from trajcoh.fitting.plane import Plane

# In one step, the quickest water goes at most so many knots.
KNOTS_IN_A_STEP = 0.7


@dataclass(frozen=True, eq=False)
class Model:
    """A flow on a plane: the drift of its `lattices`, and the `potentials` on each. The second, if any, is the sway.

    `top_speed` is that of the quickest water, against the drift.
    """

    plane: Plane
    lattices: list[Lattice]
    potentials: list[Floats]
    top_speed: float

    def velocities(self, places: Floats, times: Floats) -> Floats:
        """At places (n, d) and times (n,)."""
        return np.asarray(sum(self.parts(places, times), self.lattices[0].drift))

    def parts(self, places: Floats, times: Floats) -> Iterator[Floats]:
        """The velocities that each lattice gives."""
        areas = self.plane.areas(places)
        for lattice, potentials in zip(self.lattices, self.potentials, strict=True):
            yield lattice.velocities(lattice.knots(places, times), potentials) / areas

    @property
    def step(self) -> float:
        """The longest that carries particles well."""
        rates = [self.top_speed / self.lattices[0].spacing[0], *(1 / each.spacing[-1] for each in self.lattices)]
        return float(KNOTS_IN_A_STEP / max(rates))

    def carry(self, places: Floats, starts: Floats | float, ends: Floats | float) -> Floats:
        """Where places (n, d) go between two times, which may be each one's own."""
        starts = np.broadcast_to(starts, len(places))
        durations = ends - starts
        if not durations.any():
            return places

        def field(share: float, places: Floats) -> Floats:
            return np.asarray(self.velocities(places, starts + share * durations) * durations[:, None])

        return runge_kutta(field, places, 0.0, 1.0, self.step / np.abs(durations).max())

    def paths(self, coordinates: Floats, times: Floats) -> Floats:
        """The coordinates (t, n, d) of particles at each of the `times`, from those at the first."""
        places = [self.plane.places(coordinates)]
        for start, end in pairwise(times):
            places.append(self.carry(places[-1], start, end))
        return np.array([self.plane.coordinates(each) for each in places])

    def beyond(self, other: "Model", factor: float) -> "Model":
        """The flow that lies `factor` times as far from this one as the `other` does, on the same lattices."""
        pairs = zip(self.potentials, other.potentials, strict=True)
        return replace(self, potentials=[own + np.float32(factor) * (theirs - own) for own, theirs in pairs])
