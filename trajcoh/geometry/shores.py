"""Obstacles as tracks of a given spacing see them: coarse polygons, whose corners can serve as ghost vertices."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Space, norm

# An obstacle narrower than this share of the spacing is an islet. Cells pass over it, and outlines go round it.
ISLET = 0.5
# The circle on a side has a radius of half its length. A little less leaves out the side's own ends.
CROWDED = 0.48
MOST_HALVINGS = 3
# Tracks launched in a tight clump would otherwise ask for a corner on every metre of a long coast.
MOST_CORNERS = 50_000
# The true shore keeps within about this share of the spacing from the coarse one.
TOLERANCE = 0.1
# A corner's place afloat is this share of its shorter side off the shore, which tells the two faces of a thin wall.
AFLOAT = 1e-3
# Spacings are rounded to this many steps in an octave, so that most times share one coarse shore.
STEPS_PER_OCTAVE = 4


@dataclass(frozen=True, eq=False)
class _Rings:
    """Closed rings laid end to end, with gaps between, so that one number, a *station*, names any place on any.

    Attributes
    ----------
    vertices : (v, 2) in the chart's coordinates, with the water on their left
    stations : (v,) rising with the distance along the chart
    ring_of_vertex : (v,)
    starts, ends : (r,) each ring's first and last station
    """

    vertices: Floats
    stations: Floats
    ring_of_vertex: Ints
    starts: Floats
    ends: Floats

    @classmethod
    def of(cls, rings: Floats) -> "_Rings":
        vertices, ring_of_vertex = shapely.get_coordinates(rings, return_index=True)
        steps = norm(np.diff(vertices, axis=0))
        is_gap = np.diff(ring_of_vertex) > 0
        steps[is_gap] = steps[~is_gap].mean()
        stations = np.append(0.0, np.cumsum(steps))
        starts = stations[np.append(True, is_gap)]
        ends = stations[np.append(is_gap, True)]
        return cls(vertices, stations, ring_of_vertex, starts, ends)

    def at(self, stations: Floats) -> Floats:
        return np.column_stack([np.interp(stations, self.stations, axis) for axis in self.vertices.T])

    def ring_of(self, stations: Floats) -> Ints:
        return np.searchsorted(self.starts, stations, "right") - 1

    def side_ends(self, corners: Floats) -> Floats:
        """Where the side that leaves each of the sorted `corners` ends: at the next corner, or at its ring's end."""
        return np.asarray(np.minimum(np.append(corners[1:], np.inf), self.ends[self.ring_of(corners)]))


@dataclass(frozen=True, eq=False)
class Shores:
    """The coarse obstacles and their g corners, in the chart's coordinates.

    Attributes
    ----------
    spacing : the greatest distance from a corner to the next
    obstacles : the coarse polygons
    corners : (g, 2) on the true shore
    afloat : (g, 2) a place just off the shore at each
    following : (g,) the next corner, going with the water on the left
    sides : (g, 2) the stations on the true `rings` at which the side to that corner starts and ends
    """

    spacing: float
    obstacles: Mask
    corners: Floats
    afloat: Floats
    following: Ints
    rings: _Rings
    sides: Floats

    def path(self, corner: int) -> Floats:
        """The true shore (k, 2) from a corner to the next."""
        start, end = self.sides[corner]
        first = np.searchsorted(self.rings.stations, start, "right")
        stop = np.searchsorted(self.rings.stations, end, "left")
        return np.vstack([self.corners[corner], self.rings.vertices[first:stop], self.corners[self.following[corner]]])


def coarse_shores(mask: Mask, spacing: float) -> Shores | None:
    """The shores with corners about `spacing` apart; None if there are only islets."""
    shore_length = shapely.length(mask.polygons).sum() * mask.space.chart_unit
    spacing = max(spacing, shore_length / MOST_CORNERS)
    unit = float(mask.widths.max())  # Rounding in this unit gives the same corners at any scale.
    steps = round(STEPS_PER_OCTAVE * np.log2(spacing / unit))
    spacing = unit * 2 ** (steps / STEPS_PER_OCTAVE)
    if unit <= ISLET * spacing:
        return None
    return _coarse_shores(mask, spacing)


