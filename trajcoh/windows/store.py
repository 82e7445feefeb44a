"""The files of a run over many windows. Each finished window is kept at once, so that a run can resume."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from trajcoh.base.errors import TrajcohError
from trajcoh.eddies.motion import Fixes
from trajcoh.eddies.paths import path_table
from trajcoh.geometry.space import Flat, Sphere
from trajcoh.saving import store
from trajcoh.saving.folder import SUMMARY, replacing, written_before
from trajcoh.saving.gis import write_gis
from trajcoh.sets.findings import Findings
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import period_of, periodic_space
from trajcoh.version import __version__
from trajcoh.windows.series import Series

FILES = (SUMMARY, "windows.csv", "windows.parquet", "members.parquet", "sets.parquet", "lifetimes.png")


def window_folder(folder: Path, number: int, snapshots: Snapshots, fixes: Fixes | None, options: Any) -> Path:
    """A name that changes with anything that the window's result depends on."""
    digest = hashlib.sha256(
        repr((__version__, snapshots.space, snapshots.source.crs, snapshots.dated, options)).encode()
    )
    for array in (snapshots.times, snapshots.coordinates, pd.util.hash_array(snapshots.ids.to_numpy())):
        digest.update(array.tobytes())
    if fixes is not None:
        for array in (fixes.starts, fixes.times, fixes.coordinates):
            digest.update(array.tobytes())
    if snapshots.mask:
        digest.update(b"".join(shapely.to_wkb(snapshots.mask.polygons)))
    return folder / "windows" / f"{number:04d}-{digest.hexdigest()[:12]}"


def finished_window(folder: Path) -> Findings | None:
    try:
        return store.load(folder)
    except TrajcohError:
        return None


def remove_other_windows(folder: Path, kept: set[Path]) -> None:
    for stale in set((folder / "windows").glob("[0-9]*-*")) - kept:
        with suppress(OSError):  # The folder stays if it holds something of the user's.
            for name in written_before(stale):
                (stale / name).unlink()
            stale.rmdir()


def save(series: Series, folder: Path) -> None:
    from matplotlib.figure import Figure

    from trajcoh.windows.lifetimes import draw_lifetimes

    figure = Figure(figsize=(11, min(3.5 + 0.15 * series.table["lineage"].nunique(), 14)), layout="constrained")
    draw_lifetimes(figure.subplots(), series)
    with replacing(folder) as scratch:
        store.write_csv(series.table, scratch / "windows.csv")
        series.table.to_parquet(scratch / "windows.parquet")
        series.labels.to_parquet(scratch / "members.parquet")
        summary = series.summary
        paths = None
        if series.centres is not None:
            series.centres.to_parquet(scratch / "centres.parquet")
            paths = path_table(series.table, series.centres, series.space, series.outlines.crs)
            # The paths are cut at the seams whenever they are written, so a loaded run must know them.
            summary = summary | {"period": period_of(series.space)}
        write_gis(series.outlines, series.space, scratch, paths)
        figure.savefig(scratch / "lifetimes.png", dpi=110)
        store.write_summary(summary, scratch)


def load(folder: Path) -> Series:
    import geopandas

    with store.opening(folder, "windows") as summary:
        del summary["files"]
        space = Sphere() if summary["geographic"] else Flat(summary["dims"])
        space = periodic_space(space, summary.pop("period", None))
        centres = None
        if summary["parameters"].get("eddies"):
            centres = pd.read_parquet(folder / "centres.parquet")
        return Series(
            pd.read_parquet(folder / "windows.parquet"),
            geopandas.read_parquet(folder / "sets.parquet"),
            pd.read_parquet(folder / "members.parquet"),
            summary,
            space,
            centres,
        )
