"""A known flow on a small grid, for the tests of the reader of currents."""

import numpy as np
import pandas as pd
import pytest

xr = pytest.importorskip("xarray")

ALL = slice(None)
LON = np.arange(170.0, 186)
LAT = np.arange(30.0, 42)
DATES = pd.date_range("2020-01-01", periods=4)


def flow(x, y, days=range(4)):
    """Velocities (time, y, x, 2) without sources, of which no two frames or components are alike."""
    x, y = np.meshgrid(np.asarray(x) / 3, np.asarray(y) / 3)
    frame = np.stack([0.1 + 0.3 * np.sin(x) * np.cos(y), -0.3 * np.cos(x) * np.sin(y)], axis=-1)
    return np.array([(1 + day / 10) * frame for day in days])


def sea(names=("uo", "vo"), factor=1.0, lon=LON, **attributes):
    values = factor * flow(lon, LAT)
    fields = {
        name: (("time", "lat", "lon"), values[..., k], {"units": "m s-1"} | attributes) for k, name in enumerate(names)
    }
    axes = {"lat": ("lat", LAT, {"units": "degrees_north"}), "lon": ("lon", lon, {"units": "degrees_east"})}
    return xr.Dataset(fields, {"time": DATES} | axes)


def plane(unit="km", **attributes):
    """The same on axes x and y."""
    data = sea(**attributes).rename(lon="x", lat="y")
    for axis in "xy":
        data[axis].attrs = {"units": unit} if unit else {}
    return data


def frames_of(record):
    return np.array([record.frame(row, ALL, ALL) for row in range(len(record.times))])


def said(record):
    return " ".join(record.warnings)
