"""Faults that show in how tracks move: wild jumps, drifters that have stopped, and undeclared seams."""

from dataclasses import replace

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.threads import threaded
from trajcoh.tracks.table import Alert, Tracks, select_fixes

# A leg is wild at this many times the 90th percentile of both speed and length.
WILD = 6.0
# A track has stopped if it keeps below this share of the 90th percentile of speed for this many legs.
STILL, STILL_LEGS = 0.01, 8


def _legs(tracks: Tracks) -> Floats:
    """The distance from each fix to the next; NaN between tracks."""

    def batch(first: int) -> Floats:
        points = tracks.space.embed(tracks.coordinates[first : first + 32_769])
        return tracks.space.distance(points[:-1], points[1:])

    legs = np.concatenate(list(threaded(batch, range(0, len(tracks.time), 32_768))))
    legs[tracks.track[1:] != tracks.track[:-1]] = np.nan
    return legs


def _usual(values: Floats) -> float:
    sample = values[:: len(values) // 200_000 | 1]
    sample = sample[sample > 0]
    return float(np.percentile(sample, 90, method="lower")) if len(sample) else np.inf


def without_jumps(tracks: Tracks, max_speed: float | None) -> Tracks:
    legs = _legs(tracks)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        speeds = legs / np.diff(tracks.time)
    usual = _usual(speeds)
    if max_speed is None:
        long = legs > WILD * _usual(legs)
        fast = long & (speeds > WILD * usual)
    else:
        long = fast = speeds > max_speed / (1000 if tracks.geographic else 1)
    seams = _seams(tracks) if max_speed is None else []
    jumps = np.empty(0, int) if seams else _jumps(tracks, legs, long, fast, returning=max_speed is None)
    source = tracks.source.dropping("wild jumps" if max_speed is None else "fixes beyond --max-speed", len(jumps))
    fast[jumps[jumps < len(fast)]] = fast[jumps[jumps > 0] - 1] = False
    if seams:
        source = source.warning(
            f"Tracks leap from one end of {' and '.join(seams)} to the other. If that axis wraps, give --period."
        )
    leapt = f"leapt {'far faster than the rest' if max_speed is None else 'too fast'} and did not come straight back"
    odd = {
        f"{leapt}, as when carried on a ship. These fixes were kept.": np.flatnonzero(fast & (not seams)),
        f"stopped moving for {STILL_LEGS} fixes or more, as when aground. Stopped tracks look coherent: remove them, "
        "or choose a window in which they move.": _stopped(tracks, speeds, usual),
    }
    alerts = tuple(Alert(deed, tracks.track[fixes], tracks.time[fixes]) for deed, fixes in odd.items())
    kept = np.ones(len(tracks.time), bool)
    kept[jumps] = False
    return replace(select_fixes(tracks, kept), source=source, alerts=alerts)


def _jumps(tracks: Tracks, legs: Floats, long: Bools, fast: Bools, returning: bool) -> Ints:
    """Fixes that a track leaps to and back from, or that lie a leap beyond its otherwise calm end."""
    fix: Ints = np.union1d(np.flatnonzero(fast), np.flatnonzero(fast) + 1)

    def leg(values: Floats, step: int, beyond: float) -> Floats:
        inside = (fix + step >= 0) & (fix + step < len(legs))
        return np.where(inside, values[np.where(inside, fix + step, 0)], beyond)

    if not len(fix):
        return fix
    before, after = leg(legs, -1, np.nan), leg(legs, 0, np.nan)
    spike = (leg(long, -1, 0) > 0) & (leg(long, 0, 0) > 0)
    if returning:
        start, end = (tracks.space.embed(tracks.coordinates[(fix + step) % len(tracks.time)]) for step in (-1, 1))
        spike &= tracks.space.distance(start, end) < np.minimum(before, after) / 2
    first = np.isnan(before) & ~np.isnan(leg(legs, 1, np.nan)) & (leg(long, 1, 0) == 0)
    last = np.isnan(after) & ~np.isnan(leg(legs, -2, np.nan)) & (leg(long, -2, 0) == 0)
    if returning:  # A good fix between two wild ones is reached by leaps too.
        flagged = fix[spike]
        run_start = np.maximum.accumulate(np.where(np.diff(flagged, prepend=-2) > 1, flagged, 0))
        spike[spike] = (flagged - run_start) % 2 == 0
    return np.asarray(fix[spike | first | last])


def _seams(tracks: Tracks) -> list[str]:
    """The axes along which many legs span nearly the whole range, as on a periodic one that was not declared."""
    if tracks.geographic or len(tracks.time) < 100:
        return []
    fixes = np.arange(0, len(tracks.time) - 1, len(tracks.time) // 200_000 | 1)
    fixes = fixes[tracks.track[fixes] == tracks.track[fixes + 1]]
    if not len(fixes):
        return []
    low, high = np.percentile(tracks.coordinates[fixes], [2, 98], axis=0)
    share = np.abs(tracks.coordinates[fixes + 1] - tracks.coordinates[fixes]) / np.maximum(high - low, 1e-300)
    across, halfway = (((share > least) & (share < most)).sum(axis=0) for least, most in [(0.7, 1.1), (0.35, 0.65)])
    wraps = (across > np.maximum(3 * halfway, max(10, len(fixes) / 500))) & (tracks.space.periods[: tracks.dims] == 0)
    return [axis for axis, wrap in zip(tracks.space.axes, wraps, strict=True) if wrap]


def _stopped(tracks: Tracks, speeds: Floats, usual: float) -> Ints:
    """The fixes after which a track stays still."""
    if not np.isfinite(usual):
        return np.empty(0, int)
    still = np.flatnonzero(speeds < STILL * usual)
    runs = still[: 1 - STILL_LEGS][still[STILL_LEGS - 1 :] - still[: 1 - STILL_LEGS] == STILL_LEGS - 1]
    if not len(runs):
        return np.empty(0, int)
    # The centre of a vortex is slow throughout. A stranded drifter was once quick, or does not move at all.
    quickest = np.fmax.reduceat(np.append(speeds, np.nan), np.searchsorted(tracks.track, np.arange(len(tracks))))
    owners = tracks.track[runs]
    return np.asarray(runs[(quickest[owners] > 10 * STILL * usual) | (quickest[owners] == 0) | tracks.geographic])
