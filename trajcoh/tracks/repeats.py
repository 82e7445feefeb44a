"""Several fixes of one track at one time."""

from dataclasses import replace

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.tracks.losses import heavy_loss
from trajcoh.tracks.table import TrackTable, select_fixes
from trajcoh.tracks.times import time_text

# If more of the fixes than this conflict, the columns were misread or the files do not belong together.
MOST_CONFLICTING = 0.3
# Receivers do report a few fixes twice over. More than this share is warned of.
FEW_CONFLICTING = 0.01


def without_repeats(tracks: TrackTable) -> TrackTable:
    """Keep one fix for each track and time: of those that conflict, the one nearest the fixes either side."""
    same_as_next = (tracks.time[1:] == tracks.time[:-1]) & (tracks.track[1:] == tracks.track[:-1])
    if not same_as_next.any():
        return tracks
    same_as_previous = np.append(False, same_as_next)
    is_repeated = same_as_previous | np.append(same_as_next, False)

    # A group is the fixes of one track at one time.
    rows = np.flatnonzero(is_repeated)
    is_later_in_group = same_as_previous[rows]
    group = np.cumsum(~is_later_in_group) - 1
    points = tracks.space.embed(tracks.coordinates[rows])
    detours = _detours(tracks, rows, group, points, is_repeated)
    # The best of each group comes first. Ties go by position, so that the order of the file does not matter.
    rows = rows[np.lexsort((*points.T, detours, group))]

    has_moved = np.append(False, np.diff(tracks.coordinates[rows], axis=0).any(axis=1))
    conflicts = rows[is_later_in_group & has_moved]
    duplicates = rows[is_later_in_group & ~has_moved]
    _check_conflicts(tracks, conflicts)

    kept = np.ones(len(tracks.time), bool)
    kept[rows[is_later_in_group]] = False
    source = tracks.source.dropping("repeated fixes", len(duplicates))
    source = source.dropping("fixes that conflict with another at the same time", len(conflicts))
    deed = (
        "had fixes that conflict, in two places at once, and only one of each was kept. Recordings may share ids, or "
        f"the times may be rounded or local. {_how_to_part(tracks)}"
    )
    alerts = heavy_loss("conflicts", deed, tracks.ids, tracks.track, tracks.time, conflicts, FEW_CONFLICTING)
    return replace(select_fixes(tracks, kept), source=source, alerts=tracks.alerts + alerts)


def _how_to_part(tracks: TrackTable) -> str:
    column = tracks.source.columns.get("id")
    if column is None:
        return f"Without {option('id')}, each file is one track."
    return f"An id can join several columns, or the file's name, as in {option('id', f'file+{column}')}."


def _detours(tracks: TrackTable, rows: Ints, group: Ints, points: Floats, is_repeated: Bools) -> Floats:
    """How far each of the `rows` is from its track's fixes before and after, where those are not in doubt."""
    first_rows = rows[np.searchsorted(group, group)]
    rows_before = first_rows - 1
    rows_after = first_rows + np.bincount(group)[group]

    detours = np.zeros(len(rows))
    for beside in (rows_before, rows_after):
        exists = (beside >= 0) & (beside < len(tracks.time))
        beside = np.where(exists, beside, 0)
        trusted = exists & ~is_repeated[beside] & (tracks.track[beside] == tracks.track[rows])
        neighbours = tracks.space.embed(tracks.coordinates[beside[trusted]])
        detours[trusted] += tracks.space.distance(points[trusted], neighbours)
    return detours


def _check_conflicts(tracks: TrackTable, conflicts: Ints) -> None:
    if len(conflicts) <= MOST_CONFLICTING * len(tracks.time):
        return
    name = str(tracks.ids[tracks.track[conflicts[0]]])
    time = time_text(tracks.time[conflicts[0]], tracks.dated)
    raise TrajcohError(
        f"{len(conflicts):,} of the {len(tracks.time):,} fixes put a track in two places at once, such as {name!r} at "
        f"{time}. Check that {option('id')} names the tracks, that {option('time')} gives the whole time, and that "
        f"the files or sheets are of one experiment. {_how_to_part(tracks)}"
    )
