"""The paper's constructions."""

import json

import numpy as np
import pytest
import shapely
from scipy.special import jn_zeros, jnp_zeros
from shapely.affinity import translate

import trajcoh
from tests.support import RADIUS, STANDARD_MAP, TURN, geographic_frame, leading, spectrum, torus_spectrum
from trajcoh import Flow, TrajcohError, collocate
from trajcoh.laplacian.kernels import KERNELS

MAP = trajcoh.example_flow("standard-map")
SHEAR = Flow.from_velocity(lambda t, x: x[:, ::-1] * [1, 0], [(0, TURN), (0, 2)], periodic="x", step=1)
DISC = shapely.Point(0, 0).buffer(1, quad_segs=256)


def error(collocation):
    return np.abs(collocation.eigenvalues[:4] - STANDARD_MAP[:4]).max()


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("dims", [1, 2, 3])
def test_kernel_laplacians_against_differences(name, dims):
    kernel, x = KERNELS[name], np.random.default_rng(0).uniform(-0.7, 0.7, (50, dims))
    steps = 1e-4 * np.vstack([np.eye(dims), -np.eye(dims)])
    r = np.linalg.norm(x, axis=1)
    differences = sum(kernel(np.linalg.norm(x + step, axis=1)) - kernel(r) for step in steps) / 1e-8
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


def test_other_nodes_least_squares_and_the_default_shape():
    assert error(collocate(MAP, MAP.grid(20), nodes=MAP.grid(20) + 0.05, shape=0.4)) < 2e-3
    assert error(collocate(MAP, MAP.grid(20), nodes=MAP.grid(30), shape=0.4)) < 1e-4
    assert 100 < np.pi * (20 / TURN / collocate(MAP, MAP.grid(20)).shape) ** 2 < 200


def test_symmetrising_gives_a_real_spectrum():
    centres = MAP.grid(16) + np.random.default_rng(0).normal(0, 0.03, (256, 2))
    assert np.abs(collocate(MAP, centres).spectrum.imag).max() > 1e-3
    assert np.abs(collocate(MAP, centres, symmetrise=True).spectrum.imag).max() < 1e-8


def test_convergence_orders_rise_with_smoothness():
    errors = np.array(
        [[error(collocate(MAP, MAP.grid(side), kernel=name, shape=0.8)) for side in (28, 36)] for name in KERNELS]
    )
    assert np.log(errors[:, 0] / errors[:, 1]) / np.log(36 / 28) == pytest.approx([3, 5, 7, 9], abs=0.5)


@pytest.mark.parametrize("variant", ["transpose", "koopman", "images"])
@pytest.mark.parametrize(
    ("options", "mean_square"),
    [({}, 1 / 4), ({"times": (0, 1, 3)}, 14 / 9), ({"times": np.linspace(0, 2, 9), "weights": "trapezoid"}, 11 / 32)],
)
def test_the_oblique_boundary_condition_on_a_sheared_cylinder(variant, options, mean_square):
    # The exact spectrum depends on the variance of the times: it is the mean metric's, sheared back.
    exact = leading(lambda k, n: -((1 + mean_square) * k**2 + (n * np.pi / 2) ** 2), [range(-3, 4), range(4)], 6)
    found = collocate(SHEAR, SHEAR.grid((32, 12)), shape=0.2, variant=variant, **options).eigenvalues[:6]
    assert found == pytest.approx(exact, rel=0.02, abs=0.01)


def test_the_plain_neumann_condition_gives_another_spectrum():
    oblique, plain = (collocate(SHEAR, SHEAR.grid((32, 12)), shape=0.2, boundary=name) for name in ("neumann", "plain"))
    assert abs(oblique.eigenvalues[1] + 1.25) < 0.01 < 0.04 < abs(plain.eigenvalues[1] + 1.25)


@pytest.mark.parametrize("boundary", ["neumann", "dirichlet"])
def test_a_turning_disc(boundary):
    flow = Flow.from_velocity(lambda t, x: x[:, ::-1] * [-1, 1], DISC)
    zeros = jn_zeros if boundary == "dirichlet" else jnp_zeros
    exact = np.sort([zeros(abs(order), 1)[0] for order in range(-2, 3)])[:3] ** 2
    collocation = collocate(flow, flow.grid(22), shape=0.3, variant="koopman", boundary=boundary)
    assert -collocation.eigenvalues[boundary == "neumann" :][:3] == pytest.approx(exact, rel=0.02)


def test_images_of_centres_follow_a_domain_that_moves():
    flow = Flow.from_map(lambda x: x * [1.5, 1 / 1.5], [(0, 2), (0, 1)])
    with pytest.raises(TrajcohError, match="images"):
        collocate(flow, flow.grid((20, 14)))
    collocation = collocate(flow, flow.grid((20, 14)), variant="images", shape=0.2)
    assert collocation.eigenvalues[1] == pytest.approx(-(np.pi**2) * (1 + 1.5**-2) / 8, rel=0.02)
    for image in ("map", "contour"):
        assert collocation.find_sets(image=image).sets.h[1] == pytest.approx((1 + 1 / 1.5) / 2, rel=0.02)


