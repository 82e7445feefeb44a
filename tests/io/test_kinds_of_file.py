"""A file is tracks, or currents, or is refused for what it is, whichever reader is asked."""

import bz2
import gzip
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

from tests.io.fields import DATES, LAT, LON, flow, frames_of, said, sea, xr
from trajcoh import TrajcohError
from trajcoh.io.currents import holds_currents, read_record
from trajcoh.io.tracks.read import read_table

X, Y = np.meshgrid(LON, LAT)
SPEED = {"units": "m/s"}


def over_plane(lon, names=("uo", "vo"), dims=("j", "i")):
    places = {"lon": (dims, lon, {"units": "degrees_east"}), "lat": (dims, Y, {"units": "degrees_north"})}
    fields = {name: (("time", *dims), flow(LON, LAT)[..., k], SPEED) for k, name in enumerate(names)}
    return xr.Dataset(fields, {"time": DATES} | places)


def mesh(dim, names, places=("lonc", "latc")):
    fields = {name: (("time", dim), np.ones((4, X.size)), SPEED) for name in names}
    return xr.Dataset(fields | {places[0]: (dim, X.ravel()), places[1]: (dim, Y.ravel())}, {"time": DATES})


def moving_nest():
    data = over_plane(X + 0.1 * Y, ("U10", "V10"), ("south_north", "west_east"))
    return data.assign_coords({name: data[name].broadcast_like(data.U10) for name in ("lon", "lat")})


UNREADABLE = {
    "curvilinear": [
        over_plane(X + 0.1 * Y),
        over_plane(X + 0.1 * Y, ("ssu", "ssv"), ("a", "b")),
        over_plane(X + 0.1 * Y, (), ("nlat", "nlon")).drop_vars("time").assign(t=(("nlat", "nlon"), X + Y)),
        moving_nest(),
    ],
    "unstructured": [mesh("nele", "uv"), mesh("k", ("ua", "va")), mesh("nCells", ("zonal", "other"), ("p", "q"))],
    "staggered": [
        sea().assign(vo=sea().vo.rename(lat="Yp1").drop_vars("Yp1")),
        sea().assign(vo=sea().vo.rename(lon="lon_v").assign_coords(lon_v=LON + 0.5)),
    ],
}


@pytest.mark.parametrize(("kind", "data"), [(kind, data) for kind, all_ in UNREADABLE.items() for data in all_])
def test_grids_that_are_not_read_are_named_by_both_readers(kind, data):
    assert holds_currents(data)
    for read in (read_record, read_table):
        with pytest.raises(TrajcohError, match=kind):
            read(data)


def test_a_regular_grid_is_no_tracks():
    with pytest.raises(TrajcohError, match=r"on a grid.*read_currents"):
        read_table(sea())


@pytest.mark.parametrize("dims", [("trajectory", "obs"), ("a", "b"), ("x", "y")])
def test_tracks_with_velocities_that_start_on_a_line_are_tracks(dims):
    clock = {"when": (dims[1], np.arange(len(LON)), {"units": "days since 2020-01-01"})}
    data = xr.Dataset({"lon": (dims, X), "lat": (dims, Y), "u": (dims, X, SPEED), "v": (dims, Y, SPEED)} | clock)
    data["release_lon"] = dims[0], X[:, 0]
    assert not holds_currents(data)
    assert len(read_table(data)) == len(LAT)
    with pytest.raises(TrajcohError, match="holds tracks"):
        read_record(data)


@pytest.mark.parametrize("with_counts", [False, True])
def test_a_regular_grid_with_two_dimensional_coordinates(with_counts):
    data = over_plane(X, dims=("y", "x")).transpose("x", "time", "y")
    if with_counts:
        data = data.assign_coords(x=np.arange(len(LON)), y=np.arange(len(LAT)))
    record = read_record(data)
    assert record.geographic
    np.testing.assert_array_equal(record.x, LON)
    np.testing.assert_allclose(frames_of(record), flow(LON, LAT))


@pytest.mark.parametrize("scale", [1, 1e4], ids=["degrees", "flat"])
def test_files_in_the_style_of_nemo(scale):
    parts = []
    for k, (name, depth) in enumerate([("vozocrtx", "depthu"), ("vomecrty", "depthv")]):
        places = {"nav_lon": (("y", "x"), scale * X), "nav_lat": (("y", "x"), scale * Y)}
        axes = {"time_counter": DATES, depth: [0.0], "x": scale * LON, "y": scale * LAT}
        field = (("time_counter", depth, "y", "x"), flow(LON, LAT)[:, None, ..., k], SPEED)
        parts.append(xr.Dataset({name: field}, axes | places))
    record = read_record(parts)
    assert record.geographic == (scale == 1)
    np.testing.assert_allclose(frames_of(record), flow(LON, LAT))


