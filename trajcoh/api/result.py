"""What `find_eddies` and `find_coherent_sets` return."""

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import asdict, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from trajcoh.analysis.testing import Witness, validate
from trajcoh.api.docstrings import PASSAGES, column_list, documented
from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_choice, check_count
from trajcoh.base.paths import user_path
from trajcoh.base.threads import plain_blas
from trajcoh.base.wording import dropped_lines, job
from trajcoh.io.matching import column_for, labels_by_row
from trajcoh.io.places import Locator
from trajcoh.laplacian.domain import build_meshes
from trajcoh.laplacian.operator import DynamicLaplacian
from trajcoh.model.columns import EVIDENCE, OF_EDDIES, OF_SETS
from trajcoh.model.findings import Findings
from trajcoh.model.repeating import arguments_of
from trajcoh.model.whereabouts import Whereabouts
from trajcoh.report.markup import result_html
from trajcoh.report.text import result_text
from trajcoh.saving.dataset import dataset_of
from trajcoh.saving.gis import write_gis_file
from trajcoh.saving.layers import layers_of
from trajcoh.saving.loading import load_findings
from trajcoh.saving.results import save_findings
from trajcoh.saving.summary import summarise
from trajcoh.sets.scan import sobolev_ratio
from trajcoh.tracks.times import Time

