"""Windows keep their length, show their warnings, and can be repeated."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import trajcoh
from tests.saving.test_saved import SAVED
from trajcoh.model.series import WindowNotes
from trajcoh.tracks.table import Source


@pytest.fixture(scope="module")
def tracks():
    """They run from 0 to 1, in steps of 0.1."""
    return trajcoh.example_flow("double-gyre").tracks(150)


def test_windows_beyond_the_data_are_left_out(tracks, caplog):
    windows = trajcoh.find_windows(tracks, length=0.6, every=0.4, start=-0.4, end=1.8, n_sets=1)
    assert windows.table[["start", "end"]].to_numpy() == pytest.approx(np.array([[0, 0.6], [0.4, 1]]))
    assert "3 windows were left out" in windows.warnings[0]
    assert caplog.messages == windows.warnings
    with pytest.raises(trajcoh.TrajcohError, match="no window is covered"):
        trajcoh.find_windows(tracks, length=2, every=1, end=3)


def test_a_window_that_ends_in_a_lull_says_so(tracks, caplog):
    fixes = tracks.to_frame()
    windows = trajcoh.find_windows(fixes[~fixes["time"].between(0.35, 0.65)], length=0.6, every=1, n_sets=1)
    assert "Window 1: The analysed times are shorter than the window, and cover 50%" in caplog.text
    assert caplog.messages == windows.warnings


def test_a_shared_warning_comes_once():
    series = trajcoh.load_windows(SAVED / "format-2" / "eddy-windows")._series
    notes = [WindowNotes(number, 0, 1, warnings=["Few tracks."]) for number in (1, 2, 3, 7)]
    assert replace(series, source=Source(warnings=("Jumps.",)), windows=notes).warnings == [
        "Jumps.",
        "Windows 1-3, 7: Few tracks.",
    ]


@pytest.mark.parametrize("options", [{"n_sets": np.int64(2), "period": {"x": 3}}, {"eddies": True}])
def test_the_parameters_repeat_the_run(tracks, options):
    fixes = tracks.to_frame()
    first = trajcoh.find_windows(fixes, length=0.4, every=0.2, start=0.1, end=0.8, **options)
    again = trajcoh.find_windows(fixes, **json.loads(json.dumps(first.parameters)))
    pd.testing.assert_frame_equal(again.table, first.table)
    assert again.parameters == first.parameters
