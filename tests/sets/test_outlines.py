"""Outlines are clean and smooth."""

import numpy as np
import pytest
import shapely

import trajcoh
from tests.support import TURN, frame_of
from trajcoh.sets.specks import region_of, without_specks


def test_specks_and_holes_go_and_a_real_second_piece_stays():
    # Vertices in a row. The set has a hole of one, a speck of two, and a second piece of six.
    signs = np.repeat([1, -1, 1, -1, 1, -1, 1], [8, 1, 8, 9, 2, 9, 6])
    edges = np.column_stack([np.arange(len(signs) - 1), np.arange(1, len(signs))])
    cleaned = region_of(without_specks(signs[:, None].astype(float), edges, len(signs)))
    assert cleaned.tolist() == np.repeat([1, 0, 1], [17, 20, 6]).tolist()


def test_labelled_tracks_lie_in_one_clean_piece(drifters):
    outlines = drifters.outlines
    pieces = shapely.get_parts(outlines.geometry.values)
    assert len(pieces) - len(outlines) + shapely.get_num_interior_rings(pieces).sum() < 0.03 * len(outlines)

    snapshots = drifters._findings.snapshots
    for outline in outlines.itertuples():
        places = snapshots.coordinates[snapshots.row_of(outline.time), drifters.labels == outline.set]
        assert shapely.intersects_xy(outline.geometry, *places[~np.isnan(places[:, 0])].T).all()


def test_outlines_follow_the_smooth_interpolant():
    radius_squared, first_angle = np.random.default_rng(0).uniform(0, [1, TURN], (400, 2)).T
    places = np.sqrt(radius_squared) * np.exp(1j * (first_angle + np.linspace(0, 15, 11)[:, None] * radius_squared))
    fixes = frame_of(np.stack([places.real, places.imag], axis=-1))
    tank = shapely.Point(0, 0).buffer(1.001, 64)

    def roughness(method):
        boundary = trajcoh.find_coherent_sets(fixes, n_sets=1, domain=tank, method=method).outlines["boundary"]
        return np.hypot(*shapely.get_coordinates(boundary.values).T).std()

    assert roughness("rbf") < roughness("fem") / 2


def test_the_ice_buoys_set_only_divides_the_array(real_data):
    result = trajcoh.find_coherent_sets(real_data / "mosaic_daily.csv")
    assert result.sets["edge_share"][1] == pytest.approx(0.8, abs=0.1)
    assert any("only divides the array" in warning for warning in result.warnings)
