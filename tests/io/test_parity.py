"""The same metadata and the same text mean the same as tracks, currents, PIV frames and seeds."""

import bz2
import gzip
import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest

from trajcoh import TrajcohError
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.currents import holds_currents, read, read_record
from trajcoh.io.currents.gridded import read_gridded
from trajcoh.io.seeds import read_seeds
from trajcoh.io.tracks.read import read_table

xr = pytest.importorskip("xarray")

ALL = slice(None)
DAY = 86400.0
STEPS = np.arange(3.0)
NODES = np.array([30.0, 31, 32])
DAILY = {"units": "days since 2024-01-01"}


def currents_and_tracks(time, times=STEPS, unit=None, mapping=None):
    """A grid, and tracks at rest on its diagonal. With a `unit` of length, the axes are x and y."""
    axes = {"lon": {}, "lat": {}}
    if unit:
        axes = {name: {"units": unit, "standard_name": f"projection_{name}_coordinate"} for name in "xy"}
    shared = {"clock": ("clock", times, time)}
    link = {}
    if mapping:
        shared["crs"] = ((), 0, mapping)
        link = {"grid_mapping": "crs"}
    speed = (("clock", *axes), np.full((3, 3, 3), 0.1), {"units": "m/s"} | link)
    nodes = {name: (name, NODES, attributes) for name, attributes in axes.items()}
    fixes = {name: (("trajectory", "clock"), np.outer(NODES, [1, 1, 1]), axes[name] | link) for name in axes}
    return xr.Dataset({"u": speed, "v": speed} | nodes | shared), xr.Dataset(fixes | shared)


@pytest.mark.parametrize(
    ("units", "calendar", "first", "step"),
    [
        ("days since 2024-01-01 6", "standard", "2024-01-01 06:00", DAY),
        ("weeks since 2024-01-01", "gregorian", "2024-01-01", 7 * DAY),
        ("Days Since 2024-01-01", "Standard", "2024-01-01", DAY),
        ("hours  since 2024-1-1T12", "proleptic_gregorian", "2024-01-01 12:00", 3600),
        ("hr since 2024-01-01  12:30:00 UTC", "utc", "2024-01-01 12:30", 3600),
        ("minutes since 2024-01-01_06:00:00", "standard", "2024-01-01 06:00", 60),
        ("seconds since 2024-01-01 15:15:42.5 -6:00", "standard", "2024-01-01 21:15:42.5", 1),
        ("millisecs since 2024-01-01 0630 2", "standard", "2024-01-01 04:30", 1e-3),
        ("days since 1582-10-04", "standard", "1582-10-14", DAY),  # The last Julian day.
        ("days since 1582-10-04", "proleptic_gregorian", "1582-10-04", DAY),
    ],
)
def test_units_of_time(units, calendar, first, step):
    grid, tracks = currents_and_tracks({"units": units, "calendar": calendar})
    expected = pd.Timestamp(first).timestamp() + step * STEPS
    np.testing.assert_allclose(read_record(grid).times, expected, rtol=0, atol=1e-6)
    np.testing.assert_allclose(read_table(tracks).time[:3], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("units", "first", "step", "date"),
    [
        ("days since -4713-01-01 12:00", 2451545, 1, "2000-01-01 12:00"),
        ("days since 1900-01-01", 45000, 1 / 24, "2023-03-17"),
    ],
)
def test_distant_origins(units, first, step, date):
    grid, tracks = currents_and_tracks({"Units": units}, first + step * STEPS)
    expected = list(pd.Timestamp(date).timestamp() + round(DAY * step) * STEPS)
    assert list(read_record(grid).times) == list(read_table(tracks).time[:3]) == expected


@pytest.mark.parametrize(("unit", "calendar", "days"), [("weeks", "365_day", 7), ("months", "360_day", 30)])
def test_the_calendars_of_models(unit, calendar, days):
    early = currents_and_tracks({"units": f"{unit} since 2024-02-01", "calendar": calendar})
    late = currents_and_tracks({"units": "Days Since 2025-02-01 12", "calendar": calendar})
    expected = [*(days * STEPS), *(int(calendar[:3]) + 0.5 + STEPS)]
    record = read_record([early[0], late[0]])
    tracks = read_table([early[1], late[1]])
    assert not record.dated
    assert not tracks.dated
    np.testing.assert_allclose(record.times / DAY, expected)
    np.testing.assert_allclose(tracks.time[:6] * days, expected)


def test_dates_that_xarray_has_decoded():
    time = {"units": "hours since 2024-02-28", "calendar": "noleap"}
    grid, tracks = (xr.decode_cf(each) for each in currents_and_tracks(time, 12 * STEPS))
    assert list(read_record(grid).times) == [0, DAY / 2, DAY]
    assert list(np.diff(read_table(tracks).time[:3])) == [0.5, 0.5]


