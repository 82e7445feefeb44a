"""Faults that show in how tracks move: wild jumps, drifters that have stopped, and undeclared seams.

Leg i runs from fix i to fix i + 1. It is NaN where those belong to different tracks.
"""

from dataclasses import replace

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.threads import threaded
from trajcoh.base.wording import option
from trajcoh.tracks.clock import LONG_GAP
from trajcoh.tracks.losses import heavy_loss
from trajcoh.tracks.splices import scramble_warnings
from trajcoh.tracks.table import Alert, TrackTable, select_fixes

# A brisk speed, or a long leg, is this percentile of them all.
BRISK_PERCENTILE = 90
# A leg is wild at this many times both the brisk speed and the long leg.
WILD = 6.0
# A track has stopped if it keeps below this share of the brisk speed for this many legs.
STILL = 0.01
STILL_LEGS = 8
# It must once have reached this share. The centre of a vortex is slow throughout.
ONCE_MOVING = 0.1
# Legs are measured in batches that fit the processor's cache, and judged on a sample.
BATCH = 32_768
SAMPLED_LEGS = 200_000

# A leg across a periodic seam spans about the whole range of an axis. In mixing, as many span half of it.
SEAM_SHARES = (0.7, 1.1)
HALFWAY_SHARES = (0.35, 0.65)
SEAM_EXCESS = 3
# A seam is suspected only with this many fixes, crossings, and share of all legs.
FEWEST_FIXES = 100
FEWEST_CROSSINGS = 10
LEAST_SHARE_CROSSING = 1 / 500


def without_jumps(tracks: TrackTable, max_speed: float | None) -> TrackTable:
    """Drop the fixes that a track leaps to and back from, and note the other odd things that tracks do."""
    legs = _leg_lengths(tracks)
    durations = np.diff(tracks.time)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        speeds = legs / durations
    brisk_speed = _brisk(speeds)
    source = tracks.source

    if max_speed is not None:
        if tracks.geographic:
            max_speed /= 1000  # From m/s to km/s.
        is_leap = speeds > max_speed
        jumps = _jumps(tracks, legs, is_leap, is_leap, must_return=False)
        source = source.dropping("fixes beyond --max-speed", len(jumps))
    elif seams := _undeclared_seams(tracks):
        is_leap = np.zeros(len(legs), bool)
        jumps = np.empty(0, int)
        source = source.warning(
            f"Tracks leap from one end of {' and '.join(seams)} to the other. "
            f"If that axis wraps, give {option('period')}."
        )
    else:
        is_long = legs > WILD * _brisk(legs)
        is_leap = is_long & (speeds > WILD * brisk_speed)
        jumps = _jumps(tracks, legs, is_long, is_leap, must_return=True)
        source = source.dropping("wild jumps", len(jumps))
        source = source.warning(*scramble_warnings(tracks))

    kept = np.ones(len(tracks.time), bool)
    kept[jumps] = False
    kept_leaps = np.flatnonzero(is_leap & kept[:-1] & kept[1:])
    stops = _stops(tracks, speeds, brisk_speed)
    how_fast = "far faster than the rest" if max_speed is None else "too fast"
    leapt = f"leapt {how_fast} and did not come straight back, as when carried on a ship. These fixes were kept."
    stopped = (
        f"stopped moving for {STILL_LEGS} fixes or more, as when aground. Stopped tracks look coherent: remove them, "
        "or choose a window in which they move."
    )
    jumped = f"lost many fixes as jumps. If those are real, give a higher {option('max_speed')}."
    alerts = (
        *tracks.alerts,
        *heavy_loss("jumps", jumped, tracks.ids, tracks.track, tracks.time, jumps),
        Alert("leapt", leapt, tracks.ids, tracks.track[kept_leaps], tracks.time[kept_leaps]),
        Alert("stopped", stopped, tracks.ids, tracks.track[stops], tracks.time[stops]),
        _absences(tracks, legs, durations),
    )
    return replace(select_fixes(tracks, kept), source=source, alerts=alerts)


def _absences(tracks: TrackTable, legs: Floats, durations: Floats) -> Alert:
    """The tracks that fall silent for long and come back far away, which may be as another deployment."""
    stride = _sampling_stride(len(legs))
    long_duration = _brisk(durations[::stride][~np.isnan(legs[::stride])])
    gaps = np.flatnonzero(durations > LONG_GAP * long_duration)
    gaps = gaps[legs[gaps] > _brisk(legs)]
    deed = (
        f"came back elsewhere after a gap of over {LONG_GAP} usual intervals. If they were picked up and deployed "
        "again, give each deployment its own id."
    )
    return Alert("gap", deed, tracks.ids, tracks.track[gaps], tracks.time[gaps], tracks.time[gaps + 1])


