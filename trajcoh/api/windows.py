"""`find_windows`, and what it returns."""

from collections.abc import Hashable, Mapping
from copy import deepcopy
from dataclasses import asdict
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trajcoh.api.docstrings import PASSAGES, Cluster, Extent, Obstacles
from trajcoh.base.cluster import using_cluster
from trajcoh.base.docstrings import documented
from trajcoh.base.errors import TrajcohError
from trajcoh.base.html import preformatted
from trajcoh.base.paths import user_path
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas
from trajcoh.base.wording import option
from trajcoh.eddies.findings import NOT_FOR_EDDIES, eddy_settings
from trajcoh.io.matching import column_for
from trajcoh.laplacian.settings import Settings
from trajcoh.saving.folder import check_folder
from trajcoh.saving.gis import write_gis_file
from trajcoh.sets.search import Request
from trajcoh.tracks.times import Duration, Time, normal_duration, parse_duration, parse_time, plain_time
from trajcoh.windows import exports
from trajcoh.windows import store as series_store
from trajcoh.windows.run import Run, window_spans, within_data
from trajcoh.windows.series import Series
from trajcoh.windows.supply import open_supply
from trajcoh.windows.text import lineages_text
from trajcoh.windows.warnings import all_warnings

if TYPE_CHECKING:
    import geopandas
    import xarray
    from matplotlib.axes import Axes


