"""Read findings and series back from a folder, in any format that was ever released."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
import shapely

from trajcoh.atlas.tables import with_atlas_of_windows
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.domains import Domain
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Flat, Space, Sphere
from trajcoh.model.columns import typed
from trajcoh.model.findings import Eigenvalues, Findings, Gap, Skill, Tables
from trajcoh.model.options import EDDIES, KINDS, SETS, Kind, Options
from trajcoh.model.repeating import options_from
from trajcoh.model.series import KEYS, Series, WindowNotes
from trajcoh.saving.folder import SUMMARY
from trajcoh.saving.gis import read_outlines
from trajcoh.saving.summary import FORMAT_VERSION
from trajcoh.saving.swap import whole_version
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import Source, periodic_space
from trajcoh.tracks.times import parse_time

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def load_findings(folder: Path) -> Findings:
    folder = whole_version(folder)
    with _opening(folder, *KINDS) as summary:
        kind = KINDS[summary["kind"]]
        tables = _read_tables(folder, summary)
        space = _space(summary)
        with np.load(folder / "arrays.npz") as arrays:
            options, source, domain, mask = _circumstances(kind, summary, space, arrays)
            snapshots = Snapshots(
                ids=tables.labels.index,
                times=arrays["times"],
                coordinates=arrays["coordinates"],
                space=space,
                dated=isinstance(summary["times"][0], str),
                step=float(arrays["step"]),
                source=source,
                launches=arrays.get("launches"),
                mask=mask,
                domain=domain,
            )
            eigenfunctions = arrays["eigenfunctions"]
        gaps = [Gap(**gap) for gap in summary["gaps"]]
        return Findings(
            options=options,
            snapshots=snapshots,
            functions=eigenfunctions,
            domain_area=summary["domain_area"],
            tables=tables,
            warnings=summary["warnings"],
            spectrum=None
            if kind.is_local
            else Eigenvalues(np.array(summary["eigenvalues"]), gaps, summary["condition"]),
            from_currents=summary["from_currents"],
            fit=Skill(**summary["fit"]) if summary.get("fit") else None,
            is_tested=summary["tested"],
            reason_for_none=summary["reason_for_none"],
        )


def load_series(folder: Path) -> Series:
    folder = whole_version(folder)
    with _opening(folder, "windows") as summary:
        kind = EDDIES if summary["parameters"].get("eddies") else SETS
        space = _space(summary)
        dated = isinstance(summary["windows"][0]["start"], str)
        arrays = {}
        if (folder / "arrays.npz").exists():
            with np.load(folder / "arrays.npz") as saved:
                arrays = dict(saved)
        options, source, domain, mask = _circumstances(kind, summary, space, arrays)
        table = pd.read_parquet(folder / "windows.parquet")
        series = Series(
            options=options,
            source=source.warning(*summary["warnings"]),
            space=space,
            dated=dated,
            windows=[_window_notes(entry, dated) for entry in summary["windows"]],
            is_tested=summary.get("tested", "verdict" in table),
            table=typed(table, dated),
            outlines=read_outlines(folder / "sets.parquet", KEYS),
            members=pd.read_parquet(folder / "members.parquet"),
            centres=_read_centres(folder, kind),
            positions=_read_if_there(folder / "positions.parquet"),
            domain=_read_shapes(folder / "domain.parquet"),
            mask=mask,
            walls=domain,
            atlas=_read_shapes(folder / "atlas.parquet"),
            lives=_read_if_there(folder / "lives.parquet"),
        )
        return with_atlas_of_windows(series) if kind.has_sense and summary["format_version"] < 3 else series


def _window_notes(entry: dict[str, Any], dated: bool) -> WindowNotes:
    notes = dict(entry)
    start, end = (parse_time(name, notes.pop(name), dated) for name in ("start", "end"))
    return WindowNotes(notes.pop("window"), start, end, **notes)


def _read_if_there(file: Path) -> pd.DataFrame | None:
    return pd.read_parquet(file) if file.exists() else None


def _read_centres(folder: Path, kind: Kind) -> pd.DataFrame | None:
    return pd.read_parquet(folder / "centres.parquet") if kind.has_sense else None


def _read_tables(folder: Path, summary: dict[str, Any]) -> Tables:
    tracks = pd.read_parquet(folder / "tracks.parquet").set_index("id")
    sets = _set_table(summary)
    return Tables(
        sets=sets,
        outlines=read_outlines(folder / "sets.parquet", ["set"]),
        labels=tracks["set"],
        h_curves=pd.read_parquet(folder / "curves.parquet"),
        confidence=tracks.get("confidence"),
        centres=_read_centres(folder, KINDS[summary["kind"]]),
        domain=_read_shapes(folder / "domain.parquet"),
        left_out=_read_if_there(folder / "left_out.parquet"),
    )


def _read_shapes(file: Path) -> "GeoDataFrame | None":
    import geopandas

    return geopandas.read_parquet(file) if file.exists() else None


def _set_table(summary: dict[str, Any]) -> pd.DataFrame:
    """Format 1 does not list the columns, so a table of it without rows gets those that all its tables have."""
    rows = summary["sets"]
    names = summary.get("dtypes") or (rows[0] if rows else ["h", "length", "area", "tracks"])
    numbers = pd.RangeIndex(1, len(rows) + 1, name="set")
    return typed(pd.DataFrame(rows, numbers, [name for name in names if name != "set"]), dated=False)


def _space(summary: dict[str, Any]) -> Space:
    if summary["geographic"]:
        return Sphere()
    return periodic_space(Flat(summary["dims"]), summary["parameters"].get("period"))


def _circumstances(
    kind: Kind, summary: dict[str, Any], space: Space, arrays: Mapping[str, Any]
) -> tuple[Options, Source, Domain | None, Mask | None]:
    mask = None
    if "mask" in arrays:
        collection = shapely.from_wkb(arrays["mask"].tobytes())
        mask = Mask(space, shapely.get_parts(collection), summary["parameters"]["mask"])
    domain = Domain.from_json(str(arrays["domain"])) if "domain" in arrays else None
    source = Source(**summary["input"], dropped=summary["dropped"])
    options = options_from(kind, summary["parameters"], source.options, domain, mask)
    return options, replace(source, files=tuple(source.files)), domain, mask


def _with_what_is_stated(summary: dict[str, Any]) -> dict[str, Any]:
    """Early releases left some facts to be inferred, which later ones state."""
    for entry in [summary, *summary.get("windows", [])]:
        reasons = [warning for warning in entry.get("warnings", []) if warning.startswith("No eddy")]
        entry.setdefault("reason_for_none", " ".join(reasons))
    if "input" not in summary:
        per_length = summary["units"]["h"]
        summary["input"] = {"length_unit": per_length and per_length.removesuffix("^-1")}
    if summary["kind"] in KINDS:
        summary.setdefault("from_currents", "interpolation" in summary["input"]["options"])
        summary.setdefault("tested", "validate" in summary["parameters"] or "verdict" in summary.get("dtypes", {}))
    return summary


@contextmanager
def _opening(folder: Path, *kinds: str) -> Iterator[dict[str, Any]]:
    """Yield the summary, which must be of one of the `kinds`, and explain whatever goes wrong in the block."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        _check_readable(folder, summary, kinds)
        yield _with_what_is_stated(summary)
    except TrajcohError:
        raise  # It is a ValueError, but it explains itself.
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise TrajcohError(
            f"{folder} does not hold a whole trajcoh result ({type(error).__name__}: {error}). "
            "Give a folder that trajcoh wrote, with all its files."
        ) from error


def _check_readable(folder: Path, summary: dict[str, Any], kinds: tuple[str, ...]) -> None:
    if summary["format_version"] > FORMAT_VERSION:
        raise TrajcohError(
            f"{folder} was saved by trajcoh {summary.get('version')}, in a newer format than this one reads. "
            "Upgrade trajcoh."
        )
    kind = summary["kind"]
    if kind not in kinds:
        reader = "load_windows" if kind == "windows" else "load"
        raise TrajcohError(f"{folder} holds {kind}, not {kinds[0]}. Read it with trajcoh.{reader}.")