@lru_cache(maxsize=8)
def _coarse_shores(mask: Mask, spacing: float) -> Shores:
    space = mask.space
    wide = shapely.orient_polygons(mask.polygons[mask.widths > ISLET * spacing], exterior_cw=True)
    true_rings, polygon_of_ring = shapely.get_rings(wide, return_index=True)
    rings = _Rings.of(true_rings)
    stations = _evenly_between(space, rings, _bends(rings, TOLERANCE * spacing / space.chart_unit), spacing)
    for _ in range(MOST_HALVINGS):
        stations = _with_crowded_sides_halved(space, rings, stations)

    corners = rings.at(stations)
    ring_of_corner = rings.ring_of(stations)
    ends_ring = np.append(np.diff(ring_of_corner) > 0, True)
    following = np.arange(1, len(stations) + 1)
    following[ends_ring] = np.searchsorted(stations, rings.starts)
    coarse = shapely.polygons(shapely.linearrings(corners, indices=ring_of_corner), indices=polygon_of_ring)
    return Shores(
        spacing=spacing,
        obstacles=Mask(space, shapely.make_valid(coarse), mask.name),
        corners=corners,
        afloat=_afloat(corners, following),
        following=following,
        rings=rings,
        sides=np.column_stack([stations, rings.side_ends(stations)]),
    )


def _bends(rings: _Rings, tolerance: float) -> Floats:
    """The stations of the rings' starts, and of the vertices that Douglas and Peucker's simplification keeps."""
    # The station rides along as z, which the simplification ignores.
    lines = shapely.linestrings(np.column_stack([rings.vertices, rings.stations]), indices=rings.ring_of_vertex)
    simplified = shapely.simplify(lines, tolerance, preserve_topology=False)
    kept = shapely.get_coordinates(simplified, include_z=True)[:, 2]
    return np.union1d(np.setdiff1d(kept, rings.ends), rings.starts)


def _evenly_between(space: Space, rings: _Rings, bends: Floats, spacing: float) -> Floats:
    """The `bends`, and stations between them at most about `spacing` apart."""
    ends = rings.side_ends(bends)
    lengths = _straight_lengths(space, rings.at(bends), rings.at(ends))
    counts = np.ceil(lengths / spacing).clip(min=1).astype(int)
    ring_of_bend = rings.ring_of(bends)
    makes_no_polygon = np.bincount(ring_of_bend, counts)[ring_of_bend] < 3
    counts[makes_no_polygon] *= 3

    bend = np.repeat(np.arange(len(bends)), counts)
    steps_taken = np.arange(len(bend)) - np.searchsorted(bend, bend)
    return np.asarray(bends[bend] + steps_taken * ((ends - bends) / counts)[bend])


def _with_crowded_sides_halved(space: Space, rings: _Rings, stations: Floats) -> Floats:
    """Halve each side that has another corner in the circle on it, as on a headland.

    A side with an empty circle is an edge of the Delaunay cells. Other edges could cross the shore, and leave notches.
    """
    end_stations = rings.side_ends(stations)
    starts = space.embed(rings.at(stations))
    ends = space.embed(rings.at(end_stations))
    middles = space.tree(space.between(starts, ends, np.array(0.5))).data
    distances, _ = space.tree(starts).query(middles)
    is_crowded = distances < CROWDED * space.distance(starts, ends)
    return np.union1d(stations, ((stations + end_stations) / 2)[is_crowded])


def _straight_lengths(space: Space, starts: Floats, ends: Floats) -> Floats:
    """The lengths of lines that are straight on the chart. In three legs, none can take a short cut over a seam."""
    stops = np.array([space.embed(starts + share * (ends - starts)) for share in (0, 1 / 3, 2 / 3, 1)])
    return np.asarray(space.distance(stops[:-1], stops[1:]).sum(axis=0))


def _afloat(corners: Floats, following: Ints) -> Floats:
    """Move each corner a little to its left, along the bisector of its sides."""
    previous = np.argsort(following)
    leaving = corners[following] - corners
    lengths = np.maximum(norm(leaving), np.finfo(float).tiny)[:, None]
    normals = leaving[:, ::-1] * [-1, 1] / lengths
    bisectors = normals + normals[previous]
    shorter_sides = np.minimum(lengths, lengths[previous])
    return np.asarray(corners + AFLOAT * shorter_sides * bisectors)
