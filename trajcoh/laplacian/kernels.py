"""Wendland's compactly supported functions, with their exact derivatives."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from trajcoh.base.arrays import Floats


@dataclass(frozen=True)
class Wendland:
    """ψ(r) = (1 − r)^power · p(r) for r < 1, and 0 beyond. The coefficients of p start from the constant."""

    power: int
    coefficients: tuple[float, ...]

    def __call__(self, r: Floats) -> Floats:
        r = np.minimum(r, 1.0)
        polynomial = Polynomial(self.coefficients)
        return np.asarray((1 - r) ** self.power * polynomial(r))

    def slope_over_r(self, r: Floats) -> Floats:
        """ψ′(r) / r, which is smooth at 0. The gradient of ψ(‖x‖) is x times this."""
        slope = self._derivative()
        # ψ′(0) = 0, so dividing by r only drops a constant term of zero.
        quotient = Wendland(slope.power, slope.coefficients[1:])
        return quotient(r)

    def laplacian(self, r: Floats, dims: int) -> Floats:
        """The Laplacian of ψ(‖x‖) in d dimensions: ψ″(r) + (d − 1) ψ′(r) / r."""
        second_derivative = self._derivative()._derivative()
        return np.asarray(second_derivative(r) + (dims - 1) * self.slope_over_r(r))

    def _derivative(self) -> "Wendland":
        """ψ′ = (1 − r)^(power − 1) · ((1 − r) p′ − power · p), which has the same form."""
        p = Polynomial(self.coefficients)
        one_minus_r = Polynomial([1, -1])
        derived = one_minus_r * p.deriv() - self.power * p
        return Wendland(self.power - 1, tuple(derived.coef))


# The digits are Wendland's indices l and k. The function has 2k continuous derivatives, and ψ(0) = 1.
KERNELS = {
    "wendland31": Wendland(4, (1, 4)),
    "wendland42": Wendland(6, (1, 6, 35 / 3)),
    "wendland53": Wendland(8, (1, 8, 25, 32)),
    "wendland64": Wendland(10, (1, 10, 42, 90, 429 / 5)),
}
