"""Positions between fixes. A missing position does little harm, and an invented one does a lot."""

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry.space import spacing
from trajcoh.tracks.clock import LONG_GAP
from trajcoh.tracks.table import Tracks

# Interpolate while the likely error stays below this share of the distance between tracks.
TOLERANCE = 0.15


def interpolate(tracks: Tracks, times: Floats, interval: float, max_gap: float | None) -> tuple[Floats, Bools]:
    """Coordinates (t, n, d), NaN beyond a track's ends and in long gaps; and where those gaps are (t, n)."""
    space = tracks.space
    before, within = _brackets(tracks, times)
    after = np.minimum(before + 1, len(tracks.time) - 1)
    since, until = times[:, None] - tracks.time[before], tracks.time[after] - times[:, None]
    coordinates = np.full((*before.shape, tracks.dims), np.nan)
    distances = []
    for row, between in enumerate(within):
        start, end = (space.embed(tracks.coordinates[fix[row, between]]) for fix in (before, after))
        points = space.between(start, end, since[row, between] / (since + until)[row, between])
        coordinates[row, between] = space.coordinates(points)
        if max_gap is None and len(points) > 1 and row % (len(times) // 8 + 1) == 0:
            distances.append(spacing(space, points))
    if max_gap is None:
        limit = _exposure_limit(tracks, TOLERANCE * float(np.median(distances or [0])))
        # Smooth tracks would otherwise vouch for gaps of any length.
        too_long = (since * until > limit) | (since + until > LONG_GAP * _own_interval(tracks, interval))
    else:
        too_long = since + until > max_gap * (1 + 1e-9)
    too_long &= within
    coordinates[too_long] = np.nan
    for fix in (before, after):
        exact = np.abs(tracks.time[fix] - times[:, None]) <= 1e-6 * interval
        exact &= tracks.track[fix] == np.arange(len(tracks))
        coordinates[exact], too_long[exact] = tracks.coordinates[fix[exact]], False
    return coordinates, too_long


def _brackets(tracks: Tracks, times: Floats) -> tuple[Ints, Bools]:
    """Each track's last fix up to each time (t, n), and whether the track has fixes on both sides."""
    slots = np.searchsorted(times, tracks.time) * len(tracks) + tracks.track
    so_far = np.bincount(slots, minlength=(len(times) + 1) * len(tracks)).reshape(-1, len(tracks)).cumsum(0)
    total, so_far = so_far[-1], so_far[:-1]
    return np.maximum(np.cumsum(total) - total + so_far - 1, 0), (so_far > 0) & (so_far < total)


def _own_interval(tracks: Tracks, interval: float) -> Floats:
    gaps = pd.Series(np.diff(tracks.time))[tracks.track[1:] == tracks.track[:-1]]
    grouped = gaps.groupby(tracks.track[1:][gaps.index])
    own = grouped.median().where(grouped.size() > 4).reindex(range(len(tracks)))
    return np.asarray(np.fmax(own.to_numpy(), interval))


def _exposure_limit(tracks: Tracks, tolerance: float) -> float:
    """The largest (time since a fix) × (time to the next) at which the error stays within `tolerance`.

    The error of a straight line grows with that product. It is measured on the tracks themselves,
    by predicting fixes from their neighbours one, two, four and eight places away.
    """
    exposures, errors = [0.0], [0.0]
    for stride in (1, 2, 4, 8):
        first = np.flatnonzero(tracks.track[: -2 * stride] == tracks.track[2 * stride :])
        if not len(first):
            break
        fixes = first[:: len(first) // 50_000 + 1] + stride * np.arange(3)[:, None]
        since, until = np.diff(tracks.time[fixes], axis=0)
        start, middle, end = tracks.space.embed(tracks.coordinates[fixes])
        error = tracks.space.distance(tracks.space.between(start, end, since / (since + until)), middle)
        exposures.append(float(np.median(since * until)))
        errors.append(max(float(np.percentile(error, 75)), errors[-1] * (1 + 1e-9), 1e-300))
    return float(np.interp(tolerance, errors, exposures)) if len(errors) > 1 else np.inf
