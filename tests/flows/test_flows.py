"""Flow maps and Jacobians against closed forms."""

import numpy as np
import pytest
import shapely
from scipy.linalg import expm

import trajcoh
from tests.support import TURN, positions_of
from trajcoh import Flow, TrajcohError

MATRIX = np.array([[0.3, -1.0], [2.0, -0.3]])
POINTS = np.random.default_rng(0).uniform(0.1, 0.9, (20, 2))


def linear(**options):
    """x′ = 2t M x, whose flow map from s to t is exp((t² − s²) M)."""
    return Flow.from_velocity(lambda t, x: 2 * t * x @ MATRIX.T, [(-9, 9)] * 2, **options)


def linear_gradient(t, x):
    return np.tile(2 * t * MATRIX, (len(x), 1, 1))


@pytest.mark.parametrize("options", [{}, {"step": 0.002}, {"gradient": linear_gradient}])
@pytest.mark.parametrize(("start", "end"), [(0, 1.5), (1.5, 0.5)])
def test_a_linear_flow_both_ways(options, start, end):
    flow = linear(**options)
    exact = expm((end**2 - start**2) * MATRIX)
    assert flow.advect(POINTS, start, end) == pytest.approx(POINTS @ exact.T, abs=1e-6)
    assert flow.jacobian(POINTS, start, end) == pytest.approx(np.tile(exact, (20, 1, 1)), abs=1e-6)


def test_runge_kutta_is_of_fourth_order():
    exact = POINTS @ expm(MATRIX).T
    coarse_error = np.abs(linear(step=0.1).advect(POINTS, 0, 1) - exact).max()
    fine_error = np.abs(linear(step=0.05).advect(POINTS, 0, 1) - exact).max()
    assert np.log2(coarse_error / fine_error) == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("name", ["standard-map", "double-gyre", "bickley-jet", "abc"])
def test_built_in_flows_keep_volume_and_can_be_undone(name):
    flow = trajcoh.example_flow(name)
    start, end = flow.times[:2]
    points, images = positions_of(flow.tracks(50, times=(start, end)))
    jacobians = flow.jacobian(points, start, end)
    assert np.linalg.det(jacobians) == pytest.approx(1, abs=0.01)
    assert flow.advect(images, end, start) == pytest.approx(points, abs=0.01)
    assert flow.jacobian(images, end, start) == pytest.approx(np.linalg.inv(jacobians), rel=0.02, abs=0.02)


def test_the_jacobian_of_a_map_that_wraps_its_own_output():
    cat_matrix = np.array([[2, 1], [1, 1]])
    flow = Flow.from_map(lambda x: (x @ cat_matrix) % TURN, [(0, TURN)] * 2, periodic="xy")
    exact = np.tile(cat_matrix @ cat_matrix, (16, 1, 1))
    assert flow.jacobian(flow.grid(4), 0, 2) == pytest.approx(exact, abs=1e-6)


def test_wall_points_of_the_cylinder_stay_on_the_wall():
    images = trajcoh.example_flow("cylinder").advect([[1, 0], [2, np.pi]], 0, 40)
    assert images[:, 1].tolist() == [0, np.pi]


def test_tracks_fill_a_polygon_evenly():
    ring = shapely.Point(0, 0).buffer(2) - shapely.Point(0, 0).buffer(1)
    tracks = Flow.from_map(lambda x: -x, ring).tracks(4000)
    x, y = positions_of(tracks)[0].T
    assert shapely.contains_xy(ring, x, y).all()
    inner_share_of_area = (1.5**2 - 1) / (2**2 - 1)
    assert np.mean(np.hypot(x, y) < 1.5) == pytest.approx(inner_share_of_area, abs=0.03)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Flow.from_map(np.sin, [(1, 0)]), "low, high"),
        (lambda: Flow.from_map(np.sin, [(0, 1)], periodic="y"), "axes that wrap"),
        (lambda: Flow.from_map(np.sin, [(0, 1)]).advect([[0.5]], 1, 0), "inverse"),
        (lambda: Flow.from_map(np.sin, [(0, 1)]).advect([[0.5]], 0, 0.5), "whole numbers"),
        (lambda: Flow.from_map(np.transpose, [(0, 1)] * 2).tracks(5), "column_stack"),
        (lambda: Flow.from_map(lambda x: x * np.nan, [(0, 1)]).tracks(5), "not finite"),
        (lambda: linear().advect([1, 2, 3], 0, 1), r"\(n, 2\)"),
        (lambda: linear().tracks(5, times=[1, 0]), "increasing"),
    ],
)
def test_misuse_is_explained(call, words):
    with pytest.raises(TrajcohError, match=words):
        call()
