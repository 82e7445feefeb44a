"""The level sets of a patch's eigenfunction, and how nearly each keeps the shape of a circle."""

import math
from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.jit import compiled, inlined
from trajcoh.eddies.stack import Stack
from trajcoh.geometry.simplices import Vector, cross, dot, offset

LEVEL_COUNT = 32
LEVELS = (np.arange(LEVEL_COUNT) + 0.5) / LEVEL_COUNT
# The worst time's ratio may be this many times the limit on the mean. The mean alone lets in tails at either end.
WORST_TIME_ALLOWANCE = 1.2
# A set is seen at a time when this many of its tracks are present, which is enough to span an area.
FEWEST_SEEN = 3
# With fewer present on average, it has no shape to judge.
FEWEST_FOR_A_SHAPE = 5
# It must be seen at the first time, at the last, and at this share of them all.
LEAST_SHARE_SEEN = 0.75


@dataclass(frozen=True, eq=False)
class Levels:
    """The sets where `function` (p,), given on `tracks` (p,) and zero elsewhere, exceeds each of `LEVELS` (l,).

    Attributes
    ----------
    lengths, areas : (l,) means over the times at which the set is seen. The edge of the data counts as boundary.
    ratios : (l,) the circle ratio by which the set is judged; infinite for one that is too seldom seen, or too small
    counts : (l,) the tracks in the set
    attendances : (l,) how many of them are present, as a mean over times
    """

    tracks: Ints
    function: Floats
    lengths: Floats
    areas: Floats
    ratios: Floats
    counts: Ints
    attendances: Floats


def circle_ratio(length: Floats, area: Floats) -> Floats:
    """A boundary's length over that of a circle with the same area. It is h^D over the h^D of that circle."""
    return np.asarray(length / np.sqrt(4 * np.pi * area))


def scan_patch(stack: Stack, tracks: Ints, function: Floats) -> Levels:
    values = np.zeros(len(stack.paths))
    values[tracks] = function
    lengths, areas, present = _measure(
        stack.paths, stack.cells, stack.is_boundary_facet, stack.fan_starts, stack.fans, stack.space.periods,
        tracks, values,
    )  # fmt: skip
    mean_lengths, mean_areas, ratios, attendances = _over_time(lengths, areas, present, stack.meshes.weights)
    counts = len(function) - np.sort(function).searchsorted(LEVELS, "right")
    return Levels(tracks, function, mean_lengths, mean_areas, ratios, counts, attendances)


@compiled
def _over_time(lengths: Floats, areas: Floats, present: Floats, weights: Floats) -> Floats:
    """The `lengths`, `areas`, `ratios` and `attendances` (4, l) of `Levels`, from the measures (t, l) at each time."""
    summary = np.empty((4, LEVEL_COUNT))
    for level in range(LEVEL_COUNT):
        length = area = weight = worst = attendance = 0.0
        times_seen = 0
        for row in range(len(weights)):
            attendance += present[row, level]
            if present[row, level] >= FEWEST_SEEN:
                times_seen += 1
                weight += weights[row]
                length += weights[row] * lengths[row, level]
                area += weights[row] * areas[row, level]
                worst = max(worst, lengths[row, level] / math.sqrt(4 * math.pi * areas[row, level]))
        length /= weight
        area /= weight

        is_seen_at_ends = min(present[0, level], present[-1, level]) >= FEWEST_SEEN
        is_followed = is_seen_at_ends and times_seen >= LEAST_SHARE_SEEN * len(weights)
        ratio = math.inf
        if is_followed and attendance >= FEWEST_FOR_A_SHAPE * len(weights):
            ratio = max(length / math.sqrt(4 * math.pi * area), worst / WORST_TIME_ALLOWANCE)
        summary[0, level] = length
        summary[1, level] = area
        summary[2, level] = ratio
        summary[3, level] = attendance / len(weights)
    return summary


