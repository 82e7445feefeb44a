"""Large problems, whose smooth form is never assembled, against the assembled matrices and exact spectra."""

import numpy as np
import pytest
import shapely

import trajcoh
from tests.support import TURN, frame_of, on_globe, spectrum, torus_spectrum
from trajcoh.base.threads import using_threads
from trajcoh.laplacian import weak
from trajcoh.laplacian.solvers.stripes import LARGE

SQUARE = shapely.box(0, 0, 1, 1)
CAT_MAP = np.array([[2, 1], [1, 1]])


def scattered(missing=0.0):
    """Positions (time, track, axis) in the unit square. They are enough for several patches of cells."""
    random = np.random.default_rng(0)
    positions = random.random((3, 700, 2))
    positions[random.random((3, 700)) < missing] = np.nan
    return positions


def mixed_torus():
    start = TURN * np.random.default_rng(0).random((LARGE + 100, 2))
    return frame_of([start, start @ CAT_MAP.T % TURN])


CASES = {
    "gaps": (lambda: frame_of(scattered(missing=0.2)), {}),
    "seams": (lambda: frame_of(scattered()), {"period": {"x": 1, "y": 1}, "kernel": "wendland53"}),
    "walls": (lambda: frame_of(scattered()), {"domain": SQUARE}),
    "walls at zero": (lambda: frame_of(scattered()), {"domain": SQUARE, "boundary": "dirichlet"}),
    "edge at zero": (lambda: frame_of(scattered()), {"boundary": "dirichlet", "weights": "trapezoid"}),
    "sphere": (lambda: on_globe(scattered(), 179, 60, size=1), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_products_are_those_of_the_assembled_matrices(case):
    make, options = CASES[case]
    problem = trajcoh.dynamic_laplacian(make(), **options)._problem
    block = np.random.default_rng(1).standard_normal((len(problem.tracks), 19), np.float32)
    products = problem._unassembled() @ block
    for product, matrix in zip(products, problem.matrices(), strict=True):
        # Single precision has seven digits, and sums of many terms lose up to two.
        assert np.linalg.norm(product - matrix @ block) < 1e-5 * np.linalg.norm(product)


def test_products_do_not_depend_on_the_threads():
    pencil = trajcoh.dynamic_laplacian(frame_of(scattered()))._problem._unassembled()
    block = np.random.default_rng(1).standard_normal((pencil.height, 3), np.float32)
    with using_threads(1):
        alone = pencil @ block
    with using_threads(3):
        assert np.array_equal(pencil @ block, alone)


def test_a_large_problem_has_the_exact_spectrum_without_being_assembled():
    operator = trajcoh.dynamic_laplacian(mixed_torus(), period={"x": TURN, "y": TURN})
    eigenvalues, _ = operator.eigenpairs(5)
    assert "form" not in vars(operator._problem)
    # Linear elements are several times further off.
    assert eigenvalues == pytest.approx(torus_spectrum(CAT_MAP, 5), rel=2e-4)


def test_a_search_that_is_slow_without_the_matrices_is_finished_with_them(monkeypatch):
    monkeypatch.setattr(weak, "MOST_UNASSEMBLED", 1)
    eigenvalues = spectrum(mixed_torus(), 5, period={"x": TURN, "y": TURN})
    assert eigenvalues == pytest.approx(torus_spectrum(CAT_MAP, 5), rel=2e-4)
