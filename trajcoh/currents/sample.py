"""A simulated product of altimetry: the sea level over five eddies that drift west."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from trajcoh.geometry.space import Sphere

if TYPE_CHECKING:
    import xarray


class Hump(NamedTuple):
    """A Gaussian hump of sea level: its first centre, standard deviation and height. A high is an anticyclone."""

    lon: float
    lat: float
    km: float
    metres: float


HUMPS = (
    Hump(-45.5, 33.5, 70, 0.30),
    Hump(-42.5, 33.8, 55, -0.20),
    Hump(-46.0, 30.8, 60, -0.25),
    Hump(-43.2, 31.0, 50, 0.18),
    Hump(-41.0, 32.2, 40, 0.12),
)
START = "2024-06-01"
DAYS = 30
WESTWARD_DEGREES_A_DAY = 0.04
# The sea rises by so many metres in a degree, which gives a current as quick as the drift.
NORTHWARD_RISE = 0.038
GRID_DEGREES = 0.125


def simulated_sea_level() -> "xarray.Dataset":
    import xarray

    lon = np.arange(-51, -38, GRID_DEGREES)
    lat = np.arange(28, 37, GRID_DEGREES)
    days = np.arange(0, DAYS + 1, 2)
    sphere = Sphere()
    nodes = sphere.embed(np.stack(np.meshgrid(lon, lat), axis=-1))

    height = np.zeros((len(days), len(lat), len(lon)), np.float32)
    height += NORTHWARD_RISE * (lat[:, None] - lat.mean())
    for hump in HUMPS:
        path = np.column_stack([hump.lon - WESTWARD_DEGREES_A_DAY * days, np.full(len(days), hump.lat)])
        distances = sphere.distance(sphere.embed(path)[:, None, None], nodes)
        height += hump.metres * np.exp(-((distances / hump.km) ** 2) / 2)

    attributes = {"standard_name": "sea_surface_height_above_geoid", "units": "m"}
    coordinates = {
        "time": pd.Timestamp(START) + pd.to_timedelta(days, "D"),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    variables = {"adt": (("time", "lat", "lon"), height, attributes)}
    return xarray.Dataset(variables, coordinates, {"title": "Simulated by trajcoh. No instrument recorded it."})
