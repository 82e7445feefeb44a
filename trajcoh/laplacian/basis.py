"""A global basis of Wendland functions φⱼ(x) = ψ(ε‖x − yⱼ‖), with exact derivatives."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.space import Space, norm
from trajcoh.laplacian.kernels import KERNELS, Wendland

DEFAULT_KERNEL = "wendland64"
# The matrices are dense, so their memory grows as the square of this, and the time to solve them as its cube.
MOST_CENTRES = 6000
# Centres within one support radius, by dimension. On a line, 150 would make the matrices singular.
OVERLAPS = {1: 30, 2: 150, 3: 200}
# A support radius may span this many periods. Every copy of the domain that it reaches costs another pass.
MOST_PERIODS = 3
# Points taken at a time, to bound the memory of their offsets from all centres, and of their matrix.
OFFSET_BATCH = 64
MATRIX_BATCH = 2000


@dataclass(frozen=True)
class _Pairs:
    """Some q pairs of a point x and a centre y whose support holds it.

    Attributes
    ----------
    rows, columns : (q,) the indices of the point and of the centre
    offsets : (q, 3) x − y
    r : (q,) ε‖x − y‖, which is below 1
    """

    rows: Ints
    columns: Ints
    offsets: Floats
    r: Floats


@dataclass(frozen=True, eq=False)
class Basis:
    """The functions of a kernel ψ and a shape parameter ε about the centres y (n, 3)."""

    space: Space
    centres: Floats
    kernel: Wendland
    shape: float

    @classmethod
    def of(cls, space: Space, centres: Floats, kernel: str | None, shape: float | None) -> "Basis":
        """The basis about `centres`, with a default for the kernel or the shape if it is None."""
        check_size(len(centres))
        if shape is None:
            shape = _default_shape(space, centres)
        support = 1 / shape
        if any(period > 0 and support > MOST_PERIODS * period for period in space.period):
            raise TrajcohError(f"A shape of {shape:g} wraps the kernel many times round the domain. Give a larger one.")
        return cls(space, centres, KERNELS[kernel or DEFAULT_KERNEL], shape)

    def values(self, points: Floats) -> Floats:
        """The matrix φⱼ(xᵢ) (p, n), for points (p, 3)."""
        matrix = np.zeros((len(points), len(self.centres)))
        for pairs in self._pairs_in_support(points):
            matrix[pairs.rows, pairs.columns] += self.kernel(pairs.r)
        return matrix

    def laplacians(self, points: Floats) -> Floats:
        """The matrix Δφⱼ(xᵢ) (p, n), for points (p, 3)."""
        matrix = np.zeros((len(points), len(self.centres)))
        for pairs in self._pairs_in_support(points):
            r = pairs.r
            laplacian = self.shape**2 * self.kernel.laplacian(r, self.space.dims)
            if self.space.curved:
                # On a sphere r is the chord, and the Laplace–Beltrami operator has one more term.
                laplacian -= self.space.curvature * r**2 / 4 * self.kernel.laplacian(r, 4)
            matrix[pairs.rows, pairs.columns] += laplacian
        return matrix

    def slopes(self, points: Floats, directions: Floats) -> Floats:
        """The matrix vᵢ · ∇φⱼ(xᵢ) (p, n), for points (p, 3) and one direction v (p, d) at each."""
        matrix = np.zeros((len(points), len(self.centres)))
        for pairs in self._pairs_in_support(points):
            offsets = pairs.offsets[:, : self.space.dims]
            along = (offsets * directions[pairs.rows]).sum(axis=1)
            matrix[pairs.rows, pairs.columns] += self.shape**2 * self.kernel.slope_over_r(pairs.r) * along
        return matrix

    def combine(self, coefficients: Floats, points: Floats) -> Floats:
        """Σ αⱼ φⱼ at any number of points."""
        batches = np.array_split(points, len(points) // MATRIX_BATCH + 1)
        return np.concatenate([self.values(batch) @ coefficients for batch in batches])

    def _pairs_in_support(self, points: Floats) -> Iterator[_Pairs]:
        """The pairs in batches. A pair comes once for each periodic copy of the centre that reaches the point."""
        turns_by_axis = [self._turns_within_reach(period) for period in self.space.period]
        for first in range(0, len(points), OFFSET_BATCH):
            batch = points[first : first + OFFSET_BATCH]
            shortest = self.space.offset(self.centres[None], batch[:, None])
            for turns in product(*turns_by_axis):
                offsets = shortest
                if any(turns):
                    offsets = shortest + self.space.periods * turns
                r = self.shape * norm(offsets)
                rows, columns = np.nonzero(r < 1)
                yield _Pairs(first + rows, columns, offsets[rows, columns], r[rows, columns])

    def _turns_within_reach(self, period: float) -> range:
        """The whole periods to add along one axis. A support wider than half a period meets further copies."""
        if not period:
            return range(1)
        reach = math.ceil(1 / (self.shape * period) - 0.5)
        return range(-reach, reach + 1)


def _default_shape(space: Space, centres: Floats) -> float:
    """The ε at which a typical support holds `OVERLAPS` centres."""
    overlap = min(OVERLAPS[space.dims], len(centres))
    tree = space.tree(centres)
    radii, _ = tree.query(tree.data, [overlap])
    return 1 / float(np.median(radii))


def check_size(count: int) -> None:
    """Refuse more centres than dense matrices can hold."""
    if count > MOST_CENTRES:
        raise TrajcohError(
            f"Collocation uses dense matrices, and {count:,} points pass its limit of {MOST_CENTRES:,}. "
            "Use fewer, or the rbf method."
        )
