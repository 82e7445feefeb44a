"""Particular traps in input: what is refused, what is counted, and what is left alone."""

import gzip
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pyogrio
import pytest
import xarray

import trajcoh
from tests.readers.forms import parcels_table
from tests.support import frame_of, on_globe, positions_of
from trajcoh import TrajcohError, read_tracks


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoded="utf-8", **options):
        (tmp_path / "in.csv").write_bytes(text.replace(" / ", "\n").encode(encoded))
        return read_tracks(tmp_path / "in.csv", **options)

    return from_text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("id,time,lon,lat / a,01/02/2012,1,2 / a,03/02/2012,1,3", "--date-order dmy or --date-order mdy"),
        ("id,time,lon,lat / a,13/02/2012,1,2 / a,02/14/2012,1,3 / a,14/02/2012,1,3", "another order"),
        ("id,time,lon,lat / a,2012-02-01 06:00 EST,1,2", "--time-format"),
        ("id,time,lon,lat / a,06:00:00,1,2 / a,07:00:00,1,3", "has no date"),
        ("id,date,time,lon,lat / a,2012-02-01,630,1,2", "HH:MM:SS"),
        ("id,time (months since 2000-01-01),lon,lat / a,1,1,2", "--time-format"),
        ("id,time,lon,lat / a,1,28,-120 / a,2,28,-121", "look swapped"),
        ("id,time,lon,lat / a,1,28N,120W", "look swapped"),
        ("id,time,lon,lat / a,1,500000,3100000", "--crs"),
        ("id,time,lon (degW),lat / a,1,-87,28", "either side"),
        ("id,time,x,y,x / a,1,1,2,3", "Give --x the number"),
        ('id,time,x,y / a,1,"1,234",2', "--decimal"),
        ("id,time,x,y / a,1,1,5,2,5 / a,2,1,7,2,6", "4 names, and its rows have 6 fields"),
        ("id,time,x,y / a,1,about 3,2 / a,2,1,2", "'about 3' in column 'x', data row 1"),
        ("id,time,x,north-ish / a,1,1,2", "--y none"),
        ("id,x,y / a,1,2", "--time"),
        ("id,time,x,y / 3.00234E+14,1,1,2", "lost digits"),
        ("who,time,x,y / a,1,1,2 / b,1,5,6 / a,2,1,3 / b,2,5,7", "--id"),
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
    assert read(text, **options).to_frame().astype(object).iloc[0].tolist() == expected


@pytest.mark.parametrize(("name", "page"), [("Bøje é", "cp1252"), ("Буй Волга", "cp1251")])
def test_code_pages(read, name, page):
    guessed = read(f"id,time,x,y / {name},1,1,2", page)
    assert list(guessed.ids) == list(read(f"id,time,x,y / {name},1,1,2", page, encoding=page).ids) == [name]
    assert "--encoding" in guessed.warnings[0]


def drift(count=30, length=40):
    steps = np.random.default_rng(0).normal(0.1, 0.02, (length, count, 2))
    return frame_of(
        steps.cumsum(axis=0) + np.arange(count)[:, None], pd.date_range("2020", periods=length), ["lon", "lat"]
    )


def test_cleaning_counts_everything(read):
    fixes = drift()
    faulty = fixes.copy()
    faulty.loc[[3, 400, 460, 1199], "lat"] += 30  # At a start, twice in one track, and at an end.
    faulty.loc[[50, 51, 52], "lat"] = [95, np.nan, -999]
    extra = [fixes[100:105], fixes[200:202].assign(lon=lambda rows: rows.lon - 0.5), fixes[:1].assign(id=None)]
    tracks = read(pd.concat([*extra, faulty]).to_csv(index=False) + "7,soon,1,2\n7,2020-\n")
    assert tracks.dropped == {
        "rows with the wrong number of fields": 1, "fixes without a track id": 1, "fixes without a time": 1,
        "fixes with a fill value for a position": 1, "fixes without a position": 1, "fixes at impossible positions": 1,
        "repeated fixes": 5, "fixes that conflict with another at the same time": 2, "wild jumps": 4,
    }  # fmt: skip
    expected = fixes.drop([3, 400, 460, 1199, 50, 51, 52]).sort_values(["id", "time"])
    assert tracks.to_frame().lon.tolist() == expected.lon.tolist()


def test_speed_is_judged_against_the_data_unless_a_limit_is_given():
    fixes = drift()
    balloons = fixes.assign(time=fixes.time.min() + (fixes.time - fixes.time.min()) / 500)
    assert read_tracks(balloons).dropped == {}
    fixes.loc[400, "lat"] += 0.6
    assert read_tracks(fixes).dropped == {}
    assert read_tracks(fixes, max_speed=0.5).dropped == {"fixes beyond --max-speed": 1}


