"""Currents as an analysis uses them, to carry fresh particles and outlines through its times."""

from dataclasses import dataclass

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats
from trajcoh.currents.advection import Advection
from trajcoh.currents.record import Record, from_grid, space_of, to_grid
from trajcoh.geometry.space import Space

# With so many fresh particles, the share of them that an outline keeps is known to about 1%.
FRESH_PARTICLES = 1000


@dataclass(frozen=True, eq=False)
class FlowMap:
    """A record, with the interpolation that made the tracks. Another one would not keep the same outlines."""

    record: Record
    interpolation: str

    @property
    def space(self) -> Space:
        return space_of(self.record)

    def paths(self, groups: list[Floats], times: Floats) -> list[Floats]:
        """The paths (t, n, 3) of each group of points (n, 3). They are NaN once a particle has ended.

        The groups go together, so that the files are read once for them all.
        """
        if not groups:
            return []
        starts = to_grid(self.record, self.space.coordinates(np.concatenate(groups)))
        moves = Advection(self.record, self.interpolation).follow(starts, times)
        paths = np.array([self.space.embed(from_grid(self.record, places)) for places, _ in moves])
        ends = np.cumsum([len(group) for group in groups])
        return np.split(paths, ends[:-1], axis=1)

    def stayers(
        self, outlines: list[tuple[shapely.Geometry, shapely.Geometry]], times: Floats, random: np.random.Generator
    ) -> list[Bools]:
        """For each first and last outline, whether fresh particles from the first end in the last.

        Particles that run aground or leave the grid say nothing, and are not listed.
        """
        import geopandas

        firsts = geopandas.GeoSeries([first for first, _ in outlines])
        samples = firsts.sample_points(FRESH_PARTICLES, rng=random)
        groups = [self.space.embed(shapely.get_coordinates(sample)) for sample in samples]
        stayers = []
        for (_, last), paths in zip(outlines, self.paths(groups, times[[0, -1]]), strict=True):
            ends = self.space.coordinates(paths[-1])
            ends = ends[~np.isnan(ends[:, 0])]
            stayers.append(shapely.contains_xy(last, *ends.T))
        return stayers
