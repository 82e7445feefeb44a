"""Release particles, and store their paths at the times that are asked for."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints, corners_of
from trajcoh.base.cluster import spread
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import quietly, steps
from trajcoh.base.store import ArrayStore, DiskStore
from trajcoh.base.wording import counted, option
from trajcoh.currents.advection import Advection
from trajcoh.currents.field import AFLOAT, AGROUND, AT_POLE, OFF_GRID
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.record import Record, coverage, from_grid
from trajcoh.tracks.times import Duration, Time, parse_duration, parse_time, time_text
from trajcoh.tracks.window import MOST_TIMES, round_steps

# One more fate. A particle has stalled if its last leg is under this share of a cell.
STALLED = AT_POLE + 1
STALLED_LEG = 1e-6
# A task advects about this many positions.
POSITIONS_IN_A_TASK = 5_000_000

FILLED_HOLES = "The currents have small holes, which were filled from the nodes round them."
ENDINGS = {
    AGROUND: "reached land or a hole in the data, and ended there.",
    OFF_GRID: "left the grid, and ended there.",
    AT_POLE: "came within a degree of a pole, and ended there.",
    STALLED: "came to a stop. If the file stores its land as zeros, set those to NaN.",
}

# The default step of tracks gives at most this many intervals: enough to count twenty turns of an eddy.
RELEASED_INTERVALS = 100
# Times within this share of a step, or of the record, are the same but for rounding.
ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Paths:
    """What became of n particles, whose coordinates (t, n, 2) are stored as "paths", with NaN once they have ended.

    Attributes
    ----------
    times : (t,) rising
    firsts, lasts : (n,) the rows of each one's first and last position
    corners : (2, 2) those of the box round them all, on the grid's axes
    """

    times: Floats
    firsts: Ints
    lasts: Ints
    corners: Floats
    endings: list[str]
    has_filled: bool

    @property
    def warnings(self) -> list[str]:
        return [FILLED_HOLES, *self.endings] if self.has_filled else self.endings


def follow(flow_map: FlowMap, starts: Floats, times: Floats, store: ArrayStore) -> Paths:
    """Carry particles from `starts` (n, 2), on the grid's axes. The `times` fall if they run backwards."""
    record = flow_map.record
    if not (Advection(flow_map).fates_at(starts, times[0]) == AFLOAT).any():
        raise TrajcohError(f"Every seed is on land, or outside the grid ({coverage(record)}).")
    store.reserve("paths", (len(times), len(starts), 2), np.float64)
    size = max(POSITIONS_IN_A_TASK // len(times), 1)
    parts = [(first, starts[first : first + size]) for first in range(0, len(starts), size)]
    follow_part = partial(_follow_part, flow_map, times, store)
    if isinstance(store, DiskStore):
        outcomes = list(steps("Advecting", quietly(spread(follow_part, parts, threads=False)), len(parts)))
    else:  # No worker could write to it.
        outcomes = [follow_part(*part) for part in parts]
    fates, lives, corners, has_filled = (np.concatenate(arrays) for arrays in zip(*outcomes, strict=True))
    firsts = np.zeros_like(lives) if times[0] < times[-1] else len(times) - lives
    box = np.array([np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)])
    return Paths(np.sort(times), firsts, firsts + lives - 1, box, _ending_warnings(fates), bool(has_filled.any()))


def _follow_part(
    flow_map: FlowMap, times: Floats, store: ArrayStore, first: int, starts: Floats
) -> tuple[Ints, Ints, Floats, Bools]:
    """Store the particles numbered from `first`.

    Return their fates, their numbers of positions, their corners, and whether holes were filled for them.
    """
    record = flow_map.record
    advection = Advection(flow_map)
    moves = advection.follow(starts, times)
    lives = np.zeros(len(starts), int)
    corners: list[Floats] = []
    earlier = latest = starts
    for row, move in zip(np.argsort(times), steps("Advecting", moves, len(times)), strict=True):
        earlier = latest
        latest, fates = move
        lives += np.isfinite(latest[:, 0])
        corners.extend(corners_of(latest))
        store.write("paths", (row, first), from_grid(record, latest))
    fates[np.hypot(*(latest - earlier).T) < STALLED_LEG * np.diff(record.x).min()] = STALLED
    return fates, lives, np.array(corners), np.array([advection.has_filled])


def _ending_warnings(fates: Ints) -> list[str]:
    counts = np.bincount(fates, minlength=max(ENDINGS) + 1)
    return [
        f"{counted(int(counts[fate]), 'particle')} of {len(fates):,} {ending}"
        for fate, ending in ENDINGS.items()
        if counts[fate]
    ]


def checked_time(record: Record, name: str, value: Time) -> float:
    """The option `name` as a time within the record."""
    time = parse_time(name, value, record.dated)
    first, last = record.times[[0, -1]]
    slack = ROUNDING * (last - first)
    if not first - slack <= time <= last + slack:
        raise TrajcohError(
            f"{option(name)} is {time_text(time, record.dated)}, and the currents run from "
            f"{time_text(first, record.dated)} to {time_text(last, record.dated)}. Give a time within that."
        )
    return time


def output_times(record: Record, start: Time | None, end: Time | None, step: Duration | None, intervals: int) -> Floats:
    """From the release to the end, both included. They fall if the end is earlier."""
    first = float(record.times[0]) if start is None else checked_time(record, "start", start)
    last = float(record.times[-1]) if end is None else checked_time(record, "end", end)
    span = abs(last - first)
    if span == 0:
        raise TrajcohError(f"The particles would end as they start. Give another {option('start')} or {option('end')}.")

    if step is None:
        interval = float(round_steps(span / intervals * (1 - ROUNDING), record.dated)[0])
    else:
        interval = parse_duration("step", step, record.dated)
    count = math.ceil(span / interval - ROUNDING)
    if count > MOST_TIMES:
        raise TrajcohError(
            f"That gives {count:,} times, and the limit is {MOST_TIMES:,}. Give a longer {option('step')}."
        )
    return np.append(first + math.copysign(interval, last - first) * np.arange(count), last)
