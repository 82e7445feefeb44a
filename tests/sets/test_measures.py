"""The Cheeger inequality and the Dirichlet condition."""

import numpy as np
import pytest
import shapely
from scipy.special import jn_zeros

import trajcoh
from tests.support import TURN, median_error
from trajcoh import Flow


def rigid_rotation(time, points):
    x, y = points.T
    return np.column_stack([-y, x])


TURNING_DISC = Flow.from_velocity(rigid_rotation, shapely.Point(0, 0).buffer(1, quad_segs=64))


@pytest.mark.parametrize("name", ["standard-map", "double-gyre", "bickley-jet"])
def test_the_cheeger_inequality(name):
    result = trajcoh.find_coherent_sets(trajcoh.example_flow(name).tracks(600), n_sets=1)
    assert result.sets.h[1] < result.sobolev_ratio() < result.cheeger_bound
    assert result.cheeger_bound == 2 * np.sqrt(-result.eigenvalues[1])


def test_the_sobolev_ratio_of_a_cosine():
    flow = Flow.from_map(lambda x: x, [(0, 2 * TURN), (0, 3)], periodic="xy")
    result = trajcoh.find_coherent_sets(flow.tracks(1500), n_sets=1)
    assert result.sobolev_ratio() == pytest.approx(0.5, rel=0.01)


def test_the_dirichlet_spectrum_of_a_disc():
    bessel_zeros = np.concatenate([jn_zeros(abs(order), 2) for order in range(-2, 3)])
    exact = -np.sort(bessel_zeros**2)[:6]
    coarse = median_error(TURNING_DISC, exact, 500, draws=3, boundary="dirichlet")
    fine = median_error(TURNING_DISC, exact, 6000, draws=3, boundary="dirichlet")
    assert fine < min(0.05, coarse / 3)

    grid = TURNING_DISC.tracks(TURNING_DISC.grid(40))
    result = trajcoh.find_coherent_sets(grid, boundary="dirichlet", n_sets=1)
    assert result.eigenvalues[:6] == pytest.approx(exact, rel=0.005)
    assert result.sets.h[1] == pytest.approx(2, rel=0.01)
    assert result.sets.h[1] < result.sobolev_ratio(1) < result.cheeger_bound


def test_dirichlet_sets_keep_off_the_edge(gyre_tracks):
    result = trajcoh.find_coherent_sets(gyre_tracks, boundary="dirichlet", n_sets=2)
    assert result.eigenvalues[0] < 0
    assert result.outlines.geometry.length.tolist() == pytest.approx(result.outlines["length"].tolist())
    first = result.outlines[result.outlines.time == 0]
    assert sorted(first.centroid.x) == pytest.approx([0.25, 0.75], abs=0.05)
