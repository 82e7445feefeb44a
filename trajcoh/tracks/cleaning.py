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
from trajcoh.tracks.losses import HEAVY_OVERALL, clock_changes, heavy_loss
from trajcoh.tracks.motion import without_jumps
from trajcoh.tracks.repeats import without_repeats
from trajcoh.tracks.splices import Episodes, splices
from trajcoh.tracks.table import Alert, Source, TrackTable, extent_of

# Unwrapped longitudes may go round the globe. Beyond two laps, they are bad values unless others lead up to them.
MOST_LONGITUDE = 720
# They lead up to them if no stretch of this many degrees on the way is empty.
LONGITUDE_STRETCH = 90
# So many rows are checked first, to see quickly that a file is not in order of time.
SAMPLED_ROWS = 20_000

NO_ID = "fixes without a track id"
FLAGGED = "fixes flagged as bad"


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
    flagged: Bools,
    episodes: list[Episodes],
) -> TrackTable:
    """Sort fixes and drop the unusable ones.

    Parameters
    ----------
    track : (f,) each fix's place in the sorted `ids`, or -1 for none
    values : an array (f,) of positions for each axis
    filled : (f,) which fixes had a fill value, such as -999, for a position
    flagged : (f,) which fixes the input's quality flags mark as bad
    episodes : the files, runs or deployments that the fixes are from
    """
    unusable = np.zeros(len(time), bool)
    alerts: tuple[Alert, ...] = ()
    for reason, is_faulty in _faults(ids, track, time, values, filled, flagged, space).items():
        if not is_faulty.any():
            continue
        lost = np.flatnonzero(is_faulty & ~unusable)
        unusable |= is_faulty
        source = source.dropping(reason, len(lost))
        if reason == NO_ID:
            source = source.warning(*_warnings_of_no_id(len(lost), len(time)))
        else:
            alerts += _loss_alerts(reason, ids, track, time, values, lost)
    if unusable.all():
        raise _nothing_usable(source)

    rows, was_in_order = _by_track_and_time(track, time, np.flatnonzero(~unusable).astype(np.int32))
    sorted_track, sorted_time, *positions = threaded(lambda column: column.take(rows), [track, time, *values])
    if space.curved:
        positions[0] = _wrapped(positions[0])
    used_ids, sorted_track = _without_unused_ids(ids, sorted_track)
    tracks = TrackTable(used_ids, sorted_track, sorted_time, np.column_stack(positions), space, dated, source)
    del positions

    for each in episodes:
        alerts += splices(tracks, replace(each, of_fix=each.of_fix.take(rows)))
    tracks = without_repeats(tracks)
    had_repeats = len(tracks.time) < len(rows)
    if dated and (had_repeats or not was_in_order):
        alerts += clock_changes(ids, track, time, values[0], ~unusable)

    source = replace(tracks.source, extent=extent_of(tracks))
    return without_jumps(replace(tracks, source=source, alerts=alerts + tracks.alerts), max_speed)


def _warnings_of_no_id(count: int, total: int) -> list[str]:
    if count <= HEAVY_OVERALL * total:
        return []
    return [
        f"{count:,} of the {total:,} fixes have no track id, and were left out. Fill it in, or check {option('id')}."
    ]


def _loss_alerts(
    reason: str, ids: pd.Index, track: Ints, time: Floats, values: list[Floats], lost: Ints
) -> tuple[Alert, ...]:
    # A row with no coordinate at all only pads its track, so nothing is lost with it.
    is_padding = np.logical_and.reduce([np.isnan(axis[lost]) for axis in values])
    share = 0.0 if reason == FLAGGED else HEAVY_OVERALL
    deed = f"had {reason}, which were left out."
    if reason == FLAGGED:
        deed = "had fixes that the input's quality flags (QC) mark as bad, which were left out."
    return heavy_loss(reason, deed, ids, track, time, lost[~is_padding], share)


def _faults(
    ids: pd.Index, track: Ints, time: Floats, values: list[Floats], filled: Bools, flagged: Bools, space: Space
) -> dict[str, Bools]:
    """Which fixes have each fault. A fix is counted under the first that it has."""
    has_no_id = track < 0
    if _first_id_means_unlinked(ids, track, time):
        has_no_id |= track == 0
    has_position = np.logical_and.reduce([np.isfinite(axis) for axis in values])
    faults = {
        NO_ID: has_no_id,
        "fixes without a time": ~np.isfinite(time),
        "fixes with a fill value for a position": filled,
        "fixes without a position": ~has_position,
        FLAGGED: flagged,
    }
    if space.curved:
        lon, lat = values
        faults["fixes at impossible positions"] = (np.abs(lat) > 90) | _stray_longitudes(lon, filled)
    return faults


def _stray_longitudes(lon: Floats, filled: Bools) -> Bools:
    """Longitudes of many laps that are cut off both from ordinary ones and from the bulk."""
    is_far: Bools = np.abs(lon) > MOST_LONGITUDE
    is_known = np.isfinite(lon) & ~filled if is_far.any() else is_far
    if not (is_far & is_known).any():
        return is_far
    stretches, stretch_of_fix = np.unique(lon[is_known] // LONGITUDE_STRETCH, return_inverse=True)
    chain_of_stretch = np.cumsum(np.diff(stretches, prepend=stretches[0]) > 1)
    chain = chain_of_stretch[stretch_of_fix]
    is_sound = np.bincount(chain) > HEAVY_OVERALL * len(chain)
    is_sound &= np.bincount(chain_of_stretch) > 1  # One value over and over is a marker.
    is_sound[chain[~is_far[is_known]]] = True
    is_sound[np.bincount(chain).argmax()] = True
    is_far[is_known] = ~is_sound[chain]
    return is_far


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


def _by_track_and_time(track: Ints, time: Floats, rows: Ints) -> tuple[Ints, bool]:
    """The `rows` in order, and whether each track's were in order of time already. Most are, and need no such sort."""
    for tried in (rows[:SAMPLED_ROWS], rows):
        ordered, track_starts = _by_track(track, tried)
        steps_back = np.flatnonzero(np.diff(time[ordered]) < 0) + 1
        if not np.isin(steps_back, track_starts).all():
            ordered, _ = _by_track(track, rows[np.argsort(time[rows])])
            return ordered, False
    return ordered, True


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
