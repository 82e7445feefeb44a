"""Carry particles through a record, holding only the part of it that they can reach, at the few times in hand."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from trajcoh.base.arrays import Floats, Ints, quantile
from trajcoh.base.errors import check_choice
from trajcoh.base.threads import thread_count, threaded
from trajcoh.currents.field import AFLOAT, DEGREES_PER_METRE, LAST_LATITUDE, STENCIL_SIZES, Axis, Field, carry, fates_at
from trajcoh.currents.record import Record

# A cubic stencil reaches two nodes beyond a cell. One more is to spare.
STENCIL_REACH = 3
# The part in hand is this many times as much wider than the particles as it must be, so that it lasts a while.
ROOM = 2
# In a step, a particle crosses at most so many cells, and a vortex turns through at most this angle.
# The steps then err far less than the interpolation does.
MOST_CELLS = 2.5
MOST_RADIANS = 0.6
# That holds at this percentile of the nodes. The very quickest may be bad vectors.
BRISK_PERCENTILE = 99.9
# Fewer particles are not worth a thread of their own.
FEWEST_FOR_A_THREAD = 1000


class Advection:
    """Places are (n, 2), in the coordinates of the record's axes."""

    def __init__(self, record: Record, interpolation: str) -> None:
        check_choice("interpolation", interpolation, STENCIL_SIZES)
        self.record = record
        self.size = STENCIL_SIZES[interpolation]
        self._shape = np.array([len(record.x), len(record.y)])
        # The nodes in hand run from `_low` up to `_high` along x and y.
        self._low = np.zeros(2, int)
        self._high = np.zeros(2, int)
        self._frames: dict[int, Floats] = {}
        self._top_rates: dict[int, Floats] = {}
        self._step_rates: dict[int, float] = {}

    def fates_at(self, points: Floats, time: float) -> Ints:
        """What would become of particles released at the `points`."""
        return fates_at(self._field(points, time, time), np.ascontiguousarray(points, float), time)

    def follow(self, starts: Floats, times: Floats) -> Iterator[tuple[Floats, Ints]]:
        """The places, NaN once a particle has ended, and the fates (n,), at each of the rising or falling `times`."""
        points = np.array(starts, float, order="C")
        fates = self.fates_at(points, times[0])
        yield points.copy(), fates
        for start, end in pairwise(times):
            for leg_start, leg_end in pairwise(self._stops(start, end)):
                self._carry(points, fates, leg_start, leg_end)
            yield np.where((fates == AFLOAT)[:, None], points, np.nan), fates

    def _stops(self, start: float, end: float) -> list[float]:
        """The two times, and the record's times between them, at which the stencil in time changes."""
        times = self.record.times
        between = times[(times > min(start, end)) & (times < max(start, end))]
        return sorted([start, *between, end], reverse=bool(end < start))

    def _carry(self, points: Floats, fates: Ints, start: float, end: float) -> None:
        afloat = points.compress(fates == AFLOAT, axis=0)
        if not len(afloat):
            return
        field = self._field(afloat, start, end)
        step_rate = max(self._step_rates[row] for row in self._frames)
        step_count = max(math.ceil(abs(end - start) * step_rate), 1)
        times = np.linspace(start, end, step_count + 1)
        share = max(math.ceil(len(points) / thread_count()), FEWEST_FOR_A_THREAD)

        def carry_share(first: int) -> None:
            carry(field, points[first : first + share], fates[first : first + share], times)

        list(threaded(carry_share, range(0, len(points), share)))

    def _field(self, points: Floats, start: float, end: float) -> Field:
        """All that particles at the `points` can need between two times, which no time of the record parts."""
        record = self.record
        rows = self._rows_at((start + end) / 2)
        # Only the corners of the box round the particles matter.
        columns = np.searchsorted(record.x, [np.fmin.reduce(points[:, 0]), np.fmax.reduce(points[:, 0])])
        lines = np.searchsorted(record.y, [np.fmin.reduce(points[:, 1]), np.fmax.reduce(points[:, 1])])
        nodes = np.column_stack([columns, lines])
        reach = np.full(2, STENCIL_REACH)
        while True:
            self._cover(nodes, reach)
            self._load(rows)
            top_rates = np.max([self._top_rates[row] for row in rows], axis=0)
            needed = STENCIL_REACH + np.ceil(np.minimum(top_rates * abs(end - start), self._shape)).astype(int)
            if (needed <= reach).all():
                break
            reach = np.maximum(reach, needed)

        x, y = self._axes()
        velocities = np.stack([self._frames[row] for row in rows])
        west = np.nan
        if record.wraps and len(x) == len(record.x):
            west = float(x[0])
            columns = np.arange(-STENCIL_REACH, len(x) + STENCIL_REACH)
            x = x.take(columns, mode="wrap") + 360 * (columns // len(x))
            velocities = velocities.take(columns, axis=2, mode="wrap")
        axes = Axis.of(record.times[rows]), Axis.of(y), Axis.of(x)
        return Field(*axes, np.ascontiguousarray(velocities), self._widths(y), record.geographic, west, self.size == 4)

    def _widths(self, y: Floats) -> Floats:
        return np.cos(np.radians(y)) if self.record.geographic else np.ones(len(y))

    def _rows_at(self, time: float) -> list[int]:
        """The frames in the stencil of a time."""
        count = len(self.record.times)
        size = self.size if count >= self.size else 2
        first = int(np.searchsorted(self.record.times, time)) - size // 2
        first = min(max(first, 0), count - size)
        return list(range(first, first + size))

    def _axes(self) -> tuple[Floats, Floats]:
        x = self.record.x[self._low[0] : self._high[0]]
        y = self.record.y[self._low[1] : self._high[1]]
        return np.array(x, float), np.array(y, float)

    def _cover(self, nodes: Ints, reach: Ints) -> None:
        """Take another part of the grid in hand, if this one does not extend `reach` (2,) beyond the `nodes`."""
        low, high = self._bounds(nodes, reach)
        if (self._low <= low).all() and (high <= self._high).all():
            return
        self._low, self._high = self._bounds(nodes, ROOM * reach)
        self._frames = {}

    def _bounds(self, nodes: Ints, reach: Ints) -> tuple[Ints, Ints]:
        low = np.maximum(nodes.min(axis=0) - reach, 0)
        high = np.minimum(nodes.max(axis=0) + reach, self._shape)
        meets_seam = low[0] == 0 or high[0] == self._shape[0]
        if self.record.wraps and meets_seam:
            low[0] = 0
            high[0] = self._shape[0]
        return low, high

    def _load(self, rows: list[int]) -> None:
        """Read the frames that are not in hand, and let go of the others."""
        self._frames = {row: self._frames[row] for row in rows if row in self._frames}
        for row in set(rows) - set(self._frames):
            frame = self.record.frame(row, slice(self._low[0], self._high[0]), slice(self._low[1], self._high[1]))
            self._frames[row] = frame * (DEGREES_PER_METRE if self.record.geographic else 1.0)
            across, up = self._rates(self._frames[row])
            self._top_rates[row] = np.array([np.fmax.reduce(abs(rate), None, initial=0.0) for rate in (across, up)])
            self._step_rates[row] = _step_rate(across, up)

    def _rates(self, frame: Floats) -> tuple[Floats, Floats]:
        """The cells crossed in unit time along x and along y, at each node."""
        x, y = self._axes()
        widths = self._widths(y.clip(-LAST_LATITUDE, LAST_LATITUDE))
        return frame[..., 0] / np.outer(widths, np.gradient(x)), frame[..., 1] / np.gradient(y)[:, None]


def _step_rate(across: Floats, up: Floats) -> float:
    """The steps needed in unit time, given the cells (y, x) that are crossed along each axis."""
    speeds = np.maximum(abs(across), abs(up))
    # The flow turns or stretches at about the size of the eigenvalues of its gradient: √|det| if it keeps area.
    across_by_y, across_by_x = np.gradient(across)
    up_by_y, up_by_x = np.gradient(up)
    turning = np.sqrt(abs(across_by_x * up_by_y - across_by_y * up_by_x))
    needed = np.fmax(speeds / MOST_CELLS, turning / MOST_RADIANS)
    needed = needed[~np.isnan(needed)]
    return quantile(needed, BRISK_PERCENTILE / 100) if len(needed) else 0.0
