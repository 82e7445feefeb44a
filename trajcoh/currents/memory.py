"""Remember frames, for work that carries particles through the same times again and again."""

from dataclasses import dataclass, field, replace

from trajcoh.base.arrays import Floats
from trajcoh.currents.record import Record

MOST_BYTES = 256 * 2**20
# A frame is read this many nodes wider than it was asked for, so that it serves the next particles too.
SPARE_NODES = 24


def remembering(record: Record) -> Record:
    return replace(record, frame=_Memory(record))


@dataclass(frozen=True, eq=False)
class _Memory:
    """A `FrameReader`. For each row it keeps the latest part read, while there is room."""

    record: Record
    parts: dict[int, tuple[slice, slice, Floats]] = field(default_factory=dict)

    def __call__(self, row: int, x: slice, y: slice) -> Floats:
        part = self.parts.pop(row, None)
        if part is None or not (_holds(part[0], x) and _holds(part[1], y)):
            wide_x = _widened(x, len(self.record.x))
            wide_y = _widened(y, len(self.record.y))
            part = wide_x, wide_y, self.record.frame(row, wide_x, wide_y)
        wide_x, wide_y, frame = part
        if frame.nbytes * (len(self.parts) + 1) <= MOST_BYTES:
            self.parts[row] = part
        return frame[y.start - wide_y.start : y.stop - wide_y.start, x.start - wide_x.start : x.stop - wide_x.start]


def _holds(outer: slice, inner: slice) -> bool:
    return bool(outer.start <= inner.start and inner.stop <= outer.stop)


def _widened(nodes: slice, count: int) -> slice:
    return slice(max(nodes.start - SPARE_NODES, 0), min(nodes.stop + SPARE_NODES, count))
