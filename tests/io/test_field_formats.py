"""Parquet's corners, GIS layers, the text of models and laboratories, and tables of other libraries."""

import gzip
import uuid
import zipfile

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from trajcoh import TrajcohError, read_tracks
from trajcoh.io import sheet
from trajcoh.io.tracks.formats import parquet
from trajcoh.io.tracks.read import read_table

TIMES = pd.date_range("2021-03-01", periods=8, freq="30min")


@pytest.fixture
def fixes():
    track, step = np.divmod(np.arange(24), 8)
    return pd.DataFrame({"id": track, "time": TIMES[step], "lon": track - 30 + step / 64, "lat": 40 + step / 32})


def assert_holds(tracks, fixes):
    found = tracks.to_frame().sort_values(["lon"])
    assert len(tracks) == fixes.id.nunique()
    np.testing.assert_allclose(found[["lon", "lat"]], fixes[["lon", "lat"]], atol=1e-9)
    assert list(found.time.dt.tz_localize(None)) == list(fixes.time)


def test_binary_columns_and_uuids(fixes, tmp_path):
    ids = pa.array([uuid.UUID(int=2**127 + each).bytes for each in fixes.id], pa.binary(16))
    if hasattr(pa, "uuid"):
        ids = pa.ExtensionArray.from_storage(pa.uuid(), ids)
    table = pa.table(fixes).set_column(0, "id", ids).append_column("payload", pa.array([b"\xff"] * 24))
    pq.write_table(table, tmp_path / "a")
    assert_holds(read_tracks(tmp_path / "a"), fixes)


@pytest.mark.parametrize("layout", ["lists", "struct of lists", "list of structs", "no id"])
def test_a_row_for_each_track(fixes, tmp_path, layout):
    rows = []
    for name, track in fixes.groupby("id"):
        track = track.drop(columns="id")
        forms = {
            "lists": {"id": name, **track.to_dict("list")},
            "struct of lists": {"id": name, "obs": track.to_dict("list")},
            "list of structs": {"id": name, "obs": track.to_dict("records")},
            "no id": track.to_dict("list"),
        }
        rows.append(forms[layout])
    table = pa.Table.from_pylist(rows)
    pq.write_table(table, tmp_path / "a", row_group_size=2)
    assert_holds(read_tracks(tmp_path / "a"), fixes)
    assert_holds(read_tracks(table), fixes)


@pytest.mark.parametrize("kind", ["unsigned", "int96", "date", "beside a partition", "partition"])
def test_the_window_is_read_whatever_holds_the_time(tmp_path, kind):
    step = np.repeat(np.arange(20), 2)
    days = pd.date_range("2020-01-01", periods=20)
    frame = pd.DataFrame({"id": [0, 1] * 20, "time": days[step], "x": step / 7, "y": [0.5, 1.5] * 20})
    window = ("2020-01-11", "2020-01-15")
    options = {"row_group_size": 2, "use_deprecated_int96_timestamps": kind == "int96"}
    if kind == "unsigned":
        frame["time"] = (step * 200_000_000).astype("u4")
        window = (2_000_000_000, 2_800_000_000)
    elif kind == "date":
        frame["time"] = frame.time.dt.date
    elif kind == "beside a partition":
        frame["date"] = frame.time.dt.date
        options = {"partition_cols": ["date"]}
    elif kind == "partition":
        frame["time"] = frame.time.dt.date
        options = {"partition_cols": ["time"]}
    frame.to_parquet(tmp_path / "a", **options)
    found = read_table(tmp_path / "a", *window).coordinates
    np.testing.assert_allclose(np.unique(found[:, 0]), np.arange(9, 16) / 7)


def test_many_text_columns_do_not_each_open_the_file(fixes, tmp_path, monkeypatch):
    columns = {"id": [1, 1], "date": TIMES.date[:1].tolist() * 2, "x": [0.5, 0.5], "y": [1.5, 1.5]}
    pq.write_table(pa.table(columns | {f"v{number}": ["ab", "cd"] for number in range(200)}), tmp_path / "a")
    opened = []
    original = pq.ParquetFile
    monkeypatch.setattr(pq, "ParquetFile", lambda *given, **named: opened.append(1) or original(*given, **named))
    read_tracks(tmp_path / "a")
    assert len(opened) < 30


def test_uncommitted_parquet_is_ignored(fixes, tmp_path):
    fixes.to_parquet(tmp_path / "part.parquet")
    (tmp_path / "_temporary").mkdir()
    fixes.assign(id=fixes.id + 10).to_parquet(tmp_path / "_temporary" / "part.parquet")
    assert_holds(read_tracks(tmp_path / "**" / "*.parquet"), fixes)
    fixes.assign(id=fixes.id + 20).to_parquet(tmp_path / "_staged.parquet")
    assert_holds(read_tracks(tmp_path), fixes)


def test_the_limit_is_summed_over_files_before_any_is_loaded(fixes, tmp_path, monkeypatch):
    for name in "abc":
        fixes.to_parquet(tmp_path / name)
    monkeypatch.setattr(sheet, "MOST_ROWS", 60)
    monkeypatch.setattr(parquet._ParquetTable, "load", lambda *_: pytest.fail("A file was loaded."))
    with pytest.raises(TrajcohError, match="72 fixes, and the limit"):
        read_tracks(tmp_path)


def test_any_arrow_stream(fixes):
    class Frame:
        def __arrow_c_stream__(self, requested_schema=None):
            names = pa.array(["a", "b", "c"], pa.string_view())
            ids = pa.DictionaryArray.from_arrays(pa.array(fixes.id), names)
            return pa.table(fixes).set_column(0, "id", ids).__arrow_c_stream__(requested_schema)

    assert_holds(read_tracks(Frame()), fixes)


