"""A save that is killed, or that fills the disk, loses nothing."""

import json
import os
import shutil
from contextlib import contextmanager
from dataclasses import replace

import pytest
from pyarrow import parquet

import trajcoh
from trajcoh.base.jit import compiled
from trajcoh.saving.folder import check_folder, replacing
from trajcoh.saving.gis import write_geoparquet, write_gis
from trajcoh.saving.layers import layers_of
from trajcoh.saving.summary import write_summary
from trajcoh.saving.swap import whole_version

OLD = {"both.txt": "old", "also.txt": "old too", "only_old.txt": "old alone"}
NEW = {"both.txt": "new", "also.txt": "new too", "only_new.txt": "new alone"}


def states_during(action, folder, monkeypatch):
    """Copies of the folder as a kill would leave it: before each change to its entries, and at the end."""
    states = []
    copying = []

    def copy():
        if folder.exists() and not copying:
            copying.append(True)
            states.append(shutil.copytree(folder, f"{folder}-{len(states)}", symlinks=True))
            copying.clear()

    def watched(operation):
        def call(*arguments, **options):
            copy()
            return operation(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("mkdir", "rmdir", "rename", "replace", "link", "symlink", "unlink"):
            patch.setattr(os, name, watched(getattr(os, name)))
        action()
    copy()
    return [folder.parent / state for state in states]


def save_texts(texts, folder):
    with replacing(folder) as scratch:
        for name, text in texts.items():
            (scratch / name).write_text(text)
        write_summary({"generator": "trajcoh"}, scratch)


def texts_in(folder):
    texts = {path.name: path.read_text() for path in folder.glob("*.txt") if path.exists()}
    if texts:
        assert json.loads((folder / "summary.json").read_text())["files"] == sorted([*texts, "summary.json"])
    return texts


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def unsupported(*_, **__):
    raise PermissionError(1, "Operation not permitted")


@pytest.mark.parametrize("old", [OLD, {}])
@pytest.mark.parametrize("has_links", [True, False])
def test_a_kill_at_each_step_leaves_a_whole_version(old, has_links, tmp_path, monkeypatch):
    if not has_links:
        monkeypatch.setattr(os, "link", unsupported)
        monkeypatch.setattr(os, "symlink", unsupported)
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "notes.md").write_text("mine")
    if old:
        save_texts(old, folder)

    states = states_during(lambda: save_texts(NEW, folder), folder, monkeypatch)
    assert len(states) > 20
    for state in states:
        assert texts_in(whole_version(state)) in (old, NEW)
        if has_links and os.name == "posix":
            assert texts_in(state) == texts_in(whole_version(state))
        check_folder(state, [*OLD, *NEW, "summary.json"])
        save_texts({"both.txt": "next"}, state)
        assert names_in(state) == ["both.txt", "notes.md", "summary.json"]
        assert (state / "both.txt").read_text() == "next"


def test_a_kill_at_each_step_of_windows_leaves_a_whole_run(tmp_path, monkeypatch):
    tracks = trajcoh.example_flow("double-gyre").tracks(100)
    folder = tmp_path / "out"

    def run(n_sets, out):
        trajcoh.find_windows(tracks, length=0.2, every=1, n_sets=n_sets, method="fem", out=out)

    run(1, folder)
    states = states_during(lambda: run(2, folder), folder, monkeypatch)
    for state in states:
        summary = json.loads((state / "summary.json").read_text())
        assert all((state / name).is_file() for name in summary["files"])
        window = json.loads((state / summary["windows"][0]["folder"] / "summary.json").read_text())
        assert window["parameters"]["n_sets"] == summary["parameters"]["n_sets"]
    for state in states[::20]:
        windows = trajcoh.load_windows(state)
        assert len(windows.table) == windows.parameters["n_sets"]
    interrupted = states[len(states) // 4]
    run(2, interrupted)
    assert not list(interrupted.rglob(".trajcoh-*"))
    assert len(names_in(interrupted / "windows")) == 1


@contextmanager
def files_limited_to(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_geopackage_that_does_not_fit_is_reported(gyre, tmp_path):
    whole = layers_of(gyre._findings)
    layers = replace(whole, outlines=whole.outlines.head(2), tracks=whole.tracks.head(2), domain=None)
    write_gis(layers, tmp_path)
    size = (tmp_path / "sets.gpkg").stat().st_size
    for limit in range(size - 4096, 30_000, -8192):
        with (
            pytest.raises(trajcoh.TrajcohError, match="free some space"),
            files_limited_to(limit),
            replacing(tmp_path / "out") as scratch,
        ):
            write_gis(layers, scratch)
        assert not (tmp_path / "out").exists()


def test_a_loop_runs_though_its_cache_does_not_fit(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    double = compiled(lambda number: 2 * number)
    with files_limited_to(2000):
        assert double(4) == 8


def test_paths_may_start_at_home(gyre, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    gyre.save("~/out")
    assert trajcoh.load("~/out").sets.equals(gyre.sets)
    assert cli("example", "double-gyre", "--tracks", 100, "--out=~/in.csv")[0] == 0
    trajcoh.find_windows("~/in.csv", length=0.2, every=1, n_sets=1, out="~/windows")
    assert len(trajcoh.load_windows("~/windows").table) == 1
    assert names_in(tmp_path) == ["home"]


def test_a_bbox_in_three_dimensions_has_six_numbers(tmp_path):
    import geopandas
    import shapely

    triangle = shapely.MultiPolygon([shapely.Polygon([(0, 1, 2), (3, 1, 2), (0, 4, 5)])])
    write_geoparquet(geopandas.GeoDataFrame(geometry=[triangle]), tmp_path / "sets.parquet")
    geo = json.loads(parquet.read_schema(tmp_path / "sets.parquet").metadata[b"geo"])
    assert geo["columns"]["geometry"]["bbox"] == [0, 1, 2, 3, 4, 5]
    assert geopandas.read_parquet(tmp_path / "sets.parquet").geometry[0] == triangle
