"""The standard test flows."""

from collections.abc import Callable

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import check_choice
from trajcoh.flows.flow import Flow

TURN = 2 * np.pi


def standard_map(*, a: float = 0.971635) -> Flow:
    """Two iterates of (x, y) ↦ (x + y + a sin x, y + a sin x) on the torus."""

    def forwards(points: Floats) -> Floats:
        x, y = points.T
        kicked = y + a * np.sin(x)
        return np.column_stack([x + kicked, kicked])

    def backwards(points: Floats) -> Floats:
        x, y = points.T
        return np.column_stack([x - y, y - a * np.sin(x - y)])

    return Flow.from_map(forwards, [(0, TURN)] * 2, periodic="xy", times=(0, 2), inverse=backwards)


def cylinder(*, c: float = 0.5, nu: float = 0.25, epsilon: float = 0.25) -> Flow:
    """Froyland and Junge's forced travelling wave, with two eddies in a mixing sea."""

    def velocity(t: float, points: Floats) -> Floats:
        x, y = points.T
        # sin π is not 0 in floating point, and the walls are unstable: points on them would leave.
        sin_y = np.sin(np.minimum(y, np.pi - y))
        amplitude, sin_x = 1 + 0.125 * np.sin(2 * np.sqrt(5) * t), np.sin(x - nu * t)
        g = sin_x * sin_y + y / 2 - np.pi / 4
        forcing = epsilon * np.sin(t / 2) / (g**2 + 1) ** 2
        return np.column_stack([c - amplitude * sin_x * np.cos(y) + forcing, amplitude * np.cos(x - nu * t) * sin_y])

    return Flow.from_velocity(velocity, [(0, TURN), (0, np.pi)], periodic="x", times=(0, 40), step=0.1)


def double_gyre() -> Flow:
    """Two gyres side by side that turn into two gyres one above the other."""

    def velocity(t: float, points: Floats) -> Floats:
        x, y = np.pi * points.T
        s = np.clip(t, 0, 1) ** 2 * (3 - 2 * np.clip(t, 0, 1))
        u = -(1 - s) * np.sin(2 * x) * np.cos(y) - 2 * s * np.sin(x) * np.cos(2 * y)
        v = 2 * (1 - s) * np.cos(2 * x) * np.sin(y) + s * np.cos(x) * np.sin(2 * y)
        return np.column_stack([np.pi * u, np.pi * v])

    return Flow.from_velocity(velocity, [(0, 1)] * 2, times=np.arange(11) / 10, step=0.005)


def bickley_jet() -> Flow:
    """A meandering jet between two rows of three vortices, in Mm and days."""
    speed, width, radius = 62.66 * 86400 / 1e6, 1.77, 6.371
    wavenumbers = 2 * np.arange(1, 4) / radius
    amplitudes = np.array([0.0075, 0.15, 0.3])
    c2, c3 = 0.205 * speed, 0.461 * speed
    phase_speeds = np.array([c3 + (np.sqrt(5) - 1) * (c2 - c3), c2, c3])

    def velocity(t: float, points: Floats) -> Floats:
        x, y = points.T
        # The waves are harmonics of the first, so one exponential serves all three.
        first = np.exp(1j * wavenumbers[0] * x)
        a = amplitudes * np.exp(-1j * wavenumbers * phase_speeds * t)
        b = a * wavenumbers
        wave = (first * (a[0] + first * (a[1] + first * a[2]))).real
        slope = -(first * (b[0] + first * (b[1] + first * b[2]))).imag
        tanh = np.tanh(y / width)
        core = speed * (1 - tanh**2)
        return np.column_stack([core * (1 + 2 * tanh * wave), core * width * slope])

    domain = [(0, np.pi * radius), (-3, 3)]
    return Flow.from_velocity(velocity, domain, periodic="x", times=2.0 * np.arange(21), step=0.1)


def abc(*, a: float = 3**0.5, b: float = 2**0.5, c: float = 1.0) -> Flow:
    """The steady Arnold–Beltrami–Childress flow on the 3-torus, with six vortex tubes."""

    def velocity(_: float, points: Floats) -> Floats:
        (sin_x, sin_y, sin_z), (cos_x, cos_y, cos_z) = np.sin(points.T), np.cos(points.T)
        return np.column_stack([a * sin_z + c * cos_y, b * sin_x + a * cos_z, c * sin_y + b * cos_x])

    return Flow.from_velocity(velocity, [(0, TURN)] * 3, periodic="xyz", times=5.0 * np.arange(7), step=0.05)


FLOWS: dict[str, Callable[..., Flow]] = {
    "standard-map": standard_map,
    "cylinder": cylinder,
    "double-gyre": double_gyre,
    "bickley-jet": bickley_jet,
    "abc": abc,
}


def example_flow(name: str, **parameters: float) -> Flow:
    """A built-in flow: "standard-map" (a), "cylinder" (c, nu, epsilon), "double-gyre", "bickley-jet" or
    "abc" (a, b, c).

    Examples
    --------
    >>> len(example_flow("double-gyre").tracks(100))
    100
    """
    check_choice("flow", name, FLOWS)
    return FLOWS[name](**parameters)
