"""The methods that the paper compares itself with, on the standard map."""

import numpy as np
import pytest

import trajcoh
from tests.support import STANDARD_MAP

MAP = trajcoh.example_flow("standard-map")


@pytest.fixture(scope="module")
def collocation():
    return trajcoh.collocate(MAP, MAP.grid(20), shape=0.4)


def assert_same_pattern(function, reference):
    """An eigenfunction's sign and scale are arbitrary."""
    assert abs(np.corrcoef(function, reference)[0, 1]) > 0.995


def test_the_fourier_reference(collocation):
    modes = trajcoh.fourier_modes(MAP)
    assert modes.values[:6] == pytest.approx(STANDARD_MAP, abs=2e-8)
    assert_same_pattern(modes.functions[:, 1], collocation.evaluate(2, modes.points))


def test_ulams_method(collocation):
    modes = trajcoh.ulam_modes(MAP, 64, samples=7)
    assert modes.values[:4] == pytest.approx(STANDARD_MAP[:4], abs=0.01)
    assert_same_pattern(modes.functions[:, 1], collocation.evaluate(2, modes.points))


def test_the_diffusive_construction(collocation):
    radius = 0.4
    modes = trajcoh.diffusive_modes(MAP, MAP.grid(20), radius, shape=0.4)
    # In the plane the singular values tend to 1 + radius² λ / 4.
    eigenvalues = (modes.values[:4] - 1) * 4 / radius**2
    assert eigenvalues == pytest.approx(STANDARD_MAP[:4], rel=0.05, abs=0.01)
    assert_same_pattern(modes.functions[:, 1], collocation.evaluate(2, modes.points))
    assert_same_pattern(modes.images[:, 1], collocation.evaluate(2, modes.points, time=2))


def test_too_little_diffusion_is_refused():
    with pytest.raises(trajcoh.TrajcohError, match="larger radius"):
        trajcoh.diffusive_modes(MAP, MAP.grid(20), 0.05)