@pytest.mark.parametrize("units", ["months since 2024-01-01", "days since 2024-01-01 00:00 EST", "d since 2024-02-30"])
def test_times_that_cannot_be_placed_are_refused(units):
    grid, tracks = currents_and_tracks({"units": units})
    with pytest.raises(TrajcohError, match=f"{units}.*interval"):
        read_record(grid)
    with pytest.raises(TrajcohError, match=f"{units}.*time_format"):
        read_table(tracks)


SPHERE = "+proj=stere +R=6371000 +lat_0=90 +lat_ts=60 +lon_0=58"
ELLIPSOID = "+proj=stere +ellps=WGS84 +lat_0=90 +lat_ts=60 +lon_0=58"
POLAR = {
    "grid_mapping_name": "polar_stereographic",
    "straight_vertical_longitude_from_pole": 58.0,
    "latitude_of_projection_origin": 90.0,
    "standard_parallel": 60.0,
}


@pytest.mark.parametrize(
    ("mapping", "projection"),
    [
        (POLAR | {"proj4": SPHERE}, SPHERE),
        ({"proj4_string": SPHERE}, SPHERE),
        (POLAR | {"proj4": "see the manual"}, ELLIPSOID),
        (POLAR | {"false_easting": 20.0}, ELLIPSOID + " +x_0=20000"),
        (pyproj.CRS(3413).to_cf() | {"proj4": SPHERE}, "EPSG:3413"),
    ],
)
def test_projections(mapping, projection):
    grid, tracks = currents_and_tracks(DAILY, unit="kilometres", mapping=mapping)
    record = read_record(grid)
    table = read_table(tracks)
    expected = pyproj.Proj(projection)(1000 * NODES, 1000 * NODES, inverse=True)
    np.testing.assert_allclose(pyproj.Proj(record.crs)(record.x, record.y, inverse=True), expected)
    np.testing.assert_allclose(pyproj.Proj(table.source.crs)(*table.coordinates[::3].T, inverse=True), expected)


def test_an_unknown_projection_is_refused_by_name():
    grid, tracks = currents_and_tracks(DAILY, unit="m", mapping={"grid_mapping_name": "flat_earth"})
    with pytest.raises(TrajcohError, match=r"grid mapping.*crs_wkt"):
        read_record(grid)
    with pytest.raises(TrajcohError, match=r"grid mapping.*crs_wkt"):
        read_table(tracks)


@pytest.mark.parametrize("save", [xr.Dataset.to_netcdf, xr.Dataset.to_zarr])
@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_packed_files_with_plain_lengths(tmp_path, save):
    packing = {"dtype": "i2", "scale_factor": 0.5, "add_offset": 10.0, "_FillValue": -99}
    for name, data in zip(("grid", "tracks"), currents_and_tracks(DAILY, unit="centimetres"), strict=True):
        data.y.attrs["units"] = "mm"
        save(data, tmp_path / name, encoding={"x": packing})
    record = read_record(tmp_path / "grid")
    table = read_table(tmp_path / "tracks")
    assert record.length_unit == table.source.length_unit == "centimetres"
    np.testing.assert_allclose([record.x, record.y], [NODES, NODES / 10])
    np.testing.assert_allclose(table.coordinates[::3].T, [NODES, NODES / 10])


def text(names, rows, separator=",", names_separator=None, quote="", decimal=".", title="", encoding="utf-8", form=""):
    header = (names_separator or separator).join(f"{quote}{name}{quote}" for name in names)
    lines = [separator.join(f"{quote}{cell:{form}}{quote}".replace(".", decimal) for cell in row) for row in rows]
    return (title + "\r\n".join([header, *lines])).encode(encoding)


SPELLINGS = {
    "quotes": {"quote": '"'},
    "decimal commas": {"separator": ";", "decimal": ","},
    "quoted decimal commas": {"quote": '"', "decimal": ","},
    "decimal commas and exponents among spaces": {"separator": " ", "decimal": ",", "form": ".4e"},
    "titles": {"title": "Run 7, 3 May 2024\n\n# by the second camera\n"},
    "a remark like Tecplot's": {"title": '# variables = "y", "x"\n'},
    "a header behind a mark": {"separator": "\t", "names_separator": " ", "title": "# "},
    "padding": {"separator": "|", "form": "10.3f"},
    "UTF-16": {"separator": "\t", "encoding": "utf-16"},
    "a Windows title": {"title": "Kanal, Größe 2\n", "encoding": "cp1252"},
}
X, Y = (each.ravel() for each in np.meshgrid([0.5, 1.0, 1.5], [2.25, 2.5, 2.75]))


@pytest.fixture
def plain_record():
    return read_record(currents_and_tracks(DAILY, unit="m")[0])


