"""When leaving fixes out, or reordering them, could change the answer and so deserves a warning."""

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.tracks.table import Alert

# A loss matters if it takes this share of all fixes, or this share of any one track's.
HEAVY_OVERALL = 0.05
HEAVY_IN_TRACK = 0.5

HOUR = 3600
WEEK = 7 * 24 * HOUR
# Clocks go back in these months, in the small hours of a Sunday. Unix time began 71 hours before a Saturday's 23:00.
AUTUMN_MONTHS = (3, 4, 9, 10, 11)
NIGHT_START = 71 * HOUR
NIGHT_LENGTH = 5 * HOUR


def heavy_loss(
    kind: str, deed: str, ids: pd.Index, track: Ints, time: Floats, lost: Ints, share: float = HEAVY_OVERALL
) -> tuple[Alert, ...]:
    """An alert for the rows `lost`: for all if they pass `share` of the fixes, or else for tracks that lose most."""
    if 0 < len(lost) <= share * len(time):
        sizes = np.bincount(track[track >= 0], minlength=len(ids))
        losses = np.bincount(track[lost], minlength=len(ids))
        is_gutted = losses >= HEAVY_IN_TRACK * sizes
        lost = lost[is_gutted[track[lost]]]
    if not len(lost):
        return ()
    return (Alert(kind, deed, ids, track[lost], time[lost]),)


def clock_changes(ids: pd.Index, track: Ints, time: Floats, x: Floats, usable: Bools) -> tuple[Alert, ...]:
    """An alert if times, in the order of the input, run through an hour twice as summer time ends."""
    rows = np.flatnonzero(usable)
    rows = rows[(time[rows] - NIGHT_START) % WEEK < NIGHT_LENGTH]
    rows = rows[np.argsort(track[rows], kind="stable")]
    steps = np.diff(time[rows])
    is_leg = (np.diff(track[rows]) == 0) & (np.abs(steps) < NIGHT_LENGTH)
    goes_back = is_leg & (steps <= 0) & (steps >= -HOUR) & (np.diff(x[rows]) != 0)
    turns = rows[1:][goes_back]

    months = time[turns].astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    nights = (time[turns] - NIGHT_START) // WEEK
    # A clock goes back once in a night. Rows that are merely out of order do so again and again.
    is_repeated = pd.DataFrame({"track": track[turns], "night": nights}).duplicated(keep=False).to_numpy()
    turns = turns[np.isin(months, AUTUMN_MONTHS) & ~is_repeated]
    if len(turns) <= np.count_nonzero(is_repeated):
        return ()
    deed = (
        "ran through an hour twice, as when clocks go back at the end of summer time. If these are local times, all "
        "later ones are an hour out: convert them to UTC."
    )
    return (Alert("clock change", deed, ids, track[turns], time[turns]),)
