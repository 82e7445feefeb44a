"""Schemes for x′ = F(t, x), applied to many points at once."""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import DOP853

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError

Field = Callable[[float, Floats], Floats]


def runge_kutta(field: Field, state: Floats, start: float, end: float, step: float) -> Floats:
    """The classical fourth-order scheme, in equal steps no longer than `step`."""
    count = max(1, math.ceil(abs(end - start) / step - 1e-9))
    h = (end - start) / count
    for t in start + h * np.arange(count):
        a = field(t, state)
        b = field(t + h / 2, state + h / 2 * a)
        c = field(t + h / 2, state + h / 2 * b)
        state = state + h / 6 * (a + 2 * (b + c) + field(t + h, state + h * c))
    return state


def adaptive(field: Field, state: Floats, start: float, end: float, tolerance: float, scale: float) -> Floats:
    """Dormand and Prince's eighth-order scheme. The points share their steps."""
    # SciPy controls the root mean square error, which would let one point among many stray.
    tolerance = max(tolerance / math.sqrt(state.size), 1e-13)
    solver = DOP853(
        lambda t, flat: field(t, flat.reshape(state.shape)).ravel(),
        start, state.ravel(), end, rtol=tolerance, atol=tolerance * scale,
    )  # fmt: skip
    while solver.status == "running":
        solver.step()
    if solver.status == "failed":
        raise TrajcohError(
            f"The adaptive scheme cannot get past time {solver.t:g}. Check that the velocity is finite and "
            "smooth there, or give a fixed `step`."
        )
    return np.asarray(solver.y).reshape(state.shape)
