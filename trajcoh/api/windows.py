"""`find_windows`, and what it returns."""

from collections.abc import Hashable
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from trajcoh.api.currents import unwrapped
from trajcoh.api.docstrings import PASSAGES, Cluster, Extent, Obstacles, column_list, documented
from trajcoh.base.cluster import using_cluster
from trajcoh.base.errors import TrajcohError
from trajcoh.base.paths import user_path
from trajcoh.base.wording import option
from trajcoh.io.matching import column_for, lineages_by_row
from trajcoh.io.places import Locator
from trajcoh.model.columns import OF_WINDOWS
from trajcoh.model.options import EDDIES, SETS, Options
from trajcoh.model.repeating import arguments_of
from trajcoh.model.series import Series
from trajcoh.model.whereabouts import Whereabouts
from trajcoh.report.markup import preformatted
from trajcoh.report.text import lineages_text
from trajcoh.saving.dataset import dataset_of_series
from trajcoh.saving.folder import check_folder
from trajcoh.saving.gis import write_gis_file
from trajcoh.saving.layers import layers_of_series
from trajcoh.saving.loading import load_series
from trajcoh.saving.results import SERIES_FILES, save_series
from trajcoh.tracks.times import Duration, Time
from trajcoh.windows.run import run_windows

if TYPE_CHECKING:
    import geopandas
    import xarray
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Windows:
    """Sets through many windows. `find_windows` and `load_windows` make one.

    A lineage is one body of fluid, followed from window to window by the water that its sets share.
    Each table is a fresh copy, so editing one does not change the run.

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
    @documented(columns=column_list(OF_WINDOWS))
    def table(self) -> pd.DataFrame:
        """A row per window and set, with the columns of `Result.sets` and these:

        {columns}
        """
        return self._series.table.copy()

    @property
    def atlas(self) -> "geopandas.GeoDataFrame | None":
        """For eddies, a row per lineage and time, from its birth to its death. No two outlines overlap.

        It has `lineage`, `time`, `geometry`, the centre, `age`, `radius`, `area`, `length` and `bridged`. The sense,
        the physical measures, `h` and the `verdict` are those of the `set` in the `window` whose middle is nearest.
        """
        atlas = self._series.atlas
        return None if atlas is None else atlas.copy()

    @property
    def lives(self) -> pd.DataFrame | None:
        """For eddies, a row per lineage with its `birth`, `death`, `origin`, `fate`, ends and median measures.

        Where `cut_at_start` or `cut_at_end` is true, the eddy may have lived longer than its `lifetime`.
        """
        lives = self._series.lives
        return None if lives is None else lives.copy()

    @property
    def outlines(self) -> "geopandas.GeoDataFrame":
        """A row per window, set and time, with `window`, `lineage` and the columns of `Result.outlines`."""
        return self._series.outlines.copy()

    @property
    def centres(self) -> pd.DataFrame | None:
        """For eddies, a row per window, set and time with the centre of the outline."""
        centres = self._series.centres
        return None if centres is None else centres.copy()

    @property
    def members(self) -> pd.DataFrame:
        """A row for each track in each set: window, set, lineage, id."""
        return self._series.members.copy()

    @property
    def skipped(self) -> dict[int, str]:
        """Why each window without a result has none."""
        return self._series.skipped

    @property
    def warnings(self) -> list[str]:
        """The warnings on the whole run, and then those of the windows, with their numbers."""
        return self._series.warnings

    @property
    def parameters(self) -> dict[str, Any]:
        """The options of `find_windows` that repeat the run on the same input."""
        return arguments_of(self._series.options)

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
        read_from = self._series.source.columns
        id_column = column_for("id", id, read_from)
        time_column = column_for("time", time, read_from)
        return lineages_by_row(self._series, table, id_column, time_column)

    @documented(**PASSAGES)
    def locate(
        self, places: Any, *, x: Hashable | None = None, y: Hashable | None = None, time: Hashable | None = None
    ) -> Any:
        """Which lineage was each of these places in, at its own time?

        Parameters
        ----------
        {places}

        Returns
        -------
        pandas.DataFrame, xarray.Dataset or xarray.DataArray
            A copy of `places` that also has `lineage`,
            which is missing outside the outlines, and the `offset` from the centre in radii, with its parts
            `offset_x` and `offset_y`. On a grid they are coordinates, so that a composite is one `groupby`.
        """
        series = self._series
        named = {"x": x, "y": y, "time": time}
        return Locator(Whereabouts.in_series(series), series.dated, series.outlines.crs, named).locate(places)

    def to_file(self, path: str | PathLike[str]) -> None:
        """Write one GIS file, like those that `save` writes.

        Parameters
        ----------
        path : str or path
            A name that ends with .gpkg gets all the layers, styled for QGIS. One that ends with .geojson or .parquet
            gets every window's outlines, and .shp or .kml one for each lineage and time. An earlier file is
            replaced, unless it is a GeoPackage with other layers.
        """
        write_gis_file(layers_of_series(self._series), user_path(path))

    def to_xarray(self) -> "xarray.Dataset":
        """The lineages and their tracks as a dataset with CF names. It needs the netcdf extra.

        Returns
        -------
        xarray.Dataset
            Over the dimensions lineage, window, time and trajectory. Dates are in UTC.
        """
        return dataset_of_series(self._series)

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
        from trajcoh.plotting.lifetimes import draw_lifetimes

        ax = axes_or_new(ax)
        draw_lifetimes(ax, self._series)
        return ax

    def plot_atlas(self) -> "Figure":
        """Draw the eddies' paths, their births, and the distributions of their lifetimes and radii.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that is saved as lineages.png.
        """
        from matplotlib import pyplot

        from trajcoh.plotting.atlas import atlas_figure

        if self._series.lives is None or self._series.lives.empty:
            raise TrajcohError(f"There is no atlas to draw. It takes {option('eddies', True)}, and at least one eddy.")
        return atlas_figure(self._series, pyplot.figure())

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
        from trajcoh.plotting.lineage_maps import plot_lineage_map

        return plot_lineage_map(self._series, window, ax)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the table, the GIS layers, the pictures and report.html. `load_windows` reads them back.

        Parameters
        ----------
        folder : str or path
            It is made if need be. The files replace an earlier result, and nothing else.
        """
        save_series(self._series, user_path(folder))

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
    return Windows(load_series(user_path(folder)))


