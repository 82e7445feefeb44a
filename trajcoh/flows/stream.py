"""Incompressible flows in a box, from their stream functions."""

from collections.abc import Callable

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.flows.flow import Flow

StreamFunction = Callable[[float, Floats, Floats], Floats]

# f′(x) = Im f(x + ih) / h subtracts nothing, so a tiny h gives the derivative to rounding error.
COMPLEX_STEP = 1e-20


def flow_from_stream(stream: StreamFunction, width: float, height: float, step: float) -> Flow:
    """The flow with u = −∂ψ/∂y and v = ∂ψ/∂x. The function ψ(t, x, y) must be analytic in x and y."""
    nudge = 1j * COMPLEX_STEP
    scale = 1 / COMPLEX_STEP

    def velocity(t: float, points: Floats) -> Floats:
        x, y = points.T
        u = -scale * stream(t, x, y + nudge).imag
        v = scale * stream(t, x + nudge, y).imag
        return np.column_stack([u, v])

    return Flow.from_velocity(velocity, [(0, width), (0, height)], step=step)
