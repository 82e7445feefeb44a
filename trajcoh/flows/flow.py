"""A user's map or velocity field, and the tracks that it makes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajcoh.api.tracks import Tracks
from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_count, check_positive
from trajcoh.base.integrate import Field
from trajcoh.base.progress import steps
from trajcoh.flows.dynamics import Dynamics, IteratedMap, Map, VelocityField
from trajcoh.flows.region import Extent, Region
from trajcoh.flows.walls import carried_domain
from trajcoh.geometry.polygons import as_coordinates
from trajcoh.tracks.snapshots import MOST_POSITIONS, Snapshots

# A mistyped count is refused before it fills the memory.
MOST_GRID_POINTS = 1e7
LARGEST_SEED = 2**63


@dataclass(frozen=True, eq=False, repr=False)
class Flow:
    """Dynamics on a domain. Make one with `Flow.from_velocity`, `Flow.from_map` or `trajcoh.example_flow`.

    Points are arrays of shape (n, d), or shapely points. A map's times are whole numbers that count its iterates.

    Examples
    --------
    >>> flow = Flow.from_map(lambda x: x + 0.25, [(0, 1)], periodic="x", times=(0, 3))
    >>> flow
    <Map on [0, 1), from 0 to 3>
    >>> flow.times.tolist()
    [0.0, 3.0]
    """

    _dynamics: Dynamics
    _times: tuple[float, ...]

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
        velocity : callable
            Takes a time and points (n, d), and gives velocities (n, d).
        domain : sequence of pairs, or shapely polygon
            (low, high) for each of one to three axes, or a region of the plane.
        periodic : str
            The axes that wrap: "x" for a cylinder, "xy" for a torus.
        times : array_like
            The times used wherever none are given, in increasing order.
        gradient : callable, optional
            Like `velocity`, but gives ∂uᵢ/∂xⱼ as (n, d, d). The default is central differences.
        step : float, optional
            With it, classical Runge–Kutta in steps no longer than this. Without it, an adaptive scheme.
        tolerance : float
            The adaptive scheme's relative error per step.

        Returns
        -------
        Flow

        Examples
        --------
        >>> drift = Flow.from_velocity(lambda t, x: np.ones_like(x), [(0, 10)], periodic="x")
        >>> drift.advect([[9.5]], 0, 1).round(6).tolist()
        [[0.5]]
        """
        check_positive("step", step)
        check_positive("tolerance", tolerance)
        region = Region.of(domain, periodic)
        dynamics = VelocityField(region, velocity, gradient, step, tolerance)
        return cls(dynamics, _increasing(times))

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
        """The iterates of x ↦ function(x).

        Parameters
        ----------
        function : callable
            Takes points (n, d), and gives their images (n, d).
        domain : sequence of pairs, or shapely polygon
            (low, high) for each of one to three axes, or a region of the plane.
        periodic : str
            The axes that wrap: "x" for a cylinder, "xy" for a torus.
        times : array_like
            The iterates used wherever none are given, in increasing order.
        gradient : callable, optional
            Takes points, and gives the map's derivatives (n, d, d). The default is central differences.
        inverse : callable, optional
            The inverse of `function`. Going backwards needs it.

        Returns
        -------
        Flow

        Examples
        --------
        >>> doubling = Flow.from_map(lambda x: 2 * x, [(0, 1)], periodic="x")
        >>> doubling.advect([[0.375]], 0, 2).tolist()
        [[0.5]]
        """
        region = Region.of(domain, periodic)
        dynamics = IteratedMap.of(region, function, gradient, inverse)
        return cls(dynamics, _increasing(times))

    @property
    def times(self) -> Floats:
        """The times used wherever none are given."""
        return np.array(self._times)

    def advect(self, points: ArrayLike, start: float, end: float) -> Floats:
        """Carry points from one time to another.

        Parameters
        ----------
        points : array_like of shape (n, d)
            The positions at `start`.
        start, end : float
            The two times. `end` may be the earlier.

        Returns
        -------
        ndarray of shape (n, d)
            The positions at `end`, wrapped along the periodic axes.

        Examples
        --------
        >>> decay = Flow.from_velocity(lambda t, x: -x, [(0, 1)])
        >>> decay.advect([[1.0]], 0, 1).round(3).tolist()
        [[0.368]]
        """
        return self._dynamics.advect(self._checked(points), start, end)

    def jacobian(self, points: ArrayLike, start: float, end: float) -> Floats:
        """The derivative of `advect`, by the variational equation, or by the chain rule for a map.

        Parameters
        ----------
        points : array_like of shape (n, d)
            The positions at `start`.
        start, end : float
            The two times. `end` may be the earlier.

        Returns
        -------
        ndarray of shape (n, d, d)
            ∂Φᵢ/∂xⱼ at each point, where Φ takes positions at `start` to those at `end`.

        Examples
        --------
        >>> squeeze = Flow.from_map(lambda x: x * [2, 0.5], [(0, 1), (0, 1)])
        >>> squeeze.jacobian([[0.1, 0.1]], 0, 2).round(6).tolist()
        [[[4.0, 0.0], [0.0, 0.25]]]
        """
        return self._dynamics.jacobian(self._checked(points), start, end)

    def grid(self, counts: int | Sequence[int]) -> Floats:
        """Regular points over the domain and its walls.

        Parameters
        ----------
        counts : int or sequence of int
            The number of points along every axis, or along each.

        Returns
        -------
        ndarray of shape (n, d)
            The last axis varies fastest. A polygon keeps the points well inside it, and gains others on its walls.

        Examples
        --------
        >>> Flow.from_map(np.sqrt, [(0, 1)]).grid(3).tolist()
        [[0.0], [0.5], [1.0]]
        """
        dims = self._region.dims
        most_along_axis = round(MOST_GRID_POINTS ** (1 / dims))
        for count in np.ravel(counts):
            check_count("The number of points along an axis", count, 2, most_along_axis)
        if np.size(counts) not in (1, dims):
            raise TrajcohError(f"The grid cannot be {counts!r}. Give one number, or one for each axis.")
        return self._region.grid(counts)

    def tracks(self, points: int | ArrayLike, *, times: ArrayLike | None = None, seed: int = 0) -> Tracks:
        """Release points, and record where they go.

        Parameters
        ----------
        points : int, or array_like of shape (n, d)
            The starting points, or how many to spread uniformly at random.
        times : array_like, optional
            The times of the fixes. The default is the flow's own.
        seed : int
            Decides the random points.

        Returns
        -------
        Tracks
            Numbered from 0, each with a fix at every time.

        Examples
        --------
        >>> len(Flow.from_map(np.sqrt, [(0, 1)]).tracks(50))
        50
        """
        times = self._times_or_default(times)
        if isinstance(points, Integral):
            check_count("The number of tracks", points, 1, MOST_POSITIONS // len(times))
            check_count("seed", seed, 0, LARGEST_SEED)
            points = self._region.sample(int(points), np.random.default_rng(seed))

        positions = [self._region.wrap(self._checked(points))]
        for start, end in steps("Advecting", pairwise(times), len(times) - 1):
            positions.append(self.advect(positions[-1], start, end))

        count = len(positions[0])
        return Tracks(
            ids=pd.Index(np.arange(count), name="id"),
            track=np.repeat(np.arange(count, dtype=np.int32), len(times)),
            time=np.tile(times, count),
            coordinates=np.stack(positions, axis=1).reshape(-1, self._region.dims),
            space=self._region.space,
            dated=False,
            domain=carried_domain(self._region, self.advect, times, positions[0]),
        )

    def __repr__(self) -> str:
        region = self._region
        intervals = []
        for low, high, wraps in zip(region.low, region.high, region.wraps, strict=True):
            bracket = ")" if wraps else "]"
            intervals.append(f"[{low:g}, {high:g}{bracket}")
        kind = "Map" if isinstance(self._dynamics, IteratedMap) else "Flow"
        return f"<{kind} on {' × '.join(intervals)}, from {self._times[0]:g} to {self._times[-1]:g}>"

    # The rest serves other parts of the package, and is no part of the public interface.

    @property
    def _region(self) -> Region:
        return self._dynamics.region

    def _times_or_default(self, times: ArrayLike | None) -> Floats:
        if times is None:
            return self.times
        return np.array(_increasing(times))

    def _checked(self, points: ArrayLike) -> Floats:
        """A user's points, as an array (n, d)."""
        dims = self._region.dims
        array = as_coordinates(points, dims)
        has_right_shape = array.ndim == 2 and array.shape[1] == dims
        if not has_right_shape or not np.isfinite(array).all():
            raise TrajcohError(f"Points of shape {array.shape} do not fit this flow. Give finite ones as (n, {dims}).")
        return array

    def _snapshots(self, points: Floats, times: ArrayLike | None) -> Snapshots:
        """The tracks from `points`, arranged by time."""
        times = self._times_or_default(times)
        tracks = self.tracks(points, times=times)
        by_track = tracks.coordinates.reshape(len(points), len(times), -1)
        return Snapshots(
            ids=tracks.ids,
            times=times,
            coordinates=by_track.swapaxes(0, 1),
            space=tracks.space,
            dated=False,
            step=float(np.median(np.diff(times))),
            source=tracks.source,
        )

    def _inverse_cauchy_green(self, points: Floats, start: float, end: float) -> Floats:
        """C⁻¹ = DΦ⁻¹ DΦ⁻ᵀ at `points`, with the shape (n, d, d)."""
        inverses = self._dynamics.inverse_jacobian(points, start, end)
        return np.asarray(inverses @ inverses.transpose(0, 2, 1))


def _increasing(times: ArrayLike) -> tuple[float, ...]:
    array = np.asarray(times, float)
    are_several_numbers = array.ndim == 1 and len(array) >= 2 and np.isfinite(array).all()
    if not are_several_numbers or (np.diff(array) <= 0).any():
        raise TrajcohError(f"The times cannot be {times!r}. Give two or more, in increasing order.")
    return tuple(array.tolist())
