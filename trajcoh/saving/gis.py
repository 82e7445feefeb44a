"""GeoParquet, GeoPackage and GeoJSON."""

import io
import json
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import shapely

from trajcoh.base.global_state import ignoring_warnings
from trajcoh.geometry.space import Space

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# This version opens without a warning in long-term releases of QGIS too.
GEOPACKAGE_VERSION = "1.3"


def write_gis(outlines: "GeoDataFrame", space: Space, folder: Path, paths: "GeoDataFrame | None" = None) -> None:
    """Write the outlines in each format that can hold them. `paths` are the lines that eddies' centres follow."""
    write_geoparquet(outlines, folder / "sets.parquet")
    if space.dims == 2:
        _write_geopackage(outlines, paths, folder / "sets.gpkg")
    if space.curved:
        _write_geojson(outlines, folder / "sets.geojson")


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


def _write_geopackage(outlines: "GeoDataFrame", paths: "GeoDataFrame | None", file: Path) -> None:
    """A layer has only one geometry, so the sets and their boundaries get a layer each."""
    polygons = outlines.drop(columns="boundary")
    boundaries = polygons.set_geometry(outlines["boundary"].rename("geometry"))
    _write_layer(polygons, file, "sets", "MultiPolygon")
    _write_layer(boundaries, file, "boundaries", "MultiLineString")
    if paths is not None:
        _write_layer(paths, file, "paths", "MultiLineString")


def _write_layer(table: "GeoDataFrame", file: Path, layer: str, geometry_type: str) -> None:
    """GDAL's own errors become the OSError that any other failed write raises."""
    from pyogrio import read_info
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        # Plain coordinates rightly have no CRS.
        with ignoring_warnings("'crs' was not provided"):
            table.to_file(
                file,
                layer=layer,
                driver="GPKG",
                geometry_type=geometry_type,
                dataset_options={"VERSION": GEOPACKAGE_VERSION},
            )
        written = read_info(file, layer=layer)
    except (DataLayerError, DataSourceError) as error:
        # GDAL's message can quote a page of SQL, which ends with the cause.
        cause = str(error).rpartition("failed: ")[2]
        raise OSError(f"{file.name}: {cause}") from error
    # GDAL writes the spatial index as it closes the file, and does not report a failure then.
    if written["features"] != len(table) or not written["capabilities"]["fast_spatial_filter"]:
        raise OSError(f"{file.name} was cut short")


def _write_geojson(outlines: "GeoDataFrame", file: Path) -> None:
    """The outlines already follow RFC 7946. GDAL's writer would round them, which can make them invalid."""
    table = pd.DataFrame(outlines.drop(columns=["geometry", "boundary"]))
    rows = json.loads(table.to_json(orient="records", date_format="iso", double_precision=15))
    geometries = shapely.to_geojson(outlines.geometry.to_numpy())

    features = []
    for row, geometry in zip(rows, geometries, strict=True):
        features.append(f'{{"type": "Feature", "properties": {json.dumps(row)}, "geometry": {geometry}}}')
    body = ",\n".join(features)
    file.write_text(f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n', encoding="utf-8")
