"""Eigenvalues against exact ones."""

import numpy as np
import pytest
import scipy.linalg
from scipy.spatial.transform import Rotation

import trajcoh
from tests.support import (
    RADIUS,
    STANDARD_MAP,
    TURN,
    frame_of,
    geographic_frame,
    leading,
    median_error,
    spectrum,
    torus_spectrum,
)  # fmt: skip
from trajcoh import Flow


def standard_map_error(tracks, method):
    flow = trajcoh.example_flow("standard-map")
    spectra = [spectrum(flow.tracks(tracks, seed=seed), 4, method=method) for seed in range(8)]
    return np.median(np.abs(spectra - STANDARD_MAP[:4]).max(axis=1))


def test_standard_map_from_400_tracks():
    rbf, fem = standard_map_error(400, "rbf"), standard_map_error(400, "fem")
    assert rbf < 3e-3
    assert fem > 20 * rbf


@pytest.mark.parametrize(("method", "gain"), [("rbf", 8), ("fem", 3)])
def test_four_times_the_tracks_cut_the_error(method, gain):
    assert standard_map_error(100, method) > gain * standard_map_error(400, method)


def test_strained_rectangle():
    flow = Flow.from_map(lambda points: points * [1.5, 1 / 1.5], [(0, 2), (0, 1)])
    exact = leading(lambda m, n: -(np.pi**2) * (m**2 * (1 + 1.5**-2) / 4 + n**2 * (1 + 1.5**2)) / 2, [range(7)] * 2, 6)
    errors = [median_error(flow, exact, tracks) for tracks in (500, 2000, 8000)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.05


def test_sheared_cylinder_has_the_oblique_boundary_condition():
    flow = Flow.from_map(lambda points: points @ [[1, 0], [1, 1]], [(0, TURN), (0, 2)], periodic="x")
    exact = leading(lambda k, n: -(5 * k**2 / 4 + (n * np.pi / 2) ** 2), [range(-3, 4), range(4)], 8)
    coarse, fine = median_error(flow, exact, 500), median_error(flow, exact, 8000)
    assert fine < min(0.05, coarse / 3)  # As for the rectangle: the sample falls short of the walls.


@pytest.mark.parametrize("matrix", [[[1, 1], [0, 1]], [[2, 1], [1, 1]]])
def test_linear_map_of_the_torus(matrix):
    flow = Flow.from_map(lambda points: points @ np.transpose(matrix), [(0, TURN)] * 2, periodic="xy")
    coarse, fine = (median_error(flow, torus_spectrum(matrix, 7), tracks) for tracks in (250, 1000))
    assert fine < min(0.003, coarse / 3)


def test_a_regular_grid_of_tracks_tiles_the_torus():
    flow = Flow.from_map(lambda points: points @ [[1, 0], [1, 1]], [(0, TURN)] * 2, periodic="xy")
    result = trajcoh.find_coherent_sets(flow.tracks(flow.grid(24)), n_sets=1)
    assert result.domain_area == pytest.approx(TURN**2, rel=1e-12)
    assert result.eigenvalues[:7] == pytest.approx(torus_spectrum([[1, 1], [0, 1]], 7), rel=0.005)


def test_rigid_rotation_of_the_sphere():
    def error(tracks, seed):
        points = np.random.default_rng(seed).normal(size=(tracks, 3))
        frame = geographic_frame([Rotation.from_rotvec([0.3 * t, t, 0.1]).apply(points) for t in range(3)])
        return np.abs(spectrum(frame, 9)[1:] * RADIUS**2 / -np.repeat([2, 6], [3, 5]) - 1).max()

    coarse, fine = (np.median([error(tracks, seed) for seed in range(5)]) for tracks in (150, 600))
    assert fine < min(0.02, coarse / 2)


def test_twisting_disc():
    def draw(seed):
        square, angle = np.random.default_rng(seed).uniform(0, [1, TURN], (3000, 2)).T
        z = np.sqrt(square) * np.exp(1j * (angle + np.linspace(0, 15, 11)[:, None] * square))
        result = trajcoh.find_coherent_sets(frame_of(np.stack([z.real, z.imag], -1)), n_sets=1)
        return result.eigenvalues[1], result.sets.h[1], result.sets.length[1] / TURN

    eigenvalue, h, radius = np.median([draw(seed) for seed in range(5)], axis=0)
    assert eigenvalue == pytest.approx(-14.68, rel=0.03)
    assert h == pytest.approx(2 * np.sqrt(2), rel=0.03)
    assert radius == pytest.approx(np.sqrt(0.5), rel=0.03)


def test_trapezoid_weights_integrate_over_time():
    flow = Flow.from_map(lambda points: points @ [[1, 0], [1, 1]], [(0, TURN)] * 2, periodic="xy", times=(0, 1, 3))
    weights, times = np.array([1, 3, 2]) / 6, np.array([0, 1, 3])
    exact = leading(lambda k, m: -weights @ (k**2 + (m - times * k) ** 2), [range(-3, 4)] * 2, 5)
    assert spectrum(flow.tracks(1000), 5, weights="trapezoid") == pytest.approx(exact, rel=0.003)


@pytest.mark.parametrize("method", ["rbf", "fem"])
@pytest.mark.parametrize("count", [600, 1400], ids=["factored", "multigrid"])
def test_the_iterative_solver_agrees_with_a_dense_one(count, method):
    operator = trajcoh.dynamic_laplacian(trajcoh.example_flow("double-gyre").tracks(count), method=method)
    stiffness, mass = operator.stiffness.toarray(), operator.mass.toarray()
    values, functions = operator.eigenpairs(12)
    assert stiffness == pytest.approx(stiffness.T, abs=1e-9)
    assert stiffness.sum(axis=1) == pytest.approx(0, abs=1e-6)
    assert values == pytest.approx(-scipy.linalg.eigvalsh(stiffness, mass)[:12], rel=1e-6, abs=1e-6)
    vectors = functions.loc[operator.ids].to_numpy()
    assert vectors.T @ mass @ vectors / mass.sum() == pytest.approx(np.eye(12), abs=1e-4)


@pytest.mark.parametrize("kernel", ["wendland42", "wendland53", "wendland64"])
def test_every_kernel_beats_linear_elements(kernel):
    tracks = trajcoh.example_flow("standard-map").tracks(400)
    assert spectrum(tracks, 4, kernel=kernel) == pytest.approx(STANDARD_MAP[:4], abs=0.01)


def test_an_eigenfunction_can_be_evaluated_anywhere_at_any_time():
    flow = Flow.from_map(lambda points: points @ [[1, 0], [1, 1]], [(0, TURN), (0, 6)], periodic="x")
    result = trajcoh.find_coherent_sets(flow.tracks(2000), n_sets=1)
    points = np.random.default_rng(1).uniform([-9, 0.3], [9, 5.7], (300, 2))
    before, after = result.evaluate(2, points, 0), result.evaluate(2, flow.advect(points, 0, 1), 1)
    assert before == pytest.approx(after, abs=2e-3)
    assert np.abs(before) == pytest.approx(np.sqrt(2) * np.abs(np.cos(np.pi * points[:, 1] / 6)), abs=0.03)
    assert np.isnan(result.evaluate(2, [[1, 7]], 0)).all()
    assert abs(result.evaluate(2, [[1, 7]], 0, extend=True)) == pytest.approx(np.sqrt(2), abs=0.03)
    with pytest.raises(trajcoh.TrajcohError, match="not an analysed time"):
        result.evaluate(2, points, 0.4)


def test_distances_and_values_on_the_sphere(drifters):
    from pyproj import Geod

    time = drifters.times[3]
    row = drifters._findings.snapshots.coordinates[3]
    here = drifters.labels.index[~np.isnan(row[:, 0])]
    row = row[~np.isnan(row[:, 0])]
    expected = Geod(a=RADIUS, b=RADIUS).inv(*np.broadcast_to(row[0], row.shape).T, *row.T)[2]
    assert drifters.distance_matrix(time).loc[here[0], here].to_numpy() == pytest.approx(expected, abs=1e-6)
    values = drifters.evaluate(2, row, time)
    inside = np.isfinite(values)
    assert inside.mean() > 0.95
    assert values[inside] == pytest.approx(drifters.eigenfunctions.loc[here[inside], 2].to_numpy(), abs=1e-6)
