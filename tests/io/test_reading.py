"""Particular traps in input: what is refused, what is counted, and what is left alone."""

import gzip
import re
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pyogrio
import pytest
import xarray

import trajcoh
from tests.io.forms import parcels_table
from tests.support import frame_of, on_globe, positions_of
from trajcoh import TrajcohError, read_tracks


def naming(option):
    """A pattern for an option as a Python message spells it, with or without a value."""
    return rf"(`{option}`|\b{option}=\S+)"


@pytest.fixture
def read(tmp_path):
    """Read tracks from text in which " / " ends a line."""

    def from_text(text, encoded="utf-8", **options):
        path = tmp_path / "in.csv"
        path.write_bytes(text.replace(" / ", "\n").encode(encoded))
        return read_tracks(path, **options)

    return from_text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("id,time,lon,lat / a,01/02/2012,1,2 / a,03/02/2012,1,3", "date_order.+dmy.* or .*mdy"),
        ("id,time,lon,lat / a,13/02/2012,1,2 / a,02/14/2012,1,3 / a,14/02/2012,1,3", "another order"),
        ("id,time,lon,lat / a,2012-02-01 06:00 EST,1,2", naming("time_format")),
        ("id,time,lon,lat / a,06:00:00,1,2 / a,07:00:00,1,3", "has no date"),
        ("id,date,time,lon,lat / a,2012-02-01,630,1,2", "HH:MM:SS"),
        ("id,time (months since 2000-01-01),lon,lat / a,1,1,2", naming("time_format")),
        ("id,time,lon,lat / a,1,28,-120 / a,2,28,-121", "look swapped"),
        ("id,time,lon,lat / a,1,28N,120W", "look swapped"),
        ("id,time,lon,lat / a,1,500000,3100000", naming("crs")),
        ("id,time,lon (degW),lat / a,1,-87,28", "either side"),
        ("id,time,x,y,x / a,1,1,2,3", f"Give {naming('x')} the number"),
        ('id,time,x,y / a,1,"1,234",2', naming("decimal")),
        ("id,time,x,y / a,1,1,5,2,5 / a,2,1,7,2,6", "4 names, and its rows have 6 fields"),
        ("id,time,x,y / a,1,about 3,2 / a,2,1,2", "'about 3' in column 'x', data row 1"),
        ("id,time,x,north-ish / a,1,1,2", r"(`y` |\by=')none"),
        ("id,x,y / a,1,2", naming("time")),
        ("id,time,x,y / 3.00234E+14,1,1,2", "lost digits"),
        ("who,time,x,y / a,1,1,2 / b,1,5,6 / a,2,1,3 / b,2,5,7", naming("id")),
        ("1,0,5.5,6.5 / 1,1,5.6,6.6", "by number from 0"),
    ],
)
def test_what_is_unclear_is_refused_with_its_remedy(read, text, words):
    with pytest.raises(TrajcohError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("id,time,x,y / a,01/02/2012,1,2", {"date_order": "mdy"}, ["a", pd.Timestamp("2012-01-02", tz="UTC"), 1, 2]),
        ('id,time,x,y / a,1,"1,234",2', {"decimal": "point"}, ["a", 1, 1234, 2]),
        ("id;time;x;y / a;1;1.234,5;2,5", {}, ["a", 1, 1234.5, 2.5]),
        ("id,time,x (m),y (mm) / a,1,1,2000", {}, ["a", 1, 1, 2]),
        ("id,time,lon (degW),lat / a,1,87,28", {}, ["a", 1, -87, 28]),
        ("id,time,lon,lat / a,1,28,-120", {"x": "lat", "y": "lon"}, ["a", 1, -120, 28]),
        ("id,time,lon,lat / a,1,500000,3100000", {"crs": "none"}, ["a", 1, 500000, 3100000]),
        ("id,time,lon,lat,x,y / a,1,3,4,500,600", {}, ["a", 1, 3, 4]),
        ("id,time,lon,lat,x,y / a,1,3,4,500,600", {"crs": "EPSG:32631"}, ["a", 1, 500, 600]),
        ("id,frame,x,y / 300234068040050,3,1,2", {}, [300234068040050, 3, 1, 2]),
        ("id,t,x,y / NA,00:01:02.5,1,2 / b,00:02:00,1,2", {}, ["NA", 62.5, 1, 2]),
        ("id,time,x / 1.10,1,5 / 1.1,1,6", {}, ["1.1", 1, 6]),
        ("id,time (days since 1-1-1),x / a,734716,1", {}, ["a", pd.Timestamp("2012-07-31", tz="UTC"), 1]),
        ("id,Year,DOY,POS_DOY,x / a,2024,1.01,365.5,1", {}, ["a", pd.Timestamp("2023-12-31 12:00", tz="UTC"), 1]),
        (
            "Label,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME / s,9,None,1,2,0.5,1 / s,8,4,1,2,0.5,1",
            {},
            [4, 0.5, 1, 2],
        ),
    ],
)
def test_the_first_fix(read, text, options, expected):
    table = read(text, **options).to_frame()
    assert table.astype(object).iloc[0].tolist() == expected


