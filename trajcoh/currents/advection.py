"""Carry particles through a record, holding only the part of it that they can reach, at the few times in hand."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from trajcoh.base.arrays import Floats, Ints, corners_of
from trajcoh.base.threads import thread_count, threaded
from trajcoh.currents.field import AFLOAT, Field, carry, fates_at, node_rates, step_rate
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.nodes import Nodes
from trajcoh.currents.record import NodeBox, from_grid, to_grid

# The part in hand is this many times as much wider than the particles as it must be, so that it lasts a while.
ROOM = 2
# Fewer particles are not worth a thread of their own.
FEWEST_FOR_A_THREAD = 1000

# From coordinates (n, d) at the first of some times (t,), it gives those (t, n, d) at them all. NaN means ended.
Carrier = Callable[[Floats, Floats], Floats]


class Advection:
    """Places are (n, 2), in the coordinates of the record's axes. Along one that wraps, they stay in its first lap."""

    def __init__(self, flow_map: FlowMap, over_islets: bool = False) -> None:
        self.flow_map = flow_map
        self.record = flow_map.record
        self.over_islets = over_islets
        self.has_filled = False
        self._box = NodeBox(0, 0, 0, 0)
        self._frames: dict[int, Nodes] = {}
        # By frame: the most cells that are crossed in unit time along x and along y, and the steps needed.
        self._rates: dict[int, Floats] = {}
        self._field: Field | None = None

    def fates_at(self, points: Floats, time: float) -> Ints:
        """What would become of particles released at the `points`."""
        points = self._wrapped(points)
        return fates_at(self.field(points, time, time), points, time)

    def follow(self, starts: Floats, times: Floats) -> Iterator[tuple[Floats, Ints]]:
        """The places, NaN once a particle has ended, and the fates (n,), at each of the rising or falling `times`."""
        points = self._wrapped(starts)
        fates = self.fates_at(points, times[0])
        yield points, fates
        points = np.where((fates == AFLOAT)[:, None], points, np.nan)
        for start, end in pairwise(times):
            for leg_start, leg_end in pairwise(self._stops(start, end)):
                points = self._carry(points, fates, leg_start, leg_end)
            yield points, fates

    def _wrapped(self, points: Floats) -> Floats:
        points = np.array(points, float, order="C")
        for axis in np.flatnonzero(self.record.periods).tolist():
            origin = self.record.nodes(axis, np.array(0))
            points[:, axis] = origin + (points[:, axis] - origin) % self.record.periods[axis]
        return points

    def _stops(self, start: float, end: float) -> list[float]:
        """The two times, and the record's times between them, at which the frames in hand change."""
        times = self.record.times
        between = times[(times > min(start, end)) & (times < max(start, end))]
        return sorted([start, *between, end], reverse=bool(end < start))

    def _carry(self, points: Floats, fates: Ints, start: float, end: float) -> Floats:
        if not (fates == AFLOAT).any():
            return points
        field = self.field(points, start, end)
        laps = np.max([rates[:2] for rates in self._rates.values()], axis=0) * abs(end - start) / self.record.shape
        if (laps[self.record.periods > 0] > 1).any():  # The field reaches only one lap beyond the particles.
            middle = (start + end) / 2
            return self._carry(self._carry(points, fates, start, middle), fates, middle, end)
        rate = max(rates[2] for rates in self._rates.values())
        size = max(math.ceil(len(points) / thread_count()), FEWEST_FOR_A_THREAD)

        def carry_share(first: int) -> Floats:
            share = slice(first, first + size)
            return np.asarray(carry(field, points[share], fates[share], np.array([start, end], float), rate)[-1])

        return self._wrapped(np.concatenate(list(threaded(carry_share, range(0, len(points), size)))))

    def field(self, points: Floats, start: float, end: float) -> Field:
        """All that particles at the `points` can need between two times, which no time of the record parts."""
        _, rows = self.flow_map.rows_between(start, end)
        corners = np.nan_to_num(corners_of(points))
        reach = np.ones(2, int)
        while True:
            if not self._box.holds(self.record.box_round(corners, reach)):
                self._box = self.record.box_round(corners, ROOM * reach)
                self._frames = {}
                self._rates = {}
                self._field = None
            field = self._load(rows, start, end)
            cells = np.max([rates[:2] for rates in self._rates.values()], axis=0) * abs(end - start)
            needed = 1 + np.ceil(np.minimum(cells, self.record.shape)).astype(int)
            if (needed <= reach).all():
                break
            reach = np.maximum(reach, needed)
        self.has_filled |= field.has_filled
        return field.over_islets() if self.over_islets else field

    def _load(self, rows: range, start: float, end: float) -> Field:
        """Read the frames that are not in hand, and let go of the others."""
        if self._field is not None and _serves(self._field, start, end):
            return self._field
        self._frames = {row: self._frames.get(row) or self.flow_map.nodes(row, self._box) for row in rows}
        self._rates = {row: self._rates[row] for row in rows if row in self._rates}
        field = self._field = self.flow_map.field(self._box, start, end, list(self._frames.values()))
        for index, row in enumerate(rows):
            if row not in self._rates:
                across, up = node_rates(field._replace(values=field.values[index : index + 1]))
                top_rates = [np.fmax.reduce(abs(rates), None, initial=0.0) for rates in (across, up)]
                self._rates[row] = np.array([*top_rates, step_rate(across, up)])
        return field


def paths_in(flow_map: FlowMap, coordinates: Floats, times: Floats) -> Floats:
    """With a flow map given, this is a `Carrier`."""
    moves = Advection(flow_map).follow(to_grid(flow_map.record, coordinates), times)
    return np.array([from_grid(flow_map.record, places) for places, _ in moves])


def _serves(field: Field, start: float, end: float) -> bool:
    first, last = field.times[[0, -1]]
    return bool(first <= min(start, end) and max(start, end) <= last)
