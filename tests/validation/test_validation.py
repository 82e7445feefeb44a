"""Verdicts and warnings. `python -m benchmarks verdicts` measures the rates over more seeds."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import binomtest

import trajcoh
from tests.support import SAMPLES, frame_of, positions_of, stayers
from trajcoh.validation.retention import wilson

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def validated(gyre_tracks):
    return trajcoh.find_coherent_sets(gyre_tracks).validate()


def test_the_double_gyre_is_supported(validated):
    sets = validated.sets
    assert sets.verdict.tolist() == ["supported"] * 2
    assert (sets.null_h > 5 * sets.h).all()
    fresh = trajcoh.example_flow("double-gyre").tracks(5000, times=(0, 1), seed=7)
    first, last = positions_of(fresh)
    started, stayed = stayers(validated, first, last)
    assert (stayed / started).tolist() == pytest.approx(sets.stayed.tolist(), abs=0.04)


def test_confidence_falls_near_the_boundary(gyre_tracks, validated):
    start = shapely.points(positions_of(gyre_tracks)[0])
    first_outlines = validated.outlines[validated.outlines["time"] == 0]
    distance = np.min([shapely.distance(start, line) for line in first_outlines["boundary"]], axis=0)
    assert validated.confidence[distance < 0.005].mean() < 0.95
    assert validated.confidence[distance > 0.05].mean() > 0.995


@pytest.mark.parametrize(("times", "options"), [(11, {}), (2, {"n_sets": 3}), (5, {"boundary": "dirichlet"})])
def test_noise_is_not_supported(times, options):
    noise = np.random.default_rng(times).random((400, times, 2))
    result = trajcoh.find_coherent_sets(noise, fit=False, **options).validate()
    assert len(result.sets)
    assert (result.sets.verdict == "unsupported").all()


def test_a_well_mixed_flow_is_not_supported():
    flow = trajcoh.example_flow("standard-map", a=8)
    result = trajcoh.find_coherent_sets(flow.tracks(500, times=range(8))).validate()
    assert "supported" not in set(result.sets.verdict)


def test_triplets_count_once():
    alone = positions_of(trajcoh.example_flow("double-gyre").tracks(250))
    triplets = np.repeat(alone, 3, axis=1) + np.random.default_rng(0).normal(0, 3e-4, (11, 750, 2))
    single = trajcoh.find_coherent_sets(frame_of(alone), n_sets=2).validate().sets
    triple = trajcoh.find_coherent_sets(frame_of(triplets), n_sets=2).validate().sets
    assert triple.tested.sum() > 2.5 * single.tested.sum()
    assert triple.groups.sum() == pytest.approx(single.groups.sum(), rel=0.2)


@pytest.mark.parametrize(("successes", "count"), [(0, 4), (18, 19), (40, 40)])
def test_the_interval(successes, count):
    expected = binomtest(successes, count).proportion_ci(method="wilson")
    assert wilson(successes, count) == pytest.approx(expected, abs=1e-6)


def test_validation_is_seeded_and_survives_saving(cli, tmp_path):
    sample = SAMPLES / "simulated_drifters.csv"
    _, output, _ = cli("find", sample, "--out", tmp_path, "--validate", "--seed", 3)
    assert "verdict" in output
    loaded = trajcoh.load(tmp_path)
    sets = loaded.sets
    confidence = loaded.confidence
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["sets"][0]["verdict"] == sets.verdict[1]
    assert list(pd.read_csv(tmp_path / "labels.csv")) == ["id", "set", "confidence"]
    pd.testing.assert_frame_equal(loaded.validate(seed=3).sets, sets)
    pd.testing.assert_series_equal(loaded.confidence, confidence)
    assert not loaded.validate(seed=4).sets.equals(sets)


def warned(data, **options):
    return " ".join(trajcoh.find_coherent_sets(data, **options).warnings)


def test_warnings(gyre_tracks):
    positions = positions_of(gyre_tracks)
    start = positions[0, :, 0] + 1j * positions[0, :, 1]
    z = start * np.exp(1j * np.arange(5))[:, None]
    turning = np.stack([z.real, z.imag], axis=-1)
    shrinking = positions * 0.9 ** np.arange(11)[:, None, None]
    assert "nearly rigid" in warned(frame_of(turning))
    assert "Sets 1, 2: the area changes" in warned(frame_of(shrinking), n_sets=2)
    assert "too few tracks" in warned(trajcoh.example_flow("double-gyre").tracks(80), fit=False)
    assert "no clear gap" in warned(np.random.default_rng(0).random((300, 6, 2)))


def test_a_stranded_track_matters_only_in_its_window():
    fixes = trajcoh.example_flow("double-gyre").tracks(300, times=np.linspace(0, 1, 31)).to_frame()
    track = fixes[fixes.id == 5]
    stranded = track.index[track.time > 0.6]
    place_at_stranding = track[["x", "y"]].to_numpy()[18]  # The fix at time 0.6.
    fixes.loc[stranded, ["x", "y"]] = place_at_stranding
    assert "('5') stopped" in warned(fixes)
    assert "stopped" not in warned(fixes, start=0, end=0.5)