@pytest.mark.parametrize(("name", "page"), [("Bøje é", "cp1252"), ("Буй Волга", "cp1251")])
def test_code_pages(read, name, page):
    text = f"id,time,x,y / {name},1,1,2"
    guessed = read(text, page)
    told = read(text, page, encoding=page)
    assert list(guessed.ids) == [name]
    assert list(told.ids) == [name]
    assert re.search(naming("encoding"), guessed.warnings[0])


def drift():
    """Daily fixes of 30 tracks that drift north-east for 40 days, in order of time."""
    n_tracks = 30
    n_days = 40
    steps = np.random.default_rng(0).normal(0.1, 0.02, (n_days, n_tracks, 2))
    starts = np.arange(n_tracks)[:, None]
    return frame_of(starts + steps.cumsum(axis=0), pd.date_range("2020", periods=n_days), ["lon", "lat"])


def test_cleaning_counts_everything(read):
    fixes = drift()
    jumps = [3, 400, 460, 1199]  # At a start, twice in one track, and at an end.
    without_position = [50, 51, 52]
    faulty = fixes.copy()
    faulty.loc[jumps, "lat"] += 30
    faulty.loc[without_position, "lat"] = [95, np.nan, -999]
    repeated = fixes[100:105]
    conflicting = fixes[200:202].assign(lon=lambda rows: rows.lon - 0.5)
    without_id = fixes[:1].assign(id=None)
    text = pd.concat([repeated, conflicting, without_id, faulty]).to_csv(index=False)

    tracks = read(text + "7,soon,1,2\n7,2020-\n")
    assert tracks.dropped == {
        "rows with the wrong number of fields": 1,
        "fixes without a track id": 1,
        "fixes without a time": 1,
        "fixes with a fill value for a position": 1,
        "fixes without a position": 1,
        "fixes at impossible positions": 1,
        "repeated fixes": 5,
        "fixes that conflict with another at the same time": 2,
        "wild jumps": 4,
    }
    expected = fixes.drop(jumps + without_position).sort_values(["id", "time"])
    assert tracks.to_frame().lon.tolist() == expected.lon.tolist()


def test_speed_is_judged_against_the_data_unless_a_limit_is_given():
    fixes = drift()
    start = fixes.time.min()
    balloons = fixes.assign(time=start + (fixes.time - start) / 500)
    assert read_tracks(balloons).dropped == {}
    fixes.loc[400, "lat"] += 0.6
    assert read_tracks(fixes).dropped == {}
    assert read_tracks(fixes, max_speed=0.5).dropped == {"fixes beyond --max-speed": 1}


def test_a_stranded_track_is_warned_of():
    fixes = drift()
    aground = (fixes.id == 4) & (fixes.index > 600)
    fixes.loc[aground, ["lon", "lat"]] = fixes.loc[604, ["lon", "lat"]].to_numpy(float)
    assert "1 track ('4') stopped" in read_tracks(fixes).warnings[0]


def test_tracks_near_the_south_pole_may_have_swapped_axes():
    fixes = drift()
    fixes["lat"] = fixes.lat / 10 - 88
    assert "swapped" in read_tracks(fixes).warnings[0]


def test_a_seam_is_warned_of_until_its_period_is_given():
    wrapped = drift().rename(columns={"lon": "x", "lat": "y"})
    wrapped["x"] %= 2
    assert re.search(naming("period"), read_tracks(wrapped).warnings[0])
    assert read_tracks(wrapped, period={"x": 2}).warnings == []


def test_an_unclosed_quote_is_reported(read):
    rows = [f"a,{time},{time},2,fine" for time in range(20)]
    rows[5] = 'a,5,5,2,"oops'
    tracks = read(" / ".join(["id,time,x,y,note", *rows]))
    assert "14 lines" in tracks.warnings[0]


def test_a_projection_carries_through_to_the_gis_files(cli, gyre_tracks, tmp_path):
    metres = 1e4 * positions_of(gyre_tracks) + [5e5, 3.1e6]
    path = tmp_path / "utm.csv"
    frame_of(metres, names=["Easting", "Northing"]).to_csv(path)
    _, out, _ = cli("find", path, "--crs", "EPSG:32616", "--out", tmp_path)
    assert "h (m⁻¹)" in out
    assert pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="boundaries").crs.to_epsg() == 32616
    assert trajcoh.load(tmp_path).outlines.crs.to_epsg() == 32616


def test_parcels_on_a_flat_mesh(tmp_path):
    fixes = drift()
    fixes["time"] = fixes.time.dt.tz_localize("UTC")
    pq.write_table(parcels_table(fixes, "FlatMesh()"), tmp_path / "p")
    tracks = read_tracks(tmp_path / "p")
    assert not tracks.geographic
    assert tracks.dims == 2


