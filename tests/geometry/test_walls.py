"""Known walls and coasts, against exact spectra and areas."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import trajcoh
from tests.support import TURN, command_of, frame_of, leading, median_error, on_globe
from trajcoh import Flow
from trajcoh.geometry.coast import land

SQUARE = {"x": (0, 1), "y": (0, 1)}
L_SHAPE = shapely.box(0, 0, 1, 1) - shapely.box(0.5, 0.5, 1, 1)


def at_rest(points):
    return frame_of(np.tile(points, (2, 1, 1)))


def scattered(count, region=None, seed=0):
    points = np.random.default_rng(seed).random((count, 2))
    if region is None:
        return points
    return points[shapely.contains_xy(region, *points.T)]


def strained_box(sides, stretches):
    """A flow that stretches each side of a box once, and its exact leading eigenvalues."""

    def eigenvalue(*orders):
        before = (np.pi * np.divide(orders, sides)) ** 2
        return -(before + before / np.square(stretches)).sum() / 2

    flow = Flow.from_map(lambda points: points * stretches, [(0, side) for side in sides])
    return flow, leading(eigenvalue, [range(5)] * len(sides), 6)


def test_the_strained_rectangle():
    flow, exact = strained_box((2, 1), (1.5, 1 / 1.5))
    assert median_error(flow, exact, 500, draws=7) < 0.006
    assert median_error(flow, exact, 500, method="fem") < median_error(flow, exact, 500, domain="none") / 3


def test_the_sheared_cylinder():
    flow = Flow.from_map(lambda points: points @ [[1, 0], [1, 1]], [(0, TURN), (0, np.pi)], periodic="x")
    exact = leading(lambda k, n: -(5 * k**2 / 4 + n**2), [range(-3, 4), range(4)], 8)
    assert median_error(flow, exact, 500, draws=7) < 0.006


@pytest.mark.parametrize(("sides", "stretches"), [((2,), (1,)), ((2, 1.3, 1), (1.2, 1 / 1.2, 1))], ids=["1-D", "3-D"])
def test_walls_in_other_dimensions(sides, stretches):
    flow, exact = strained_box(sides, stretches)
    assert median_error(flow, exact, 500, draws=3) < median_error(flow, exact, 500, draws=3, domain="none") / 3


def test_a_flow_carries_slanting_walls():
    shear = Flow.from_map(lambda points: points @ [[1, 0], [0.5, 1]], [(0, 1), (0, 1)])
    assert trajcoh.find_coherent_sets(shear.tracks(300), n_sets=1).domain_area == pytest.approx(1, rel=1e-3)


def test_a_round_tank_from_a_file(cli, tmp_path):
    radius_squared, first_angle = np.random.default_rng(0).uniform(0, [1, TURN], (1000, 2)).T
    places = np.sqrt(radius_squared) * np.exp(1j * (first_angle + np.linspace(0, 15, 11)[:, None] * radius_squared))
    frame_of(np.stack([places.real, places.imag], axis=-1)).to_parquet(tmp_path / "in.parquet")
    geopandas.GeoDataFrame(geometry=[shapely.Point(0, 0).buffer(1, 64)]).to_parquet(tmp_path / "tank.parquet")

    arguments = ["--out", tmp_path / "out", "--sets", 1, "--domain", tmp_path / "tank.parquet"]
    assert cli("find", tmp_path / "in.parquet", *arguments)[0] == 0
    result = trajcoh.load(tmp_path / "out")
    assert result.domain_area == pytest.approx(np.pi, rel=0.003)
    assert result.sets.h[1] == pytest.approx(2 * np.sqrt(2), rel=0.03)
    assert result.operator.eigenpairs(2)[0][1] == pytest.approx(result.eigenvalues[1])


def test_a_concave_wall():
    # The side-2 L has the Neumann eigenvalues 1.4756 and 3.5340, and the Dirichlet eigenvalue 9.6397.
    fixes = at_rest(scattered(1500, L_SHAPE))
    result = trajcoh.find_coherent_sets(fixes, domain=L_SHAPE, n_sets=1)
    assert result.eigenvalues[1:3] == pytest.approx([-4 * 1.4756, -4 * 3.5340], rel=0.02)
    assert result.domain_area == pytest.approx(0.75, rel=0.003)
    assert result.outlines.difference(L_SHAPE).area.max() < 1e-12
    held = trajcoh.dynamic_laplacian(fixes, domain=L_SHAPE, boundary="dirichlet")
    assert held.eigenpairs(1)[0] == pytest.approx([-4 * 9.6397], rel=0.03)


def test_a_hole():
    ring = shapely.box(0, 0, 1, 1) - shapely.Point(0.5, 0.5).buffer(0.25)
    result = trajcoh.find_coherent_sets(at_rest(scattered(1000, ring)), domain=ring, n_sets=1)
    assert result.domain_area == pytest.approx(ring.area, rel=0.003)
    assert np.isnan(result.evaluate(2, [[0.5, 0.5]], 0))
    assert np.isfinite(result.evaluate(2, [[0.001, 0.001]], 0))


def test_the_flags_and_the_parameters_repeat_a_run(cli, tmp_path):
    at_rest(scattered(300)).to_csv(tmp_path / "in.csv")
    flags = ["--sets", 1, "--domain", "y=0:1", "--period", "x=1"]
    assert cli("find", tmp_path / "in.csv", "--out", tmp_path / "out", *flags)[0] == 0
    result = trajcoh.load(tmp_path / "out")
    assert result.domain_area == pytest.approx(1, rel=1e-3)
    assert "--domain=y=0.0:1.0" in command_of(result)
    pd.testing.assert_frame_equal(
        trajcoh.find_coherent_sets(tmp_path / "in.csv", **result.parameters).sets, result.sets
    )


def test_water_far_from_any_track_stays_outside():
    result = trajcoh.find_coherent_sets(at_rest(scattered(500)), domain={"x": (0, 5), "y": (0, 1)}, n_sets=1)
    assert 0.97 < result.domain_area < 1.2


def test_fixes_outside_the_domain():
    noisy = scattered(500) + np.random.default_rng(1).normal(0, 0.01, (4, 500, 2))
    result = trajcoh.find_coherent_sets(frame_of(noisy), domain=SQUARE, n_sets=1)
    assert result.dropped["positions outside the domain"] == np.count_nonzero((np.abs(noisy - 0.5) > 0.5).any(axis=-1))
    assert result.domain_area == pytest.approx(1, rel=0.003)
    assert not any("outside" in warning for warning in result.warnings)

    narrow = trajcoh.find_coherent_sets(frame_of(noisy), domain={"x": (0, 0.8)}, n_sets=1)
    assert any("lie outside the domain" in warning for warning in narrow.warnings)


@pytest.mark.parametrize(
    ("domain", "words"),
    [
        ({"x": (0, 0.1)}, "outside the domain"),
        ({"z": (0, 1)}, "no axis"),
        ({"x": (1, 0)}, "lower and an upper"),
        ({"x": 2}, "lower and an upper"),
        ("nowhere.gpkg", "no domain"),
    ],
)
def test_bad_domains(domain, words):
    with pytest.raises(trajcoh.TrajcohError, match=words):
        trajcoh.find_coherent_sets(at_rest(scattered(100)), domain=domain)


def test_a_set_that_only_divides_the_array():
    fixes = at_rest(scattered(600) * [2, 1])
    unknown = trajcoh.find_coherent_sets(fixes, n_sets=1)
    assert unknown.sets["edge_share"][1] == pytest.approx(0.75, abs=0.03)
    assert any("only divides the array" in warning for warning in unknown.warnings)

    known = trajcoh.find_coherent_sets(fixes, n_sets=1, domain={"x": (0, 2), "y": (0, 1)})
    assert known.sets["edge_share"][1] < 0.02
    assert known.sets.h[1] == pytest.approx(1, rel=0.01)


def test_land_applies_to_tracks_that_keep_to_the_sea():
    in_air = on_globe(np.tile(scattered(600), (2, 1, 1)), -9.5, 40, size=0.05)
    coast = shapely.union_all(land(-13, 37, -6, 43))
    at_sea = in_air[~shapely.intersects_xy(coast, in_air["lon"], in_air["lat"])]
    assert trajcoh.find_coherent_sets(in_air, n_sets=1).parameters["mask"] is None
    assert trajcoh.find_coherent_sets(at_sea, n_sets=1, mask="none").parameters["mask"] == "none"

    result = trajcoh.find_coherent_sets(at_sea, n_sets=1)
    outline = result.outlines.geometry[0]
    assert result.parameters["mask"] == "land"
    assert outline.intersection(coast).area < 1e-9
    assert outline.boundary.intersection(coast.buffer(1e-6)).length > 1


def test_a_small_enclosed_sea_is_no_set():
    dam = shapely.box(0, 0, 0.16, 0.16) - shapely.box(0, 0, 0.14, 0.14)
    result = trajcoh.find_coherent_sets(at_rest(scattered(1500, shapely.box(0, 0, 1, 1) - dam)), mask=dam, n_sets=1)
    assert result.sets["area"][1] > 0.3
    assert result.dropped["tracks in small enclosed seas"] > 10
