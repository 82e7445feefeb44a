"""Velocity files are read rightly, or refused with the way out."""

import json

import numpy as np
import pyproj
import pytest

from trajcoh import TrajcohError
from trajcoh.io.currents import holds_currents, read_record

xr = pytest.importorskip("xarray")

ALL = slice(None)
LON = np.arange(-180.0, 180, 10)
LAT = np.arange(-60.0, 61, 10)


def exact(lon, lat):
    lon, lat = np.meshgrid(np.radians(lon), np.radians(lat))
    return np.stack([0.5 * np.cos(lon) + 0.1 * lat, 0.3 * np.sin(lon + lat)], axis=-1)


def currents(lon=LON, lat=LAT, days=(0, 1), unit="m/s", factor=1):
    values = np.array([factor * (1 + day) * exact(lon, lat) for day in days])
    fields = {name: (("time", "lat", "lon"), values[..., k], {"units": unit}) for k, name in enumerate("uv")}
    return xr.Dataset(
        fields, {"time": ("time", list(days), {"units": "days since 1970-01-01"}), "lat": lat, "lon": lon}
    )


@pytest.mark.parametrize(
    ("lon", "wraps"), [(LON, True), (LON % 360, True), (np.arange(360.0, -1, -10), True), ([0, 10, 340, 350], False)]
)
@pytest.mark.parametrize(("unit", "factor"), [("cm s**-1", 100), ("meter second^-1", 1), ("km/day", 86.4)])
def test_spellings_of_axes_and_units(lon, wraps, unit, factor):
    record = read_record(currents(lon, LAT[::-1], unit=unit, factor=factor).transpose("lon", "time", "lat"))
    assert record.wraps == wraps
    assert len(record.x) == (36 if wraps else 4)
    np.testing.assert_allclose(np.diff(record.x), 10)
    expected = 2 * exact(record.x[1:4], LAT[2:7])
    np.testing.assert_allclose(record.frame(1, slice(1, 4), slice(2, 7)), expected, atol=1e-12)


def test_packed_files_out_of_order_with_land(tmp_path):
    for name, day in zip("abc", (4, 0, 1), strict=True):
        data = currents(days=[day])
        data["u"][0, 0, 0] = np.nan
        packing = {"dtype": "i2", "scale_factor": 1e-4 * (1 + day), "_FillValue": -32768}
        data.to_netcdf(tmp_path / f"{name}.nc", encoding={"u": packing})
    assert holds_currents(tmp_path)
    record = read_record(tmp_path)
    assert list(record.times / 86400) == [0, 1, 4]
    assert "gap" in record.warnings[0]
    expected = 5 * exact(LON, LAT)
    expected[0, 0] = np.nan
    np.testing.assert_allclose(record.frame(2, ALL, ALL), expected, atol=3e-4)


@pytest.mark.parametrize("land_is_set", [True, False])
def test_land_as_zero_under_a_mask(land_is_set):
    data = currents()
    land = (data.lon > 100) & (data.lat > 0)
    record = read_record(data.where(~land, 0).assign(mask=(land == land_is_set).astype(int)))
    np.testing.assert_array_equal(np.isnan(record.frame(0, ALL, ALL)[..., 0]), land.T)


def test_geostrophy_across_the_seam():
    data = currents(np.arange(0.0, 360, 2), np.arange(-10.0, 60, 2))
    lon, lat = np.meshgrid(np.radians(data.lon.values), np.radians(data.lat.values))
    height = np.sin(3 * lon) * np.sin(2 * lat)
    data = data.drop_vars(["u", "v"]).assign(adt=(("time", "lat", "lon"), [100 * height] * 2, {"units": "cm"}))
    frame = read_record(data).frame(0, ALL, ALL)
    assert np.isnan(frame[3:8]).all()
    lon, lat = lon[8:-2], lat[8:-2]
    balance = 9.80665 / (2 * 7.292115e-5 * np.sin(lat) * 6371008.8)
    np.testing.assert_allclose(frame[8:-2, :, 0], -2 * balance * np.sin(3 * lon) * np.cos(2 * lat), atol=1e-6)
    np.testing.assert_allclose(frame[8:-2, :, 1], 6 * balance * np.cos(3 * lon) * np.sin(lat), atol=1e-6)


