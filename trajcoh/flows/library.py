"""The standard test flows. Their symbols and default values are those of the literature.

Their functions stand at the top level, since a flow that held a nested function could not be pickled.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import check_choice
from trajcoh.flows.flow import Flow

TURN = 2 * np.pi
SECONDS_IN_DAY = 86400
METRES_IN_MEGAMETRE = 1e6


def standard_map(*, a: float = 0.971635) -> Flow:
    """Two iterates of (x, y) ↦ (x + y + a sin x, y + a sin x) on the torus."""
    forwards = partial(_standard_map_forwards, a=a)
    backwards = partial(_standard_map_backwards, a=a)
    return Flow.from_map(forwards, [(0, TURN)] * 2, periodic="xy", times=(0, 2), inverse=backwards)


def _standard_map_forwards(points: Floats, *, a: float) -> Floats:
    x, y = points.T
    next_y = y + a * np.sin(x)
    return np.column_stack([x + next_y, next_y])


def _standard_map_backwards(points: Floats, *, a: float) -> Floats:
    x, y = points.T
    previous_x = x - y
    return np.column_stack([previous_x, y - a * np.sin(previous_x)])


def cylinder(*, c: float = 0.5, nu: float = 0.25, epsilon: float = 0.25) -> Flow:
    """Froyland and Junge's forced travelling wave, with two eddies in a mixing sea.

        u = c − A(t) sin(x − νt) cos y + ε sin(t/2) / (g² + 1)²
        v = A(t) cos(x − νt) sin y

    Here A(t) = 1 + sin(2√5 t) / 8, and g = sin(x − νt) sin y + y/2 − π/4.
    """
    velocity = partial(_cylinder_velocity, c=c, nu=nu, epsilon=epsilon)
    return Flow.from_velocity(velocity, [(0, TURN), (0, np.pi)], periodic="x", times=(0, 40), step=0.1)


def _cylinder_velocity(t: float, points: Floats, *, c: float, nu: float, epsilon: float) -> Floats:
    x, y = points.T
    phase = x - nu * t
    sin_phase = np.sin(phase)
    # sin π is not 0 in floating point, and the walls are unstable: points on them would leave.
    sin_y = np.sin(np.minimum(y, np.pi - y))
    amplitude = 1 + 0.125 * np.sin(2 * np.sqrt(5) * t)
    g = sin_phase * sin_y + y / 2 - np.pi / 4
    forcing = epsilon * np.sin(t / 2) / (g**2 + 1) ** 2
    u = c - amplitude * sin_phase * np.cos(y) + forcing
    v = amplitude * np.cos(phase) * sin_y
    return np.column_stack([u, v])


def double_gyre() -> Flow:
    """Two gyres side by side that turn into two gyres one above the other.

        ψ = (1 − s) sin 2πx sin πy + s sin πx sin 2πy

    Here u = −∂ψ/∂y and v = ∂ψ/∂x, and s = t²(3 − 2t) rises from 0 to 1 in unit time.
    """
    return Flow.from_velocity(_double_gyre_velocity, [(0, 1)] * 2, times=np.arange(11) / 10, step=0.005)


def _double_gyre_velocity(t: float, points: Floats) -> Floats:
    x, y = np.pi * points.T
    progress = np.clip(t, 0, 1)
    s = progress**2 * (3 - 2 * progress)
    u = -(1 - s) * np.sin(2 * x) * np.cos(y) - 2 * s * np.sin(x) * np.cos(2 * y)
    v = 2 * (1 - s) * np.cos(2 * x) * np.sin(y) + s * np.cos(x) * np.sin(2 * y)
    return np.column_stack([np.pi * u, np.pi * v])


def bickley_jet() -> Flow:
    """A meandering jet between two rows of three vortices, in Mm and days.

        ψ = −U L tanh(y/L) + U L sech²(y/L) Σ Aₙ cos kₙ(x − cₙt)

    Here u = −∂ψ/∂y and v = ∂ψ/∂x. The jet has the speed U and the width L, and carries three waves.
    """
    speed = 62.66 * SECONDS_IN_DAY / METRES_IN_MEGAMETRE
    width = 1.77
    earth_radius = 6.371
    wavenumbers = 2 * np.arange(1, 4) / earth_radius
    amplitudes = np.array([0.0075, 0.15, 0.3])
    c2 = 0.205 * speed
    c3 = 0.461 * speed
    c1 = c3 + (np.sqrt(5) - 1) * (c2 - c3)
    phase_speeds = np.array([c1, c2, c3])

    velocity = partial(
        _bickley_velocity,
        speed=speed,
        width=width,
        wavenumbers=wavenumbers,
        amplitudes=amplitudes,
        phase_speeds=phase_speeds,
    )
    domain = [(0, np.pi * earth_radius), (-3, 3)]
    return Flow.from_velocity(velocity, domain, periodic="x", times=2.0 * np.arange(21), step=0.1)


def _bickley_velocity(
    t: float,
    points: Floats,
    *,
    speed: float,
    width: float,
    wavenumbers: Floats,
    amplitudes: Floats,
    phase_speeds: Floats,
) -> Floats:
    x, y = points.T
    # The waves are harmonics of the first, so one exponential serves all three.
    fundamental = np.exp(1j * wavenumbers[0] * x)
    coefficients = amplitudes * np.exp(-1j * wavenumbers * phase_speeds * t)
    waves = _sum_harmonics(coefficients, fundamental).real
    waves_slope = -_sum_harmonics(coefficients * wavenumbers, fundamental).imag
    tanh = np.tanh(y / width)
    jet = speed * (1 - tanh**2)
    u = jet * (1 + 2 * tanh * waves)
    v = jet * width * waves_slope
    return np.column_stack([u, v])


def _sum_harmonics(a: Floats, z: Floats) -> Floats:
    """a₁z + a₂z² + a₃z³, by Horner's rule."""
    return np.asarray(z * (a[0] + z * (a[1] + z * a[2])))


