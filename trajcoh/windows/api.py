"""`find_windows`, and what it returns."""

from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from trajcoh.base.cluster import using_cluster
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas
from trajcoh.eddies.findings import NOT_FOR_EDDIES, check_surface, eddy_settings
from trajcoh.laplacian.settings import Settings
from trajcoh.readers.masks import read_mask
from trajcoh.readers.read import read_window
from trajcoh.saving.folder import check_folder
from trajcoh.sets.search import Request
from trajcoh.summaries.markup import preformatted
from trajcoh.summaries.text import lineages_text
from trajcoh.tracks.clock import study_sampling
from trajcoh.tracks.times import Duration, Time, normal_duration, parse_duration
from trajcoh.windows import store as series_store
from trajcoh.windows.run import Run, window_spans
from trajcoh.windows.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Windows:
    """Sets through many windows. `find_windows` and `load_windows` make one."""

    def __init__(self, series: Series) -> None:
        self._series = series

    @property
    def table(self) -> pd.DataFrame:
        """A row per window and set, with the set's `lineage`, `origin` and `fate`. See docs/windows.md."""
        return self._series.table

    @property
    def outlines(self) -> Any:
        """A GeoDataFrame with a row per window, set and time."""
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
        return {each["window"]: each["skipped"] for each in self._series.summary["windows"] if "skipped" in each}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The lifetimes of the lineages."""
        from trajcoh.pictures.plots import axes_or_new
        from trajcoh.windows.lifetimes import draw_lifetimes

        draw_lifetimes(ax := axes_or_new(ax), self._series)
        return ax

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the table, the GIS layers and the lifetime plot."""
        series_store.save(self._series, Path(folder))

    def _repr_html_(self) -> str:
        return preformatted(repr(self))

    def __repr__(self) -> str:
        return lineages_text(self._series)


def load_windows(folder: str | PathLike[str]) -> Windows:
    """Read back what `Windows.save` or `trajcoh windows` wrote."""
    return Windows(series_store.load(Path(folder)))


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
    min_tracks: int = 5,
    max_gap: Duration | None = None,
    mask: Any = None,
    out: str | PathLike[str] | None = None,
    client: Any = None,
    **options: Any,
) -> Windows:
    """Find coherent sets or eddies in sliding windows, and link them by their shared tracks.

    Parameters
    ----------
    length, every : each window's length, and the time from the start of one to the next
    eddies : follow the eddies of `find_eddies`, and not the sets of `find_coherent_sets`
    start, end : the span to cover; by default all of the data
    out : a folder for the results. Each window is saved there as it finishes, and a run that was
        interrupted resumes from them.
    client : a Dask client or a scheduler's address, to run the windows on a cluster

    The other options are those of `find_coherent_sets`.

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("bickley-jet").tracks(500)
    >>> trajcoh.find_windows(tracks, length=20, every=10, n_sets=7).table["window"].unique().tolist()
    [1, 2, 3]
    """
    if eddies:
        _check_eddy_options(options | {"n_sets": n_sets})
    settings = Settings(**{each.name: options.pop(each.name) for each in fields(Settings) if each.name in options})
    request, folder = Request(n_sets, min_tracks), None if out is None else Path(out)
    if folder:
        check_folder(folder, series_store.FILES)
    tracks = read_window(data, start, end, **options)
    if eddies:
        check_surface(tracks)
        settings = eddy_settings(settings.weights, settings.max_radius)
    sampling, dated = study_sampling(tracks), tracks.dated
    durations = {"length": length, "every": every, "step": step, "max_gap": max_gap}
    parameters: dict[str, Any] = {name: normal_duration(name, value, dated) for name, value in durations.items()}
    spans = window_spans(
        sampling, dated, start, end, parse_duration("length", length, dated), parse_duration("every", every, dated)
    )
    for warning in tracks.warnings:
        log.warning(warning)
    run = Run(tracks, sampling, spans, step, max_gap, read_mask(mask, tracks), settings, request, eddies, folder)
    parameters |= asdict(request) | asdict(settings)
    if eddies:
        parameters = {"eddies": True} | {
            name: value for name, value in parameters.items() if name not in NOT_FOR_EDDIES
        }
    with using_cluster(client), plain_blas():
        windows = Windows(run.finish(parameters))
    if folder:
        windows.save(folder)
        series_store.remove_other_windows(folder, set(run.folders.values()))
    return windows


def _check_eddy_options(options: dict[str, Any]) -> None:
    for name in NOT_FOR_EDDIES:
        if options.get(name) is not None:
            flag = "--sets" if name == "n_sets" else f"--{name}"
            raise TrajcohError(f"Eddies are found without {flag}. Leave out either it or --eddies.")
