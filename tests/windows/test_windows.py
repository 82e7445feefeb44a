"""Sliding windows, resuming, and a real cluster of worker processes."""

import json
import os
import signal

import numpy as np
import pandas as pd
import pyogrio
import pytest

import trajcoh
from tests.support import SAMPLES, frame_of, positions_of
from tests.vortices import vortex_positions
from trajcoh.base.progress import listening
from trajcoh.windows import run as sliding

pytestmark = pytest.mark.slow


def disc(random, count, radius):
    """Points spread evenly over a disc, as complex numbers."""
    distances = radius * np.sqrt(random.random(count))
    return distances * np.exp(2j * np.pi * random.random(count))


def turned(random, points):
    """Each ring turns by its own angle, as in a vortex."""
    angle = random.uniform(0, 7)
    shear = random.uniform(-60, 60)
    return points * np.exp(1j * (angle + shear * np.abs(points)))


def sea_around(random, patches):
    """Random points of the unit square that keep clear of the patches."""
    sea = random.random((9000, 2)) @ [1, 1j]
    clearance = np.abs(sea[:, None] - patches).min(axis=1)
    return sea[clearance > 0.03]


@pytest.fixture(scope="module")
def story():
    """In a sea that is shuffled at every time, one patch holds together and then splits; another forms and dies."""
    random = np.random.default_rng(0)
    whole = disc(random, 200, 0.17)
    halves = disc(random, 200, 0.12)
    brief = disc(random, 90, 0.12)
    sides = np.where(np.arange(200) < 110, 0.25, -0.25)

    frames = []
    for time in range(25):
        splitting = turned(random, whole) if time <= 12 else sides + turned(random, halves)
        patches = 0.5 + 0.3j + splitting
        passing = 0.5 + 0.8j + turned(random, brief)
        if 4 <= time <= 16:
            patches = np.concatenate([patches, passing])
        points = np.concatenate([patches, sea_around(random, patches)])
        frames.append(points[:1200])
    return frame_of(np.stack([np.real(frames), np.imag(frames)], axis=-1))


@pytest.fixture(scope="module")
def told(story):
    return trajcoh.find_windows(story, length=4, every=4)


def test_sets_form_split_and_die(told):
    def lineages(window, ids):
        members = told.members[(told.members.window == window) & told.members.id.isin(ids)]
        counts = members.lineage.value_counts()
        return sorted(counts[counts > 30].index)

    table = told.table.set_index(["lineage", "window"])
    (whole,) = lineages(1, range(200))
    (brief,) = lineages(2, range(200, 290))
    assert table.loc[brief, ["origin", "fate"]].to_numpy().tolist() == [
        ["forms", "continues"],
        ["continues", "continues"],
        ["continues", "dies"],
    ]
    # The patch splits within the fourth window.
    assert table.loc[whole].fate.tolist() == ["continues", "continues", "continues", "splits", "continues", "last"]
    heir, child = lineages(6, range(200))
    assert heir == whole
    assert table.loc[(child, 5), ["origin", "parents"]].tolist() == ["split", str(whole)]


def test_an_interrupted_run_resumes(story, told, tmp_path, monkeypatch):
    done = []
    work_on = sliding.work_on

    def fragile(window, data):
        if len(done) == 2:
            done.append("interrupted")
            raise KeyboardInterrupt
        outcome = work_on(window, data)
        if outcome.findings:
            done.append(window.number)
        return outcome

    monkeypatch.setattr(sliding, "work_on", fragile)
    with pytest.raises(KeyboardInterrupt):
        trajcoh.find_windows(story, length=4, every=4, out=tmp_path)
    resumed = trajcoh.find_windows(story, length=4, every=4, out=tmp_path)
    assert done == [1, 2, "interrupted", 3, 4, 5, 6]
    for name in ("table", "outlines", "members"):
        pd.testing.assert_frame_equal(getattr(resumed, name), getattr(told, name))
        pd.testing.assert_frame_equal(getattr(trajcoh.load_windows(tmp_path), name), getattr(told, name))
    # Changed data are not mistaken for finished work, and the stale window goes.
    changed_at_the_end = story[(story.time < 24) | (story.id > 5)]
    trajcoh.find_windows(changed_at_the_end, length=4, every=4, out=tmp_path)
    assert done[7:] == [6]
    assert len(list((tmp_path / "windows").iterdir())) == 6


def test_the_command_skips_a_window_with_too_little_data(cli, tmp_path):
    fixes = pd.read_csv(SAMPLES / "simulated_drifters.csv")
    in_the_lull = fixes.time.between("2024-06-11", "2024-06-20T12")
    still_reporting = fixes.id < "SIM004"
    fixes[~in_the_lull | still_reporting].to_csv(tmp_path / "in.csv")
    status, out, err = cli(
        "windows", tmp_path / "in.csv", "--length", "8d", "--every", "9d", "--sets", 3, "--out", tmp_path / "out"
    )
    assert status == 0
    assert "Window 2, from 2024-06-11 00:00, was skipped. Only 4" in err
    assert "3 windows\n1 window was skipped" in out
    assert pd.read_csv(tmp_path / "out" / "windows.csv").window.tolist() == [1, 1, 1, 3, 3, 3]
    layer = pyogrio.read_dataframe(tmp_path / "out" / "sets.gpkg", layer="sets")
    assert layer.is_valid.all()
    assert {"window", "lineage", "time"} < set(layer)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    folder = summary["windows"][2]["folder"]
    assert len(trajcoh.load(tmp_path / "out" / folder).sets) == 3


@pytest.mark.parametrize(
    ("length", "every", "words"),
    [(99, 1, "shorter `length`"), (4, 1e-9, "limit"), (0.2, 9, "None of the")],
)
def test_impossible_windows(story, length, every, words, tmp_path):
    with pytest.raises(trajcoh.TrajcohError, match=words):
        trajcoh.find_windows(story, length=length, every=every, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_windows_on_a_cluster_that_loses_a_worker(story, told, client):
    before = set(client.run(os.getpid).values())

    def kill_one(stage, done, _):
        if (stage, done) == ("Windows", 5):
            os.kill(min(before), signal.SIGKILL)

    with listening(kill_one):
        windows = trajcoh.find_windows(story, length=4, every=4, client=client)
    pd.testing.assert_frame_equal(windows.table, told.table)
    assert min(before) not in client.run(os.getpid, on_error="ignore").values()


def test_the_times_of_one_job_on_a_cluster(cli, client, gyre_tracks, gyre, tmp_path):
    frame_of(positions_of(gyre_tracks)).to_parquet(tmp_path / "in.parquet")
    flags = ["--domain", "x=0:1", "--domain", "y=0:1", "--scheduler", client.scheduler.address]
    status, _, _ = cli("find", tmp_path / "in.parquet", "--out", tmp_path, *flags)
    assert status == 0
    assert trajcoh.load(tmp_path).eigenvalues == pytest.approx(gyre.eigenvalues, rel=1e-9)
    # Eleven times are meshed, and then assembled.
    tasks_by_worker = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(tasks_by_worker.values()) == 22


def test_eddies_in_windows_on_a_cluster(client):
    fixes = frame_of(vortex_positions())
    here = trajcoh.find_windows(fixes, length=15, every=5, eddies=True)
    there = trajcoh.find_windows(fixes, length=15, every=5, eddies=True, client=client)
    pd.testing.assert_frame_equal(there.table, here.table)
    assert here.table.groupby("lineage")["lifetime"].first().tolist() == [30, 30]
