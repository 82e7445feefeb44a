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
)
from trajcoh import Flow

pytestmark = pytest.mark.slow


def shear(points):
    """(x, y) to (x + y, y)."""
    return points @ [[1, 0], [1, 1]]


def standard_map_error(tracks, method):
    flow = trajcoh.example_flow("standard-map")
    spectra = [spectrum(flow.tracks(tracks, seed=seed), 4, method=method) for seed in range(8)]
    worst_errors = np.abs(spectra - STANDARD_MAP[:4]).max(axis=1)
    return np.median(worst_errors)


def test_standard_map_from_400_tracks():
    rbf = standard_map_error(400, "rbf")
    fem = standard_map_error(400, "fem")
    assert rbf < 3e-3
    assert fem > 20 * rbf


@pytest.mark.parametrize(("method", "gain"), [("rbf", 8), ("fem", 3)])
def test_four_times_the_tracks_cut_the_error(method, gain):
    assert standard_map_error(100, method) > gain * standard_map_error(400, method)


def test_strained_rectangle():
    stretch = 1.5

    def eigenvalue(m, n):
        along_x = (m * np.pi / 2) ** 2
        along_y = (n * np.pi) ** 2
        before = along_x + along_y
        after = along_x / stretch**2 + along_y * stretch**2
        return -(before + after) / 2

    flow = Flow.from_map(lambda points: points * [stretch, 1 / stretch], [(0, 2), (0, 1)])
    exact = leading(eigenvalue, [range(7)] * 2, 6)
    errors = [median_error(flow, exact, tracks) for tracks in (500, 2000, 8000)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.05


def test_sheared_cylinder_has_the_oblique_boundary_condition():
    flow = Flow.from_map(shear, [(0, TURN), (0, 2)], periodic="x")
    exact = leading(lambda k, n: -(5 * k**2 / 4 + (n * np.pi / 2) ** 2), [range(-3, 4), range(4)], 8)
    coarse = median_error(flow, exact, 500)
    fine = median_error(flow, exact, 8000)
    assert fine < min(0.05, coarse / 3)  # As for the rectangle: the sample falls short of the walls.


@pytest.mark.parametrize("matrix", [[[1, 1], [0, 1]], [[2, 1], [1, 1]]])
def test_linear_map_of_the_torus(matrix):
    flow = Flow.from_map(lambda points: points @ np.transpose(matrix), [(0, TURN)] * 2, periodic="xy")
    exact = torus_spectrum(matrix, 7)
    coarse = median_error(flow, exact, 250)
    fine = median_error(flow, exact, 1000)
    assert fine < min(0.003, coarse / 3)


def test_a_regular_grid_of_tracks_tiles_the_torus():
    flow = Flow.from_map(shear, [(0, TURN)] * 2, periodic="xy")
    result = trajcoh.find_coherent_sets(flow.tracks(flow.grid(24)), n_sets=1)
    assert result.domain_area == pytest.approx(TURN**2, rel=1e-12)
    assert result.eigenvalues[:7] == pytest.approx(torus_spectrum([[1, 1], [0, 1]], 7), rel=0.005)


def test_rigid_rotation_of_the_sphere():
    # The spherical harmonics of degree l have the eigenvalue −l (l + 1) / R², 2l + 1 times over.
    exact = -np.repeat([2, 6], [3, 5]) / RADIUS**2

    def error(tracks, seed):
        points = np.random.default_rng(seed).normal(size=(tracks, 3))
        rotations = [Rotation.from_rotvec([0.3 * t, t, 0.1]) for t in range(3)]
        frame = geographic_frame([rotation.apply(points) for rotation in rotations])
        found = spectrum(frame, 9)[1:]
        return np.abs(found / exact - 1).max()

    coarse = np.median([error(150, seed) for seed in range(5)])
    fine = np.median([error(600, seed) for seed in range(5)])
    assert fine < min(0.02, coarse / 2)


def test_twisting_disc():
    def draw(seed):
        radius_squared, first_angle = np.random.default_rng(seed).uniform(0, [1, TURN], (3000, 2)).T
        times = np.linspace(0, 15, 11)[:, None]
        angles = first_angle + times * radius_squared
        z = np.sqrt(radius_squared) * np.exp(1j * angles)
        positions = np.stack([z.real, z.imag], axis=-1)
        result = trajcoh.find_coherent_sets(frame_of(positions), n_sets=1)
        return result.eigenvalues[1], result.sets.h[1], result.sets.length[1] / TURN

    eigenvalue, h, radius = np.median([draw(seed) for seed in range(5)], axis=0)
    assert eigenvalue == pytest.approx(-14.68, rel=0.03)
    assert h == pytest.approx(2 * np.sqrt(2), rel=0.03)
    assert radius == pytest.approx(np.sqrt(0.5), rel=0.03)


def test_trapezoid_weights_integrate_over_time():
    flow = Flow.from_map(shear, [(0, TURN)] * 2, periodic="xy", times=(0, 1, 3))
    times = np.array([0, 1, 3])
    weights = np.array([1, 3, 2]) / 6
    exact = leading(lambda k, m: -weights @ (k**2 + (m - times * k) ** 2), [range(-3, 4)] * 2, 5)
    assert spectrum(flow.tracks(1000), 5, weights="trapezoid") == pytest.approx(exact, rel=0.003)


@pytest.mark.parametrize("method", ["rbf", "fem"])
@pytest.mark.parametrize("count", [600, 1400], ids=["factored", "multigrid"])
def test_the_iterative_solver_agrees_with_a_dense_one(count, method):
    tracks = trajcoh.example_flow("double-gyre").tracks(count)
    operator = trajcoh.dynamic_laplacian(tracks, method=method)
    stiffness = operator.stiffness.toarray()
    mass = operator.mass.toarray()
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
    flow = Flow.from_map(shear, [(0, TURN), (0, 6)], periodic="x")
    result = trajcoh.find_coherent_sets(flow.tracks(2000), n_sets=1)
    points = np.random.default_rng(1).uniform([-9, 0.3], [9, 5.7], (300, 2))
    before = result.evaluate(2, points, 0)
    after = result.evaluate(2, flow.advect(points, 0, 1), 1)
    exact = np.sqrt(2) * np.cos(np.pi * points[:, 1] / 6)
    assert before == pytest.approx(after, abs=2e-3)
    assert np.abs(before) == pytest.approx(np.abs(exact), abs=0.03)

    outside = [[1, 7]]
    assert np.isnan(result.evaluate(2, outside, 0)).all()
    assert abs(result.evaluate(2, outside, 0, extend=True)) == pytest.approx(np.sqrt(2), abs=0.03)
    with pytest.raises(trajcoh.TrajcohError, match="not an analysed time"):
        result.evaluate(2, points, 0.4)


def test_distances_and_values_on_the_sphere(drifters):
    from pyproj import Geod

    time = drifters.times[3]
    coordinates = drifters._findings.snapshots.coordinates[3]
    present = ~np.isnan(coordinates[:, 0])
    ids = drifters.labels.index[present]
    positions = coordinates[present]

    lon, lat = positions.T
    first_lon = np.full_like(lon, lon[0])
    first_lat = np.full_like(lat, lat[0])
    _, _, expected = Geod(a=RADIUS, b=RADIUS).inv(first_lon, first_lat, lon, lat)
    from_first = drifters.distance_matrix(time).loc[ids[0], ids]
    assert from_first.to_numpy() == pytest.approx(expected, abs=1e-6)

    values = drifters.evaluate(2, positions, time)
    inside = np.isfinite(values)
    assert inside.mean() > 0.95
    assert values[inside] == pytest.approx(drifters.eigenfunctions.loc[ids[inside], 2].to_numpy(), abs=1e-6)
