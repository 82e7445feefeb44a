"""Positions between fixes. A missing position does little harm, and an invented one does a lot."""

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry.space import Space, spacing
from trajcoh.tracks.clock import LONG_GAP
from trajcoh.tracks.table import TrackTable

# Interpolate while the likely error stays below this share of the distance between tracks.
TOLERANCE = 0.15
# A fix within this share of the usual interval from a time is taken as it is.
EXACT = 1e-6
# A track's own interval is believed if it has more gaps than this.
FEWEST_GAPS = 4
# The spacing of the tracks is measured at about this many times, and the error on about this many fixes.
SAMPLED_TIMES = 8
SAMPLED_FIXES = 50_000
# The likely error is this percentile of the measured ones.
ERROR_PERCENTILE = 75


def interpolate(tracks: TrackTable, times: Floats, interval: float, max_gap: float | None) -> tuple[Floats, Bools]:
    """Coordinates (t, n, d), NaN beyond a track's ends and in long gaps; and where those gaps are (t, n)."""
    space = tracks.space
    before, is_bracketed = _brackets(tracks, times)
    after = np.minimum(before + 1, len(tracks.time) - 1)
    since = times[:, None] - tracks.time[before]
    until = tracks.time[after] - times[:, None]
    gaps = since + until

    coordinates = np.full((*before.shape, tracks.dims), np.nan)
    for row, present in enumerate(is_bracketed):
        start = space.embed(tracks.coordinates[before[row, present]])
        end = space.embed(tracks.coordinates[after[row, present]])
        shares = since[row, present] / gaps[row, present]
        coordinates[row, present] = space.coordinates(space.between(start, end, shares))

    if max_gap is None:
        tolerance = TOLERANCE * _usual_spacing(space, coordinates, is_bracketed)
        too_uncertain = since * until > _exposure_limit(tracks, tolerance)
        # Smooth tracks would otherwise vouch for gaps of any length.
        too_long = too_uncertain | (gaps > LONG_GAP * _own_intervals(tracks, interval))
    else:
        too_long = gaps > max_gap * (1 + 1e-9)
    too_long &= is_bracketed
    coordinates[too_long] = np.nan

    for fixes in (before, after):
        is_own = tracks.track[fixes] == np.arange(len(tracks))
        is_exact = is_own & (np.abs(tracks.time[fixes] - times[:, None]) <= EXACT * interval)
        coordinates[is_exact] = tracks.coordinates[fixes[is_exact]]
        too_long[is_exact] = False
    return coordinates, too_long


def _brackets(tracks: TrackTable, times: Floats) -> tuple[Ints, Bools]:
    """Each track's last fix up to each time (t, n), and whether the track has fixes on both sides."""
    track_count = len(tracks)
    slots = np.searchsorted(times, tracks.time) * track_count + tracks.track
    fixes_in_slot = np.bincount(slots, minlength=(len(times) + 1) * track_count).reshape(-1, track_count)
    running_counts = fixes_in_slot.cumsum(axis=0)
    so_far = running_counts[:-1]
    totals = running_counts[-1]

    first_fixes = np.cumsum(totals) - totals
    last_so_far = np.maximum(first_fixes + so_far - 1, 0)
    return last_so_far, (so_far > 0) & (so_far < totals)


def _usual_spacing(space: Space, coordinates: Floats, present: Bools) -> float:
    stride = len(coordinates) // SAMPLED_TIMES + 1
    spacings = [
        spacing(space, space.embed(coordinates[row, present[row]]))
        for row in range(0, len(coordinates), stride)
        if present[row].sum() > 1
    ]
    return float(np.median(spacings)) if spacings else 0.0


def _own_intervals(tracks: TrackTable, interval: float) -> Floats:
    """For each track, the common `interval`, or its own median gap if that is longer."""
    same_track = tracks.track[1:] == tracks.track[:-1]
    gaps = pd.Series(np.diff(tracks.time)[same_track])
    by_track = gaps.groupby(tracks.track[1:][same_track])
    medians = by_track.median().where(by_track.size() > FEWEST_GAPS)
    return np.asarray(np.fmax(medians.reindex(range(len(tracks))).to_numpy(), interval))


def _exposure_limit(tracks: TrackTable, tolerance: float) -> float:
    """The largest exposure, (time since a fix) × (time to the next), at which the error stays within `tolerance`.

    The error of a straight line grows with that product. It is measured on the tracks themselves,
    by predicting fixes from their neighbours one, two, four and eight places away.
    """
    space = tracks.space
    exposures = [0.0]
    errors = [0.0]
    for stride in (1, 2, 4, 8):
        firsts = np.flatnonzero(tracks.track[: -2 * stride] == tracks.track[2 * stride :])
        if not len(firsts):
            break
        firsts = firsts[:: len(firsts) // SAMPLED_FIXES + 1]
        triples = np.array([firsts, firsts + stride, firsts + 2 * stride])
        since, until = np.diff(tracks.time[triples], axis=0)
        start, middle, end = space.embed(tracks.coordinates[triples])
        predicted = space.between(start, end, since / (since + until))
        error = float(np.percentile(space.distance(predicted, middle), ERROR_PERCENTILE))

        exposures.append(float(np.median(since * until)))
        # The errors must rise strictly, to be inverted.
        errors.append(max(error, errors[-1] * (1 + 1e-9), 1e-300))
    if len(errors) == 1:
        return np.inf
    return float(np.interp(tolerance, errors, exposures))