if TYPE_CHECKING:
    import geopandas
    import xarray
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result:
    """Eddies or coherent sets, with their outlines. `find_eddies`, `find_coherent_sets` and `load` make one.

    Start with `sets`, `outlines`, `labels` and `warnings`. Then `validate` tests the sets, `plot` draws them,
    and `save` writes them for GIS programs. Geographic results are in km and days. Others keep the input's units.
    Each table is a fresh copy, so editing one does not change the result.

    Examples
    --------
    >>> import trajcoh
    >>> result = trajcoh.find_coherent_sets(trajcoh.example_flow("double-gyre").tracks(500))
    >>> result.sets.columns.tolist()
    ['h', 'length', 'area', 'tracks', 'edge_share']
    >>> first_outlines = result.outlines[result.outlines["time"] == result.times[0]]
    >>> first_outlines["set"].tolist()
    [1, 2]
    >>> result.eigenfunctions.shape
    (500, 20)
    >>> result.evaluate(1, [[0.5, 0.5]], time=0).round(3).tolist()
    [1.0]
    >>> result.distance_matrix(time=1).shape
    (500, 500)
    >>> result.sobolev_ratio(2) < result.cheeger_bound
    True
    >>> from matplotlib.figure import Figure
    >>> axes = result.plot_map(time=0.5, ax=Figure().subplots())
    """

    def __init__(self, findings: Findings, witness: Witness | None = None) -> None:
        self._findings = findings
        self._witness = witness

    @property
    @documented(of_sets=column_list(OF_SETS), of_eddies=column_list(OF_EDDIES, without=OF_SETS))
    def sets(self) -> pd.DataFrame:
        """A row per set, numbered from 1 with the lowest h^D first. Eddies come largest first.

        Lengths and areas are means over time. In three dimensions they are an area and a volume.

        {of_sets}

        Eddies have no `edge_share`, and have these too. Those from currents come with their `verdict`.

        {of_eddies}

        `validate` adds further columns.
        """
        return self._findings.tables.sets.copy()

    @property
    def outlines(self) -> "geopandas.GeoDataFrame":
        """A GeoDataFrame with a row per set and time: set, time, length, area, geometry, boundary.

        Write `outlines["area"]`: geopandas keeps `.area`, `.length` and `.boundary` for its own planar measures.
        A GIS layer has only one geometry, so write these with `Result.to_file`.
        """
        return self._findings.tables.outlines.copy()

    @property
    def centres(self) -> pd.DataFrame | None:
        """For eddies, a row per set and time with the centre of the outline: set, time, and lon, lat or x, y."""
        centres = self._findings.tables.centres
        return None if centres is None else centres.copy()

    @property
    def left_out(self) -> pd.DataFrame | None:
        """For eddies, a row for each candidate that is not counted among them, the largest first.

        It has the place at the first time (lon, lat or x, y), a rough `radius`, the `turns`, and the `reason`.
        Results that were saved by a release which did not list them have None.
        """
        left_out = self._findings.tables.left_out
        return None if left_out is None else left_out.copy()

    @property
    def labels(self) -> pd.Series:
        """Each track's set, by id; 0 means no set."""
        return self._findings.tables.labels.copy()

    @property
    def h_curves(self) -> pd.DataFrame:
        """A row per set and level scanned: set, level, h, length, area."""
        return self._findings.tables.h_curves.copy()

    @property
    def eigenvalues(self) -> Floats:
        """λ₁, λ₂, …, decreasing from 0 (from below 0 with the Dirichlet condition). Eddies have none."""
        return self._findings.eigenvalues.copy()

    @property
    def eigenfunctions(self) -> pd.DataFrame:
        """f₁, f₂, … as columns 1, 2, … by track id, with mean square 1; NaN for tracks that took no part."""
        functions = self._findings.functions
        numbers = pd.RangeIndex(1, functions.shape[1] + 1)
        return pd.DataFrame(functions, index=self._findings.snapshots.ids.copy(), columns=numbers, copy=True)

    @property
    def times(self) -> pd.Index:
        """The analysed times."""
        return self._findings.snapshots.time_index

    @property
    def domain_area(self) -> float:
        """The area that the cells cover, as a mean over times."""
        return self._findings.domain_area

    @property
    def cheeger_bound(self) -> float:
        """2√(−λ₂): the best possible set has no larger h^D.

        With the Dirichlet condition it is 2√(−λ₁), and bounds length over area for sets that keep off the edge.
        """
        return self._findings.cheeger_bound

    @property
    def parameters(self) -> dict[str, Any]:
        """The options that repeat the run, as in `find_coherent_sets(data, **result.parameters)`.

        They hold the window and step that were chosen. The step is None if no single one gives the same times.
        Polygons and arrays that were in memory appear by a name, which carries them along. Of those, a saved
        result keeps only the polygons, and a run that is given the bare name of another says so.
        """
        return arguments_of(self._findings.options)

    @property
    def fit(self) -> dict[str, float] | None:
        """If the sets were found in a flow that was fitted to the tracks, how well it does.

        `unexplained` is the mean square error of the velocities of unseen tracks, over their variance. `length` and
        `time` are the spacing of its knots, in km and seconds where the tracks have those. It rests on so many `moves`
        from fix to fix, of which it took `wild_moves` for mistakes.
        """
        return None if self._findings.fit is None else asdict(self._findings.fit)

    @property
    def warnings(self) -> list[str]:
        """Sentences on what may be wrong with the data or the result, and what to do about it."""
        return list(self._findings.warnings)

    @property
    def dropped(self) -> dict[str, int]:
        """How much was left out, by reason."""
        return dict(self._findings.snapshots.source.dropped)

    @cached_property
    def operator(self) -> DynamicLaplacian:
        """The operator. Its matrices are large, so they are assembled again when asked for."""
        settings = self._findings.settings
        meshes = build_meshes(self._findings.snapshots, settings, local=self._findings.kind.is_local)
        return DynamicLaplacian(meshes, settings)

    def labels_for(self, table: pd.DataFrame, *, id: Hashable | None = None) -> pd.Series:
        """The set of each row of your own table, whether it holds its ids as numbers or as text.

        Parameters
        ----------
        table : pandas.DataFrame
            Any rows that name tracks, such as the fixes that were analysed.
        id : str, optional
            The column, or level of the index, that holds the ids. The default is the one that they were read from.

        Returns
        -------
        pandas.Series
            With the index of `table`. It is 0 for a track in no set, and missing for one that the result lacks.

        Examples
        --------
        >>> import trajcoh
        >>> fixes = trajcoh.example_flow("standard-map").tracks(200).to_frame().astype({"id": str})
        >>> fixes["set"] = trajcoh.find_coherent_sets(fixes, n_sets=1).labels_for(fixes)
        >>> sorted(fixes["set"].unique().tolist())
        [0, 1]
        """
        column = column_for("id", id, self._findings.snapshots.source.columns)
        return labels_by_row(table, column, self._findings.tables.labels)

    @documented(**PASSAGES)
    def locate(
        self, places: Any, *, x: Hashable | None = None, y: Hashable | None = None, time: Hashable | None = None
    ) -> Any:
        """Which set or eddy was each of these places in, at its own time?

        Parameters
        ----------
        {places}

        Returns
        -------
        pandas.DataFrame, xarray.Dataset or xarray.DataArray
            A copy of `places` that also has `set`,
            which is missing outside the outlines, and the `offset` from the centre in radii, with its parts
            `offset_x` and `offset_y`. On a grid they are coordinates, so that a composite is one `groupby`.
        """
        snapshots = self._findings.snapshots
        named = {"x": x, "y": y, "time": time}
        return Locator(Whereabouts.in_findings(self._findings), snapshots.dated, snapshots.crs, named).locate(places)

    def distance_matrix(self, time: Time) -> pd.DataFrame:
        """The pulled-back distances: those between the tracks present at an analysed time.

        Parameters
        ----------
        time : str, datetime or float
            One of `times`.

        Returns
        -------
        pandas.DataFrame
            A symmetric table, with track ids for rows and columns.
        """
        return self._findings.snapshots.distances(time)

    def evaluate(self, k: int, points: ArrayLike, time: Time, *, extend: bool = False) -> Floats:
        """The eigenfunction f_k at any points, at an analysed time.

        Parameters
        ----------
        k : int
            Which eigenfunction, counted from 1.
        points : array_like of shape (p, d), or shapely points
            Positions at that time. On the globe they are longitude and latitude. A GeoSeries may be in any CRS.
        time : str, datetime or float
            One of `times`.
        extend : bool, default False
            Give points outside the cells the value of the nearest track, and not NaN.

        Returns
        -------
        numpy.ndarray, shape (p,)
            The values.
        """
        check_count("k", k, 1, self._findings.functions.shape[1])
        return self.operator.evaluate(self.eigenfunctions[k], points, time, extend=extend)

    def sobolev_ratio(self, k: int = 2) -> float:
        """The dynamic Sobolev ratio of f_k: the mean over times of ‖∇f‖₁, over the least ‖f − α‖₁.

        Parameters
        ----------
        k : int, default 2
            Which eigenfunction, counted from 1. Eddies have none.

        Returns
        -------
        float
            It lies between the least h^D of f_k's levels and 2√(−λ_k).
        """
        self._check_spectrum()
        check_count("k", k, 1, len(self.eigenvalues))
        function = self._findings.functions[:, k - 1]
        return sobolev_ratio(self.operator._meshes, function, self._findings.settings.dirichlet)

    @documented(evidence=column_list(EVIDENCE))
    def validate(self, *, seed: int = 0) -> "Result":
        """Test each set against unseen tracks, other settings and chance. It costs about ten more runs.

        Each fifth of the tracks is left out in turn, and the sets are found again. This fills in `confidence`, and
        adds these columns to `sets`:

        {evidence}

        Parameters
        ----------
        seed : int, default 0
            The seed for the choice of the tracks left out, and for the swaps.

        Returns
        -------
        Result
            This result itself.

        Examples
        --------
        >>> import trajcoh
        >>> tracks = trajcoh.example_flow("double-gyre").tracks(500)
        >>> trajcoh.find_coherent_sets(tracks).validate().sets["verdict"].tolist()
        ['supported', 'supported']
        """
        options = replace(self._findings.options, validate=True, seed=seed)
        if options.collocation:
            raise TrajcohError("Validation needs sets found from tracks. With a known flow, use `score_outline`.")
        with plain_blas():
            self._findings = validate(self._findings, options, self._witness)
        return self

    @property
    def confidence(self) -> pd.Series | None:
        """After `validate`: by id, the share of its trials that gave each track the same label."""
        confidence = self._findings.tables.confidence
        return None if confidence is None else confidence.copy()

    def summary(self) -> dict[str, Any]:
        """The record of the run, as `save` writes it to summary.json.

        Returns
        -------
        dict
            The sets, eigenvalues, warnings, what was left out, units and parameters.
        """
        return deepcopy(summarise(self._findings))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the tables, GIS files, pictures and report.html. `load` reads them back.

        Parameters
        ----------
        folder : str or path
            It is made if need be. The files replace an earlier result, and nothing else.
        """
        save_findings(self._findings, user_path(folder))

    def to_file(self, path: str | PathLike[str]) -> None:
        """Write one GIS file, like those that `save` writes.

        Parameters
        ----------
        path : str or path
            A name that ends with .gpkg gets all the layers, styled for QGIS. One that ends with .geojson, .parquet,
            .shp or .kml gets the outlines. An earlier file is replaced, unless it is a GeoPackage with other layers.
        """
        write_gis_file(layers_of(self._findings), user_path(path))

    def to_xarray(self) -> "xarray.Dataset":
        """The tracks, their labels and the sets as a dataset with CF names. It needs the netcdf extra.

        Returns
        -------
        xarray.Dataset
            Over the dimensions trajectory, time, set and, except for eddies, mode. Dates are in UTC.

        Examples
        --------
        >>> import trajcoh
        >>> result = trajcoh.find_coherent_sets(trajcoh.example_flow("standard-map").tracks(200), n_sets=1)
        >>> result.to_xarray()["area"].dims
        ('set', 'time')
        """
        return dataset_of(self._findings)

    def plot(self) -> "Figure":
        """Draw the overview: maps at three times, the spectrum, and h^D against level.

        For eddies it is one map of their journeys, with their sizes and drift.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure.
        """
        from matplotlib import pyplot

        from trajcoh.plotting.overview import overview

        return overview(self._findings, pyplot.figure())

    def plot_map(self, time: Time | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the sets and the tracks at one time.

        Parameters
        ----------
        time : str, datetime or float, optional
            One of `times`. The default is the first.
        ax : matplotlib.axes.Axes, optional
            Where to draw: plain axes, in the tracks' own coordinates, or Cartopy's, in any projection. The default
            is a new figure with plain axes, except that tracks round a pole are seen from above it.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from trajcoh.plotting import maps

        row = 0 if time is None else self._findings.snapshots.row_of(time)
        return maps.plot_map(self._findings, row, ax)

    def plot_spectrum(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the eigenvalues, and mark the gaps that suggest a number of sets. Eddies have no spectrum.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from trajcoh.plotting import charts
        from trajcoh.plotting.canvas.axes import axes_or_new

        self._check_spectrum()
        ax = axes_or_new(ax)
        charts.draw_spectrum(ax, self._findings)
        return ax

    def plot_h_curves(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each set's h^D against the level at which it is cut.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from trajcoh.plotting import charts
        from trajcoh.plotting.canvas.axes import axes_or_new

        ax = axes_or_new(ax)
        charts.draw_h_curves(ax, self._findings)
        return ax

    def plot_history(self, measure: str = "area", ax: "Axes | None" = None) -> "Axes":
        """Draw each set's size over time.

        Parameters
        ----------
        measure : {"area", "length"}, default "area"
            The set's area, or the length of its boundary.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from trajcoh.plotting import charts
        from trajcoh.plotting.canvas.axes import axes_or_new

        check_choice("measure", measure, ("area", "length"))
        ax = axes_or_new(ax)
        charts.draw_history(ax, self._findings, measure)
        return ax

    def animate(self, *, interval: float = 250) -> "FuncAnimation":
        """Play the map through time.

        Parameters
        ----------
        interval : float, default 250
            Milliseconds for each frame.

        Returns
        -------
        matplotlib.animation.FuncAnimation
            Use its `save("sets.gif")` or `to_jshtml()`.
        """
        from trajcoh.plotting import maps

        return maps.animate(self._findings, interval)

    def _check_spectrum(self) -> None:
        if self._findings.spectrum is None:
            raise TrajcohError(f"Eddies come from many small eigenproblems, not one spectrum. Use {job('find')}.")

    def _repr_html_(self) -> str:
        return result_html(self._findings)

    def __repr__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([result_text(self._findings), *dropped_lines(self.dropped), *warnings])


def load(folder: str | PathLike[str]) -> Result:
    """Read back a result that `Result.save`, `trajcoh eddies` or `trajcoh find` wrote.

    Parameters
    ----------
    folder : str or path
        The folder that holds summary.json.

    Returns
    -------
    Result
        The result as it was saved. It needs no access to the original input.

    Examples
    --------
    >>> import tempfile, trajcoh
    >>> result = trajcoh.find_coherent_sets(trajcoh.example_flow("standard-map").tracks(200), n_sets=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result.save(folder)
    ...     loaded = trajcoh.load(folder)
    >>> loaded.labels.equals(result.labels)
    True
    """
    return Result(load_findings(user_path(folder)))
