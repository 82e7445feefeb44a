"""Save findings in a folder, and read them back. docs/outputs.md specifies the format."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import announce
from trajcoh.eddies.findings import eddy_settings
from trajcoh.eddies.paths import path_table
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Flat, Sphere
from trajcoh.laplacian.settings import Settings
from trajcoh.saving.folder import SUMMARY, replacing
from trajcoh.saving.gis import write_gis
from trajcoh.saving.surfaces import write_surfaces
from trajcoh.sets.count import Gap
from trajcoh.sets.findings import Findings
from trajcoh.sets.tables import Tables
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import Source, periodic_space
from trajcoh.tracks.times import plain_time
from trajcoh.version import __version__

# Format 2 added eddies. It changed nothing else, so format 1 opens as it is.
FORMAT_VERSION = 2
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


def describe(findings: Findings, kind: str) -> dict[str, Any]:
    """What every kind of summary starts with."""
    return {
        "generator": "trajcoh",
        "kind": kind,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "geographic": findings.snapshots.space.curved,
        "dims": findings.snapshots.space.dims,
        "units": findings.units,
    }


def summarise(findings: Findings) -> dict[str, Any]:
    snapshots = findings.snapshots
    sets = findings.tables.sets.reset_index()
    summary = {
        **describe(findings, findings.kind),
        "sets": sets.astype(object).where(sets.notna(), None).to_dict("records"),
        "eigenvalues": findings.eigenvalues.tolist(),
        "cheeger_bound": None if findings.of_eddies else findings.cheeger_bound,
        "condition": findings.condition,
        "gaps": [asdict(gap) for gap in findings.gaps],
        "domain_area": findings.domain_area,
        "warnings": list(findings.warnings),
        "dropped": dict(snapshots.source.dropped),
        "times": [plain_time(time, snapshots.dated) for time in snapshots.times],
        "parameters": dict(findings.parameters),
        "input": {
            name: value for name, value in asdict(snapshots.source).items() if name not in ("dropped", "warnings")
        },
    }
    if findings.of_eddies:
        # The rows alone cannot tell the type of a column of nulls, or the columns of a table with no eddy.
        summary["dtypes"] = {name: str(dtype) for name, dtype in findings.tables.sets.dtypes.items()}
    return summary


def save(findings: Findings, folder: Path, *, for_people: bool = True) -> None:
    """Without `for_people`, write only what `load` reads."""
    snapshots, tables = findings.snapshots, findings.tables
    if for_people:
        announce("Writing files")
    with replacing(folder) as scratch:
        _by_track(tables).to_parquet(scratch / "tracks.parquet")
        extras: dict[str, Any] = {} if snapshots.launches is None else {"launches": snapshots.launches}
        if snapshots.mask:
            extras["mask"] = np.frombuffer(shapely.GeometryCollection(list(snapshots.mask.polygons)).wkb, np.uint8)
        tables.h_curves.to_parquet(scratch / "curves.parquet")
        if tables.centres is not None:
            tables.centres.to_parquet(scratch / "centres.parquet")
        np.savez(
            scratch / "arrays.npz",
            times=snapshots.times, step=snapshots.step, coordinates=snapshots.coordinates,
            eigenfunctions=findings.functions, **extras,
        )  # fmt: skip
        if for_people:
            _write_for_people(findings, scratch)
        else:
            tables.outlines.to_parquet(scratch / "sets.parquet")
        write_summary(summarise(findings), scratch)


def _write_for_people(findings: Findings, folder: Path) -> None:
    from trajcoh.pictures.plots import overview
    from trajcoh.report import write_report

    snapshots, tables = findings.snapshots, findings.tables
    paths = None
    if tables.centres is not None:
        paths = path_table(tables.sets.reset_index(), tables.centres, snapshots.space, tables.outlines.crs)
    write_gis(tables.outlines, snapshots.space, folder, paths)
    if snapshots.space.dims == 3:
        write_surfaces(tables.outlines, snapshots, folder)
    write_csv(_by_track(tables), folder / "labels.csv")
    overview(findings).savefig(folder / "overview.png", dpi=110)
    write_report(findings, folder / "report.html")


def _by_track(tables: Tables) -> pd.DataFrame:
    return pd.concat([tables.labels, tables.confidence], axis=1).rename_axis("id").reset_index()


def save_study(figures: dict[str, Any], plots: dict[str, Any], folder: Path) -> None:
    with replacing(folder) as scratch:
        for name, plot in plots.items():
            plot.savefig(scratch / f"{name}.png", dpi=110)
        write_summary({"generator": "trajcoh", "version": __version__, **figures}, scratch)


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    """Write the summary last, since it lists the folder's files."""
    files = sorted({SUMMARY, *(path.name for path in folder.iterdir())})
    text = json.dumps(summary | {"files": files}, indent=2, ensure_ascii=False, allow_nan=False, default=str)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.copy()
    for name in table:
        if pd.api.types.is_string_dtype(table[name]):
            table[name] = table[name].str.replace(r"^(\s*[=+\-@]|[\t\r])", r"'\1", regex=True)
    table.to_csv(path, index=False, lineterminator="\r\n")


