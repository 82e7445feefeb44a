"""What the fixes say of the flow: a velocity at the middle of each leg from one fix to the next."""

import math
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.fitting.plane import Plane
from trajcoh.validation.launches import LARGEST_SHARE, NEAREST, TOGETHER, components
from trajcoh.validation.trials import FOLDS

# A leg over this many times as long as the usual one spans a gap, and says nothing.
LONGEST_LEG = 3.2
# Noise is taken out of a mean square only down to this share of it, beyond which the estimate is itself noise.
LEAST_SIGNAL = 0.02
MOST_PAIR_WEIGHT = 4.0
# Drifters that are launched together are one group. So are the pieces of one particle, if the next starts as near to
# where the last was heading, within so many usual legs.
MOST_PAUSE = 2
# Tracks on a line count as a strip with this share of its length for a width.
THINNEST = 0.01


@dataclass(frozen=True, eq=False)
class Legs:
    """l legs in d dimensions, on a `Plane`.

    Attributes
    ----------
    starts, steps : (l, d) where each begins, and how far it goes
    times, durations : (l,) its middle time, and its length
    places, velocities : (l, d) at that time
    track : (l,) the track that it belongs to
    follows : (l,) whether it carries on from the leg before it
    weights : (l,) 1, or less for a leg that is plainly wrong
    """

    starts: Floats
    steps: Floats
    times: Floats
    durations: Floats
    places: Floats
    velocities: Floats
    track: Ints
    follows: Bools
    weights: Floats

    @classmethod
    def of(cls, plane: Plane, track: Ints, times: Floats, coordinates: Floats) -> "Legs":
        """From fixes that are sorted by track and time. A parabola through the next fix on each side bends each leg."""
        places = plane.places(coordinates)
        firsts = np.flatnonzero(track[1:] == track[:-1])
        durations = times[firsts + 1] - times[firsts]
        if len(firsts):
            is_short = durations <= LONGEST_LEG * np.median(durations)
            firsts, durations = firsts[is_short], durations[is_short]
        steps = plane.offsets(places[firsts], places[firsts + 1])
        middles = times[firsts] + durations / 2
        chords = steps / durations[:, None]
        follows = np.diff(firsts, prepend=-2) == 1

        # The acceleration at the fix before each leg, and at the one after it.
        before = np.full(chords.shape, np.nan)
        joined = np.flatnonzero(follows)
        before[joined] = (chords[joined] - chords[joined - 1]) / (middles[joined] - middles[joined - 1])[:, None]
        after = np.roll(before, -1, axis=0)
        acceleration = np.nan_to_num(
            (np.where(np.isnan(before), after, before) + np.where(np.isnan(after), before, after)) / 2
        )
        bent = places[firsts] + steps / 2 - acceleration * durations[:, None] ** 2 / 8
        velocities = chords - np.nan_to_num(after - before) * durations[:, None] / 24
        return cls(
            places[firsts], steps, middles, durations, bent, velocities, track[firsts], follows, np.ones(len(firsts))
        )

    def __len__(self) -> int:
        return len(self.times)

    @property
    def interval(self) -> float:
        return float(np.median(self.durations))

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time."""
        return float((self.times - self.durations / 2).min()), float((self.times + self.durations / 2).max())

    @property
    def at_once(self) -> float:
        """How many tracks are under way at a typical time."""
        return float(self.durations.sum() / np.ptp(self.span))

    def only(self, is_kept: Bools) -> "Legs":
        kept = {each.name: getattr(self, each.name)[is_kept] for each in fields(self)}
        return Legs(**kept | {"follows": (self.follows & np.roll(is_kept, 1))[is_kept]})

    def power(self, velocities: Floats) -> float:
        """The mean square of any `velocities` (l, d) of the legs, without what noise in the positions adds to it.

        A wrong fix lengthens one leg by as much as it shortens the next, while a true error carries on from leg to leg.
        """
        velocities = velocities * np.sqrt(self.weights)[:, None]
        squares = np.sum(velocities**2)
        joined = np.flatnonzero(self.follows)
        carried_on = np.sum(velocities[joined] * velocities[joined - 1])
        share_joined = len(joined) / len(self)
        # Noise cancels between neighbours except at the ends of tracks, so short tracks weigh their pairs more.
        weight = min(2 / max(share_joined, 1e-9), MOST_PAIR_WEIGHT)
        power = (squares + weight * carried_on) / (1 + weight * share_joined)
        return float(max(power, LEAST_SIGNAL * squares) / len(self))


def spacing_of(legs: Legs, plane: Plane, drift: Floats) -> float:
    """That of the tracks at one time, if they filled a box as wide as they are spread about the `drift`."""
    still = legs.places - drift * (legs.times - legs.span[0])[:, None]
    sides = np.where(plane.periods > 0, plane.periods, math.sqrt(12) * still.std(axis=0))
    sides = np.maximum(sides, THINNEST * sides.max())
    return float((sides.prod() / legs.at_once) ** (1 / len(sides)))


def folds_of(legs: Legs, plane: Plane) -> Ints:
    """Which of `FOLDS` each leg (l,) is in. A group of tracks stays together, and no track's id matters."""
    firsts = np.flatnonzero(np.diff(legs.track, prepend=-1))
    lasts = np.append(firsts[1:], len(legs)) - 1
    reach = TOGETHER * spacing_of(legs, plane, legs.velocities.mean(axis=0))
    born = (legs.times - legs.durations / 2)[firsts]
    births = np.column_stack([legs.starts[firsts] / reach, born / legs.interval])
    tree = cKDTree(births)

    def links_to(points: Floats) -> Ints:
        distances, nearest = tree.query(points, NEAREST, distance_upper_bound=1.0)
        tracks, ranks = np.nonzero(np.isfinite(distances))
        return np.array([tracks, nearest[tracks, ranks]])

    kinds = [links_to(births)]
    for pause in np.arange(MOST_PAUSE) + 0.5:
        heading = legs.places[lasts] + (pause + 1) * legs.interval * legs.velocities[lasts]
        kinds.append(links_to(np.column_stack([heading / reach, legs.times[lasts] / legs.interval + pause + 1])))
    links = np.empty((2, 0), int)
    for more in kinds:
        joined = components(np.hstack([links, more]), len(firsts))
        is_small = np.bincount(joined)[joined[more[0]]] <= max(LARGEST_SHARE * len(firsts), 3)
        links = np.hstack([links, more[:, is_small]])
    groups = components(links, len(firsts))

    # The groups are numbered by when and where they first appear.
    order = np.lexsort(births.T)
    numbers = np.empty(len(firsts), int)
    numbers[order] = pd.factorize(groups[order])[0]
    fold_of_group = np.random.default_rng(0).permutation(numbers.max() + 1) % FOLDS
    return np.asarray(np.repeat(fold_of_group[numbers], lasts - firsts + 1))
