"""DataFrames, GeoDataFrames, Arrow tables and arrays, and whether an array has its axes in order."""

import math
from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.io.files import NoDataError
from trajcoh.io.sheet import SAMPLE_ROWS, TRACK_NUMBER, Header, InputSheet, check_rows, plain_column, text_sample
from trajcoh.io.tracks.formats import nested

AnyColumn: TypeAlias = pd.Series | pd.Index | pa.Array | pa.ChunkedArray | NDArray[Any]

POINT_HEADERS = [Header(f"geometry {axis}", role=axis, certain=True) for axis in "xyz"]

# Time seems to run along the first axis if steps along it are under this share of those along the second.
SHORTER = 0.5
# Steps are measured on this many entries of each axis.
SAMPLED = 300
# Fewer points than this form a grid by chance.
SMALLEST_GRID = 9


def point_columns(name: str, geometries: NDArray[np.object_]) -> list[pa.Array]:
    """The x, y and z of shapely points."""
    import shapely

    # Only a missing geometry has a lower type than a point.
    if (shapely.get_type_id(geometries) > shapely.GeometryType.POINT).any():
        raise NoDataError(f"The geometry of {name} is not points. Give a point for each fix.")
    points = geometries.copy()
    points[shapely.is_empty(points)] = None
    return [pa.array(coordinate(points)) for coordinate in (shapely.get_x, shapely.get_y, shapely.get_z)]


def to_arrow(values: AnyColumn) -> pa.ChunkedArray:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return plain_column(values)
    try:
        return plain_column(pa.array(values, from_pandas=True))
    except (pa.ArrowException, OverflowError):  # Mixed types, or integers too long.
        # For a cell that holds a list, `isna` gives an array and not True.
        texts = [None if pd.isna(value) is True else str(value) for value in values]
        return plain_column(pa.array(texts, pa.string()))


def open_frame(frame: pd.DataFrame, name: str = "the DataFrame") -> InputSheet:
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
    return open_columns(name, headers, columns, crs)


def open_columns(name: str, headers: list[Header], columns: list[AnyColumn], crs: Any = None) -> InputSheet:
    """Columns that are converted to Arrow only when they are asked for."""

    def load(numbers: list[int]) -> list[pa.ChunkedArray]:
        return [to_arrow(columns[number]) for number in numbers]

    def sample(number: int) -> list[str]:
        rows = getattr(columns[number], "iloc", columns[number])  # A Series may take a slice for its labels.
        return text_sample(to_arrow(rows[:SAMPLE_ROWS]))

    return InputSheet(name, headers, load, sample, crs=crs)


def open_arrow(data: Any, name: str) -> InputSheet:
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


def open_array(array: NDArray[Any], ids: Any, times: Any) -> InputSheet:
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


def axis_warnings(array: NDArray[Any], ids: object, times: object) -> list[str]:
    """A warning if an array that should be (track, time, dimension) looks like (time, track, dimension)."""
    n_tracks, n_times, _ = array.shape
    lengths_settle_it = n_tracks != n_times and (ids is not None or times is not None)
    if lengths_settle_it or min(n_tracks, n_times) < 2 or not _time_seems_first(array):
        return []
    return [
        f"The array was read as {n_tracks:,} tracks at {n_times:,} times, but time seems to run along its first axis. "
        "If so, give array.swapaxes(0, 1). If not, give `time` its values."
    ]


def _time_seems_first(array: NDArray[Any]) -> bool:
    # Particles that start on a grid are close to their neighbours, so their steps would mislead.
    if _is_grid(array[:, 0]):
        return False
    if _is_grid(array[0]):
        return True
    corner = np.ma.filled(array[:SAMPLED, :SAMPLED].astype(float), np.nan)
    return _usual_step(corner, axis=0) < SHORTER * _usual_step(corner, axis=1)


def _is_grid(points: NDArray[Any]) -> bool:
    """Whether the points fill at least half of a lattice of two or more dimensions."""
    levels = [len(np.unique(values)) for values in points.T]
    varying = [count for count in levels if count > 1]
    distinct = len(np.unique(points, axis=0)) if len(varying) > 1 else 0
    return distinct >= SMALLEST_GRID and math.prod(varying) <= 2 * distinct


def _usual_step(positions: Floats, axis: int) -> float:
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.linalg.norm(np.diff(positions, axis=axis), axis=2)
    known = steps[np.isfinite(steps)]
    return float(np.median(known)) if len(known) else math.nan
