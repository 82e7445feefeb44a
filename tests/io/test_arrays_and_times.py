"""NetCDF against the CF conventions, other formats of arrays, and the meanings of times."""

from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import scipy.io
import xarray

from trajcoh import TrajcohError, read_tracks

HOURS = np.arange(4.0)
LON = -60 + np.arange(3)[:, None] + 0.01 * HOURS
LAT = LON + 90
DATES = pd.date_range("2020-01-01", periods=4, freq="h", tz="UTC")
SINCE = {"units": "hours since 2020-01-01"}


def dataset(**time_attributes):
    dims = ("p", "time")
    return xarray.Dataset({"lon": (dims, LON), "lat": (dims, LAT), "time": ("time", HOURS, SINCE | time_attributes)})


def table(times, name="time"):
    return pd.DataFrame({"id": 1, name: times, "lon": LON[0], "lat": LAT[0]})


def assert_read(data, tracks=3):
    frame = read_tracks(data).to_frame()
    assert frame.id.nunique() == tracks
    assert list(frame.time) == list(DATES) * tracks
    np.testing.assert_allclose(frame[["lon", "lat"]].T, [LON[:tracks].ravel(), LAT[:tracks].ravel()])


def test_default_fills_and_invalid_values_are_missing(tmp_path):
    path = tmp_path / "a.nc"
    dataset().drop_vars("lon").to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        lon = file.createVariable("lon", "i2", ("p", "time"))
        lon.setncatts({"scale_factor": 0.001, "add_offset": -60.0, "valid_max": np.int16(1500)})
        lon[0] = LON[0]
        lon[2] = LON[2]
    assert_read(path, tracks=1)
    with xarray.open_dataset(path) as decoded:
        assert_read(decoded, tracks=1)
    assert "valid range" in str(read_tracks(path).warnings)


@pytest.mark.parametrize("version", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_a_classic_file_cut_short_is_refused(tmp_path, version, unlimited):
    path = tmp_path / "a.nc"
    dataset().transpose("time", "p").to_netcdf(path, format=version, engine="netcdf4", unlimited_dims=unlimited)
    assert_read(path)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(TrajcohError, match="cut short"):
        read_tracks(path)


def test_big_endian_values_and_characters(tmp_path):
    path = tmp_path / "a.nc"
    dataset().drop_vars("lon").assign(id=("p", np.array([b"aa", b"bb", b"cc"]))).to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("lon", ">f8", ("p", "time"), endian="big")[:] = LON
    assert_read(path)
    assert list(read_tracks(path).ids) == ["aa", "bb", "cc"]


def test_units_identify_positions_and_times():
    dims = ("a", "b")
    east = (dims, LON.T, {"units": "degrees_east"})
    north = (dims, LAT.T, {"units": "degreeN"})
    assert_read(xarray.Dataset({"u": east, "v": north, "model_clock": ("a", HOURS, SINCE)}))


def test_unrelated_variables_and_old_calendar_names_do_no_harm():
    assert_read(dataset(calendar="np_datetime64").assign(z=("z", [1.0, 2]), sensor_id=("sensor", [1, 2])))


@pytest.mark.parametrize(
    "link",
    [
        ("obs", [*np.repeat([0, 1, 2], 4), -9], {"instance_dimension": "p", "_FillValue": -9}),
        ("p", [4, 4, 4], {"sample_dimension": "obs"}),
    ],
)
def test_unwritten_slots_of_ragged_arrays(link):
    lon, lat, time = (np.append(values, np.nan) for values in (LON, LAT, np.tile(HOURS, 3)))
    variables = {"lon": ("obs", lon), "lat": ("obs", lat), "time": ("obs", time, SINCE), "id": ("p", [5, 6, 7])}
    assert_read(xarray.Dataset(variables | {"link": link}))


def test_a_buoy_with_a_dimension_for_each_coordinate_is_no_grid():
    buoy = xarray.Dataset(coords={"TIME": ("TIME", HOURS, SINCE), "LATITUDE": LAT[0], "LONGITUDE": LON[0]})
    assert_read(buoy, tracks=1)
    with pytest.raises(TrajcohError, match="grid"):
        read_tracks(buoy.assign(u=(("LATITUDE", "LONGITUDE"), np.eye(4))))


def test_lagranto_counts_hours_and_minutes_from_its_base_date():
    dims = ("time", "k", "j", "i")
    air = xarray.Dataset({"lon": (dims, LON.T[:, None, None]), "lat": (dims, LAT.T[:, None, None])})
    air = air.assign(time=[0, 0.3, 1, 1.3], BASEDATE=("part", [2020, 1, 1, 0, 0, 0]))
    times = read_tracks(air).to_frame().time
    assert list(times) == list(pd.date_range(DATES[0], periods=4, freq="30min")) * 3


def test_projected_kilometres_become_the_metres_of_their_crs():
    projected = dataset().rename(lon="x", lat="y")
    for axis in "xy":
        projected[axis].attrs = {"units": "km", "standard_name": f"projection_{axis}_coordinate"}
    projected["crs"] = ((), 0, pyproj.CRS(3413).to_cf())
    np.testing.assert_allclose(read_tracks(projected).to_frame().x, 1000 * LON.ravel())


def test_files_are_read_from_threads_and_closed_after_a_refusal(tmp_path):
    path = tmp_path / "a.nc"
    dataset().to_netcdf(path)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(assert_read, [path] * 12))
    with pytest.raises(TrajcohError, match="no column"):
        read_tracks(path, x="absent")
    netCDF4.Dataset(path, "w").close()  # HDF5 refuses this while the file is open.


