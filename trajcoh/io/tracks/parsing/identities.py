"""Which track each fix belongs to, and which rows are only a spreadsheet's totals."""

import math
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.space import Space
from trajcoh.io.names import PATH_NAMES, split_name
from trajcoh.io.sheet import Batch
from trajcoh.io.text.numbers import MISSING
from trajcoh.io.tracks.columns.plan import FILE, Plan
from trajcoh.tracks.table import MOST_NAMED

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
# A file is several tracks in a row if, parted where its time starts again, it moves at under this share of the speed.
SLOWING_OF_BLOCKS = 0.1

# Such as "Total", "Grand total:" and "7 Average".
_LABEL_OF_TOTALS = (
    r"(^|\s)((sub)?totals?|sum|summe|gesamt|mean|average|avg|median|min|minimum|max|maximum|count|std):?$"
)


@dataclass(frozen=True, eq=False)
class Ids:
    """The distinct ids of a `column` as text, and the place of each fix's id among them.

    With no column, each file is one track.
    """

    column: int | None
    names: list[str]
    name_of_fix: Ints


@dataclass(frozen=True, eq=False)
class FixMotion:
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


def choose_ids(batch: Batch, plan: Plan, motion: FixMotion, given: bool) -> Ids:
    """The best of the plan's candidates. `given` says that the user has named the column.

    In order: a usual column that tells tracks apart; a guess that the motion bears out; a usual column that names
    only one track; the files.
    """
    one_track = None
    passed_over = []
    for column in plan.ids:
        ids = _read_ids(batch, column)
        header = batch.headers[column]
        if header.certain and any(ids.names):
            return ids
        flaw = None if given else _flaw(batch, ids, motion.time)
        if flaw:
            if header.role != "index":
                passed_over.append(f"The id column {header.name!r} {flaw}")
            continue
        if header.role == "index" and passed_over and len(batch.sheets) > 1:
            batch.warnings.append(f"{passed_over[0]}, so the tracks of different files are matched by their order.")
        ids = replace(ids, names=without_totals(batch, ids.names, ids.name_of_fix))
        if len(ids.names) > 1:
            return ids
        if one_track is None:
            one_track = ids

    files = _ids_of_files(batch)
    for column in plan.guesses:
        ids = _read_ids(batch, column)
        if split_name(batch.headers[column].name).key in PATH_NAMES and len(ids.names) > len(batch) / 2:
            ids = _folders(ids)
        repeats = len(ids.names) <= len(batch) / 2
        if len(ids.names) < 2 or not repeats:
            continue
        if motion.speed(ids) < SLOWING * motion.speed(files):
            return replace(ids, names=without_totals(batch, ids.names, ids.name_of_fix))
        if one_track is None and len(ids.names) > len(batch.sheets):
            batch.warnings.append(
                "No id column is recognised, so each file is one track. "
                f"If {batch.headers[column].name!r} names tracks, give {option('id')}."
            )
    if one_track:
        return one_track
    if not given:
        _check_not_blocks(batch, files, motion)
    if passed_over:
        batch.warnings.append(f"{passed_over[0]}, so each file is one track. If it is not, give {option('id')}.")
    return files