@pytest.mark.parametrize("name", ["a.gpkg", "a.gpkg.gz", "a.geojson", "a.fgb", "a.shp", "a.zip"])
def test_layers_of_points(fixes, tmp_path, name):
    points = geopandas.points_from_xy(fixes.lon, fixes.lat)
    layer = geopandas.GeoDataFrame(fixes[["id", "time"]].astype(str), geometry=points, crs=4326)
    written = tmp_path / name.removesuffix(".gz").replace(".zip", ".shp")
    layer.to_file(written)
    data = tmp_path
    if name.endswith(".gz"):
        data = tmp_path / name
        data.write_bytes(gzip.compress(written.read_bytes()))
    elif name.endswith(".zip"):
        parts = list(tmp_path.iterdir())
        data = tmp_path / name
        with zipfile.ZipFile(data, "w") as archive:
            for part in parts:
                archive.write(part, part.name)
    assert_holds(read_tracks(data), fixes)


def test_gpx(fixes, tmp_path):
    text = '<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">'
    for _, track in fixes.groupby("id"):
        text += "<trk><name>Track</name><trkseg>"
        for fix in track.itertuples():
            text += f'<trkpt lat="{fix.lat}" lon="{fix.lon}"><time>{fix.time.isoformat()}Z</time></trkpt>'
        text += "</trkseg></trk>"
    (tmp_path / "a").write_text(text + "</gpx>")
    assert_holds(read_tracks(tmp_path / "a"), fixes)


@pytest.mark.parametrize("reference", ["20210301_0000", "20210301_0330"])
def test_lagranto_forward_and_backward(fixes, tmp_path, reference):
    text = f"Reference date {reference} / Time range 210 min\n\n time lon lat p\n----------------\n"
    for _, track in fixes.groupby("id"):
        text += "\n"
        for fix in track.itertuples():
            minutes = (fix.time - pd.Timestamp(reference.replace("_", "T"))).total_seconds() / 60
            clock = np.sign(minutes) * (abs(minutes) // 60 + abs(minutes) % 60 / 100)
            text += f"{clock:7.2f} {fix.lon} {fix.lat} 500\n"
    (tmp_path / "a").write_text(text)
    assert_holds(read_tracks(tmp_path / "a"), fixes)


@pytest.mark.parametrize("file_for_each", [False, True])
def test_hysplit(fixes, tmp_path, file_for_each):
    heading = "  1  1\n  GDAS 21 3 1 0 0\n  1 FORWARD OMEGA\n  21 3 1 0 40.0 -30.0 500.0\n  2 PRESSURE THETA\n"
    texts = {}
    for fix in fixes.itertuples():
        name, number = (f"tdump{fix.id}", 1) if file_for_each else ("tdump", fix.id + 1)
        row = f"  {number} 1 21 3 1 {fix.time.hour} {fix.time.minute} 0 0.0 {fix.lat} {fix.lon} 500.0 950.0\n 290.0\n"
        texts[name] = texts.get(name, heading) + row
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    assert_holds(read_tracks(tmp_path), fixes)


def test_openptv_follows_links_and_not_rows(tmp_path):
    (tmp_path / "ptv_is.9").write_text("2\n-1 1 1.0 1.0 0.1\n-1 0 5.0 5.0 0.2\n")
    (tmp_path / "ptv_is.10").write_text("2\n1 -2 5.1 5.0 0.3\n0 1 1.1 1.0 0.4\n")
    (tmp_path / "ptv_is.11").write_text("2\n-1 -2 9.0 9.0 0.5\n1 -2 1.2 1.0 0.6\n")
    (tmp_path / "ptv_is.12").write_text("0\n")
    found = read_tracks(tmp_path).to_frame()
    assert found.groupby("id").x.apply(list).tolist() == [[1.0, 1.1, 1.2], [5.0, 5.1], [9.0]]
    assert found.time.tolist()[:3] == [9, 10, 11]


@pytest.mark.parametrize(
    "prose", ["Rows give the latitude and longitude", "Fields: date time latitude longitude x y z"]
)
def test_prose_above_a_table_without_a_header(fixes, tmp_path, prose):
    rows = [f"{fix.id} {fix.time:%Y/%m/%d %H:%M} {fix.lat} {fix.lon} 1" for fix in fixes.itertuples()]
    (tmp_path / "a").write_text("\n".join([prose, "*END", *rows]))
    assert_holds(read_tracks(tmp_path / "a", id=0, time="1+2", x=4, y=3, crs=4326), fixes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ITEM: TIMESTEP\n0\n", "LAMMPS"),
        ('VARIABLES = "x" "y"\nZONE T="a"\n1 2\nZONE T="b"\n1 2\n', "Tecplot"),
        ("# $1 = time [s]\n# $2 = altitude [km]\n0 1 2 3\n", "MPTRAC"),
        ("<kml></kml>", "KML"),
        ("# note\n" * 2100 + "id,time,x,y\n1,2,3,4\n", "within 2,000 lines"),
    ],
    ids=lambda value: value[:8],
)
def test_refusals_name_their_cause(tmp_path, text, cause):
    (tmp_path / "a").write_text(text)
    with pytest.raises(TrajcohError, match=cause):
        read_tracks(tmp_path / "a")


def test_uncomputed_formulas_matter_only_where_they_are_used(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "time", "x", "y", "shifted"])
    for step in range(5):
        book.active.append([1, step, step / 2, 1.5, f"={step}+1"])
    book.save(tmp_path / "a.xlsx")
    assert len(read_tracks(tmp_path / "a.xlsx").to_frame()) == 5
    with pytest.raises(TrajcohError, match=r"'shifted'.*formulas"):
        read_tracks(tmp_path / "a.xlsx", x="shifted")
