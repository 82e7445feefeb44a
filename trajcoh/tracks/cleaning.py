"""From raw fixes to clean tracks, counting all that is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.threads import threaded
from trajcoh.geometry.space import Space
from trajcoh.tracks.motion import without_jumps
from trajcoh.tracks.table import Source, Tracks, extent_of, select_fixes
from trajcoh.tracks.times import time_text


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
    """Sort fixes and drop the unusable ones. `track` indexes the sorted `ids`, with -1 for none."""
    faults = {
        "fixes without a track id": (track < 0) | _unlinked(ids, track, time),
        "fixes without a time": ~np.isfinite(time),
        "fixes with a fill value for a position": filled,
        "fixes without a position": ~np.isfinite(values[0])
        | ~np.isfinite(values[-1])
        | ~np.isfinite(values[len(values) // 2]),
    }
    if space.curved:
        faults["fixes at impossible positions"] = (np.abs(values[1]) > 90) | (np.abs(values[0]) > 720)
    bad = np.zeros(len(time), bool)
    for reason, fault in faults.items():
        if fault.any():
            source = source.dropping(reason, np.count_nonzero(fault & ~bad))
            bad |= fault
    if bad.all():
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in source.dropped.items())
        raise TrajcohError(f"The input holds no usable fixes ({reasons}). Check the columns (--id, --time, --x, --y).")
    rows = _in_order(track, time, np.flatnonzero(~bad).astype(np.int32))
    track, time, *values = threaded(lambda column: column.take(rows), [track, time, *values])
    if space.curved and np.abs(values[0]).max() > 180:
        values[0] = np.round(values[0] - 360 * np.round(values[0] / 360), 12)
    used = np.diff(np.searchsorted(track, np.arange(len(ids) + 1, dtype=track.dtype))) > 0
    if not used.all():
        ids, track = ids[used], (np.cumsum(used, dtype=np.int32) - 1)[track]
    tracks = Tracks(ids, track, time, np.column_stack(values), space, dated, source)
    tracks = _without_repeats(tracks)
    tracks = replace(tracks, source=replace(tracks.source, extent=extent_of(tracks)))
    return without_jumps(tracks, max_speed)


def _unlinked(ids: pd.Index, track: Ints, time: Floats) -> Bools | bool:
    """Particle trackers give the id -1 to everything that they could not link."""
    if ids.dtype.kind != "i" or not len(ids) or ids[0] != -1:
        return False
    times = time[track == 0]
    return np.asarray(track == 0) if len(np.unique(times)) < len(times) else False


def _in_order(track: Ints, time: Floats, rows: Ints) -> Ints:
    """Rows by track and time. A counting sort, as in making a CSR matrix, is far quicker than one by two keys."""

    def by_track(rows: Ints) -> tuple[Ints, Ints]:
        places = np.arange(len(rows), dtype=np.int32)
        grouped = coo_array((np.ones(len(rows), bool), (track[rows], places))).tocsr()
        return rows[grouped.indices], grouped.indptr

    # Most files are already in order of time within each track. A sample tells.
    for some in (rows[:20_000], rows):
        ordered, starts = by_track(some)
        if not np.isin(np.flatnonzero(np.diff(time[ordered]) < 0) + 1, starts).all():
            return by_track(rows[np.argsort(time[rows])])[0]
    return ordered


def _without_repeats(tracks: Tracks) -> Tracks:
    """Keep one fix for each track and time: of those that conflict, the one nearest the fixes either side."""
    first = np.append(True, (tracks.time[1:] != tracks.time[:-1]) | (tracks.track[1:] != tracks.track[:-1]))
    if first.all():
        return tracks
    rows = np.flatnonzero(~(first & np.append(first[1:], True)))
    group = np.cumsum(first[rows]) - 1
    starts = rows[first[rows]]
    points, detour = tracks.space.embed(tracks.coordinates[rows]), np.zeros(len(rows))
    single = np.ones(len(first) + 1, bool)
    single[rows], single[-1] = False, False
    for beside in (starts - 1, starts + np.bincount(group)):
        trusted = (single[beside] & (tracks.track[beside % len(first)] == tracks.track[starts]))[group]
        neighbours = tracks.space.embed(tracks.coordinates[beside[group][trusted]])
        detour[trusted] += tracks.space.distance(points[trusted], neighbours)
    rows = rows[np.lexsort((*points.T, detour, group))]
    follows = np.append(False, np.diff(group) == 0)
    differs = follows & np.append(False, np.diff(tracks.coordinates[rows], axis=0).any(axis=1))
    _check_conflicts(tracks, rows, differs)
    kept = np.ones(len(first), bool)
    kept[rows[follows]] = False
    source = tracks.source.dropping("repeated fixes", (follows & ~differs).sum())
    source = source.dropping("fixes that conflict with another at the same time", differs.sum())
    return replace(select_fixes(tracks, kept), source=source)


def _check_conflicts(tracks: Tracks, rows: Ints, differs: Bools) -> None:
    if differs.sum() > 0.3 * len(tracks.time):
        row = rows[differs.argmax()]
        raise TrajcohError(
            f"{differs.sum():,} of the {len(tracks.time):,} fixes put a track in two places at once, such as "
            f"{str(tracks.ids[tracks.track[row]])!r} at {time_text(tracks.time[row], tracks.dated)}. Check that --id "
            "names the tracks, that --time gives the whole time, and that the files or sheets are of one experiment."
        )
