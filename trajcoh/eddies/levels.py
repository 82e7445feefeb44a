"""The level sets of a patch's eigenfunction, and how nearly each keeps the shape of a circle."""

import math
from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.eddies.stack import Stack
from trajcoh.geometry.simplices import cell_shapes, dot, offset
from trajcoh.sets.scan import scan_cells

LEVEL_COUNT = 32
LEVELS = (np.arange(LEVEL_COUNT) + 0.5) / LEVEL_COUNT
# The worst time's ratio may be this many times the limit on the mean. The mean alone lets in tails at either end.
WORST_TIME_ALLOWANCE = 1.2
# A set is seen at a time when this many of its tracks are present, which is enough to span an area.
FEWEST_SEEN = 3
# It must be seen at the first time, at the last, and at this share of them all.
LEAST_SHARE_SEEN = 0.75


@dataclass(frozen=True, eq=False)
class Levels:
    """The sets where `function` (p,), given on `tracks` (p,) and zero elsewhere, exceeds each of `LEVELS` (l,).

    Attributes
    ----------
    lengths, areas : (l,) means over the times at which the set is seen. The edge of the data counts as boundary.
    ratios : (l,) the circle ratio by which the set is judged; infinite for one that is too seldom seen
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
    values = np.zeros((len(stack.paths), 1))
    values[tracks, 0] = function
    space = stack.space
    lengths, areas = _measure(
        stack.paths, stack.cells, stack.is_boundary_facet, stack.fan_starts, stack.fans, space.periods, space.curved,
        tracks, values, LEVELS[None],
    )  # fmt: skip

    inside = function > LEVELS[:, None]
    present = inside.astype(float) @ (stack.areas[tracks] > 0)
    seen = present >= FEWEST_SEEN
    followed = seen[:, 0] & seen[:, -1] & (seen.mean(axis=1) >= LEAST_SHARE_SEEN)

    weights = np.where(seen, stack.meshes.weights, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        weights /= weights.sum(axis=1, keepdims=True)
        mean_lengths = (weights * lengths).sum(axis=1)
        mean_areas = (weights * areas).sum(axis=1)
        worst = np.where(seen, circle_ratio(lengths, areas), 0.0).max(axis=1)
        ratios = np.maximum(circle_ratio(mean_lengths, mean_areas), worst / WORST_TIME_ALLOWANCE)
    ratios = np.where(followed, ratios, np.inf)
    return Levels(tracks, function, mean_lengths, mean_areas, ratios, inside.sum(axis=1), present.mean(axis=1))


@compiled
def _measure(
    paths: Floats,
    cells: Ints,
    is_boundary_facet: Bools,
    fan_starts: Ints,
    fans: Ints,
    periods: Floats,
    curved: bool,
    tracks: Ints,
    values: Floats,
    levels: Floats,
) -> tuple[Floats, Floats]:
    """Lengths and areas (l, t) at `levels` (1, l) of `values` (n, 1), which are zero away from `tracks`."""
    time_count = paths.shape[1]
    points = paths.reshape(-1, 3)
    lengths = np.empty((levels.shape[1], time_count))
    areas = np.empty((levels.shape[1], time_count))
    for row in range(time_count):
        touching = _cells_touching(cells, fan_starts, fans, tracks, values, row, time_count)
        vertices = np.empty((len(touching), 3), np.int32)
        owners = np.empty((len(touching), 3), np.int32)
        for index in range(len(touching)):
            for corner in range(3):
                vertices[index, corner] = cells[touching[index], corner]
                owners[index, corner] = vertices[index, corner] // time_count
        volumes, gradients, _ = cell_shapes(points, vertices, periods, curved)
        measures = scan_cells(owners, volumes, gradients, values, levels)

        for index in range(len(touching)):
            for corner in range(3):
                if is_boundary_facet[touching[index], corner]:
                    start = (corner + 1) % 3
                    end = (corner + 2) % 3
                    side = offset(points, vertices[index, start], vertices[index, end], periods)
                    low = min(values[owners[index, start], 0], values[owners[index, end], 0])
                    high = max(values[owners[index, start], 0], values[owners[index, end], 0])
                    _add_side(measures[0, 0], levels[0], math.sqrt(dot(side, side)), low, high)

        for level in range(levels.shape[1]):
            lengths[level, row] = measures[0, 0, level]
            areas[level, row] = measures[1, 0, level]
    return lengths, areas


@compiled
def _cells_touching(
    cells: Ints, fan_starts: Ints, fans: Ints, tracks: Ints, values: Floats, row: int, time_count: int
) -> Ints:
    """The cells of one time that have a corner among `tracks`. Each is listed once, by its highest corner."""
    capacity = 0
    for track in tracks:
        vertex = track * time_count + row
        capacity += fan_starts[vertex + 1] - fan_starts[vertex]
    touching = np.empty(capacity, np.int32)
    count = 0
    for track in tracks:
        vertex = track * time_count + row
        for place in range(fan_starts[vertex], fan_starts[vertex + 1]):
            cell = fans[place]
            highest = cells[cell, 0] // time_count
            for corner in range(1, 3):
                other = cells[cell, corner] // time_count
                if values[other, 0] > values[highest, 0]:
                    highest = other
            if highest == track:
                touching[count] = cell
                count += 1
    return touching[:count]


@compiled
def _add_side(lengths: Floats, levels: Floats, side: float, low: float, high: float) -> None:
    """Add to each level's length the part above it of a side along which the values run from `low` to `high`."""
    for index in range(len(levels)):
        if levels[index] <= low:
            lengths[index] += side
        elif levels[index] < high:
            lengths[index] += side * (high - levels[index]) / (high - low)
