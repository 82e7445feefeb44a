"""The atlas against eddies whose lives are known, and against real seas."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
import xarray

import trajcoh
from benchmarks.atlas import jumps, overlaps, shares_on_one_lineage, strong_tracks
from benchmarks.seas import agulhas
from benchmarks.seas.altimetry import GULF
from benchmarks.seas.lives import LIVES, START, sea_level
from tests.support import SAMPLES, frame_of
from tests.vortices import TORUS, VORTICES, vortex_positions
from trajcoh.windows import run
from trajcoh.windows.window import Outcome, work_on

pytestmark = pytest.mark.slow

DAY = pd.Timedelta(days=1)
DAYS = 120


@pytest.fixture(scope="module")
def sea():
    return sea_level(degrees=0.2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("atlas")


@pytest.fixture(scope="module")
def windows(sea, folder):
    return trajcoh.find_windows(sea, eddies=True, out=folder)


def true_centres(life, days):
    lon, lat = life.centre(np.asarray(days))
    return pd.DataFrame({"lon": lon, "lat": lat, "time": START + pd.to_timedelta(days, "D")})


def lineage_of(windows, life):
    days = np.arange(max(life.birth + 7, 0), min(life.death - 7, DAYS))
    (lineage,) = windows.locate(true_centres(life, days))["lineage"].unique()
    return lineage


def test_each_eddy_is_one_lineage_from_its_birth_to_its_death(windows):
    lineages = [lineage_of(windows, life) for life in LIVES]
    assert len(set(lineages)) == len(LIVES)
    for life, found in zip(LIVES, windows.lives.loc[lineages].itertuples(), strict=True):
        assert abs((found.birth - START) / DAY - max(life.birth, 0)) <= 7
        assert abs((found.death - START) / DAY - min(life.death, DAYS)) <= 7
        assert (found.cut_at_start, found.cut_at_end) == (life.birth < 0, life.death > DAYS)
        assert found.sense == ("anticyclonic" if life.metres > 0 else "cyclonic")
    assert (windows.lives.drop(lineages)["lifetime"] < 25).all()
    assert "The typical eddy turns in" in windows.warnings[0]


def test_there_is_a_row_for_each_day_and_no_water_is_counted_twice(windows):
    atlas = windows.atlas
    assert (atlas["time"].min(), atlas["time"].max()) == (START, START + DAYS * DAY)
    assert (atlas.groupby("lineage")["time"].diff().dropna() == DAY).all()
    assert overlaps(atlas) < 1e-9
    assert jumps(atlas) < 0.01
    np.testing.assert_allclose(atlas["area"], atlas.to_crs("EPSG:6933").area / 1e6, rtol=0.01)


def test_it_is_saved_and_other_libraries_read_it(windows, folder, tmp_path):
    loaded = trajcoh.load_windows(folder)
    pd.testing.assert_frame_equal(loaded.atlas, windows.atlas)
    pd.testing.assert_frame_equal(loaded.lives, windows.lives)
    assert len(pyogrio.read_dataframe(folder / "sets.gpkg", layer="atlas")) == len(windows.atlas)
    assert pyogrio.read_dataframe(folder / "sets.gpkg", layer="lives")["lineage"].tolist() == list(windows.lives.index)
    windows.to_xarray().to_netcdf(tmp_path / "atlas.nc")
    paths = trajcoh.read_tracks(tmp_path / "atlas.nc").to_frame()
    np.testing.assert_allclose(paths[["lon", "lat"]], windows.atlas[["centre_lon", "centre_lat"]])


@pytest.mark.study
def test_a_cluster_gives_the_same_atlas_and_resumes(client, tmp_path, caplog):
    sea_level(LIVES[:1], days=36, box=(0, 30, 6, 34.5), degrees=0.25).to_netcdf(tmp_path / "sea.nc")
    options = {"eddies": True, "length": "18d", "every": "9d"}
    here = trajcoh.find_windows(tmp_path / "sea.nc", **options)
    assert here.lives["lifetime"].max() == 36
    for resumed in (False, True):
        with caplog.at_level("INFO", "trajcoh"):
            there = trajcoh.find_windows(tmp_path / "sea.nc", client=client, out=tmp_path / "out", **options)
        assert ("3 of the 3 windows were already done" in caplog.text) == resumed
        pd.testing.assert_frame_equal(there.lives, here.lives)


def test_a_composite_is_one_groupby(windows, sea):
    located = windows.locate(sea.isel(time=slice(10, 20)))
    life = LIVES[0]
    own = located.where(located["lineage"] == lineage_of(windows, life))
    profile = own["adt"].groupby(own["offset"].round(1)).mean().dropna("offset")
    radius = windows.lives.loc[lineage_of(windows, life), "radius"]
    expected = life.metres * np.exp(-((profile["offset"] * radius / life.km) ** 2) / 2)
    np.testing.assert_allclose(profile, expected, atol=0.02)
    assert isinstance(windows.locate(sea["adt"].isel(time=0)), xarray.DataArray)


@pytest.fixture(scope="module")
def vortex_fixes():
    return frame_of(vortex_positions(drift=(1.0, 0.0), times=61) % 1)


def test_a_missed_window_is_bridged(vortex_fixes, monkeypatch):
    def forgetful(window, data):
        return Outcome(window.number, skipped="Missed.") if window.number in (2, 3) else work_on(window, data)

    monkeypatch.setattr(run, "work_on", forgetful)
    windows = trajcoh.find_windows(vortex_fixes, eddies=True, length=20, every=10, period=TORUS)
    assert windows.lives[["lifetime", "windows"]].to_numpy().tolist() == [[60, 3], [60, 3]]
    atlas = windows.atlas
    assert atlas["bridged"].equals(atlas["time"].between(20, 30, inclusive="neither"))
    for (x, _), turns in VORTICES:
        own = atlas[atlas["sense"] == ("anticlockwise" if turns > 0 else "clockwise")]
        assert np.abs((own["centre_x"] - x - own["time"] / 60 + 0.5) % 1 - 0.5).max() < 0.04


def test_two_vortices_that_come_to_circle_each_other_merge():
    """Each spins by itself while they close in, and then they turn together."""
    starts = np.random.default_rng(0).random((1500, 2)) @ [1, 1j]
    frames = [starts]
    for time in range(60):
        places = frames[-1]
        spins = [(0.37 + 0.5j, 0.12), (0.63 + 0.5j, 0.12)] if time < 30 else [(0.5 + 0.5j, 0.4)]
        for centre, reach in spins:
            slowing = np.clip(1 - (np.abs(places - centre) / reach) ** 4, 0, None)
            places = centre + (places - centre) * np.exp(0.7j * slowing)
        frames.append(places)
    fixes = frame_of(np.stack([np.real(frames), np.imag(frames)], axis=-1))
    windows = trajcoh.find_windows(fixes, eddies=True, length=20, every=10)
    table = windows.table
    (merged,) = table[table["origin"] == "merged"].itertuples()
    assert sorted(merged.parents.split()) == ["1", "2"]
    assert table.loc[table["window"] == merged.window - 1, "fate"].tolist() == ["merges", "merges"]
    ended = windows.lives.drop(merged.lineage)
    assert (ended["fate"] == "merges").all() and ended["death"].between(23, 37).all()
    assert overlaps(windows.atlas) < 1e-9


@pytest.mark.parametrize("version", ["format-1", "format-2"])
def test_windows_of_earlier_releases_can_be_located_in(version):
    folders = list((SAMPLES.parent / "tests" / "saved" / version).glob("*windows"))
    assert folders
    for folder in folders:
        windows = trajcoh.load_windows(folder)
        first = windows.outlines.query("window == 1").groupby("lineage").nth(1)
        found = windows.locate(first[["time", "geometry"]].set_geometry(first.representative_point()))
        assert found["lineage"].tolist() == first["lineage"].tolist()


def test_sets_need_their_windows_given(gyre_tracks):
    with pytest.raises(trajcoh.TrajcohError, match="Only with eddies=True"):
        trajcoh.find_windows(gyre_tracks)


@pytest.mark.study
def test_the_gulf_against_cheltons_tracks(real_data):
    path = real_data / "velocity" / GULF.file
    windows = trajcoh.find_windows(path, eddies=True)
    assert (shares_on_one_lineage(windows, strong_tracks(path)) >= 0.75).mean() >= 0.7
    assert overlaps(windows.atlas) < 1e-9
    assert jumps(windows.atlas) < 0.01


@pytest.mark.study
def test_each_agulhas_ring_is_one_lineage_throughout(real_data):
    options = {"start": "2006-11-29", "end": "2007-02-27", "region": (-10, -35, 6, -27)}
    windows = trajcoh.find_windows(real_data / "velocity" / "agulhas.nc", eddies=True, **options)
    lineages = windows.locate(pd.DataFrame(agulhas.RINGS).assign(time=agulhas.START))["lineage"]
    assert windows.lives.loc[lineages, "lifetime"].tolist() == [90] * 4


@pytest.mark.study
def test_the_glad_cyclone_does_not_become_the_gyre(real_data):
    windows = trajcoh.find_windows(real_data / "glad_6h.csv", eddies=True, end="2012-09-01")
    (lineage,) = windows.locate(pd.DataFrame({"lon": [-89.35], "lat": [27.66], "time": ["2012-08-03"]}))["lineage"]
    assert windows.lives.loc[lineage, "lifetime"] >= 14
    assert windows.atlas.query("lineage == @lineage")["radius"].max() < 30
