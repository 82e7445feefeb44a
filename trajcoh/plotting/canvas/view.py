"""How positions are laid out on a page, so that maps are whole across 180° and around a pole."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.space import EARTH_RADIUS, Space

if TYPE_CHECKING:
    from pyproj import Proj

KM_PER_DEGREE = np.radians(EARTH_RADIUS)
# The room left on each side of what a map shows, as a share of its size.
MARGIN = 0.04

# Positions go round the globe if no band of longitude this wide, in degrees, is free of them.
WIDEST_GAP_ROUND_GLOBE = 60
# The seam then goes through the middle of the band of this many degrees that holds the fewest.
SEAM_BAND = 11
# Positions that span more degrees than these get an equal-area map of the world.
WIDEST_REGION = 150
TALLEST_REGION = 70
# Positions that all lie beyond POLAR_LATITUDE are seen from the pole if they come near it or nearly surround it.
POLAR_LATITUDE = 20
NEAR_POLE_LATITUDE = 80
WIDEST_GAP_ROUND_POLE = 120
# Lines that are straight in degrees curve on a projection, so they are first cut into pieces of this many degrees.
LONGEST_SEGMENT = 1.0


@dataclass(frozen=True)
class View:
    """Takes positions to a page. This plain one shows x and y as they are.

    Attributes
    ----------
    labels : the names of the page's axes
    aspect : the length on paper of a vertical unit over that of a horizontal one
    scale : the horizontal axis's units in a unit of length
    west : on the globe, the meridian of the seam, from which longitudes run east
    """

    labels: tuple[str, str] = ("", "")
    aspect: float = 1.0
    scale: float = 1.0
    west: float = -180.0

    geographic = False
    in_degrees = False
    polar = False

    @property
    def projected(self) -> bool:
        return self.geographic and not self.in_degrees

    @property
    def limits(self) -> Floats:
        """The corners (2, 2) of all that the view can show."""
        return np.array([[-np.inf, -np.inf], [np.inf, np.inf]])

    def project(self, coordinates: Floats) -> Floats:
        """The places (..., 2) on the page of coordinates (..., d). A line lies along y = 0, and z is dropped."""
        if coordinates.shape[-1] == 1:
            return coordinates * [1, 0]
        return coordinates[..., :2]

    def unproject(self, points: Floats) -> Floats:
        """The coordinates (n, 2) of places (n, 2) on the page. They are not finite off the globe."""
        return points

    def shapes(self, geometry: shapely.Geometry) -> Floats:
        """The parts of a geometry on the page."""
        parts = shapely.get_parts(geometry)
        return np.asarray(parts[~shapely.is_empty(parts)])


@dataclass(frozen=True)
class DegreeView(View):
    """Latitude against longitude."""

    geographic = True
    in_degrees = True

    @property
    def limits(self) -> Floats:
        return np.array([[self.west, -90], [self.west + 360, 90]])

    def project(self, coordinates: Floats) -> Floats:
        lon = self.west + (coordinates[..., 0] - self.west) % 360
        return np.stack([lon, coordinates[..., 1]], axis=-1)

    def shapes(self, geometry: shapely.Geometry) -> Floats:
        """A part that the seam cuts comes twice, once on each side."""
        parts = super().shapes(geometry)
        left, _, right, _ = shapely.bounds(parts).T
        copies = []
        for turn in (-360, 0, 360):
            on_page = (right + turn > self.west) & (left + turn < self.west + 360)
            move_east = partial(np.add, [turn, 0])
            copies.append(shapely.transform(parts[on_page], move_east))
        return np.concatenate(copies)


@dataclass(frozen=True)
class EqualAreaView(View):
    """A projection in km, centred on the meridian opposite `west`.

    It is Lambert's azimuthal one about the north pole (`pole` is 1) or the south pole (-1), or else Equal Earth.
    Cartopy has both, but takes over a second for the outlines of a world map, and a report has dozens of those.
    """

    pole: int = 0

    geographic = True

    @property
    def polar(self) -> bool:  # type: ignore[override]
        return self.pole != 0

    @cached_property
    def _proj(self) -> "Proj":
        from pyproj import Proj

        name = "laea" if self.polar else "eqearth"
        return Proj(proj=name, lat_0=90 * self.pole, R=1000 * EARTH_RADIUS, units="km")

    @cached_property
    def globe(self) -> shapely.Polygon:
        """The whole Earth on the page."""
        if self.polar:
            return shapely.Point(0, 0).buffer(2 * EARTH_RADIUS)
        chart = shapely.box(self.west, -90, self.west + 360, 90)
        return shapely.transform(chart.segmentize(LONGEST_SEGMENT), self.project_unwrapped)

    @property
    def limits(self) -> Floats:
        return np.reshape(self.globe.bounds, (2, 2))

    def project(self, coordinates: Floats) -> Floats:
        return self.project_unwrapped(DegreeView(west=self.west).project(coordinates))

    def project_unwrapped(self, degrees: Floats) -> Floats:
        """For longitudes from `west` to `west` + 360, so that the two sides of the seam stay apart."""
        from_centre = np.clip(degrees[..., 0] - self.west - 180, -180, 180)
        points = np.stack(self._proj(from_centre, degrees[..., 1]), axis=-1)
        return np.where(np.isfinite(points), points, np.nan)

    def unproject(self, points: Floats) -> Floats:
        from_centre, lat = self._proj(points[:, 0], points[:, 1], inverse=True)
        degrees = np.column_stack([self.west + 180 + from_centre, lat])
        on_globe = shapely.contains_xy(self.globe, points)
        return np.where(on_globe[:, None], degrees, np.nan)

    def shapes(self, geometry: shapely.Geometry) -> Floats:
        parts = DegreeView(west=self.west).shapes(geometry)
        left, _, right, _ = shapely.bounds(parts).T
        is_cut = (left < self.west) | (right > self.west + 360)
        cut = shapely.clip_by_rect(parts[is_cut], self.west, -91, self.west + 360, 91)
        parts = np.concatenate([parts[~is_cut], super().shapes(cut)])
        if not len(parts):
            return parts

        kind, vertices, (starts, *outer_starts) = shapely.to_ragged_array(parts)
        vertices, starts = _in_short_segments(vertices, starts)
        return np.asarray(shapely.from_ragged_array(kind, self.project_unwrapped(vertices), (starts, *outer_starts)))


def _in_short_segments(vertices: Floats, starts: Ints) -> tuple[Floats, Ints]:
    """Add vertices to lines that lie end to end in `vertices` (v, 2), and say where each now starts.

    `starts` ends with v. `shapely.segmentize` checks every polygon that it makes, which takes ten times as long.
    """
    steps = np.diff(vertices, axis=0, append=vertices[-1:])
    steps[starts[1:] - 1] = 0  # From the end of one line to the next.
    pieces = np.ceil(np.abs(steps).max(axis=1) / LONGEST_SEGMENT).astype(int).clip(min=1)
    new_index = np.append(0, np.cumsum(pieces))
    source = np.repeat(np.arange(len(vertices)), pieces)
    shares = (np.arange(len(source)) - new_index[source]) / pieces[source]
    return vertices[source] + shares[:, None] * steps[source], new_index[starts]


def choose_view(space: Space, coordinates: Floats, length_unit: str | None) -> View:
    """The view that shows coordinates (..., d) best, and in one piece. Missing ones are NaN."""
    if not space.curved:
        return own_view(space, coordinates, length_unit)

    lon, lat = _known(coordinates).T
    seam, gap = widest_gap(lon)
    if gap < WIDEST_GAP_ROUND_GLOBE:
        seam = _emptiest_meridian(lon)

    pole = int(np.sign(np.median(lat)))
    poleward = pole * lat
    far_from_equator = poleward.min() > POLAR_LATITUDE
    near_pole = poleward.max() > NEAR_POLE_LATITUDE
    round_pole = gap < WIDEST_GAP_ROUND_POLE
    if far_from_equator and (near_pole or round_pole):
        return EqualAreaView(west=seam, pole=pole)
    if 360 - gap > WIDEST_REGION or np.ptp(lat) > TALLEST_REGION:
        return EqualAreaView(west=seam)
    return own_view(space, coordinates, length_unit)


def own_view(space: Space, coordinates: Floats, length_unit: str | None) -> View:
    """The view whose axes are the coordinates themselves. Longitudes pass 180 only to keep a region whole."""
    if not space.curved:
        if length_unit:
            return View((f"x ({length_unit})", f"y ({length_unit})"))
        return View(("x", "y"))

    lon, lat = _known(coordinates).T
    west, gap = widest_gap(lon)
    if gap < WIDEST_GAP_ROUND_GLOBE:
        west = -180
    elif wrap_longitude(lon).max() < west:
        west -= 360

    # Shapes are true at the middle latitude.
    middle = np.radians((lat.min() + lat.max()) / 2)
    aspect = float(1 / np.cos(middle))
    return DegreeView(("longitude", "latitude"), aspect, scale=aspect / KM_PER_DEGREE, west=west)


def _known(coordinates: Floats) -> Floats:
    positions = coordinates.reshape(-1, 2)
    return np.asarray(positions[~np.isnan(positions[:, 0])])


def _counts_by_degree(lon: Floats) -> Floats:
    """How many of the longitudes are nearest to each meridian (360,), eastwards from 0°."""
    return np.bincount(np.round(lon).astype(int) % 360, minlength=360).astype(float)


def widest_gap(lon: Floats) -> tuple[float, float]:
    """The middle and the width of the widest band that holds none of the longitudes, to a degree."""
    occupied = np.flatnonzero(_counts_by_degree(lon))
    gaps = np.diff(occupied, append=occupied[0] + 360)
    widest = gaps.argmax()
    return float(wrap_longitude(occupied[widest] + gaps[widest] / 2)), float(gaps[widest])


def _emptiest_meridian(lon: Floats) -> float:
    counts = _counts_by_degree(lon)
    reach = SEAM_BAND // 2
    in_band = np.convolve(np.pad(counts, reach, mode="wrap"), np.ones(SEAM_BAND), mode="valid")
    return float(wrap_longitude(float(in_band.argmin())))


def wrap_longitude(lon: Floats | float) -> Floats:
    """The same meridians, from -180 up to 180."""
    return np.asarray((lon + 180) % 360 - 180)


def wrap_coordinates(space: Space, coordinates: Floats) -> Floats:
    """The same positions, with longitudes and periodic axes brought into their ranges."""
    return space.coordinates(space.embed(coordinates))


def all_times(corners: Floats) -> Floats:
    """The corners (2, 2) that hold those (t, 2, 2) of every time. Corners are the lower left, then the upper right."""
    return np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)])


def corners_round(view: View, points: Floats) -> Floats:
    """The corners (2, 2) of a page that holds the points (n, 2), with a margin."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return view.limits
    stretch = np.array([1, view.aspect])
    size = np.max(np.ptp(points, axis=0) * stretch) or 1.0
    margin = MARGIN * size / stretch
    corners = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
    return np.asarray(np.clip(corners, *view.limits))


def shape_of(view: View, corners: Floats) -> float:
    """A page's width over its height, on paper."""
    width, height = np.ptp(corners, axis=0)
    return float(width / (height * view.aspect))


def degrees_on_page(view: View, corners: Floats, samples: int = 40) -> Floats:
    """The west, south, east and north ends (2, 2) of what a projected page shows. East may pass 180."""
    (left, bottom), (right, top) = corners
    x, y = np.meshgrid(np.linspace(left, right, samples), np.linspace(bottom, top, samples))
    degrees = view.unproject(np.column_stack([x.ravel(), y.ravel()]))
    if not np.isfinite(degrees).all():  # The edge of the globe is in sight.
        return np.array([[view.west, -90], [view.west + 360, 90]])

    seam, gap = widest_gap(degrees[:, 0])
    degrees = DegreeView(west=seam).project(degrees)
    # The page is only sampled, so it may reach a little further.
    slack = 2 * np.ptp(degrees, axis=0) / samples
    west, south = degrees.min(axis=0) - slack
    east, north = degrees.max(axis=0) + slack
    if gap < WIDEST_GAP_ROUND_GLOBE:
        west, east = view.west, view.west + 360
    return np.array([[west, max(south, -90)], [east, min(north, 90)]])
