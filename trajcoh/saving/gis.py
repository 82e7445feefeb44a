"""GeoParquet, GeoPackage and GeoJSON."""

import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import shapely

from trajcoh.geometry.space import Space

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# This version opens without a warning in long-term releases of QGIS too.
GEOPACKAGE_VERSION = "1.3"


def write_gis(outlines: "GeoDataFrame", space: Space, folder: Path, paths: "GeoDataFrame | None" = None) -> None:
    """Write the outlines in each format that can hold them. `paths` are the lines that eddies' centres follow."""
    outlines.to_parquet(folder / "sets.parquet")
    if space.dims == 2:
        _write_geopackage(outlines, paths, folder / "sets.gpkg")
    if space.curved:
        _write_geojson(outlines, folder / "sets.geojson")


def _write_geopackage(outlines: "GeoDataFrame", paths: "GeoDataFrame | None", file: Path) -> None:
    """A layer has only one geometry, so the sets and their boundaries get a layer each."""
    polygons = outlines.drop(columns="boundary")
    boundaries = polygons.set_geometry(outlines["boundary"].rename("geometry"))
    _write_layer(polygons, file, "sets", "MultiPolygon")
    _write_layer(boundaries, file, "boundaries", "MultiLineString")
    if paths is not None:
        _write_layer(paths, file, "paths", "MultiLineString")


def _write_layer(table: "GeoDataFrame", file: Path, layer: str, geometry_type: str) -> None:
    with warnings.catch_warnings():
        # Plain coordinates rightly have no CRS.
        warnings.filterwarnings("ignore", "'crs' was not provided")
        table.to_file(
            file,
            layer=layer,
            driver="GPKG",
            geometry_type=geometry_type,
            dataset_options={"VERSION": GEOPACKAGE_VERSION},
        )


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
