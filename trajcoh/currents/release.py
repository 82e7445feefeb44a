"""Particles at their starting points, and the tracks that they make."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import steps
from trajcoh.base.wording import counted, option
from trajcoh.currents.advection import Advection
from trajcoh.currents.field import AFLOAT, AGROUND, AT_POLE, OFF_GRID
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.places import coverage, from_grid
from trajcoh.tracks.snapshots import MOST_POSITIONS
from trajcoh.tracks.table import Source, TrackTable

# One more fate. A particle has stalled if its last leg is under this share of a cell.
STALLED = AT_POLE + 1
STALLED_LEG = 1e-6
ENDINGS = {
    AGROUND: "reached land or a hole in the data, and ended there.",
    OFF_GRID: "left the grid, and ended there.",
    AT_POLE: "came within a degree of a pole, and ended there.",
    STALLED: "came to a stop. If the file stores its land as zeros, set those to NaN.",
}


@dataclass(frozen=True, eq=False)
class Release:
    """`starts` (n, 2) are on the grid's axes. The `times` of the fixes fall if the particles run backwards."""

    flow_map: FlowMap
    starts: Floats
    times: Floats
    source: Source

    def only(self, particles: slice) -> "Release":
        return replace(self, starts=self.starts[particles])

    def follow(self) -> tuple[Floats, Ints]:
        """The coordinates (n, t, 2) at rising times, NaN once a particle has ended; and each one's fate (n,)."""
        record = self.flow_map.record
        moves = Advection(record, self.flow_map.interpolation).follow(self.starts, self.times)
        paths = np.empty((len(self.starts), len(self.times), 2))
        for row, move in enumerate(steps("Advecting", moves, len(self.times))):
            paths[:, row], fates = move

        last_legs = np.hypot(*(paths[:, -1] - paths[:, -2]).T)
        fates[last_legs < STALLED_LEG * np.diff(record.x).min()] = STALLED
        if self.times[-1] < self.times[0]:
            paths = paths[:, ::-1]
        return from_grid(record, paths.reshape(-1, 2)).reshape(paths.shape), fates

    def tracks(self) -> TrackTable:
        self._check()
        paths, fates = self.follow()
        track, row = np.nonzero(np.isfinite(paths[..., 0]))
        return TrackTable(
            ids=pd.Index(np.arange(len(paths)), name="id"),
            track=track.astype(np.int32),
            time=np.sort(self.times)[row],
            coordinates=paths[track, row],
            space=self.flow_map.space,
            dated=self.flow_map.record.dated,
            source=self.source.warning(*ending_warnings(fates)),
        )

    def _check(self) -> None:
        record = self.flow_map.record
        if len(self.starts) * len(self.times) > MOST_POSITIONS:
            raise TrajcohError(
                f"{len(self.starts):,} particles at {len(self.times):,} times pass the limit of {MOST_POSITIONS:,} "
                f"fixes. Give fewer {option('particles')}, or a longer {option('step')}."
            )
        if not (Advection(record, self.flow_map.interpolation).fates_at(self.starts, self.times[0]) == AFLOAT).any():
            raise TrajcohError(f"Every seed is on land, or outside the grid ({coverage(record)}).")


def ending_warnings(fates: Ints) -> list[str]:
    counts = np.bincount(fates, minlength=max(ENDINGS) + 1)
    return [
        f"{counted(int(counts[fate]), 'particle')} of {len(fates):,} {ending}"
        for fate, ending in ENDINGS.items()
        if counts[fate]
    ]
