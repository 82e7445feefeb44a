"""`find`, `eddies` and `windows` on tracks that are few or short."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely

import trajcoh
from benchmarks.fitting import GYRE_NOISE, against, broken_gyre, eddies_of_cut_sample, rings_from_few, true_gyre
from benchmarks.seas.agulhas import Agulhas
from benchmarks.seas.breaking import cut
from tests.support import SAMPLES, frame_of
from tests.vortices import TORUS, VORTICES, vortex_positions

pytestmark = [pytest.mark.slow, pytest.mark.fits]


@pytest.fixture(scope="module")
def truth():
    return true_gyre()


@pytest.fixture(scope="module")
def noisy_fixes():
    return broken_gyre(100, 8, GYRE_NOISE)


@pytest.fixture(scope="module")
def noisy(noisy_fixes):
    return trajcoh.find_coherent_sets(noisy_fixes, start=0, end=1, validate=True)


@pytest.fixture(scope="module")
def vortex_fixes():
    return cut(frame_of(vortex_positions(drift=(0.1, 0), tracks=200, times=61)), 5)


@pytest.mark.parametrize("case", [(40,), (300, 3)])
@pytest.mark.study
def test_the_double_gyre(truth, case):
    result = trajcoh.find_coherent_sets(broken_gyre(*case), start=0, end=1)
    overlaps, errors = against(result, truth)
    assert overlaps.min() > 0.88 and errors.max() < 0.06
    assert "fitted to the fixes" in result.warnings[0]


def test_noisy_fixes_give_supported_sets_and_an_interval_for_h(truth, noisy):
    overlaps, errors = against(noisy, truth)
    assert overlaps.min() > 0.88 and errors.max() < 0.06
    assert (noisy.sets["verdict"] == "supported").all()
    assert noisy.sets.eval("0.8 * h < h_low < h < h_high < 1.2 * h").all()


def test_the_labels_are_those_of_the_real_tracks(noisy, noisy_fixes, truth):
    assert set(noisy.labels.index) == set(noisy_fixes["id"])
    assert noisy.sets["tracks"].tolist() == noisy.labels.value_counts().sort_index().iloc[1:].tolist()
    then = noisy_fixes[np.isclose(noisy_fixes["time"], 0.5)]
    true_sets = truth.outlines[np.isclose(truth.outlines["time"], 0.5)].union_all()
    is_inside = shapely.contains_xy(true_sets, then["x"], then["y"])
    assert (is_inside == (noisy.labels_for(then) > 0)).mean() > 0.9


def test_a_saved_result_keeps_its_fit(noisy, tmp_path):
    noisy.save(tmp_path)
    loaded = trajcoh.load(tmp_path)
    assert loaded.fit == noisy.fit
    pd.testing.assert_frame_equal(loaded.sets, noisy.sets)


def test_without_a_fit_no_set_is_a_slice_of_time(noisy_fixes):
    result = trajcoh.find_coherent_sets(noisy_fixes, start=0, end=1, fit=False)
    assert result.sets.empty and result.fit is None
    assert "longest window that these tracks can bear is about 0.07" in result.warnings[-1]


def test_long_and_dense_tracks_are_not_fitted(gyre_tracks):
    assert trajcoh.find_coherent_sets(gyre_tracks).fit is None
    for name in ("drifters", "lab_tank"):
        assert trajcoh.find_coherent_sets(SAMPLES / f"simulated_{name}.csv").fit is None
    assert trajcoh.find_eddies(frame_of(vortex_positions())).fit is None


def test_a_raised_min_tracks_is_not_got_round():
    assert trajcoh.find_coherent_sets(trajcoh.example_flow("double-gyre").tracks(30), min_tracks=25).sets.empty


def test_eddies_from_tracks_of_five_fixes(vortex_fixes):
    eddies = trajcoh.find_eddies(vortex_fixes, start=0, end=60).sets.sort_values("first_x")
    np.testing.assert_allclose(eddies[["first_x", "first_y"]], [centre for centre, _ in VORTICES], atol=0.02)
    assert eddies["sense"].tolist() == ["anticlockwise", "clockwise"]
    assert (eddies["tracks"] > 0).all()


@pytest.mark.study
def test_the_sample_has_its_twelve_eddies_when_cut_to_a_tenth():
    assert eddies_of_cut_sample(0) == {"Draw": 0, "Found": 12, "Outlines": 12}


@pytest.mark.study
def test_windows_follow_eddies_through_fits(vortex_fixes):
    table = trajcoh.find_windows(vortex_fixes, eddies=True, length=40, every=20).table
    assert table.groupby("lineage").size().tolist() == [2, 2]


@pytest.mark.study
def test_three_dimensions():
    """In a sheared box the least boundary is a plane that the shear leaves alone."""
    starts = np.random.default_rng(0).random((120, 3)) * [1, 1, 2]
    times = np.linspace(0, 1, 13)
    positions = starts + times[:, None, None] * np.sin(np.pi * starts[:, 2:]) * [0.5, 0, 0]
    fixes = cut(frame_of(positions % [1, 1, 9], times), 3)
    result = trajcoh.find_coherent_sets(fixes, start=0, end=1, period=TORUS, domain={"z": (0, 2)}, n_sets=1, step=0.25)
    assert result.fit["unexplained"] < 0.01
    assert result.sets.loc[1, "h"] == pytest.approx(1, rel=0.06)


@pytest.mark.study
def test_a_mixing_flow_in_pieces_has_no_supported_set():
    random = np.random.default_rng(0)
    positions = [random.random((250, 2))]
    for half_period in range(20):
        axis, phase = half_period % 2, random.random()
        for _ in range(2):
            places = positions[-1].copy()
            places[:, axis] += 0.15 * np.sin(2 * np.pi * (places[:, 1 - axis] + phase))
            positions.append(places % 1)
    result = trajcoh.find_coherent_sets(
        cut(frame_of(positions), 4), start=0, end=40, period=TORUS, step=4, validate=True
    )
    assert "supported" not in set(result.sets["verdict"])


def test_inspect_says_how_long_the_tracks_last(cli, noisy_fixes, tmp_path):
    noisy_fixes.to_csv(tmp_path / "short.csv", index=False)
    _, output, _ = cli("inspect", tmp_path / "short.csv")
    assert "0.07" in output


@pytest.mark.study
def test_agulhas_rings_from_a_hundred_tracks(real_data):
    sea = Agulhas(real_data / "velocity" / "agulhas.nc")
    found, eddies = rings_from_few(sea, 100, seed=0)  # The benchmarks have more draws.
    assert found >= 3
    assert eddies["kept"].median() > 0.75
    assert eddies.query("verdict == 'supported'")["kept"].min() > 0.7


def test_sparse_real_drifters_give_no_eddy(real_data):
    fixes = pd.read_parquet(real_data / "gdp_daily_2016_2017.parquet")
    atlantic = fixes[fixes["lon"].between(-70, -30) & fixes["lat"].between(25, 45)]
    result = trajcoh.find_eddies(atlantic, start="2016-06-01", end="2016-07-01")
    assert result.sets.empty
    assert "none can be ruled out" in result.warnings[-1]


def test_a_school_of_fish_is_refused_until_the_window_is_as_short_as_advised(real_data):
    result = trajcoh.find_coherent_sets(real_data / "fish.parquet")
    assert result.sets.empty
    longest = float(re.search(r"can bear is about ([0-9.]+):", result.warnings[-1])[1])
    sets = trajcoh.find_coherent_sets(real_data / "fish.parquet", start=0, end=longest).sets
    assert len(sets) and sets.eval("length < 3 * sqrt(4 * 3.14 * area)").all()
