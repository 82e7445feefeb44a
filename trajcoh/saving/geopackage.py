"""A GeoPackage whose layers are described, and open in QGIS with their colours and times set."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa
import shapely

from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import ignoring_warnings
from trajcoh.base.wording import with_unit
from trajcoh.model.columns import COLUMNS, Units
from trajcoh.saving.layers import Layers
from trajcoh.saving.qgis import Look, style

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# This version opens without a warning in long-term releases of QGIS too.
GEOPACKAGE_VERSION = "1.3"
GEOMETRY = "geom"
# The table in which QGIS looks for a layer's default style.
STYLES = "layer_styles"
# A spatial index would be a large share of the cost of so many small features.
UNINDEXED = ("tracks",)


@dataclass(frozen=True)
class LayerStyle:
    geometry_type: str
    look: Look
    description: str


FILLED = Look("fill", 0.2, is_filled=True)
LAYERS = {
    "sets": LayerStyle("MultiPolygon", FILLED, "Each set's outline at each analysed time."),
    "boundaries": LayerStyle(
        "MultiLineString", Look("line", 0.4), "The part of each outline that divides the set from other fluid."
    ),
    "lineages": LayerStyle(
        "MultiPolygon", FILLED, "One outline for each lineage and time, from the window whose middle is nearest."
    ),
    "atlas": LayerStyle("MultiPolygon", FILLED, "Each eddy at each time of its life. No two overlap."),
    "lives": LayerStyle("MultiLineString", Look("line", 0.5), "Each eddy's path from its birth to its death."),
    "paths": LayerStyle(
        "MultiLineString", Look("line", 0.5), "The path of each eddy's centre. Length and area are means."
    ),
    "tracks": LayerStyle(
        "Point",
        Look("marker", 1.1),
        "Each track's position at each analysed time. If there are very many, it holds a sample of whole tracks, "
        "with as many from each set as it can.",
    ),
    "left_out": LayerStyle(
        "Point", Look("marker", 2.0), "Where each candidate that is no eddy starts, with the reason."
    ),
    "domain": LayerStyle("MultiPolygon", Look("fill", 0.15), "The region that the tracks cover at each analysed time."),
}
# Windows overlap, so their outlines are many at each time. They are drawn faintly, behind those of the lineages.
OVERLAPPING = {"sets": Look("fill", 0.05), "boundaries": Look("line", 0.05), "paths": Look("line", 0.2)}


def write_geopackage(layers: Layers, file: Path) -> None:
    """GDAL's own errors become the OSError that any other failed write raises."""
    from pyogrio.errors import DataLayerError, DataSourceError

    tables = _tables(layers)
    try:
        for name, table in tables.items():
            _write_layer(name, table, layers.units, file)
        _write_table(_style_table(tables, layers), file, STYLES, "The default styles for QGIS.")
        _check_whole(tables, file)
    except (DataLayerError, DataSourceError, sqlite3.Error) as error:
        # GDAL's message can quote a page of SQL, which ends with the cause.
        cause = str(error).rpartition("failed: ")[2]
        raise OSError(f"{file.name}: {cause}") from error


def check_replaceable(file: Path) -> None:
    """A GeoPackage is often a whole project's store, and a GIS may have it open."""
    others = sorted(_layers_in(file) - {*LAYERS, STYLES})
    if others:
        raise TrajcohError(f"{file} holds other layers ({', '.join(others)}), which would be lost. Give another name.")

    # SQLite would apply these to any database of that name. Reading the layers has cleared those left by a crash.
    log, journal = (file.with_name(file.name + ending) for ending in ("-wal", "-journal"))
    is_mid_edit = journal.exists() and journal.stat().st_size > 0
    if log.exists() or is_mid_edit:
        raise TrajcohError(
            f"{file} is open in another program, and replacing it now would corrupt it. Close it there, or give "
            f"another name. If nothing has it open, remove {(journal if is_mid_edit else log).name}."
        )


