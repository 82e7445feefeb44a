"""What tells an eddy from quiet water: it turns about its centre, and slips against what surrounds it."""

import numpy as np

from trajcoh.base.arrays import Floats, Ints, concatenated_ranges, quantile
from trajcoh.eddies.centre import orbits
from trajcoh.eddies.form import Form
from trajcoh.eddies.patch import MOST_SHARE, nearest_tracks
from trajcoh.model.sample import Fixes

TURN = 2 * np.pi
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


def count_turns(form: Form, fixes: Fixes, members: Ints, centre: Floats) -> float:
    """How often the median member goes anticlockwise round the path `centre` (t, 3) in the window.

    It is NaN if the members orbit too fast for their fixes to tell. `members` run from the core outwards.
    """
    space = form.space
    sampled = form.tracks[evenly_sampled(members, MOST_SAMPLED)]
    rows = concatenated_ranges(fixes.starts[sampled], fixes.stops[sampled])
    owners = np.repeat(np.arange(len(sampled)), fixes.stops[sampled] - fixes.starts[sampled])
    moments = fixes.times[rows]
    points = space.embed(fixes.coordinates[rows])
    radii, angles = orbits(form.times, centre, moments, points, space.periods, space.curved)

    durations = moments[1:] - moments[:-1]
    legs = np.flatnonzero(owners[1:] == owners[:-1])
    if not len(legs):
        return 0.0
    legs = legs[durations[legs] <= LONGEST_LEG * quantile(durations[legs], 0.25)]
    angles = angles[legs]

    if _aliased(angles):
        # Fixes that only jitter, as those of drifters aground in a heap do, have wild angles too.
        return np.nan if _keep_their_orbits(radii, owners) else 0.0
    swept = np.bincount(owners[legs], angles)
    elapsed = np.bincount(owners[legs], durations[legs])
    rate = quantile(swept[elapsed > 0] / elapsed[elapsed > 0], 0.5)
    return float(rate * (form.times[-1] - form.times[0]) / TURN)


def evenly_sampled(tracks: Ints, most: int) -> Ints:
    if len(tracks) <= most:
        return tracks
    return np.asarray(tracks[np.linspace(0, len(tracks) - 1, most).astype(int)])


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
