"""Sets against known flows and unseen particles."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely

import trajcoh
from tests.support import agreement, frame_of, positions_of, stayers

pytestmark = pytest.mark.slow


def test_standard_map_h():
    flow = trajcoh.example_flow("standard-map")
    h = [trajcoh.find_coherent_sets(flow.tracks(400, seed=seed), n_sets=1).sets.h[1] for seed in range(8)]
    assert np.median(h) == pytest.approx(0.715, rel=0.02)


def assert_two_gyres(result, row=0):
    assert len(result.sets) == 2
    first = result.outlines[result.outlines.time == result.times[row]]
    left = first.contains(shapely.Point(0.25, 0.5))
    right = first.contains(shapely.Point(0.75, 0.5))
    holds = np.column_stack([left, right]).tolist()
    assert sorted(holds) == [[False, True], [True, False]]


def test_double_gyre_with_no_options(gyre):
    assert_two_gyres(gyre)
    assert gyre.eigenvalues[:4] == pytest.approx([0, -53, -119, -247], rel=0.1)
    assert gyre.warnings == []


@pytest.mark.parametrize("seed", range(4))
def test_double_gyre_with_most_fixes_removed(seed):
    tracks = trajcoh.example_flow("double-gyre").tracks(1000, seed=seed)
    result = trajcoh.find_coherent_sets(tracks.to_frame().sample(frac=0.4, random_state=seed))
    assert len(result.times) == 11
    assert_two_gyres(result)
    used = result.eigenfunctions[1].dropna().index
    assert agreement(result.labels[used], trajcoh.find_coherent_sets(tracks).labels[used]) > 0.9


@pytest.mark.parametrize("seed", range(2))
def test_bickley_vortices_keep_fresh_particles(seed):
    flow = trajcoh.example_flow("bickley-jet")
    result = trajcoh.find_coherent_sets(flow.tracks(2000, seed=seed))
    vortices = (result.sets.area < 10).to_numpy()
    assert len(result.sets) == 7
    assert vortices.sum() == 6
    first, last = positions_of(flow.tracks(6000, times=(0, 40), seed=99))
    started, stayed = stayers(result, first, last)
    assert (stayed / started)[vortices].min() >= 0.85


def test_outlines_are_valid_and_disjoint_and_give_h(gyre_tracks):
    result = trajcoh.find_coherent_sets(gyre_tracks, n_sets=6)
    outlines = result.outlines
    assert outlines.is_valid.all()
    for _, rows in outlines.groupby("time"):
        assert max(a.intersection(b).area for a, b in combinations(rows.geometry, 2)) < 1e-12
    length = outlines["boundary"].length.groupby(outlines["set"]).mean()
    area = outlines.geometry.area.groupby(outlines["set"]).mean()
    h = (length / np.minimum(area, result.domain_area - area)).to_numpy()
    assert result.sets.h.to_numpy() == pytest.approx(h, rel=1e-12)
    assert result.sets.h.is_monotonic_increasing


def test_the_scan_measures_what_is_drawn_until_that_is_tidied(gyre_tracks, monkeypatch):
    monkeypatch.setattr("trajcoh.sets.specks.MOST_STRAYS", -1)
    result = trajcoh.find_coherent_sets(gyre_tracks, n_sets=6, method="fem", domain="none")
    least_h = result.h_curves.groupby("set").h.min()
    assert least_h.to_numpy() == pytest.approx(result.sets.h.to_numpy(), rel=1e-9)


def test_labels_are_the_tracks_inside_the_outlines(gyre_tracks, gyre):
    positions = positions_of(gyre_tracks)
    for row in gyre.outlines.itertuples():
        x, y = positions[gyre.times.get_loc(row.time)].T
        inside = shapely.intersects_xy(row.geometry, x, y)
        assert inside.tolist() == (gyre.labels == row.set).tolist()


def test_groups_that_never_meet_are_reported(gyre_tracks):
    positions = positions_of(gyre_tracks)
    far_group = 0.5 * positions[:, :200] + 9
    strays = 0.03 * positions[:, :3] - 9
    result = trajcoh.find_coherent_sets(frame_of(np.hstack([positions, far_group, strays])), n_sets=1)
    assert (result.eigenvalues == 0).sum() == 2
    assert "2 groups that never meet (of 800, 200 tracks)" in result.warnings[0]
    assert result.sets.loc[1, ["h", "tracks"]].tolist() == [0, 200]
    assert result.dropped == {"tracks too far from the others to share cells with them": 3}


def test_too_many_sets_is_a_warning_and_never_a_lone_track():
    result = trajcoh.find_coherent_sets(trajcoh.example_flow("double-gyre").tracks(40), n_sets=12, fit=False)
    assert 0 < len(result.sets) < 12
    assert result.sets.tracks.min() >= 5
    assert any("of the 12 sets" in warning for warning in result.warnings)


def test_no_sets_is_a_result(tmp_path):
    result = trajcoh.find_coherent_sets(trajcoh.example_flow("double-gyre").tracks(30), min_tracks=25)
    result.save(tmp_path)
    loaded = trajcoh.load(tmp_path)
    assert loaded.sets.empty
    assert loaded.outlines.empty
    pd.testing.assert_frame_equal(loaded.sets, result.sets)
    assert (loaded.labels == 0).all()


def test_the_simulated_sea_gives_its_three_eddies(drifters):
    first = drifters.outlines[drifters.outlines.time == drifters.times[0]]
    for centre in [(-63.66, 36.21), (-61.51, 37.45), (-59.6, 36.12)]:
        assert first.contains(shapely.Point(centre)).sum() == 1
    assert len(drifters.sets) == 3


@pytest.mark.parametrize("seed", range(4))
def test_twenty_tracks_are_not_spread_over_more_sets_than_they_can_fill(seed):
    result = trajcoh.find_coherent_sets(trajcoh.example_flow("double-gyre").tracks(20, seed=seed), fit=False)
    assert len(result.sets) == 1
    assert 5 <= result.sets.tracks[1] <= 15
