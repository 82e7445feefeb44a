"""`find_eddies` on the Agulhas rings and the GLAD cyclone, judged by particles that it never saw."""

import numpy as np
import pandas as pd
import pytest

import trajcoh
from benchmarks.seas import agulhas, judging

GLAD_CYCLONE = (-89.35, 27.66)


@pytest.fixture(scope="module")
def sea(real_data):
    return agulhas.Agulhas(real_data / "velocity" / "agulhas.nc")


@pytest.fixture(scope="module")
def fixes(sea):
    return sea.tracks(agulhas.random_points(3000))


def test_the_four_rings_keep_their_water(sea, fixes):
    result = trajcoh.find_eddies(fixes)
    rings = judging.ring_sets(result)
    kept = judging.agulhas_kept(result, sea)
    assert result.sets.loc[rings, "sense"].tolist() == ["anticyclonic", "anticyclonic", "cyclonic", "cyclonic"]
    assert kept[rings].min() >= 0.9
    assert kept.median() >= 0.85
    assert kept.min() >= 0.6


def test_the_rings_from_messy_gridded_and_few_tracks(sea, fixes):
    def rings_found(tracks):
        return np.count_nonzero(judging.ring_sets(trajcoh.find_eddies(tracks)))

    assert rings_found(agulhas.spoiled(fixes)) == 4
    assert rings_found(sea.tracks(agulhas.grid_points(3000))) == 4
    assert rings_found(fixes[fixes["id"] < 1000]) >= 3


@pytest.mark.study
def test_each_ring_is_one_lineage(fixes):
    windows = trajcoh.find_windows(fixes, length="30d", every="15d", eddies=True)
    starts = fixes[fixes["time"] == agulhas.START].set_index("id")
    for ring in agulhas.RINGS:
        central_track = np.hypot(starts["lon"] - ring.lon, starts["lat"] - ring.lat).idxmin()
        memberships = windows.members[windows.members["id"] == central_track]
        assert memberships["window"].tolist() == [1, 2, 3, 4, 5]
        assert memberships["lineage"].nunique() == 1


def test_the_glad_cyclone(real_data):
    result = trajcoh.find_eddies(real_data / "glad_6h.csv", start="2012-08-03", end="2012-08-13")
    cyclones = result.sets[result.sets["sense"] == "cyclonic"]
    assert cyclones.index.tolist() == judging.holders(result, [GLAD_CYCLONE]).tolist()
    assert 40 <= cyclones["tracks"].item() <= 75
    assert cyclones["area"].item() < 3000


@pytest.mark.study
def test_the_glad_cyclone_is_one_lineage(real_data):
    sliding = {"length": "10d", "every": "3d", "end": "2012-08-24"}
    windows = trajcoh.find_windows(real_data / "glad_6h.csv", eddies=True, fit=False, **sliding)
    table = windows.table
    in_early_august = table["start"].between(*pd.to_datetime(["2012-08-02", "2012-08-05"], utc=True))
    lineage = table.loc[in_early_august & (table["sense"] == "cyclonic"), "lineage"].item()
    assert np.count_nonzero(table["lineage"] == lineage) >= 4


@pytest.mark.study
def test_drifting_ice_has_no_eddy(real_data):
    result = trajcoh.find_eddies(real_data / "mosaic_daily.csv")
    assert result.sets.empty
    # The window stays the long one, so that nothing advises going back to it.
    assert result.times[-1] - result.times[0] > pd.Timedelta(days=200)
    assert any("showed no eddy either" in warning for warning in result.warnings)


def test_the_glad_cyclone_with_no_options(real_data):
    fixes = pd.read_csv(real_data / "glad_6h.csv")
    assert judging.has_glad_cyclone(trajcoh.find_eddies(fixes), fixes)
