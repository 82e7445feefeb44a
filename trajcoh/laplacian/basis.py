"""A global basis of Wendland functions φⱼ(x) = ψ(ε‖x − yⱼ‖), with exact derivatives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.space import Space, norm
from trajcoh.laplacian.kernels import KERNELS, Wendland

MOST_CENTRES = 6000
# Centres within one support radius, by dimension. On a line, 150 would make the matrices singular.
OVERLAPS = {1: 30, 2: 150, 3: 200}


@dataclass(frozen=True, eq=False)
class Basis:
    """Each method takes points (p, 3), and gives a matrix (p, n) over the centres (n, 3)."""

    space: Space
    centres: Floats
    kernel: Wendland
    shape: float

    @classmethod
    def of(cls, space: Space, centres: Floats, kernel: str | None, shape: float | None) -> "Basis":
        check_size(len(centres))
        if shape is None:
            tree = space.tree(centres)
            shape = 1 / float(np.median(tree.query(tree.data, [min(OVERLAPS[space.dims], len(centres))])[0]))
        if any(0 < 3 * period < 1 / shape for period in space.period):
            raise TrajcohError(f"A shape of {shape:g} wraps the kernel many times round the domain. Give a larger one.")
        return cls(space, centres, KERNELS[kernel or "wendland64"], shape)

    def values(self, points: Floats) -> Floats:
        return self._matrix(points, lambda r, *_: self.kernel(r))

    def laplacians(self, points: Floats) -> Floats:
        def laplacian(r: Floats, *_: Floats) -> Floats:
            flat = self.shape**2 * self.kernel.laplacian(r, self.space.dims)
            # On a sphere r is the chord, and the Laplace–Beltrami operator has one more term.
            return flat - self.space.curvature * r**2 / 4 * self.kernel.laplacian(r, 4) if self.space.curved else flat

        return self._matrix(points, laplacian)

    def slopes(self, points: Floats, directions: Floats) -> Floats:
        """Derivatives along one direction (p, d) at each point."""

        def slope(r: Floats, offsets: Floats, rows: Floats) -> Floats:
            along = (offsets[:, : self.space.dims] * directions[rows]).sum(axis=1)
            return np.asarray(self.shape**2 * self.kernel.slope_over_r(r) * along)

        return self._matrix(points, slope)

    def combine(self, coefficients: Floats, points: Floats) -> Floats:
        """Σ αⱼ φⱼ at any number of points."""
        batches = np.array_split(points, len(points) // 2000 + 1)
        return np.concatenate([self.values(batch) @ coefficients for batch in batches])

    def _matrix(self, points: Floats, entry: Callable[[Floats, Floats, Floats], Floats]) -> Floats:
        # A support wider than half a period meets further copies of its centre.
        reaches = [math.ceil(1 / (self.shape * period) - 0.5) if period else 0 for period in self.space.period]
        matrix = np.zeros((len(points), len(self.centres)))
        for first in range(0, len(points), 64):
            nearest = self.space.offset(self.centres[None], points[first : first + 64, None])
            for turns in product(*(range(-reach, reach + 1) for reach in reaches)):
                offsets = nearest + self.space.periods * turns if any(turns) else nearest
                r = self.shape * norm(offsets)
                rows, columns = np.nonzero(r < 1)
                matrix[first + rows, columns] += entry(r[rows, columns], offsets[rows, columns], first + rows)
        return matrix


def check_size(count: int) -> None:
    if count > MOST_CENTRES:
        raise TrajcohError(
            f"Collocation uses dense matrices, and {count:,} points pass its limit of {MOST_CENTRES:,}. "
            "Use fewer, or the rbf method."
        )