def abc(*, a: float = 3**0.5, b: float = 2**0.5, c: float = 1.0) -> Flow:
    """The steady Arnold–Beltrami–Childress flow on the 3-torus, with six vortex tubes."""
    velocity = partial(_abc_velocity, a=a, b=b, c=c)
    return Flow.from_velocity(velocity, [(0, TURN)] * 3, periodic="xyz", times=5.0 * np.arange(7), step=0.05)


def _abc_velocity(_time: float, points: Floats, *, a: float, b: float, c: float) -> Floats:
    sin_x, sin_y, sin_z = np.sin(points.T)
    cos_x, cos_y, cos_z = np.cos(points.T)
    u = a * sin_z + c * cos_y
    v = b * sin_x + a * cos_z
    w = c * sin_y + b * cos_x
    return np.column_stack([u, v, w])


FLOWS: dict[str, Callable[..., Flow]] = {
    "standard-map": standard_map,
    "cylinder": cylinder,
    "double-gyre": double_gyre,
    "bickley-jet": bickley_jet,
    "abc": abc,
}


def example_flow(name: str, **parameters: float) -> Flow:
    """A built-in flow.

    Parameters
    ----------
    name : {"standard-map", "cylinder", "double-gyre", "bickley-jet", "abc"}
        Which flow.
    **parameters : float
        Constants of its equations. The double gyre and the Bickley jet take none.

        - "standard-map": the strength of the kick, `a` = 0.971635.
        - "cylinder": the mean current, `c` = 0.5; the wave's speed, `nu` = 0.25; the forcing, `epsilon` = 0.25.
        - "abc": the three amplitudes, `a` = √3, `b` = √2 and `c` = 1.

    Returns
    -------
    Flow
        With its usual domain and times.

    Examples
    --------
    >>> len(example_flow("double-gyre").tracks(100))
    100
    """
    check_choice("flow", name, FLOWS)
    return FLOWS[name](**parameters)
