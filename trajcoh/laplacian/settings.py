"""The choices that define a discrete dynamic Laplacian."""

from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_choice, check_positive
from trajcoh.base.wording import option
from trajcoh.laplacian.kernels import KERNELS

METHODS = ("rbf", "fem", "collocation")
BOUNDARIES = ("neumann", "dirichlet")
WEIGHTS = ("equal", "trapezoid")


@dataclass(frozen=True)
class Settings:
    """The options of `trajcoh.dynamic_laplacian` that shape the operator. None leaves a choice to the method."""

    method: str = "rbf"
    kernel: str | None = None
    shape: float | None = None
    boundary: str = "neumann"
    weights: str = "equal"
    max_radius: float | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("boundary", self.boundary, BOUNDARIES)
        check_choice("weights", self.weights, WEIGHTS)
        check_positive("shape", self.shape)
        check_positive("max_radius", self.max_radius)
        if self.kernel is not None:
            check_choice("kernel", self.kernel, KERNELS)
        if self.method == "fem" and (self.kernel or self.shape):
            raise TrajcohError(
                f"The fem method has no kernel. Leave out {option('kernel')} and {option('shape')}, "
                f"or use {option('method', 'rbf')}."
            )

    @property
    def dirichlet(self) -> bool:
        return self.boundary == "dirichlet"

    @property
    def constant_modes(self) -> int:
        """How many eigenfunctions at the head of the spectrum are constant, and so show no set."""
        return 0 if self.dirichlet else 1


def time_weights(times: Floats, rule: str) -> Floats:
    """Weights that sum to 1: equal for the discrete mean over times, or a quadrature for the integral."""
    check_choice("weights", rule, WEIGHTS)
    if rule == "equal":
        return np.full(len(times), 1 / len(times))
    # Each interval gives half of its share of the window to either end.
    duration = times[-1] - times[0]
    halves = np.diff(times) / (2 * duration)
    weights = np.zeros(len(times))
    weights[:-1] += halves
    weights[1:] += halves
    return weights
