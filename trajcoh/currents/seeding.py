"""Where particles start: spread evenly over the water of a region, or at the user's own points."""

from collections.abc import Sequence

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.advection import Advection
from trajcoh.currents.field import AFLOAT
from trajcoh.currents.record import Record, coverage, is_on_earth, to_grid

MOST_PARTICLES = 20_000_000
# An eddy that a grid resolves is about three cells across, and needs several tens of particles.
PARTICLES_PER_CELL = 4
FEWEST_BY_DEFAULT = 2000
MOST_BY_DEFAULT = 100_000
# So many points tell how many cells of a region are water.
PROBES = 200_000


def spread_seeds(advection: Advection, time: float, region: Sequence[float] | None, count: int | None) -> Floats:
    """Points (n, 2) on the grid's axes, in Halton's sequence: even, but without a lattice's ties."""
    from scipy.stats import qmc  # It is slow to import.

    record = advection.record
    sequence = qmc.Halton(2, scramble=False)
    sequence.fast_forward(1)  # The first point is the corner.

    def draw(tries: int) -> Floats:
        points = _in_region(record, region, sequence.random(tries))
        return np.asarray(points[advection.fates_at(points, time) == AFLOAT])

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


def _in_region(record: Record, region: Sequence[float] | None, shares: Floats) -> Floats:
    """Map the unit square (n, 2) onto the region, keeping areas. Without a region, onto the whole grid."""
    if region is None:
        west, south, east, north = record.x[0], record.y[0], record.x[-1], record.y[-1]
        if record.wraps:
            east = west + 360
        in_degrees = record.geographic
    else:
        west, south, east, north = corners_of_region(record, region)
        in_degrees = is_on_earth(record)

    x = west + (east - west) * shares[:, 0]
    if not in_degrees:
        return np.column_stack([x, south + (north - south) * shares[:, 1]])
    low, high = np.sin(np.radians([south, north]))
    lat = np.degrees(np.arcsin(low + (high - low) * shares[:, 1]))
    return to_grid(record, np.column_stack([x, lat]))


def corners_of_region(record: Record, region: Sequence[float]) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, region)
    except (TypeError, ValueError):
        west = south = east = north = np.nan
    on_earth = is_on_earth(record)
    if on_earth and east < west:  # The region crosses the seam of its longitudes.
        east += 360
    passes_a_pole = on_earth and max(abs(south), abs(north)) > 90
    if not (0 < east - west < np.inf and 0 < north - south < np.inf) or passes_a_pole:
        raise TrajcohError(f"{option('region')} cannot be {region!r}. Give west, south, east and north.")
    return west, south, east, north
