"""Parquet, with GeoParquet points, Hive partitions and Parcels' metadata."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from trajcoh.base.arrays import Floats
from trajcoh.io.cf.projections import declared_crs
from trajcoh.io.files import PARQUET_SIGNATURE, File
from trajcoh.io.sheet import (
    SAMPLE_ROWS,
    TRACK_NUMBER,
    Header,
    InputSheet,
    RangeChooser,
    is_list,
    plain_column,
    text_sample,
)
from trajcoh.io.tracks.formats import nested
from trajcoh.io.tracks.formats.memory import POINT_HEADERS, decoded_metadata, field_header, point_columns

OUTSIDE = "fixes well outside the window, which were not read"
# A column is searched for its distinct values this many rows at a time, so that it is never in memory whole.
BATCH_ROWS = 1 << 20
# Opening a file costs time for each of its columns, so after this many samples the rest are taken in one go.
MOST_SINGLE_SAMPLES = 16

_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def is_parquet(file: File) -> bool:
    return file.head.startswith(PARQUET_SIGNATURE)


def open_parquet(file: File) -> InputSheet:
    return _ParquetTable(file).sheet


@dataclass(frozen=True)
class _TimeRange:
    """The rows to read: those whose `column` is from `low` to `high`."""

    column: nested.Member
    low: float
    high: float

    def select(self, table: pa.Table) -> pa.Table:
        time = _as_numbers(self.column.values_in(table))
        within = pc.and_(pc.greater_equal(time, self.low), pc.less_equal(time, self.high))
        # Rows without a time stay, to be counted as such later.
        return table.filter(within.fill_null(True))


class _ParquetTable:
    """One Parquet file, of which only the columns and row groups that are needed are read.

    The sheet's columns are those stored in the file, then the partition keys in its path, then a geometry's x, y and z.
    If a row holds a whole track, the last column numbers the rows.
    """

    def __init__(self, file: File) -> None:
        self.name = file.name
        self.content = file.content
        with pq.ParquetFile(self._source()) as parquet:
            schema = parquet.schema_arrow
            self.footer = parquet.metadata
        metadata = decoded_metadata(schema.metadata)
        geo = json.loads(metadata.get("geo", "null"))
        self.members = nested.list_members(schema, has_geometry=bool(geo))
        partitions = _partitions(file.name, schema.names)
        self.partition_values = list(partitions.values())
        self.first_partition_column = len(self.members)
        self.first_point_column = len(self.members) + len(partitions)
        self.row_groups: Sequence[int] = range(self.footer.num_row_groups)
        self.time_range: _TimeRange | None = None
        self.samples: dict[int, list[str]] = {}

        headers = [field_header(member.field) for member in self.members]
        headers += [Header(key) for key in partitions]
        crs = declared_crs(metadata)
        self.geometry_name = ""
        if geo:
            self.geometry_name = geo["primary_column"]
            # Without a CRS, GeoParquet means longitude and latitude. A null one is unknown.
            crs = geo["columns"][self.geometry_name].get("crs", "EPSG:4326")
            headers += POINT_HEADERS
        elif nested.has_row_per_track(self.members):
            headers.append(TRACK_NUMBER)
        self.sheet = InputSheet(
            file.name, headers, self.load, self.sample, crs=crs, narrow=self.narrow, count_fixes=self.count_fixes
        )

    def _opened(self) -> pq.ParquetFile:
        """The file is opened anew for each use, since a partitioned set has more files than may be open at once."""
        return pq.ParquetFile(self._source(), metadata=self.footer)

    def _source(self) -> Path | pa.BufferReader:
        return pa.BufferReader(self.content) if isinstance(self.content, bytes) else self.content

    def _is_stored(self, column: int) -> bool:
        return column < self.first_partition_column

    def _partition_value(self, column: int) -> str:
        return self.partition_values[column - self.first_partition_column]

    def load(self, columns: list[int]) -> list[pa.ChunkedArray]:
        names = [self.members[column].stored for column in columns if self._is_stored(column)]
        needs_points = bool(self.geometry_name) and max(columns) >= self.first_point_column
        if needs_points:
            names.append(self.geometry_name)
        table = self._read(names)
        points = _coordinates(self.name, table[self.geometry_name]) if needs_points else []

        loaded = []
        for column in columns:
            if self._is_stored(column):
                values = self.members[column].values_in(table)
            elif column < self.first_point_column:
                values = _constant_column(self._partition_value(column), len(table))
            elif needs_points:
                values = points[column - self.first_point_column]
            else:
                values = pa.array(np.arange(len(table)) + 1)
            loaded.append(plain_column(values))
        return loaded

    def _read(self, names: list[str]) -> pa.Table:
        with self._opened() as parquet:
            table = parquet.read_row_groups(self.row_groups, list(dict.fromkeys(names)))
        if self.time_range is not None:
            table = self.time_range.select(table)
        if len(table) < self.footer.num_rows:
            self.sheet.dropped[OUTSIDE] = self.footer.num_rows - len(table)
            self.sheet.everywhere = self.distinct_values
        return table

    def count_fixes(self, column: int) -> int:
        groups = [self.footer.row_group(group) for group in self.row_groups]
        if self._is_stored(column) and is_list(self.members[column].field.type):
            leaf = self._leaf(self.members[column])
            return sum(group.column(leaf).num_values for group in groups)
        return sum(group.num_rows for group in groups)

    def _leaf(self, member: nested.Member) -> int:
        """The footer numbers only the innermost columns, so its numbers are not the schema's."""
        paths = [self.footer.schema.column(number).path for number in range(self.footer.num_columns)]
        if member.stored in paths:
            return paths.index(member.stored)
        return next(number for number, path in enumerate(paths) if path.startswith(f"{member.stored}."))

    def distinct_values(self, column: int) -> pa.ChunkedArray:
        """Every value of a column, within the time range or not. A value may come once for each batch."""
        if not self._is_stored(column):
            return pa.chunked_array([self.sample(column)], pa.string())
        member = self.members[column]
        with self._opened() as parquet:
            batches = parquet.iter_batches(BATCH_ROWS, columns=[member.stored])
            parts = [pc.unique(plain_column(member.values_in(batch))) for batch in batches]
        return pa.chunked_array(parts)

    def sample(self, column: int) -> list[str]:
        if column >= self.first_point_column:
            return []
        if not self._is_stored(column):
            return [self._partition_value(column)]
        if not _may_be_text(self.members[column].field.type) or self.footer.num_rows == 0:
            return []
        if column not in self.samples:
            self._take_samples(column)
        return self.samples[column]

    def _take_samples(self, column: int) -> None:
        columns = [column]
        if len(self.samples) >= MOST_SINGLE_SAMPLES:
            columns = [number for number, member in enumerate(self.members) if _may_be_text(member.field.type)]
        with self._opened() as parquet:
            names = [self.members[number].stored for number in columns]
            first_batch = next(parquet.iter_batches(SAMPLE_ROWS, columns=list(dict.fromkeys(names))))
        for number in columns:
            values = self.members[number].values_in(first_batch)
            self.samples[number] = text_sample(plain_column(values))

    def narrow(self, column: int, choose_range: RangeChooser) -> None:
        """Read only a range of times from now on."""
        if column >= self.first_point_column:
            return
        if not self._is_stored(column):
            self._narrow_by_partition(self._partition_value(column), choose_range)
            return
        member = self.members[column]
        kind = member.field.type
        is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind)
        if not (_is_dated(kind) or is_number) or self.footer.num_rows == 0:
            return

        extremes = self._extremes(member)
        known = extremes[np.isfinite(extremes)]
        if len(known) == 0:
            return
        wanted = choose_range(known if is_number else None)
        if not wanted:
            return
        low, high = wanted
        earliest, latest = extremes.T
        outside = (latest < low) | (earliest > high)
        self.row_groups = np.flatnonzero(~outside).tolist()
        self.time_range = _TimeRange(member, low, high)

    def _narrow_by_partition(self, value: str, choose_range: RangeChooser) -> None:
        """Skip the whole file if its folder names an ISO time outside the range."""
        try:
            moment = pa.array([value]).cast(pa.timestamp("us"))
        except pa.ArrowInvalid:
            return
        wanted = choose_range(None)
        if wanted and not wanted[0] <= _as_numbers(moment)[0].as_py() <= wanted[1]:
            self.row_groups = []

    def _extremes(self, member: nested.Member) -> Floats:
        """The earliest and latest time of each row group, (groups, 2), or NaN where it has none."""
        leaf = self._leaf(member)
        statistics = [self.footer.row_group(group).column(leaf).statistics for group in self.row_groups]
        recorded = all(group and group.has_min_max for group in statistics)
        if recorded and not pa.types.is_float16(member.field.type):
            # Unlike the raw values, these allow for unsigned integers and for the stored unit of time.
            ends = pa.array([end for group in statistics for end in (group.min, group.max)], member.field.type)
            return np.array(_as_numbers(ends)).reshape(-1, 2)

        # Some writers record nothing, and there is no order for Spark's 96-bit times.
        extremes = []
        with self._opened() as parquet:
            for group in self.row_groups:
                times = _as_numbers(member.values_in(parquet.read_row_group(group, [member.stored])))
                extremes.append((pc.min(times).as_py(), pc.max(times).as_py()))
        return np.array(extremes, float)


def _is_dated(kind: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(kind) or pa.types.is_date(kind))


def _may_be_text(kind: pa.DataType) -> bool:
    """Dates and times of day are sampled as text, so that a pair of them is found as in a CSV file."""
    return bool(pa.types.is_date(kind) or pa.types.is_time(kind) or not pa.types.is_primitive(kind))


def _as_numbers(times: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Times as floats. Dates and timestamps become Unix seconds."""
    if pa.types.is_date(times.type):
        times = times.cast(pa.timestamp("ms"))
    if not pa.types.is_timestamp(times.type):
        return times.cast(pa.float64(), safe=False)
    ticks = times.cast(pa.int64()).cast(pa.float64(), safe=False)
    return pc.divide(ticks, _TICKS_PER_SECOND[times.type.unit])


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
