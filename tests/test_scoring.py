"""h^D of outlines from elsewhere."""

import numpy as np
import pytest
import shapely
from shapely.affinity import scale, translate

import trajcoh
from tests.support import TURN, on_globe, positions_of
from trajcoh import Flow, TrajcohError, score_outline

# A square of side 2 has a perimeter of 8, and of 4 + 4√2 after the shear. Its area stays 4.
SHEARED_SQUARE_H = (8 + 4 + 4 * np.sqrt(2)) / 8


@pytest.mark.parametrize(
    ("polygon", "h"),
    [
        (shapely.box(1, 1, 3, 3), SHEARED_SQUARE_H),
        (shapely.box(-1, 1, 1, 3), SHEARED_SQUARE_H),  # Across the seam.
        (shapely.box(0, -5, TURN, 1.5), 1 / 1.5),  # Right round, and against the wall.
    ],
)
def test_scores_under_a_shear(polygon, h):
    flow = Flow.from_map(lambda x: x @ [[1, 0], [1, 1]], [(0, TURN), (0, 4)], periodic="x")
    assert score_outline(flow, polygon).h == pytest.approx(h, rel=1e-6)
    assert score_outline(flow.tracks(8000), polygon).h == pytest.approx(h, rel=0.03)


def test_a_curve_is_refined_as_it_stretches():
    def ripple(points):
        x, y = points.T
        return np.column_stack([x + np.sin(40 * y), y])

    flow = Flow.from_map(ripple, [(-5, 5), (-5, 5)])
    y = np.linspace(0, 1, 100_001)
    side = np.hypot(np.diff(np.sin(40 * y)), np.diff(y)).sum()
    assert score_outline(flow, shapely.box(0, 0, 1, 1)).length == pytest.approx(3 + side, rel=0.01)


def test_tracks_score_an_outline_as_the_flow_does():
    oval = scale(shapely.Point(0.25, 0.5).buffer(0.1), 1, 2)
    flow = trajcoh.example_flow("double-gyre")
    assert score_outline(flow.tracks(8000), oval).h == pytest.approx(score_outline(flow, oval).h, rel=0.03)


def test_an_outline_cut_at_180_scores_as_a_whole_one(gyre_tracks):
    whole = shapely.Point(-2.5, -40).buffer(2)
    world = shapely.box(-180, -90, 180, 90)
    east = translate(whole, 181) & world
    west = translate(whole, -179) & world
    here = on_globe(positions_of(gyre_tracks), 0, -40)
    there = on_globe(positions_of(gyre_tracks), 181, -40)
    assert score_outline(there, east | west).h == pytest.approx(score_outline(here, whole).h, rel=1e-3)
    with pytest.raises(TrajcohError, match="none of the domain"):
        score_outline(there, whole)


@pytest.mark.parametrize(("mask", "late"), [(None, 0), (shapely.box(0.45, 0, 0.55, 0.3), 0), (None, 60)])
def test_a_results_own_outlines_score_its_h(gyre_tracks, mask, late):
    fixes = gyre_tracks.to_frame().query(f"id < 300 and (id >= {late} or time > 0.25)")
    result = trajcoh.find_coherent_sets(fixes, mask=mask, n_sets=2)
    first_outlines = result.outlines.query("time == 0").geometry
    scores = [score_outline(fixes, outline, mask=mask).h for outline in first_outlines]
    assert scores == pytest.approx(result.sets["h"].tolist(), rel=0.05)
