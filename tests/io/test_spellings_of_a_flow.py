"""One flow, written in many ways at once, gives the same tracks."""

import gzip

import numpy as np
import pytest

import trajcoh
from tests.io.fields import sea, xr

STARTS = [(174.3, 33.2), (179.9, 36.5), (-178.0, 38.1)]
# Packing rounds speeds by 1e-5 m/s, which is 2e-5 degrees in three days before the flow stretches it.
DEGREES = 5e-4


def pick(random, choices):
    return choices[random.integers(len(choices))]


def names(data, random):
    u, v, standard = pick(
        random,
        [
            ("uo", "vo", ""),
            ("water_u", "water_v", ""),
            ("UVEL", "VVEL", ""),
            ("a", "b", "{}_sea_water_velocity"),
            ("ugos", "vgos", "surface_geostrophic_{}_sea_water_velocity"),
        ],
    )
    if standard:
        data.uo.attrs["standard_name"] = standard.format("eastward")
        data.vo.attrs["standard_name"] = standard.format("northward")
    return data.rename(uo=u, vo=v)


def units(data, random):
    for name in data:
        unit, factor = pick(random, [("m/s", 1), ("cm s**-1", 100), ("km/day", 86.4), ("0.001 m.s-1", 1000)])
        data[name] = data[name].copy(data=factor * data[name].to_numpy()).assign_attrs(units=unit)
    return data


def land(data, random):
    """A corner far from the tracks, which is land in every spelling."""
    fill = pick(random, [np.nan, 1e20, -99999.0])
    for name in data:
        data[name][:, :2, :2] = fill
        if np.isnan(fill) and random.random() < 0.7:
            step = float(abs(data[name]).max()) / random.uniform(25_000, 32_000)
            data[name].encoding = {"dtype": "i2", "scale_factor": step, "add_offset": 9 * step, "_FillValue": -32768}
    return data


def levels(data, random):
    values, positive = pick(random, [(None, ""), ([0.5, 20], "down"), ([-1, -20], "up"), ([30, 2], "up")])
    if values is None:
        return data
    layered = xr.concat([data, data.copy(data={name: 0 * data[name] for name in data})], "z")
    return layered.assign_coords(z=("z", values, {"units": "m", "positive": positive}))


def times(data, random):
    days = np.arange(4)
    unit, calendar, values = pick(
        random,
        [
            ("days since 2020-01-01", "standard", days),
            ("hours since 2019-12-31 12", "proleptic_gregorian", 12 + 24 * days),
            ("days since 1990-1-1", "julian", 10957 + days),
            ("seconds since 2020-02-28", "360_day", 86400 * days),
            ("minutes since 0001-01-01", "noleap", 1440 * days),
        ],
    )
    return data.assign_coords(time=("time", values, {"units": unit, "calendar": calendar}))


def axes(data, random):
    if random.random() < 0.5:
        data = data.assign_coords(lon=data.lon.copy(data=(data.lon + 180) % 360 - 180)).sortby("lon")
    data = data.isel({dim: slice(None, None, pick(random, [1, -1])) for dim in data.dims})
    data = data.transpose(*random.permutation(list(data.dims)).tolist())
    if random.random() < 0.3:
        lon, lat = (each.variable.to_base_variable() for each in xr.broadcast(data.lon, data.lat))
        return data.drop_vars(["lon", "lat"]).assign_coords(nav_lon=lon, nav_lat=lat).rename_dims(lon="i", lat="j")
    x, y = pick(random, [("lon", "lat"), ("LONGITUDE", "LATITUDE"), ("x", "y"), ("p", "q")])
    return data.rename(lon=x, lat=y)


def files(data, random, folder):
    parts = [data.isel(time=rows) for rows in pick(random, [[[0, 1, 2, 3]], [[2, 3], [0, 1, 2]], [[3], [1], [0, 2]]])]
    if random.random() < 0.5:
        parts = [part[[name]] for part in parts for name in part]
    compress = pick(random, [bytes, gzip.compress])
    for number, part in enumerate(parts):
        path = folder / f"{number}.nc"
        part.to_netcdf(path)
        path.write_bytes(compress(path.read_bytes()))
    return folder


def ends(data):
    currents = trajcoh.read_currents(data)
    return currents.advect(STARTS, currents.times[0], currents.times[-1])


@pytest.fixture(scope="module")
def expected():
    plain = sea()
    for name in plain:
        plain[name][:, :2, :2] = np.nan
    places = ends(plain)
    assert (np.abs(places - STARTS).max(axis=1) > 100 * DEGREES).all()
    return places


@pytest.mark.parametrize("seed", range(40))
def test_every_spelling_gives_the_same_tracks(seed, expected, tmp_path):
    random = np.random.default_rng(seed)
    data = sea()
    for respell in (names, units, land, levels, times, axes):
        data = respell(data, random)
    np.testing.assert_allclose(ends(files(data, random, tmp_path)), expected, rtol=0, atol=DEGREES)