def test_compressed_files(tmp_path):
    halves = [bytes(sea().isel(time=rows).to_netcdf()) for rows in ([0, 1], [2, 3])]
    (tmp_path / "a.nc.gz").write_bytes(gzip.compress(halves[0]))
    (tmp_path / "b.nc.bz2").write_bytes(bz2.compress(halves[1]))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, content in zip(("README", "1.nc", "2.nc"), (b"Two parts.", *halves), strict=True):
            archive.writestr(name, content)
    for given, count in [(tmp_path / "*.nc.*", 2), (tmp_path / "all.zip", 1)]:
        assert holds_currents(given)
        record = read_record(given)
        assert (len(record.files), record.warnings) == (count, ())
        np.testing.assert_allclose(frames_of(record), flow(LON, LAT))


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a", b"TTAA00 EGRR 010000\r\r\nGRIB\0\0\x64\x01" + bytes(99), "GRIB"),
        ("a.gz", gzip.compress(b"GRIB\0\0\0\x02" + bytes(99)), "GRIB"),
        ("a.plt", b"#!TDV112" + bytes(99), "Tecplot"),
        ("a.vti", b'<?xml version="1.0"?>\n<VTKFile type="ImageData">', "VTK"),
        ("B0001.vc7", bytes(range(256)), "DaVis"),
        ("a.tar", tarfile.TarInfo("a.nc").tobuf(), "tar"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(content)
    for read in (read_record, read_table):
        with pytest.raises(TrajcohError, match=f"{kind}.* not read"):
            read(tmp_path / name)


def test_data_that_is_passed_over_in_a_folder_is_named(tmp_path):
    sea().to_netcdf(tmp_path / "1.nc")
    (tmp_path / "2.nc").touch()
    (tmp_path / "notes.txt").write_text("The second download failed.")
    assert "1 file that cannot be read as the others are" in said(read_record(tmp_path))


def test_a_table_of_nodes_is_no_tracks_unless_it_has_ids(tmp_path):
    table = sea().to_dataframe().reset_index()
    table.to_csv(tmp_path / "grid.csv", index=False)
    for read, data in [(read_table, table), (read_table, tmp_path / "grid.csv"), (read_record, tmp_path / "grid.csv")]:
        with pytest.raises(TrajcohError, match="table of velocities on a grid"):
            read(data)
    table["node"] = table.index % X.size
    assert len(read_table(table, id="node")) == X.size
    table.rename(columns={"node": "id"}).to_csv(tmp_path / "tracks.csv", index=False)
    with pytest.raises(TrajcohError, match="holds tracks"):
        read_record(tmp_path / "tracks.csv")


def test_one_track_along_a_parallel_is_no_grid():
    hours = np.arange(20)
    table = {"year": 2020, "month": 1, "day": 1, "hour": hours, "lon": hours / 100, "lat": 30, "u": 0.3, "v": 0}
    assert len(read_table(pd.DataFrame(table))) == 1


@pytest.mark.parametrize(
    "arrays",
    [
        {"x": X, "y": Y, "u": np.dstack([X, Y]), "v": np.dstack([Y, X])},
        {"x": X, "y": Y, "vx": Y, "vy": X},
        {"lon": LON, "lat": LAT, "t": np.arange(4), "u": flow(LON, LAT)[..., 0], "v": flow(LON, LAT)[..., 1]},
    ],
)
def test_arrays_on_a_grid_are_no_tracks(tmp_path, arrays):
    scipy.io.savemat(tmp_path / "a.mat", arrays)
    np.savez(tmp_path / "a.npz", **arrays)
    for path in tmp_path.iterdir():
        for read in (read_record, read_table):
            with pytest.raises(TrajcohError, match="xarray Dataset"):
                read(path)


def test_a_grid_too_large_for_memory_is_refused_before_it_is_read():
    axis = np.arange(20_000.0)
    speeds = (("time", "y", "x"), np.broadcast_to(1.0, (2, len(axis), len(axis))))
    with pytest.raises(TrajcohError, match="limit"):
        read_record(xr.Dataset({"u": speeds, "v": speeds}, {"time": DATES[:2], "x": axis, "y": axis}))
