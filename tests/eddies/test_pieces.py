"""A job gives the same eddies in pieces, on disk, after an interruption and on a cluster."""

import os
import signal

import numpy as np
import pandas as pd
import pytest
import shapely

import trajcoh
from tests.support import SAMPLES, frame_of
from trajcoh.analysis import run as analysis
from trajcoh.base.progress import listening
from trajcoh.currents.sample import simulated_sea_level
from trajcoh.eddies.in_tracks import meshing, pieces
from trajcoh.eddies.in_tracks.form import Form
from trajcoh.eddies.in_tracks.meshing import stack_snapshots
from trajcoh.laplacian.settings import Settings
from trajcoh.tracks.snapshots import take_snapshots

pytestmark = pytest.mark.slow

SAMPLE = SAMPLES / "simulated_eddies.csv"


@pytest.fixture(scope="module")
def in_pieces():
    return trajcoh.find_eddies(SAMPLE, step="2d", pieces=6)


def interrupt_at(stage, done):
    def listener(*progress):
        if progress[:2] == (stage, done):
            raise KeyboardInterrupt

    return listening(listener)


def counting(monkeypatch, module, name):
    calls = []
    function = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments, **options: calls.append(1) or function(*arguments, **options))
    return calls


def test_rows_made_on_demand_are_those_of_the_operator():
    tracks = trajcoh.example_flow("standard-map").tracks(300)
    form = Form(stack_snapshots(take_snapshots(tracks), Settings("fem")).stack)
    form.assemble(np.arange(300, dtype=np.int32))
    matrices = np.zeros((300, 300, 2))
    for track, start, stop in zip(form.tracks, form.starts, form.stops, strict=True):
        matrices[track, form.tracks[form.columns[start:stop]]] = form.entries[start:stop]

    operator = trajcoh.dynamic_laplacian(tracks, method="fem")
    among = np.ix_(operator.ids, operator.ids)
    assert matrices[among][..., 0] == pytest.approx(operator.stiffness.toarray(), abs=1e-9)
    assert matrices[among][..., 1] == pytest.approx(operator.mass.toarray(), abs=1e-12)


def test_pieces_give_each_eddy_once(in_pieces):
    whole = trajcoh.find_eddies(SAMPLE, step="2d", pieces=1)
    assert len(in_pieces.sets) == len(whole.sets) == 12
    these, those = (result.outlines.geometry.to_numpy() for result in (in_pieces, whole))
    overlaps = shapely.area(shapely.intersection(these, those)) / shapely.area(shapely.union(these, those))
    assert overlaps.min() > 0.9


@pytest.mark.parametrize("threads", ["1", "3"])
def test_the_number_of_threads_changes_nothing(in_pieces, monkeypatch, threads):
    monkeypatch.setenv("TRAJCOH_THREADS", threads)
    pd.testing.assert_frame_equal(trajcoh.find_eddies(SAMPLE, step="2d", pieces=6).sets, in_pieces.sets)


def test_an_interrupted_run_resumes(in_pieces, monkeypatch, tmp_path):
    monkeypatch.setenv("TRAJCOH_THREADS", "1")
    with interrupt_at("Seeking eddies", 4), pytest.raises(KeyboardInterrupt):
        trajcoh.find_eddies(SAMPLE, step="2d", pieces=6, scratch=tmp_path)
    meshes = counting(monkeypatch, meshing, "mesh_one_time")
    searches = counting(monkeypatch, pieces, "_search")
    result = trajcoh.find_eddies(SAMPLE, step="2d", pieces=6, scratch=tmp_path)
    assert (len(meshes), len(searches)) == (0, 2)
    pd.testing.assert_frame_equal(result.sets, in_pieces.sets)
    assert list(tmp_path.iterdir()) == []
    assert result.distance_matrix(result.times[3]).equals(in_pieces.distance_matrix(result.times[3]))


def test_work_on_other_data_is_not_taken_up(in_pieces, tmp_path):
    mirrored = pd.read_csv(SAMPLE)
    mirrored["lat"] = 70 - mirrored["lat"]
    with interrupt_at("Seeking eddies", 6), pytest.raises(KeyboardInterrupt):
        trajcoh.find_eddies(mirrored, step="2d", pieces=6, scratch=tmp_path)
    result = trajcoh.find_eddies(SAMPLE, step="2d", pieces=6, scratch=tmp_path)
    pd.testing.assert_frame_equal(result.sets, in_pieces.sets)


def test_a_scratch_folder_that_cannot_be_used(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(trajcoh.TrajcohError, match="work files"):
        trajcoh.find_eddies(SAMPLE, pieces=2, scratch=tmp_path / "file")


def test_a_cluster_reads_the_files_and_survives_a_lost_worker(in_pieces, client, monkeypatch, tmp_path):
    before = set(client.run(os.getpid).values())
    readings_here = counting(monkeypatch, analysis, "open_input")

    def kill_one(stage, done, _):
        if (stage, done) == ("Seeking eddies", 1):
            os.kill(min(before), signal.SIGKILL)

    with listening(kill_one):
        result = trajcoh.find_eddies(SAMPLE, step="2d", pieces=6, scratch=tmp_path, client=client)
    pd.testing.assert_frame_equal(result.sets, in_pieces.sets)
    assert readings_here == []
    assert min(before) not in client.run(os.getpid, on_error="ignore").values()


def test_workers_advect_their_own_particles(client, monkeypatch, tmp_path):
    path = tmp_path / "sea.nc"
    simulated_sea_level().to_netcdf(path)
    options = {"region": (-47.5, 32.2, -44, 35), "particles": 700, "step": "2d"}
    whole = trajcoh.find_eddies(path, **options)

    monkeypatch.setattr("trajcoh.currents.release.POSITIONS_IN_A_TASK", 3000)
    shared_out = trajcoh.find_eddies(path, **options, scratch=tmp_path, client=client)
    assert len(shared_out.sets) == len(whole.sets) == 1
    assert shared_out.sets["area"].item() == pytest.approx(whole.sets["area"].item(), rel=0.05)
    assert shared_out._findings.snapshots.coordinates == pytest.approx(whole._findings.snapshots.coordinates, abs=1e-3)


def test_close_tracks_do_not_make_a_slow_eddy_seem_rigid():
    starts = np.random.default_rng(0).uniform(-2.5, 2.5, (20_000, 2)) @ [1, 1j]
    angles = np.linspace(0, 8, 9)[:, None] * np.exp(-(np.abs(starts) ** 2) / 2)
    paths = starts * np.exp(1j * angles)
    assert len(trajcoh.find_eddies(frame_of(np.stack([paths.real, paths.imag], axis=-1))).sets) == 1
