"""One frame of a record, made ready for interpolation: small holes filled, and the slopes at its nodes.

A cubic between two nodes is fixed by their values and slopes. With the slopes of a spline, it is that spline.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.jit import compiled, inlined
from trajcoh.currents.record import FrameReader, NodeBox, Record
from trajcoh.geometry.space import METRES_IN_DEGREE

# A spline's slope feels a node so far away by under a millionth.
SPLINE_REACH = 11
# A slope magnifies noise from node to node, which rules the vorticity of the Mediterranean's daily maps. A filter of
# this order keeps 98% of a wave six cells long, and 88% of one four cells long.
FILTER_ORDER = 3
# Holes of up to so many nodes along each axis are filled.
WIDEST_HOLE = 4
# A hole of more nodes than this is an islet, if it is in every frame. Particles run aground on it.
MOST_MISSING = 2

# What is known at a node.
MEASURED = 0
FILLED = 1
ISLET = 2


class Interpolation(NamedTuple):
    """How to read between nodes and frames.

    Attributes
    ----------
    slopes : where the slopes at the nodes come from. With none, interpolation is linear.
    frames : the spline in time passes through so many frames, the nearest
    is_filtered : whether a sea level first loses its noise from node to node
    """

    slopes: Literal["splines", "parabolas", "none"]
    frames: int
    is_filtered: bool = False


CUBIC = Interpolation("splines", 6, is_filtered=True)
LINEAR = Interpolation("none", 2)
# Those that a user may choose.
INTERPOLATIONS = {"cubic": CUBIC, "linear": LINEAR}
# Those that test what another has shown.
PLAIN_SPLINES = Interpolation("splines", 4)
LOCAL_CUBICS = Interpolation("parabolas", 4)


class Nodes(NamedTuple):
    """A part of one frame.

    Attributes
    ----------
    values : (y, x, c) for each of u and v, or for the height alone: f, ∂f/∂x, ∂f/∂y and ∂²f/∂x∂y. If interpolation is
        linear, just u and v. Velocities on the globe are in degrees of latitude a second.
    capacities : (y, x) as `Record.sea_level` gives them, or else ones
    marks : (y, x) MEASURED, FILLED or ISLET
    """

    values: Floats
    capacities: Floats
    marks: Ints


def read_nodes(record: Record, interpolation: Interpolation, row: int, box: NodeBox) -> Nodes:
    """They do not depend on the `box`, since it is read with as wide a margin as anything in it can feel."""
    margin = WIDEST_HOLE + 1 if interpolation == LINEAR else SPLINE_REACH + FILTER_ORDER
    wide = record.box(box.low - margin, box.high + margin)
    if record.sea_level and interpolation != LINEAR:
        values, capacities = np.split(_read(record, record.sea_level, row, wide), 2, axis=-1)
    else:
        values = _read(record, record.frame, row, wide) / (METRES_IN_DEGREE if record.geographic else 1.0)
        capacities = np.ones_like(values)
    values = np.array(values, float, order="C")
    marks = _fill_holes(values)
    if record.sea_level and interpolation.is_filtered:
        values = _without_grid_noise(values)
    if interpolation != LINEAR:
        x = record.nodes(0, np.arange(wide.first_x, wide.stop_x))
        y = record.nodes(1, np.arange(wide.first_y, wide.stop_y))
        values = _with_slopes(values, x, y, interpolation.slopes == "splines")
    inner = box.within(wide)
    return Nodes(values[inner].astype(np.float32), capacities[inner][..., 0].copy(), marks[inner].copy())


def _read(record: Record, reader: FrameReader, row: int, box: NodeBox) -> Floats:
    """A box that crosses a seam is read in parts."""
    along_x = laps_of(box.first_x, box.stop_x, len(record.x))
    along_y = laps_of(box.first_y, box.stop_y, len(record.y))
    return np.concatenate([np.concatenate([reader(row, x, y) for x in along_x], axis=1) for y in along_y])


def laps_of(first: int, stop: int, count: int) -> list[slice]:
    """The nodes from `first` up to `stop` on an axis of `count` that wraps, as runs within the axis."""
    laps = range(first // count, (stop - 1) // count + 1)
    return [slice(max(first - lap * count, 0), min(stop - lap * count, count)) for lap in laps]


def _fill_holes(values: Floats) -> Ints:
    """Fill the small holes of `values` (y, x, c) that data surround, as smoothly as can be. Return the marks."""
    is_missing = np.isnan(values[..., 0])
    marks = np.zeros(is_missing.shape, np.uint8)
    if not is_missing.any():
        return marks
    holes, _ = ndimage.label(is_missing)
    for number, spans in enumerate(ndimage.find_objects(holes), start=1):
        is_small = all(span.stop - span.start <= WIDEST_HOLE for span in spans)
        is_surrounded = all(span.start > 0 and span.stop < size for span, size in zip(spans, holes.shape, strict=True))
        if is_small and is_surrounded:
            in_hole = holes[spans] == number
            marks[spans][in_hole] = FILLED if in_hole.sum() <= MOST_MISSING else ISLET
    if marks.any():
        values[marks > 0] = _least_bending(values, marks > 0)
    return marks


def _least_bending(values: Floats, is_sought: Bools) -> Floats:
    """The values (m, c) at the sought nodes that make the second differences along both axes least."""
    numbers = np.arange(is_sought.size).reshape(is_sought.shape)
    flat = values.reshape(is_sought.size, -1)
    sought = is_sought.ravel()
    across = np.stack([numbers[:, :-2], numbers[:, 1:-1], numbers[:, 2:]], axis=-1).reshape(-1, 3)
    up = np.stack([numbers[:-2], numbers[1:-1], numbers[2:]], axis=-1).reshape(-1, 3)
    triples = np.concatenate([across, up])
    triples = triples[sought[triples].any(axis=1)]
    triples = triples[(sought[triples] | ~np.isnan(flat[triples, 0])).all(axis=1)]
    weights = np.tile([1.0, -2.0, 1.0], len(triples))
    starts = 3 * np.arange(len(triples) + 1)
    differences = sparse.csr_array((weights, triples.ravel(), starts), shape=(len(triples), len(flat)))
    of_sought = differences[:, np.flatnonzero(sought)]
    load = -of_sought.T @ (differences @ np.nan_to_num(flat))
    return np.reshape(spsolve((of_sought.T @ of_sought).tocsc(), load), load.shape)


def _without_grid_noise(heights: Floats) -> Floats:
    """Shapiro's filter along each axis of `heights` (y, x, 1). Beside land it smooths less.

    It multiplies a wave of k radians to a cell by 1 − sin²ⁿ(k/2), and so removes that which alternates between nodes.
    """
    for axis in (0, 1):
        noise = heights
        for _ in range(FILTER_ORDER):
            noise = np.nan_to_num(-np.diff(noise, 2, axis=axis, prepend=np.nan, append=np.nan) / 4)
        heights = heights - noise
    return heights


def _with_slopes(values: Floats, x: Floats, y: Floats, by_splines: bool) -> Floats:
    height, width, count = values.shape
    nodes = np.full((height, width, count, 4), np.nan)
    nodes[..., 0] = values
    for component in range(count):
        own = nodes[:, :, component]
        _slopes_of_lines(own[..., 0], x, by_splines, own[..., 1])
        _slopes_of_lines(own[..., 0].T, y, by_splines, own[..., 2].T)
        _slopes_of_lines(own[..., 1].T, y, by_splines, own[..., 3].T)
    return nodes.reshape(height, width, 4 * count)


@compiled
def _slopes_of_lines(lines: Floats, axis: Floats, by_splines: bool, slopes: Floats) -> None:
    """Fill in the `slopes` along each of the `lines` (l, n). Each run between land is a curve of its own."""
    count = len(axis)
    steps = axis[1:] - axis[:-1]
    chords = np.empty(count)
    room = np.empty(count)
    for line in range(len(lines)):
        first = 0
        while first < count:
            stop = first + 1
            while stop < count and not math.isnan(lines[line, stop] + lines[line, first]):
                chords[stop - 1] = (lines[line, stop] - lines[line, stop - 1]) / steps[stop - 1]
                stop += 1
            run = slopes[line, first:stop]
            if len(run) <= 2:
                run[:] = chords[first] if len(run) == 2 else 0.0
            elif by_splines and len(run) > 3:
                _spline_slopes(steps[first:], chords[first:], room, run)
            else:
                _parabola_slopes(steps[first:], chords[first:], run)
            first = stop


@inlined
def _parabola_slopes(steps: Floats, chords: Floats, slopes: Floats) -> None:
    """Those of the parabola through each node and the two nearest, from the `chords` between nodes."""
    last = len(slopes) - 1
    for i in range(1, last):
        slopes[i] = (steps[i] * chords[i - 1] + steps[i - 1] * chords[i]) / (steps[i - 1] + steps[i])
    slopes[0] = 2 * chords[0] - slopes[1]
    slopes[last] = 2 * chords[last - 1] - slopes[last - 1]


@inlined
def _spline_slopes(steps: Floats, chords: Floats, uppers: Floats, slopes: Floats) -> None:
    """Those of the not-a-knot spline, by elimination down its tridiagonal system and substitution back up."""
    last = len(slopes) - 1
    span = steps[0] + steps[1]
    uppers[0] = span / steps[1]
    slopes[0] = _end_load(steps[0], steps[1], chords[0], chords[1]) / steps[1]
    for i in range(1, last):
        pivot = 2 * (steps[i - 1] + steps[i]) - steps[i] * uppers[i - 1]
        load = 3 * (steps[i] * chords[i - 1] + steps[i - 1] * chords[i])
        uppers[i] = steps[i - 1] / pivot
        slopes[i] = (load - steps[i] * slopes[i - 1]) / pivot
    span = steps[last - 1] + steps[last - 2]
    load = _end_load(steps[last - 1], steps[last - 2], chords[last - 1], chords[last - 2])
    slopes[last] = (load - span * slopes[last - 1]) / (steps[last - 2] - span * uppers[last - 1])
    for i in range(last - 1, -1, -1):
        slopes[i] -= uppers[i] * slopes[i + 1]


@inlined
def _end_load(outer_step: float, inner_step: float, outer_chord: float, inner_chord: float) -> float:
    span = outer_step + inner_step
    return ((outer_step + 2 * span) * inner_step * outer_chord + outer_step**2 * inner_chord) / span
