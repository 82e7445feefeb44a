"""Write findings and series to a folder. docs/outputs.md specifies the format."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import announce
from trajcoh.geometry.domains import Domain
from trajcoh.geometry.mask import Mask
from trajcoh.model.findings import Findings, Tables
from trajcoh.model.series import Series
from trajcoh.saving.folder import SUMMARY, recover, remove_output, replacing
from trajcoh.saving.gis import write_geoparquet, write_gis
from trajcoh.saving.layers import layers_of, layers_of_series
from trajcoh.saving.loading import load_findings
from trajcoh.saving.summary import summarise, summarise_series, write_summary
from trajcoh.saving.surfaces import write_surfaces
from trajcoh.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The files that every result has.
FILES = (
    SUMMARY,
    "labels.csv",
    "sets.parquet",
    "tracks.parquet",
    "curves.parquet",
    "arrays.npz",
    "overview.png",
    "report.html",
)
SERIES_FILES = (
    SUMMARY,
    "windows.csv",
    "windows.parquet",
    "members.parquet",
    "sets.parquet",
    "lifetimes.png",
    "report.html",
)
PICTURE_DPI = 140
ANY_DIGEST = "[0-9a-f]" * 12
# A spreadsheet may run a cell as a formula if it starts like this.
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def save_findings(findings: Findings, folder: Path, *, for_people: bool = True) -> None:
    """Replace the output in `folder`. Without `for_people`, write only what `load` reads."""
    tables = findings.tables
    if for_people:
        announce("Writing files")
    with replacing(folder) as scratch:
        _write_tables(scratch, tracks=_track_table(tables), curves=tables.h_curves)
        _write_tables(scratch, centres=tables.centres, domain=tables.domain, left_out=tables.left_out)
        _write_arrays(findings, scratch / "arrays.npz")
        if for_people:
            _write_for_people(findings, scratch)
        else:
            write_geoparquet(tables.outlines, scratch / "sets.parquet")
        write_summary(summarise(findings), scratch)


def _track_table(tables: Tables) -> pd.DataFrame:
    """A row per track, with its id, its set, and its confidence if the result was validated."""
    table = pd.concat([tables.labels, tables.confidence], axis=1)
    return table.rename_axis("id").reset_index()


def _write_arrays(findings: Findings, file: Path) -> None:
    snapshots = findings.snapshots
    arrays: dict[str, Any] = {
        "times": snapshots.times,
        "step": snapshots.step,
        "coordinates": snapshots.coordinates,
        "eigenfunctions": findings.functions,
    }
    if snapshots.launches is not None:
        arrays["launches"] = snapshots.launches
    np.savez(file, **arrays, **_bounds_as_arrays(snapshots.domain, snapshots.mask))


def _bounds_as_arrays(domain: Domain | None, mask: Mask | None) -> dict[str, Any]:
    arrays = {}
    if domain:
        arrays["domain"] = np.array(domain.to_json())
    if mask:
        arrays["mask"] = np.frombuffer(shapely.GeometryCollection(list(mask.polygons)).wkb, np.uint8)
    return arrays


def _write_tables(folder: Path, **tables: pd.DataFrame | None) -> None:
    for name, table in tables.items():
        if table is not None:
            table.to_parquet(folder / f"{name}.parquet")


def _write_for_people(findings: Findings, folder: Path) -> None:
    """The GIS layers, the labels as CSV, the picture and the report."""
    from trajcoh.plotting.overview import overview
    from trajcoh.report.result_page import write_report

    tables = findings.tables
    space = findings.snapshots.space
    write_gis(layers_of(findings), folder)
    if space.dims == 3:
        write_surfaces(tables.outlines, findings.snapshots, folder)
    write_csv(_track_table(tables), folder / "labels.csv")
    if tables.left_out is not None:
        write_csv(tables.left_out, folder / "left_out.csv")
    overview(findings).savefig(folder / "overview.png", dpi=PICTURE_DPI)
    write_report(findings, folder / "report.html")


def save_series(series: Series, folder: Path) -> None:
    from trajcoh.plotting.lifetimes import lifetime_figure
    from trajcoh.plotting.lineage_maps import has_map, lineage_map_figure
    from trajcoh.report.series_page import write_series_report

    with replacing(folder) as scratch:
        write_csv(series.table, scratch / "windows.csv")
        _write_tables(scratch, windows=series.table, members=series.members, centres=series.centres)
        _write_tables(scratch, positions=series.positions, domain=series.domain)
        _write_tables(scratch, atlas=series.atlas, lives=series.lives)
        if series.lives is not None:
            write_csv(series.lives.reset_index(), scratch / "lives.csv")
        if bounds := _bounds_as_arrays(series.walls, series.mask):
            np.savez(scratch / "arrays.npz", **bounds)
        write_gis(layers_of_series(series), scratch)
        lifetime_figure(series).savefig(scratch / "lifetimes.png", dpi=PICTURE_DPI)
        if has_map(series):
            lineage_map_figure(series).savefig(scratch / "lineages.png", dpi=PICTURE_DPI)
        write_series_report(series, scratch / "report.html")
        write_summary(summarise_series(series), scratch)


def window_folder(number: int, digest: str) -> str:
    """Where a finished window is kept, from the run's folder, so that the run can resume."""
    return f"windows/{number:04d}-{digest}"


def finished_windows(folder: Path, number: int) -> dict[str, Findings]:
    """What earlier runs in a `folder` saved whole of the window with this `number`, by its own folder."""
    finished = {}
    for present in folder.glob(window_folder(number, ANY_DIGEST)):
        recover(present)
        with suppress(TrajcohError):
            finished[present.relative_to(folder).as_posix()] = load_findings(present)
    return finished


def remove_other_windows(folder: Path, kept: set[str | None]) -> None:
    """Remove the windows that earlier runs, with other data or options, left in `folder`."""
    for present in (folder / "windows").glob(f"[0-9]*-{ANY_DIGEST}"):
        if present.relative_to(folder).as_posix() not in kept:
            remove_output(present)


def save_study(figures: dict[str, Any], plots: "dict[str, Figure]", folder: Path) -> None:
    """Write the numbers and the plots of one of the paper's examples."""
    with replacing(folder) as scratch:
        for name, plot in plots.items():
            plot.savefig(scratch / f"{name}.png", dpi=PICTURE_DPI)
        write_summary({"generator": "trajcoh", "version": __version__, **figures}, scratch)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.copy()
    for name in table.columns:
        if pd.api.types.is_string_dtype(table[name]):
            table[name] = table[name].str.replace(_FORMULA_START, r"'\1", regex=True)
    table.to_csv(path, index=False, lineterminator="\r\n")
