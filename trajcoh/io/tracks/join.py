"""Step 4: bring the parsed batches to one count of time, and join them into one set of clean tracks."""

import re
from dataclasses import replace
from decimal import Decimal
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted, job, option
from trajcoh.io.cf.times import TimeUnit
from trajcoh.io.files import as_list, is_path
from trajcoh.io.options import ReadingOptions
from trajcoh.io.sheet import Batch
from trajcoh.io.text.numbers import MISSING
from trajcoh.io.tracks.columns.plan import Plan, name_of
from trajcoh.io.tracks.gather import MOST_FILE_WARNINGS
from trajcoh.io.tracks.parsing.fill_values import find_fill_values
from trajcoh.io.tracks.parsing.fixes import ParsedFixes
from trajcoh.tracks.cleaning import clean
from trajcoh.tracks.splices import Episodes
from trajcoh.tracks.table import Period, Source, TrackTable, periodic_space

# A z with no more values than this only tells a few depths apart, and is no third dimension.
MOST_FLAT_LEVELS = 3
# A true z shows more levels within this many fixes, which saves sorting all of them.
OPENING_FIXES = 10_000
# A spreadsheet writes a number of this many digits or more as 3.00234E+14.
ROUNDED_DIGITS = 12

# At most 18 digits, which fit in an int64, and no leading zero, which an integer would lose.
_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}")
_DECIMAL = re.compile(r"-?(0|[1-9]\d*)([.,]\d*)(e[+-]?\d\d?)?|-?[1-9]e\+\d\d", re.IGNORECASE)
_EXTENSIONS = re.compile(r"(\.[A-Za-z]\w{0,6}){1,2}$")


def describe_source(
    data: Any, options: ReadingOptions, parts: list[ParsedFixes], batches: list[Batch], warnings: list[str]
) -> Source:
    """Where the fixes came from, with all that was warned of and dropped on the way."""
    source = Source(
        files=tuple(str(each) for each in as_list(data) if is_path(each)),
        options=options.given(),
        columns=parts[0].columns,
        crs=parts[0].frame.crs,
        length_unit=parts[0].frame.unit,
    )
    source = source.warning(*warnings)
    for batch in batches:
        source = source.warning(*_warnings_of_sheets(batch), *batch.warnings)
        for sheet in batch.sheets:
            for reason, count in sheet.dropped.items():
                source = source.dropping(reason, count)
    return source


def _warnings_of_sheets(batch: Batch) -> list[str]:
    distinct = list(dict.fromkeys(warning for sheet in batch.sheets for warning in sheet.warnings))
    warnings = distinct[:MOST_FILE_WARNINGS]
    unlisted = len(distinct) - MOST_FILE_WARNINGS
    if unlisted > 0:
        warnings.append(f"Other files gave {counted(unlisted, 'more warning')}.")
    return warnings


def join_fixes(
    parts: list[ParsedFixes], source: Source, period: Period | None, max_speed: float | None, partly_read: bool
) -> TrackTable:
    """Clean tracks from all the fixes. `partly_read` says that rows outside a window were skipped."""
    _check_alike(parts)
    first = parts[0]

    ids, track = _number_tracks(parts)
    time = _concatenate([part.time for part in parts])
    coordinates = []
    for axis in range(len(first.coordinates)):
        coordinates.append(_concatenate([part.coordinates[axis] for part in parts]))

    filled = find_fill_values(coordinates, first.frame.geographic)
    if len(coordinates) == 3:
        levels = _count_levels(coordinates[2][~filled])
        if levels <= MOST_FLAT_LEVELS:
            coordinates = coordinates[:2]
            filled = find_fill_values(coordinates, geographic=False)
            source = _without_z(source, levels)

    space = periodic_space(first.frame.space(len(coordinates)), period)
    flagged = _concatenate([part.flagged for part in parts])
    episodes = _episodes(parts, from_files=bool(source.files))
    tracks = clean(ids, track, time, coordinates, filled, space, first.dated, source, max_speed, flagged, episodes)
    if partly_read:
        seen = np.unique(track[track >= 0])
        return replace(tracks, unread=ids.delete(seen))
    return tracks


def _episodes(parts: list[ParsedFixes], from_files: bool) -> list[Episodes]:
    """The ways in which the fixes divide into files, runs or deployments."""
    id_column = parts[0].columns["id"]
    episodes = []
    for column in dict.fromkeys(column for part in parts for column in part.episodes):
        numbers = [part.episodes.get(column, np.broadcast_to(-1, len(part.time))) for part in parts]
        id_apart = f"{'file' if id_column is None else id_column}+{column}"
        episodes.append(Episodes(column, _concatenate(numbers), id_apart))

    sizes = np.concatenate([part.sheet_sizes for part in parts])
    if len(sizes) > 1 and id_column is not None:
        file_of_fix = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        episodes.append(Episodes(None, file_of_fix, f"file+{id_column}" if from_files else None))
    return episodes


def _check_alike(parts: list[ParsedFixes]) -> None:
    kinds = {(part.dated, part.frame, len(part.coordinates)) for part in parts}
    if len(kinds) > 1:
        raise TrajcohError(
            "The inputs do not fit together: they differ in having dates, or in their coordinates' kind, unit or "
            f"number. See each with {job('inspect')}, and analyse only those that agree."
        )


