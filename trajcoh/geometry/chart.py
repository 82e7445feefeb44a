"""Draw segments on the rectangle that a GIS uses for a two-dimensional space, and measure them there.

That rectangle is the *chart*. A *seam* is a side of it that wraps to the opposite side: the end of a periodic axis,
or the meridian at 180°.
"""

from itertools import product

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.space import EARTH_RADIUS, Flat, Space

# A GIS joins vertices by straight lines in degrees. Arcs are split until they span at most this many.
ARC_DEGREES = 0.5
# An arc through a pole never stops turning by 180°, so the splitting needs an end.
MOST_HALVINGS = 30


def seams(space: Space) -> tuple[Floats, Floats]:
    """The origin and period of the two coordinates. The period is zero where there is no seam."""
    if isinstance(space, Flat):
        return np.array(space.origin[:2], float), space.periods[:2]
    return np.array([-180.0, 0.0]), np.array([360.0, 0.0])


def whole_turns(steps: Floats, period: Floats) -> Floats:
    """The nearest whole number of periods in `steps` (..., 2). It is zero on an axis without a seam."""
    return np.asarray(np.round(steps / np.where(period > 0, period, np.inf)))


def frame(space: Space, coordinates: Floats) -> shapely.Polygon:
    """A rectangle that ends at the seams and the poles, and elsewhere clears `coordinates` (n, 2)."""
    if not isinstance(space, Flat):
        world = shapely.box(-180, -90, 180, 90)
        return shapely.segmentize(world, 2 * ARC_DEGREES)
    origin, period = seams(space)
    wraps = period > 0
    room = np.ptp(coordinates, axis=0).max() or 1.0
    low = np.where(wraps, origin, coordinates.min(axis=0) - room)
    high = np.where(wraps, origin + period, coordinates.max(axis=0) + room)
    return shapely.box(*low, *high)


def draw(space: Space, segments: Floats) -> Floats:
    """Segments of points (k, 2, 3) as coordinates (l, 2, 2). One across a seam is drawn on both sides."""
    pieces, _ = draw_numbered(space, segments)
    return pieces


def draw_numbered(space: Space, segments: Floats, arc_degrees: float = ARC_DEGREES) -> tuple[Floats, Ints]:
    """Like `draw`, with the segment (l,) that each piece came from."""
    if not len(segments):
        return np.empty((0, 2, 2)), np.empty(0, int)
    sources = np.arange(len(segments))
    if space.curved:
        segments, sources = _split_arcs(space, segments, arc_degrees)
    drawn = space.coordinates(segments)
    starts = drawn[:, 0]
    ends = drawn[:, 1]
    has_length = (starts != ends).any(axis=1)
    _, period = seams(space)
    turns = whole_turns(starts - ends, period)

    # Across a seam, one copy keeps its start and moves its end by a period. The other copy moves its start.
    is_crossed = np.asarray(turns.any(axis=0))
    choices = [(False, True) if crossed else (False,) for crossed in is_crossed]
    copies = []
    copy_sources = []
    for choice in product(*choices):
        moves_start = np.array(choice)  # For each axis.
        crosses_those_seams = (turns[:, moves_start] != 0).all(axis=1)
        needed = has_length & crosses_those_seams
        shift = turns[needed] * period
        new_starts = starts[needed] - np.where(moves_start, shift, 0.0)
        new_ends = ends[needed] + np.where(moves_start, 0.0, shift)
        copies.append(np.stack([new_starts, new_ends], axis=1))
        copy_sources.append(sources[needed])
    return np.concatenate(copies), np.concatenate(copy_sources)


def _split_arcs(space: Space, arcs: Floats, arc_degrees: float) -> tuple[Floats, Ints]:
    """Halve `arcs` (k, 2, 3) until they span at most `arc_degrees`. Give the pieces, and the arc of each."""
    sources = np.arange(len(arcs))
    pieces = []
    piece_sources = []
    for _ in range(MOST_HALVINGS):
        degrees = space.coordinates(arcs)
        span = (degrees[:, 1] - degrees[:, 0] + 180) % 360 - 180
        too_long = np.abs(span).max(axis=1) > arc_degrees
        pieces.append(arcs[~too_long])
        piece_sources.append(sources[~too_long])

        start = arcs[too_long, 0]
        end = arcs[too_long, 1]
        middle = space.between(start, end, np.array(0.5))
        first_halves = np.stack([start, middle], axis=1)
        second_halves = np.stack([middle, end], axis=1)
        arcs = np.concatenate([first_halves, second_halves])
        sources = np.tile(sources[too_long], 2)
        if not len(arcs):
            break
    return np.concatenate([*pieces, arcs]), np.concatenate([*piece_sources, sources])


def segments_of(lines: object) -> tuple[Floats, Floats]:
    """The starts (k, 2) and ends (k, 2) of the segments in an array of lines or rings."""
    coordinates, line = shapely.get_coordinates(lines, return_index=True)
    on_same_line = line[:-1] == line[1:]
    return coordinates[:-1][on_same_line], coordinates[1:][on_same_line]


def border_segments(polygons: shapely.Geometry) -> tuple[Floats, Floats]:
    """The starts (k, 2) and ends (k, 2) of the segments that have the polygons on their left."""
    parts = shapely.get_parts(shapely.orient_polygons(polygons))
    return segments_of(shapely.get_rings(parts))


def length(space: Space, lines: shapely.Geometry) -> float:
    """The length in the space of lines on its chart."""
    start, end = segments_of(shapely.get_parts(lines))
    return float(space.distance(space.embed(start), space.embed(end)).sum())


def area(space: Space, polygons: shapely.Geometry) -> float:
    """The area in the space of polygons on its chart."""
    if not space.curved:
        return float(polygons.area)
    return float(areas_under(*border_segments(polygons)).sum())


def areas_under(starts: Floats, ends: Floats) -> Floats:
    """The signed area R² E (k,) between each arc on the sphere and the equator. Round a polygon they sum to its area.

    For an arc from (λ₁, φ₁) to (λ₂, φ₂), with t = tan(φ / 2),

        tan(E / 2) = tan((λ₁ − λ₂) / 2) (t₁ + t₂) / (1 + t₁ t₂).
    """
    westward = np.radians(starts[:, 0] - ends[:, 0])
    t1 = np.tan(np.radians(starts[:, 1]) / 2)
    t2 = np.tan(np.radians(ends[:, 1]) / 2)
    return np.asarray(EARTH_RADIUS**2 * 2 * np.arctan2(np.tan(westward / 2) * (t1 + t2), 1 + t1 * t2))
