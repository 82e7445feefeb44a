"""Material curves: segments carried by a flow, and split as they stretch."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.flows.flow import Flow
from trajcoh.geometry import chart
from trajcoh.geometry.outline import Outline, enclosed

# Segments are split until none is longer than this share of the domain's shortest side.
FINENESS = 0.02
MOST_SEGMENTS = 100_000


@dataclass(eq=False)
class Curves:
    """Segments (s, 2) between vertices whose points at every time are `paths` (t, v, 3). Each has a `tag`."""

    flow: Flow
    times: Floats
    paths: Floats
    segments: Ints
    tags: Ints

    @classmethod
    def carry(cls, flow: Flow, times: Floats, segments: Floats, tags: Ints) -> "Curves":
        """Follow segments (s, 2, 3) from the first time. Ends that meet stay joined."""
        points, region = segments.reshape(-1, 3), flow._region
        keys = np.round((points[:, :2] - region.low) / (region.high - region.low) * 1e10) % np.where(
            region.wraps, 1e10, 1e30
        )
        _, first, vertex = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return cls(flow, times, _paths(flow, times, points[first]), vertex.reshape(-1, 2), tags)

    def lengths(self) -> Floats:
        """(t, s)."""
        return self.flow._region.space.distance(*self.paths[:, self.segments.T].swapaxes(0, 1))

    def coarse(self) -> Bools:
        region = self.flow._region
        return np.asarray(self.lengths().max(axis=0) > FINENESS * (region.high - region.low).min())

    def split(self, chosen: Bools) -> bool:
        """Halve the chosen segments, and say whether there were any that could be halved."""
        space = self.flow._region.space
        chosen = chosen & (self.lengths()[0] > 1e-12 * np.abs(self.paths[0]).max(initial=0))
        start, end = self.segments[chosen].T
        if not len(start) or len(self.segments) + len(start) > MOST_SEGMENTS:
            return False
        middle = self.paths.shape[1] + np.arange(len(start))
        points = space.between(self.paths[0, start], self.paths[0, end], np.array(0.5))
        self.paths = np.hstack([self.paths, _paths(self.flow, self.times, points)])
        self.segments = np.vstack([self.segments[~chosen], np.c_[start, middle], np.c_[middle, end]])
        self.tags = np.concatenate([self.tags[~chosen], self.tags[chosen], self.tags[chosen]])
        return True


def _paths(flow: Flow, times: Floats, points: Floats) -> Floats:
    path = [flow._region.space.coordinates(points)]
    for start, end in pairwise(times):
        path.append(flow.advect(path[-1], start, end))
    return flow._region.space.embed(np.array(path))


def carry_outline(flow: Flow, times: Floats, interface: Floats, rim: Floats) -> tuple[list[Outline], list[str]]:
    """The outline at every time of the region that these segments bound at the first, and warnings."""
    space = flow._region.space
    curves = Curves.carry(flow, times, np.concatenate([interface, rim]), np.repeat([1, 0], [len(interface), len(rim)]))
    while curves.split(curves.coarse()):
        pass
    first = enclosed(space, interface, rim)
    outlines, resolved = [first], not curves.coarse().any()
    for points, lengths in zip(curves.paths[1:], curves.lengths()[1:], strict=True):
        inner, outer = (points[curves.segments[curves.tags == tag]] for tag in (1, 0))
        if resolved and len(lengths) < MOST_SEGMENTS / 5:
            outlines.append(enclosed(space, inner, outer))
        else:
            lines = shapely.multilinestrings(chart.draw(space, inner))
            outlines.append(Outline(float(lengths[curves.tags == 1].sum()), first.area, shapely.MultiPolygon(), lines))
    warnings = []
    if outlines[-1].geometry.is_empty:
        warnings.append(
            "An outline is drawn into filaments too fine for polygons, so its first area stands for all times."
        )
    if not resolved:
        warnings.append(f"An outline outgrew {MOST_SEGMENTS:,} segments, so its length and h are lower bounds.")
    return outlines, warnings
