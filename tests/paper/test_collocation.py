"""The paper's collocation, against exact spectra."""

import numpy as np
import pytest
import shapely
from scipy.special import jn_zeros, jnp_zeros
from shapely.affinity import translate

import trajcoh
from tests.support import RADIUS, STANDARD_MAP, TURN, geographic_frame, leading, spectrum, torus_spectrum
from trajcoh import Flow, TrajcohError, collocate
from trajcoh.laplacian.kernels import KERNELS

pytestmark = pytest.mark.slow

MAP = trajcoh.example_flow("standard-map")
SHEAR = Flow.from_velocity(lambda t, x: x[:, ::-1] * [1, 0], [(0, TURN), (0, 2)], periodic="x", step=1)
DISC = shapely.Point(0, 0).buffer(1, quad_segs=256)


def error(collocation):
    """The largest error in the four leading eigenvalues of the standard map."""
    return np.abs(collocation.eigenvalues[:4] - STANDARD_MAP[:4]).max()


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("dims", [1, 2, 3])
def test_kernel_laplacians_against_differences(name, dims):
    kernel = KERNELS[name]
    x = np.random.default_rng(0).uniform(-0.7, 0.7, (50, dims))
    r = np.linalg.norm(x, axis=1)
    h = 1e-4
    differences = np.zeros(len(x))
    for step in h * np.eye(dims):
        ahead = kernel(np.linalg.norm(x + step, axis=1))
        behind = kernel(np.linalg.norm(x - step, axis=1))
        differences += (ahead - 2 * kernel(r) + behind) / h**2
    assert kernel.laplacian(r, dims) == pytest.approx(differences, abs=1e-4)


@pytest.mark.parametrize(
    ("variant", "tolerance"), [("transpose", 1e-3), ("koopman", 1e-3), ("images", 2e-3), ("coefficients", 2e-3)]
)
def test_standard_map_from_400_evaluations(variant, tolerance):
    collocation = collocate(MAP, MAP.grid(20), shape=0.4, variant=variant)
    assert error(collocation) < tolerance
    assert collocation.warnings == []
    for image in ("contour", "map"):
        assert collocation.find_sets(image=image).sets.h[1] == pytest.approx(0.715, rel=0.02)


def test_the_transpose_on_coefficients_is_poor_and_says_so():
    collocation = collocate(MAP, MAP.grid(20), shape=0.4, variant="coefficients-transpose")
    assert error(collocation) > 0.1
    assert "rbf" in collocation.warnings[0]


def test_nodes_that_are_not_the_centres():
    centres = MAP.grid(20)
    assert error(collocate(MAP, centres, nodes=centres + 0.05, shape=0.4)) < 2e-3


def test_least_squares():
    assert error(collocate(MAP, MAP.grid(20), nodes=MAP.grid(30), shape=0.4)) < 1e-4


def test_the_default_shape_puts_about_150_centres_in_a_support():
    support_radius = 1 / collocate(MAP, MAP.grid(20)).shape
    spacing = TURN / 20
    centres_in_support = np.pi * (support_radius / spacing) ** 2
    assert 100 < centres_in_support < 200


def test_symmetrising_gives_a_real_spectrum():
    centres = MAP.grid(16) + np.random.default_rng(0).normal(0, 0.03, (256, 2))
    assert np.abs(collocate(MAP, centres).spectrum.imag).max() > 1e-3
    assert np.abs(collocate(MAP, centres, symmetrise=True).spectrum.imag).max() < 1e-8


@pytest.mark.study
def test_convergence_orders_rise_with_smoothness():
    orders = []
    for kernel in KERNELS:
        coarse_error = error(collocate(MAP, MAP.grid(28), kernel=kernel, shape=0.8))
        fine_error = error(collocate(MAP, MAP.grid(36), kernel=kernel, shape=0.8))
        orders.append(np.log(coarse_error / fine_error) / np.log(36 / 28))
    assert orders == pytest.approx([3, 5, 7, 9], abs=0.5)


@pytest.mark.parametrize("variant", ["transpose", "koopman", "images"])
@pytest.mark.parametrize(
    ("options", "variance"),
    [({}, 1 / 4), ({"times": (0, 1, 3)}, 14 / 9), ({"times": np.linspace(0, 2, 9), "weights": "trapezoid"}, 11 / 32)],
)
def test_the_oblique_boundary_condition_on_a_sheared_cylinder(variant, options, variance):
    # The exact spectrum depends on the variance of the times: it is the mean metric's, sheared back.
    def eigenvalue(k, n):
        return -((1 + variance) * k**2 + (n * np.pi / 2) ** 2)

    exact = leading(eigenvalue, [range(-3, 4), range(4)], 6)
    found = collocate(SHEAR, SHEAR.grid((32, 12)), shape=0.2, variant=variant, **options).eigenvalues[:6]
    assert found == pytest.approx(exact, rel=0.02, abs=0.01)


def test_the_plain_neumann_condition_gives_another_spectrum():
    centres = SHEAR.grid((32, 12))
    oblique = collocate(SHEAR, centres, shape=0.2, boundary="neumann")
    plain = collocate(SHEAR, centres, shape=0.2, boundary="plain")
    exact = -1.25
    assert abs(oblique.eigenvalues[1] - exact) < 0.01
    assert abs(plain.eigenvalues[1] - exact) > 0.04


