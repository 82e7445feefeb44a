"""Windows, shared clocks and interpolation."""

import numpy as np
import pandas as pd
import pytest

import trajcoh
from tests.support import agreement, frame_of, positions_of
from trajcoh.tracks.snapshots import take_snapshots


def snapshots_of(frame, **window):
    return take_snapshots(trajcoh.read_tracks(frame), **window)


def steady_drift(times_by_track):
    rows = [(track, t, track % 7 + 0.1 * t, track // 7) for track, times in enumerate(times_by_track) for t in times]
    return pd.DataFrame(rows, columns=["id", "time", "x", "y"])


def irregular_times(count=40, end=100):
    return [np.arange(-1, end + 2) + np.random.default_rng(track).uniform(-0.4, 0.4, end + 3) for track in range(count)]


def test_holes_in_a_shared_clock_stay_holes(gyre_tracks):
    frame = gyre_tracks.to_frame().sample(frac=0.7, random_state=0)
    frame = frame[frame.groupby("id").time.transform("size") > 1]
    assert snapshots_of(frame).present.sum() == len(frame)


def test_rounding_in_the_times_does_not_break_a_clock(gyre_tracks):
    frame = gyre_tracks.to_frame()
    frame.loc[frame.id % 2 == 0, "time"] = frame.time.astype("float32").astype(float)
    assert snapshots_of(frame).coordinates == pytest.approx(positions_of(gyre_tracks), abs=0)


def test_no_position_is_invented_in_a_long_gap_or_beyond_the_ends():
    times = irregular_times()
    times[0] = times[0][(times[0] < 30) | (times[0] > 70)]
    times[1] = times[1][(times[1] > 21) & (times[1] < 59)]
    snapshots = snapshots_of(steady_drift(times), start=0, end=100, step=5)
    assert snapshots.times[~snapshots.present[:, 0]].tolist() == list(range(30, 71, 5))
    assert snapshots.times[snapshots.present[:, 1]].tolist() == list(range(25, 56, 5))
    assert snapshots.coordinates[:, 9, 0] == pytest.approx(2 + 0.1 * snapshots.times)
    assert snapshots.source.dropped == {"positions in gaps too long to bridge": 9}
    assert snapshots_of(steady_drift(times), start=0, end=100, step=5, max_gap=50).present[:, 0].all()


def test_tracks_that_report_in_turns_are_interpolated():
    snapshots = snapshots_of(
        steady_drift([np.arange(track % 3, 64, 3) for track in range(42)]), start=3, end=60, step=3
    )
    assert snapshots.present.all()


def test_tracks_off_the_clock_are_interpolated_to_it():
    times = [np.arange(21)] * 30 + irregular_times(10, 20)
    assert snapshots_of(steady_drift(times), start=0, end=20).present.all()


@pytest.mark.parametrize(
    ("before", "after", "middle"), [((179, 0), (-179, 0), (180, 0)), ((10, 89), (-170, 89), (None, 90))]
)
def test_interpolation_takes_the_short_way(before, after, middle):
    frame = frame_of([[before], [after]], [0.0, 2.0], ["lon", "lat"])
    lon, lat = snapshots_of(frame, step=1, max_gap=2).coordinates[1, 0]
    assert lat == pytest.approx(middle[1], abs=1e-9)
    assert middle[0] is None or abs(lon) == pytest.approx(middle[0])


def test_irregular_fixes_give_the_same_sets(gyre):
    fine = trajcoh.example_flow("double-gyre").tracks(800, times=np.arange(1001) / 1000).to_frame()
    frame = fine[(np.random.default_rng(0).random(len(fine)) < 0.08) | fine.time.isin([0, 1])]
    result = trajcoh.find_coherent_sets(frame, start=0, end=1, step=0.1)
    assert agreement(result.labels, gyre.labels) > 0.97


def test_the_default_window_is_where_most_tracks_live():
    snapshots = snapshots_of(steady_drift([np.arange(200)] * 5 + [np.arange(50, 81)] * 40))
    assert snapshots.times.tolist() == list(range(50, 81))


def test_the_window_is_inclusive_and_dates_are_utc(gyre_tracks):
    frame = frame_of(
        positions_of(gyre_tracks), pd.date_range("2020-01-01 01:00", periods=11, freq="12h", tz="Europe/Oslo")
    )
    result = trajcoh.find_coherent_sets(frame, start="2020-01-02", end="2020-01-05", step="1d")
    assert result.times.equals(pd.date_range("2020-01-02", "2020-01-05", tz="UTC").as_unit("us"))
    assert [result.parameters[name] for name in ("start", "end", "step")] == [
        "2020-01-02T00:00:00Z",
        "2020-01-05T00:00:00Z",
        "1d",
    ]


def test_a_step_off_the_clock_is_moved_onto_it(gyre_tracks):
    result = trajcoh.find_coherent_sets(gyre_tracks, step=0.33)
    assert result.times.tolist() == [0, 0.3, 0.7, 1]
    assert "miss the clock" in result.warnings[0]


def test_a_release_from_one_point_leaves_that_time_out(gyre_tracks):
    positions = positions_of(gyre_tracks).copy()
    positions[0] = 0.5
    result = trajcoh.find_coherent_sets(frame_of(positions))
    assert result.times.tolist() == list(range(1, 11))
    assert result.dropped == {"times at which the tracks span no region": 1}


def test_holes_in_a_clock_are_bridged_only_on_request(gyre_tracks):
    fixes = frame_of(positions_of(gyre_tracks)[:, :100])
    fixes = fixes[(fixes.time != 5) | (fixes.id >= 30)]
    assert len(trajcoh.dynamic_laplacian(fixes).distance_matrix(5)) == 70
    assert len(trajcoh.dynamic_laplacian(fixes, max_gap=1.5).distance_matrix(5)) == 70
    assert len(trajcoh.dynamic_laplacian(fixes, max_gap=2).distance_matrix(5)) == 100


def test_fixes_too_far_apart_to_interpolate_get_a_warning(gyre_tracks):
    fixes = frame_of(positions_of(gyre_tracks))
    fixes["time"] += np.random.default_rng(0).random(len(gyre_tracks))[fixes.id]
    warnings = trajcoh.find_coherent_sets(fixes).warnings
    assert any("`max_gap`" in warning for warning in warnings)
    assert not any("rigid" in warning for warning in warnings)
