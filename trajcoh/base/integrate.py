"""Schemes for x′ = F(t, x), applied to many points at once."""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import DOP853

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError

Field = Callable[[float, Floats], Floats]

# A span that holds a whole number of steps, but for rounding, gets no extra step.
STEP_COUNT_SLACK = 1e-9
# SciPy warns of relative tolerances within a hundred times the machine's precision.
LEAST_TOLERANCE = 1e-13


def runge_kutta(field: Field, state: Floats, start: float, end: float, step: float) -> Floats:
    """The classical fourth-order scheme, in equal steps no longer than `step`."""
    step_count = max(1, math.ceil(abs(end - start) / step - STEP_COUNT_SLACK))
    h = (end - start) / step_count
    for t in start + h * np.arange(step_count):
        k1 = field(t, state)
        k2 = field(t + h / 2, state + h / 2 * k1)
        k3 = field(t + h / 2, state + h / 2 * k2)
        k4 = field(t + h, state + h * k3)
        state = state + h / 6 * (k1 + 2 * (k2 + k3) + k4)
    return state


def adaptive(field: Field, state: Floats, start: float, end: float, tolerance: float, scale: float) -> Floats:
    """Dormand and Prince's eighth-order scheme. The points share their steps.

    `tolerance` is the relative error in a step. Times the length `scale`, it is also the absolute error.
    """

    def flat_field(t: float, flat_state: Floats) -> Floats:
        return field(t, flat_state.reshape(state.shape)).ravel()

    # SciPy controls the root mean square error, which would let one point among many stray.
    rms_tolerance = max(tolerance / math.sqrt(state.size), LEAST_TOLERANCE)
    solver = DOP853(flat_field, start, state.ravel(), end, rtol=rms_tolerance, atol=rms_tolerance * scale)
    while solver.status == "running":
        solver.step()
    if solver.status == "failed":
        raise TrajcohError(
            f"The adaptive scheme cannot get past time {solver.t:g}. Check that the velocity is finite and "
            "smooth there, or give a fixed `step`."
        )
    return np.asarray(solver.y).reshape(state.shape)
