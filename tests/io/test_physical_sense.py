"""Speeds, coordinates, levels and times are checked against each other, and mean what CF says."""

import numpy as np
import pandas as pd
import pyproj
import pytest

import trajcoh
from tests.io.fields import ALL, DATES, LAT, LON, flow, frames_of, plane, said, sea
from trajcoh import TrajcohError
from trajcoh.io.currents import read_record
from trajcoh.io.units import speed_factor

EXACT = flow(LON, LAT)


@pytest.mark.parametrize("fill", [-9.99e8, 32767, -999.9, 99.99, -30, -9.99])
@pytest.mark.parametrize("first_frame", [0, 2])
def test_an_undeclared_fill_is_land(fill, first_frame):
    data = sea()
    expected = EXACT.copy()
    for name in data:
        data[name][first_frame:, :, 11:] = fill
    expected[first_frame:, :, 11:] = np.nan
    record = read_record(data)
    np.testing.assert_allclose(frames_of(record), expected)
    if first_frame == 0:
        assert np.isnan(record.frame(1, slice(12, 14), ALL)).all()
        assert f"{abs(fill):g}" in said(record)


def test_a_fill_on_plain_axes():
    data = plane("m")
    data.uo[:, 0] = -999
    assert np.isnan(frames_of(read_record(data))).any(axis=(0, 2, 3)).tolist() == [True] + [False] * 11


def test_valid_data_stay_water():
    level = sea(["adt"], units="mm")
    level["adt"] = (0 * level.adt + 999 + 8 * (level.lat - 35)).assign_attrs(units="mm")
    steady_wind = sea("uv")
    steady_wind["u"][:], steady_wind["v"][:] = 30, 2
    for data in (level, steady_wind, sea(factor=100), sea(("u10", "v10"), 200)):
        assert np.isfinite(frames_of(read_record(data))).all()
    assert "typical speed" in said(read_record(sea(factor=100)))


def test_speeds_that_cannot_be_are_refused():
    data = sea()
    data.uo[2, :, 11:] = -1e8 * np.linspace(0.2, 1, 5)  # Land that regridding has smeared.
    with pytest.raises(TrajcohError, match="cannot be"):
        frames_of(read_record(data))


def test_a_valid_range_that_cuts_into_the_water_is_named():
    assert "outside its valid range" in said(read_record(sea(valid_range=[-0.2, 0.2])))
    assert read_record(sea(valid_range=[-2.0, 2.0])).warnings == ()


@pytest.mark.parametrize("limits", [np.float32([-125, 160]), np.int16([-125, 160]), np.int16([-32000, 0])])
def test_a_valid_range_in_packed_or_unpacked_units(limits):
    data = sea(valid_range=limits, scale_factor=0.01, add_offset=202.66)
    for name in data:
        data[name] = data[name].copy(data=np.round((data[name].to_numpy() - 202.66) / 0.01).astype("i2"))
    data.uo[1, 0, 0] = 100
    expected = EXACT.copy()
    expected[1, 0, 0] = np.nan
    np.testing.assert_allclose(frames_of(read_record(data)), expected, atol=0.0051)


@pytest.mark.parametrize(
    ("unit", "metres_a_second"),
    [
        ("m·s⁻¹", 1),
        ("s-1 m", 1),
        ("ms-1", 1),
        ("mm s^{-1}", 1e-3),
        ("1e-2 m/s", 0.01),
        ("µm/min", 1e-6 / 60),
        ("km h-1", 1 / 3.6),
        ("mph", 0.44704),
        ("knots", 1852 / 3600),
    ],
)
def test_units_of_speed(unit, metres_a_second):
    assert speed_factor(unit, "m") == pytest.approx(metres_a_second)


def test_axes_or_times_without_a_unit_take_that_of_the_speeds():
    bare_axes = read_record(plane(None), speed_unit="km/day")
    np.testing.assert_allclose(frames_of(bare_axes), EXACT / 86400)
    bare_times = read_record(plane("km").assign_coords(time=np.arange(4)), speed_unit="m/day")
    np.testing.assert_allclose(frames_of(bare_times), EXACT / 1000)
    assert "axes have no unit" in said(bare_axes)
    assert "times have no unit" in said(bare_times)


def test_degrees_called_x_and_y():
    with pytest.raises(TrajcohError, match=r"cross the grid.*EPSG:4326"):
        read_record(plane(None))
    mapped = plane(None, grid_mapping="crs").assign(crs=((), 0, {"epsg_code": "EPSG:4326"}))
    for record in (read_record(plane(None), crs="EPSG:4326"), read_record(mapped)):
        assert record.geographic
        np.testing.assert_allclose(frames_of(record), EXACT)


def test_degrees_west():
    record = read_record(sea().assign_coords(lon=("lon", 200 - LON, {"units": "degrees_west"})))
    np.testing.assert_array_equal(record.x, LON - 200)
    np.testing.assert_allclose(frames_of(record), EXACT)


