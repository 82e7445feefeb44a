"""DataFrames, GeoDataFrames and arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from trajcoh.base.errors import TrajcohError
from trajcoh.readers.sheet import Header, NoTracksError, Sheet, check_rows, plain_column, text_sample

POINT_HEADERS = [Header(f"geometry {axis}", role=axis, certain=True) for axis in "xyz"]


def declared_crs(attributes: Mapping[Any, Any]) -> str | None:
    """Parcels labels positions as degrees even on a flat mesh. Only its own attribute tells."""
    mesh = str(attributes.get("parcels_mesh", attributes.get("parcels_grid_mesh", "")))
    return "none" if "flat" in mesh.lower() else None


def point_columns(name: str, geometries: Any) -> list[Any]:
    import shapely

    if (shapely.get_type_id(geometries) > 0).any():
        raise NoTracksError(f"The geometry of {name} is not points. Give a point for each fix.")
    geometries = np.where(shapely.is_empty(geometries), None, geometries)
    return [pa.array(part(geometries)) for part in (shapely.get_x, shapely.get_y, shapely.get_z)]


def to_arrow(values: Any) -> Any:
    try:
        return plain_column(pa.array(values, from_pandas=True))
    except (pa.ArrowException, OverflowError):  # Mixed types, or integers too long.
        return plain_column(pa.array([None if pd.isna(value) is True else str(value) for value in values], pa.string()))


def open_frame(frame: pd.DataFrame, name: str = "the DataFrame") -> Sheet:
    """The columns keep their numbers. The levels of the index follow them, and then a geometry's coordinates."""
    series = [frame.iloc[:, column] for column in range(frame.shape[1])]
    labels = [label if isinstance(label, tuple) else (label, "") for label in frame.columns]
    headers = [Header(str(label[0]), str(label[-1])) for label in labels]
    for level, label in enumerate(frame.index.names):
        series.append(frame.index.get_level_values(level))
        timed = label is None and isinstance(series[-1], pd.DatetimeIndex | pd.TimedeltaIndex)
        # Beside an unnamed level of times, an unnamed level can only be the track.
        paired = label is None and not timed and frame.index.nlevels == 2
        headers.append(
            Header("" if label is None else str(label), role="time" if timed else "id" if paired and level == 0 else "")
        )
    crs = None
    if getattr(frame, "active_geometry_name", None) in list(frame.columns) and hasattr(frame, "crs"):
        series += point_columns(name, frame.geometry.to_numpy())
        headers, crs = headers + POINT_HEADERS, frame.crs

    def column(number: int, rows: slice) -> Any:
        values = series[number]
        values = values.iloc[rows] if isinstance(values, pd.Series) else values[rows]
        return plain_column(values) if isinstance(values, pa.Array) else to_arrow(values)

    def sample(number: int) -> list[str]:
        values = column(number, slice(200))
        return text_sample(values.cast(pa.string()) if pa.types.is_date(values.type) else values)

    return Sheet(name, headers, lambda columns: [column(number, slice(None)) for number in columns], sample, crs=crs)


def open_array(array: Any, ids: Any, times: Any) -> Sheet:
    if array.ndim != 3 or not 1 <= array.shape[2] <= 3 or array.dtype.kind not in "fiu":
        raise TrajcohError(
            f"An array of {array.dtype} with shape {array.shape} is not tracks. Give numbers shaped "
            "(track, time, dimension), with one to three dimensions."
        )
    count, length, dims = array.shape
    check_rows("The array", count * length)
    ids, times = np.arange(count) if ids is None else ids, np.arange(length) if times is None else times
    if np.shape(ids) != (count,) or np.shape(times) != (length,):
        raise TrajcohError(f"This array needs {count} values for `id` and {length} for `time`, or neither.")
    track, moment = np.divmod(np.arange(count * length), length)
    positions = np.ma.filled(array.astype(float), np.nan).reshape(-1, dims).T
    columns = {"id": pd.Index(ids)[track], "time": pd.Index(times)[moment], **dict(zip("xyz", positions, strict=False))}
    return open_frame(pd.DataFrame(columns), "the array")
