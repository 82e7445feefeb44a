"""Whether an array has time on its first axis, where the tracks belong."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajcoh.base.arrays import Floats

# Time seems to run along the first axis if steps along it are under this share of those along the second.
SHORTER = 0.5
# Steps are measured on this many entries of each axis.
SAMPLED = 300
# Fewer points than this form a grid by chance.
SMALLEST_GRID = 9


def axis_warnings(array: NDArray[Any], ids: object, times: object) -> list[str]:
    """A warning if an array that should be (track, time, dimension) looks like (time, track, dimension)."""
    n_tracks, n_times, _ = array.shape
    lengths_settle_it = n_tracks != n_times and (ids is not None or times is not None)
    if lengths_settle_it or min(n_tracks, n_times) < 2 or not _time_seems_first(array):
        return []
    return [
        f"The array was read as {n_tracks:,} tracks at {n_times:,} times, but time seems to run along its first axis. "
        "If so, give array.swapaxes(0, 1). If not, give `time` its values."
    ]


def _time_seems_first(array: NDArray[Any]) -> bool:
    # Particles that start on a grid are close to their neighbours, so their steps would mislead.
    if _is_grid(array[:, 0]):
        return False
    if _is_grid(array[0]):
        return True
    corner = np.ma.filled(array[:SAMPLED, :SAMPLED].astype(float), np.nan)
    return _usual_step(corner, axis=0) < SHORTER * _usual_step(corner, axis=1)


def _is_grid(points: NDArray[Any]) -> bool:
    """Whether the points fill at least half of a lattice of two or more dimensions."""
    levels = [len(np.unique(values)) for values in points.T]
    varying = [count for count in levels if count > 1]
    distinct = len(np.unique(points, axis=0)) if len(varying) > 1 else 0
    return distinct >= SMALLEST_GRID and math.prod(varying) <= 2 * distinct


def _usual_step(positions: Floats, axis: int) -> float:
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.linalg.norm(np.diff(positions, axis=axis), axis=2)
    known = steps[np.isfinite(steps)]
    return float(np.median(known)) if len(known) else math.nan