def test_eastward_components_are_turned_onto_a_map():
    km = np.array([500.0, 1500, 2500])
    data = currents(km, km).rename(lon="x", lat="y")
    data["crs"] = ((), 0, pyproj.CRS(3413).to_cf())
    data.x.attrs["units"] = data.y.attrs["units"] = "km"
    data.u.attrs["standard_name"] = "eastward_sea_water_velocity"
    projection = pyproj.Proj(3413)
    nodes = np.meshgrid(1000 * km, 1000 * km)
    u, v = data.u.values[0], data.v.values[0]
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(
        *projection(*nodes, inverse=True), np.degrees(np.arctan2(u, v)), np.hypot(u, v)
    )
    expected = np.stack(np.subtract(projection(lon, lat), nodes), axis=-1)
    np.testing.assert_allclose(read_record(data).frame(0, ALL, ALL), expected, atol=1e-4)


def test_refusals():
    data = currents()
    staggered = data.assign(v=data.v.rename(lon="lon_v").assign_coords(lon_v=LON + 5))
    curved = data.rename(lon="i", lat="j").assign_coords(lon=(("j", "i"), exact(LON, LAT)[..., 0]))
    for given, message in [
        (staggered, "staggered.*Parcels"),
        (curved, "curvilinear.*Parcels"),
        (currents(days=[0]), "single time"),
        (currents(unit="furlongs"), "unit of speed"),
        ([data, currents(factor=2)], "different values.*1970-01-01"),
        (data.expand_dims(pressure=[500, 850]), "no surface"),
    ]:
        assert holds_currents(given)
        with pytest.raises(TrajcohError, match=message):
            read_record(given)


def test_tracks_are_not_currents(tmp_path):
    tracks = xr.Dataset({name: (("trajectory", "obs"), np.ones((3, 4))) for name in ("lon", "lat", "time", "u", "v")})
    (tmp_path / "tracks.csv").write_text("id,t,x,y,u,v\n1,0,0,0,1,1\n2,0,0,1,1,1\n3,0,0,2,1,1\n")
    for given in (tracks, tracks.to_dataframe(), tmp_path / "tracks.csv", tmp_path / "absent.nc", [], None):
        assert not holds_currents(given)


def test_piv_displacements_and_flags(tmp_path):
    for number in (9, 10):
        rows = [f"{x}, {y}, {number}, {y}, {1 if x else -1}" for y in (32, 16, 0) for x in (0, 16, 32)]
        header = 'VARIABLES="X pixel", "Y pixel", "U pixel", "V pixel", "CHC", ZONE I=3, J=3'
        (tmp_path / f"{number}.vec").write_text("\n".join([header, *rows]))
    assert holds_currents(tmp_path)
    with pytest.raises(TrajcohError, match="within a pair"):
        read_record(tmp_path, interval=0.1)
    frame = read_record(tmp_path, interval=0.1, speed_unit="px/2ms").frame(1, ALL, ALL)
    assert np.isnan(frame[:, 0]).all()
    np.testing.assert_allclose(frame[2, 1], [5000, 16000])


@pytest.mark.parametrize(("name", "shape"), [("agulhas.nc", (14, 105, 165)), ("globcurrent/200201*", (31, 41, 81))])
def test_real_altimetry(real_data, name, shape):
    assert holds_currents(real_data / "velocity" / name)
    record = read_record(real_data / "velocity" / name)
    assert (len(record.times), len(record.y), len(record.x)) == shape
    assert record.geographic
    assert record.warnings == ()
    assert 0.05 < json.loads(json.dumps(record.facts))["typical_speed"] < 0.5


def test_real_polar_model(real_data):
    path = real_data / "velocity" / "Arctic20_1to5Feb_2016.nc"
    record = read_record(path, level=10)
    projection = pyproj.Proj(record.crs)
    lon, lat = projection(*np.meshgrid(record.x, record.y), inverse=True)
    with xr.open_dataset(path) as data:
        expected = data.u.sel(depth=10).values[2] * projection.get_factors(lon, lat).parallel_scale
    np.testing.assert_allclose(record.frame(2, ALL, ALL)[..., 0], expected, atol=1e-5)


def test_real_roms_is_refused(real_data):
    path = real_data / "velocity" / "Nordic_subset.nc"
    assert holds_currents(path)
    with pytest.raises(TrajcohError, match=r"staggered.*OpenDrift"):
        read_record(path)


def test_real_piv(real_data):
    assert holds_currents(real_data / "velocity" / "piv_jet")
    record = read_record(real_data / "velocity" / "piv_jet", interval="0.5ms")
    assert record.times[-1] == pytest.approx(0.0035)
    np.testing.assert_allclose(record.frame(0, ALL, ALL)[0, 0], [-801.22, 2038.8])
