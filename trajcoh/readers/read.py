"""`read_tracks`: from any input to clean tracks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.readers.columns import Plan
from trajcoh.readers.files import explained
from trajcoh.readers.gather import Window, gather, is_path
from trajcoh.readers.identities import choose_ids, file_ids, number_ids, skipped_ids
from trajcoh.readers.options import Column, Options
from trajcoh.readers.positions import Frame, fill_values, read_positions
from trajcoh.readers.sheet import Batch
from trajcoh.readers.timing import read_times
from trajcoh.tracks.cleaning import clean
from trajcoh.tracks.table import Period, Source, Tracks, periodic_space
from trajcoh.tracks.times import Time


def read_tracks(
    data: Any,
    *,
    id: Any = None,
    time: Any = None,
    x: Column | None = None,
    y: Column | None = None,
    z: Column | None = None,
    crs: Any = None,
    period: Period | None = None,
    time_format: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    max_speed: float | None = None,
) -> Tracks:
    """Read and clean tracks. Whatever is left out is counted in `tracks.dropped`.

    Parameters
    ----------
    data : a path, folder or glob, or a list of them; a DataFrame, GeoDataFrame or xarray Dataset; or an array
        shaped (track, time, dimension)
    id, time, x, y, z : columns, by name or by number from 0, where they are not recognised. "none" says that there
        is no id, y or z. `time` may join parts, as in "date+clock". For an array, `id` and `time` are the values.
    crs : what the coordinates are: "EPSG:4326", a projection, or "none" for plain numbers
    period : the axes that wrap, as {"x": length} or {"x": (low, high)}
    time_format : a pattern such as "%d.%m.%Y %H:%M", "days since 1950-01-01", "unix", "unix-ms" or "plain"
    date_order : "dmy", "mdy" or "ymd", for dates that fit more than one
    decimal : "point" or "comma", for numbers such as 1,234
    encoding, sheet : of a text file; of a workbook
    max_speed : drop fixes reached and left faster than this, in m/s for geographic tracks and otherwise in the
        input's units. Without it, jumps are judged against the data's own speeds.

    Examples
    --------
    >>> import pandas as pd
    >>> fixes = pd.DataFrame({"Buoy ID": "007", "Date": ["13/08/2012", "14/08/2012"], "Lat": 28.5, "Long": "87.2W"})
    >>> read_tracks(fixes)
    1 tracks with 2 fixes in lon, lat, from 2012-08-13 00:00 to 2012-08-14 00:00
    """
    options = Options(id, time, x, y, z, crs, time_format, date_order, decimal, encoding, sheet, max_speed)
    return _read(data, options, period, None)


def read_window(
    data: Any, start: Time | None, end: Time | None, period: Period | None = None, **reading: Any
) -> Tracks:
    """Like `read_tracks`, but formats that can will skip the fixes far outside the window."""
    if unknown := reading.keys() - vars(Options()):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return _read(data, Options(**reading), period, None if start is None or end is None else (start, end))


@dataclass(frozen=True, eq=False)
class _Fixes:
    """One batch, read."""

    names: list[str]
    which: Ints
    time: Floats
    values: list[Floats]
    kind: tuple[bool, Frame, int]
    columns: dict[str, Any]


def _read(data: Any, options: Options, period: Period | None, window: Window | None) -> Tracks:
    if isinstance(data, Tracks):
        if any(value is not None for value in vars(options).values()):
            raise TrajcohError("These tracks are already read. Give options for reading to `read_tracks`.")
        return replace(data, space=periodic_space(data.space, period))
    data = list(data) if hasattr(data, "__next__") and not hasattr(data, "read") else data
    batches, warnings = gather(data, options, window)
    if not any(len(batch) for _, batch in batches):
        if window and any(sheet.dropped.total() for _, batch in batches for sheet in batch.sheets):
            return _read(data, options, period, None)  # The message about the window needs the tracks' true span.
        raise TrajcohError(f"{batches[0][1].sheets[0].name} has no rows of data. Give a row for each fix.")
    parts = [_interpret(plan, batch, options) for plan, batch in batches if len(batch)]
    if len({part.kind for part in parts}) > 1:
        raise TrajcohError(
            "The inputs do not fit together: they differ in having dates, or in their coordinates' kind, unit or "
            "number. See each with `trajcoh inspect`, and analyse only those that agree."
        )
    dated, frame, _ = parts[0].kind
    inputs = data if isinstance(data, list | tuple) else [data]
    source = Source(
        files=tuple(str(each) for each in inputs if is_path(each)), options=options.given(), columns=parts[0].columns,
        crs=frame.crs, length_unit=frame.unit,
    ).warning(*warnings)  # fmt: skip
    for _, batch in batches:
        notes = list(dict.fromkeys(warning for sheet in batch.sheets for warning in sheet.warnings))
        source = source.warning(
            *notes[:5], *[f"Other files gave {len(notes) - 5:,} more warnings."] * (len(notes) > 5), *batch.warnings
        )
        for sheet in batch.sheets:
            for reason, count in sheet.dropped.items():
                source = source.dropping(reason, count)
    narrowed = any(sheet.everywhere for _, batch in batches for sheet in batch.sheets)
    del batches, batch
    ids, track = _identify(parts)
    time, *values = (_join(columns) for columns in zip(*([part.time, *part.values] for part in parts), strict=True))
    filled = fill_values(values, frame.geographic)
    values, source = _without_flat_z(values, filled, source)
    space = periodic_space(frame.space(len(values)), period)
    tracks = clean(ids, track, time, values, filled, space, dated, source, options.max_speed)
    return replace(tracks, unread=ids.delete(np.unique(track[track >= 0]))) if narrowed else tracks


def _interpret(plan: Plan, batch: Batch, options: Options) -> _Fixes:
    parts = dict(plan.time)
    with explained(batch.sheets[0].name):
        values, frame = read_positions(batch, plan, options, batch.sheets[0].crs)
        time, dated = read_times(batch, parts, options, frame.geographic)
        column, names, which = choose_ids(
            batch, plan, time, values, frame.space(min(len(values), 2)), options.id is not None
        )
        names += skipped_ids(batch, column)

    def named(*numbers: int | None) -> str | int | None:
        if not batch.sheets[0].headed and len(numbers) == 1:
            return numbers[0]
        return " + ".join(batch.headers[number].name or str(number) for number in numbers if number is not None) or None

    columns = {"id": named(column), "time": named(*parts.values())}
    for role, axis in zip("xyz"[: len(values)], plan.axes, strict=False):
        columns[role] = named(*(number for number in vars(axis).values() if number is not None))
    return _Fixes(names, which, time, values, (dated, frame, len(values)), columns)


def _join(arrays: Any) -> Floats:
    return np.asarray(arrays[0] if len(arrays) == 1 else np.concatenate(arrays))


def _identify(parts: list[_Fixes]) -> tuple[Any, Ints]:
    files = iter(file_ids([name for part in parts if part.columns["id"] is None for name in part.names]))
    ids, place = number_ids(
        [next(files) if part.columns["id"] is None else name for part in parts for name in part.names]
    )
    starts = np.cumsum([0] + [len(part.names) for part in parts])
    place = place.astype(np.int32)
    return ids, _join([place[start:][part.which] for start, part in zip(starts, parts, strict=False)])


def _without_flat_z(values: list[Floats], filled: Floats, source: Source) -> tuple[list[Floats], Source]:
    """A z that is constant, or that only tells a few depths apart, is no third dimension."""
    if len(values) < 3:
        return values, source
    known = values[2][~filled & np.isfinite(values[2])]
    levels = np.unique(known[:10_000])
    if len(levels) > 3 or len(levels := np.unique(known)) > 3:
        return values, source
    if len(levels) > 1:
        source = source.warning(f"z takes only {len(levels)} values, so the tracks are analysed together in x and y.")
    filled[:] = fill_values(values[:2], False)
    return values[:2], replace(source, columns={role: name for role, name in source.columns.items() if role != "z"})