class Windows:
    """Sets through many windows. `find_windows` and `load_windows` make one.

    A lineage is one body of fluid, followed from window to window by the tracks that its sets share.

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("double-gyre").tracks(300)
    >>> windows = trajcoh.find_windows(tracks, length=0.8, every=0.2, n_sets=2)
    >>> windows.table[["window", "set"]].to_numpy().tolist()
    [[1, 1], [1, 2], [2, 1], [2, 2]]
    >>> windows.members.columns.tolist()
    ['window', 'set', 'lineage', 'id']
    >>> windows.skipped
    {}
    """

    def __init__(self, series: Series) -> None:
        self._series = series

    @property
    def table(self) -> pd.DataFrame:
        """A row per window and set, with the columns of `Result.sets` and these:

        window, start, end, set
            The window, counted from 1, and the set's number within it.
        lineage
            The same for one body of fluid through all windows.
        origin
            "first", "forms", "continues", "split" (from another lineage) or "merged".
        fate
            "continues", "splits", "merges", "dies" or "last".
        parents, shared
            The lineages that it came from, and the tracks that it shares with them.
        birth, death, lifetime
            Eddies only: the start of the lineage's first window, the end of its last, and the time between.
        """
        return self._series.table

    @property
    def outlines(self) -> "geopandas.GeoDataFrame":
        """A row per window, set and time, with `window`, `lineage` and the columns of `Result.outlines`."""
        return self._series.outlines

    @property
    def centres(self) -> pd.DataFrame | None:
        """For eddies, a row per window, set and time with the centre of the outline."""
        return self._series.centres

    @property
    def members(self) -> pd.DataFrame:
        """A row for each track in each set: window, set, lineage, id."""
        return self._series.labels

    @property
    def skipped(self) -> dict[int, str]:
        """Why each window without a result has none."""
        entries = self._series.summary["windows"]
        return {entry["window"]: entry["skipped"] for entry in entries if "skipped" in entry}

    @property
    def warnings(self) -> list[str]:
        """The warnings on the whole run, and then those of the windows, with their numbers."""
        return all_warnings(self._series.summary)

    @property
    def parameters(self) -> dict[str, Any]:
        """The options of `find_windows` that repeat the run on the same tracks."""
        return deepcopy(dict(self._series.summary["parameters"]))

    def labels_for(self, table: pd.DataFrame, *, id: Hashable | None = None, time: Hashable | None = None) -> pd.Series:
        """The lineage of each row of your own table, whether it holds its ids as numbers or as text.

        Parameters
        ----------
        table : pandas.DataFrame
            Rows that each name a track and a time. Dates are datetimes or ISO text, in UTC if they have no zone.
        id, time : str, optional
            The columns, or levels of the index, that hold them. The defaults are those that they were read from.

        Returns
        -------
        pandas.Series
            With the index of `table`: the track's lineage in the window whose middle is nearest the row's time.
            It is 0 if the track is in no set there, or the time is in no window.
        """
        read_from = self._series.summary.get("input", {}).get("columns", {})
        id_column = column_for("id", id, read_from)
        time_column = column_for("time", time, read_from)
        return exports.lineages_by_row(self._series, table, id_column, time_column)

    def to_file(self, path: str | PathLike[str]) -> None:
        """Write one GIS file, like those that `save` writes.

        Parameters
        ----------
        path : str or path
            A name that ends with .gpkg gets all the layers, styled for QGIS. One that ends with .geojson or .parquet
            gets the outlines. An earlier file is replaced, unless it is a GeoPackage with other layers.
        """
        write_gis_file(exports.layers_of(self._series), user_path(path))

    def to_xarray(self) -> "xarray.Dataset":
        """The lineages and their tracks as a dataset with CF names. It needs the netcdf extra.

        Returns
        -------
        xarray.Dataset
            Over the dimensions lineage, window, time and trajectory. Dates are in UTC.
        """
        return exports.dataset_of(self._series)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the lifetimes of the lineages, with a line for each.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from trajcoh.plotting.canvas.axes import axes_or_new
        from trajcoh.windows.lifetimes import draw_lifetimes

        ax = axes_or_new(ax)
        draw_lifetimes(ax, self._series)
        return ax

    def plot_map(self, window: int | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the lineages on a map, each with the path of its centre. They must be two-dimensional.

        Parameters
        ----------
        window : int, optional
            Draw only the lineages of this window, as they are at its middle. The default is all, as last seen.
        ax : matplotlib.axes.Axes, optional
            Where to draw, as for `Result.plot_map`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from trajcoh.windows.lineage_map import plot_lineage_map

        return plot_lineage_map(self._series, window, ax)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the table, the GIS layers, the pictures and report.html. `load_windows` reads them back.

        Parameters
        ----------
        folder : str or path
            It is made if need be. The files replace an earlier result, and nothing else.
        """
        series_store.save(self._series, user_path(folder))

    def _repr_html_(self) -> str:
        return preformatted(repr(self))

    def __repr__(self) -> str:
        return lineages_text(self._series)


def load_windows(folder: str | PathLike[str]) -> Windows:
    """Read back what `Windows.save` or `trajcoh windows` wrote.

    Parameters
    ----------
    folder : str or path
        The folder that holds summary.json.

    Returns
    -------
    Windows
        The run as it was saved.

    Examples
    --------
    >>> import tempfile, trajcoh
    >>> tracks = trajcoh.example_flow("double-gyre").tracks(200)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     windows = trajcoh.find_windows(tracks, length=0.8, every=0.2, n_sets=1, out=folder)
    ...     trajcoh.load_windows(folder).table["window"].tolist()
    [1, 2]
    """
    return Windows(series_store.load(user_path(folder)))


@documented(**PASSAGES)
def find_windows(
    data: Any,
    *,
    length: Duration,
    every: Duration,
    eddies: bool = False,
    start: Time | None = None,
    end: Time | None = None,
    step: Duration | None = None,
    n_sets: int | None = None,
    method: str | None = None,
    kernel: str | None = None,
    shape: float | None = None,
    boundary: str | None = None,
    weights: str = "equal",
    max_radius: float | None = None,
    max_gap: Duration | None = None,
    domain: "Extent | None" = None,
    mask: "Obstacles | None" = None,
    min_tracks: int = 5,
    out: str | PathLike[str] | None = None,
    client: "Cluster | None" = None,
    **reading: Any,
) -> Windows:
    """Find coherent sets or eddies in sliding windows, and link them by their shared tracks.

    A window with too little data is skipped with a warning, and its neighbours are linked across it.
    In currents each window has a release of its own, and sets are linked by the water that they share.

    Parameters
    ----------
    {data}
    length : str, timedelta or float
        Each window's length, such as "14d".
    every : str, timedelta or float
        The time from the start of one window to the start of the next.
    eddies : bool, default False
        Follow the eddies of `find_eddies`, and not the sets of `find_coherent_sets`. Then leave out `n_sets`,
        `method`, `kernel`, `shape` and `boundary`.
    start, end : str, datetime or float, optional
        The span to cover. The default is all of the data. Windows that reach beyond the data are left out, with
        a warning.
    {step}
    {n_sets}
    {operator}
    {meshing}
    {mask}
    {min_tracks}
    out : str or path, optional
        A folder for the results. Each window is saved there as it finishes, and a run that was interrupted
        resumes from them.
    client : distributed.Client or str, optional
        A Dask client or a scheduler's address, to share out the windows on a cluster.
    {reading}

    Returns
    -------
    Windows
        `table` has a row for each window and set, with the `lineage` that links them.

    Other Parameters
    ----------------
    {reading_options}
    {seeding_options}

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("bickley-jet").tracks(500)
    >>> windows = trajcoh.find_windows(tracks, length=20, every=10, n_sets=7)
    >>> windows.table["window"].unique().tolist()
    [1, 2, 3]
    """
    if eddies:
        _check_left_out(n_sets=n_sets, method=method, kernel=kernel, shape=shape, boundary=boundary)
        settings = eddy_settings(weights, max_radius)
    else:
        method = Settings.method if method is None else method
        boundary = Settings.boundary if boundary is None else boundary
        settings = Settings(method, kernel, shape, boundary, weights, max_radius)
    request = Request(n_sets, min_tracks)
    folder = None if out is None else user_path(out)
    if folder is not None:
        check_folder(folder, series_store.FILES)

    supply = open_supply(data, start, end, step, domain, mask, **reading)
    sampling = supply.sampling
    durations = {"length": length, "every": every, "step": step, "max_gap": max_gap}
    parameters = _describe_span(start, end, supply.dated)
    parameters |= _describe_parameters(durations, supply.dated, request, settings, eddies)
    window_length = parse_duration("length", length, supply.dated)
    stride = parse_duration("every", every, supply.dated)
    spans = window_spans(sampling, supply.dated, start, end, window_length, stride)
    spans, span_warnings = within_data(spans, sampling, supply.dated)
    warnings = [*supply.warnings, *span_warnings]
    for warning in warnings:
        log.warning(warning)

    run = Run(supply, spans, step, max_gap, settings, request, eddies, folder)
    with using_cluster(client), plain_blas():
        windows = Windows(run.finish(parameters, warnings))
    for warning in windows.warnings[len(warnings) :]:
        log.warning(warning)
    if folder is not None:
        windows.save(folder)
        series_store.remove_other_windows(folder, set(run.folders.values()))
    return windows


def _check_left_out(**options: object) -> None:
    """Refuse the options that mean nothing for eddies."""
    for name, value in options.items():
        if value is not None:
            raise TrajcohError(
                f"Eddies are found without {option(name)}. Leave out either it or {option('eddies', True)}."
            )


def _describe_span(start: Time | None, end: Time | None, dated: bool) -> dict[str, Any]:
    """The span as it was asked for, in values fit for JSON."""
    span: dict[str, Any] = {"start": None, "end": None}
    for name, time in (("start", start), ("end", end)):
        if time is not None:
            span[name] = plain_time(parse_time(name, time, dated), dated)
    return span


def _describe_parameters(
    durations: Mapping[str, Duration | None], dated: bool, request: Request, settings: Settings, eddies: bool
) -> dict[str, Any]:
    """The options of the run, for summary.json."""
    parameters: dict[str, Any] = {}
    if eddies:
        parameters["eddies"] = True
    for name, duration in durations.items():
        parameters[name] = normal_duration(name, duration, dated)
    for name, value in (asdict(request) | asdict(settings)).items():
        parameters[name] = value.item() if isinstance(value, np.generic) else value
    if eddies:
        for name in NOT_FOR_EDDIES:
            del parameters[name]
    return parameters