def test_warnings_of_stranding_swapping_and_seams():
    fixes = drift()
    fixes.loc[(fixes.id == 4) & (fixes.index > 600), ["lon", "lat"]] = fixes.loc[604, ["lon", "lat"]].to_numpy(float)
    assert "1 track ('4') stopped" in read_tracks(fixes).warnings[0]
    assert "swapped" in read_tracks(drift().assign(lat=lambda rows: rows.lat / 10 - 88)).warnings[0]
    wrapped = drift().set_axis(["id", "time", "x", "y"], axis=1).assign(x=lambda rows: rows.x % 2)
    assert "--period" in read_tracks(wrapped).warnings[0]
    assert read_tracks(wrapped, period={"x": 2}).warnings == []


def test_an_unclosed_quote_is_reported(read):
    rows = [f"a,{time},{time},2,fine" for time in range(20)]
    rows[5] = 'a,5,5,2,"oops'
    assert "14 lines" in read(" / ".join(["id,time,x,y,note", *rows])).warnings[0]


def test_a_projection_carries_through_to_the_gis_files(cli, gyre_tracks, tmp_path):
    frame_of(1e4 * positions_of(gyre_tracks) + [5e5, 3.1e6], names=["Easting", "Northing"]).to_csv(tmp_path / "utm.csv")
    assert "h (m⁻¹)" in cli("find", tmp_path / "utm.csv", "--crs", "EPSG:32616", "--out", tmp_path)[1]
    assert pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="boundaries").crs.to_epsg() == 32616
    assert trajcoh.load(tmp_path).outlines.crs.to_epsg() == 32616


def test_parcels_on_a_flat_mesh(tmp_path):
    pq.write_table(
        parcels_table(drift().assign(time=lambda rows: rows.time.dt.tz_localize("UTC")), "FlatMesh()"), tmp_path / "p"
    )
    tracks = read_tracks(tmp_path / "p")
    assert (tracks.geographic, tracks.dims) == (False, 2)


@pytest.mark.parametrize("kind", ["dates", "numbers"])
def test_parquet_reads_only_the_columns_and_the_window_needed(gyre_tracks, tmp_path, kind):
    fixes = on_globe(np.tile(positions_of(gyre_tracks)[:, :200], (4, 1, 1)), 0, 0).assign(unused=np.pi)
    fixes["time"] = fixes.time if kind == "dates" else fixes.index // 200
    fixes.to_parquet(path := tmp_path / "fixes.parquet", row_group_size=200, index=False)
    # Wreck what must not be read.
    data, footer = bytearray(path.read_bytes()), pq.read_metadata(path)
    for group, column in np.ndindex(44, 5):
        if column == 4 or not 9 <= group <= 23:
            chunk = footer.row_group(group).column(column)
            data[chunk.dictionary_page_offset : chunk.dictionary_page_offset + 20] = b"\xff" * 20
    path.write_bytes(data)
    window = {"start": fixes.time[200 * 11], "end": fixes.time[200 * 21], "n_sets": 2}
    assert trajcoh.find_coherent_sets(path, **window).labels.equals(trajcoh.find_coherent_sets(fixes, **window).labels)
    with pytest.raises(TrajcohError, match="damaged"):
        read_tracks(path)


@pytest.mark.parametrize("layout", ["one file", "partitioned", "categories"])
def test_tracks_outside_a_parquet_window_keep_their_label(gyre_tracks, tmp_path, layout):
    fixes = frame_of(positions_of(gyre_tracks)[:, :120])
    fixes["time"] += 100 * (fixes.id % 4 == 1)
    fixes["id"] = ("A" + fixes.id.astype(str)).astype("category" if layout == "categories" else str)
    options = {"partition_cols": ["id"]} if layout == "partitioned" else {"row_group_size": 100}
    fixes.sort_values("time").to_parquet(tmp_path / "fixes", index=False, **options)
    window = {"start": 0, "end": 10, "n_sets": 2}
    result = trajcoh.find_coherent_sets(tmp_path / "fixes", **window).validate()
    assert result.dropped["fixes well outside the window, which were not read"] == 30 * 11
    pd.testing.assert_series_equal(result.labels, trajcoh.find_coherent_sets(fixes, **window).labels)


def test_a_calendar_without_real_dates_gives_numbers():
    time = xarray.Variable("time", [0, 30, 60], {"units": "days since 2000-01-01", "calendar": "360_day"})
    dataset = xarray.Dataset(
        {name: (("time", "p"), np.arange(6.0).reshape(3, 2)) for name in ("lon", "lat")}, {"time": time}
    )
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


def test_limits(tmp_path):
    rows = b"id,time,x,y\n" + b"1,1,1,1\n" * 10_000_000
    (tmp_path / "a.gz").write_bytes(gzip.compress(rows))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", rows)
    (tmp_path / "nested.gz").write_bytes(gzip.compress(gzip.compress(gzip.compress(gzip.compress(rows[:99])))))
    for name in ("a.gz", "a.zip", "nested.gz"):
        with pytest.raises(TrajcohError, match="limit"):
            read_tracks(tmp_path / name)
    with pytest.raises(TrajcohError, match="limit of 6,000"):
        trajcoh.find_coherent_sets(np.random.default_rng(0).random((100_000, 2, 2)), method="collocation")
    with pytest.raises(TrajcohError, match="the limit is 200,000,000"):
        read_tracks(np.broadcast_to(0.0, (10**6, 10**3, 2)))
