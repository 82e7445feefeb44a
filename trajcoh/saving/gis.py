"""The GIS files: which formats can hold a result, and GeoParquet and GeoJSON themselves."""

import io
import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import shapely

from trajcoh.base.errors import TrajcohError
from trajcoh.saving.folder import write_whole
from trajcoh.saving.geopackage import check_replaceable, write_geopackage
from trajcoh.saving.kml import write_kml
from trajcoh.saving.layers import Layers
from trajcoh.saving.shapefile import write_shapefile

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_LIMITS = {
    ".gpkg": "A GeoPackage holds only two-dimensional sets.",
    ".shp": "A Shapefile holds only two-dimensional sets.",
    ".geojson": "GeoJSON holds only longitude and latitude.",
    ".kml": "KML holds only longitude and latitude.",
}
# These are written only when they are asked for.
_ON_REQUEST = (".shp", ".kml")
# Text takes several times the memory of the outlines themselves.
ROWS_AT_ONCE = 5000


def write_gis(layers: Layers, folder: Path) -> None:
    """Write the layers in each format that can hold them."""
    for suffix in _suffixes(layers):
        if suffix not in _ON_REQUEST:
            _write(layers, folder / f"sets{suffix}")


def write_gis_file(layers: Layers, path: Path) -> None:
    """Write one file, in the format that its name ends with."""
    suffixes = _suffixes(layers)
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        reason = _LIMITS.get(suffix, f"The format of {path.name} is not one that is written.")
        raise TrajcohError(f"{reason} End the name with {' or '.join(suffixes)}.")
    if suffix == ".gpkg":
        check_replaceable(path)
    if suffix == ".shp":
        write_shapefile(layers.one_at_a_time, path)
    else:
        write_whole(path, partial(_write, layers))


def _suffixes(layers: Layers) -> list[str]:
    suffixes = [".parquet"]
    if layers.space.dims == 2:
        suffixes += [".gpkg", ".shp"]
    if layers.space.curved:
        suffixes += [".geojson", ".kml"]
    return suffixes


def _write(layers: Layers, file: Path) -> None:
    suffix = file.suffix.lower()
    if suffix == ".gpkg":
        write_geopackage(layers, file)
    elif suffix == ".kml":
        write_kml(layers.one_at_a_time, layers.legend, layers.units, file)
    elif suffix == ".geojson":
        _write_geojson(layers.outlines, file)
    else:
        write_geoparquet(layers.outlines, file)


def read_outlines(file: Path, keys: list[str]) -> "GeoDataFrame":
    """The outlines without the fields that they carry for a GIS. The `keys` say which set a row is about."""
    import geopandas

    return geopandas.read_parquet(file, columns=[*keys, "time", "length", "area", "geometry", "boundary"])


def write_geoparquet(outlines: "GeoDataFrame", file: Path) -> None:
    """A bbox must have a range for each dimension, but GeoPandas gives it only those of x and y."""
    from pyarrow import parquet

    if not outlines.has_z.any():
        outlines.to_parquet(file)
        return

    draft = io.BytesIO()
    outlines.to_parquet(draft)
    table = parquet.ParquetFile(draft).read()
    metadata = table.schema.metadata
    geo = json.loads(metadata[b"geo"])
    for name, column in geo["columns"].items():
        points = shapely.get_coordinates(outlines[name].to_numpy(), include_z=True)
        if len(points):
            column["bbox"] = points.min(axis=0).tolist() + points.max(axis=0).tolist()
    metadata[b"geo"] = json.dumps(geo).encode()
    parquet.write_table(table.replace_schema_metadata(metadata), file)


def _write_geojson(outlines: "GeoDataFrame", file: Path) -> None:
    """The outlines already follow RFC 7946. GDAL's writer would round them, which can make them invalid."""
    with file.open("w", encoding="utf-8") as stream:
        stream.write('{"type": "FeatureCollection", "features": [')
        for first in range(0, len(outlines), ROWS_AT_ONCE):
            stream.write(",\n" if first else "\n")
            stream.write(",\n".join(_features(outlines.iloc[first : first + ROWS_AT_ONCE])))
        stream.write("\n]}\n")


def _features(outlines: "GeoDataFrame") -> Iterator[str]:
    table = pd.DataFrame(outlines.drop(columns=["geometry", "boundary"]))
    rows = table.to_json(orient="records", lines=True, date_format="iso", double_precision=15).splitlines()
    for row, geometry in zip(rows, shapely.to_geojson(outlines.geometry.to_numpy()), strict=True):
        yield f'{{"type": "Feature", "properties": {row}, "geometry": {geometry}}}'
