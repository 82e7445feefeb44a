"""What an analysis is given of one window."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints, concatenated_ranges
from trajcoh.base.store import ArrayStore
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.seeding import SearchRegion
from trajcoh.model.options import Options
from trajcoh.model.repeating import digest
from trajcoh.tracks.lifetimes import Lifetimes
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import TrackTable


class Fixes(NamedTuple):
    """All the fixes within a window. Those of track i are the rows from `starts[i]` up to `stops[i]`."""

    starts: Ints
    stops: Ints
    times: Floats
    coordinates: Floats

    @classmethod
    def within(cls, tracks: TrackTable, snapshots: Snapshots) -> "Fixes":
        """The fixes between the first and last analysed time, with the tracks numbered as in `snapshots`.

        The rows are those of the `tracks`, which are not copied.
        """
        slack = 1e-3 * np.diff(snapshots.times).min()
        count = len(tracks)
        firsts = np.searchsorted(tracks.track, np.arange(count, dtype=tracks.track.dtype))
        too_early = np.add.reduceat(tracks.time < snapshots.times[0] - slack, firsts, dtype=np.int64)
        not_too_late = np.add.reduceat(tracks.time <= snapshots.times[-1] + slack, firsts, dtype=np.int64)

        numbers = tracks.ids.get_indexer(snapshots.ids)
        is_known = numbers >= 0
        starts = np.where(is_known, (firsts + too_early)[numbers], 0)
        stops = np.where(is_known, (firsts + not_too_late)[numbers], 0)
        return cls(starts, stops, tracks.time, tracks.coordinates)

    def flat(self) -> tuple[Ints, Floats, Floats]:
        """The track, the time and the coordinates of each fix."""
        rows = concatenated_ranges(self.starts, self.stops)
        return (
            np.repeat(np.arange(len(self.starts)), self.stops - self.starts),
            self.times[rows],
            self.coordinates[rows],
        )

    def lifetimes(self, window: float) -> Lifetimes:
        has_fixes = self.stops > self.starts
        durations = np.zeros(len(has_fixes))
        durations[has_fixes] = self.times[self.stops[has_fixes] - 1] - self.times[self.starts[has_fixes]]
        return Lifetimes(durations, window)

    def trimmed(self) -> "Fixes":
        """A copy without the rows that no track uses."""
        _, times, coordinates = self.flat()
        counts = self.stops - self.starts
        stops = np.cumsum(counts)
        return Fixes(stops - counts, stops, times, coordinates)

    def keep_in(self, store: ArrayStore) -> None:
        for name, array in zip(self._fields, self, strict=True):
            store.keep(f"fix_{name}", array)

    @classmethod
    def stored_in(cls, store: ArrayStore) -> "Fixes":
        return cls(*(store[f"fix_{name}"] for name in cls._fields))


@dataclass(frozen=True, eq=False)
class Sample:
    """Snapshots, with the currents that carried them if those are known.

    The `store` holds their coordinates, where tasks can reach them. For tracks it also holds the `Fixes`.
    Currents come with the `region` in which to look, and its `extent` as polygons.
    """

    snapshots: Snapshots
    store: ArrayStore
    flow_map: FlowMap | None = None
    region: SearchRegion | None = None
    extent: shapely.Geometry | None = None

    def digest(self, options: Options) -> str:
        arrays = [self.store["coordinates"]]
        if self.flow_map is None:
            arrays += Fixes.stored_in(self.store)
        if options.validate and self.snapshots.launches is not None:
            arrays.append(self.snapshots.launches)
        return digest(options, self.snapshots, arrays)