def _concatenate(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    """Like `np.concatenate`, but a lone array is not copied."""
    if len(arrays) == 1:
        return np.asarray(arrays[0])
    return np.concatenate(arrays)


def _count_levels(z: Floats) -> int:
    """How many values z takes. Beyond `MOST_FLAT_LEVELS` the count may be too low."""
    known = z[np.isfinite(z)]
    opening_levels = len(np.unique(known[:OPENING_FIXES]))
    if opening_levels > MOST_FLAT_LEVELS:
        return opening_levels
    return len(np.unique(known))


def _without_z(source: Source, levels: int) -> Source:
    if levels > 1:
        source = source.warning(f"z takes only {levels} values, so the tracks are analysed together in x and y.")
    columns = {role: name for role, name in source.columns.items() if role != "z"}
    return replace(source, columns=columns)


def _number_tracks(parts: list[ParsedFixes]) -> tuple[pd.Index, Ints]:
    """The sorted ids of all the parts, and the place of each fix's id among them, or -1 if it has none."""
    paths = [name for part in parts if part.named_by_file for name in part.names]
    id_of_file = file_ids(paths)
    names: list[str] = []
    for part in parts:
        if part.named_by_file:
            names += [id_of_file[path] for path in part.names]
        else:
            names += part.names

    ids, places = _sort_ids(names)
    places = places.astype(np.int32)
    tracks = []
    start = 0
    for part in parts:
        own_places = places[start : start + len(part.names)]
        tracks.append(own_places[part.name_of_fix])
        start += len(part.names)
    return ids, _concatenate(tracks)


def file_ids(paths: list[str]) -> dict[str, str]:
    """An id for each file: its bare name, or its path if two files have one name."""
    stems = {path: _EXTENSIONS.sub("", PurePath(path).name) for path in paths}
    if len(set(stems.values())) == len(stems):
        return stems
    return {path: path for path in paths}


def _sort_ids(names: list[str]) -> tuple[pd.Index, Ints]:
    """The sorted ids, and the place of each name among them or -1. They are integers if that keeps their spelling."""
    integers = [as_integer(name) for name in names]
    others = [name for name, integer in zip(names, integers, strict=True) if integer is None]
    if all(name.lower() in MISSING for name in others):
        places, ids = pd.factorize(pd.array(integers, "Int64"), sort=True)
        return pd.Index(ids.to_numpy(np.int64), name="id"), places

    # Among ids of text, "NA" is a name like any other. Only an empty one is missing.
    texts = pd.Series([name or None for name in names], dtype=object)
    places, ids = pd.factorize(texts, sort=True)
    return pd.Index(list(ids), name="id"), places


def as_integer(name: str) -> int | None:
    if _INTEGER.fullmatch(name) and name.isascii():
        return int(name)
    if not _DECIMAL.fullmatch(name):
        return None

    number = Decimal(name.replace(",", "."))
    digits_needed = number.adjusted() + 1
    digits_written = len(number.as_tuple().digits)
    if "e+" in name.lower() and digits_needed >= ROUNDED_DIGITS and digits_written < ROUNDED_DIGITS - 1:
        raise TrajcohError(
            f"The id {name!r} has lost digits, as when a spreadsheet saves a long number, so tracks may have merged. "
            f"Export the file again with the ids as text, or give {option('id', 'none')} if each file is one track."
        )
    # 1.10 and 1.1 are different ids, but 1.0 is how a table of floats writes 1.
    if number == int(number) and abs(number) < 1e18:
        return int(number)
    return None


def align_times(
    parts: list[ParsedFixes], batches: list[tuple[Plan, Batch]], time_format: str | None
) -> list[ParsedFixes]:
    """The parts, with their times counted as those of the first that has a unit. Unchanged parts are not copied."""
    if time_format or any(part.dated for part in parts):
        return parts
    filled = [(plan, batch) for plan, batch in batches if len(batch)]
    units = [_unit_of(plan, batch) for plan, batch in filled]
    stated = [unit for unit in units if unit.step]
    if not stated:
        return parts

    common = stated[0]
    warnings = filled[0][1].warnings
    if common.calendar and common.origin:
        warnings.append(f"The {common.calendar} calendar has no real dates, so times are {common}.")

    aligned = []
    for part, unit, (_, batch) in zip(parts, units, filled, strict=True):
        name = batch.sheets[0].name
        if not unit.step:
            warnings.append(f"The times of {name} have no unit, so they are taken to be {common}, like the others.")
            aligned.append(part)
            continue
        factor, shift = _conversion(unit, common, name)
        if (factor, shift) == (1, 0):
            aligned.append(part)
        else:
            aligned.append(replace(part, time=(factor * part.time + shift).round(9)))
    if any(new is not old for new, old in zip(aligned, parts, strict=True)):
        warnings.append(f"The inputs count time in different units or from different origins. All are now {common}.")
    return aligned


def _unit_of(plan: Plan, batch: Batch) -> TimeUnit:
    column = dict(plan.time)["whole"]
    if pa.types.is_duration(batch.columns[column].type):
        return TimeUnit("seconds")
    return TimeUnit.parse(name_of(batch.sheets[0], column).unit, batch.headers[column].calendar)


def _conversion(unit: TimeUnit, common: TimeUnit, name: str) -> tuple[float, float]:
    """The factor and the shift that turn the times of `unit` into those of `common`."""
    if unit == common:
        return 1, 0
    if unit.calendar == common.calendar and unit.seconds and common.seconds:
        factor = unit.seconds / common.seconds
        if unit.origin == common.origin:
            return factor, 0
        if unit.start is not None and common.start is not None:
            return factor, (unit.start - common.start) / common.seconds
    calendars = ""
    if unit.calendar != common.calendar:
        calendars = f", and their calendars are {unit.calendar or 'standard'} and {common.calendar or 'standard'}"
    raise TrajcohError(
        f"The times of {name} are {unit}, but those of another input are {common}{calendars}. One cannot be turned "
        f"into the other. Analyse them apart, or give {option('time_format', 'plain')} if the numbers do agree."
    )
