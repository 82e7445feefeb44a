"""The Cheeger inequality, the Dirichlet condition, and h^D of outlines from elsewhere."""

import numpy as np
import pytest
import shapely
from scipy.special import jn_zeros

import trajcoh
from tests.support import TURN, median_error, on_globe, positions_of
from trajcoh import Flow, TrajcohError, score_outline

TURNING_DISC = Flow.from_velocity(lambda t, x: x[:, ::-1] * [-1, 1], shapely.Point(0, 0).buffer(1, quad_segs=64))


@pytest.mark.parametrize("name", ["standard-map", "double-gyre", "bickley-jet"])
def test_the_cheeger_inequality(name):
    result = trajcoh.find_coherent_sets(trajcoh.example_flow(name).tracks(600), n_sets=1)
    assert result.sets.h[1] < result.sobolev_ratio() < result.cheeger_bound
    assert result.cheeger_bound == 2 * np.sqrt(-result.eigenvalues[1])


def test_the_sobolev_ratio_of_a_cosine():
    flow = Flow.from_map(lambda x: x, [(0, 2 * TURN), (0, 3)], periodic="xy")
    assert trajcoh.find_coherent_sets(flow.tracks(1500), n_sets=1).sobolev_ratio() == pytest.approx(0.5, rel=0.01)


def test_the_dirichlet_spectrum_of_a_disc():
    exact = -np.sort([zero**2 for order in range(-2, 3) for zero in jn_zeros(abs(order), 2)])[:6]
    coarse, fine = (median_error(TURNING_DISC, exact, tracks, draws=3, boundary="dirichlet") for tracks in (500, 6000))
    assert fine < min(0.05, coarse / 3)
    result = trajcoh.find_coherent_sets(TURNING_DISC.tracks(TURNING_DISC.grid(40)), boundary="dirichlet", n_sets=1)
    assert result.eigenvalues[:6] == pytest.approx(exact, rel=0.005)
    assert result.sets.h[1] == pytest.approx(2, rel=0.01)
    assert result.sets.h[1] < result.sobolev_ratio(1) < result.cheeger_bound


def test_dirichlet_sets_keep_off_the_edge(gyre_tracks):
    result = trajcoh.find_coherent_sets(gyre_tracks, boundary="dirichlet", n_sets=2)
    assert result.eigenvalues[0] < 0
    assert result.outlines.geometry.length.tolist() == pytest.approx(result.outlines["length"].tolist())
    assert sorted(result.outlines[result.outlines.time == 0].centroid.x) == pytest.approx([0.25, 0.75], abs=0.05)


@pytest.mark.parametrize(
    ("polygon", "h"),
    [
        (shapely.box(1, 1, 3, 3), (8 + 4 + 4 * np.sqrt(2)) / 8),
        (shapely.box(-1, 1, 1, 3), (8 + 4 + 4 * np.sqrt(2)) / 8),  # Across the seam.
        (shapely.box(0, -5, TURN, 1.5), 1 / 1.5),  # Right round, and against the wall.
    ],
)
def test_scores_under_a_shear(polygon, h):
    flow = Flow.from_map(lambda x: x @ [[1, 0], [1, 1]], [(0, TURN), (0, 4)], periodic="x")
    assert score_outline(flow, polygon).h == pytest.approx(h, rel=1e-6)
    assert score_outline(flow.tracks(8000), polygon).h == pytest.approx(h, rel=0.03)


def test_a_curve_is_refined_as_it_stretches():
    flow = Flow.from_map(lambda x: x + np.sin(40 * x[:, ::-1]) * [1, 0], [(-5, 5), (-5, 5)])
    y = np.linspace(0, 1, 100_001)
    side = np.hypot(np.diff(np.sin(40 * y)), np.diff(y)).sum()
    assert score_outline(flow, shapely.box(0, 0, 1, 1)).length == pytest.approx(3 + side, rel=0.01)


def test_tracks_score_an_outline_as_the_flow_does():
    oval = shapely.affinity.scale(shapely.Point(0.25, 0.5).buffer(0.1), 1, 2)
    flow = trajcoh.example_flow("double-gyre")
    assert score_outline(flow.tracks(8000), oval).h == pytest.approx(score_outline(flow, oval).h, rel=0.03)


def test_an_outline_cut_at_180_scores_as_a_whole_one(gyre_tracks):
    whole = shapely.Point(-2.5, -40).buffer(2)
    east, west = (shapely.affinity.translate(whole, turn) & shapely.box(-180, -90, 180, 90) for turn in (181, -179))
    here, there = (on_globe(positions_of(gyre_tracks), lon, -40) for lon in (0, 181))
    assert score_outline(there, east | west).h == pytest.approx(score_outline(here, whole).h, rel=1e-3)
    with pytest.raises(TrajcohError, match="none of the domain"):
        score_outline(there, whole)
