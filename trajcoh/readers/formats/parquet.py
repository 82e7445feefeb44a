"""Parquet, with GeoParquet points, Hive partitions and Parcels' metadata."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import PurePath
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from trajcoh.readers.formats.memory import POINT_HEADERS, declared_crs, point_columns
from trajcoh.readers.sheet import Header, Sheet, check_rows, plain_column, text_sample

OUTSIDE = "fixes well outside the window, which were not read"


def _decoded(metadata: dict[bytes, bytes] | None) -> dict[str, str]:
    return {key.decode(errors="replace"): value.decode(errors="replace") for key, value in (metadata or {}).items()}


def open_parquet(name: str, source: Any) -> Sheet:
    """`source` is a path or bytes."""

    def opened() -> Any:  # A partitioned set has more files than may be open at once.
        return pq.ParquetFile(pa.BufferReader(source) if isinstance(source, bytes) else source)

    with opened() as file:
        schema, footer = file.schema_arrow, file.metadata
    metadata = _decoded(schema.metadata)
    headers = [Header.from_attributes(field.name, _decoded(field.metadata)) for field in schema]
    for column, field in enumerate(schema):
        if field.name.startswith("__index_level_"):
            headers[column] = Header("", role="time" * pa.types.is_timestamp(field.type))
    folders = dict(part.split("=", 1) for part in PurePath(name).parts[:-1] if "=" in part)
    constants = [(key, unquote(value)) for key, value in folders.items() if key not in schema.names]
    headers += [Header(key) for key, _ in constants]
    geo, crs = json.loads(metadata.get("geo", "null")), declared_crs(metadata)
    if geo:
        # Without a CRS, GeoParquet means longitude and latitude. A null one is unknown.
        crs = geo["columns"][geo["primary_column"]].get("crs", "EPSG:4326")
        headers += POINT_HEADERS
    first_point = len(schema) + len(constants)
    window: list[Any] = []

    def read(names: list[str]) -> Any:
        groups = window[0] if window else range(footer.num_row_groups)
        check_rows(name, sum(footer.row_group(group).num_rows for group in groups))
        with opened() as file:
            table = file.read_row_groups(groups, names)
        if window:
            time = table[window[1]]
            time = time.cast(pa.int64()) if pa.types.is_timestamp(time.type) else time
            time = time.cast(pa.float64(), safe=False)
            table = table.filter(
                pc.and_(pc.greater_equal(time, window[2]), pc.less_equal(time, window[3])).fill_null(True)
            )
            sheet.dropped[OUTSIDE], sheet.everywhere = footer.num_rows - len(table), everywhere
        return table

    def everywhere(column: int) -> Any:
        if column >= len(schema):
            return pa.chunked_array([sample(column)], pa.string())
        with opened() as file:
            parts = [pc.unique(batch[0]) for batch in file.iter_batches(1 << 20, columns=[schema.names[column]])]
        return plain_column(pa.chunked_array(parts, schema[column].type))

    def load(columns: list[int]) -> list[Any]:
        names = [schema.names[column] for column in columns if column < len(schema)]
        table = read(names + ([geo["primary_column"]] if max(columns) >= first_point else []))
        points = _points(name, table[geo["primary_column"]]) if max(columns) >= first_point else []
        fixed = [None if value == "__HIVE_DEFAULT_PARTITION__" else value for _, value in constants]
        extras = [pa.repeat(pa.scalar(value, pa.string()), len(table)) for value in fixed] + points
        return [plain_column(table[schema.names[c]] if c < len(schema) else extras[c - len(schema)]) for c in columns]

    @cache
    def sample(column: int) -> list[str]:
        if column >= len(schema):
            return [constants[column - len(schema)][1]] if column < first_point else []
        kind = schema[column].type
        if (
            pa.types.is_primitive(kind) and not (pa.types.is_date(kind) or pa.types.is_time(kind))
        ) or not footer.num_rows:
            return []
        with opened() as file:
            values = next(file.iter_batches(200, columns=[schema.names[column]]))[0]
        return text_sample(plain_column(values.cast(pa.string()) if pa.types.is_date(kind) else values))

    def narrow(column: int, wanted: Callable[[Any], tuple[float, float] | None]) -> None:
        kind = schema[column].type if column < len(schema) else pa.null()
        stamped = pa.types.is_timestamp(kind)
        if not (stamped or pa.types.is_integer(kind) or pa.types.is_floating(kind)):
            return
        leaf = [footer.schema.column(index).path for index in range(footer.num_columns)].index(schema.names[column])
        statistics = [footer.row_group(group).column(leaf).statistics for group in range(footer.num_row_groups)]
        if not statistics or not all(each and each.has_min_max for each in statistics):
            return
        ranges = np.array([(each.min_raw, each.max_raw) for each in statistics], float)
        if not (span := wanted(None if stamped else ranges.ravel())):
            return
        low, high = np.array(span) * ({"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit] if stamped else 1)
        if stamped:  # The file may store another unit than the one that Arrow restores.
            ranges = np.array(
                [[pa.scalar(end, kind).value for end in (each.min, each.max)] for each in statistics], float
            )
        window[:] = (
            np.flatnonzero((ranges[:, 1] >= low) & (ranges[:, 0] <= high)).tolist(),
            schema.names[column],
            low,
            high,
        )

    sheet = Sheet(name, headers, load, sample, crs=crs, narrow=narrow)
    return sheet


def _points(name: str, column: Any) -> list[Any]:
    import shapely

    column = column.combine_chunks()
    column = getattr(column, "storage", column)
    if pa.types.is_struct(column.type) and column.type[0].name == "x":  # GeoArrow's own encoding.
        return [*column.flatten(), pa.nulls(len(column), pa.float64())][:3]
    return point_columns(name, shapely.from_wkb(column.to_numpy(zero_copy_only=False)))
