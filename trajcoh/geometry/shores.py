"""Obstacles as tracks of a given spacing see them: coarse polygons, whose corners can serve as ghost vertices."""

from dataclasses import dataclass
from functools import lru_cache
from threading import Lock

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Space, norm

# An obstacle narrower than this share of the spacing is an islet. Cells pass over it, and outlines go round it.
ISLET = 0.5
# A circle on a chord has a radius of half its length. A little less leaves out the chord's own ends.
CROWDED = 0.48
MOST_HALVINGS = 3
# The true shore keeps within about this share of the spacing from the coarse one.
TOLERANCE = 0.1
# A corner's place afloat is this share of its shorter side off the shore, which tells the two faces of a thin wall.
AFLOAT = 1e-3
# Spacings are rounded to this many steps in an octave, so that most times share one coarse shore.
STEPS_PER_OCTAVE = 4

_lock = Lock()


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
    paths : the true shore (k, 2) from each corner to the next
    """

    spacing: float
    obstacles: Mask
    corners: Floats
    afloat: Floats
    following: Ints
    paths: list[Floats]


def coarse_shores(mask: Mask, spacing: float) -> Shores | None:
    """The shores with corners about `spacing` apart; None if there are only islets."""
    unit = float(mask.widths.max())  # Rounding in this unit gives the same corners at any scale.
    steps = round(STEPS_PER_OCTAVE * np.log2(spacing / unit))
    spacing = unit * 2 ** (steps / STEPS_PER_OCTAVE)
    if unit <= ISLET * spacing:
        return None
    with _lock:  # Otherwise every thread would make the same shores at once.
        return _coarse_shores(mask, spacing)


@lru_cache(maxsize=8)
def _coarse_shores(mask: Mask, spacing: float) -> Shores:
    space = mask.space
    is_wide = mask.widths > ISLET * spacing
    wide = shapely.orient_polygons(mask.polygons[is_wide], exterior_cw=True)
    true_rings, polygon_of_ring = shapely.get_rings(wide, return_index=True)
    rings = [_divide(space, shapely.get_coordinates(ring), spacing) for ring in true_rings]
    for _ in range(MOST_HALVINGS):
        rings = _with_crowded_paths_halved(space, rings)

    corners = [np.array([path[0] for path in ring]) for ring in rings]
    firsts = np.cumsum([0, *map(len, rings)])
    following = [first + np.roll(np.arange(len(ring)), -1) for first, ring in zip(firsts, rings, strict=False)]
    coarse_rings = np.array([shapely.linearrings(ring) for ring in corners], object)
    coarse = shapely.polygons(coarse_rings, indices=polygon_of_ring)
    return Shores(
        spacing=spacing,
        obstacles=Mask(space, shapely.make_valid(coarse), mask.name),
        corners=np.concatenate(corners),
        afloat=np.concatenate([_afloat(ring) for ring in corners]),
        following=np.concatenate(following),
        paths=[path for ring in rings for path in ring],
    )


def _with_crowded_paths_halved(space: Space, rings: list[list[Floats]]) -> list[list[Floats]]:
    """Halve each path that has another corner in the circle on its chord, as on a headland.

    A chord with an empty circle is an edge of the Delaunay cells. Other edges could cross the shore, and leave notches.
    """
    paths = [path for ring in rings for path in ring]
    starts = space.embed(np.array([path[0] for path in paths]))
    ends = space.embed(np.array([path[-1] for path in paths]))
    middles = space.tree(space.between(starts, ends, np.array(0.5))).data
    distances, _ = space.tree(starts).query(middles)
    is_crowded = iter(distances < CROWDED * space.distance(starts, ends))

    halved = []
    for ring in rings:
        pieces = [_halves(path) if next(is_crowded) else [path] for path in ring]
        halved.append([path for piece in pieces for path in piece])
    return halved


def _halves(path: Floats) -> list[Floats]:
    distances = _distances_along(path)
    return _cut_at(path, distances, distances[-1] * np.array([0, 0.5, 1]))


def _distances_along(line: Floats) -> Floats:
    return np.append(0.0, np.cumsum(norm(np.diff(line, axis=0))))


def _divide(space: Space, ring: Floats, spacing: float) -> list[Floats]:
    """Cut a closed ring (k, 2) into paths: at its main bends, and evenly between those."""
    distances = _distances_along(ring)
    bends = _bend_distances(ring, distances, TOLERANCE * spacing / space.chart_unit)
    at_bends = _along(ring, distances, bends)
    counts = np.ceil(_straight_lengths(space, at_bends[:-1], at_bends[1:]) / spacing).clip(min=1).astype(int)
    if counts.sum() < 3:
        counts *= 3  # A polygon needs three corners.
    stretches = zip(bends[:-1], bends[1:], counts, strict=True)
    starts = [np.linspace(start, end, count, endpoint=False) for start, end, count in stretches]
    return _cut_at(ring, distances, np.concatenate([*starts, bends[-1:]]))


def _cut_at(ring: Floats, distances: Floats, cuts: Floats) -> list[Floats]:
    """The paths between the `cuts`, which are distances along the ring as its vertices' `distances` are."""
    ends = _along(ring, distances, cuts)
    firsts = np.searchsorted(distances, cuts[:-1], "right")
    stops = np.searchsorted(distances, cuts[1:], "left")
    return [np.vstack([ends[i], ring[firsts[i] : stops[i]], ends[i + 1]]) for i in range(len(cuts) - 1)]


def _bend_distances(ring: Floats, distances: Floats, tolerance: float) -> Floats:
    """How far along the ring lie the vertices that Douglas and Peucker's simplification keeps, and its two ends."""
    # The distance rides along as z, which the simplification ignores.
    line = shapely.linestrings(np.column_stack([ring, distances]))
    kept = shapely.get_coordinates(shapely.simplify(line, tolerance, preserve_topology=False), include_z=True)
    return np.unique(np.concatenate([kept[:, 2], distances[[0, -1]]]))


def _along(ring: Floats, distances: Floats, wanted: Floats) -> Floats:
    return np.column_stack([np.interp(wanted, distances, axis) for axis in ring.T])


def _straight_lengths(space: Space, starts: Floats, ends: Floats) -> Floats:
    """The lengths of lines that are straight on the chart. In three legs, none can take a short cut over a seam."""
    stops = np.array([space.embed(starts + share * (ends - starts)) for share in (0, 1 / 3, 2 / 3, 1)])
    return np.asarray(space.distance(stops[:-1], stops[1:]).sum(axis=0))


def _afloat(corners: Floats) -> Floats:
    """Move each corner of a ring a little to its left, along the bisector of its sides."""
    leaving = np.roll(corners, -1, axis=0) - corners
    lengths = np.maximum(norm(leaving), np.finfo(float).tiny)[:, None]
    normals = leaving[:, ::-1] * [-1, 1] / lengths
    bisectors = normals + np.roll(normals, 1, axis=0)
    shorter_sides = np.minimum(lengths, np.roll(lengths, 1, axis=0))
    return np.asarray(corners + AFLOAT * shorter_sides * bisectors)
