"""From the user's input to positions on a store, without the caller holding them all if the job is large."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Ints
from trajcoh.base.cluster import spread, uses_cluster
from trajcoh.base.paths import user_path
from trajcoh.base.progress import listening, steps
from trajcoh.base.store import ArrayStore, MemoryStore, disk_store
from trajcoh.currents.dispatch import Input, are_currents, follow_release, open_for_seeding, open_input
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.release import Release, ending_warnings
from trajcoh.eddies.findings import check_surface, shelve
from trajcoh.eddies.motion import Fixes
from trajcoh.eddies.pieces import default_piece_count
from trajcoh.io.gather import is_path
from trajcoh.tracks.snapshots import Snapshots, take_snapshots
from trajcoh.tracks.times import Duration, Time

# A job needs about 130 bytes for each position. With more than this many, it works on disk.
MOST_IN_MEMORY = 15_000_000
# A task advects about this many fixes.
FIXES_IN_A_TASK = 5_000_000
# The times and the land of a large release are found from about this many of its particles.
PILOTS = 20_000


@dataclass(frozen=True, eq=False)
class Shelved:
    """The `inputs` hold the coordinates of the `snapshots`, and the fixes."""

    inputs: ArrayStore
    snapshots: Snapshots
    flow_map: FlowMap | None = None


@dataclass(frozen=True, eq=False)
class Intake:
    """The options of `find_eddies` that say what to read, and where to work."""

    start: Time | None
    end: Time | None
    step: Duration | None
    max_gap: Duration | None
    domain: Any
    mask: Any
    reading: dict[str, Any]
    pieces: int | None
    scratch: Path | None

    def take(self, data: Any, cleanup: ExitStack) -> Shelved:
        """Any work files last until `cleanup` closes."""
        if are_currents(data, self.reading):
            currents, seeding = open_for_seeding(data, self.reading)
            release = currents._release(self.start, self.end, self.step, **seeding)
            store = self._shelf(len(release.starts), len(release.times), cleanup)
            return self._advect(release, store)

        paths = list(data) if isinstance(data, list | tuple) else [data]
        if uses_cluster() and all(map(is_path, paths)):
            store = cleanup.enter_context(disk_store(self.scratch))
            absolute_paths = [user_path(path).absolute() for path in paths]
            (snapshots,) = steps("Reading", spread(self._read_on_worker, [(absolute_paths, store)]), 1)
        else:
            snapshots, fixes = self._sampled(self._open(data))
            store = self._shelf(len(snapshots.ids), len(snapshots.times), cleanup)
            shelve(store, snapshots, fixes)
        return Shelved(store, replace(snapshots, coordinates=store["coordinates"]))

    def _shelf(self, track_count: int, time_count: int, cleanup: ExitStack) -> ArrayStore:
        can_resume = self.scratch is not None and (self.pieces or default_piece_count(track_count)) > 1
        if uses_cluster() or can_resume or track_count * time_count > MOST_IN_MEMORY:
            return cleanup.enter_context(disk_store(self.scratch))
        return MemoryStore()

    def _open(self, data: Any) -> Input:
        return open_input(data, self.start, self.end, self.step, self.domain, self.mask, **self.reading)

    def _sampled(self, given: Input) -> tuple[Snapshots, Fixes]:
        check_surface(given.tracks)
        snapshots = take_snapshots(given.tracks, self.start, self.end, self.step, self.max_gap, given.mask)
        return snapshots, Fixes.within(given.tracks, snapshots)

    def _read_on_worker(self, data: Any, store: ArrayStore) -> Snapshots:
        """Only the snapshots' description goes back to the caller."""
        snapshots, fixes = self._sampled(self._open(data))
        shelve(store, snapshots, fixes)
        return replace(snapshots, coordinates=snapshots.coordinates[:, :0])

    def _advect(self, release: Release, store: ArrayStore) -> Shelved:
        count = len(release.starts)
        time_count = len(release.times)
        if count <= PILOTS:
            snapshots, fixes = self._sampled(follow_release(release, self.domain, self.mask))
            shelve(store, snapshots, fixes)
            return Shelved(store, snapshots, release.flow_map)

        # A fixed stride would pick a stripe out of Halton's sequence.
        chosen = np.random.default_rng(0).choice(count, PILOTS, replace=False)
        pilots, _ = self._sampled(
            follow_release(replace(release, starts=release.starts[chosen]), self.domain, self.mask)
        )
        rows = np.searchsorted(np.sort(release.times), pilots.times)
        store.reserve("coordinates", (len(rows), count, 2), np.float64)
        store.reserve("fix_times", (count * time_count,), np.float64)
        store.reserve("fix_coordinates", (count * time_count, 2), np.float64)
        for name in ("fix_starts", "fix_stops"):
            store.reserve(name, (count,), np.int64)

        size = FIXES_IN_A_TASK // time_count
        parts = [(first, release.only(slice(first, first + size))) for first in range(0, count, size)]
        outcomes = spread(partial(_advect_part, store, rows), parts, threads=False)
        fates = np.concatenate(list(steps("Advecting", outcomes, len(parts))))
        snapshots = replace(
            pilots,
            ids=pd.Index(np.arange(count), name="id"),
            coordinates=store["coordinates"],
            source=release.source.warning(*ending_warnings(fates)),
            launches=None,
        )
        return Shelved(store, snapshots, release.flow_map)


def _advect_part(store: ArrayStore, rows: Ints, first: int, part: Release) -> Ints:
    """Shelve the particles that are numbered from `first`, and return their fates. `rows` are the analysed times."""
    with listening(None):
        paths, fates = part.follow()
    is_fix = np.isfinite(paths[..., 0])
    is_brief = is_fix[:, rows].sum(axis=1) < 2
    for place, row in enumerate(rows):
        is_present = is_fix[:, row] & ~is_brief
        store.write("coordinates", (place, first), np.where(is_present[:, None], paths[:, row], np.nan))

    first_fix = first * len(part.times)
    fix_counts = is_fix.sum(axis=1)
    stops = first_fix + np.cumsum(fix_counts)
    store.write("fix_starts", (first,), stops - fix_counts)
    store.write("fix_stops", (first,), stops)
    store.write("fix_times", (first_fix,), np.broadcast_to(np.sort(part.times), is_fix.shape)[is_fix])
    store.write("fix_coordinates", (first_fix,), paths[is_fix])
    return fates