def _layers_in(file: Path) -> set[str]:
    if not file.is_file():
        return set()
    try:
        with closing(sqlite3.connect(file)) as database:
            return {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    except sqlite3.Error:  # It is no GeoPackage, or is locked for an edit.
        return set()


def _tables(layers: Layers) -> dict[str, "GeoDataFrame"]:
    """A layer has only one geometry, so the sets and their boundaries get a layer each."""
    polygons = layers.outlines.drop(columns="boundary")
    tables = {
        "sets": polygons,
        "boundaries": polygons.set_geometry(layers.outlines["boundary"].rename("geometry")),
        "lineages": layers.lineages,
        "atlas": layers.atlas,
        "lives": layers.lives,
        "paths": layers.paths,
        "tracks": layers.tracks,
        "domain": layers.domain,
        "left_out": layers.left_out,
    }
    return {name: table for name, table in tables.items() if table is not None}


def _write_layer(name: str, table: "GeoDataFrame", units: Units, file: Path) -> None:
    attributes = pa.Table.from_pandas(pd.DataFrame(table.drop(columns="geometry")), preserve_index=False, nthreads=1)
    described = attributes.cast(pa.schema(_described(field, units) for field in attributes.schema))
    features = described.append_column(GEOMETRY, pa.array(shapely.to_wkb(table.geometry.to_numpy()), pa.binary()))

    description = LAYERS[name].description
    measures = [with_unit(field, unit) for field in attributes.column_names if (unit := units[field])]
    if measures:
        description += f" Units: {', '.join(measures)}."
    crs = table.crs and table.crs.to_wkt()
    # Plain coordinates rightly have no CRS.
    with ignoring_warnings("'crs' was not provided"):
        _write_table(
            features, file, name, description, geometry_name=GEOMETRY, geometry_type=LAYERS[name].geometry_type, crs=crs
        )


def _described(field: pa.Field, units: Units) -> pa.Field:
    """The field with the comment that GDAL keeps as its description."""
    if pa.types.is_null(field.type):  # An empty column of text.
        field = field.with_type(pa.string())
    comment = with_unit(COLUMNS[field.name].meaning, units[field.name])
    return field.with_metadata({"GDAL:OGR:comment": comment})


def _write_table(table: pa.Table, file: Path, name: str, description: str, **geometry: Any) -> None:
    from pyogrio import write_arrow

    write_arrow(
        table,
        file,
        layer=name,
        driver="GPKG",
        dataset_options={"VERSION": GEOPACKAGE_VERSION},
        layer_options={"DESCRIPTION": description, "SPATIAL_INDEX": name not in UNINDEXED},
        **geometry,
    )


def _style_table(tables: dict[str, "GeoDataFrame"], layers: Layers) -> pa.Table:
    """A row for each layer, with the columns that QGIS gives this table."""
    looks = {name: layer.look for name, layer in LAYERS.items()}
    if layers.lineages is not None:
        looks |= OVERLAPPING
    if layers.atlas is not None:
        looks |= {"lineages": OVERLAPPING["sets"], "paths": OVERLAPPING["boundaries"]}
    clock = tables.get("tracks", layers.outlines)["time"]
    now = pd.Timestamp.now("UTC")
    rows = []
    for name, table in tables.items():
        rows.append(
            {
                "f_table_catalog": "",
                "f_table_schema": "",
                "f_table_name": name,
                "f_geometry_column": GEOMETRY,
                "styleName": name,
                "styleQML": style(table, looks[name], layers.legend, layers.units, clock),
                "styleSLD": "",
                "useAsDefault": True,
                "description": LAYERS[name].description,
                "owner": "",
                "ui": "",
                "update_time": now,
            }
        )
    return pa.Table.from_pylist(rows)


def _check_whole(tables: dict[str, "GeoDataFrame"], file: Path) -> None:
    """GDAL writes a spatial index as it closes the file, and does not report a failure then."""
    expected = {STYLES: len(tables)}
    for name, table in tables.items():
        expected[name] = len(table)
        if name not in UNINDEXED:
            expected[f"rtree_{name}_{GEOMETRY}_rowid"] = int((~table.is_empty).sum())
    with closing(sqlite3.connect(file)) as database:
        for name, count in expected.items():
            if database.execute(f'SELECT count(*) FROM "{name}"').fetchone() != (count,):
                raise OSError(f"{file.name} was cut short")