def joined_ids(batch: Batch, parts: tuple[int, ...], file_ids: dict[str, str]) -> Ids:
    """Ids such as "7+2", made of several columns or the file's name. A fix that lacks any part has no id."""
    labels: list[tuple[str, ...]] = [()]
    label_of_fix = np.zeros(len(batch), np.int64)
    for part in parts:
        if part == FILE:
            ids = _ids_of_files(batch)
            names = [file_ids[name] for name in ids.names]
        else:
            ids = _read_ids(batch, part)
            names = without_totals(batch, ids.names, ids.name_of_fix)
        label_of_fix, pairs = pd.factorize(label_of_fix * len(names) + ids.name_of_fix)
        labels = [(*labels[pair // len(names)], names[pair % len(names)]) for pair in pairs.tolist()]
    return Ids(parts[-1], [joined_name(label) for label in labels], label_of_fix)


def joined_name(parts: tuple[str, ...]) -> str:
    if not all(parts):
        return ""
    # A table of floats writes 7 as 7.0. Escaping keeps "a+b" with "c" apart from "a" with "b+c".
    plain = [part.removesuffix(".0") if part[:-2].isdecimal() else part for part in parts]
    return "+".join(part.replace("+", "\\+") for part in plain)


def _folders(paths: Ids) -> Ids:
    """Where each row names a file of its own, as in Argo's index, the folder is the track."""
    folders = [path.replace("\\", "/").rpartition("/")[0] for path in paths.names]
    places, names = pd.factorize(np.array(folders, object))
    return Ids(paths.column, list(names), places[paths.name_of_fix])


def _check_not_blocks(batch: Batch, files: Ids, motion: FixMotion) -> None:
    """Refuse a file that lists one track after another, with nothing to name them."""
    starts_again = (np.diff(motion.time) < 0) & (np.diff(files.name_of_fix) == 0)
    if not starts_again.any():
        return
    blocks = Ids(None, [], np.append(0, np.cumsum(starts_again)) + files.name_of_fix)
    # An infinite speed is that of a track in two places at once, which cleaning refuses with an example.
    if motion.speed(blocks) < SLOWING_OF_BLOCKS * motion.speed(files) < math.inf:
        raise TrajcohError(
            f"{batch.sheets[0].name} seems to hold several tracks, as its times start again elsewhere, but no column "
            f"of ids is recognised. Name or add one with {option('id')}, or give {option('id', 'none')} for one track."
        )


def skipped_ids(batch: Batch, column: int | None) -> list[str]:
    """The ids in the rows that were not read, so that their tracks get a label too."""
    if column is None:
        return []
    skipped: list[str] = []
    for sheet in batch.sheets:
        if not sheet.everywhere:
            continue
        try:
            names, _ = encode(sheet.everywhere(column))
        except (OSError, pa.ArrowException):
            batch.warnings.append(f"{sheet.name} is damaged outside the window. Tracks only there get no label.")
        else:
            skipped += names
    return skipped


def _read_ids(batch: Batch, column: int) -> Ids:
    names, name_of_fix = encode(batch.columns[column])
    return Ids(column, names, name_of_fix)


def _ids_of_files(batch: Batch) -> Ids:
    names = [sheet.name for sheet in batch.sheets]
    file_of_fix = np.repeat(np.arange(len(names)), np.diff(batch.starts))
    return Ids(None, names, file_of_fix)


def encode(values: pa.ChunkedArray) -> tuple[list[str], Ints]:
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


def _flaw(batch: Batch, ids: Ids, time: Floats) -> str | None:
    """Why a column cannot name tracks, if it cannot."""
    if all(not name or name.lower() in MISSING for name in ids.names):
        return "is empty"
    if _are_row_numbers(batch, ids, time):
        return "only numbers the rows"
    return None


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


def without_totals(batch: Batch, names: list[str], name_of_fix: Ints) -> list[str]:
    """The names of tracks, with those that only label a row of totals made empty."""
    is_labelled = pc.match_substring_regex(pa.array(names, pa.string()), _LABEL_OF_TOTALS, ignore_case=True)
    suspects = set(np.flatnonzero(is_labelled.to_numpy(zero_copy_only=False)).tolist())
    suspects |= _words_below_numbers(batch, names, name_of_fix)
    if not suspects:
        return names

    # A drifter may be called Max, but then it has more than a row in each file.
    counts = np.bincount(name_of_fix, minlength=len(names))
    totals = {place for place in suspects if counts[place] <= len(batch.sheets)}
    if len(batch.sheets) > 1:
        totals = {place for place in totals if counts[place] < counts.max()}
    if not totals or len(totals) == len(names):
        return names
    listed = ", ".join(repr(names[place]) for place in sorted(totals)[:MOST_NAMED])
    batch.warnings.append(f"Rows such as {listed} hold totals or notes rather than fixes, and were left out.")
    return ["" if place in totals else name for place, name in enumerate(names)]


def _words_below_numbers(batch: Batch, names: list[str], name_of_fix: Ints) -> set[int]:
    """A label in any language: a word in a sheet's last row, where all the other ids are numbers."""
    last_places = {int(name_of_fix[end - 1]) for end in batch.starts[1:] if end > 0}
    words = {place for place in last_places if names[place].rstrip(":").replace(" ", "").isalpha()}
    if words and all(name.isdecimal() or not name for place, name in enumerate(names) if place not in words):
        return words if len(words) == 1 else set()
    return set()
