"""MATLAB and .npz files: vectors with a value for each fix, matrices over tracks and times, or a struct for each."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajcoh.base.errors import TrajcohError
from trajcoh.io.archives import is_zip, open_zip
from trajcoh.io.files import File, NoDataError
from trajcoh.io.names import RANKS, split_name
from trajcoh.io.sheet import Header, InputSheet, check_rows
from trajcoh.io.tracks.formats.memory import open_columns
from trajcoh.io.tracks.not_tracks import gridded_arrays_refusal, refuse_gridded_arrays

Arrays = dict[str, NDArray[Any]]

_TRACK_NUMBER = "trajectory index"


def is_matlab(file: File) -> bool:
    return file.head.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"))


def open_matlab(file: File) -> InputSheet:
    from scipy.io import loadmat, whosmat

    if file.head.startswith(b"MATLAB 7.3"):
        raise TrajcohError(f"{file.name} is a MATLAB 7.3 file, which cannot be read. Save it with save(..., '-v7').")
    data = file.read_bytes()
    for name, shape, _ in whosmat(io.BytesIO(data)):
        if name in ("u_original", "u_filtered"):  # PIVlab keeps each frame in a cell.
            raise gridded_arrays_refusal(file.name)
        check_rows(file.name, math.prod(shape))

    return _open_arrays(file, _arrays(loadmat(io.BytesIO(data), simplify_cells=True)))


def is_npz(file: File) -> bool:
    return is_zip(file) and all(name.endswith(".npy") for name in open_zip(file).namelist())


def open_npz(file: File) -> InputSheet:
    arrays: Arrays = {}
    with np.load(file.open(), allow_pickle=False) as archive:
        for name in archive:
            try:
                arrays[name] = np.atleast_1d(archive[name])
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                raise TrajcohError(
                    f"{name!r} of {file.name} holds Python objects, which are not safe to load. Save numbers or text."
                ) from None
    return _open_arrays(file, arrays)


def _open_arrays(file: File, arrays: Arrays) -> InputSheet:
    """Each array that fits the positions is a column."""
    blocks = [values for values in arrays.values() if values.ndim == 3 and values.shape[2] <= 3]
    if len(blocks) == 1 and _named(arrays, "lon", "x") is None:  # Its last axis holds the coordinates.
        arrays = arrays | dict(zip("xyz", np.moveaxis(blocks[0], 2, 0), strict=False))
    positions = _named(arrays, "lon", "x")
    if positions is not None:
        refuse_gridded_arrays(file.name, arrays, positions, _named(arrays, "lat", "y"), _named(arrays, "time"))
    else:
        positions = max(arrays.values(), key=np.size, default=np.empty(0))
    if positions.size == 0 or positions.ndim > 2 or len(arrays) < 2:
        raise NoDataError(
            f"{file.name} has no separate variables for time and position. "
            "Save matrices x and y, shaped (track, time), and a vector t."
        )

    warnings: list[str] = []
    if positions.ndim == 2:
        arrays = _flattened(arrays, positions, warnings)
    columns = {name: values for name, values in arrays.items() if values.shape == (positions.size,)}
    headers = [Header(name, role="index" if name == _TRACK_NUMBER else "") for name in columns]
    sheet = open_columns(file.name, headers, list(columns.values()))
    sheet.warnings += warnings
    return sheet


def _arrays(variables: dict[str, Any]) -> Arrays:
    """The numeric variables, with those inside structs."""
    arrays: Arrays = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            arrays = _arrays(value) | arrays
        elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            arrays = _joined([_arrays(each) for each in value]) | arrays
        elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf":
            arrays[name] = np.atleast_1d(value)
    return arrays


def _joined(tracks: list[Arrays]) -> Arrays:
    """The fields of an array of structs, end to end. A single number holds for its whole track."""
    positions = [_named(track, "lon", "x") for track in tracks]
    lengths = [0 if each is None else each.size for each in positions]
    if not any(lengths):
        return {}
    arrays: Arrays = {_TRACK_NUMBER: np.repeat(np.arange(len(tracks)), lengths)}
    for field in tracks[0]:
        pieces = [(track.get(field, np.empty(0)), length) for track, length in zip(tracks, lengths, strict=True)]
        if all(values.shape in ((1,), (length,)) for values, length in pieces):
            arrays[field] = np.concatenate([np.broadcast_to(values, length) for values, length in pieces])
    return arrays


def _named(arrays: Arrays, *kinds: str) -> NDArray[Any] | None:
    """The first array with a usual name for one of these kinds of column."""
    for kind in kinds:
        for name, values in arrays.items():
            if split_name(name).key in RANKS[kind] and values.ndim > 0:
                return values
    return None


def _flattened(arrays: Arrays, positions: NDArray[Any], warnings: list[str]) -> Arrays:
    """A value for each element of the positions, from matrices like them and from vectors along either axis."""
    time_axis = _time_axis(_named(arrays, "time"), positions)
    if time_axis is None:
        time_axis = _smoother_axis(positions)
        warnings.append(f"Time is taken to run along axis {time_axis + 1} of the matrices, where positions vary least.")
    track_axis = 1 - time_axis
    places = np.indices(positions.shape).reshape(2, -1)

    columns: Arrays = {}
    for name, values in arrays.items():
        is_id = split_name(name).key in RANKS["id"]
        if values.shape == positions.shape:
            columns[name] = values.ravel()
        elif values.shape == (positions.shape[time_axis],) and not is_id:
            columns[name] = values[places[time_axis]]
        elif values.shape == (positions.shape[track_axis],):
            columns[name] = values[places[track_axis]]
    if _named(columns, "time") is None:
        columns["frame"] = places[time_axis]
    columns[_TRACK_NUMBER] = places[track_axis]
    return columns


def _time_axis(times: NDArray[Any] | None, positions: NDArray[Any]) -> int | None:
    """The axis of the positions along which the times run, if they show it."""
    if times is None:
        return None
    if times.shape == positions.shape:
        fitting = [axis for axis in (0, 1) if _only_rises(times, axis)]
    else:
        fitting = [axis for axis in (0, 1) if times.shape == (positions.shape[axis],)]
    return fitting[0] if len(fitting) == 1 else None


def _only_rises(times: NDArray[Any], axis: int) -> bool:
    return not (np.diff(times.astype(float), axis=axis) <= 0).any()


def _smoother_axis(positions: NDArray[Any]) -> int:
    steps = [np.nanmean(np.abs(np.diff(positions.astype(float), axis=axis))) for axis in (0, 1)]
    return int(np.argmin(steps))
