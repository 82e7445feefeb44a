"""A simulated open ocean, where a dozen eddies push one another about in a sea stirred by waves.

The flow is incompressible, with u = −∂ψ/∂y and v = ∂ψ/∂x, in km and days. Its stream function is

    ψ = westward current + Σ eddies + exposure · Σ waves.

The exposure is near 0 in each eddy's core and 1 far from all of them. It stands for the way that a real vortex
shields its core from the strain around it. Each eddy's centre moves with the water, so no path is prescribed.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.integrate import runge_kutta
from trajcoh.geometry.space import EARTH_RADIUS


class TrueEddy(NamedTuple):
    """A vortex whose core turns almost as a solid body."""

    x: float  # km, at the start
    y: float
    radius: float  # km, of the core
    turns: float  # of the centre over the whole record, anticlockwise


class Wave(NamedTuple):
    """A plane wave whose currents run along its crests."""

    length: float  # km
    heading: float  # degrees anticlockwise from east
    period: float  # days


EDDIES = (
    TrueEddy(x=-125, y=95, radius=90, turns=-2.8),
    TrueEddy(x=190, y=-115, radius=74, turns=3.2),
    TrueEddy(x=105, y=160, radius=60, turns=3.6),
    TrueEddy(x=-275, y=-150, radius=56, turns=3.8),
    TrueEddy(x=290, y=160, radius=50, turns=-3.9),
    TrueEddy(x=-115, y=-160, radius=46, turns=-4.2),
    TrueEddy(x=-320, y=165, radius=42, turns=4.4),
    TrueEddy(x=45, y=0, radius=40, turns=-4.6),
    TrueEddy(x=340, y=-170, radius=37, turns=-4.8),
    TrueEddy(x=320, y=20, radius=39, turns=4.6),
    TrueEddy(x=-310, y=10, radius=38, turns=-4.8),
    TrueEddy(x=20, y=-175, radius=37, turns=4.8),
)
# No two share a length or a period, so the stirring never repeats.
WAVES = (
    Wave(length=310, heading=170, period=23),
    Wave(length=260, heading=235, period=17),
    Wave(length=220, heading=110, period=13),
    Wave(length=190, heading=205, period=19),
    Wave(length=160, heading=80, period=11),
    Wave(length=140, heading=140, period=15),
)
WAVE_SPEED = 7.0  # km a day, the fastest current in each wave
WESTWARD_CURRENT = 3.0  # km a day, about the drift of real eddies at this latitude
# At this many core radii an eddy turns half as fast as its centre. Its current is then fastest near the core's edge.
SWIRL_REACH = 1.2
# An eddy's shelter reaches this many core radii, and keeps out this share of the waves.
# The rest makes the cores wobble and bends their paths.
SHELTER_REACH = 1.55
SHELTER_DEPTH = 0.93

# The drifters are launched in a box of this size in km, about this point in the middle of the North Atlantic.
WIDTH = 800
HEIGHT = 530
MIDDLE_LON = -45.0
MIDDLE_LAT = 32.0

START = pd.Timestamp("2024-06-01", tz="UTC")
DAYS = 30
STEP = 0.25  # days: over twenty steps to the fastest turn

POSITION_NOISE = 0.1  # km
SHARE_OF_FIXES_MISSED = 0.02
SHARE_OF_DRIFTERS_LOST = 0.03


def eddy_field(count: int, seed: int) -> pd.DataFrame:
    """Daily fixes of drifters among the eddies, with a few fixes missed and a few drifters lost.

    The seed decides the drifters. The sea is always the same, and `true_eddies` describes it.
    """
    random = np.random.default_rng(seed)
    _, positions = _drift(_launch_points(count, random))
    positions += random.normal(0, POSITION_NOISE, positions.shape)
    day, drifter = np.nonzero(_heard(count, random))
    lon, lat = _to_degrees(positions[day, drifter])
    # Every fix is at midnight, and plain dates make the file a quarter smaller.
    time = (START + pd.to_timedelta(day, "D")).date
    return pd.DataFrame({"id": drifter, "time": time, "lon": lon.round(3), "lat": lat.round(3)})


def true_eddies() -> pd.DataFrame:
    """The eddies of `eddy_field`, with a row for each on each day.

    The columns are `eddy`, `time`, the centre's `lon` and `lat`, the core's `radius_km`, and `sense`, which is +1
    for anticlockwise and −1 for clockwise.
    """
    centres, _ = _drift(np.empty((0, 2)))
    times = pd.date_range(START, periods=DAYS + 1)
    paths = []
    for number, eddy in enumerate(EDDIES):
        lon, lat = _to_degrees(centres[:, number])
        path = pd.DataFrame({"eddy": number, "time": times, "lon": lon, "lat": lat})
        paths.append(path.assign(radius_km=eddy.radius, sense=int(np.sign(eddy.turns))))
    return pd.concat(paths, ignore_index=True)


def _launch_points(count: int, random: np.random.Generator) -> Floats:
    """Irregular points without large holes, so that the smallest eddy gets its share for every seed."""
    from scipy.stats import qmc

    unit_square = qmc.Halton(2, seed=random).random(count)
    return np.asarray((unit_square - 0.5) * (WIDTH, HEIGHT))


def _heard(count: int, random: np.random.Generator) -> Bools:
    """Whether each drifter reports on each day, with the shape (days, drifters). All do at launch."""
    is_lost = random.random(count) < SHARE_OF_DRIFTERS_LOST
    last_day = np.where(is_lost, random.integers(DAYS // 3, DAYS, count), DAYS)
    is_afloat = np.arange(DAYS + 1)[:, None] <= last_day
    is_received = random.random((DAYS + 1, count)) >= SHARE_OF_FIXES_MISSED
    is_received[0] = True
    return is_afloat & is_received


def _to_degrees(points: Floats) -> tuple[Floats, Floats]:
    """Longitudes and latitudes by the sinusoidal projection, which keeps areas."""
    east, north = np.degrees(points.T / EARTH_RADIUS)
    lat = MIDDLE_LAT + north
    lon = MIDDLE_LON + east / np.cos(np.radians(lat))
    return lon, lat


def _drift(drifters: Floats) -> tuple[Floats, Floats]:
    """The daily positions of the eddies' centres and of the drifters, each with the shape (days, points, 2)."""
    centres = np.array([(eddy.x, eddy.y) for eddy in EDDIES])
    states = [np.concatenate([centres, drifters])]
    for today, tomorrow in pairwise(range(DAYS + 1)):
        states.append(runge_kutta(_velocity, states[-1], today, tomorrow, STEP))
    positions = np.stack(states)
    return positions[:, : len(EDDIES)], positions[:, len(EDDIES) :]


