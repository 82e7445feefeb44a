"""A result's record repeats its run, and nothing that a user does to its tables changes it."""

import shlex

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import trajcoh
from tests.support import command_of, frame_of, positions_of
from trajcoh.tracks.snapshots import take_snapshots


def at_rest(times, jitter=0.0):
    """Twelve tracks, whose clocks differ by up to `jitter` between the first time and the last."""
    random = np.random.default_rng(0)
    frame = frame_of(np.tile(random.random((12, 2)), (len(times), 1, 1)), times)
    if jitter:
        inner = frame.time.between(times[1], times[-2])
        frame["time"] += inner * random.uniform(-jitter, jitter, len(frame))
    return trajcoh.read_tracks(frame)


@pytest.fixture(scope="module")
def monthly(gyre_tracks):
    return frame_of(positions_of(gyre_tracks)[:4, :80], pd.date_range("2020-01-01", periods=4, freq="MS"))


@pytest.mark.parametrize(
    ("times", "jitter", "window"),
    [
        (pd.date_range("2020-01-01", periods=12, freq="MS"), 0, {}),
        (pd.date_range("2020-01-01", periods=100, freq="MS"), 0, {}),
        (pd.date_range("2020-01-01", periods=30, freq="MS"), 0, {"step": "45d"}),
        (np.arange(20.0) ** 2, 0, {}),
        (np.arange(90.0) ** 1.5, 0, {"start": 2, "end": 690}),
        (np.arange(11) / 10, 0, {"step": 0.33}),
        (np.arange(100.0), 0.3, {}),
        (np.arange(100.0), 0.3, {"end": 83.3}),
    ],
)
def test_the_recorded_window_gives_the_same_times(times, jitter, window):
    tracks = at_rest(times, jitter)
    first = take_snapshots(tracks, **window)
    again = take_snapshots(tracks, **first.window.as_options(first.dated))
    assert again.times == pytest.approx(first.times, rel=1e-14)
    assert again.source.warnings == first.source.warnings


@pytest.mark.parametrize(
    ("end", "step", "jitter", "steps"),
    [
        (43, None, 0, [1] * 43),
        (90, None, 0, [5] * 18),
        (89, None, 0, [5] * 17 + [4]),
        (10, 4, 0, [4, 4, 2]),
        (10, 4, 0.3, [4, 4, 2]),
        (10, 3.333, 0.3, [3.333, 3.333, 3.334]),
    ],
)
def test_a_given_end_is_analysed(end, step, jitter, steps):
    snapshots = take_snapshots(at_rest(np.arange(100.0), jitter), 0, end, step)
    assert np.diff(snapshots.times) == pytest.approx(steps)


@pytest.mark.parametrize(("every", "days", "step"), [("1D", 90, 72), ("6h", 10, 6), ("15min", 10, 6)])
def test_round_windows_keep_round_steps(every, days, step):
    times = pd.date_range("2012-08-03", pd.Timestamp("2012-08-03") + pd.Timedelta(days=days), freq=every)
    snapshots = take_snapshots(at_rest(times), times[0], times[-1])
    assert set(np.diff(snapshots.times)) == {3600 * step}


def test_an_end_beyond_the_fixes_gets_a_warning():
    (warning,) = take_snapshots(at_rest(np.arange(10.0)), 0, 25).source.warnings
    assert "25, so the last time analysed is 9" in warning


def test_parameters_repeat_a_run_at_every_stage(monthly, tmp_path):
    fixes = monthly.rename(columns={"x": "u", "y": "v"})
    reading = {"x": "u", "y": "v", "max_speed": np.inf, "crs": pyproj.CRS(32631)}
    polygons = shapely.box(0.4, 0.4, 0.6, 0.6)
    result = trajcoh.find_coherent_sets(fixes, mask=polygons, method="fem", n_sets=1, **reading)
    tracks = trajcoh.read_tracks(fixes, **reading)
    assert trajcoh.find_coherent_sets(tracks, **result.parameters).summary() == result.summary()

    result.validate(seed=3).save(tmp_path)
    loaded = trajcoh.load(tmp_path)
    assert trajcoh.find_coherent_sets(fixes, **loaded.parameters).summary() == result.summary()
    again = eval(command_of(loaded), {"trajcoh": trajcoh, "data": fixes, "polygons": polygons})
    assert again.summary() == result.summary()


def test_the_command_repeats_a_search_for_eddies_in_monthly_times(monthly, cli, tmp_path):
    monthly.to_csv(tmp_path / "fixes.csv", index=False)
    result = trajcoh.find_eddies(tmp_path / "fixes.csv")
    _, *arguments = shlex.split(command_of(result))
    cli(*arguments, "--out", tmp_path / "again")
    assert trajcoh.load(tmp_path / "again").summary() == result.summary()
    assert trajcoh.find_eddies(monthly, **result.parameters).sets.equals(result.sets)


def test_the_call_repeats_a_collocation():
    flow = trajcoh.example_flow("standard-map")
    centres = flow.grid(8)
    result = trajcoh.collocate(flow, centres, times=[0, 1, 3], weights="trapezoid").find_sets(grid=20)
    again = eval(command_of(result), {"trajcoh": trajcoh, "flow": flow, "centres": centres})
    assert again.sets["h"].tolist() == pytest.approx(result.sets["h"].tolist())


def test_editing_what_a_result_gives_leaves_it_as_it_was(monthly):
    result = trajcoh.find_coherent_sets(monthly, n_sets=1)
    for name in ("labels", "sets", "h_curves", "eigenfunctions", "outlines"):
        table = getattr(result, name)
        before = table.copy()
        table.iloc[0] = table.iloc[-1]
        assert getattr(result, name).equals(before)
    result.eigenvalues[:] = 7
    result.parameters["period"]["x"] = 7
    result.summary()["parameters"]["period"]["x"] = 7
    assert result.eigenvalues[0] == 0
    assert result.parameters["period"] == {}
