"""Simulated data sets with the blemishes of real ones."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import check_choice, check_count
from trajcoh.flows.eddy_field import eddy_field
from trajcoh.flows.flow import Flow
from trajcoh.flows.library import FLOWS
from trajcoh.geometry.space import EARTH_RADIUS
from trajcoh.tracks.table import period_of


def _from_stream(stream: Callable[[float, Floats, Floats], Floats], width: float, height: float, step: float) -> Flow:
    def velocity(t: float, points: Floats) -> Floats:
        # A complex step gives each derivative to rounding error.
        x, y = points.T
        return np.column_stack([-1e20 * stream(t, x, y + 1e-20j).imag, 1e20 * stream(t, x + 1e-20j, y).imag])

    return Flow.from_velocity(velocity, [(0, width), (0, height)], step=step)


def ocean_drifters(count: int, seed: int) -> pd.DataFrame:
    """Three eddies in a wavy sea for 30 days, with irregular fixes, gaps, late launches and losses."""

    def stream(t: float, x: Floats, y: Floats) -> Floats:  # In km and days.
        eddies = [(120 + t / 2, 135, 5200), (308 - t / 2, 272, -5400), (485 - t / 2, 125 + t / 2, 5000)]
        squares = [((x - a) ** 2 + (y - b) ** 2) / 112**2 for a, b, _ in eddies]
        waves = 5500 * np.sin(x / 90 - 0.9 * t) * np.sin(y / 85 + 0.3 * t) + 3850 * np.cos((x - y) / 120 + 1.17 * t)
        total = waves * (1 - sum(np.exp(-(square**4)) for square in squares))
        total += sum(eddy[2] * np.exp(-1.3 * square) for eddy, square in zip(eddies, squares, strict=True))
        return np.asarray(total * np.tanh(x * (600 - x) / 18_000) * np.tanh(y * (400 - y) / 12_000))

    random = np.random.default_rng(seed)
    days = np.arange(30 * 48 + 1) / 48
    fine = _from_stream(stream, 600, 400, 1 / 48).tracks(count, times=days, seed=seed)
    launch = np.where(random.random(count) < 0.1, random.uniform(0, 8, count), 0)[fine.track]
    loss = np.where(random.random(count) < 0.1, random.uniform(18, 30, count), 30)[fine.track]
    silence = np.where(random.random(count) < 0.2, random.uniform(2, 28, count), -9)[fine.track]
    # Each drifter reports every 7 to 13 hours, on a clock of its own.
    reports = np.cumsum(random.integers(14, 27, (count, len(days) // 10 + 1)), axis=1) - 10
    heard = np.isin(
        np.arange(len(fine.time)), (reports + len(days) * np.arange(count)[:, None])[reports < len(days) - 1]
    )
    fixes = np.flatnonzero(heard & (launch <= fine.time) & (fine.time <= loss) & (np.abs(fine.time - silence) > 1))
    late = random.random(len(fixes))
    place = fine.coordinates[fixes] + late[:, None] * (fine.coordinates[fixes + 1] - fine.coordinates[fixes])
    east, north = (place + random.normal(0, 0.05, place.shape)).T / np.radians(EARTH_RADIUS)
    lat = 35 + north
    frame = pd.DataFrame(
        {
            "id": [f"SIM{track:03d}" for track in fine.track[fixes]],
            "time": (pd.Timestamp("2024-06-01", tz="UTC") + pd.to_timedelta(fine.time[fixes] + late / 48, "D")).round(
                "s"
            ),
            "lon": np.round(-65 + east / np.cos(np.radians(lat)), 4),
            "lat": np.round(lat, 4),
        }
    )
    return frame.sort_values(["time", "id"], ignore_index=True)


def lab_tank(count: int, seed: int) -> pd.DataFrame:
    """Swaying rolls in a tank, in mm and s, where two vortex cores survive.

    The tracker misses particles, and renames some.
    """

    def stream(t: float, x: Floats, y: Floats) -> Floats:
        sway = 11 * np.sin(2 * np.pi * t / 9) * np.tanh(x * (240 - x) / 3000)
        return np.asarray(420 * np.sin(np.pi * (x + sway) / 60) * np.sin(np.pi * y / 60))

    random = np.random.default_rng(seed)
    frame = _from_stream(stream, 240, 60, 0.05).tracks(count, times=2 * np.arange(31.0), seed=seed).to_frame()
    frame[["x", "y"]] = (frame[["x", "y"]] + random.normal(0, 0.03, (len(frame), 2))).round(2)
    renamed = pd.Series(random.random(len(frame)) < 0.01).groupby(frame["id"]).cumsum()
    frame["id"] = pd.factorize(frame["id"] + count * renamed)[0]
    return frame[random.random(len(frame)) > 0.05].sort_values(["time", "id"], ignore_index=True)


SAMPLES = {"eddy-field": eddy_field, "ocean-drifters": ocean_drifters, "lab-tank": lab_tank}
COUNTS = {
    "eddy-field": 2600,
    "ocean-drifters": 300,
    "lab-tank": 1200,
    "standard-map": 400,
    "double-gyre": 1000,
    "abc": 8000,
}

# Where the spectrum alone would not give the sets that the example is known for.
SETS = {"standard-map": 1, "abc": 6}


def example(name: str, count: int | None, seed: int) -> tuple[pd.DataFrame, dict[str, list[float]]]:
    """Simulated fixes, and the periods of their axes."""
    check_choice("example", name, [*SAMPLES, *FLOWS])
    count = COUNTS.get(name, 2000) if count is None else count
    if name in SAMPLES:
        check_count("The number of tracks", count, 1, 100_000)
        check_count("seed", seed, 0, 2**63)
        return SAMPLES[name](count, seed), {}
    flow = FLOWS[name]()
    # Two times alone would hide how the cylinder flow gets from one to the other.
    tracks = flow.tracks(count, times=2.0 * np.arange(21) if name == "cylinder" else None, seed=seed)
    return tracks.to_frame(), period_of(tracks.space)
