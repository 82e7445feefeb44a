"""The files of a run over many windows. Each finished window is kept at once, so that a run can resume."""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import shapely

from trajcoh.base.errors import TrajcohError
from trajcoh.eddies.motion import Fixes
from trajcoh.geometry.space import Flat, Sphere
from trajcoh.laplacian.settings import Settings
from trajcoh.saving import reading
from trajcoh.saving.folder import SUMMARY, recover, remove_output, replacing
from trajcoh.saving.gis import read_outlines, write_gis
from trajcoh.saving.summary import opening, write_summary
from trajcoh.saving.swap import whole_version
from trajcoh.saving.writing import PICTURE_DPI, write_csv
from trajcoh.sets.findings import Findings
from trajcoh.sets.search import Request
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import period_of, periodic_space
from trajcoh.version import __version__
from trajcoh.windows.exports import layers_of
from trajcoh.windows.series import KEYS, Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = (SUMMARY, "windows.csv", "windows.parquet", "members.parquet", "sets.parquet", "lifetimes.png", "report.html")

# The lifetime plot grows with its number of lineages, up to a limit. These are in inches.
PLOT_WIDTH = 10
LEAST_PLOT_HEIGHT = 3.5
HEIGHT_PER_LINEAGE = 0.15
MOST_PLOT_HEIGHT = 14


def window_folder(
    folder: Path, number: int, snapshots: Snapshots, fixes: Fixes | None, settings: Settings, request: Request
) -> Path:
    """Where a window is kept. The name changes with anything that the window's result depends on."""
    circumstances = (__version__, snapshots.space, snapshots.source.crs, snapshots.dated, (settings, request))
    digest = hashlib.sha256(repr(circumstances).encode())

    id_hashes = pd.util.hash_array(snapshots.ids.to_numpy())
    arrays = [snapshots.times, snapshots.coordinates, id_hashes]
    if fixes is not None:
        arrays += [fixes.starts, fixes.times, fixes.coordinates]
    for array in arrays:
        digest.update(array.tobytes())
    if snapshots.domain:
        digest.update(snapshots.domain.to_json().encode())
    if snapshots.mask:
        for polygon in shapely.to_wkb(snapshots.mask.polygons):
            digest.update(polygon)

    fingerprint = digest.hexdigest()[:12]
    return folder / "windows" / f"{number:04d}-{fingerprint}"


def finished_window(folder: Path) -> Findings | None:
    """What an earlier run saved in a window's folder, if it is all there."""
    recover(folder)
    try:
        return reading.load(folder)
    except TrajcohError:
        return None


def remove_other_windows(folder: Path, kept: set[Path]) -> None:
    """Remove the windows that earlier runs, with other data or options, left in `folder`."""
    present = set((folder / "windows").glob("[0-9]*-*"))
    for stale in present - kept:
        remove_output(stale)


def save(series: Series, folder: Path) -> None:
    with replacing(folder) as scratch:
        write_csv(series.table, scratch / "windows.csv")
        series.table.to_parquet(scratch / "windows.parquet")
        series.labels.to_parquet(scratch / "members.parquet")
        summary = series.summary
        if series.centres is not None:
            series.centres.to_parquet(scratch / "centres.parquet")
            # The paths are cut at the seams whenever they are written, so a loaded run must know them.
            summary = summary | {"period": period_of(series.space)}
        if series.positions is not None:
            series.positions.to_parquet(scratch / "positions.parquet")
        if series.domain is not None:
            series.domain.to_parquet(scratch / "domain.parquet")
        write_gis(layers_of(series), scratch)
        _write_pictures_and_report(series, scratch)
        write_summary(summary, scratch)


def _write_pictures_and_report(series: Series, folder: Path) -> None:
    from trajcoh.windows.lineage_map import has_map, lineage_map_figure
    from trajcoh.windows.report import write_report

    lifetimes = folder / "lifetimes.png"
    _lifetime_figure(series).savefig(lifetimes, dpi=PICTURE_DPI)
    lineage_map = None
    if has_map(series):
        lineage_map = folder / "lineages.png"
        lineage_map_figure(series).savefig(lineage_map, dpi=PICTURE_DPI)
    write_report(series, folder / "report.html", lifetimes, lineage_map)


def _lifetime_figure(series: Series) -> "Figure":
    from matplotlib.figure import Figure

    from trajcoh.windows.lifetimes import draw_lifetimes

    n_lineages = series.table["lineage"].nunique()
    height = min(LEAST_PLOT_HEIGHT + HEIGHT_PER_LINEAGE * n_lineages, MOST_PLOT_HEIGHT)
    figure = Figure(figsize=(PLOT_WIDTH, height), layout="constrained")
    draw_lifetimes(figure.subplots(), series)
    return figure


def load(folder: Path) -> Series:
    folder = whole_version(folder)
    with opening(folder, "windows") as summary:
        # Saving added these two to the run's own summary.
        del summary["files"]
        period = summary.pop("period", None)

        space = Sphere() if summary["geographic"] else Flat(summary["dims"])
        centres = None
        if summary["parameters"].get("eddies"):
            centres = pd.read_parquet(folder / "centres.parquet")
        positions = None
        if (folder / "positions.parquet").exists():
            positions = pd.read_parquet(folder / "positions.parquet")
        return Series(
            table=pd.read_parquet(folder / "windows.parquet"),
            outlines=read_outlines(folder / "sets.parquet", KEYS),
            labels=pd.read_parquet(folder / "members.parquet"),
            summary=summary,
            space=periodic_space(space, period),
            centres=centres,
            positions=positions,
            domain=reading.read_domain(folder),
        )
