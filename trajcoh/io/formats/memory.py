"""DataFrames, GeoDataFrames, Arrow tables and arrays."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from trajcoh.base.errors import TrajcohError
from trajcoh.io.formats import nested
from trajcoh.io.sheet import (
    SAMPLE_ROWS,
    TRACK_NUMBER,
    Header,
    NoTracksError,
    Sheet,
    check_rows,
    plain_column,
    text_sample,
)

POINT_HEADERS = [Header(f"geometry {axis}", role=axis, certain=True) for axis in "xyz"]


def declared_crs(attributes: Mapping[str, object]) -> str | None:
    """Parcels labels positions as degrees even on a flat mesh. Only its own attribute tells."""
    mesh = attributes.get("parcels_mesh", attributes.get("parcels_grid_mesh", ""))
    if "flat" in str(mesh).lower():
        return "none"
    return None


def point_columns(name: str, geometries: NDArray[np.object_]) -> list[pa.Array]:
    """The x, y and z of shapely points."""
    import shapely

    # Only a missing geometry has a lower type than a point.
    if (shapely.get_type_id(geometries) > shapely.GeometryType.POINT).any():
        raise NoTracksError(f"The geometry of {name} is not points. Give a point for each fix.")
    points = geometries.copy()
    points[shapely.is_empty(points)] = None
    return [pa.array(coordinate(points)) for coordinate in (shapely.get_x, shapely.get_y, shapely.get_z)]


def to_arrow(values: pd.Series | pd.Index | NDArray[Any]) -> pa.ChunkedArray:
    try:
        return plain_column(pa.array(values, from_pandas=True))
    except (pa.ArrowException, OverflowError):  # Mixed types, or integers too long.
        # For a cell that holds a list, `isna` gives an array and not True.
        texts = [None if pd.isna(value) is True else str(value) for value in values]
        return plain_column(pa.array(texts, pa.string()))


def open_frame(frame: pd.DataFrame, name: str = "the DataFrame") -> Sheet:
    """The columns keep their numbers. The levels of the index follow them, and then a geometry's coordinates."""
    columns = [frame.iloc[:, column] for column in range(frame.shape[1])]
    headers = [_column_header(label) for label in frame.columns]
    for level in range(frame.index.nlevels):
        values = frame.index.get_level_values(level)
        columns.append(values)
        headers.append(_index_header(values, first_of_two=level == 0 and frame.index.nlevels == 2))

    crs = None
    has_geometry = getattr(frame, "active_geometry_name", None) in list(frame.columns)
    if has_geometry and hasattr(frame, "crs"):
        columns += point_columns(name, frame.geometry.to_numpy())
        headers += POINT_HEADERS
        crs = frame.crs
    table = _Columns(columns)
    return Sheet(name, headers, table.load, table.sample, crs=crs)


def open_columns(name: str, headers: list[Header], columns: list[pa.Array | pa.ChunkedArray]) -> Sheet:
    table = _Columns(columns)
    return Sheet(name, headers, table.load, table.sample)


def open_arrow(data: Any, name: str) -> Sheet:
    """Any table that offers Arrow's stream interface, as those of polars, DuckDB and pyarrow do."""
    try:
        stream = pa.RecordBatchReader.from_stream(data)
    except pa.ArrowInvalid:
        raise TrajcohError(
            f"A {type(data).__name__} is not a table. Give columns of ids, times and positions."
        ) from None
    table = stream.read_all()
    members = nested.list_members(table.schema)
    headers = [field_header(member.field) for member in members]
    columns = table.columns + [member.values_in(table) for member in members[table.num_columns :]]
    if nested.has_row_per_track(members):
        headers.append(TRACK_NUMBER)
        columns.append(pa.array(np.arange(len(table)) + 1))
    return open_columns(name, headers, columns)


def decoded_metadata(metadata: dict[bytes, bytes] | None) -> dict[str, str]:
    if metadata is None:
        return {}
    return {key.decode(errors="replace"): value.decode(errors="replace") for key, value in metadata.items()}


def field_header(field: pa.Field) -> Header:
    is_unnamed_pandas_index = field.name.startswith("__index_level_")
    if not is_unnamed_pandas_index:
        return Header.from_attributes(field.name, decoded_metadata(field.metadata))
    if pa.types.is_timestamp(field.type):
        return Header("", role="time")
    return Header("")


def _column_header(label: Hashable) -> Header:
    """Where the labels have several levels, the first is the name and the last is the unit."""
    if isinstance(label, tuple):
        return Header(str(label[0]), unit=str(label[-1]))
    return Header(str(label))


def _index_header(level: pd.Index, first_of_two: bool) -> Header:
    if level.name is not None:
        return Header(str(level.name))
    if isinstance(level, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        return Header("", role="time")
    if first_of_two:  # Beside a level of times, an unnamed level can only be the track.
        return Header("", role="id")
    return Header("")


@dataclass(frozen=True, eq=False)
class _Columns:
    """Columns that are converted to Arrow only when they are asked for."""

    columns: list[pd.Series | pd.Index | pa.Array | pa.ChunkedArray]

    def load(self, numbers: list[int]) -> list[pa.ChunkedArray]:
        return [self._converted(number, slice(None)) for number in numbers]

    def sample(self, number: int) -> list[str]:
        values = self._converted(number, slice(SAMPLE_ROWS))
        if pa.types.is_date(values.type):
            values = values.cast(pa.string())
        return text_sample(values)

    def _converted(self, number: int, rows: slice) -> pa.ChunkedArray:
        values = self.columns[number]
        if isinstance(values, pa.Array | pa.ChunkedArray):
            return plain_column(values[rows])
        if isinstance(values, pd.Series):
            return to_arrow(values.iloc[rows])
        return to_arrow(values[rows])


def open_array(array: NDArray[Any], ids: Any, times: Any) -> Sheet:
    """Positions shaped (track, time, dimension). Without `ids` or `times`, they are numbered from 0."""
    is_shaped_as_tracks = array.ndim == 3 and 1 <= array.shape[2] <= 3
    holds_numbers = array.dtype.kind in "fiu"
    if not (is_shaped_as_tracks and holds_numbers):
        raise TrajcohError(
            f"An array of {array.dtype} with shape {array.shape} is not tracks. Give numbers shaped "
            "(track, time, dimension), with one to three dimensions."
        )
    n_tracks, n_times, dims = array.shape
    check_rows("The array", n_tracks * n_times)
    if ids is None:
        ids = np.arange(n_tracks)
    if times is None:
        times = np.arange(n_times)
    if np.shape(ids) != (n_tracks,) or np.shape(times) != (n_times,):
        raise TrajcohError(f"This array needs {n_tracks} values for `id` and {n_times} for `time`, or neither.")

    track_of_row, time_of_row = np.divmod(np.arange(n_tracks * n_times), n_times)
    columns = {"id": pd.Index(ids)[track_of_row], "time": pd.Index(times)[time_of_row]}
    positions = np.ma.filled(array.astype(float), np.nan).reshape(-1, dims)
    for axis in range(dims):
        columns["xyz"[axis]] = positions[:, axis]
    return open_frame(pd.DataFrame(columns), "the array")
