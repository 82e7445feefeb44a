"""Where particles start: spread evenly over the water of a region, or at the user's own points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.advection import Advection
from trajcoh.currents.field import AFLOAT
from trajcoh.currents.record import NodeBox, Record, coverage, from_grid, is_on_earth, to_grid

MOST_PARTICLES = 20_000_000
# An eddy that a grid resolves is about three cells across, and needs several tens of particles.
PARTICLES_PER_CELL = 4
FEWEST_BY_DEFAULT = 2000
MOST_BY_DEFAULT = 100_000
# So many points tell how many cells of a region are water.
PROBES = 200_000
# So many places along each axis show which nodes a region covers.
SAMPLES_ACROSS = 200
# In degrees. The Indian and Pacific Oceans together are narrower.
WIDEST_ACROSS_SEAM = 270


def spread_seeds(
    advection: Advection,
    time: float,
    region: "SearchRegion",
    count: int | None,
    is_wanted: Callable[[Floats], Bools] | None = None,
) -> Floats:
    """Points (n, 2) on the grid's axes, in Halton's sequence: even, but without a lattice's ties."""
    from scipy.stats import qmc  # It is slow to import.

    record = advection.record
    sequence = qmc.Halton(2, scramble=False)
    sequence.fast_forward(1)  # The first point is the corner.

    def draw(tries: int) -> Floats:
        points = region.spread(sequence.random(tries))
        points = points[advection.fates_at(points, time) == AFLOAT]
        return np.asarray(points[is_wanted(points)] if is_wanted else points)

    seeds = draw(PROBES)
    if not len(seeds):
        raise TrajcohError(
            f"The region holds no currents: it is on land, or outside the grid ({coverage(record)}). "
            f"Give {option('region')} as west, south, east and north."
        )
    share_afloat = len(seeds) / PROBES
    count = count or _default_count(record, seeds)
    while len(seeds) < count:
        tries = min(round((count - len(seeds)) / share_afloat) + PROBES, MOST_PARTICLES)
        seeds = np.concatenate([seeds, draw(tries)])
    return seeds[:count]


def _default_count(record: Record, probes: Floats) -> int:
    cells = np.searchsorted(record.x, probes[:, 0]) * (len(record.y) + 1) + np.searchsorted(record.y, probes[:, 1])
    return int(np.clip(PARTICLES_PER_CELL * len(np.unique(cells)), FEWEST_BY_DEFAULT, MOST_BY_DEFAULT))


def corners_of_region(record: Record, region: Sequence[float]) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, region)
    except (TypeError, ValueError):
        west = south = east = north = np.nan
    on_earth = is_on_earth(record)
    if on_earth and east < west:  # The region crosses the seam of its longitudes.
        _refuse_swapped(record, west, east)
        east += 360
    passes_a_pole = on_earth and max(abs(south), abs(north)) > 90
    if not (0 < east - west < np.inf and 0 < north - south < np.inf) or passes_a_pole:
        raise TrajcohError(f"{option('region')} cannot be {region!r}. Give west, south, east and north.")
    return west, south, east, north


def _refuse_swapped(record: Record, west: float, east: float) -> None:
    """For a region whose east is below its west. It would go most of the way round, or out of the grid and back in."""
    grid_west, grid_east = to_grid(record, np.array([[west, 0.0], [east, 0.0]]))[:, 0]
    comes_back = record.geographic and not record.wraps and grid_east < grid_west <= record.x[-1]
    if comes_back or east + 360 - west > WIDEST_ACROSS_SEAM:
        raise TrajcohError(
            f"{option('region')} has its west, {west:g}, beyond its east, {east:g}. Exchange them. "
            f"To go eastward from the one to the other after all, write the east as {east + 360:g}."
        )


@dataclass(frozen=True, eq=False)
class SearchRegion:
    """Where an analysis of currents is to look: between `corners` (2, 2), in degrees or on the axes."""

    record: Record
    corners: Floats
    in_degrees: bool

    @classmethod
    def of(cls, record: Record, region: Sequence[float] | None, seeds: Floats | None = None) -> "SearchRegion":
        """The user's region, or else the box round their `seeds`, or else the whole grid."""
        if region is not None:
            return cls(record, np.reshape(corners_of_region(record, region), (2, 2)), is_on_earth(record))
        if seeds is not None:
            return cls(record, np.array([seeds.min(axis=0), seeds.max(axis=0)]), record.geographic)
        low = np.array([record.x[0], record.y[0]])
        high = np.where(record.periods > 0, low + record.periods, [record.x[-1], record.y[-1]])
        return cls(record, np.array([low, high]), record.geographic)

    def spread(self, shares: Floats) -> Floats:
        """Map the unit square (n, 2) onto it, keeping areas. The places are on the grid's axes."""
        (west, south), (east, north) = self.corners
        x = west + (east - west) * shares[:, 0]
        if not self.in_degrees:
            return np.column_stack([x, south + (north - south) * shares[:, 1]])
        low, high = np.sin(np.radians([south, north]))
        lat = np.degrees(np.arcsin(low + (high - low) * shares[:, 1]))
        return to_grid(self.record, np.column_stack([x, lat]))

    def holds(self, places: Floats) -> Bools:
        """Which of the `places` (n, 2), on the grid's axes, lie in it."""
        periods = self.record.periods
        if self.in_degrees:
            places = from_grid(self.record, places)
            periods = np.array([360.0, 0.0])
        beyond_low = places - self.corners[0]
        for axis in np.flatnonzero(periods):
            beyond_low[:, axis] %= periods[axis]
        return np.asarray(((beyond_low >= 0) & (beyond_low <= np.ptp(self.corners, axis=0))).all(axis=1))

    def box(self, margin: int) -> NodeBox:
        """The nodes round it. It may cross a seam of the grid."""
        shares = np.linspace(0, 1, SAMPLES_ACROSS)
        places = self.spread(np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2))
        if self.record.wraps:
            places[:, 0] = np.unwrap(places[:, 0].reshape(SAMPLES_ACROSS, -1), period=360).ravel()
        return self.record.box_round(places[np.isfinite(places).all(axis=1)], margin)
