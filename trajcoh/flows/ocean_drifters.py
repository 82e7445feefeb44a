"""Simulated drifters in a closed sea, where three eddies move through waves. Lengths are in km and times in days."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats
from trajcoh.flows.stream import flow_from_stream
from trajcoh.geometry.space import EARTH_RADIUS


class TrueEddy(NamedTuple):
    """A Gaussian vortex whose centre moves in a straight line."""

    x: float  # km, at the start
    y: float
    u: float  # km a day
    v: float
    peak: float  # of the stream function, in km² a day


EDDIES = (
    TrueEddy(x=120, y=135, u=0.5, v=0, peak=5200),
    TrueEddy(x=308, y=272, u=-0.5, v=0, peak=-5400),
    TrueEddy(x=485, y=125, u=-0.5, v=0.5, peak=5000),
)
# Each eddy keeps the waves out to about this radius, so that its core stays coherent.
SHELTER_RADIUS = 112
# An eddy's stream function falls off as exp(−EDDY_DECAY (r / SHELTER_RADIUS)²).
EDDY_DECAY = 1.3

WIDTH = 600
HEIGHT = 400
# The currents turn along the coasts within about this distance of them.
COASTAL_STRIP = 30
SOUTH_WEST_LON = -65
SOUTH_WEST_LAT = 35

START = pd.Timestamp("2024-06-01", tz="UTC")
DAYS = 30
STEPS_IN_DAY = 48
TIMES = np.arange(DAYS * STEPS_IN_DAY + 1) / STEPS_IN_DAY

# Each drifter reports every 7 to 13 hours, on a clock of its own. These are in steps.
SHORTEST_WAIT = 14
LONGEST_WAIT = 26
# The clocks were started this many steps before the record, so that the first fixes come early.
HEAD_START = 10
# More than any drifter has time for.
REPORTS_DRAWN = 145

POSITION_NOISE = 0.05  # km
SHARE_LAUNCHED_LATE = 0.1
LATE_LAUNCH_DAYS = (0, 8)
SHARE_LOST = 0.1
LOSS_DAYS = (18, 30)
# Some drifters fall silent once, for this many days either side of a day in SILENCE_DAYS.
SHARE_WITH_SILENCE = 0.2
SILENCE_DAYS = (2, 28)
SILENCE_REACH = 1


def ocean_drifters(count: int, seed: int) -> pd.DataFrame:
    """Three eddies in a wavy sea for 30 days, with irregular fixes, gaps, late launches and losses."""
    flow = flow_from_stream(_stream, WIDTH, HEIGHT, step=1 / STEPS_IN_DAY)
    tracks = flow.tracks(count, times=TIMES, seed=seed)
    paths = tracks.coordinates.reshape(count, len(TIMES), 2)

    random = np.random.default_rng(seed)
    is_working = _working(count, random)
    is_due = _reports_due(count, random)
    drifter, step = np.nonzero(is_working & is_due)

    # A fix falls anywhere within its step, so that no two drifters share their times.
    share_of_step = random.random(len(step))
    days = TIMES[step] + share_of_step / STEPS_IN_DAY
    before = paths[drifter, step]
    after = paths[drifter, step + 1]
    positions = before + share_of_step[:, None] * (after - before)
    positions += random.normal(0, POSITION_NOISE, positions.shape)

    ids = [f"SIM{number:03d}" for number in drifter]
    time = (START + pd.to_timedelta(days, "D")).round("s")
    lon, lat = _to_degrees(positions)
    fixes = pd.DataFrame({"id": ids, "time": time, "lon": lon.round(4), "lat": lat.round(4)})
    return fixes.sort_values(["time", "id"], ignore_index=True)


def _stream(t: float, x: Floats, y: Floats) -> Floats:
    """ψ = (waves outside the shelters + eddies) × a taper that vanishes on the coasts."""
    shelter = np.zeros(1)
    eddies = np.zeros(1)
    for eddy in EDDIES:
        east = x - (eddy.x + eddy.u * t)
        north = y - (eddy.y + eddy.v * t)
        scaled_square = (east**2 + north**2) / SHELTER_RADIUS**2
        shelter = shelter + np.exp(-(scaled_square**4))
        eddies = eddies + eddy.peak * np.exp(-EDDY_DECAY * scaled_square)

    cellular_wave = 5500 * np.sin(x / 90 - 0.9 * t) * np.sin(y / 85 + 0.3 * t)
    plane_wave = 3850 * np.cos((x - y) / 120 + 1.17 * t)
    open_sea = (cellular_wave + plane_wave) * (1 - shelter) + eddies
    return np.asarray(open_sea * _taper(x, WIDTH) * _taper(y, HEIGHT))


def _taper(position: Floats, side: float) -> Floats:
    """0 on the coasts at 0 and `side`, and nearly 1 between them."""
    return np.asarray(np.tanh(position * (side - position) / (COASTAL_STRIP * side)))


def _working(count: int, random: np.random.Generator) -> Bools:
    """Whether each drifter is afloat and can be heard at each step, with the shape (drifters, steps)."""
    is_late = random.random(count) < SHARE_LAUNCHED_LATE
    launch_day = np.where(is_late, random.uniform(*LATE_LAUNCH_DAYS, count), 0)
    is_lost = random.random(count) < SHARE_LOST
    last_day = np.where(is_lost, random.uniform(*LOSS_DAYS, count), DAYS)
    has_silence = random.random(count) < SHARE_WITH_SILENCE
    silent_day = np.where(has_silence, random.uniform(*SILENCE_DAYS, count), np.inf)

    is_afloat = (launch_day[:, None] <= TIMES) & (last_day[:, None] >= TIMES)
    is_audible = np.abs(TIMES - silent_day[:, None]) > SILENCE_REACH
    return np.asarray(is_afloat & is_audible)


def _reports_due(count: int, random: np.random.Generator) -> Bools:
    """Whether each drifter's clock calls for a fix in each step, with the shape (drifters, steps)."""
    waits = random.integers(SHORTEST_WAIT, LONGEST_WAIT + 1, (count, REPORTS_DRAWN))
    report_steps = np.cumsum(waits, axis=1) - HEAD_START
    last_step = len(TIMES) - 1
    drifter, report = np.nonzero(report_steps < last_step)
    is_due = np.zeros((count, len(TIMES)), bool)
    is_due[drifter, report_steps[drifter, report]] = True
    return is_due


def _to_degrees(points: Floats) -> tuple[Floats, Floats]:
    """Longitudes and latitudes by the sinusoidal projection, which keeps areas."""
    km_in_degree = np.radians(EARTH_RADIUS)
    east, north = points.T / km_in_degree
    lat = SOUTH_WEST_LAT + north
    lon = SOUTH_WEST_LON + east / np.cos(np.radians(lat))
    return lon, lat