def _leg_lengths(tracks: TrackTable) -> Floats:
    def measure(first: int) -> Floats:
        points = tracks.space.embed(tracks.coordinates[first : first + BATCH + 1])
        return tracks.space.distance(points[:-1], points[1:])

    legs = np.concatenate(list(threaded(measure, range(0, len(tracks.time), BATCH))))
    legs[tracks.track[1:] != tracks.track[:-1]] = np.nan
    return legs


def _sampling_stride(count: int) -> int:
    """An odd stride, so that it does not lock onto the same fix of tracks of an even length."""
    return (count // SAMPLED_LEGS) | 1


def _brisk(values: Floats) -> float:
    sample = values[:: _sampling_stride(len(values))]
    moving = sample[sample > 0]
    if not len(moving):
        return np.inf
    return float(np.percentile(moving, BRISK_PERCENTILE, method="lower"))


def _jumps(tracks: TrackTable, legs: Floats, is_long: Bools, is_leap: Bools, must_return: bool) -> Ints:
    """Fixes that a track leaps to and back from, or that lie a leap beyond its otherwise calm end."""
    leaps = np.flatnonzero(is_leap)
    suspects: Ints = np.union1d(leaps, leaps + 1)
    if not len(suspects):
        return suspects

    # The two legs before each suspect, and the two after.
    around = suspects + np.array([-2, -1, 0, 1])[:, None]
    in_range = (around >= 0) & (around < len(legs))
    around = np.where(in_range, around, 0)
    lengths = np.where(in_range, legs[around], np.nan)
    are_long = in_range & is_long[around]
    are_calm = ~np.isnan(lengths) & ~are_long
    _, arriving, leaving, _ = lengths

    is_wild_start = np.isnan(arriving) & are_calm[3]
    is_wild_end = np.isnan(leaving) & are_calm[0]
    is_spike = are_long[1] & are_long[2]
    if must_return:
        previous = tracks.space.embed(tracks.coordinates.take(suspects - 1, axis=0, mode="wrap"))
        following = tracks.space.embed(tracks.coordinates.take(suspects + 1, axis=0, mode="wrap"))
        is_spike &= tracks.space.distance(previous, following) < np.minimum(arriving, leaving) / 2
        is_spike[is_spike] = _every_other_in_runs(suspects[is_spike])
    return np.asarray(suspects[is_spike | is_wild_start | is_wild_end])


def _every_other_in_runs(fixes: Ints) -> Bools:
    """The first, third, … of each run of consecutive fixes. A good fix between two wild ones is a spike too."""
    starts_run = np.diff(fixes, prepend=-2) > 1
    run_starts = np.maximum.accumulate(np.where(starts_run, fixes, 0))
    return np.asarray((fixes - run_starts) % 2 == 0)


def _undeclared_seams(tracks: TrackTable) -> list[str]:
    """The axes along which many legs span nearly the whole range, as on a periodic one that was not declared."""
    fix_count = len(tracks.time)
    if tracks.geographic or fix_count < FEWEST_FIXES:
        return []
    fixes = np.arange(0, fix_count - 1, _sampling_stride(fix_count))
    fixes = fixes[tracks.track[fixes] == tracks.track[fixes + 1]]
    if not len(fixes):
        return []

    low, high = np.percentile(tracks.coordinates[fixes], [2, 98], axis=0)
    moves = np.abs(tracks.coordinates[fixes + 1] - tracks.coordinates[fixes])
    shares = moves / np.maximum(high - low, 1e-300)
    crossings = _count_between(shares, *SEAM_SHARES)
    by_chance = SEAM_EXCESS * _count_between(shares, *HALFWAY_SHARES)
    fewest = max(FEWEST_CROSSINGS, LEAST_SHARE_CROSSING * len(fixes))
    is_declared = tracks.space.periods[: tracks.dims] > 0
    has_seam = (crossings > np.maximum(by_chance, fewest)) & ~is_declared
    return [axis for axis, wraps in zip(tracks.space.axes, has_seam, strict=True) if wraps]


def _count_between(values: Floats, low: float, high: float) -> Ints:
    return np.asarray(np.count_nonzero((values > low) & (values < high), axis=0))


def _stops(tracks: TrackTable, speeds: Floats, brisk_speed: float) -> Ints:
    """The fixes after which a track stays still."""
    if not np.isfinite(brisk_speed):
        return np.empty(0, int)
    still_legs = np.flatnonzero(speeds < STILL * brisk_speed)
    reach = STILL_LEGS - 1
    firsts = still_legs[:-reach]
    stops = firsts[still_legs[reach:] - firsts == reach]
    if tracks.geographic or not len(stops):
        return np.asarray(stops)

    track_starts = np.searchsorted(tracks.track, np.arange(len(tracks)))
    top_speeds = np.fmax.reduceat(np.append(speeds, np.nan), track_starts)[tracks.track[stops]]
    once_moved = top_speeds > ONCE_MOVING * brisk_speed
    never_moved = top_speeds == 0
    return np.asarray(stops[once_moved | never_moved])