@pytest.mark.parametrize(
    ("boundary", "bessel_zeros", "constant_modes"), [("neumann", jnp_zeros, 1), ("dirichlet", jn_zeros, 0)]
)
def test_a_turning_disc(boundary, bessel_zeros, constant_modes):
    flow = Flow.from_velocity(lambda t, x: x[:, ::-1] * [-1, 1], DISC)
    first_zeros = [bessel_zeros(abs(order), 1)[0] for order in range(-2, 3)]
    exact = -(np.sort(first_zeros)[:3] ** 2)
    collocation = collocate(flow, flow.grid(22), shape=0.3, variant="koopman", boundary=boundary)
    found = collocation.eigenvalues[constant_modes : constant_modes + 3]
    assert found == pytest.approx(exact, rel=0.02)


def test_images_of_centres_follow_a_domain_that_moves():
    flow = Flow.from_map(lambda x: x * [1.5, 1 / 1.5], [(0, 2), (0, 1)])
    with pytest.raises(TrajcohError, match="images"):
        collocate(flow, flow.grid((20, 14)))
    collocation = collocate(flow, flow.grid((20, 14)), variant="images", shape=0.2)
    assert collocation.eigenvalues[1] == pytest.approx(-(np.pi**2) * (1 + 1.5**-2) / 8, rel=0.02)
    for image in ("map", "contour"):
        assert collocation.find_sets(image=image).sets.h[1] == pytest.approx((1 + 1 / 1.5) / 2, rel=0.02)


def test_one_dimension():
    line = Flow.from_map(lambda x: 2 * x, [(0, np.pi)])
    found = collocate(line, line.grid(40), variant="images", shape=0.3).eigenvalues[:3]
    assert found == pytest.approx([0, -0.625, -2.5], abs=0.01)


def test_three_dimensions():
    matrix = np.array([[1, 1, 0], [0, 1, 0], [0, 0, 1]])
    torus = Flow.from_map(lambda x: x @ matrix.T, [(0, TURN)] * 3, periodic="xyz")
    found = collocate(torus, torus.grid(9), variant="images", shape=0.22).eigenvalues[:9]
    assert found == pytest.approx(torus_spectrum(matrix, 9), abs=0.01)


@pytest.mark.study
def test_the_cylinder_flow(tmp_path):
    flow = trajcoh.example_flow("cylinder")
    collocation = collocate(flow, flow.grid(50), shape=2)
    by_rbf = spectrum(flow.tracks(flow.grid(100)), 3)
    assert collocation.eigenvalues[1:3] == pytest.approx(by_rbf[1:], rel=0.1)

    result = collocation.find_sets(2, disjoint=True, image="map")
    eddies = result.outlines[result.outlines.time == 0].geometry
    centroids = sorted(shapely.get_coordinates(eddies.centroid).tolist())
    assert centroids == pytest.approx(np.array([[1.65, 1.25], [4.8, 1.9]]), abs=0.15)

    best_eddy = eddies.iloc[0]
    best_h = result.sets.h[1]
    assert trajcoh.score_outline(flow, best_eddy).h == pytest.approx(best_h, rel=0.01)
    assert trajcoh.score_outline(flow, translate(best_eddy, 2)).h > 20 * best_h

    result.save(tmp_path)
    assert trajcoh.load(tmp_path).summary() == result.summary()


def test_collocation_from_a_file(cli, tmp_path):
    MAP.tracks(MAP.grid(20)).to_frame().to_csv(tmp_path / "map.csv", index=False)
    flags = f"--method collocation --shape 0.4 --sets 1 --period x={TURN} --period y={TURN}".split()
    assert cli("find", tmp_path / "map.csv", "--out", tmp_path, *flags)[0] == 0
    result = trajcoh.load(tmp_path)
    assert error(result) < 2e-3
    points = np.random.default_rng(0).uniform(0, TURN, (50, 2))
    images = MAP.advect(points, 0, 2)
    assert result.evaluate(2, points, 0) == pytest.approx(result.evaluate(2, images, 2), abs=0.01)


def fibonacci_sphere(count, turned_by):
    """Evenly spread unit vectors, turned about the z axis."""
    index = np.arange(count) + 0.5
    z = 1 - 2 * index / count
    radius = np.sqrt(1 - z**2)
    angle = np.pi * (1 + 5**0.5) * index + turned_by
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])


def test_collocation_on_the_sphere():
    fixes = geographic_frame([fibonacci_sphere(500, 0), fibonacci_sphere(500, 1)])
    found = spectrum(fixes, 9, method="collocation") * RADIUS**2
    # The spherical harmonics of degree l have the eigenvalue −l(l + 1), and there are 2l + 1 of them.
    assert found == pytest.approx(-np.repeat([0, 2, 6], [1, 3, 5]), abs=0.01)


def test_collocation_on_scattered_tracks_with_an_edge_warns():
    result = trajcoh.find_coherent_sets(trajcoh.example_flow("double-gyre").tracks(400), method="collocation")
    assert "eigenvalues are positive" in result.warnings[0]
    assert "rbf" in result.warnings[0]
