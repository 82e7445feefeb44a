"""What tells an eddy from quiet water: it turns about its centre, and slips against what surrounds it."""

from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Floats, Ints, concatenated_ranges, evenly_sampled, quantile
from trajcoh.eddies.in_tracks.centre import orbits, shared_detours
from trajcoh.eddies.in_tracks.form import Form
from trajcoh.eddies.in_tracks.patch import MOST_SHARE, nearest_tracks
from trajcoh.geometry.space import TURN
from trajcoh.model.sample import Fixes

# Medians over this many of an eddy's tracks are as good as those over all.
MOST_SAMPLED = 100
# Legs up to this many times as long as the shorter ones are counted. Longer ones span gaps, and may hide a turn.
LONGEST_LEG = 1.5
# Two thirds of a turn between fixes looks like a third of a turn the other way, so more than this is not trusted.
MOST_ANGLE = TURN / 4
# Tracks whose angles agree less than this, as the length of their mean direction, differ by whole turns unseen.
LEAST_AGREEMENT = 0.5
# A core that seems to lag its edge by this angle in a leg is really leading it, the other way round.
MOST_LAG = TURN / 20
# Tracks orbit if their distances from the centre vary less along a track than this share of their whole variance.
MOST_RADIAL_MIXING = 0.5
# An eddy slips if the distances from its tracks to those round it change by this share of its radius.
LEAST_SLIP = 0.25
# Speeds are compared between up to so many rings, each of at least so many tracks.
MOST_RINGS = 8
TRACKS_IN_A_RING = 4


@dataclass(frozen=True, eq=False)
class Orbits:
    """The legs (l,) between the fixes of a set's tracks, as seen from its centre.

    Attributes
    ----------
    owners : the track of each, numbered from the core outwards
    angles, durations : the anticlockwise angle that it sweeps, and the time that it takes
    radii : (2, l) how far from the centre it starts and ends
    window : the time from the first analysed time to the last
    """

    owners: Ints
    angles: Floats
    durations: Floats
    radii: Floats
    window: float

    @classmethod
    def of(cls, form: Form, fixes: Fixes, members: Ints, centre: Floats, outer_share: float = 1.0) -> "Orbits":
        """`members` run from the core outwards, and only the `outer_share` of them is kept. `centre` is (t, 3)."""
        space = form.space
        sampled = evenly_sampled(members, round(MOST_SAMPLED / outer_share))
        tracks = form.tracks[sampled]
        rows = concatenated_ranges(fixes.starts[tracks], fixes.stops[tracks])
        owners = np.repeat(np.arange(len(tracks)), fixes.stops[tracks] - fixes.starts[tracks])
        moments = fixes.times[rows]
        durations = np.diff(moments)
        legs = np.flatnonzero(owners[1:] == owners[:-1])
        window = float(np.ptp(form.times))
        if not len(legs):
            return cls(legs, np.empty(0), np.empty(0), np.empty((2, 0)), window)
        usual = quantile(durations[legs], 0.25)
        points = space.embed(fixes.coordinates[rows])
        if usual < np.diff(form.times).max() / LONGEST_LEG:
            points -= shared_detours(
                form.times, form.stars.points, sampled[owners], moments, points, usual, form.periods
            )
        radii, angles = orbits(form.times, centre, moments, points, space.periods, space.curved)
        is_outer = owners[legs] >= len(tracks) - round(outer_share * len(tracks))
        legs = legs[is_outer & (durations[legs] <= LONGEST_LEG * usual)]
        return cls(owners[legs], angles[legs], durations[legs], np.array([radii[legs], radii[legs + 1]]), window)

    def turns(self) -> float:
        """How often the median track goes round in the window. It is NaN if the fixes are too sparse to tell."""
        if not len(self.angles):
            return 0.0
        if _aliased(self.angles):
            # Fixes that only jitter, as those of drifters aground in a heap do, have wild angles too.
            return np.nan if _keep_their_orbits(self.radii[0], self.owners) else 0.0
        return float(quantile(self._by_track(self.angles), 0.5) * self.window / TURN)

    def swirl(self) -> tuple[float, float]:
        """The swirl speed and the mean vorticity, which are NaN if the turns are.

        Round a steady orbit the circulation is the mean square of the speed times the period, and the area is the
        rate at which the radius sweeps it times the period. The outer tracks' orbits hold the whole eddy.
        """
        if not len(self.angles) or _aliased(self.angles):
            return np.nan, np.nan
        squared_radii = self.radii.prod(axis=0)
        squared_steps = squared_radii * self.angles**2 + np.diff(self.radii, axis=0)[0] ** 2
        speeds = self._by_track(np.sqrt(squared_steps))
        sweeps = self._by_track(squared_radii * self.angles / 2)
        squared_speeds = self._by_track(squared_steps / self.durations)
        rings = np.array_split(np.arange(len(speeds)), np.clip(len(speeds) // TRACKS_IN_A_RING, 1, MOST_RINGS))
        swirl_speed = max(np.median(speeds[ring]) for ring in rings)
        return float(swirl_speed), float(squared_speeds[rings[-1]].sum() / sweeps[rings[-1]].sum())

    def _by_track(self, amounts: Floats) -> Floats:
        """The rate at which each track that has a leg gathers the `amounts` (l,)."""
        elapsed = np.bincount(self.owners, self.durations)
        return np.asarray(np.bincount(self.owners, amounts)[elapsed > 0] / elapsed[elapsed > 0])


def _aliased(angles: Floats) -> bool:
    """Whether the angles of the legs, listed from the core outwards, could hide whole turns."""
    directions = np.exp(1j * angles)
    mean = directions.mean()
    if abs(np.angle(mean)) > MOST_ANGLE or abs(mean) < LEAST_AGREEMENT:
        return True
    half = (len(directions) + 1) // 2
    lead_of_edge = np.angle(directions[half:].sum() * directions[:half].sum().conjugate())
    return bool(lead_of_edge * np.sign(np.angle(mean)) > MOST_LAG)


def _keep_their_orbits(radii: Floats, owners: Ints) -> bool:
    own_means = np.bincount(owners, radii) / np.maximum(np.bincount(owners), 1)
    return bool(np.var(radii - own_means[owners]) < MOST_RADIAL_MIXING * np.var(radii))


def slips(form: Form, members: Ints, centre: Floats, radius: float) -> bool:
    """Whether the members move against the tracks round them, as a part of one rigid body does not."""
    nobody = np.zeros(len(form.tracks), bool)
    nearest = nearest_tracks(form, centre, members, 2 * len(members), nobody)
    surroundings = nearest[~np.isin(nearest, members)]
    if len(nearest) < MOST_SHARE * 2 * len(members) - 1:
        return True  # The eddy is most of the array, so there is little to slip against.

    # Pairs that span the eddy show its slip however close the tracks are. Neighbours would not.
    outer = evenly_sampled(surroundings, min(len(members), MOST_SAMPLED))
    inner = evenly_sampled(members, len(outer))
    lengths = form.space.distance(form.stars.points[:, inner], form.stars.points[:, outer])
    ranges = np.fmax.reduce(lengths) - np.fmin.reduce(lengths)
    return bool(np.median(np.nan_to_num(ranges)) > LEAST_SLIP * radius)
