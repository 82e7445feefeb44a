"""Put the frames of many files in order of time."""

from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted
from trajcoh.io.currents.fields import Field
from trajcoh.tracks.times import time_text

# A step this many times the usual one lacks a frame. Months differ by less.
_GAP = 1.5


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity at rising `times`. Each frame is a field, and a row of its own times."""

    times: Floats
    frames: list[tuple[Field, int]]

    @property
    def first(self) -> Field:
        return self.frames[0][0]

    def read(self, row: int, columns: Ints, rows: Ints) -> Floats:
        field, own_row = self.frames[row]
        return field.read(own_row, columns, rows)

    def whole(self, row: int) -> Floats:
        return _whole(*self.frames[row])


def join(fields: list[Field], interval: float | None) -> Series:
    """Equal repeats are dropped. With an `interval`, frames follow each other as they are given."""
    first = fields[0]
    for field in fields:
        if not field.grid.matches(first.grid) or field.level != first.level:
            raise TrajcohError(
                f"{field.source.name} and {first.source.name} have different grids or levels. Give files of one grid."
            )
        if field.clock.kind != first.clock.kind:
            raise TrajcohError(
                f"{field.source.name} and {first.source.name} count time differently "
                f"({field.clock.kind} and {first.clock.kind}). Give files of one calendar."
            )
    frames = [(field, row) for field in fields for row in range(len(field.clock.times))]
    if interval is not None:
        return Series(interval * np.arange(len(frames)), frames)

    by_time: dict[float, tuple[Field, int]] = {}
    for frame in frames:
        field, row = frame
        time = float(field.clock.times[row])
        kept = by_time.setdefault(time, frame)
        if kept is not frame and not np.allclose(_whole(*kept), _whole(*frame), equal_nan=True):
            raise TrajcohError(
                f"{kept[0].source.name} and {field.source.name} give different values of {field.key!r} at "
                f"{time_text(time, first.clock.kind == 'dates')}. Leave one of them out."
            )
    times = sorted(by_time)
    return Series(np.array(times), [by_time[time] for time in times])


def gap_warnings(times: Floats, dated: bool) -> list[str]:
    steps = np.diff(times)
    gaps = np.flatnonzero(steps > _GAP * np.quantile(steps, 0.5, method="lower"))
    if len(gaps) == 0:
        return []
    spans = [f"{time_text(times[gap], dated)} to {time_text(times[gap + 1], dated)}" for gap in gaps[:3]]
    return [
        f"The record has {counted(len(gaps), 'gap')}, as from {', '.join(spans)}. Velocities are interpolated there."
    ]


def _whole(field: Field, row: int) -> Floats:
    return field.read(row, np.arange(len(field.grid.x.values)), np.arange(len(field.grid.y.values)))
