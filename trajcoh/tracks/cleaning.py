"""From raw fixes to clean tracks, counting all that is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.threads import threaded
from trajcoh.base.wording import option
from trajcoh.geometry.space import Space
from trajcoh.tracks.motion import without_jumps
from trajcoh.tracks.repeats import without_repeats
from trajcoh.tracks.table import Source, Tracks, extent_of

# Unwrapped longitudes may go round the globe. Beyond two laps, they are taken for bad values.
MOST_LONGITUDE = 720
# So many rows are checked first, to see quickly that a file is not in order of time.
SAMPLED_ROWS = 20_000


def clean(
    ids: pd.Index,
    track: Ints,
    time: Floats,
    values: list[Floats],
    filled: Bools,
    space: Space,
    dated: bool,
    source: Source,
    max_speed: float | None,
) -> Tracks:
    """Sort fixes and drop the unusable ones.

    Parameters
    ----------
    track : (f,) each fix's place in the sorted `ids`, or -1 for none
    values : an array (f,) of positions for each axis
    filled : (f,) which fixes had a fill value, such as -999, for a position
    """
    unusable = np.zeros(len(time), bool)
    for reason, is_faulty in _faults(ids, track, time, values, filled, space).items():
        if is_faulty.any():
            source = source.dropping(reason, np.count_nonzero(is_faulty & ~unusable))
            unusable |= is_faulty
    if unusable.all():
        raise _nothing_usable(source)

    rows = _by_track_and_time(track, time, np.flatnonzero(~unusable).astype(np.int32))
    track, time, *values = threaded(lambda column: column.take(rows), [track, time, *values])
    if space.curved:
        values[0] = _wrapped(values[0])
    ids, track = _without_unused_ids(ids, track)

    tracks = without_repeats(Tracks(ids, track, time, np.column_stack(values), space, dated, source))
    tracks = replace(tracks, source=replace(tracks.source, extent=extent_of(tracks)))
    return without_jumps(tracks, max_speed)


def _faults(
    ids: pd.Index, track: Ints, time: Floats, values: list[Floats], filled: Bools, space: Space
) -> dict[str, Bools]:
    """Which fixes have each fault. A fix is counted under the first that it has."""
    has_no_id = track < 0
    if _first_id_means_unlinked(ids, track, time):
        has_no_id |= track == 0
    has_position = np.logical_and.reduce([np.isfinite(axis) for axis in values])
    faults = {
        "fixes without a track id": has_no_id,
        "fixes without a time": ~np.isfinite(time),
        "fixes with a fill value for a position": filled,
        "fixes without a position": ~has_position,
    }
    if space.curved:
        lon, lat = values
        faults["fixes at impossible positions"] = (np.abs(lat) > 90) | (np.abs(lon) > MOST_LONGITUDE)
    return faults


def _first_id_means_unlinked(ids: pd.Index, track: Ints, time: Floats) -> bool:
    """Particle trackers give the id -1 to everything that they could not link, so it has several fixes at once."""
    if ids.dtype.kind != "i" or not len(ids) or ids[0] != -1:
        return False
    times = time[track == 0]
    return len(np.unique(times)) < len(times)


def _nothing_usable(source: Source) -> TrajcohError:
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in source.dropped.items())
    columns = ", ".join(option(name) for name in ("id", "time", "x", "y"))
    return TrajcohError(f"The input holds no usable fixes ({reasons}). Check the columns ({columns}).")


def _by_track_and_time(track: Ints, time: Floats, rows: Ints) -> Ints:
    """The `rows` in order. Most files are already in order of time within each track, and need no sort by time."""
    for tried in (rows[:SAMPLED_ROWS], rows):
        ordered, track_starts = _by_track(track, tried)
        steps_back = np.flatnonzero(np.diff(time[ordered]) < 0) + 1
        if not np.isin(steps_back, track_starts).all():
            ordered, _ = _by_track(track, rows[np.argsort(time[rows])])
            break
    return ordered


def _by_track(track: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The `rows` in a stable order by track, and where each track starts. Making a CSR matrix is a counting sort."""
    places = np.arange(len(rows), dtype=np.int32)
    grouped = coo_array((np.ones(len(rows), bool), (track[rows], places))).tocsr()
    return rows[grouped.indices], grouped.indptr


def _wrapped(lon: Floats) -> Floats:
    if np.abs(lon).max() <= 180:
        return lon
    # Rounding removes the error of the subtraction, so that 0–360° and ±180° give the same numbers.
    return np.round(lon - 360 * np.round(lon / 360), 12)


def _without_unused_ids(ids: pd.Index, track: Ints) -> tuple[pd.Index, Ints]:
    track_starts = np.searchsorted(track, np.arange(len(ids) + 1, dtype=track.dtype))
    is_used = np.diff(track_starts) > 0
    if is_used.all():
        return ids, track
    new_numbers = np.cumsum(is_used, dtype=np.int32) - 1
    return ids[is_used], new_numbers[track]
