"""Two ways to ask for one thing give one answer."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import trajcoh
from tests.support import command_of, positions_of
from trajcoh.currents.sample import simulated_sea_level
from trajcoh.model.repeating import command_for

SLIDING = {"length": 0.8, "every": 0.2}


@pytest.fixture(scope="module")
def fixes():
    return trajcoh.example_flow("double-gyre").tracks(300).to_frame()


@pytest.fixture(scope="module")
def sea():
    return trajcoh.read_currents(simulated_sea_level())


@pytest.fixture(scope="module")
def two_vortices():
    axis = np.linspace(-4, 4, 41)
    z = axis + 1j * axis[:, None]
    w = 0.05 * z.imag
    for centre, sense in ((-2, 1), (2, -1)):
        w = w + sense * 2j * np.pi * (z - centre) * np.exp(-(abs(z - centre) ** 2) / 0.72)
    frames = np.stack([w] * 4)
    dims = ("time", "y", "x")
    return xr.Dataset(
        {"u": (dims, frames.real), "v": (dims, frames.imag)}, {"time": [0.0, 1, 2, 3], "x": axis, "y": axis}
    )


def assert_window_is_run(windows, number, result):
    rows = windows.table[windows.table["window"] == number].set_index("set")
    assert len(rows)
    pd.testing.assert_frame_equal(rows[result.sets.columns], result.sets, check_index_type=False)
    outlines = windows.outlines[windows.outlines["window"] == number]
    assert shapely.equals_exact(outlines.geometry.to_numpy(), result.outlines.geometry.to_numpy(), 1e-12).all()


@pytest.mark.parametrize(
    ("single", "kind", "options"),
    [
        (trajcoh.find_coherent_sets, {}, {"n_sets": 2, "method": "fem", "validate": True, "seed": 4}),
        (trajcoh.find_eddies, {"eddies": True}, {"pieces": 3, "validate": True}),
    ],
)
def test_a_window_of_tracks_is_a_single_run(fixes, single, kind, options, tmp_path):
    scratch = {"scratch": tmp_path} if kind else {}
    windows = trajcoh.find_windows(fixes, **SLIDING, **kind, **options, **scratch)
    assert "verdict" in windows.table
    assert_window_is_run(windows, 2, single(fixes, start=0.2, end=1.0, **options))
    assert list(tmp_path.iterdir()) == []


def test_a_window_of_currents_is_a_single_run(two_vortices):
    options = {"particles": 600, "step": 0.2, "region": (0.5, -1.5, 3.5, 1.5), "seed": 2}
    windows = trajcoh.find_windows(two_vortices, length=2, every=1, eddies=True, **options)
    assert_window_is_run(windows, 2, trajcoh.find_eddies(two_vortices, start=1, end=3, **options))


def test_the_domain_acts_alike_in_memory_and_on_disk(two_vortices, monkeypatch):
    options = {"particles": 1500, "step": 0.2, "end": 2, "region": (-3.5, -1.5, 3.5, 1.5), "domain": {"x": (-1, 4)}}
    in_memory = trajcoh.find_eddies(two_vortices, **options)
    monkeypatch.setattr("trajcoh.analysis.run.MOST_IN_MEMORY", 100)
    on_disk = trajcoh.find_eddies(two_vortices, **options)
    assert on_disk.summary() == in_memory.summary()
    assert on_disk.sets["first_x"].tolist() == pytest.approx([2], abs=0.1)
    assert on_disk.dropped["positions outside the domain"] > 0


def test_particles_in_currents_are_analysed_as_their_tracks_are(sea):
    release = {"region": (-47, 30, -44, 35), "particles": 300, "end": "2024-06-05", "step": "1d"}
    direct = trajcoh.find_coherent_sets(sea, n_sets=2, method="fem", **release)
    by_tracks = trajcoh.find_coherent_sets(sea.tracks(**release), n_sets=2, method="fem")
    pd.testing.assert_frame_equal(direct.sets, by_tracks.sets)
    assert "particles" not in by_tracks.parameters


def test_seeds_in_memory_repeat_or_say_that_they_cannot(sea, tmp_path):
    seeds = np.random.default_rng(0).uniform([-47, 30], [-44, 35], (200, 2))
    first = trajcoh.find_coherent_sets(sea, seeds=seeds, end="2024-06-02", step="12h", n_sets=1, method="fem")
    assert trajcoh.find_coherent_sets(sea, **first.parameters).summary() == first.summary()
    assert "seeds=seeds" in command_of(first)
    first.save(tmp_path)
    loaded = trajcoh.load(tmp_path)
    with pytest.raises(trajcoh.TrajcohError, match="`seeds` was held in memory"):
        trajcoh.find_coherent_sets(sea, **loaded.parameters)
    assert "not fresh particles" in loaded.validate().warnings[-1]


def test_the_times_and_ids_of_an_array_repeat(gyre_tracks):
    positions = positions_of(gyre_tracks)[:, :200].transpose(1, 0, 2)
    first = trajcoh.find_coherent_sets(positions, time=np.arange(11) / 2, id=np.arange(200) + 7, n_sets=1)
    again = trajcoh.find_coherent_sets(positions, **first.parameters)
    assert again.summary() == first.summary()
    assert again.labels.equals(first.labels)


def test_windows_repeat_with_named_columns_and_a_mask(fixes, tmp_path):
    renamed = fixes.rename(columns={"x": "a", "y": "b"})
    first = trajcoh.find_windows(renamed, x="a", y="b", mask=shapely.box(0.9, 0, 1.1, 0.2), n_sets=1, **SLIDING)
    first.save(tmp_path)
    for windows in (first, trajcoh.load_windows(tmp_path)):
        pd.testing.assert_frame_equal(trajcoh.find_windows(renamed, **windows.parameters).table, first.table)
        assert "obstacle" in [text.get_text() for text in windows.plot_map().get_legend().get_texts()]


def test_windows_in_currents_repeat_by_their_command(cli, tmp_path):
    simulated_sea_level().to_netcdf(tmp_path / "sea.nc")
    options = {"particles": 300, "region": (-47, 30, -44, 35), "end": "2024-06-09", "n_sets": 1, "method": "fem"}
    first = trajcoh.find_windows(tmp_path / "sea.nc", length="4d", every="4d", **options)
    _, *arguments = shlex.split(command_for(first._series.options, first._series.source.files))
    assert cli(*arguments, "--out", tmp_path / "again")[0] == 0
    pd.testing.assert_frame_equal(trajcoh.load_windows(tmp_path / "again").table, first.table)


def test_resuming_notices_a_change_of_unit(fixes, tmp_path):
    folders = []
    for unit in ("mm", "m"):
        trajcoh.find_windows(fixes.rename(columns={"x": f"x ({unit})", "y": f"y ({unit})"}), out=tmp_path, **SLIDING)
        summary = json.loads((tmp_path / "summary.json").read_text())
        assert summary["units"]["length"] == unit
        folders.append(summary["windows"][0]["folder"])
    assert folders[0] != folders[1]


def test_editing_what_windows_give_leaves_them_as_they_were(fixes):
    windows = trajcoh.find_windows(fixes, eddies=True, **SLIDING)
    for name in ("table", "outlines", "members", "centres"):
        table = getattr(windows, name)
        before = table.copy()
        table["set"] += 1
        assert getattr(windows, name).equals(before)


def test_the_seed_chooses_the_fresh_particles(two_vortices):
    result = trajcoh.find_coherent_sets(two_vortices, particles=300, end=2, n_sets=1, method="fem")
    stayed = [result.validate(seed=seed).sets["stayed"].item() for seed in (1, 2, 1)]
    assert stayed[0] == stayed[2] != stayed[1]
