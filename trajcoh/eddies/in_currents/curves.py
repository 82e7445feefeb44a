"""Closed curves round a core, carried by the currents, and the tests that the outline of an eddy must pass.

A curve is given at the middle time, when it is roundest, and is carried both ways from there. It is given by its radii
along even rays from a centre, on the flat map there. The rays follow each other in the sense in which the core turns.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.jit import compiled, inlined
from trajcoh.currents.field import AGROUND, Field, carry, node_rates, step_rate
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.record import cell_sizes, local_maps
from trajcoh.eddies.in_currents.cores import Core
from trajcoh.geometry.rings import circle_ratio
from trajcoh.geometry.space import TURN
from trajcoh.laplacian.settings import time_weights
from trajcoh.validation.verdicts import MOST_FOLDING

# A curve is looked at at least so many times, and so many in each turn of the core, which leaves no turn unseen.
FEWEST_LOOKS = 25
LOOKS_PER_TURN = 5
# The currents in hand reach this many times as far from the core as the curves start.
ROOM = 1.6

# An outline makes no filaments if its mapped ratio is at most this. Drawing it moves the ratio by under the margin.
MOST_RATIO = 1.25
RATIO_MARGIN = 0.01
# A mean lets in water that is a sliver at either end. So the ratio is at no time over this.
WORST_RATIO = 1.45
# Quiet water stays round too. So the outline itself must go this often round the core.
LEAST_TURNS = 0.25


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The currents round a core, as far as `reach` from it.

    Attributes
    ----------
    times, weights : (t,) when curves are looked at, and each time's share in a mean
    maps : (t, 2, 2) the `local_maps` at the core
    sense : 1 if it turns anticlockwise, and otherwise −1
    cell : the size of the grid's cells there
    """

    field: Field
    times: Floats
    weights: Floats
    maps: Floats
    sense: int
    step_rate: float
    reach: float
    cell: float

    @classmethod
    def of(cls, flow_map: FlowMap, core: Core, start: float, end: float, reach: float) -> "Surroundings":
        record = flow_map.record
        count = max(FEWEST_LOOKS, math.ceil(LOOKS_PER_TURN * abs(core.turns))) | 1
        times = np.linspace(start, end, count)
        path = np.column_stack(
            [np.interp(times, np.linspace(start, end, len(core.path)), axis) for axis in core.path.T]
        )
        maps = local_maps(record, path)
        room = ROOM * reach * np.linalg.norm(np.linalg.inv(maps), axis=2)
        field = flow_map.field(record.box_round(np.vstack([path - room, path + room]), 1), start, end)
        cell = cell_sizes(record, core.path[:1])[0]
        # Each frame must be felt, however slow the flow.
        rate = max(step_rate(*node_rates(field)), (len(field.times) - 1) / np.ptp(field.times))
        return cls(field, times, time_weights(times, "trapezoid"), maps, int(np.sign(core.turns)), rate, reach, cell)

    @property
    def middle(self) -> int:
        return len(self.times) // 2

    def places(self, centre: Floats, radii: Floats) -> Floats:
        """The vertices (..., r, 2), on the grid's axes, of the curves with `radii` (..., r) about a `centre` (2,)."""
        return np.asarray(
            centre + (radii[..., None] * self.rays(radii.shape[-1])) @ np.linalg.inv(self.maps[self.middle]).T
        )

    def paths(self, field: Field, places: Floats, times: Floats) -> tuple[Floats, Ints]:
        """The paths (t, n, 2) through `places` (n, 2) at the middle time, and their fates (n,)."""
        middle = self.times[self.middle]
        fates = np.zeros((2, len(places)), np.int8)
        before = carry(field, places, fates[0], np.append(middle, times[times < middle][::-1]), self.step_rate)
        after = carry(field, places, fates[1], np.append(middle, times[times >= middle]), self.step_rate)
        return np.concatenate([before[:0:-1], after[1:]]), fates.max(axis=0)

    def rays(self, count: int) -> Floats:
        angles = self.sense * TURN * np.arange(count) / count
        return np.column_stack([np.cos(angles), np.sin(angles)])

    def carry(self, centre: Floats, radii: Floats, over_islets: bool = False) -> "Carried":
        """Carry the curves with `radii` (k, r)."""
        field = self.field.over_islets() if over_islets else self.field
        paths, fates = self.paths(field, np.vstack([self.places(centre, radii).reshape(-1, 2), centre]), self.times)
        centres = paths[:, -1].copy()
        if fates[-1] == AGROUND and not over_islets:  # An outline may hold an islet.
            centres = self.paths(field.over_islets(), centre[None], self.times)[0][:, 0]
        paths, fates = np.ascontiguousarray(paths[:, :-1]), fates[:-1]
        offsets, turns = _about_centre(paths, centres, self.maps)
        shape = (len(self.times), *radii.shape, 2)
        turns = self.sense * turns.reshape(radii.shape)
        return Carried(
            centre, radii, paths.reshape(shape), offsets.reshape(shape), turns, fates.reshape(radii.shape), self.weights
        )


