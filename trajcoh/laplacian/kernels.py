"""Wendland's compactly supported functions, with their exact derivatives."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from trajcoh.base.arrays import Floats


@dataclass(frozen=True)
class Wendland:
    """ψ(r) = (1 − r)^power · polynomial(r) for r < 1, and 0 beyond."""

    power: int
    coefficients: tuple[float, ...]

    def __call__(self, r: Floats) -> Floats:
        r = np.minimum(r, 1.0)
        return np.asarray((1 - r) ** self.power * Polynomial(self.coefficients)(r))

    def slope_over_r(self, r: Floats) -> Floats:
        """ψ′(r) / r, which is smooth at 0. The gradient of ψ(‖x‖) is x times this."""
        return self._derivative()._over_r()(r)

    def laplacian(self, r: Floats, dims: int) -> Floats:
        """The Laplacian of ψ(‖x‖) in `dims` dimensions."""
        return np.asarray(self._derivative()._derivative()(r) + (dims - 1) * self.slope_over_r(r))

    def _derivative(self) -> "Wendland":
        polynomial = Polynomial(self.coefficients)
        derived = Polynomial([1, -1]) * polynomial.deriv() - self.power * polynomial
        return Wendland(self.power - 1, tuple(derived.coef))

    def _over_r(self) -> "Wendland":
        return Wendland(self.power, self.coefficients[1:])


KERNELS = {
    "wendland31": Wendland(4, (1, 4)),
    "wendland42": Wendland(6, (1, 6, 35 / 3)),
    "wendland53": Wendland(8, (1, 8, 25, 32)),
    "wendland64": Wendland(10, (1, 10, 42, 90, 429 / 5)),
}
