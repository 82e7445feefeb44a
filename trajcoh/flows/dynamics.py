"""The flow map Φ and its Jacobian DΦ, from a velocity field or from the iterates of a map.

Points have the shape (n, d), and Jacobians (n, d, d).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.integrate import Field, adaptive, runge_kutta
from trajcoh.flows.region import Region

Map = Callable[[Floats], Floats]

# Points are advected in batches that stay in the processor's cache.
BATCH = 8192
# The step of central differences, as a share of each side. It keeps both truncation and rounding errors small.
DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Dynamics(ABC):
    """A user's `function` of a time and points on a region, and its `gradient` if that is known."""

    region: Region
    function: Field
    gradient: Field | None

    def advect(self, points: Floats, start: float, end: float) -> Floats:
        """Φ from `start` to `end`, wrapped into the region."""
        if start == end or len(points) == 0:
            return self.region.wrap(points)
        images = []
        for first in range(0, len(points), BATCH):
            images.append(self._carry(points[first : first + BATCH], start, end))
        return self.region.wrap(np.vstack(images))

    def jacobian(self, points: Floats, start: float, end: float) -> Floats:
        """DΦ from `start` to `end`."""
        identities = np.tile(np.eye(self.region.dims), (len(points), 1, 1))
        if start == end or len(points) == 0:
            return identities
        return self._carry_tangents(points, identities, start, end)

    def inverse_jacobian(self, points: Floats, start: float, end: float) -> Floats:
        """DΦ⁻¹, found by going back along the path: after a long time DΦ is too nearly singular to invert."""
        images = self.advect(points, start, end)
        return self.jacobian(images, end, start)

    @abstractmethod
    def _carry(self, points: Floats, start: float, end: float) -> Floats:
        """Φ, without wrapping."""

    @abstractmethod
    def _carry_tangents(self, points: Floats, tangents: Floats, start: float, end: float) -> Floats:
        """DΦ times the matrices `tangents` (n, d, d)."""

    @abstractmethod
    def _difference(self, behind: Floats, ahead: Floats) -> Floats:
        """The change between two of the function's values."""

    def _values(self, t: float, points: Floats) -> Floats:
        return self._call(self.function, t, points, points.shape)

    def _derivatives(self, t: float, points: Floats) -> Floats:
        """∂Fᵢ/∂xⱼ of the function F, by central differences unless the user gave it."""
        if self.gradient is not None:
            return self._call(self.gradient, t, points, (*points.shape, self.region.dims))
        columns = []
        for axis, nudge in enumerate(np.diag(DIFFERENCE_STEP * self.region.sides)):
            behind = self._values(t, points - nudge)
            ahead = self._values(t, points + nudge)
            columns.append(self._difference(behind, ahead) / (2 * nudge[axis]))
        return np.stack(columns, axis=-1)

    def _call(self, function: Field, t: float, points: Floats, expected_shape: tuple[int, ...]) -> Floats:
        """Call one of the user's functions, and check its answer."""
        # Only the user's function sees wrapped points, so that paths stay smooth across seams.
        region = self.region
        laps = np.floor((points - region.low) / region.sides)
        wrapped = points - region.space.periods[: region.dims] * laps

        values = np.asarray(function(t, wrapped), float)
        if values.shape != expected_shape:
            raise TrajcohError(
                f"The flow's function gave shape {values.shape} for {len(points)} points. "
                f"It must give {expected_shape}: stack the components with np.column_stack."
            )
        if not np.isfinite(values).all():
            is_finite = np.isfinite(values).reshape(len(points), -1).all(axis=1)
            point = points[~is_finite][0]
            raise TrajcohError(f"The flow's function is not finite at {point} and time {t:g}. Define it there.")
        return values


@dataclass(frozen=True, eq=False)
class VelocityField(Dynamics):
    """The solutions of x′ = u(t, x), in fixed steps if there is a `step`, and otherwise to a `tolerance`."""

    step: float | None
    tolerance: float

    def _carry(self, points: Floats, start: float, end: float) -> Floats:
        return self._integrate(self._values, points, start, end)

    def _carry_tangents(self, points: Floats, tangents: Floats, start: float, end: float) -> Floats:
        state = np.dstack([points, tangents])
        return self._integrate(self._variational_equation, state, start, end)[:, :, 1:]

    def _variational_equation(self, t: float, state: Floats) -> Floats:
        """x′ = u and J′ = ∇u J, for a state (n, d, 1 + d) that holds x beside J."""
        points = state[:, :, 0]
        jacobians = state[:, :, 1:]
        return np.dstack([self._values(t, points), self._derivatives(t, points) @ jacobians])

    def _difference(self, behind: Floats, ahead: Floats) -> Floats:
        return np.asarray(ahead - behind)

    def _integrate(self, field: Field, state: Floats, start: float, end: float) -> Floats:
        if self.step is not None:
            return runge_kutta(field, state, start, end, self.step)
        return adaptive(field, state, start, end, self.tolerance, self.region.shortest_side)


@dataclass(frozen=True, eq=False)
class IteratedMap(Dynamics):
    """The iterates of a map T. Its functions ignore the time, which only counts iterates."""

    inverse: Field | None

    @classmethod
    def of(cls, region: Region, function: Map, gradient: Map | None, inverse: Map | None) -> "IteratedMap":
        return cls(
            region=region,
            function=_as_field(function),
            gradient=None if gradient is None else _as_field(gradient),
            inverse=None if inverse is None else _as_field(inverse),
        )

    def inverse_jacobian(self, points: Floats, start: float, end: float) -> Floats:
        if self.inverse is None:
            return np.linalg.inv(self.jacobian(points, start, end))
        return super().inverse_jacobian(points, start, end)

    def _carry(self, points: Floats, start: float, end: float) -> Floats:
        iterates = _count_iterates(start, end)
        function = self.function if end > start else self.inverse
        if function is None:
            raise TrajcohError("Going backwards needs the map's inverse. Pass `inverse` to Flow.from_map.")
        for _ in range(iterates):
            points = self._call(function, 0, points, points.shape)
        return points

    def _carry_tangents(self, points: Floats, tangents: Floats, start: float, end: float) -> Floats:
        """The chain rule, one iterate at a time."""
        for _ in range(_count_iterates(start, end)):
            if end > start:
                images = self.advect(points, 0, 1)
                derivatives = self._derivatives(0, points)
            else:
                images = self.advect(points, 0, -1)
                derivatives = np.linalg.inv(self._derivatives(0, images))
            tangents = derivatives @ tangents
            points = images
        return tangents

    def _difference(self, behind: Floats, ahead: Floats) -> Floats:
        # A map may wrap its own output, so that two close images lie either side of a seam.
        return self.region.space.offset(behind, ahead)


def _as_field(function: Map) -> Field:
    """The map with a time for its first argument. Unlike a lambda, this can be pickled."""
    return partial(_ignoring_time, function)


def _ignoring_time(function: Map, _time: float, points: Floats) -> Floats:
    return function(points)


def _count_iterates(start: float, end: float) -> int:
    if (end - start) % 1 != 0:
        raise TrajcohError(f"A map cannot go from time {start:g} to {end:g}. Give whole numbers of iterates.")
    return int(abs(end - start))
