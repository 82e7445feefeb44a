"""Windows in currents share no tracks, so a window's particles are labelled by the outlines of the one before."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from trajcoh.currents.flow_map import FlowMap
from trajcoh.tracks.times import parse_time
from trajcoh.windows.linking import Window


def with_earlier_labels(windows: list[Window], flow_map: FlowMap) -> list[Window]:
    later_windows = [
        replace(later, earlier_labels=_earlier_labels(earlier, later, flow_map)) for earlier, later in pairwise(windows)
    ]
    return [windows[0], *later_windows]


def _earlier_labels(earlier: Window, later: Window, flow_map: FlowMap) -> pd.Series:
    """Carry the later window's particles to the nearest time that the earlier one has outlines for."""
    assert later.starts is not None
    release = later.times[0]
    nearest = earlier.times[np.argmin(abs(earlier.times - release))]
    times = np.array([parse_time("time", time, flow_map.record.dated) for time in (release, nearest)])
    (paths,) = flow_map.paths([flow_map.space.embed(later.starts)], times)

    outlines = earlier.tables.outlines
    outlines = outlines[outlines["time"] == nearest]
    points = shapely.points(flow_map.space.coordinates(paths[-1]))
    outline, particle = shapely.STRtree(points).query(outlines.geometry.to_numpy(), predicate="contains")
    labels = np.zeros(len(points), np.int64)
    labels[particle] = outlines["set"].to_numpy()[outline]
    return pd.Series(labels, later.tables.labels.index)
