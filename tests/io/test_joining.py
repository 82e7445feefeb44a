"""What does not belong together is kept apart or warned of, and so is any heavy loss."""

import numpy as np
import pandas as pd
import pytest

from trajcoh import TrajcohError, read_tracks


def circling(seed=0, count=30, times=12, start=0):
    """Positions (track, time, 2) of particles that turn slowly about (1, 1)."""
    random = np.random.default_rng(seed)
    radius = random.uniform(0.3, 1, (count, 1))
    angle = random.uniform(0, 2 * np.pi, (count, 1)) + 0.1 * (start + np.arange(times))
    return 1 + np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=2)


def table(seed=0, count=30, times=12, start=0):
    x, y = circling(seed, count, times, start).reshape(-1, 2).T
    track, time = np.divmod(np.arange(count * times), times)
    return pd.DataFrame({"id": track, "time": start + time, "x": x, "y": y})


def drifters(**sizes):
    fixes = table(**sizes).rename(columns={"x": "lon", "y": "lat"})
    return fixes.assign(time=pd.Timestamp("2021-10-30 20:00") + pd.to_timedelta(fixes.time, unit="h"))


def write(folder, **tables):
    for name, fixes in tables.items():
        fixes.to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.mark.parametrize("seed", [0, 1])
def test_runs_that_reuse_ids(tmp_path, seed):
    second = table(seed)
    write(tmp_path, a=table(), b=second.assign(time=second.time + 20))
    joined = read_tracks(tmp_path)
    assert joined.warned["joined files"] == list(range(30))
    assert "file+id" in joined.warnings[0]
    apart = read_tracks(tmp_path, id="file+id")
    assert set(apart.ids) == {f"{file}+{track}" for file in "ab" for track in range(30)}
    assert apart.warnings == []


def test_one_run_in_a_set_of_files(tmp_path):
    paths = set(write(tmp_path, a=table(), b=table(start=12)).iterdir())
    tracks = read_tracks(paths)
    assert (len(tracks), tracks.warnings) == (30, [])
    assert tracks.source.files == tuple(sorted(map(str, paths)))


def test_deployments():
    fixes = pd.concat([table().assign(deployment=1), table(1, start=13).assign(deployment=2)])
    assert any("id+deployment" in warning for warning in read_tracks(fixes).warnings)
    apart = read_tracks(fixes, id="id+deployment")
    assert (len(apart), apart.warnings) == (60, [])


def test_return_after_a_long_gap():
    fixes = pd.concat([table(), table(count=1, start=130)])
    assert read_tracks(fixes).warned["gap"] == [0]


def test_recordings_that_conflict():
    assert read_tracks(pd.concat([table(), table(1, count=6)])).warned["conflicts"] == list(range(6))


def test_ids_that_number_the_rows_of_each_frame():
    fixes = table().sample(frac=1, random_state=0)
    fixes["id"] = fixes.groupby("time").cumcount()
    assert any("number the rows" in warning for warning in read_tracks(fixes).warnings)


def test_empty_id_column():
    assert "is empty" in read_tracks(table(count=1).assign(id=np.nan)).warnings[0]


def test_tracks_named_only_within_paths():
    fixes = table()
    fixes["time"] += fixes.id / 100
    paths = [f"centre/{track}/{row}.nc" for row, track in enumerate(fixes.pop("id"))]
    assert len(read_tracks(fixes.assign(file=paths))) == 30
    with pytest.raises(TrajcohError, match="several tracks"):
        read_tracks(fixes)


def test_time_on_the_first_axis():
    assert read_tracks(circling()).warnings == []
    assert any("first axis" in warning for warning in read_tracks(circling().swapaxes(0, 1)).warnings)


@pytest.mark.parametrize("label", ["Total", "Yhteensä"])
def test_row_of_totals(tmp_path, label):
    fixes = table()
    total = fixes.sum().to_frame().T.assign(id=label)
    tracks = read_tracks(write(tmp_path, a=pd.concat([fixes, total])))
    assert list(tracks.ids) == list(range(30))
    assert label in tracks.warnings[0]


@pytest.mark.parametrize("laps", [2.2, 9])
def test_unwrapped_longitudes(laps):
    lon = np.linspace(0, 360 * laps, 100)
    fixes = pd.DataFrame({"id": 1, "time": range(101), "lon": [*lon, 20_000], "lat": -55.0})
    tracks = read_tracks(fixes)
    assert tracks.dropped == {"fixes at impossible positions": 1}
    np.testing.assert_allclose(np.exp(1j * np.radians(tracks.to_frame().lon)), np.exp(1j * np.radians(lon)))


def test_clocks_go_back():
    fixes = drifters(count=5, times=300)
    fixes.loc[fixes.time >= "2021-10-31 03:00", "time"] -= pd.Timedelta(hours=1)
    assert read_tracks(fixes).warned["clock change"] == list(range(5))


def test_quality_flags():
    fixes = drifters()
    flags = np.where(fixes.index == 14, 4, 1)
    tracks = read_tracks(fixes.assign(POSITION_QC=flags))
    assert tracks.dropped == {"fixes flagged as bad": 1}
    assert tracks.warned == {"fixes flagged as bad": [1]}
    assert read_tracks(fixes.assign(TEMP_QC=flags)).dropped == {}
    unknown = read_tracks(fixes.assign(location_quality=flags))
    assert unknown.dropped == {}
    assert "not applied" in unknown.warnings[0]


def test_flags_with_their_own_meanings():
    dataset = drifters(count=1).to_xarray()
    meanings = {"flag_values": np.array([1, 4], "i1"), "flag_meanings": "bad_fix good_fix"}
    dataset["position_qc"] = ("index", [1, 1] + [4] * 10, meanings)
    assert read_tracks(dataset).dropped == {"fixes flagged as bad": 2}


def test_two_depths_do_not_matter_on_the_sphere():
    assert read_tracks(drifters().assign(z=1.0, z_pos=2.0)).dims == 2


def test_every_track_of_a_warning_is_listed():
    fixes = table()
    fixes.loc[fixes.id < 8, ["x", "y"]] = 5.0
    fixes.loc[fixes.id == 9, "time"] = np.nan
    assert read_tracks(fixes).warned == {"stopped": list(range(8)), "fixes without a time": [9]}
