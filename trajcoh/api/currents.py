"""`read_currents` and `fit_currents`, and what they return."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajcoh.analysis.inputs import fitted_record, in_memory, open_currents, open_record
from trajcoh.api.docstrings import PASSAGES, SEEDING_OPTIONS, Extent, Obstacles, documented
from trajcoh.api.tracks import Tracks
from trajcoh.base.arrays import Floats
from trajcoh.base.errors import check_choice
from trajcoh.base.paths import user_path
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas
from trajcoh.currents.advection import Advection
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.nodes import INTERPOLATIONS
from trajcoh.currents.record import Record, as_places, from_grid, to_grid
from trajcoh.currents.release import checked_time
from trajcoh.fitting.record import FittedRecord
from trajcoh.io.currents import CURRENTS_OPTIONS
from trajcoh.model.options import SETS, Options
from trajcoh.report.inspection import currents_text
from trajcoh.saving.dataset import dataset_of_currents
from trajcoh.saving.folder import check_is_no_input, write_whole
from trajcoh.tracks.times import Duration, Time, to_index

if TYPE_CHECKING:
    import xarray


class Currents:
    """Two-dimensional velocities on a grid, which carry particles. `read_currents` and `fit_currents` make one."""

    def __init__(self, record: Record) -> None:
        self._record = record

    @property
    def times(self) -> pd.Index:
        """The times of the frames."""
        return to_index(self._record.times, self._record.dated)

    @property
    def warnings(self) -> list[str]:
        """What may be wrong with how the files were read."""
        return list(self._record.warnings)

    @property
    def fit(self) -> dict[str, float] | None:
        """For currents that were fitted to tracks, how well they do, as in `Result.fit`."""
        return asdict(self._record.fit.skill) if isinstance(self._record, FittedRecord) else None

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
        check_choice("interpolation", interpolation, INTERPOLATIONS)
        _, (ends, _) = Advection(FlowMap(record, INTERPOLATIONS[interpolation])).follow(starts, times)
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
        seeding = {"region": region, "particles": particles, "seeds": seeds, "interpolation": interpolation}
        options = Options.of(SETS, start=start, end=end, step=step, **seeding)
        given = open_currents(self._record, options)
        paths, store = given.release(options, in_memory)
        coordinates = store["paths"].transpose(1, 0, 2)
        track, row = np.nonzero(np.isfinite(coordinates[..., 0]))
        return Tracks(
            ids=pd.Index(np.arange(len(coordinates)), name="id"),
            track=track.astype(np.int32),
            time=paths.times[row],
            coordinates=coordinates[track, row],
            space=given.flow_map.space,
            dated=given.dated,
            # No file holds these tracks, and no option of reading gives them again.
            source=replace(given.source, files=(), options={}).warning(*paths.warnings),
        )

    def to_xarray(self) -> "xarray.Dataset":
        """All the velocities, with CF names. It needs the netcdf extra.

        Returns
        -------
        xarray.Dataset
            With `u` and `v`, which are NaN on land, and wherever no fix supports a fit.
        """
        return dataset_of_currents(self._record)

    def to_file(self, path: str | PathLike[str]) -> None:
        """Write `to_xarray` as a NetCDF file, which `read_currents` reads.

        Parameters
        ----------
        path : str or path
            An earlier file is replaced, unless the currents are read from it.
        """
        check_is_no_input(user_path(path), self._record.files)
        write_whole(user_path(path), self.to_xarray().to_netcdf)

    def __repr__(self) -> str:
        return currents_text(self._record)


def unwrapped(data: Any) -> Any:
    """Any input as the analyses take it."""
    return data._record if isinstance(data, Currents) else data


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
    currents = Currents(open_record(data, options))
    for warning in currents.warnings:
        log.warning(warning)
    return currents


@documented(**PASSAGES)
def fit_currents(
    data: Any,
    *,
    start: Time | None = None,
    end: Time | None = None,
    domain: "Extent | None" = None,
    mask: "Obstacles | None" = None,
    **reading: Any,
) -> Currents:
    """Fit a smooth flow to the fixes of two-dimensional tracks, however few or short they are.

    Its scales are those that best predict tracks which are left out. It does not cross the walls of the `domain` or
    the shores of the `mask`, and has no values where or when no fix supports it.

    Parameters
    ----------
    data : Tracks, path, DataFrame, Dataset or array
        Tracks, or anything that `read_tracks` takes.
    start, end : str, datetime or float, optional
        Use only the fixes between these.
    {mask}
    **reading
        How to read `data`, as in `read_tracks`. They are listed under Other Parameters.

    Returns
    -------
    Currents
        Its `fit` says how well it predicts unseen tracks, and `warnings` says if that is too poor to trust.

    Other Parameters
    ----------------
    {reading_options}

    Examples
    --------
    >>> import numpy as np, trajcoh
    >>> tracks = trajcoh.example_flow("double-gyre").tracks(40, times=np.linspace(0, 1, 51))
    >>> trajcoh.fit_currents(tracks).fit["unexplained"] < 0.01
    True
    """
    with plain_blas():
        currents = Currents(
            fitted_record(data, Options.of(SETS, start=start, end=end, domain=domain, mask=mask, **reading))
        )
    for warning in currents.warnings:
        log.warning(warning)
    return currents