@dataclass(frozen=True, eq=False)
class Carried:
    """k curves of r vertices at t times.

    Attributes
    ----------
    paths, offsets : (t, k, r, 2) the vertices on the grid's axes, and on the flat map about the centre
    turns : (k, r) how often each goes round the centre, in the core's sense. It is NaN for one that has ended.
    """

    centre: Floats
    radii: Floats
    paths: Floats
    offsets: Floats
    turns: Floats
    fates: Ints
    weights: Floats

    @cached_property
    def sides(self) -> Floats:
        """The lengths (t, k, r) of the curves' sides."""
        return _side_lengths(self.offsets)

    @cached_property
    def perimeters(self) -> Floats:
        """(t, k)."""
        return np.asarray(self.sides.sum(axis=2))

    @cached_property
    def lengths(self) -> Floats:
        """(k,), as means over time."""
        return np.asarray(self.weights @ self.perimeters)

    @cached_property
    def areas(self) -> Floats:
        """(k,), at the first time."""
        x, y = np.moveaxis(self.offsets[0], -1, 0)
        return np.asarray(np.abs((x * np.roll(y, 1, axis=1) - y * np.roll(x, 1, axis=1)).sum(axis=1)) / 2)

    @property
    def ratios(self) -> Floats:
        """The mapped ratios (k,)."""
        return circle_ratio(self.lengths, self.areas)

    def only(self, curve: int) -> "Carried":
        one = slice(curve, curve + 1)
        arrays = self.radii[one], self.paths[:, one], self.offsets[:, one], self.turns[one], self.fates[one]
        return Carried(self.centre, *arrays, self.weights)

    def folding(self, curve: int) -> float:
        """The curve's greatest length over that of its convex hull."""
        return float((self.perimeters[:, curve] / [_hull_length(each[curve]) for each in self.offsets]).max())

    @cached_property
    def is_short(self) -> Bools:
        """Whether each curve (k,) stays short, and turns."""
        is_short = (self.ratios <= MOST_RATIO - RATIO_MARGIN) & (self.turns.mean(axis=1) >= LEAST_TURNS)
        return np.asarray(is_short & (circle_ratio(self.perimeters.max(axis=0), self.areas) <= WORST_RATIO))

    def passes(self, curve: int, wrinkles: float = 0.0) -> bool:
        """Whether it also never folds. It may have `wrinkles` of this length in all."""
        return bool(self.is_short[curve]) and _never_folds(self.offsets, curve, self.perimeters, MOST_FOLDING, wrinkles)

    def largest_passing(self, wrinkles: float = 0.0) -> float:
        """The radius of the last curve that passes, or 0."""
        passing = (curve for curve in np.flatnonzero(self.is_short)[::-1].tolist() if self.passes(curve, wrinkles))
        return next((float(radius_of(self.radii[curve])) for curve in passing), 0.0)


