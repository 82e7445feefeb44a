"""The level sets of a patch's eigenfunction, and how nearly each keeps the shape of a circle."""

import math
from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled, inlined
from trajcoh.eddies.in_tracks.form import Form
from trajcoh.eddies.in_tracks.stack import VertexStars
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
# A set is a clump in a void if its level curve holds this many times the area that its tracks spread over.
VOID = 2.0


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


def scan_patch(form: Form, tracks: Ints, function: Floats) -> Levels:
    form.values[tracks] = function
    measures = _measure(form.stars, form.periods, tracks, form.values)
    form.values[tracks] = 0
    _close_in_on_clumps(form.stars, form.periods, tracks[np.argsort(-function)], -np.sort(-function), measures)
    mean_lengths, mean_areas, ratios, attendances = _over_time(measures[0], measures[1], measures[2], form.weights)
    counts = len(function) - np.sort(function).searchsorted(LEVELS, "right")
    return Levels(tracks, function, mean_lengths, mean_areas, ratios, counts, attendances)


@compiled
def _close_in_on_clumps(stars: VertexStars, periods: Floats, tracks: Ints, values: Floats, measures: Floats) -> None:
    """Where a set is a clump in a void, give it the length and area of the ellipse with its spread.

    Its level curve there has a spike towards each distant track, and so would hang on which of those there are.
    The `tracks` come with their `values` falling, and `measures` is as `_measure` gives it.
    """
    for row in range(len(stars.points)):
        points = stars.points[row]
        sums = np.zeros(3)
        products = np.zeros((3, 3))
        count = place = 0
        anchor = -1
        for level in range(LEVEL_COUNT - 1, -1, -1):
            while place < len(tracks) and values[place] > LEVELS[level]:
                track = tracks[place]
                place += 1
                if stars.starts[row, track + 1] > stars.starts[row, track]:
                    anchor = track if anchor < 0 else anchor
                    step = offset(points, anchor, track, periods)
                    count += 1
                    for i in range(3):
                        sums[i] += step[i]
                        for j in range(3):
                            products[i, j] += step[i] * step[j]
            if count >= FEWEST_FOR_A_SHAPE:
                length, area = _ellipse(sums, products, count)
                if measures[1, row, level] > VOID * area:
                    measures[0, row, level] = length
                    measures[1, row, level] = area


@inlined
def _ellipse(sums: Floats, products: Floats, count: int) -> tuple[float, float]:
    """The length, by Ramanujan's formula, and the area of the filled ellipse with the points' covariance."""
    trace = squares = 0.0
    for i in range(3):
        for j in range(3):
            covariance = (products[i, j] - sums[i] * sums[j] / count) / (count - 1)
            trace += covariance if i == j else 0.0
            squares += covariance**2
    gap = math.sqrt(max(2 * squares - trace**2, 0.0))
    a = math.sqrt(2 * (trace + gap))
    b = math.sqrt(2 * max(trace - gap, 0.0))
    return math.pi * (3 * (a + b) - math.sqrt((3 * a + b) * (a + 3 * b))), math.pi * a * b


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
def _measure(stars: VertexStars, periods: Floats, tracks: Ints, values: Floats) -> Floats:
    """Lengths, areas and tracks present (3, t, l) of the level sets of `values` (n,), which are 0 off `tracks`."""
    time_count = len(stars.points)
    measures = np.zeros((3, time_count, LEVEL_COUNT))
    # What lies wholly above the first i levels, and no more: the area of cells, and the number of tracks.
    wholly_above = np.zeros((2, time_count, LEVEL_COUNT + 1))
    for row in range(time_count):
        points = stars.points[row]
        for track in tracks:
            high = values[track]
            if stars.starts[row, track + 1] > stars.starts[row, track]:
                wholly_above[1, row, _levels_below(high)] += 1
            for cell in range(stars.starts[row, track], stars.starts[row, track + 1]):
                # Each cell is measured once, from its highest corner. The other two are its corners 1 and 2.
                middle_corner = 1 if values[stars.others[row, cell, 0]] >= values[stars.others[row, cell, 1]] else 2
                low_corner = 3 - middle_corner
                middle_track = stars.others[row, cell, middle_corner - 1]
                low_track = stars.others[row, cell, low_corner - 1]
                middle = values[middle_track]
                low = values[low_track]
                if middle > high or (middle == high and middle_track < track):
                    continue

                to_middle = offset(points, track, middle_track, periods)
                to_low = offset(points, track, low_track, periods)
                wholly_above[0, row, _levels_below(low)] += _add_cell(
                    measures, row, to_middle, to_low, high, middle, low
                )
                edges = stars.edges[row, cell]
                if edges >> low_corner & 1:
                    _add_side(measures, row, to_middle, middle, high)
                if edges >> middle_corner & 1:
                    _add_side(measures, row, to_low, low, high)
                if edges & 1:
                    _add_side(measures, row, offset(points, middle_track, low_track, periods), low, middle)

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
def _add_cell(
    measures: Floats, row: int, to_middle: Vector, to_low: Vector, high: float, middle: float, low: float
) -> float:
    """Add a triangle to the levels that cut it, and return its area. Its two sides lead from its highest corner.

    The level curve is longest through the middle corner, and shrinks in proportion towards each of the others.
    """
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
