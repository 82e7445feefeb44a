"""GeoParquet, GeoPackage and GeoJSON."""

import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from trajcoh.geometry.space import Space


def write_gis(outlines: Any, space: Space, folder: Path, paths: Any = None) -> None:
    """`paths`, for eddies, is a GeoDataFrame of the lines that their centres follow."""
    outlines.to_parquet(folder / "sets.parquet")
    if space.dims == 2:
        _write_geopackage(outlines, paths, folder / "sets.gpkg")
    if space.curved:
        _write_geojson(outlines, folder / "sets.geojson")


def _write_geopackage(outlines: Any, paths: Any, path: Path) -> None:
    polygons = outlines.drop(columns="boundary")
    lines = polygons.set_geometry(outlines["boundary"].rename("geometry"))
    layers = [("sets", polygons, "MultiPolygon"), ("boundaries", lines, "MultiLineString")]
    if paths is not None:
        layers.append(("paths", paths, "MultiLineString"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        for layer, table, kind in layers:
            # Version 1.3 opens without a warning in long-term releases of QGIS too.
            table.to_file(path, layer=layer, driver="GPKG", geometry_type=kind, dataset_options={"VERSION": "1.3"})


def _write_geojson(outlines: Any, path: Path) -> None:
    """The outlines already follow RFC 7946. GDAL's writer would round them, which can make them invalid."""
    table = pd.DataFrame(outlines.drop(columns=["geometry", "boundary"]))
    rows = json.loads(table.to_json(orient="records", date_format="iso", double_precision=15))
    features = [
        f'{{"type": "Feature", "properties": {json.dumps(row)}, "geometry": {geometry}}}'
        for row, geometry in zip(rows, shapely.to_geojson(outlines.geometry.to_numpy()), strict=True)
    ]
    path.write_text('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n", encoding="utf-8")
