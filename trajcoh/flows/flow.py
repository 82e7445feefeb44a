"""A user's map or velocity field, with its flow map and Jacobians."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_count, check_positive
from trajcoh.base.progress import steps
from trajcoh.flows.integrate import Field, adaptive, runge_kutta
from trajcoh.flows.region import Extent, Region
from trajcoh.tracks.snapshots import MOST_POSITIONS, Snapshots
from trajcoh.tracks.table import Tracks

Map = Callable[[Floats], Floats]
# Points are advected in batches that stay in the processor's cache.
BATCH = 8192


@dataclass(frozen=True, eq=False, repr=False)
class Flow:
    """Dynamics on a domain. Make one with `Flow.from_velocity`, `Flow.from_map` or `trajcoh.example_flow`.

    Points are arrays of shape (n, d). A map's times are whole numbers that count its iterates.
    """

    _region: Region
    _times: tuple[float, ...]
    _function: Field
    _gradient: Field | None
    _discrete: bool = False
    _inverse: Map | None = None
    _step: float | None = None
    _tolerance: float = 1e-8

    @classmethod
    def from_velocity(
        cls,
        velocity: Field,
        domain: Extent,
        *,
        periodic: str = "",
        times: ArrayLike = (0.0, 1.0),
        gradient: Field | None = None,
        step: float | None = None,
        tolerance: float = 1e-8,
    ) -> "Flow":
        """The flow of x′ = velocity(t, x).

        Parameters
        ----------
        velocity : function of a time and points (n, d), giving velocities (n, d)
        domain : (low, high) for each axis, or a shapely polygon
        periodic : the axes that wrap: "x" for a cylinder, "xy" for a torus
        times : the times used wherever none are given
        gradient : function like `velocity`, giving ∂uᵢ/∂xⱼ as (n, d, d). The default is central differences.
        step : with it, classical Runge–Kutta in steps no longer than this; without it, an adaptive scheme
        tolerance : the adaptive scheme's relative error per step

        Examples
        --------
        >>> drift = Flow.from_velocity(lambda t, x: np.ones_like(x), [(0, 10)], periodic="x")
        >>> drift.advect([[9.5]], 0, 1).round(6).tolist()
        [[0.5]]
        """
        check_positive("step", step)
        check_positive("tolerance", tolerance)
        region = Region.of(domain, periodic)
        return cls(region, _increasing(times), velocity, gradient, _step=step, _tolerance=tolerance)

    @classmethod
    def from_map(
        cls,
        function: Map,
        domain: Extent,
        *,
        periodic: str = "",
        times: ArrayLike = (0, 1),
        gradient: Map | None = None,
        inverse: Map | None = None,
    ) -> "Flow":
        """The iterates of x ↦ function(x). Going backwards needs `inverse`. See `from_velocity` for the rest."""
        slope = None if gradient is None else (lambda _, x: gradient(x))
        return cls(Region.of(domain, periodic), _increasing(times), lambda _, x: function(x), slope, True, inverse)

    @property
    def times(self) -> Floats:
        """The times used wherever none are given."""
        return np.array(self._times)

    def __repr__(self) -> str:
        sides = zip(self._region.low, self._region.high, self._region.wraps, strict=True)
        box = " × ".join(f"[{low:g}, {high:g}{')' if wraps else ']'}" for low, high, wraps in sides)
        return f"<{'Map' if self._discrete else 'Flow'} on {box}, from {self._times[0]:g} to {self._times[-1]:g}>"

    def advect(self, points: ArrayLike, start: float, end: float) -> Floats:
        """Where `points` at time `start` are at time `end`, which may be earlier."""
        points = self._checked(points)
        batches = [points[first : first + BATCH] for first in range(0, len(points), BATCH)]
        if start == end or not batches:
            return self._region.wrap(points)
        return self._region.wrap(np.vstack([self._carry(batch, start, end) for batch in batches]))

    def jacobian(self, points: ArrayLike, start: float, end: float) -> Floats:
        """The derivative (n, d, d) of `advect` at `points`, by the variational equation."""
        points, dims = self._checked(points), self._region.dims
        jacobians = np.tile(np.eye(dims), (len(points), 1, 1))
        if start == end or not len(points):
            return jacobians
        if self._discrete:
            for _ in range(self._iterates(start, end)):
                image = self.advect(points, 0, 1 if end > start else -1)
                slope = self._slope(0, points) if end > start else np.linalg.inv(self._slope(0, image))
                points, jacobians = image, slope @ jacobians
            return jacobians

        def variational(t: float, state: Floats) -> Floats:
            x = state[:, :, 0]
            return np.dstack([self._evaluate(self._function, t, x), self._slope(t, x) @ state[:, :, 1:]])

        return self._integrate(variational, np.dstack([points, jacobians]), start, end)[:, :, 1:]

    def grid(self, counts: int | Sequence[int]) -> Floats:
        """Regular points over the domain and its walls, `counts` along each axis."""
        for count in np.ravel(counts):
            check_count("The number of points along an axis", count, 2, round(1e7 ** (1 / self._region.dims)))
        if np.size(counts) not in (1, self._region.dims):
            raise TrajcohError(f"The grid cannot be {counts!r}. Give one number, or one for each axis.")
        return self._region.grid(counts)

    def tracks(self, points: int | ArrayLike, *, times: ArrayLike | None = None, seed: int = 0) -> Tracks:
        """Tracks from the given starting points, or from that many uniformly random ones."""
        moments = self._moments(times)
        if isinstance(points, Integral):
            check_count("The number of tracks", points, 1, MOST_POSITIONS // len(moments))
            check_count("seed", seed, 0, 2**63)
            points = self._region.sample(int(points), np.random.default_rng(seed))
        path = [self._region.wrap(self._checked(points))]
        for start, end in steps("Advecting", pairwise(moments), len(moments) - 1):
            path.append(self.advect(path[-1], start, end))
        count = len(path[0])
        return Tracks(
            ids=pd.Index(np.arange(count), name="id"),
            track=np.repeat(np.arange(count, dtype=np.int32), len(moments)),
            time=np.tile(moments, count),
            coordinates=np.stack(path, axis=1).reshape(-1, self._region.dims),
            space=self._region.space,
            dated=False,
        )

    def _moments(self, times: ArrayLike | None) -> Floats:
        return np.array(self._times if times is None else _increasing(times))

    def _snapshots(self, points: Floats, times: ArrayLike | None) -> Snapshots:
        tracks, moments = self.tracks(points, times=times), self._moments(times)
        coordinates = tracks.coordinates.reshape(len(points), len(moments), -1).swapaxes(0, 1)
        step = float(np.median(np.diff(moments)))
        return Snapshots(tracks.ids, moments, coordinates, tracks.space, False, step, tracks.source)

    def _inverse_jacobian(self, points: Floats, start: float, end: float) -> Floats:
        """Found by going back along the path where possible: after a long time the Jacobian is nearly singular."""
        if self._discrete and self._inverse is None:
            return np.linalg.inv(self.jacobian(points, start, end))
        return self.jacobian(self.advect(points, start, end), end, start)

    def _checked(self, points: ArrayLike) -> Floats:
        array, dims = np.asarray(points, float), self._region.dims
        if array.ndim != 2 or array.shape[1] != dims or not np.isfinite(array).all():
            raise TrajcohError(f"Points of shape {array.shape} do not fit this flow. Give finite ones as (n, {dims}).")
        return array

    def _evaluate(self, function: Field, t: float, points: Floats, rank: int = 1) -> Floats:
        # Only the user's function sees wrapped points, so that paths stay smooth across seams.
        region = self._region
        inside = points - region.space.periods[: region.dims] * np.floor(
            (points - region.low) / (region.high - region.low)
        )
        values = np.asarray(function(t, inside), float)
        expected = (len(points), *[region.dims] * rank)
        if values.shape != expected:
            raise TrajcohError(
                f"The flow's function gave shape {values.shape} for {len(points)} points. It must give {expected}: "
                "stack the components with np.column_stack."
            )
        if not np.isfinite(values).all():
            point = points[~np.isfinite(values).reshape(len(points), -1).all(axis=1)][0]
            raise TrajcohError(f"The flow's function is not finite at {point} and time {t:g}. Define it there.")
        return values

    def _slope(self, t: float, points: Floats) -> Floats:
        if self._gradient is not None:
            return self._evaluate(self._gradient, t, points, rank=2)
        columns = []
        for nudge in np.diag(1e-6 * (self._region.high - self._region.low)):
            behind, ahead = (self._evaluate(self._function, t, points + side * nudge) for side in (-1, 1))
            change = self._region.space.offset(behind, ahead) if self._discrete else ahead - behind
            columns.append(change / (2 * nudge.max()))
        return np.stack(columns, axis=-1)

    def _iterates(self, start: float, end: float) -> int:
        if (end - start) % 1:
            raise TrajcohError(f"A map cannot go from time {start:g} to {end:g}. Give whole numbers of iterates.")
        if end < start and self._inverse is None:
            raise TrajcohError("Going backwards needs the map's inverse. Pass `inverse` to Flow.from_map.")
        return int(abs(end - start))

    def _carry(self, points: Floats, start: float, end: float) -> Floats:
        if not self._discrete:
            return self._integrate(lambda t, x: self._evaluate(self._function, t, x), points, start, end)
        inverse = self._inverse
        function = self._function if end > start or inverse is None else (lambda _, x: inverse(x))
        for _ in range(self._iterates(start, end)):
            points = self._evaluate(function, 0, points)
        return points

    def _integrate(self, field: Field, state: Floats, start: float, end: float) -> Floats:
        if self._step:
            return runge_kutta(field, state, start, end, self._step)
        return adaptive(field, state, start, end, self._tolerance, float((self._region.high - self._region.low).min()))


def _increasing(times: ArrayLike) -> tuple[float, ...]:
    moments = np.asarray(times, float)
    if moments.ndim != 1 or len(moments) < 2 or not np.isfinite(moments).all() or (np.diff(moments) <= 0).any():
        raise TrajcohError(f"The times cannot be {times!r}. Give two or more, in increasing order.")
    return tuple(moments.tolist())
