"""Where the core of one window's eddy goes, for as long as its water turns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from trajcoh.base.arrays import Bools, Floats
from trajcoh.geometry.space import TURN, Space, norm
from trajcoh.geometry.tangent import path_at, to_tangent
from trajcoh.model.series import Key
from trajcoh.tracks.times import as_numbers

# Water turns while it goes round at over this share of the rate that it reaches in the window: this percentile.
TURNING_SHARE = 1 / 3
REACHED = 90
# Beyond the window, a core has come apart once it is this many times as wide as it was there.
MOST_SPREAD = 2.0
# It takes so many particles to see a core turn, and beyond the window this share of those that it had there.
FEWEST_PARTICLES = 3
LEAST_SHARE = 0.5
# The window found an eddy, so a spell with under this share of its turning shows only noisy tracks.
LEAST_TURNING = 0.4


@dataclass(frozen=True, eq=False)
class Trail:
    """It may start and end inside its window, or beyond it.

    Attributes
    ----------
    window : the first and the last analysed time
    sense : 1 if it turns anticlockwise, −1 if clockwise, and 0 if that is unknown
    times, centres : (t,) and (t, 3)
    is_cut : whether it still turned when sight of it was lost, at its start and at its end
    """

    key: Key
    window: tuple[float, float]
    radius: float
    sense: int
    times: Floats
    centres: Floats
    is_cut: tuple[bool, bool] = (True, True)

    @property
    def middle(self) -> float:
        return sum(self.window) / 2

    def at(self, space: Space, times: Floats) -> Floats:
        """Its centres (t, 3). Beyond its ends they are those at the ends."""
        return path_at(space, self.times, self.centres, times.clip(self.times[0], self.times[-1]))


def trail_in_window(space: Space, key: Key, eddy: pd.Series, centres: pd.DataFrame) -> Trail:
    """All that is known without its water, from the eddy's own rows of the tables."""
    times = as_numbers(centres["time"])
    points = space.embed(centres[list(space.axes)].to_numpy())
    sense = int(np.sign(np.nan_to_num(eddy["turns"])))
    return Trail(key, (times[0], times[-1]), eddy["radius"], sense, times, points)


def followed(space: Space, trail: Trail, times: Floats, water: Floats, substeps: int) -> Trail:
    """The trail while its `water` (f, n, 3) turns, which is known at `substeps` times in each of the intervals."""
    if not trail.sense:
        return trail
    centres, offsets = _about_their_mean(space, water)
    angles = trail.sense * _angles(offsets).reshape(-1, substeps).sum(axis=1)
    rates = angles / np.diff(times)
    is_in_window = (times >= trail.window[0]) & (times <= trail.window[1])
    is_own = is_in_window[1:] & is_in_window[:-1]
    if np.isnan(rates[is_own]).all() or (reached := np.nanpercentile(rates[is_own], REACHED)) <= 0:
        return trail

    offsets = offsets[::substeps]
    counts = np.isfinite(offsets[..., 0]).sum(axis=1)
    is_seen = is_own | (np.isfinite(rates) & _both_ends(counts >= LEAST_SHARE * np.median(counts[is_in_window])))
    widths = pd.DataFrame(norm(offsets)).median(axis=1).to_numpy()
    is_whole = is_own | _both_ends(widths <= MOST_SPREAD * np.nanmedian(widths[is_in_window]))
    # A pause of under half a turn is no death.
    intervals_in_a_turn = round(TURN / reached / np.median(np.diff(times))) | 1
    steady_rates = ndimage.median_filter(np.nan_to_num(rates, nan=reached), intervals_in_a_turn, mode="mirror")
    spells, _ = ndimage.label(is_seen & is_whole & (steady_rates >= TURNING_SHARE * reached))
    turning = np.bincount(spells[is_own], np.nan_to_num(rates, nan=reached)[is_own].clip(0))
    if turning[1:].max(initial=0) < LEAST_TURNING * turning.sum():
        return trail
    spell = np.flatnonzero(spells == 1 + turning[1:].argmax())

    centres = centres[::substeps]
    centres[is_in_window] = trail.centres
    rows = slice(spell[0], spell[-1] + 2)
    before, after = np.pad(is_seen, 1)[[spell[0], spell[-1] + 2]]
    return Trail(
        trail.key, trail.window, trail.radius, trail.sense, times[rows], centres[rows], (not before, not after)
    )


def _both_ends(holds: Bools) -> Bools:
    return np.asarray(holds[1:] & holds[:-1])


def _about_their_mean(space: Space, water: Floats) -> tuple[Floats, Floats]:
    """The mean (f, 3) of the particles that are present, and their offsets (f, n, 2) from it."""
    is_present = np.isfinite(water[..., 0])
    anchors = water[np.arange(len(water)), is_present.argmax(axis=1)]
    sums = np.nansum(space.offset(anchors[:, None], water), axis=1)
    centres = space.embed(space.coordinates(anchors + sums / np.maximum(is_present.sum(axis=1), 1)[:, None]))
    return centres, to_tangent(space, centres[:, None], water)


def _angles(offsets: Floats) -> Floats:
    """The anticlockwise turn (f − 1,) that best takes the particles from each time to the next."""
    places = offsets @ np.array([1, 1j])
    is_shared = np.isfinite(places[1:] + places[:-1])
    counts = is_shared.sum(axis=1)
    earlier, later = (np.where(is_shared, each, 0) for each in (places[:-1], places[1:]))
    of_means = later.sum(axis=1) * earlier.sum(axis=1).conj() / np.maximum(counts, 1)
    angles = np.angle((later * earlier.conj()).sum(axis=1) - of_means)
    return np.where(counts >= FEWEST_PARTICLES, angles, np.nan)
