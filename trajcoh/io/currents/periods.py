"""Plain axes that wrap, as those of a simulation in a periodic box do."""

from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.record import FrameReader, Record, is_on_earth, space_of
from trajcoh.io.currents.grid import SAME_NODE
from trajcoh.tracks.table import Period, periodic_space


def with_period(record: Record, period: Period | None) -> Record:
    """The record with its own periods, and the user's in their place. Each starts at the first node of its axis."""
    if period and is_on_earth(record):
        raise TrajcohError(f"Currents on the Earth take no period, as longitude wraps. Leave out {option('period')}.")
    given = periodic_space(space_of(replace(record, period=(0.0, 0.0))), period)
    lengths = record.period
    if period:
        lengths = (float(given.periods[0]) or lengths[0], float(given.periods[1]) or lengths[1])
    x = _one_lap("x", record.x, lengths[0])
    y = _one_lap("y", record.y, lengths[1])
    if (len(x), len(y)) == (len(record.x), len(record.y)):
        return replace(record, period=lengths) if any(lengths) else record
    return replace(record, x=x, y=y, period=lengths, frame=_FirstNodes(record.frame, len(x), len(y)))


def _one_lap(name: str, nodes: Floats, period: float) -> Floats:
    """The nodes without any that repeat the first ones."""
    if not period:
        return nodes
    steps = np.diff(nodes)
    lap = nodes[nodes < nodes[0] + period - SAME_NODE * steps.min()]
    seam = nodes[0] + period - lap[-1]
    repeats = nodes[len(lap) :] - period
    are_nodes_again = len(repeats) <= len(lap) and np.allclose(repeats, lap[: len(repeats)], 0, SAME_NODE * steps.min())
    if len(lap) < 2 or not are_nodes_again or seam > (1 + SAME_NODE) * steps.max():
        raise TrajcohError(
            f"The nodes of {name} run from {nodes[0]:g} to {nodes[-1]:g}, so its period cannot be {period:g}. Give "
            f"{option('period')} {np.ptp(nodes) + steps[-1]:.8g}, or {np.ptp(nodes):.8g} if the last repeats the first."
        )
    return np.asarray(lap)


@dataclass(frozen=True, eq=False)
class _FirstNodes:
    """A `FrameReader` over the first `width` by `height` nodes of another."""

    frame: FrameReader
    width: int
    height: int

    def __call__(self, row: int, along_x: slice, along_y: slice) -> Floats:
        return self.frame(row, slice(*along_x.indices(self.width)), slice(*along_y.indices(self.height)))
