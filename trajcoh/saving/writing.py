"""Write findings to a folder. docs/outputs.md specifies the format."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.progress import announce
from trajcoh.saving.folder import SUMMARY, replacing
from trajcoh.saving.gis import write_geoparquet, write_gis
from trajcoh.saving.layers import layers_of
from trajcoh.saving.summary import summarise, write_summary
from trajcoh.saving.surfaces import write_surfaces
from trajcoh.sets.findings import Findings
from trajcoh.sets.tables import Tables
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
PICTURE_DPI = 140
# A spreadsheet may run a cell as a formula if it starts like this.
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def save(findings: Findings, folder: Path, *, for_people: bool = True) -> None:
    """Replace the output in `folder`. Without `for_people`, write only what `load` reads."""
    tables = findings.tables
    if for_people:
        announce("Writing files")
    with replacing(folder) as scratch:
        _track_table(tables).to_parquet(scratch / "tracks.parquet")
        tables.h_curves.to_parquet(scratch / "curves.parquet")
        if tables.centres is not None:
            tables.centres.to_parquet(scratch / "centres.parquet")
        if tables.domain is not None:
            tables.domain.to_parquet(scratch / "domain.parquet")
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
    if snapshots.domain:
        arrays["domain"] = np.array(snapshots.domain.to_json())
    if snapshots.mask:
        polygons = shapely.GeometryCollection(list(snapshots.mask.polygons))
        arrays["mask"] = np.frombuffer(polygons.wkb, np.uint8)
    np.savez(file, **arrays)


def _write_for_people(findings: Findings, folder: Path) -> None:
    """The GIS layers, the labels as CSV, the picture and the report."""
    from trajcoh.plotting.overview import overview
    from trajcoh.report import write_report

    tables = findings.tables
    space = findings.snapshots.space
    write_gis(layers_of(findings), folder)
    if space.dims == 3:
        write_surfaces(tables.outlines, findings.snapshots, folder)
    write_csv(_track_table(tables), folder / "labels.csv")
    overview(findings).savefig(folder / "overview.png", dpi=PICTURE_DPI)
    write_report(findings, folder / "report.html")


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