@contextmanager
def opening(folder: Path, *kinds: str) -> Iterator[dict[str, Any]]:
    """Yield the summary, and explain whatever goes wrong in reading the folder."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if summary["format_version"] > FORMAT_VERSION:
            raise TrajcohError(
                f"{folder} was saved by trajcoh {summary.get('version')}, in a newer format than this one reads. "
                "Upgrade trajcoh."
            )
        if summary["kind"] not in kinds:
            reader = "load_windows" if summary["kind"] == "windows" else "load"
            raise TrajcohError(f"{folder} holds {summary['kind']}, not {kinds[0]}. Read it with trajcoh.{reader}.")
        yield summary
    except TrajcohError:
        raise
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise TrajcohError(
            f"{folder} does not hold a whole trajcoh result ({type(error).__name__}: {error}). "
            "Give a folder that trajcoh wrote, with all its files."
        ) from error


def load(folder: Path) -> Findings:
    with opening(folder, "sets", "eddies") as summary:
        return _read(folder, summary)


def _read(folder: Path, summary: dict[str, Any]) -> Findings:
    import geopandas

    parameters, given = summary["parameters"], summary["input"]
    by_track = pd.read_parquet(folder / "tracks.parquet").set_index("id")
    labels = by_track["set"]
    space = Sphere() if summary["geographic"] else periodic_space(Flat(summary["dims"]), parameters["period"])
    source = Source(**given | {"files": tuple(given["files"])}, dropped=summary["dropped"])
    with np.load(folder / "arrays.npz") as arrays:
        polygons = shapely.get_parts(shapely.from_wkb(arrays["mask"].tobytes())) if "mask" in arrays else None
        mask = None if polygons is None else Mask(space, polygons, parameters["mask"])
        dated = isinstance(summary["times"][0], str)
        snapshots = Snapshots(
            labels.index,
            arrays["times"],
            arrays["coordinates"],
            space,
            dated,
            float(arrays["step"]),
            source,
            arrays.get("launches"),
            mask,
        )
        functions = arrays["eigenfunctions"]
    if summary["kind"] == "eddies":
        settings = eddy_settings(parameters["weights"], parameters["max_radius"])
        sets = _eddy_table(summary)
        centres = pd.read_parquet(folder / "centres.parquet")
    else:
        settings = Settings(**{field.name: parameters[field.name] for field in fields(Settings)})
        sets = _set_table(summary)
        centres = None
    tables = Tables(
        sets=sets,
        outlines=geopandas.read_parquet(folder / "sets.parquet"),
        labels=labels,
        h_curves=pd.read_parquet(folder / "curves.parquet"),
        confidence=by_track.get("confidence"),
        centres=centres,
    )
    return Findings(
        kind=summary["kind"],
        snapshots=snapshots,
        settings=settings,
        eigenvalues=np.array(summary["eigenvalues"]),
        functions=functions,
        domain_area=summary["domain_area"],
        gaps=[Gap(**gap) for gap in summary["gaps"]],
        tables=tables,
        warnings=summary["warnings"],
        parameters=parameters,
        condition=summary["condition"],
    )


def _set_table(summary: dict[str, Any]) -> pd.DataFrame:
    sets = pd.DataFrame(summary["sets"] or {"set": [], "h": [], "length": [], "area": [], "tracks": []})
    sets = sets.drop(columns="set").astype({"tracks": "int64"}).set_axis(pd.RangeIndex(1, len(sets) + 1, name="set"))
    return sets.astype({name: float for name in ("stayed", "null_h") if name in sets})  # JSON has null for NaN.


def _eddy_table(summary: dict[str, Any]) -> pd.DataFrame:
    rows = summary["sets"]
    dtypes = summary["dtypes"]
    numbers = pd.RangeIndex(1, len(rows) + 1, name="set")
    return pd.DataFrame(rows, numbers, list(dtypes)).astype(dtypes)
