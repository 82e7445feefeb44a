"""Changes of frame, units and order that must change nothing."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trajcoh
from tests.support import frame_of, on_globe, positions_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def gyre(gyre_tracks):
    """Without the flow's walls, which a table of its fixes does not know."""
    return trajcoh.find_coherent_sets(gyre_tracks, domain="none")


def as_complex(positions):
    return positions[..., 0] + 1j * positions[..., 1]


def as_positions(z):
    return np.stack([z.real, z.imag], axis=-1)


def assert_same(result, expected, scale=1.0):
    assert result.eigenvalues * scale**2 == pytest.approx(expected.eigenvalues, rel=1e-6)
    assert result.sets.h.to_numpy() * scale == pytest.approx(expected.sets.h.to_numpy(), rel=1e-4)
    assert result.labels.tolist() == expected.labels.tolist()


@settings(max_examples=4)
@given(seed=st.integers(0, 1000), power=st.integers(-8, 8))
def test_rotations_shifts_units_and_row_order(gyre_tracks, gyre, seed, power):
    random = np.random.default_rng(seed)
    angles = random.uniform(0, 7, (11, 1))
    shifts = as_complex(random.normal(0, 50, (11, 1, 2)))
    scale = 10.0**power
    z = as_complex(positions_of(gyre_tracks))
    moved = scale * (z * np.exp(1j * angles) + shifts)
    frame = frame_of(as_positions(moved), times=3600.0 * np.arange(11))
    shuffled = frame.sample(frac=1, random_state=seed)
    assert_same(trajcoh.find_coherent_sets(shuffled), gyre, scale)


@pytest.mark.parametrize(("name", "period"), [("double-gyre", None), ("bickley-jet", {"x": np.pi * 6.371})])
def test_the_names_of_the_tracks(name, period):
    frame = frame_of(positions_of(trajcoh.example_flow(name).tracks(1000)))
    names = np.random.default_rng(0).permutation(1000)
    first = trajcoh.find_coherent_sets(frame, period=period)
    second = trajcoh.find_coherent_sets(frame.assign(id=names[frame.id]), period=period)
    assert second.eigenvalues == pytest.approx(first.eigenvalues, rel=1e-6)
    assert second.labels.loc[names].tolist() == first.labels.tolist()


def test_turning_a_regular_grid_whose_neighbours_tie():
    flow = trajcoh.example_flow("double-gyre")
    positions = positions_of(flow.tracks(flow.grid(24)))
    angles = np.arange(1, 12)[:, None]
    z = as_complex(positions) * np.exp(1j * angles) + 3
    turned = trajcoh.find_coherent_sets(frame_of(as_positions(z)))
    assert_same(turned, trajcoh.find_coherent_sets(frame_of(positions)))


def test_the_place_on_the_globe_does_not_matter(gyre_tracks):
    positions = positions_of(gyre_tracks)
    expected = trajcoh.find_coherent_sets(on_globe(positions, 10, 20), mask="none")
    for lon, lat in [(180, -35), (40, 90), (-179, -89)]:
        result = trajcoh.find_coherent_sets(on_globe(positions, lon, lat), mask="none")
        assert_same(result, expected)


def test_shifts_along_periodic_axes():
    tracks = trajcoh.example_flow("standard-map").tracks(400)
    shift_by_time = np.array([[2.0, -9.0], [0.7, 4.0]])
    shifted = frame_of(positions_of(tracks) + shift_by_time[:, None])
    result = trajcoh.find_coherent_sets(shifted, n_sets=2, period={"x": 2 * np.pi, "y": (-np.pi, np.pi)})
    assert_same(result, trajcoh.find_coherent_sets(tracks, n_sets=2))
    assert result.outlines.total_bounds == pytest.approx([0, -np.pi, 2 * np.pi, np.pi], abs=1.5)
    _, bottom, _, top = result.outlines.total_bounds
    assert -np.pi <= bottom <= top <= np.pi


def test_tracks_that_coincide_share_their_label(gyre_tracks, gyre):
    frame = gyre_tracks.to_frame()
    copies = frame[frame.id < 200].assign(id=lambda rows: rows.id + 1000)
    result = trajcoh.find_coherent_sets(pd.concat([frame, copies]))
    assert result.eigenvalues == pytest.approx(gyre.eigenvalues, rel=1e-6)
    assert result.labels.loc[1000:].tolist() == gyre.labels.loc[:199].tolist()


def test_the_number_of_threads(monkeypatch):
    tracks = trajcoh.example_flow("double-gyre").tracks(4500, times=np.linspace(0, 1, 4))
    results = []
    for threads in ["1", "3"]:
        monkeypatch.setenv("TRAJCOH_THREADS", threads)
        results.append(trajcoh.find_coherent_sets(tracks, n_sets=2))
    assert results[0].eigenvalues == pytest.approx(results[1].eigenvalues, rel=1e-12)
    assert results[0].labels.equals(results[1].labels)


@pytest.mark.parametrize("noise", [1e-8, 1e-6, 1e-4])
def test_near_copies_of_every_track_change_little(gyre_tracks, gyre, noise):
    positions = positions_of(gyre_tracks)
    copies = positions + np.random.default_rng(0).normal(0, noise, positions.shape)
    result = trajcoh.find_coherent_sets(frame_of(np.concatenate([positions, copies], axis=1)))
    assert result.eigenvalues[:6] == pytest.approx(gyre.eigenvalues[:6], rel=5e-3)
    assert result.sets.tracks.to_numpy() == pytest.approx(2 * gyre.sets.tracks.to_numpy(), rel=0.03)
    assert result.warnings == []


@pytest.mark.parametrize("distance", [1e2, 1e6, 1e12])
def test_a_far_stray_changes_nothing(gyre_tracks, gyre, distance):
    positions = positions_of(gyre_tracks)
    stray = positions[:, :1] + distance
    result = trajcoh.find_coherent_sets(frame_of(np.concatenate([positions, stray], axis=1)))
    assert result.eigenvalues[:6] == pytest.approx(gyre.eigenvalues[:6], rel=5e-3)
    assert result.dropped == {"tracks too far from the others to share cells with them": 1}