@compiled
def _measure(
    paths: Floats,
    cells: Ints,
    is_boundary_facet: Bools,
    fan_starts: Ints,
    fans: Ints,
    periods: Floats,
    tracks: Ints,
    values: Floats,
) -> Floats:
    """Lengths, areas and tracks present (3, t, l) of the level sets of `values` (n,), which are 0 away from `tracks`.

    Cells are taken as flat, even on the globe, since an eddy's are small.
    """
    time_count = paths.shape[1]
    points = paths.reshape(-1, 3)
    measures = np.zeros((3, time_count, LEVEL_COUNT))
    # What lies wholly above the first i levels, and no more: the area of cells, and the number of tracks.
    wholly_above = np.zeros((2, time_count, LEVEL_COUNT + 1))
    for track in tracks:
        for row in range(time_count):
            vertex = track * time_count + row
            if fan_starts[vertex + 1] > fan_starts[vertex]:
                wholly_above[1, row, _levels_below(values[track])] += 1
            for place in range(fan_starts[vertex], fan_starts[vertex + 1]):
                cell = fans[place]
                high, middle, low = _by_falling_value(cells, cell, values, time_count)
                if cells[cell, high] != vertex:  # Each cell is measured once, from its highest corner.
                    continue
                corners = (vertex, cells[cell, middle], cells[cell, low])
                knots = (values[track], _value(values, corners[1], time_count), _value(values, corners[2], time_count))
                area = _add_cell(measures, row, points, periods, corners, knots)
                wholly_above[0, row, _levels_below(knots[2])] += area
                if is_boundary_facet[cell, low]:
                    _add_side(measures, row, offset(points, corners[0], corners[1], periods), knots[1], knots[0])
                if is_boundary_facet[cell, middle]:
                    _add_side(measures, row, offset(points, corners[0], corners[2], periods), knots[2], knots[0])
                if is_boundary_facet[cell, high]:
                    _add_side(measures, row, offset(points, corners[1], corners[2], periods), knots[2], knots[1])

    for kind in range(2):
        for row in range(time_count):
            total = 0.0
            for level in range(LEVEL_COUNT - 1, -1, -1):
                total += wholly_above[kind, row, level + 1]
                measures[kind + 1, row, level] += total
    return measures


@inlined
def _levels_below(value: float) -> int:
    return min(max(math.ceil(value * LEVEL_COUNT - 0.5), 0), LEVEL_COUNT)


@inlined
def _value(values: Floats, vertex: int, time_count: int) -> float:
    return values[np.uint32(vertex) // np.uint32(time_count)]  # type: ignore[no-any-return]


@inlined
def _by_falling_value(cells: Ints, cell: int, values: Floats, time_count: int) -> tuple[int, int, int]:
    """A cell's corners 0, 1 and 2, in that order."""
    a = _value(values, cells[cell, 0], time_count)
    b = _value(values, cells[cell, 1], time_count)
    c = _value(values, cells[cell, 2], time_count)
    if a >= b and a >= c:
        return (0, 1, 2) if b >= c else (0, 2, 1)
    if b >= c:
        return (1, 0, 2) if a >= c else (1, 2, 0)
    return (2, 0, 1) if a >= b else (2, 1, 0)


@inlined
def _add_cell(
    measures: Floats, row: int, points: Floats, periods: Floats, corners: tuple[int, ...], knots: Vector
) -> float:
    """Add a triangle to the levels that cut it, and return its area. The values at its `corners` are falling `knots`.

    The level curve is longest through the middle corner, and shrinks in proportion towards each of the others.
    """
    high, middle, low = knots
    to_middle = offset(points, corners[0], corners[1], periods)
    to_low = offset(points, corners[0], corners[2], periods)
    normal = cross(to_middle, to_low)
    area = math.sqrt(dot(normal, normal)) / 2

    upper_share = (high - middle) / (high - low)
    squares = dot(to_middle, to_middle) + upper_share**2 * dot(to_low, to_low)
    longest = math.sqrt(max(squares - 2 * upper_share * dot(to_middle, to_low), 0.0))
    for level in range(_levels_below(low), _levels_below(middle)):
        scale = (LEVELS[level] - low) / (middle - low)
        measures[0, row, level] += scale * longest
        measures[1, row, level] += area * (1 - (1 - upper_share) * scale**2)
    for level in range(_levels_below(middle), _levels_below(high)):
        scale = (high - LEVELS[level]) / (high - middle)
        measures[0, row, level] += scale * longest
        measures[1, row, level] += area * upper_share * scale**2
    return area


@compiled
def _add_side(measures: Floats, row: int, side: Vector, low: float, high: float) -> None:
    """Add to each level's length the part above it of a side along which the values run from `low` to `high`."""
    length = math.sqrt(dot(side, side))
    for level in range(_levels_below(high)):
        share = 1.0 if LEVELS[level] <= low else (high - LEVELS[level]) / (high - low)
        measures[0, row, level] += share * length
