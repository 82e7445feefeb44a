"""Read findings back from a folder, in any format that was ever released."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from trajcoh.eddies.findings import eddy_settings
from trajcoh.geometry.domains import Domain
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Flat, Space, Sphere
from trajcoh.laplacian.settings import Settings
from trajcoh.saving.gis import read_outlines
from trajcoh.saving.summary import opening
from trajcoh.saving.swap import whole_version
from trajcoh.sets.count import Gap
from trajcoh.sets.findings import Findings
from trajcoh.sets.tables import Tables
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import Source, periodic_space

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def load(folder: Path) -> Findings:
    folder = whole_version(folder)
    with opening(folder, "sets", "eddies") as summary:
        tables = _read_tables(folder, summary)
        with np.load(folder / "arrays.npz") as arrays:
            snapshots = _snapshots(summary, arrays, tables.labels.index)
            eigenfunctions = arrays["eigenfunctions"]
        return Findings(
            kind=summary["kind"],
            snapshots=snapshots,
            settings=_settings(summary),
            eigenvalues=np.array(summary["eigenvalues"]),
            functions=eigenfunctions,
            domain_area=summary["domain_area"],
            gaps=[Gap(**gap) for gap in summary["gaps"]],
            tables=tables,
            warnings=summary["warnings"],
            parameters=summary["parameters"],
            condition=summary["condition"],
        )


def _read_tables(folder: Path, summary: dict[str, Any]) -> Tables:
    tracks = pd.read_parquet(folder / "tracks.parquet").set_index("id")
    sets = _set_table(summary) if "dtypes" in summary else _untyped_set_table(summary)
    centres = None
    if summary["kind"] == "eddies":
        centres = pd.read_parquet(folder / "centres.parquet")
    return Tables(
        sets=sets,
        outlines=read_outlines(folder / "sets.parquet", ["set"]),
        labels=tracks["set"],
        h_curves=pd.read_parquet(folder / "curves.parquet"),
        confidence=tracks.get("confidence"),
        centres=centres,
        domain=read_domain(folder),
    )


def read_domain(folder: Path) -> "GeoDataFrame | None":
    """Only two-dimensional results have one, and not those of the first releases."""
    import geopandas

    file = folder / "domain.parquet"
    return geopandas.read_parquet(file) if file.exists() else None


def _untyped_set_table(summary: dict[str, Any]) -> pd.DataFrame:
    """Format 1 does not list the types of the columns."""
    rows = summary["sets"]
    if rows:
        sets = pd.DataFrame(rows).drop(columns="set")
    else:
        sets = pd.DataFrame({"h": [], "length": [], "area": [], "tracks": []})
    sets.index = _set_numbers(len(rows))

    dtypes = {"tracks": "int64"}
    for name in ("stayed", "null_h"):  # These may be NaN throughout, for which JSON has null.
        if name in sets:
            dtypes[name] = "float64"
    return sets.astype(dtypes)


def _set_table(summary: dict[str, Any]) -> pd.DataFrame:
    rows = summary["sets"]
    dtypes = summary["dtypes"]
    sets = pd.DataFrame(rows, index=_set_numbers(len(rows)), columns=list(dtypes))
    return sets.astype(dtypes)


def _set_numbers(count: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, count + 1, name="set")


def _snapshots(summary: dict[str, Any], arrays: Mapping[str, Any], ids: pd.Index) -> Snapshots:
    space = _space(summary)
    mask = None
    if "mask" in arrays:
        collection = shapely.from_wkb(arrays["mask"].tobytes())
        mask = Mask(space, shapely.get_parts(collection), summary["parameters"]["mask"])
    return Snapshots(
        ids=ids,
        times=arrays["times"],
        coordinates=arrays["coordinates"],
        space=space,
        dated=isinstance(summary["times"][0], str),
        step=float(arrays["step"]),
        source=_source(summary),
        launches=arrays.get("launches"),
        mask=mask,
        domain=Domain.from_json(str(arrays["domain"])) if "domain" in arrays else None,
    )


def _space(summary: dict[str, Any]) -> Space:
    if summary["geographic"]:
        return Sphere()
    return periodic_space(Flat(summary["dims"]), summary["parameters"]["period"])


def _source(summary: dict[str, Any]) -> Source:
    description = dict(summary["input"])
    description["files"] = tuple(description["files"])
    return Source(**description, dropped=summary["dropped"])


def _settings(summary: dict[str, Any]) -> Settings:
    parameters = summary["parameters"]
    if summary["kind"] == "eddies":
        return eddy_settings(parameters["weights"], parameters["max_radius"])
    values = {field.name: parameters[field.name] for field in fields(Settings)}
    return Settings(**values)