def test_metres_called_lon_and_lat():
    data = sea().assign_coords(lon=1e4 * LON, lat=1e4 * LAT)
    with pytest.raises(TrajcohError, match=r"not longitude and latitude.*crs='none'"):
        read_record(data)
    assert not read_record(data, crs="none").geographic
    assert read_record(data, crs=3413).crs == "EPSG:3413"


def test_a_lost_mapping_is_noticed_and_can_be_given():
    data = plane(grid_mapping="crs", long_name="eastward current")
    whole = data.assign(crs=((), 0, pyproj.CRS(3413).to_cf()))
    with pytest.raises(TrajcohError, match=r"eastward.*`crs`"):
        read_record(data)
    np.testing.assert_allclose(frames_of(read_record(data, crs=3413)), frames_of(read_record(whole)))
    assert "projection is not given" in said(read_record(plane(grid_mapping="crs", long_name="along x")))


@pytest.mark.parametrize("mapping", ["earth: lat lon map: x y", "map: y x earth: lat lon", "code"])
def test_spellings_of_a_mapping(mapping):
    data = plane("100 km", grid_mapping=mapping).assign_coords(x=lambda data: data.x.copy(data=LON - 170))
    data["earth"] = (), 0, pyproj.CRS(4326).to_cf()
    data["map"] = (), 0, pyproj.CRS(3413).to_cf()
    data["code"] = (), 0, {"grid_mapping_name": "Unknown projected", "epsg": 3413}
    record = read_record(data)
    assert pyproj.CRS(record.crs) == pyproj.CRS(3413)
    np.testing.assert_allclose(record.y, 1e5 * LAT)


def test_a_projection_is_checked_against_the_longitudes():
    data = plane("10 km", long_name="along x")
    lon, lat = pyproj.Proj(3413)(*np.meshgrid(1e4 * LON, 1e4 * LAT), inverse=True)
    data = data.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))
    assert read_record(data, crs=3413).warnings == ()
    data.x.attrs = data.y.attrs = {}
    assert "cells from where 'lon' and 'lat' do" in said(read_record(data, crs=3413))


def test_a_layout_that_is_not_understood_is_not_called_damage():
    with pytest.raises(TrajcohError, match="layout is not understood"):
        read_record(sea().assign_coords(lat=[f"{lat:g}N" for lat in LAT]))


def test_a_gap_is_no_cell():
    indo_pacific = np.arange(100.0, 291)
    stored = sea(lon=indo_pacific).assign_coords(lon=(indo_pacific + 180) % 360 - 180).sortby("lon")
    record = read_record(stored)
    assert not record.wraps
    np.testing.assert_array_equal(record.x, indo_pacific)
    np.testing.assert_allclose(frames_of(record), flow(indo_pacific, LAT))
    with pytest.raises(TrajcohError, match="gap from 32 to 39"):
        read_record(sea().isel(lat=[0, 1, 2, 9, 10, 11]))


@pytest.mark.parametrize(
    ("names", "values", "attributes", "surface"),
    [
        (("uo", "vo"), [1, 9, 30], {"units": "m", "positive": "up"}, 30),
        (("uo", "vo"), [-30, -9, -1], {"units": "m", "positive": "up"}, -1),
        (("uo", "vo"), [30, 1, 9], {"units": "m", "positive": "down"}, 1),
        (("uo", "vo"), [-0.9, -0.1, -0.5], {"positive": "up"}, -0.1),
        (("uwnd", "vwnd"), [100, 10, 50], {"units": "m", "positive": "up"}, 10),
    ],
)
def test_the_surface(names, values, attributes, surface):
    data = sea(names).expand_dims(z=values)
    data.z.attrs = attributes
    assert float(read_record(data).facts["level"].split()[1]) == surface


def test_forecasts_are_dated_by_their_validity():
    began = {"standard_name": "forecast_reference_time"}
    lead = {"standard_name": "forecast_period", "units": "hours"}
    runs = sea().assign_coords(time=("time", DATES - pd.Timedelta(hours=6), began), lead=((), 6, lead))
    one_run = (
        sea().rename(time="step").assign_coords(step=("step", 24 * np.arange(4), lead), time=((), DATES[0], began))
    )
    for data in (runs, one_run, runs.assign_coords(valid_time=("time", DATES)).drop_vars("lead")):
        assert trajcoh.read_currents(data).times.tz_localize(None).equals(DATES)
    with pytest.raises(TrajcohError, match="set of forecasts"):
        read_record(runs.drop_vars("lead").expand_dims(step=pd.to_timedelta([0, 6], "h")))


@pytest.mark.parametrize("origin", ["1990-1-1", "0001-01-01"])
def test_julian_dates_are_taken_as_written(origin):
    cftime = pytest.importorskip("cftime")
    units = f"days since {origin}"
    days = cftime.date2num([cftime.datetime(2020, 1, day, calendar="julian") for day in range(1, 5)], units)
    data = sea().assign_coords(time=("time", days, {"units": units, "calendar": "julian"}))
    assert trajcoh.read_currents(data).times.tz_localize(None).equals(DATES)