def _velocity(day: float, points: Floats) -> Floats:
    """The velocity at points of shape (n, 2), of which the first are the eddies' centres."""
    # With the shape (2, n), a value for each point multiplies both components.
    positions = np.ascontiguousarray(points.T)
    eddies_gradient = np.zeros_like(positions)
    exposure = np.ones(len(points))
    log_exposure_gradient = np.zeros_like(positions)
    for number, eddy in enumerate(EDDIES):
        offsets = positions - positions[:, [number]]
        eddies_gradient += _swirl_gradient(eddy, offsets)
        share, share_gradient = _share_let_in(eddy, offsets)
        exposure *= share
        log_exposure_gradient += share_gradient / share

    waves, waves_gradient = _waves(day, positions)
    gradient = eddies_gradient + exposure * (waves_gradient + waves * log_exposure_gradient)
    return np.column_stack([-gradient[1] - WESTWARD_CURRENT, gradient[0]])


def _swirl_gradient(eddy: TrueEddy, offsets: Floats) -> Floats:
    """∇ψ of one eddy, at offsets of shape (2, n). Its angular velocity falls off as 1 / (1 + (r / reach)⁶)."""
    reach = SWIRL_REACH * eddy.radius
    scaled_square = np.sum(offsets**2, axis=0) / reach**2
    angular_velocity = 2 * math.pi * eddy.turns / DAYS / (1 + scaled_square**3)
    return np.asarray(angular_velocity * offsets)


def _share_let_in(eddy: TrueEddy, offsets: Floats) -> tuple[Floats, Floats]:
    """The share of the waves that one eddy lets in, 1 − depth · exp(−(r / reach)⁶), and its gradient."""
    reach = SHELTER_REACH * eddy.radius
    scaled_square = np.sum(offsets**2, axis=0) / reach**2
    shelter = SHELTER_DEPTH * np.exp(-(scaled_square**3))
    return 1 - shelter, 6 * shelter * scaled_square**2 * offsets / reach**2


def _waves(day: float, positions: Floats) -> tuple[Floats, Floats]:
    """ψ and ∇ψ of all the waves, at positions of shape (2, n)."""
    stream = np.zeros(positions.shape[1])
    gradient = np.zeros_like(positions)
    for wave in WAVES:
        heading = math.radians(wave.heading)
        direction = np.array([math.cos(heading), math.sin(heading)])
        phase = 2 * math.pi * (direction @ positions / wave.length - day / wave.period)
        stream += WAVE_SPEED * wave.length / (2 * math.pi) * np.sin(phase)
        gradient += WAVE_SPEED * np.outer(direction, np.cos(phase))
    return stream, gradient
