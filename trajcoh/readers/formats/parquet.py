"""Parquet, with GeoParquet points, Hive partitions and Parcels' metadata."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from trajcoh.readers.formats.file import File
from trajcoh.readers.formats.memory import POINT_HEADERS, declared_crs, point_columns
from trajcoh.readers.sheet import SAMPLE_ROWS, Header, RangeChooser, Sheet, check_rows, plain_column, text_sample

OUTSIDE = "fixes well outside the window, which were not read"
# A column is searched for its distinct values this many rows at a time, so that it is never in memory whole.
BATCH_ROWS = 1 << 20

_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def is_parquet(file: File) -> bool:
    return file.head.startswith(b"PAR1")


def open_parquet(file: File) -> Sheet:
    return _ParquetTable(file).sheet


@dataclass(frozen=True)
class _TimeRange:
    """The rows to read: those whose `column` is from `low` to `high`, all of which lie in `row_groups`."""

    column: str
    low: float
    high: float
    row_groups: list[int]

    def select(self, table: pa.Table) -> pa.Table:
        time = table[self.column]
        if pa.types.is_timestamp(time.type):
            time = time.cast(pa.int64())
        time = time.cast(pa.float64(), safe=False)
        within = pc.and_(pc.greater_equal(time, self.low), pc.less_equal(time, self.high))
        # Rows without a time stay, to be counted as such later.
        return table.filter(within.fill_null(True))


class _ParquetTable:
    """One Parquet file, of which only the columns and row groups that are needed are read.

    The sheet's columns are those stored in the file, then the partition keys in its path, then a geometry's x, y and z.
    """

    def __init__(self, file: File) -> None:
        self.name = file.name
        self.content = file.content
        with self._opened() as parquet:
            self.schema = parquet.schema_arrow
            self.footer = parquet.metadata
        partitions = _partitions(file.name, self.schema.names)
        self.partition_values = list(partitions.values())
        self.first_partition_column = len(self.schema)
        self.first_point_column = len(self.schema) + len(partitions)
        self.time_range: _TimeRange | None = None
        self.samples: dict[int, list[str]] = {}

        headers = [_header(field) for field in self.schema]
        headers += [Header(key) for key in partitions]
        metadata = _decoded(self.schema.metadata)
        crs = declared_crs(metadata)
        geo = json.loads(metadata.get("geo", "null"))
        self.geometry_name = ""
        if geo:
            self.geometry_name = geo["primary_column"]
            # Without a CRS, GeoParquet means longitude and latitude. A null one is unknown.
            crs = geo["columns"][self.geometry_name].get("crs", "EPSG:4326")
            headers += POINT_HEADERS
        self.sheet = Sheet(file.name, headers, self.load, self.sample, crs=crs, narrow=self.narrow)

    def _opened(self) -> pq.ParquetFile:
        """The file is opened anew for each use, since a partitioned set has more files than may be open at once."""
        if isinstance(self.content, bytes):
            return pq.ParquetFile(pa.BufferReader(self.content))
        return pq.ParquetFile(self.content)

    def _is_stored(self, column: int) -> bool:
        return column < self.first_partition_column

    def _partition_value(self, column: int) -> str:
        return self.partition_values[column - self.first_partition_column]

    def load(self, columns: list[int]) -> list[pa.ChunkedArray]:
        names = [self.schema.names[column] for column in columns if self._is_stored(column)]
        needs_points = max(columns) >= self.first_point_column
        if needs_points:
            names.append(self.geometry_name)
        table = self._read(names)
        points = _coordinates(self.name, table[self.geometry_name]) if needs_points else []

        loaded = []
        for column in columns:
            if self._is_stored(column):
                values = table[self.schema.names[column]]
            elif column < self.first_point_column:
                values = _constant_column(self._partition_value(column), len(table))
            else:
                values = points[column - self.first_point_column]
            loaded.append(plain_column(values))
        return loaded

    def _read(self, names: list[str]) -> pa.Table:
        if self.time_range is None:
            return self._read_row_groups(range(self.footer.num_row_groups), names)
        table = self._read_row_groups(self.time_range.row_groups, names)
        table = self.time_range.select(table)
        self.sheet.dropped[OUTSIDE] = self.footer.num_rows - len(table)
        self.sheet.everywhere = self.distinct_values
        return table

    def _read_row_groups(self, row_groups: Sequence[int], names: list[str]) -> pa.Table:
        check_rows(self.name, sum(self.footer.row_group(group).num_rows for group in row_groups))
        with self._opened() as parquet:
            return parquet.read_row_groups(row_groups, names)

    def distinct_values(self, column: int) -> pa.ChunkedArray:
        """Every value of a column, within the time range or not. A value may come once for each batch."""
        if not self._is_stored(column):
            return pa.chunked_array([self.sample(column)], pa.string())
        field = self.schema[column]
        with self._opened() as parquet:
            parts = [pc.unique(batch[0]) for batch in parquet.iter_batches(BATCH_ROWS, columns=[field.name])]
        return plain_column(pa.chunked_array(parts, field.type))

    def sample(self, column: int) -> list[str]:
        if column >= self.first_point_column:
            return []
        if not self._is_stored(column):
            return [self._partition_value(column)]
        if column not in self.samples:
            self.samples[column] = self._read_sample(self.schema[column])
        return self.samples[column]

    def _read_sample(self, field: pa.Field) -> list[str]:
        # Dates and times of day are sampled as text, so that a pair of them is found as in a CSV file.
        is_date = pa.types.is_date(field.type)
        may_be_text = is_date or pa.types.is_time(field.type) or not pa.types.is_primitive(field.type)
        if not may_be_text or self.footer.num_rows == 0:
            return []
        with self._opened() as parquet:
            first_batch = next(parquet.iter_batches(SAMPLE_ROWS, columns=[field.name]))
        values = first_batch[0]
        if is_date:
            values = values.cast(pa.string())
        return text_sample(plain_column(values))

    def narrow(self, column: int, choose_range: RangeChooser) -> None:
        """Read only a range of times from now on, if the footer says which times each row group holds."""
        if not self._is_stored(column):
            return
        field = self.schema[column]
        is_timestamp = pa.types.is_timestamp(field.type)
        is_number = pa.types.is_integer(field.type) or pa.types.is_floating(field.type)
        if not (is_timestamp or is_number):
            return
        statistics = self._statistics(field.name)
        if not statistics or not all(group and group.has_min_max for group in statistics):
            return

        # The earliest and latest time of each row group, (groups, 2).
        extremes = np.array([(group.min_raw, group.max_raw) for group in statistics], float)
        wanted = choose_range(None if is_timestamp else extremes.ravel())
        if not wanted:
            return
        low, high = wanted
        if is_timestamp:
            low *= _TICKS_PER_SECOND[field.type.unit]
            high *= _TICKS_PER_SECOND[field.type.unit]
            extremes = np.array([_extreme_ticks(group, field.type) for group in statistics], float)
        earliest, latest = extremes.T
        overlapping = np.flatnonzero((latest >= low) & (earliest <= high))
        self.time_range = _TimeRange(field.name, low, high, overlapping.tolist())

    def _statistics(self, name: str) -> list[pq.Statistics]:
        """What the footer says of a column in each row group."""
        # The footer numbers the leaves of nested columns, so its numbers are not the schema's.
        leaves = [self.footer.schema.column(number).path for number in range(self.footer.num_columns)]
        leaf = leaves.index(name)
        return [self.footer.row_group(group).column(leaf).statistics for group in range(self.footer.num_row_groups)]


def _extreme_ticks(statistics: pq.Statistics, timestamp: pa.DataType) -> list[int]:
    """A row group's first and last time in the unit that Arrow restores. The file may store another."""
    return [pa.scalar(moment, timestamp).value for moment in (statistics.min, statistics.max)]