def wreck_parquet_except(path, row_groups, columns):
    """Overwrite the start of every other column chunk, so that reading one fails."""
    data = bytearray(path.read_bytes())
    footer = pq.read_metadata(path)
    for group, column in np.ndindex(footer.num_row_groups, footer.num_columns):
        if group in row_groups and column in columns:
            continue
        start = footer.row_group(group).column(column).dictionary_page_offset
        data[start : start + 20] = b"\xff" * 20
    path.write_bytes(data)


@pytest.mark.parametrize("kind", ["dates", "numbers"])
def test_parquet_reads_only_the_columns_and_the_window_needed(gyre_tracks, tmp_path, kind):
    n_tracks = 200
    positions = np.tile(positions_of(gyre_tracks)[:, :n_tracks], (4, 1, 1))
    fixes = on_globe(positions, 0, 0).assign(unused=np.pi)
    if kind == "numbers":
        fixes["time"] = fixes.index // n_tracks
    path = tmp_path / "fixes.parquet"
    # Each time has a row group of its own. The window is from 11 to 21, and a margin is read too.
    fixes.to_parquet(path, row_group_size=n_tracks, index=False)
    wreck_parquet_except(path, row_groups=range(9, 24), columns=range(4))

    window = {"start": fixes.time[11 * n_tracks], "end": fixes.time[21 * n_tracks], "n_sets": 2}
    from_file = trajcoh.find_coherent_sets(path, **window)
    from_memory = trajcoh.find_coherent_sets(fixes, **window)
    assert from_file.labels.equals(from_memory.labels)
    with pytest.raises(TrajcohError, match="damaged"):
        read_tracks(path)


@pytest.mark.parametrize("layout", ["one file", "partitioned", "categories"])
def test_tracks_outside_a_parquet_window_keep_their_label(gyre_tracks, tmp_path, layout):
    fixes = frame_of(positions_of(gyre_tracks)[:, :120])
    is_late = fixes.id % 4 == 1
    fixes.loc[is_late, "time"] += 100
    fixes["id"] = "A" + fixes.id.astype(str)
    if layout == "categories":
        fixes["id"] = fixes.id.astype("category")
    options = {"partition_cols": ["id"]} if layout == "partitioned" else {"row_group_size": 100}
    fixes.sort_values("time").to_parquet(tmp_path / "fixes", index=False, **options)
    window = {"start": 0, "end": 10, "n_sets": 2}
    result = trajcoh.find_coherent_sets(tmp_path / "fixes", **window).validate()
    assert result.dropped["fixes well outside the window, which were not read"] == 30 * 11
    pd.testing.assert_series_equal(result.labels, trajcoh.find_coherent_sets(fixes, **window).labels)


def test_a_calendar_without_real_dates_gives_numbers():
    time = xarray.Variable("time", [0, 30, 60], {"units": "days since 2000-01-01", "calendar": "360_day"})
    positions = xarray.Variable(("time", "p"), np.arange(6.0).reshape(3, 2))
    dataset = xarray.Dataset({"lon": positions, "lat": positions}, {"time": time})
    for each in (dataset, xarray.decode_cf(dataset)):
        table = read_tracks(each).to_frame()
        assert (table.time - table.time[0]).tolist() == [0, 30, 60] * 2
        assert table.lon.tolist() == [0, 2, 4, 1, 3, 5]


def test_a_ragged_array_whose_counts_are_wrong_is_refused():
    dataset = xarray.Dataset({name: ("obs", np.arange(6.0)) for name in ("time", "lon", "lat")})
    with pytest.raises(TrajcohError, match="counts"):
        read_tracks(dataset.assign(rowsize=("traj", [2, 3], {"sample_dimension": "obs"})))


def test_netcdf_without_the_extra(tmp_path, monkeypatch):
    (tmp_path / "a.nc").write_bytes(b"CDF\x01" + bytes(30))
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(TrajcohError, match=r"trajcoh\[netcdf\]"):
        read_tracks(tmp_path / "a.nc")


def test_archives_that_grow_or_nest_too_much_are_refused(tmp_path):
    rows = b"id,time,x,y\n" + b"1,1,1,1\n" * 10_000_000
    (tmp_path / "a.gz").write_bytes(gzip.compress(rows))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", rows)
    nested = rows[:99]
    for _ in range(4):
        nested = gzip.compress(nested)
    (tmp_path / "nested.gz").write_bytes(nested)
    for name in ("a.gz", "a.zip", "nested.gz"):
        with pytest.raises(TrajcohError, match="limit"):
            read_tracks(tmp_path / name)


def test_too_many_tracks_or_fixes_are_refused():
    with pytest.raises(TrajcohError, match="limit of 6,000"):
        trajcoh.find_coherent_sets(np.random.default_rng(0).random((100_000, 2, 2)), method="collocation")
    with pytest.raises(TrajcohError, match="the limit is 200,000,000"):
        read_tracks(np.broadcast_to(0.0, (10**6, 10**3, 2)))
