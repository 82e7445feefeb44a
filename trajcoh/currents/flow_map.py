"""Currents with a way to read between their nodes: what carries particles."""

import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from trajcoh.base.arrays import Floats
from trajcoh.currents.field import Field
from trajcoh.currents.nodes import CUBIC, ISLET, LOCAL_CUBICS, PLAIN_SPLINES, Interpolation, Nodes, laps_of, read_nodes
from trajcoh.currents.record import NodeBox, Record, space_of
from trajcoh.geometry.space import Space

# A flow map that remembers keeps blocks of so many nodes along each axis, up to this many bytes.
BLOCK_NODES = 128
MOST_BYTES = 512 * 2**20


@dataclass(frozen=True, eq=False)
class FlowMap:
    """A record, with the interpolation that made the tracks. Another one would not keep just the same outlines."""

    record: Record
    interpolation: Interpolation
    memory: "_Memory | None" = None

    @property
    def space(self) -> Space:
        return space_of(self.record)

    def remembering(self) -> "FlowMap":
        """For work that goes through the same times again and again."""
        return self if self.memory else replace(self, memory=_Memory())

    def forgetting(self) -> "FlowMap":
        return replace(self, memory=None)

    def forget_before(self, time: float) -> None:
        """Work that moves through a long record lets go of what it has passed."""
        if self.memory:
            self.memory.forget_before(self.rows_between(time, time)[1].start)

    def second_reading(self) -> "FlowMap":
        """Another interpolation of the same data, which is as fair. What only one of them shows is not in the data."""
        is_plain_splines = self.interpolation == CUBIC and not self.record.sea_level
        return FlowMap(self.record, LOCAL_CUBICS if is_plain_splines else PLAIN_SPLINES)

    def rows_between(self, start: float, end: float) -> tuple[range, range]:
        """The intervals of the record that cover two times, and the frames that serve those."""
        times = self.record.times
        first = int(np.clip(np.searchsorted(times, min(start, end), side="right") - 1, 0, len(times) - 2))
        stop = int(np.clip(np.searchsorted(times, max(start, end)), first + 1, len(times) - 1))
        return range(first, stop), range(self._stencil(first).start, self._stencil(stop - 1).stop)

    def nodes(self, row: int, box: NodeBox) -> Nodes:
        if self.memory is None:
            return read_nodes(self.record, self.interpolation, row, box)
        return self.memory.nodes(self.record, self.interpolation, row, box)

    def field(self, box: NodeBox, start: float, end: float, frames: Sequence[Nodes] | None = None) -> Field:
        """The currents in a box between two times. `frames` are its nodes, if they are at hand."""
        record = self.record
        intervals, rows = self.rows_between(start, end)
        if frames is None:
            frames = [self.nodes(row, box) for row in rows]
        stencils = [self._stencil(interval) for interval in intervals]
        polynomials = [
            _weights_in_time(tuple(record.times[stencil] - record.times[interval]))
            for interval, stencil in zip(intervals, stencils, strict=True)
        ]
        x = record.nodes(0, np.arange(box.first_x, box.stop_x))
        y = record.nodes(1, np.arange(box.first_y, box.stop_y))
        widths = np.column_stack([np.ones(len(y)), np.zeros(len(y))])
        if record.geographic:
            widths = np.column_stack([np.cos(np.radians(y)), -np.radians(np.sin(np.radians(y)))])
        marks = np.array([frame.marks for frame in frames])
        is_islet = (marks == ISLET).all(axis=0)
        # A cell goes by its first node.
        is_islet[:-1] |= is_islet[1:]
        is_islet[:, :-1] |= is_islet[:, 1:]
        return Field(
            x=x,
            y=y,
            per_dx=1 / np.diff(x),
            per_dy=1 / np.diff(y),
            times=np.array(record.times[intervals.start : intervals.stop + 1], float),
            first_frames=np.array([stencil.start - rows.start for stencil in stencils]),
            polynomials=np.array(polynomials),
            earlier_frames=np.array(intervals) - rows.start,
            values=np.array([frame.values for frame in frames]),
            capacities=np.ascontiguousarray(frames[0].capacities),
            widths=widths,
            is_islet=is_islet,
            geographic=record.geographic,
            has_filled=bool((marks.any(axis=0) & ~is_islet).any()),
        )

    def _stencil(self, interval: int) -> range:
        """The frames nearest to an interval."""
        count = len(self.record.times)
        size = min(self.interpolation.frames, count)
        first = min(max(interval + 1 - size // 2, 0), count - size)
        return range(first, first + size)


@lru_cache(maxsize=1024)
def _weights_in_time(times: tuple[float, ...]) -> Floats:
    """The cubics (4, s) that weigh frames at the `times` (s,), in the interval that starts at 0, to give a spline."""
    interval = times.index(0)
    shares = np.divide(times, times[interval + 1])
    return np.asarray(CubicSpline(shares, np.eye(len(times))).c[:, interval])


class _Memory:
    """Blocks of frames, which threads share. Those that were used longest ago go first."""

    def __init__(self) -> None:
        self._blocks: OrderedDict[Any, Nodes] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["_Memory"], tuple[()]]:
        """A worker starts afresh."""
        return _Memory, ()

    def nodes(self, record: Record, interpolation: Interpolation, row: int, box: NodeBox) -> Nodes:
        strips = []
        for y_block, y in _blocks_along(box.first_y, box.stop_y, len(record.y)):
            parts = []
            for x_block, x in _blocks_along(box.first_x, box.stop_x, len(record.x)):
                block = self._block(record, interpolation, row, x_block, y_block)
                parts.append([array[y, x] for array in block])
            strips.append(_joined(parts, axis=1))
        return Nodes(*_joined(strips, axis=0))

    def forget_before(self, row: int) -> None:
        with self._lock:
            for key in [key for key in self._blocks if key[1] < row]:
                self._bytes -= sum(array.nbytes for array in self._blocks.pop(key))

    def _block(self, record: Record, interpolation: Interpolation, row: int, x_block: int, y_block: int) -> Nodes:
        key = interpolation, row, x_block, y_block
        with self._lock:
            if key not in self._blocks:
                low = BLOCK_NODES * np.array([x_block, y_block])
                box = NodeBox(*low.tolist(), *np.minimum(low + BLOCK_NODES, record.shape).tolist())
                self._blocks[key] = read_nodes(record, interpolation, row, box)
                self._bytes += sum(array.nbytes for array in self._blocks[key])
            self._blocks.move_to_end(key)
            while self._bytes > MOST_BYTES:
                _, oldest = self._blocks.popitem(last=False)
                self._bytes -= sum(array.nbytes for array in oldest)
            return self._blocks[key]


def _joined(parts: list[list[Floats]], axis: int) -> list[Floats]:
    if len(parts) == 1:
        return parts[0]
    return [np.concatenate(arrays, axis=axis) for arrays in zip(*parts, strict=True)]


def _blocks_along(first: int, stop: int, count: int) -> Iterator[tuple[int, slice]]:
    """Each block that a run of nodes passes through, and the run's part of it."""
    for lap in laps_of(first, stop, count):
        parts = laps_of(lap.start, lap.stop, BLOCK_NODES)
        yield from enumerate(parts, start=lap.start // BLOCK_NODES)
