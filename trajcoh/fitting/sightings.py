"""Where the user's tracks are at the analysed times, so that they can join the sets of a fitted flow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats, Ints, concatenated_ranges, nearest_index
from trajcoh.fitting.model import Model
from trajcoh.geometry.rings import RingFinder
from trajcoh.model.sample import Fixes
from trajcoh.tracks.clock import SLACK
from trajcoh.tracks.snapshots import BRIEF_TRACKS, Snapshots


@dataclass(frozen=True, eq=False)
class Sightings:
    """s positions at analysed times, sorted by track and time. Every track with a fix in the window has one.

    Attributes
    ----------
    snapshots : the user's, with the tracks that are seen at only one of the times too
    track, row, coordinates : (s,), (s,) and (s, d)
    """

    snapshots: Snapshots
    model: Model
    track: Ints
    row: Ints
    coordinates: Floats

    @classmethod
    def of(cls, snapshots: Snapshots, fixes: Fixes, model: Model) -> "Sightings":
        """The flow carries a track that was not placed to the analysed time that is nearest to any of its fixes."""
        times = snapshots.times
        unplaced = np.flatnonzero(~snapshots.present.any(axis=0) & (fixes.stops > fixes.starts))
        own = concatenated_ranges(fixes.starts[unplaced], fixes.stops[unplaced])
        owners = np.repeat(unplaced, (fixes.stops - fixes.starts)[unplaced])
        rows = nearest_index(times, fixes.times[own])
        waits = pd.Series(np.abs(times[rows] - fixes.times[own]))
        nearest = waits.groupby(owners).idxmin().to_numpy(int)
        own, rows = own[nearest], rows[nearest]
        carried = model.plane.coordinates(
            model.carry(model.plane.places(fixes.coordinates[own]), fixes.times[own], times[rows])
        )

        coordinates = np.array(snapshots.coordinates)
        is_on_time = waits.to_numpy()[nearest] <= SLACK * snapshots.step
        coordinates[rows[is_on_time], unplaced[is_on_time]] = fixes.coordinates[own[is_on_time]]
        dropped = {reason: count for reason, count in snapshots.source.dropped.items() if reason != BRIEF_TRACKS}
        source = replace(snapshots.source, dropped=dropped)
        source = source.dropping("tracks with no fix in the window", np.count_nonzero(fixes.stops == fixes.starts))

        track, row = np.nonzero(snapshots.present.T)
        places = np.concatenate([snapshots.coordinates[row, track], carried])
        track, row = np.append(track, unplaced), np.append(row, rows)
        order = np.argsort(track, kind="stable")
        return cls(
            replace(snapshots, coordinates=coordinates, source=source), model, track[order], row[order], places[order]
        )

    @cached_property
    def counts(self) -> Ints:
        """How often each track (n,) is seen."""
        return np.bincount(self.track, minlength=len(self.snapshots.ids))

    @cached_property
    def by_row(self) -> list[Ints]:
        return [np.flatnonzero(self.row == row) for row in range(len(self.snapshots.times))]

    def members(self, inside: Ints) -> tuple[Ints, Ints]:
        """The tracks that have most of their sightings `inside` a set, and the first such sighting of each."""
        inside = np.sort(inside)
        tracks, firsts, counts = np.unique(self.track[inside], return_index=True, return_counts=True)
        is_member = 2 * counts > self.counts[tracks]
        return tracks[is_member], inside[firsts[is_member]]

    def within(self, rings: list[Floats]) -> tuple[Ints, Floats]:
        """The tracks in an eddy with a ring (r, 3) at each time, and where (m, 3) the flow has them start."""
        parts = zip(self.by_row, self._finders, rings, strict=True)
        tracks, seen = self.members(np.concatenate([own[finder.inside(ring)] for own, finder, ring in parts]))
        plane = self.model.plane
        times = self.snapshots.times
        starts = self.model.carry(plane.places(self.coordinates[seen]), times[self.row[seen]], times[0])
        return tracks, plane.space.embed(plane.coordinates(starts))

    @cached_property
    def _finders(self) -> list[RingFinder]:
        space = self.snapshots.space
        return [RingFinder(space, space.embed(self.coordinates[own])) for own in self.by_row]
