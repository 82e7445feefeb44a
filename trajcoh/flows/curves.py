"""Material curves: segments carried by a flow, and split as they stretch."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.flows.flow import Flow
from trajcoh.flows.region import Region
from trajcoh.geometry import chart
from trajcoh.geometry.outline import Outline, enclosed

# Segments are split until none is longer than this share of the domain's shortest side.
FINENESS = 0.02
# A chaotic flow stretches a curve exponentially, so the splitting must stop somewhere.
MOST_SEGMENTS = 100_000
# With this many segments an outline is mostly filaments, and is kept as lines instead of polygons.
MOST_POLYGON_SEGMENTS = 20_000
# A segment shorter than this share of the largest coordinate would have a midpoint made of rounding error.
SHORTEST_SEGMENT = 1e-12
# Ends are one vertex if they round to the same point of a lattice with this many steps along each side.
LATTICE_STEPS = 1e10

# The tags of an outline's segments: along the domain's edge, or between the set and the rest.
EDGE = 0
INTERFACE = 1


@dataclass(eq=False)
class Curves:
    """Curves in the plane, as s straight segments between v vertices, at each of t times.

    Attributes
    ----------
    paths : (t, v, 3) the point of each vertex at each time
    segments : (s, 2) the vertices at which each segment starts and ends
    tags : (s,) a label for each segment, which its halves inherit
    """

    flow: Flow
    times: Floats
    paths: Floats
    segments: Ints
    tags: Ints

    @classmethod
    def carry(cls, flow: Flow, times: Floats, segments: Floats, tags: Ints) -> "Curves":
        """Follow segments (s, 2, 3) from the first time. Ends that meet stay joined."""
        ends = segments.reshape(-1, 3)
        keys = _lattice_keys(flow._region, ends)
        _, distinct_ends, vertex_of_end = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        paths = _paths(flow, times, ends[distinct_ends])
        return cls(flow, times, paths, vertex_of_end.reshape(-1, 2), tags)

    def lengths(self) -> Floats:
        """The length (t, s) of each segment at each time."""
        starts, ends = self.segments.T
        return self.flow._region.space.distance(self.paths[:, starts], self.paths[:, ends])

    def coarse(self) -> Bools:
        """Whether each segment is too long at any time."""
        longest_allowed = FINENESS * self.flow._region.shortest_side
        return np.asarray(self.lengths().max(axis=0) > longest_allowed)

    def split(self, chosen: Bools) -> bool:
        """Halve the chosen segments, and say whether there were any that could be halved."""
        first_points = self.paths[0]
        has_midpoint = self.lengths()[0] > SHORTEST_SEGMENT * np.abs(first_points).max(initial=0)
        chosen = chosen & has_midpoint
        count = np.count_nonzero(chosen)
        if count == 0 or len(self.segments) + count > MOST_SEGMENTS:
            return False

        starts, ends = self.segments[chosen].T
        midpoints = self.flow._region.space.between(first_points[starts], first_points[ends], np.array(0.5))
        new_vertices = len(first_points) + np.arange(count)
        first_halves = np.column_stack([starts, new_vertices])
        second_halves = np.column_stack([new_vertices, ends])

        self.paths = np.hstack([self.paths, _paths(self.flow, self.times, midpoints)])
        self.segments = np.vstack([self.segments[~chosen], first_halves, second_halves])
        self.tags = np.concatenate([self.tags[~chosen], self.tags[chosen], self.tags[chosen]])
        return True


def carry_outline(flow: Flow, times: Floats, interface: Floats, rim: Floats) -> tuple[list[Outline], list[str]]:
    """The outline at every time of the region that these segments (s, 2, 3) bound at the first, and warnings.

    The `interface` parts the region from the rest of the domain, and the `rim` runs along the domain's edge.
    """
    space = flow._region.space
    tags = np.repeat([INTERFACE, EDGE], [len(interface), len(rim)])
    curves = Curves.carry(flow, times, np.concatenate([interface, rim]), tags)
    while curves.split(curves.coarse()):
        pass
    is_resolved = not curves.coarse().any()
    suits_polygons = is_resolved and len(curves.segments) < MOST_POLYGON_SEGMENTS

    on_interface = curves.tags == INTERFACE
    first = enclosed(space, interface, rim)
    outlines = [first]
    for points, lengths in zip(curves.paths[1:], curves.lengths()[1:], strict=True):
        segments = points[curves.segments]
        if suits_polygons:
            outline = enclosed(space, segments[on_interface], segments[~on_interface])
        else:
            outline = Outline(
                length=float(lengths[on_interface].sum()),
                area=first.area,
                geometry=shapely.MultiPolygon(),
                boundary=shapely.multilinestrings(chart.draw(space, segments[on_interface])),
            )
        outlines.append(outline)

    warnings = []
    if outlines[-1].geometry.is_empty:
        warnings.append(
            "An outline is drawn into filaments too fine for polygons, so its first area stands for all times."
        )
    if not is_resolved:
        warnings.append(f"An outline outgrew {MOST_SEGMENTS:,} segments, so its length and h are lower bounds.")
    return outlines, warnings


def _lattice_keys(region: Region, points: Floats) -> Floats:
    """Whole numbers (n, 2) that are equal for points (n, 3) that coincide, across a seam too."""
    keys = np.round((points[:, :2] - region.low) / region.sides * LATTICE_STEPS)
    keys[:, region.wraps] %= LATTICE_STEPS
    return np.asarray(keys)


def _paths(flow: Flow, times: Floats, points: Floats) -> Floats:
    """Where points (v, 3) go, with the shape (t, v, 3)."""
    space = flow._region.space
    positions = [space.coordinates(points)]
    for start, end in pairwise(times):
        positions.append(flow.advect(positions[-1], start, end))
    return space.embed(np.array(positions))
