"""How positions are laid out on a page, so that maps are whole across 180° and around a pole."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import EARTH_RADIUS, Space

KM_PER_DEGREE = np.radians(EARTH_RADIUS)
# The room left on each side of what a map shows, as a share of its size.
MARGIN = 0.04

# The map is cut in the widest band of longitude that has no positions, if that spans more degrees than this.
NARROWEST_GAP = 10
# Otherwise it is cut through Africa, which splits no ocean.
AFRICA = 20.0
# Positions that all lie beyond POLAR_LATITUDE are seen from the pole if they come near it or nearly surround it.
POLAR_LATITUDE = 20
NEAR_POLE_LATITUDE = 80
WIDEST_GAP_ROUND_POLE = 120
# Lines that are straight in degrees curve on a polar map, so they are first cut into pieces of this many degrees.
LONGEST_POLAR_SEGMENT = 1.0


@dataclass(frozen=True)
class View:
    """A projection of positions onto a page. It is one of three kinds.

    - Plain axes show x and y as they are. They have no `west`.
    - A map in degrees shows latitude against longitude, which runs east from the meridian `west`.
    - A polar map is azimuthal equidistant, in km from the north pole (`pole` is 1) or the south pole (-1).
      The meridian opposite `west` runs up the page towards the north.

    `aspect` is the length on paper of a vertical unit over that of a horizontal one.
    """

    labels: tuple[str, str]
    west: float | None = None
    pole: int = 0
    aspect: float = 1.0

    @property
    def geographic(self) -> bool:
        return self.west is not None

    @property
    def polar(self) -> bool:
        return self.pole != 0

    @property
    def in_degrees(self) -> bool:
        return self.geographic and not self.polar

    @property
    def scale(self) -> float:
        """The horizontal axis's units in a unit of length."""
        if self.in_degrees:
            return float(self.aspect / KM_PER_DEGREE)
        return 1.0

    def project(self, coordinates: Floats) -> Floats:
        """The places (..., 2) on the page of coordinates (..., d). A line lies along y = 0, and z is dropped."""
        if self.west is None:
            if coordinates.shape[-1] == 1:
                return coordinates * [1, 0]
            return coordinates[..., :2]

        degrees_east = (coordinates[..., 0] - self.west) % 360
        lat = coordinates[..., 1]
        if self.in_degrees:
            return np.stack([self.west + degrees_east, lat], axis=-1)

        radius = KM_PER_DEGREE * (90 - self.pole * lat)
        angle = np.radians(degrees_east - 180)
        x = radius * np.sin(angle)
        y = -self.pole * radius * np.cos(angle)
        return np.stack([x, y], axis=-1)

    def shapes(self, geometry: shapely.Geometry) -> Floats:
        """The parts of a geometry on the page. In degrees, a part is repeated if the page's edge cuts it."""
        parts = shapely.get_parts(geometry)
        parts = parts[~shapely.is_empty(parts)]
        if self.west is None:
            return np.asarray(parts)
        if self.polar:
            pieces = shapely.segmentize(parts, LONGEST_POLAR_SEGMENT)
            return np.asarray(shapely.transform(pieces, self.project))

        left, _, right, _ = shapely.bounds(parts).T
        copies = []
        for turn in (-360, 0, 360):
            on_page = (right + turn > self.west) & (left + turn < self.west + 360)
            move_east = partial(np.add, [turn, 0])
            copies.append(shapely.transform(parts[on_page], move_east))
        return np.concatenate(copies)


def choose_view(space: Space, coordinates: Floats, length_unit: str | None) -> View:
    """The view that shows coordinates (..., d) in one piece. Missing ones are NaN."""
    if not space.curved:
        if length_unit:
            return View((f"x ({length_unit})", f"y ({length_unit})"))
        return View(("x", "y"))

    positions = coordinates.reshape(-1, 2)
    lon, lat = positions[~np.isnan(positions[:, 0])].T
    gap_middle, gap_width = _widest_gap(lon)
    west = wrap_longitude(gap_middle if gap_width > NARROWEST_GAP else AFRICA)

    pole = int(np.sign(np.median(lat)))
    poleward = pole * lat
    far_from_equator = poleward.min() > POLAR_LATITUDE
    near_pole = poleward.max() > NEAR_POLE_LATITUDE
    round_pole = gap_width < WIDEST_GAP_ROUND_POLE
    if far_from_equator and (near_pole or round_pole):
        return View(("km from the pole", "km from the pole"), west, pole)

    # Shapes are true at the middle latitude.
    middle = np.radians((lat.min() + lat.max()) / 2)
    return View(("longitude", "latitude"), west, aspect=float(1 / np.cos(middle)))


def _widest_gap(lon: Floats) -> tuple[float, float]:
    """The middle and the width of the widest band that holds none of the longitudes, to a degree."""
    occupied = np.unique(np.round(lon))
    gaps = np.diff(occupied, append=occupied[0] + 360)
    widest = gaps.argmax()
    return float(occupied[widest] + gaps[widest] / 2), float(gaps[widest])


def wrap_longitude(lon: float) -> float:
    """The same meridian, from -180 up to 180."""
    return (lon + 180) % 360 - 180


def wrap_coordinates(space: Space, coordinates: Floats) -> Floats:
    """The same positions, with longitudes and periodic axes brought into their ranges."""
    return space.coordinates(space.embed(coordinates))


def all_times(corners: Floats) -> Floats:
    """The corners (2, 2) that hold those (t, 2, 2) of every time. Corners are the lower left, then the upper right."""
    return np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)])


def polar_page_degrees(view: View, corners: Floats, samples: int = 40) -> tuple[Floats, Floats]:
    """The longitudes and latitudes of a grid of points all over a polar page. It inverts `View.project`."""
    assert view.west is not None
    (left, bottom), (right, top) = corners
    x, y = np.meshgrid(np.linspace(left, right, samples), np.linspace(bottom, top, samples))
    lon = view.west + 180 + np.degrees(np.arctan2(x, -view.pole * y))
    lat = view.pole * (90 - np.hypot(x, y) / KM_PER_DEGREE)
    return lon, lat
