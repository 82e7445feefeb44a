"""`fit_currents` against flows that are known."""

import numpy as np
import pandas as pd
import pytest
import shapely

import trajcoh
from benchmarks.fitting import GYRE, broken_gyre
from benchmarks.seas.breaking import cut
from tests.support import frame_of, on_globe, positions_of
from tests.vortices import TORUS, vortex_positions

SQUARE = {"x": (0, 1), "y": (0, 1)}
PROBES = np.random.default_rng(5).uniform(0.1, 0.9, (200, 2))


def gyre_positions(count=60):
    return positions_of(GYRE.tracks(count, times=np.linspace(0, 0.4, 41)))


@pytest.fixture(scope="module")
def fixes():
    return frame_of(gyre_positions(), np.linspace(0, 0.4, 41))


@pytest.fixture(scope="module")
def fitted(fixes):
    return trajcoh.fit_currents(fixes, domain=SQUARE)


def misses(ends, true_ends):
    return np.linalg.norm(ends - true_ends, axis=1)


def test_it_carries_unseen_particles_as_the_true_flow_does(fitted):
    true_ends = positions_of(GYRE.tracks(PROBES, times=[0, 0.2]))[-1]
    assert np.median(misses(PROBES, true_ends)) > 0.2
    assert np.median(misses(fitted.advect(PROBES, 0, 0.2), true_ends)) < 0.01
    assert fitted.fit["unexplained"] < 0.01
    assert not fitted.warnings


def test_no_water_crosses_a_wall(fitted):
    beside_wall = np.column_stack([np.linspace(0.05, 0.95, 30), np.full(30, 0.002)])
    ends = fitted.advect(beside_wall, 0, 0.4)
    assert ((ends >= 0) & (ends <= 1)).all()


def test_its_file_gives_the_same_paths(fitted, tmp_path):
    fitted.to_file(tmp_path / "fitted.nc")
    ends = trajcoh.read_currents(tmp_path / "fitted.nc").advect(PROBES, 0, 0.4)
    np.testing.assert_allclose(ends, fitted.advect(PROBES, 0, 0.4), atol=1e-4)


@pytest.mark.slow
def test_the_ids_and_the_order_of_the_rows_do_not_matter(fixes, fitted):
    shuffled = fixes.assign(id="t" + (fixes["id"] * 37 % 61).astype(str)).sample(frac=1, random_state=0)
    again = trajcoh.fit_currents(shuffled, domain=SQUARE)
    np.testing.assert_allclose(again.advect(PROBES, 0, 0.2), fitted.advect(PROBES, 0, 0.2), atol=1e-3)


@pytest.mark.slow
def test_a_drift_of_everything_is_only_added(fixes):
    drifting = trajcoh.fit_currents(fixes.assign(x=fixes["x"] + 5 * fixes["time"]))
    true_ends = positions_of(GYRE.tracks(PROBES, times=[0, 0.2]))[-1] + [1, 0]
    assert np.nanmedian(misses(drifting.advect(PROBES, 0, 0.2), true_ends)) < 0.02


@pytest.mark.slow
@pytest.mark.study
def test_wrong_links_between_particles_do_not_spoil_it():
    fixes = broken_gyre(100, 8)
    is_wrong = np.random.default_rng(0).random(len(fixes)) < 0.02
    fixes.loc[is_wrong, "x"] += 0.08
    true_ends = positions_of(GYRE.tracks(PROBES, times=[0, 0.2]))[-1]
    assert np.nanmedian(misses(trajcoh.fit_currents(fixes).advect(PROBES, 0, 0.2), true_ends)) < 0.02


@pytest.mark.slow
@pytest.mark.study
def test_periodic_axes():
    positions = vortex_positions(drift=(1.0, 0.6), tracks=400, times=61)[15:36]
    fitted = trajcoh.fit_currents(cut(frame_of(positions[:, :300] % 1), 5), period=TORUS)
    steps = fitted.advect(positions[2, 300:] % 1, 2, 18) - positions[18, 300:]
    is_supported = np.isfinite(steps[:, 0])  # A few pass through a gap between the tracks, and end there.
    assert is_supported.mean() > 0.8
    assert np.median(np.abs(steps - np.round(steps))[is_supported]) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("place", [(180, -40), (30, 89)])
def test_on_the_globe(place):
    fixes = on_globe(gyre_positions(80)[:16], *place)
    unseen = fixes[fixes["id"] >= 60].set_index("time")[["lon", "lat"]]
    fitted = trajcoh.fit_currents(fixes[fixes["id"] < 60])
    ends = fitted.advect(unseen.loc["2020-01-01"], "2020-01-01", "2020-01-15")
    lon, lat = np.radians(ends).T
    true_lon, true_lat = np.radians(unseen.loc["2020-01-15"].to_numpy()).T
    cosines = np.sin(lat) * np.sin(true_lat) + np.cos(lat) * np.cos(true_lat) * np.cos(lon - true_lon)
    assert np.isfinite(cosines).mean() > 0.9
    assert np.nanmedian(np.arccos(cosines.clip(-1, 1))) < 0.02 * 0.2


@pytest.mark.slow
def test_water_goes_round_an_obstacle():
    random = np.random.default_rng(0)
    radii = random.uniform(0.6, 1.5, 40)
    places = radii * np.exp(1j * (random.uniform(0, 7, 40) + np.arange(40)[:, None] / 10 / radii**2))
    island = shapely.Point(0, 0).buffer(0.5)
    fitted = trajcoh.fit_currents(frame_of(np.stack([places.real, places.imag], axis=-1)), mask=island)
    assert np.isnan(fitted.advect([[0, 0]], 0, 10)).all()
    np.testing.assert_allclose(np.hypot(*fitted.advect([[0.62, 0], [0, 0.62]], 0, 30).T), 0.62, atol=0.03)


def test_there_are_no_velocities_far_from_the_fixes(fixes):
    two_squares = pd.concat([fixes, fixes.assign(id=fixes["id"] + 100, x=fixes["x"] + 5)]).query("time < 0.1")
    ends = trajcoh.fit_currents(two_squares).advect([[0.5, 0.5], [3, 0.5], [5.5, 0.5]], 0, 0.05)
    assert np.isfinite(ends[:, 0]).tolist() == [True, False, True]


def test_random_walks_are_not_trusted():
    random = np.random.default_rng(0)
    walks = random.random((40, 2)) + np.cumsum(random.normal(0, 0.01, (15, 40, 2)), axis=0)
    fitted = trajcoh.fit_currents(frame_of(walks))
    assert fitted.fit["unexplained"] > 0.9
    assert "not trusted" in fitted.warnings[0]


def test_too_few_tracks_are_refused(fixes):
    with pytest.raises(trajcoh.TrajcohError, match="at least 10 tracks"):
        trajcoh.fit_currents(fixes[fixes["id"] < 5])
