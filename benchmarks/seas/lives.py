"""A sea level in which eddies are spun up and down at known dates, among waves."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray

START = pd.Timestamp("2020-01-01", tz="UTC")
KM_IN_DEGREE = 111.2
GRID_DEGREES = 0.125
WESTWARD_DEGREES_A_DAY = 0.015
# An eddy has half of its height at its birth and at its death, and takes about this long to change.
RAMP_DAYS = 8
WAVES = 6
WAVE_METRES = 0.004


class Life(NamedTuple):
    """A Gaussian hump, with its centre on day 0, its standard deviation and its height. Its dates are in days."""

    lon: float
    lat: float
    km: float
    metres: float
    birth: float
    death: float

    def centre(self, day):
        return self.lon - WESTWARD_DEGREES_A_DAY * day, self.lat


LIVES = (
    Life(3.5, 32, 50, 0.2, -100, 500),
    Life(7.0, 32, 45, -0.18, 25, 80),
    # These two follow each other in the same water.
    Life(3.5, 35.5, 45, 0.17, -100, 45),
    Life(3.5, 35.5, 45, 0.17, 65, 500),
    Life(7.0, 35.5, 40, -0.15, 50, 95),
)


def sea_level(lives=LIVES, days=120, seed=0, box=(0, 30, 9, 37.5), degrees=GRID_DEGREES):
    lon = np.arange(box[0], box[2], degrees)
    lat = np.arange(box[1], box[3], degrees)
    times = np.arange(0, days + 1, 2)
    height = np.zeros((len(times), len(lat), len(lon)), np.float32)
    random = np.random.default_rng(seed)
    for _ in range(WAVES):
        across, up, rate, phase = random.uniform([-2, -2, 0.1, 0], [2, 2, 0.4, 7])
        for frame, day in zip(height, times, strict=True):
            frame += WAVE_METRES * np.sin(across * lon + up * lat[:, None] - rate * day + phase)
    for life in lives:
        strengths = (np.tanh((times - life.birth) / RAMP_DAYS * 2) - np.tanh((times - life.death) / RAMP_DAYS * 2)) / 2
        north = (lat - life.lat) * KM_IN_DEGREE / life.km
        rows = np.abs(north) < 5
        for row in np.flatnonzero(strengths > 1e-4):
            east = (lon - life.centre(times[row])[0]) * KM_IN_DEGREE * np.cos(np.radians(life.lat)) / life.km
            height[row, rows] += (
                strengths[row] * life.metres * np.outer(*(np.exp(-(z**2) / 2) for z in (north[rows], east)))
            )

    attributes = {"standard_name": "sea_surface_height_above_geoid", "units": "m"}
    coordinates = {"time": START.tz_localize(None) + pd.to_timedelta(times, "D"), "lat": lat, "lon": lon}
    return xarray.Dataset({"adt": (("time", "lat", "lon"), height, attributes)}, coordinates)