@pytest.mark.parametrize("spelling", SPELLINGS.values(), ids=SPELLINGS)
def test_one_spelling_as_tracks_frames_and_seeds(tmp_path, plain_record, spelling):
    fixes = [(track, time, X[track], Y[track]) for track in range(9) for time in (0, 1)]
    (tmp_path / "tracks").write_bytes(text(["id", "time", "x [mm]", "y [mm]"], fixes, **spelling))
    assert not holds_currents(tmp_path / "tracks")
    np.testing.assert_array_equal(read_table(tmp_path / "tracks").coordinates[::2].T, [X, Y])

    (tmp_path / "seeds").write_bytes(text("nxyz", zip(range(9), X, Y, 0 * X, strict=True), **spelling))
    np.testing.assert_array_equal(read_seeds(plain_record, tmp_path / "seeds").T, [X, Y])

    frames = tmp_path / "frames"
    frames.mkdir()
    for number in (1, 2):
        vectors = zip(X, Y, number * Y, -X, strict=True)
        (frames / f"{number}.txt").write_bytes(text(["x [mm]", "y [mm]", "u [m/s]", "v [m/s]"], vectors, **spelling))
    assert holds_currents(frames)
    record = read_record(frames, interval=1)
    assert record.warnings == ()
    np.testing.assert_allclose(record.frame(1, ALL, ALL).reshape(-1, 2).T, [2000 * Y, -1000 * X])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('#DaVis 8.1 2D-vector 32 3 3 "position" "mm" "position" "mm" "velocity" "m/s"', "{}\t{}\t1,125\t0\t1"),
        ('TITLE = "a"\nVARIABLES = "x mm"\n"y mm" "u m/s" "v m/s"\nZONE I= 3 J= 3', "{} {} 1.125 0 1"),
        ("x,y,u,v\nmm,mm,m/s,m/s", "{},{},1.125,0"),
        ("x [mm], y [mm], u [m/s], v [m/s]", "\t{}\t\t{}\t\t1.125\t\t0"),
    ],
)
def test_the_headers_of_piv_programs(tmp_path, header, row):
    for name in "12":
        (tmp_path / name).write_text("\n".join([header, *map(row.format, X, Y)]))
    record = read_record(tmp_path, interval=1)
    assert record.length_unit == "mm"
    np.testing.assert_allclose(record.frame(1, ALL, ALL), np.full((3, 3, 2), [1125, 0]))


@pytest.mark.parametrize(("damage", "words"), [("1,2,3,4,5", "do not have its 4 fields"), ("1,two,3,4", "'two'")])
def test_no_vector_or_seed_is_left_out(tmp_path, plain_record, damage, words):
    rows = [f"{x},{y},1,0" for x in range(20) for y in range(20)]
    for name in "12":
        (tmp_path / name).write_text("\n".join(["x,y,u,v", *rows, damage]))
    with pytest.raises(TrajcohError, match=words):
        read_record(tmp_path, interval=1)
    with pytest.raises(TrajcohError, match=words):
        read_seeds(plain_record, tmp_path / "1")


@pytest.mark.parametrize("separator", ";\t")
def test_many_seeds_with_decimal_commas(tmp_path, plain_record, separator):
    seeds = np.arange(200).reshape(-1, 2) + 0.25
    (tmp_path / "seeds").write_bytes(text("xy", seeds, separator, decimal=","))
    np.testing.assert_array_equal(read_seeds(plain_record, tmp_path / "seeds"), seeds)


def test_seeds_keep_their_order_when_packed_or_uneven(tmp_path, plain_record):
    table = b"x,y,note\n1,2\n3,4,near the wall,\n5,6\n7,8,\n"
    (tmp_path / "a.gz").write_bytes(gzip.compress(table))
    (tmp_path / "a.bz2").write_bytes(bz2.compress(table))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", table)
    for path in tmp_path.iterdir():
        assert read_seeds(plain_record, path).tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]


def test_a_new_format_of_currents_needs_only_a_line_in_the_table(tmp_path, monkeypatch):
    def read_arrays(files, options):
        datasets = []
        for file in files:
            with np.load(file.content) as arrays:
                speeds = {name: (("time", "y", "x"), arrays[name]) for name in "uv"}
                dataset = xr.Dataset(speeds, {name: arrays[name] for name in ("time", "y", "x")})
            datasets.append(CFDataset.in_memory(file.name, dataset))
        return read_gridded(datasets, options)

    arrays = read.CurrentsFormat(lambda file: file.name.endswith(".npz"), read_arrays)
    monkeypatch.setattr(read, "FORMATS", [*read.FORMATS, arrays])
    (tmp_path / "notes.txt").write_text("Two runs.")
    for time in (0, 1):
        np.savez(tmp_path / f"{time}.npz", time=[time], x=NODES, y=NODES, u=np.ones((1, 3, 3)), v=np.zeros((1, 3, 3)))
    assert holds_currents(tmp_path)
    record = read_record(tmp_path)
    assert len(record.files) == 2
    np.testing.assert_array_equal(record.frame(1, ALL, ALL), np.full((3, 3, 2), [1, 0]))