@documented(**PASSAGES)
def find_windows(
    data: Any,
    *,
    length: Duration | None = None,
    every: Duration | None = None,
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
    fit: bool | None = None,
    validate: bool = False,
    seed: int = 0,
    pieces: int | None = None,
    scratch: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    client: "Cluster | None" = None,
    **reading: Any,
) -> Windows:
    """Find coherent sets or eddies in sliding windows, and link them into lineages.

    A window with too little data is skipped with a warning, and its neighbours are linked across it.
    In currents each window has a release of its own. Eddies make an `atlas`, and need no other option.

    Parameters
    ----------
    {data}
    length : str, timedelta or float
        Each window's length, such as "14d". For eddies the default is two turns of the typical one.
    every : str, timedelta or float
        The time from the start of one window to the start of the next. For eddies the default is half the length.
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
    {fit}
    {validation}
    {pieces}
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
    options = Options.of(
        EDDIES if eddies else SETS,
        length=length,
        every=every,
        start=start,
        end=end,
        step=step,
        weights=weights,
        max_radius=max_radius,
        max_gap=max_gap,
        domain=domain,
        mask=mask,
        n_sets=n_sets,
        method=method,
        kernel=kernel,
        shape=shape,
        boundary=boundary,
        min_tracks=min_tracks,
        fit=fit,
        validate=validate,
        seed=seed,
        pieces=pieces,
        **reading,
    )
    folder = None if out is None else user_path(out)
    if folder is not None:
        check_folder(folder, SERIES_FILES)
    with using_cluster(client):
        return Windows(run_windows(unwrapped(data), options, folder, None if scratch is None else user_path(scratch)))