def areas_of(radii: Floats) -> Floats:
    """Those (...) of the polygons with `radii` (..., r)."""
    return np.asarray(
        ((radii[..., 1:] * radii[..., :-1]).sum(axis=-1) + radii[..., 0] * radii[..., -1])
        * np.sin(TURN / radii.shape[-1])
        / 2
    )


def radius_of(radii: Floats) -> Floats:
    """That of a circle with the same area."""
    return np.asarray(np.sqrt(areas_of(radii) / np.pi))


@compiled
def _about_centre(paths: Floats, centres: Floats, maps: Floats) -> tuple[Floats, Floats]:
    """The offsets (t, n, 2) of `paths` (t, n, 2) from the `centres` (t, 2), and their anticlockwise turns (n,)."""
    offsets = np.empty_like(paths)
    crossings = np.zeros(paths.shape[1])
    for row in range(len(paths)):
        for particle in range(paths.shape[1]):
            across = paths[row, particle, 0] - centres[row, 0]
            up = paths[row, particle, 1] - centres[row, 1]
            x = offsets[row, particle, 0] = maps[row, 0, 0] * across + maps[row, 0, 1] * up
            y = offsets[row, particle, 1] = maps[row, 1, 0] * across + maps[row, 1, 1] * up
            earlier_x = offsets[max(row - 1, 0), particle, 0]
            earlier_y = offsets[max(row - 1, 0), particle, 1]
            # The angle leaps by a turn where a path crosses the negative x axis.
            if (earlier_y >= 0) != (y >= 0) and (earlier_x * y - earlier_y * x > 0) == (y < 0):
                crossings[particle] += 1 if y < 0 else -1
    swept = np.arctan2(offsets[-1, :, 1], offsets[-1, :, 0]) - np.arctan2(offsets[0, :, 1], offsets[0, :, 0])
    return offsets, crossings + swept / TURN


@compiled
def _side_lengths(curves: Floats) -> Floats:
    lengths = np.empty(curves.shape[:3])
    for row in range(curves.shape[0]):
        for curve in range(curves.shape[1]):
            points = curves[row, curve]
            for vertex in range(len(points)):
                lengths[row, curve, vertex] = _distance(points, vertex - 1, vertex)
    return lengths


@inlined
def _distance(points: Floats, one: int, other: int) -> float:
    return math.sqrt((points[one, 0] - points[other, 0]) ** 2 + (points[one, 1] - points[other, 1]) ** 2)


@compiled
def _never_folds(offsets: Floats, curve: int, perimeters: Floats, most: float, wrinkles: float) -> bool:
    """Curves fold at the first time or the last, so those are tried first."""
    for turn in range(len(offsets)):
        row = len(offsets) - 1 - turn // 2 if turn % 2 else turn // 2
        hull = _hull_length(offsets[row, curve])
        if not perimeters[row, curve] <= max(most * hull, hull + wrinkles):
            return False
    return True


@compiled
def _hull_length(points: Floats) -> float:
    """The perimeter of the convex hull of `points` (r, 2), by Andrew's monotone chains."""
    length = 0.0
    chain = np.empty(len(points), np.int64)
    order = np.argsort(points[:, 0])
    for side in (1, -1):
        count = 0
        for new in order:
            while count >= 2 and side * _left_turn(points, chain[count - 2], chain[count - 1], new) <= 0:
                count -= 1
            chain[count] = new
            count += 1
        for link in range(1, count):
            length += _distance(points, chain[link - 1], chain[link])
    return length


@inlined
def _left_turn(points: Floats, first: int, second: int, third: int) -> float:
    ahead = (points[second, 0] - points[first, 0]) * (points[third, 1] - points[first, 1])
    aside = (points[second, 1] - points[first, 1]) * (points[third, 0] - points[first, 0])
    return ahead - aside  # type: ignore[no-any-return]
