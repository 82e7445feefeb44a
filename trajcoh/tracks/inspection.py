"""What a set of tracks holds, before any analysis."""

from typing import Any

import numpy as np

from trajcoh.base.errors import TrajcohError
from trajcoh.tracks.clock import study_sampling
from trajcoh.tracks.table import Tracks, extent_of
from trajcoh.tracks.times import plain_duration, plain_time
from trajcoh.tracks.window import choose_times


def inspect(tracks: Tracks) -> dict[str, Any]:
    sampling, dated = study_sampling(tracks), tracks.dated
    moments = np.unique(np.linspace(tracks.time.min(), tracks.time.max(), 60))
    try:
        times, step, _ = choose_times(sampling, dated, None, None, None)
        window = {
            "start": plain_time(times[0], dated),
            "end": plain_time(times[-1], dated),
            "step": plain_duration(step, dated),
        }
    except TrajcohError:
        window = None
    return {
        "tracks": len(tracks),
        **(tracks.source.extent or extent_of(tracks)),
        "geographic": tracks.geographic,
        "dims": tracks.dims,
        "crs": tracks.source.crs,
        "columns": tracks.source.columns,
        "interval": plain_duration(sampling.interval, dated),
        "shared_clock": sampling.clock is not None,
        "alive": [
            {"time": plain_time(time, dated), "tracks": int(count)}
            for time, count in zip(moments, sampling.alive(moments), strict=True)
        ],
        "suggested_window": window,
        "dropped": tracks.dropped,
        "warnings": tracks.warnings,
    }
