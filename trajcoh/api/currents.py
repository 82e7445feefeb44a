"""`read_currents`, and what it returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajcoh.api.tracks import Tracks
from trajcoh.base.arrays import Floats
from trajcoh.base.docstrings import documented
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import log
from trajcoh.base.wording import option
from trajcoh.currents.advection import Advection
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.places import as_places, coverage, from_grid, is_on_earth, to_grid
from trajcoh.currents.record import Record
from trajcoh.currents.release import Release
from trajcoh.currents.seeding import spread_seeds
from trajcoh.currents.timing import checked_time, output_times
from trajcoh.io.currents import CURRENTS_OPTIONS, read_record
from trajcoh.io.gather import is_path
from trajcoh.io.seeds import read_seeds
from trajcoh.tracks.table import Source
from trajcoh.tracks.times import Duration, Time, plain_time, time_text, to_index

SEEDING_OPTIONS = """
    region : (west, south, east, north), optional
        Where to release particles, in degrees if the grid has a place on the Earth. The default is the whole grid.
    particles : int, optional
        How many to spread over the region's water. The default is four to a cell, from 2,000 to 100,000 in all.
    seeds : path, DataFrame, array of shape (n, 2) or shapely points, optional
        Starting points instead, with the columns lon and lat, or x and y.
    interpolation : {"cubic", "linear"}, default "cubic"
        In space and in time.
"""


class Currents:
    """Two-dimensional velocities on a grid, which carry particles. `read_currents` makes one, and has an example."""

    def __init__(self, record: Record, options: dict[str, Any]) -> None:
        self._record = record
        self._options = options

    @property
    def times(self) -> pd.Index:
        """The times of the frames."""
        return to_index(self._record.times, self._record.dated)

    @property
    def warnings(self) -> list[str]:
        """What may be wrong with how the files were read."""
        return list(self._record.warnings)

    def advect(self, points: ArrayLike, start: Time, end: Time, *, interpolation: str = "cubic") -> Floats:
        """Carry points from one time to a later or an earlier one.

        Parameters
        ----------
        points : array of shape (n, 2), or shapely points
            Longitude and latitude if the grid has a place on the Earth, and otherwise x and y.
        start, end : str, datetime or float
            Within the `times`.
        interpolation : {"cubic", "linear"}, default "cubic"
            In space and in time.

        Returns
        -------
        numpy.ndarray of shape (n, 2)
            Where they arrive. It is NaN for those that reach land, a hole or the grid's edge.
        """
        record = self._record
        times = np.array([checked_time(record, "start", start), checked_time(record, "end", end)])
        starts = to_grid(record, as_places(record, points))
        _, (ends, _) = Advection(record, interpolation).follow(starts, times)
        return from_grid(record, ends)

    @documented(seeding=SEEDING_OPTIONS)
    def tracks(
        self,
        *,
        start: Time | None = None,
        end: Time | None = None,
        step: Duration | None = None,
        region: Sequence[float] | None = None,
        particles: int | None = None,
        seeds: Any = None,
        interpolation: str = "cubic",
    ) -> Tracks:
        """Release particles, and follow them.

        Parameters
        ----------
        start, end : str, datetime or float, optional
            The release, and the last fix. The default is the whole record. An earlier end runs backwards.
        step : str, timedelta or float, optional
            The time between fixes, which does not affect their accuracy. The default gives up to about 100.
        {seeding}

        Returns
        -------
        Tracks
            Their ids count from 0, in the order of the seeds. One that reaches land, a hole or the grid's edge ends
            there, and `warnings` counts those.
        """
        return Tracks(**vars(self._release(start, end, step, region, particles, seeds, interpolation).tracks()))

    def _release(
        self,
        start: Time | None,
        end: Time | None,
        step: Duration | None,
        region: Sequence[float] | None = None,
        particles: int | None = None,
        seeds: Any = None,
        interpolation: str = "cubic",
    ) -> Release:
        record = self._record
        advection = Advection(record, interpolation)
        times = output_times(record, start, end, step)
        if seeds is None:
            starts = spread_seeds(advection, times[0], region, particles)
        elif region is None and particles is None:
            starts = read_seeds(record, seeds)
        else:
            raise TrajcohError(f"Give either {option('seeds')}, or {option('region')} and {option('particles')}.")

        seeding = {
            "region": None if region is None else [float(side) for side in region],
            "particles": len(starts) if seeds is None else None,
            "seeds": str(seeds) if is_path(seeds) else None,
            "interpolation": interpolation,
        }
        options = {name: value for name, value in (self._options | seeding).items() if value is not None}
        source = Source(record.files, options, length_unit=record.length_unit, warnings=record.warnings)
        return Release(FlowMap(record, interpolation), starts, times, source)

    def _facts(self) -> dict[str, Any]:
        """What `trajcoh inspect` shows."""
        record = self._record
        return {
            "kind": "currents",
            "geographic": is_on_earth(record),
            "grid": [len(record.x), len(record.y)],
            "coverage": coverage(record),
            "times": len(record.times),
            "start": plain_time(record.times[0], record.dated),
            "end": plain_time(record.times[-1], record.dated),
            **record.facts,
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        record = self._record
        first = time_text(record.times[0], record.dated)
        last = time_text(record.times[-1], record.dated)
        facts = dict(record.facts)
        units = facts.pop("units")
        variables = [
            f"{role} is {name!r}, in {units[role] or 'no stated unit'}" for role, name in facts.pop("variables").items()
        ]
        speed = f"{facts.pop('typical_speed'):g} {facts.pop('typical_speed_unit') or ''}".strip()
        lines = [
            f"Currents on a grid of {len(record.x):,} × {len(record.y):,}: {coverage(record)}",
            f"{len(record.times):,} times from {first} to {last}",
            "; ".join(variables),
            f"Typical speed: {speed}",
            f"Land and holes: {facts.pop('land_share'):.0%} of the nodes",
            *(f"{name.replace('_', ' ').capitalize()}: {value}" for name, value in facts.items() if value is not None),
        ]
        return "\n".join(lines)


@documented(options=CURRENTS_OPTIONS)
def read_currents(data: Any, **options: Any) -> Currents:
    """Read two-dimensional velocities on a rectilinear grid. Only the parts that particles need are ever loaded.

    Parameters
    ----------
    data : path, list of paths, or xarray.Dataset
        NetCDF files or a Zarr store with velocities or sea level, or a series of PIV text frames. A path may be a
        folder or a glob.
    **options
        What is not recognised by itself. They are listed under Other Parameters.

    Returns
    -------
    Currents
        Its `tracks` and `advect` carry particles. `find_eddies` and `find_coherent_sets` take it as they take tracks.

    Other Parameters
    ----------------
    {options}

    Examples
    --------
    >>> import trajcoh
    >>> from trajcoh.currents.sample import simulated_sea_level
    >>> currents = trajcoh.read_currents(simulated_sea_level())
    >>> len(currents.tracks(particles=50, end="2024-06-03"))
    50
    """
    currents = Currents(read_record(data, **options), options)
    for warning in currents.warnings:
        log.warning(warning)
    return currents