def test_the_limit_applies_before_strings_are_loaded(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("obs", 10**12)
        for name, kind in {"lon": "f4", "lat": "f4", "time": "f4", "id": str}.items():
            file.createVariable(name, kind, ("obs",), chunksizes=(1000,))
    with pytest.raises(TrajcohError, match="limit"):
        read_tracks(tmp_path / "a.nc")


@pytest.mark.parametrize(
    "variables",
    [
        {"x": LON, "y": LAT, "t": HOURS},
        {"run": {"x": LON.T, "y": LAT.T, "t": HOURS}},
        {"x": LON.T, "y": LAT.T},
        {"tracks": [{"x": x, "y": y, "t": HOURS} for x, y in zip(LON, LAT, strict=True)]},
    ],
)
def test_matlab(tmp_path, variables):
    scipy.io.savemat(tmp_path / "a.mat", variables)
    frame = read_tracks(tmp_path / "a.mat").to_frame()
    np.testing.assert_allclose(frame[["time", "x", "y"]].T, [np.tile(HOURS, 3), LON.ravel(), LAT.ravel()])


def test_origins_and_units_are_converted_within_a_calendar():
    first = dataset(calendar="noleap", units="days since 2020-02-28").assign(id=("p", [0, 1, 2]))
    second = dataset(calendar="365_day", units="hours since 2020-03-01").assign(id=("p", [3, 4, 5]))
    np.testing.assert_allclose(read_tracks([first, second]).to_frame().time[-4:], 1 + HOURS / 24)
    with pytest.raises(TrajcohError, match="calendars"):
        read_tracks([first, dataset(calendar="360_day")])


def test_elapsed_times_in_different_units():
    tracks = read_tracks([table(HOURS, "time (s)"), table(HOURS, "time (h)").assign(id=2)])
    assert list(tracks.to_frame().time) == [*HOURS, *(3600 * HOURS)]
    assert not read_tracks(table(HOURS, "time (hours since release)")).warnings


@pytest.mark.parametrize("spell", [str, pd.Timedelta.isoformat, lambda delta: str(delta.to_pytimedelta())])
def test_written_timedeltas(spell):
    times = [spell(pd.Timedelta(hours=10 * hour)) for hour in HOURS]
    assert list(read_tracks(table(times)).to_frame().time) == list(36000 * HOURS)


def test_periods_and_a_zone_in_the_header(tmp_path):
    naive = DATES.tz_localize(None)
    assert_read(table(naive.to_period("h")), tracks=1)
    table(naive.to_period("h")).to_parquet(tmp_path / "a.parquet")
    assert_read(tmp_path / "a.parquet", tracks=1)
    assert_read(table(naive + pd.Timedelta(hours=2), "time (UTC+2)"), tracks=1)
    assert_read(table(DATES, "time (UTC+2)"), tracks=1)


def test_doubtful_numbers_as_times_are_pointed_out():
    assert "Unix" in str(read_tracks(table(4e8 + 3600 * HOURS)).warnings)
    assert "float32" in str(read_tracks(table(np.float32(1.6e9 + 3600 * HOURS), "epoch")).warnings)
    with pytest.raises(TrajcohError, match="float32"):
        read_tracks(table(np.float32(1.6e9 + 60 * HOURS)))