def _decoded(metadata: dict[bytes, bytes] | None) -> dict[str, str]:
    if metadata is None:
        return {}
    return {key.decode(errors="replace"): value.decode(errors="replace") for key, value in metadata.items()}


def _header(field: pa.Field) -> Header:
    is_unnamed_pandas_index = field.name.startswith("__index_level_")
    if not is_unnamed_pandas_index:
        return Header.from_attributes(field.name, _decoded(field.metadata))
    if pa.types.is_timestamp(field.type):
        return Header("", role="time")
    return Header("")


def _partitions(path: str, stored_names: list[str]) -> dict[str, str]:
    """The columns that Hive keeps in the names of folders, as key=value, and not in the file."""
    partitions = {}
    for folder in PurePath(path).parts[:-1]:
        key, equals, value = folder.partition("=")
        if equals and key not in stored_names:
            partitions[key] = unquote(value)
    return partitions


def _constant_column(partition_value: str, length: int) -> pa.Array:
    value = None if partition_value == _HIVE_NULL else partition_value
    return pa.repeat(pa.scalar(value, pa.string()), length)


def _coordinates(name: str, geometry: pa.ChunkedArray) -> list[pa.Array]:
    """The x, y and z of points, stored as well-known binary or in GeoArrow's own encoding."""
    import shapely

    points = geometry.combine_chunks()
    points = getattr(points, "storage", points)  # An extension type wraps the plain array.
    is_geoarrow = pa.types.is_struct(points.type) and points.type[0].name == "x"
    if not is_geoarrow:
        return point_columns(name, shapely.from_wkb(points.to_numpy(zero_copy_only=False)))
    no_z = pa.nulls(len(points), pa.float64())
    return [*points.flatten(), no_z][:3]
