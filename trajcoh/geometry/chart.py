"""Draw segments on the rectangle that a GIS uses for a two-dimensional space, and measure them there."""

from itertools import product

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.space import EARTH_RADIUS, Flat, Space

# A GIS joins vertices by straight lines in degrees. Arcs are split until they span at most this many.
ARC_DEGREES = 0.5


def seams(space: Space) -> tuple[Floats, Floats]:
    """The origin and period of the two coordinates. The period is zero where there is no seam."""
    if isinstance(space, Flat):
        return np.array(space.origin[:2], float), space.periods[:2]
    return np.array([-180.0, 0.0]), np.array([360.0, 0.0])


def frame(space: Space, coordinates: Floats) -> shapely.Polygon:
    """A rectangle that ends at the seams and the poles, and elsewhere clears `coordinates` (n, 2)."""
    if not isinstance(space, Flat):
        return shapely.segmentize(shapely.box(-180, -90, 180, 90), 2 * ARC_DEGREES)
    origin, period = seams(space)
    room = np.ptp(coordinates, axis=0).max() or 1.0
    low = np.where(period > 0, origin, coordinates.min(axis=0) - room)
    return shapely.box(*low, *np.where(period > 0, origin + period, coordinates.max(axis=0) + room))


def draw(space: Space, segments: Floats) -> Floats:
    """Segments of points (k, 2, 3) as coordinates (l, 2, 2). One across a seam is drawn on both sides."""
    return draw_numbered(space, segments)[0]


def draw_numbered(space: Space, segments: Floats) -> tuple[Floats, Ints]:
    """Like `draw`, with the segment that each piece came from."""
    if not len(segments):
        return np.empty((0, 2, 2)), np.empty(0, int)
    segments, owners = _split_arcs(space, segments) if space.curved else (segments, np.arange(len(segments)))
    drawn, period = space.coordinates(segments), seams(space)[1]
    turns = np.round((drawn[:, 0] - drawn[:, 1]) / np.where(period > 0, period, np.inf))
    real = (drawn[:, 0] != drawn[:, 1]).any(axis=1)
    copies, numbers = [], []
    for back in np.array(list(product(*[range(1 + crossed) for crossed in turns.any(axis=0)]))):
        needed = real & (turns[:, back == 1] != 0).all(axis=1)
        shift = turns[needed] * period
        copies.append(drawn[needed] + np.stack([-shift * back, shift * (1 - back)], axis=1))
        numbers.append(owners[needed])
    return np.concatenate(copies), np.concatenate(numbers)


def _split_arcs(space: Space, segments: Floats) -> tuple[Floats, Ints]:
    done, owners, done_owners = [], np.arange(len(segments)), []
    for _ in range(30):  # An arc through a pole never stops turning by 180°.
        span = np.diff(space.coordinates(segments), axis=1)[:, 0]
        long = np.abs((span + 180) % 360 - 180).max(axis=1) > ARC_DEGREES
        done.append(segments[~long])
        done_owners.append(owners[~long])
        start, end = segments[long, 0], segments[long, 1]
        middle = space.between(start, end, np.array(0.5))
        segments = np.concatenate([np.stack([start, middle], 1), np.stack([middle, end], 1)])
        owners = np.tile(owners[long], 2)
        if not len(segments):
            break
    return np.concatenate([*done, segments]), np.concatenate([*done_owners, owners])


def segments_of(lines: object) -> tuple[Floats, Floats]:
    coordinates, line = shapely.get_coordinates(lines, return_index=True)
    same = line[:-1] == line[1:]
    return coordinates[:-1][same], coordinates[1:][same]


def length(space: Space, lines: shapely.Geometry) -> float:
    start, end = segments_of(shapely.get_parts(lines))
    return float(space.distance(space.embed(start), space.embed(end)).sum())


def area(space: Space, polygons: shapely.Geometry) -> float:
    if not space.curved:
        return float(polygons.area)
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(polygons)))
    start, end = np.tan(np.radians(segments_of(rings)) / 2)[..., 1]
    east = np.radians(np.subtract(*segments_of(rings))[:, 0])
    # The signed areas between each arc and the equator.
    return float(2 * EARTH_RADIUS**2 * np.arctan2(np.tan(east / 2) * (start + end), 1 + start * end).sum())
