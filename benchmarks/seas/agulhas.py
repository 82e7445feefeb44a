"""Agulhas rings, in weekly geostrophic currents from altimetry."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.seas.gridded import GriddedField

KM_PER_DEGREE = math.radians(6371.0088)
SECONDS_PER_DAY = 86_400
# The fastest ring takes nine days to turn. After 90 days, 99% of particles are within 0.1 km of a 4× finer run.
STEP_DAYS = 0.25


class Region(NamedTuple):
    west: float
    east: float
    south: float
    north: float


class Ring(NamedTuple):
    """A ring's centre at the start, its mean radius, and its anticlockwise turns in 90 days."""

    lon: float
    lat: float
    radius_km: float
    turns: float


START = pd.Timestamp("2006-11-29")
REGION = Region(west=-4.0, east=6.0, south=-34.0, north=-28.0)
# The centres are those of the geodesic vortices in the manual of CoherentStructures.jl, read to 0.1°.
# The radii and turns were measured from 3,000 tracks: they are a guide, and not independent truth.
RINGS = (
    Ring(lon=2.9, lat=-32.1, radius_km=90, turns=6),
    Ring(lon=-2.4, lat=-31.0, radius_km=76, turns=3.5),
    Ring(lon=-0.9, lat=-29.1, radius_km=83, turns=-2),
    Ring(lon=4.7, lat=-31.4, radius_km=55, turns=-5),
)


class Agulhas:
    """The currents in a CF NetCDF file with `u` and `v` in m/s on `time`, `lat` and `lon`."""

    def __init__(self, path):
        import xarray as xr

        with xr.open_dataset(path) as dataset:
            # Land is NaN, which a spline would spread over the whole sea.
            currents = dataset.transpose("time", "lon", "lat").fillna(0).load()
        lon = currents["lon"].to_numpy()
        lat = currents["lat"].to_numpy()
        days = (pd.DatetimeIndex(currents["time"]) - START) / pd.Timedelta(days=1)

        to_degrees_per_day = SECONDS_PER_DAY / 1000 / KM_PER_DEGREE
        eastward = currents["u"].to_numpy() * to_degrees_per_day / np.cos(np.radians(lat))
        northward = currents["v"].to_numpy() * to_degrees_per_day
        frames = np.stack([eastward, northward], axis=-1)
        self.field = GriddedField(days.to_numpy(), frames, origin=(lon[0], lat[0]), spacing=lon[1] - lon[0])

    def advect(self, points, start_day, end_day):
        """Where points of shape (n, 2), as longitude and latitude, go. Days are counted from `START`."""
        return self.field.advect(points, start_day, end_day, STEP_DAYS)

    def tracks(self, points, days=90, every=1):
        """A table of id, time, lon and lat, with a fix every so many days for each point released at `START`."""
        fix_days = every * np.arange(math.floor(round(days / every, 9)) + 1)
        ids = np.arange(len(points))
        fixes = []
        previous_day = 0
        for day in fix_days:
            points = self.advect(points, previous_day, day)
            time = START + pd.Timedelta(days=day)
            fixes.append(pd.DataFrame({"id": ids, "time": time, "lon": points[:, 0], "lat": points[:, 1]}))
            previous_day = day
        return pd.concat(fixes).sort_values(["id", "time"], ignore_index=True)


def random_points(count, seed=0):
    """Points spread uniformly over the longitudes and latitudes of `REGION`."""
    random = np.random.default_rng(seed)
    return random.uniform((REGION.west, REGION.south), (REGION.east, REGION.north), (count, 2))


def grid_points(count):
    """About `count` points on a grid over `REGION`, with about the same step in longitude and latitude."""
    aspect = (REGION.east - REGION.west) / (REGION.north - REGION.south)
    rows = round(math.sqrt(count / aspect))
    columns = round(count / rows)
    lon, lat = np.meshgrid(
        np.linspace(REGION.west, REGION.east, columns),
        np.linspace(REGION.south, REGION.north, rows),
    )
    return np.column_stack([lon.ravel(), lat.ravel()])


def spoiled(frame, missing=0.4, noise_km=2, seed=0):
    """The fixes with a share dropped at random, and normal noise of deviation `noise_km` along each axis."""
    random = np.random.default_rng(seed)
    heard = frame[random.random(len(frame)) >= missing].reset_index(drop=True)
    east, north = random.normal(0, noise_km / KM_PER_DEGREE, (2, len(heard)))
    return heard.assign(
        lon=heard["lon"] + east / np.cos(np.radians(heard["lat"])),
        lat=heard["lat"] + north,
    )
