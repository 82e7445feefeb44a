"""Windows in currents share no tracks, so a window's particles are labelled by the outlines of the one before."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from trajcoh.currents.carrier import Carrier
from trajcoh.tracks.times import parse_time
from trajcoh.windows.linking import Window


def with_earlier_labels(windows: list[Window], carrier: Carrier) -> list[Window]:
    later_windows = [
        replace(later, earlier_labels=_earlier_labels(earlier, later, carrier)) for earlier, later in pairwise(windows)
    ]
    return [windows[0], *later_windows]


def _earlier_labels(earlier: Window, later: Window, carrier: Carrier) -> pd.Series:
    """Carry the later window's particles to the nearest time that the earlier one has outlines for."""
    assert later.starts is not None
    release = later.times[0]
    nearest = earlier.times[np.argmin(abs(earlier.times - release))]
    times = np.array([parse_time("time", time, carrier.record.dated) for time in (release, nearest)])
    (paths,) = carrier.paths([carrier.space.embed(later.starts)], times)

    outlines = earlier.tables.outlines
    outlines = outlines[outlines["time"] == nearest]
    points = shapely.points(carrier.space.coordinates(paths[-1]))
    outline, particle = shapely.STRtree(points).query(outlines.geometry.to_numpy(), predicate="contains")
    labels = np.zeros(len(points), np.int64)
    labels[particle] = outlines["set"].to_numpy()[outline]
    return pd.Series(labels, later.tables.labels.index)
