"""A Shapefile, whose fields have short names and cannot hold a time of day."""

import tempfile
from functools import partial
from pathlib import Path
from shutil import copyfile
from typing import TYPE_CHECKING

from trajcoh.base.global_state import ignoring_warnings
from trajcoh.saving.folder import write_whole

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# For the columns whose names have over ten letters.
SHORT_NAMES = {
    "circle_ratio": "circle_rat",
    "drift_speed": "drift",
    "mapped_ratio": "mapped_rat",
    "mean_length": "mean_len",
    "stayed_high": "stayed_hi",
    "swirl_speed": "swirl",
}
# An earlier file's projection and indexes would be taken for the new one's.
STALE_PARTS = (".prj", ".qix", ".sbn", ".sbx")


def write_shapefile(outlines: "GeoDataFrame", path: Path) -> None:
    """All its files are made before any is replaced. Dates are ISO text."""
    table = outlines.drop(columns="boundary", errors="ignore").rename(columns=SHORT_NAMES)
    for name in table.select_dtypes("datetimetz"):
        table[name] = table[name].map(lambda time: time.isoformat())
    with tempfile.TemporaryDirectory() as folder, ignoring_warnings("'crs' was not provided"):
        table.to_file(Path(folder) / "draft.shp", engine="pyogrio", geometry_type="MultiPolygon")
        parts = {part.suffix: part for part in Path(folder).iterdir()}
        for suffix, part in parts.items():
            write_whole(path if suffix == ".shp" else path.with_suffix(suffix), partial(_copy, part))
    for suffix in set(STALE_PARTS) - set(parts):
        path.with_suffix(suffix).unlink(missing_ok=True)


def _copy(source: Path, target: Path) -> None:
    copyfile(source, target)
