"""Which track each fix belongs to."""

import math
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.space import Space
from trajcoh.readers.columns.plan import Plan
from trajcoh.readers.sheet import Batch

# A guessed id is accepted if its tracks move at under this share of the speed that they would have without it.
SLOWING = 0.5
# That speed is this percentile of the steps' speeds: above the typical step, and below the few wild jumps.
SPEED_PERCENTILE = 75
# It is measured on at most this many fixes, which must be sorted for each guess.
SAMPLED_FIXES = 200_000
# With fewer rows than this, ids that never repeat are no sign of row numbers.
LEAST_NUMBERED_ROWS = 4
# This many ids are looked at to see whether they are numbers.
SAMPLED_IDS = 100


@dataclass(frozen=True, eq=False)
class Ids:
    """The distinct ids of a `column` as text, and the place of each fix's id among them.

    With no column, each file is one track.
    """

    column: int | None
    names: list[str]
    name_of_fix: Ints


@dataclass(frozen=True, eq=False)
class Motion:
    """The times and positions of a batch's fixes, by which an id is judged."""

    time: Floats
    coordinates: list[Floats]
    space: Space

    def speed(self, ids: Ids) -> float:
        """How fast the fixes would move as these tracks. Several tracks taken for one zigzag wildly."""
        complete = np.isfinite(self.time + sum(self.coordinates))
        rows = np.flatnonzero(complete)[:SAMPLED_FIXES]
        rows = rows[np.lexsort((self.time[rows], ids.name_of_fix[rows]))]

        positions = np.column_stack([axis[rows] for axis in self.coordinates[: self.space.dims]])
        points = self.space.embed(positions)
        distances = self.space.distance(points[:-1], points[1:])
        durations = np.diff(self.time[rows])
        same_track = np.diff(ids.name_of_fix[rows]) == 0
        moved = same_track & (distances > 0)
        if not moved.any():
            return math.inf
        with np.errstate(divide="ignore"):
            speeds = distances[moved] / durations[moved]
        return float(np.percentile(speeds, SPEED_PERCENTILE, method="lower"))


def choose_ids(batch: Batch, plan: Plan, motion: Motion, given: bool) -> Ids:
    """The best of the plan's candidates. `given` says that the user has named the column.

    In order: a usual column that tells tracks apart; a guess that the motion bears out; a usual column that names
    only one track; the files.
    """
    one_track = None
    for column in plan.ids:
        ids = _read_ids(batch, column)
        if batch.headers[column].certain:
            return ids
        if not given and not _can_name_tracks(batch, ids, motion.time):
            continue
        if len(ids.names) > 1:
            return ids
        if one_track is None:
            one_track = ids

    files = _ids_of_files(batch)
    for column in plan.guesses:
        ids = _read_ids(batch, column)
        repeats = len(ids.names) <= len(batch) / 2
        if len(ids.names) < 2 or not repeats:
            continue
        if motion.speed(ids) < SLOWING * motion.speed(files):
            return ids
        if one_track is None and len(ids.names) > len(batch.sheets):
            batch.warnings.append(
                "No id column is recognised, so each file is one track. "
                f"If {batch.headers[column].name!r} names tracks, give {option('id')}."
            )
    return one_track or files


def skipped_ids(batch: Batch, column: int | None) -> list[str]:
    """The ids in the rows that were not read, so that their tracks get a label too."""
    if column is None:
        return []
    skipped: list[str] = []
    for sheet in batch.sheets:
        if not sheet.everywhere:
            continue
        try:
            names, _ = _encode(sheet.everywhere(column))
        except (OSError, pa.ArrowException):
            batch.warnings.append(f"{sheet.name} is damaged outside the window. Tracks only there get no label.")
        else:
            skipped += names
    return skipped


def _read_ids(batch: Batch, column: int) -> Ids:
    names, name_of_fix = _encode(batch.columns[column])
    return Ids(column, names, name_of_fix)


def _ids_of_files(batch: Batch) -> Ids:
    names = [sheet.name for sheet in batch.sheets]
    file_of_fix = np.repeat(np.arange(len(names)), np.diff(batch.starts))
    return Ids(None, names, file_of_fix)


def _encode(values: pa.ChunkedArray) -> tuple[list[str], Ints]:
    """The distinct values as text, and the place of each row's value among them."""
    if pa.types.is_nested(values.type):
        raise TrajcohError(
            f"Values of type {values.type} cannot name tracks. Choose another column with {option('id')}."
        )
    encoded = values.dictionary_encode(null_encoding="encode").combine_chunks()
    names = [_as_text(value) for value in encoded.dictionary.to_pylist()]
    return names, encoded.indices.to_numpy()


def _as_text(value: object) -> str:
    """An id as text, which is empty if the id is missing."""
    if value is None:
        return ""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        if value.is_integer():
            return f"{value:.0f}"
    return unicodedata.normalize("NFC", str(value)).strip(" \t\r\n\0\xa0")


def _can_name_tracks(batch: Batch, ids: Ids, time: Floats) -> bool:
    return any(ids.names) and not _are_row_numbers(batch, ids, time)


def _are_row_numbers(batch: Batch, ids: Ids, time: Floats) -> bool:
    """Whether ids never repeat within the largest file, though it has several times."""
    largest = int(np.argmax(np.diff(batch.starts)))
    rows = slice(batch.starts[largest], batch.starts[largest + 1])
    places = ids.name_of_fix[rows]
    times = time[rows]
    if len(places) < LEAST_NUMBERED_ROWS:
        return False
    # The count of names settles most cases without a sort.
    repeats = len(places) > len(ids.names) or len(np.unique(places)) < len(places)
    if repeats or len(np.unique(times)) < 2:
        return False

    unique_in_all_files = len(ids.names) == len(ids.name_of_fix)
    if unique_in_all_files:
        return True
    # Files of one fix for each track are also like that, but their ids are not 1, 2, 3, … in order of time.
    numeric = all(ids.names[place].isdecimal() for place in places[:SAMPLED_IDS])
    return numeric and bool((np.diff(times) > 0).all())
