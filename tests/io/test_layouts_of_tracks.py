"""Matrices in .npz files, the orders and years of air parcels, and counts that are no dates."""

import numpy as np
import pandas as pd
import pytest

from tests.support import frame_of
from trajcoh import TrajcohError
from trajcoh.io.tracks.read import read_table

TIMES = np.arange(5) / 2
POSITIONS = np.random.default_rng(0).random((7, 1, 2)) + 0.01 * TIMES[:, None]
X, Y = POSITIONS.transpose(2, 0, 1)


@pytest.mark.parametrize(
    "arrays",
    [
        {"x": X, "y": Y, "t": TIMES},
        {"x": X.T, "y": Y.T, "time": TIMES, "u": X.T, "v": Y.T},
        {"x": X.ravel(), "y": Y.ravel(), "t": np.tile(TIMES, 7), "id": np.repeat(list("abcdefg"), 5)},
        {"positions": POSITIONS, "times": TIMES},
    ],
)
def test_tracks_in_npz(tmp_path, arrays):
    np.savez_compressed(tmp_path / "tracks.npz", **arrays)
    tracks = read_table(tmp_path / "tracks.npz")
    np.testing.assert_array_equal(tracks.coordinates.reshape(POSITIONS.shape), POSITIONS)
    np.testing.assert_array_equal(tracks.time[:5], TIMES)


def test_objects_in_npz_are_not_loaded(tmp_path):
    np.savez(tmp_path / "tracks.npz", x=np.array([{}, {}]), y=Y)
    with pytest.raises(TrajcohError, match="Python objects"):
        read_table(tmp_path / "tracks.npz")


@pytest.mark.parametrize("name", ["step", "Frame Number", "timestep", "time (steps)"])
@pytest.mark.parametrize("first", [1_500_000_000, 20_120_801])
def test_a_count_of_steps_is_no_date(name, first):
    fixes = frame_of(POSITIONS.swapaxes(0, 1), first + np.arange(5)).rename(columns={"time": name})
    tracks = read_table(fixes)
    assert not tracks.dated
    assert tracks.time.min() == first


@pytest.mark.parametrize(("digits", "year"), [(48, 1948), (68, 1968), (99, 1999), (5, 2005)])
def test_the_century_of_hysplit(tmp_path, digits, year):
    lines = ["1 1", f"CDC1 {digits} 3 1 0 0", "1 FORWARD OMEGA", f"{digits} 3 1 0 40.0 -90.0 10.0", "1 PRESSURE"]
    lines += [f"1 1 {digits} 3 1 {hour} 0 0 {hour}.0 40.{hour} -90.0 10.0 990.0" for hour in range(3)]
    (tmp_path / "tdump").write_text("\n".join(lines))
    assert read_table(tmp_path / "tdump").time[0] == pd.Timestamp(year, 3, 1).timestamp()


def test_lagranto_in_either_order(tmp_path):
    def read(rows):
        lines = [f"{-hour:.2f} {10 + X[track, hour]} {40 + Y[track, hour]} 850" for track, hour in rows]
        title = "Reference date 20120101_0000 / Time range -240 min\n\n time lon lat p\n---------\n"
        (tmp_path / "traj").write_text(title + "\n".join(lines))
        return read_table(tmp_path / "traj").coordinates.reshape(POSITIONS.shape)

    by_track = list(np.ndindex(X.shape))
    by_time = sorted(by_track, key=lambda row: row[1])
    for rows in (by_track, by_time):
        np.testing.assert_allclose(read(rows), POSITIONS[:, ::-1] + [10, 40])
    with pytest.raises(TrajcohError, match="lacks some of its 7 parcels"):
        read(by_time[:-2])