def test_one_and_three_dimensions():
    line = Flow.from_map(lambda x: 2 * x, [(0, np.pi)])
    found = collocate(line, line.grid(40), variant="images", shape=0.3).eigenvalues[:3]
    assert found == pytest.approx([0, -0.625, -2.5], abs=0.01)
    matrix = np.array([[1, 1, 0], [0, 1, 0], [0, 0, 1]])
    torus = Flow.from_map(lambda x: x @ matrix.T, [(0, TURN)] * 3, periodic="xyz")
    found = collocate(torus, torus.grid(9), variant="images", shape=0.22).eigenvalues[:9]
    assert found == pytest.approx(torus_spectrum(matrix, 9), abs=0.01)


def test_the_cylinder_flow(tmp_path):
    flow = trajcoh.example_flow("cylinder")
    collocation = collocate(flow, flow.grid(50), shape=2)
    assert collocation.eigenvalues[1:3] == pytest.approx(spectrum(flow.tracks(flow.grid(100)), 3)[1:], rel=0.1)
    result = collocation.find_sets(2, disjoint=True, image="map")
    first = result.outlines[result.outlines.time == 0].geometry
    assert sorted(shapely.get_coordinates(first.centroid).tolist()) == pytest.approx(
        np.array([[1.65, 1.25], [4.8, 1.9]]), abs=0.15
    )
    assert trajcoh.score_outline(flow, first.iloc[0]).h == pytest.approx(result.sets.h[1], rel=0.01)
    assert trajcoh.score_outline(flow, translate(first.iloc[0], 2)).h > 20 * result.sets.h[1]
    result.save(tmp_path)
    assert trajcoh.load(tmp_path).summary() == result.summary()


def test_collocation_from_a_file(cli, tmp_path):
    MAP.tracks(MAP.grid(20)).to_frame().to_csv(tmp_path / "map.csv", index=False)
    flags = f"--method collocation --shape 0.4 --sets 1 --period x={TURN} --period y={TURN}".split()
    assert cli("find", tmp_path / "map.csv", "--out", tmp_path, *flags)[0] == 0
    result = trajcoh.load(tmp_path)
    assert error(result) < 2e-3
    points = np.random.default_rng(0).uniform(0, TURN, (50, 2))
    assert result.evaluate(2, points, 0) == pytest.approx(result.evaluate(2, MAP.advect(points, 0, 2), 2), abs=0.01)


def test_collocation_on_the_sphere():
    index = np.arange(500) + 0.5
    z, angle = 1 - index / 250, np.pi * (1 + 5**0.5) * index
    spiral = [
        np.column_stack([np.sqrt(1 - z**2) * np.cos(angle + t), np.sqrt(1 - z**2) * np.sin(angle + t), z])
        for t in (0, 1)
    ]
    found = spectrum(geographic_frame(spiral), 9, method="collocation") * RADIUS**2
    assert found == pytest.approx(-np.repeat([0, 2, 6], [1, 3, 5]), abs=0.01)


def test_collocation_on_scattered_tracks_with_an_edge_warns():
    result = trajcoh.find_coherent_sets(trajcoh.example_flow("double-gyre").tracks(400), method="collocation")
    assert "eigenvalues are positive" in result.warnings[0]
    assert "rbf" in result.warnings[0]


def test_the_comparisons():
    fourier = trajcoh.fourier_modes(MAP)
    assert fourier.values[:6] == pytest.approx(STANDARD_MAP, abs=2e-8)
    collocated = collocate(MAP, MAP.grid(20), shape=0.4)
    ulam, diffusive = trajcoh.ulam_modes(MAP, 64, samples=7), trajcoh.diffusive_modes(MAP, MAP.grid(20), 0.4, shape=0.4)
    assert ulam.values[:4] == pytest.approx(STANDARD_MAP[:4], abs=0.01)
    assert (diffusive.values[:4] - 1) * 4 / 0.4**2 == pytest.approx(STANDARD_MAP[:4], rel=0.05, abs=0.01)
    for modes in (fourier, ulam, diffusive):
        assert abs(np.corrcoef(modes.functions[:, 1], collocated.evaluate(2, modes.points))[0, 1]) > 0.995
    assert abs(np.corrcoef(diffusive.images[:, 1], collocated.evaluate(2, diffusive.points, 2))[0, 1]) > 0.995
    with pytest.raises(TrajcohError, match="larger radius"):
        trajcoh.diffusive_modes(MAP, MAP.grid(20), 0.05)


def test_reproduce(cli, tmp_path):
    figures = json.loads(cli("reproduce", "standard-map", "--json", "--out", tmp_path)[1])
    assert figures["eigenvalues"][:4] == pytest.approx(STANDARD_MAP[:4], abs=1e-3)
    assert figures["h"] == pytest.approx(0.715, rel=0.02)
    assert figures["h"] < figures["sobolev_ratio"] < figures["cheeger_bound"]
    assert len(list(tmp_path.glob("*.png"))) == 3
