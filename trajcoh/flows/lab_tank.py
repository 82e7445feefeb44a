"""Simulated particle tracking in a tank of swaying rolls. Lengths are in mm and times in s."""

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.flows.stream import flow_from_stream

WIDTH = 240
HEIGHT = 60  # also the width of each roll
ROLL_PEAK = 420  # of the stream function, in mm² a second
SWAY_AMPLITUDE = 11
SWAY_PERIOD = 9
# The sway dies away within about this distance of the end walls, so that no water crosses them.
END_STRIP = 12.5

FRAME_TIMES = 2.0 * np.arange(31)
STEP = 0.05

POSITION_NOISE = 0.03
SHARE_OF_FIXES_MISSED = 0.05
# In each frame, the chance that the tracker takes a particle for a new one.
RENAMING_CHANCE = 0.01

# A light sheet is filmed more often, and particles soon pass through it.
SHEET_TIMES = np.arange(241) / 4
SHEET_RENAMING_CHANCE = 0.15


def lab_tank(count: int, seed: int) -> pd.DataFrame:
    """Swaying rolls in a tank, where two vortex cores survive. The tracker misses particles, and renames some."""
    return _filmed(count, seed, FRAME_TIMES, RENAMING_CHANCE)


def light_sheet(count: int, seed: int) -> pd.DataFrame:
    """The same tank, in which `count` particles are seen at once, each for a few frames."""
    return _filmed(count, seed, SHEET_TIMES, SHEET_RENAMING_CHANCE)


def _filmed(count: int, seed: int, times: Floats, renaming_chance: float) -> pd.DataFrame:
    flow = flow_from_stream(_stream, WIDTH, HEIGHT, STEP)
    fixes = flow.tracks(count, times=times, seed=seed).to_frame()

    random = np.random.default_rng(seed)
    noise = random.normal(0, POSITION_NOISE, (len(fixes), 2))
    fixes[["x", "y"]] = (fixes[["x", "y"]] + noise).round(2)

    is_renamed = pd.Series(random.random(len(fixes)) < renaming_chance)
    renamings_so_far = is_renamed.groupby(fixes["id"]).cumsum()
    new_ids, _ = pd.factorize(fixes["id"] + count * renamings_so_far)
    fixes["id"] = new_ids

    is_seen = random.random(len(fixes)) > SHARE_OF_FIXES_MISSED
    return fixes[is_seen].sort_values(["time", "id"], ignore_index=True)


def _stream(t: float, x: Floats, y: Floats) -> Floats:
    """ψ of a row of square rolls that sway along the tank."""
    taper = np.tanh(x * (WIDTH - x) / (END_STRIP * WIDTH))
    sway = SWAY_AMPLITUDE * np.sin(2 * np.pi * t / SWAY_PERIOD) * taper
    return np.asarray(ROLL_PEAK * np.sin(np.pi * (x + sway) / HEIGHT) * np.sin(np.pi * y / HEIGHT))
