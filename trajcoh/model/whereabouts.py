"""Which outline holds a place at any time, and how far the place is from its centre."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.paths import centre_of
from trajcoh.geometry.space import Space, norm
from trajcoh.geometry.tangent import path_at, to_tangent
from trajcoh.model.findings import Findings
from trajcoh.model.overlaps import one_window_per_time
from trajcoh.model.series import Series
from trajcoh.tracks.clock import SLACK
from trajcoh.tracks.times import as_numbers

# No part of an eddy lies further from its centre than so many radii.
REACH = 4.0
OFFSETS = ["offset", "offset_x", "offset_y"]


@dataclass(frozen=True, eq=False)
class Whereabouts:
    """r outlines, which are sorted by their `numbers` and then by time.

    Attributes
    ----------
    name : what the numbers are those of: a set or a lineage
    clock : all the times at which an outline could be
    centres : (r, 3) for eddies, whose outlines move with them between the times
    """

    space: Space
    name: str
    clock: Floats
    numbers: Ints
    times: Floats
    geometries: Floats
    radii: Floats
    centres: Floats | None

    @classmethod
    def in_findings(cls, findings: Findings) -> "Whereabouts":
        space = findings.snapshots.space
        centres = findings.paths.reshape(-1, 2) if findings.kind.has_sense else None
        return cls._of(space, "set", findings.snapshots.times, findings.tables.outlines, centres)

    @classmethod
    def in_series(cls, series: Series) -> "Whereabouts":
        centres = None
        if series.atlas is None:
            outlines = one_window_per_time(series.outlines, series.spans).sort_values(["lineage", "time"])
        else:
            outlines = series.atlas
            centres = outlines[[f"centre_{axis}" for axis in series.space.axes]].to_numpy()
        return cls._of(series.space, "lineage", np.unique(as_numbers(outlines["time"])), outlines, centres)

    @classmethod
    def _of(cls, space: Space, name: str, clock: Floats, rows: pd.DataFrame, centres: Floats | None) -> "Whereabouts":
        if space.dims != 2:
            raise TrajcohError(f"Places are located in two dimensions, and these sets have {space.dims}.")
        radii = np.sqrt(rows["area"].to_numpy() / np.pi)
        points = None if centres is None else space.embed(centres)
        times = as_numbers(rows["time"])
        return cls(space, name, clock, rows[name].to_numpy(), times, rows["geometry"].to_numpy(), radii, points)

    def of(self, coordinates: Floats, times: Floats) -> pd.DataFrame:
        """The number and the `OFFSETS` of each of the places (n, 2). They are missing where no outline holds it."""
        numbers = np.full(len(times), np.nan)
        offsets = np.full((len(times), 2), np.nan)
        points = self.space.embed(coordinates)
        for outlines, places in self._by_time(np.where(np.isfinite(points).all(axis=1), times, np.nan)):
            tree = self.space.tree(points[places])
            for row in outlines[self.radii[outlines] > 0]:
                if self.centres is None:
                    centre = self.space.embed(centre_of(self.space, self.geometries[row]))
                    near, moved = places, points[places]
                else:
                    centre = self.centres[row]
                    near, moved = self._moved_with(row, tree, places, points, times)
                is_inside = shapely.intersects_xy(self.geometries[row], self.space.coordinates(moved))
                numbers[near[is_inside]] = self.numbers[row]
                offsets[near[is_inside]] = to_tangent(self.space, centre, moved[is_inside]) / self.radii[row]
        table = pd.DataFrame(np.column_stack([numbers, norm(offsets), offsets]), columns=[self.name, *OFFSETS])
        return table.astype({self.name: "Int64"})

    def _by_time(self, times: Floats) -> list[tuple[Ints, Ints]]:
        """The outlines at each time of the clock, with the places whose `times` are nearest to it."""
        if len(self.clock) < 2:
            return []
        steps = np.diff(self.clock)
        edges = np.concatenate([self.clock[:1] - SLACK * steps[0], self.clock[:-1] + steps / 2, self.clock[-1:]])
        edges[-1] += SLACK * steps[-1]
        # A stretch that has no outline is not in the clock, and its times belong to neither neighbour.
        ticks = np.searchsorted(edges, times) - 1
        is_near = np.abs(times - self.clock[ticks.clip(0, len(steps))]) <= np.median(steps)
        places = pd.Series(ticks).groupby(np.where(is_near, ticks, -1)).indices
        outlines = pd.Series(self.times).groupby(np.searchsorted(edges, self.times) - 1).indices
        return [(outlines[tick], places[tick]) for tick in outlines if tick in places]

    def _moved_with(self, row: int, tree: cKDTree, places: Ints, points: Floats, times: Floats) -> tuple[Ints, Floats]:
        """Those of the `places` near an eddy, and where its drift takes them by the time of its outline."""
        assert self.centres is not None
        space = self.space
        centre = self.centres[row]
        own = np.arange(max(row - 1, 0), min(row + 2, len(self.times)))
        own = own[self.numbers[own] == self.numbers[row]]
        reach = REACH * self.radii[row] + space.distance(centre, self.centres[own]).max()
        near = places[tree.query_ball_point(space.tree(centre[None]).data[0], reach)]
        if len(own) < 2:
            return near, points[near]
        drifts = space.offset(path_at(space, self.times[own], self.centres[own], times[near]), centre)
        return near, space.embed(space.coordinates(points[near] + drifts))
