"""From raw fixes to clean tracks, counting all that is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.space import Space
from trajcoh.tracks.table import Source, Tracks, select_fixes


def clean(
    ids: pd.Index, track: Ints, time: Floats, coordinates: Floats, space: Space, dated: bool, source: Source
) -> Tracks:
    """Sort fixes and drop the unusable ones. `track` indexes the sorted `ids`, with -1 for none."""
    faults = {
        "fixes without a track id": track < 0,
        "fixes without a time": ~np.isfinite(time),
        "fixes without a position": ~np.isfinite(coordinates).all(axis=1),
    }
    if space.curved:
        lon, lat = coordinates.T
        faults["fixes at impossible positions"] = (np.abs(lat) > 90) | (np.abs(lon) > 360)
    bad = np.zeros(len(time), bool)
    for reason, fault in faults.items():
        source = source.dropping(reason, np.count_nonzero(fault & ~bad))
        bad |= fault
    if bad.all():
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in source.dropped.items())
        raise TrajcohError(
            f"The input holds no usable fixes ({reasons or 'it has no rows'}). "
            "Check the file, and the columns (--id, --time, --x, --y)."
        )
    rows = np.flatnonzero(~bad)
    rows = rows[np.lexsort((time[rows], track[rows]))]
    coordinates = coordinates[rows]
    if space.curved:
        coordinates[:, 0] -= 360 * np.round(coordinates[:, 0] / 360)
    return _without_repeats(Tracks(ids, track[rows].astype(np.int32), time[rows], coordinates, space, dated, source))


def _without_repeats(tracks: Tracks) -> Tracks:
    first = np.append(True, (np.diff(tracks.track) != 0) | (np.diff(tracks.time) != 0))
    source = tracks.source.dropping("repeated fixes", (~first).sum())
    return replace(select_fixes(tracks, first), source=source)
