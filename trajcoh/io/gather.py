"""List and open the inputs, load their planned columns, and stack the sheets that are laid out alike."""

import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import announce
from trajcoh.base.wording import counted, option
from trajcoh.io.columns.plan import Plan
from trajcoh.io.crs import parse_crs
from trajcoh.io.files import Entry, entries, explained
from trajcoh.io.formats import cf, memory
from trajcoh.io.formats.nested import one_row_per_fix
from trajcoh.io.options import Options
from trajcoh.io.parsing.numeric_times import UNIX_SECONDS, number_scale
from trajcoh.io.sheet import Batch, NoTracksError, Sheet, check_rows, is_text
from trajcoh.tracks.times import Time, parse_time

Window = tuple[Time, Time]
# Fixes this share of the window's length beyond its ends are read too, for interpolation and cleaning.
MARGIN = 0.25
# A folder of thousands of files would bury the other warnings. Those past this many are only counted.
MOST_FILE_WARNINGS = 5


def is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def is_iterator(data: Any) -> bool:
    """Whether the data yields inputs, as `Path.glob` does. An open file iterates too, but over its lines."""
    return hasattr(data, "__next__") and not hasattr(data, "read")


def list_entries(data: Any, options: Options) -> Iterator[Entry]:
    """The tables in the data, yet to be opened: first those in files, then those in memory."""
    inputs = list(data) if isinstance(data, list | tuple | set) else [data]
    if not inputs:
        raise TrajcohError("The list of inputs is empty. Give at least one file.")

    paths = [each for each in inputs if is_path(each)]
    if paths:
        yield from entries(paths, options)

    in_memory = [each for each in inputs if not is_path(each)]
    for number, each in enumerate(in_memory, start=1):
        suffix = f" {number}" if len(inputs) > 1 else ""
        yield _entry_in_memory(each, suffix, options)


def _entry_in_memory(data: Any, suffix: str, options: Options) -> Entry:
    if isinstance(data, pd.DataFrame):
        return Entry("The DataFrame", partial(memory.open_frame, data, f"the DataFrame{suffix}"), optional=False)
    if isinstance(data, np.ndarray):
        return Entry("The array", partial(memory.open_array, data, options.id, options.time), optional=False)
    if hasattr(data, "data_vars"):
        return Entry("The Dataset", partial(cf.open_dataset, data, f"the Dataset{suffix}"), optional=False)
    if hasattr(data, "__dask_graph__"):
        return _entry_in_memory(data.compute(), suffix, options)
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):  # A lazy frame, as in polars.
        return _entry_in_memory(data.collect(), suffix, options)
    if hasattr(data, "__arrow_c_stream__"):
        return Entry("The table", partial(memory.open_arrow, data, f"the table{suffix}"), optional=False)
    raise TrajcohError(
        f"Tracks cannot be read from a {type(data).__name__}. Give paths, a pandas or Arrow table, an xarray Dataset, "
        "or an array shaped (track, time, dimension)."
    )


def open_sheet(entry: Entry, options: Options) -> Sheet:
    """The entry's table, with its CRS parsed. The user's CRS overrides the input's own."""
    sheet = entry.open()
    sheet.crs = parse_crs(sheet.crs if options.crs is None else options.crs)
    return sheet


def narrow_to_window(sheet: Sheet, plan: Plan, options: Options, window: Window | None) -> None:
    """Have the sheet skip the rows far outside the window, if it can and one column tells the whole time."""
    layout = dict(plan.time)
    if not (window and sheet.narrow) or "whole" not in layout or layout.keys() - {"whole", "date"}:
        return

    def choose_range(numbers: Floats | None) -> tuple[float, float] | None:
        if numbers is not None and "date" in layout:  # They may be times of day.
            return None
        return _wanted_range(sheet, layout["whole"], options, window, numbers)

    sheet.narrow(layout["whole"], choose_range)


def _load_columns(sheet: Sheet, plan: Plan) -> list[pa.ChunkedArray]:
    """The values of `plan.columns`. The sheet can give no more afterwards."""
    columns = one_row_per_fix(sheet.name, sheet.load(plan.columns))

    # These functions hold on to the file's bytes.
    sheet.load = lambda _: []
    sheet.sample = lambda _: []
    sheet.narrow = None
    sheet.count_fixes = None
    return _without_blank_rows(columns)


def _wanted_range(
    sheet: Sheet, column: int, options: Options, window: Window, numbers: Floats | None
) -> tuple[float, float] | None:
    """The range to read, or None for all: in Unix seconds for timestamps (no `numbers`), or in the column's numbers."""
    scale = UNIX_SECONDS
    if numbers is not None:
        time_format = options.time_format or ""
        if "%" in time_format:
            return None
        scale = number_scale(sheet, column, numbers, time_format)
        if scale.calendar_digits:
            return None

    dated = scale.origin is not None
    start = parse_time("start", window[0], dated)
    end = parse_time("end", window[1], dated)
    if not end > start:
        return None
    margin = MARGIN * (end - start)
    origin = scale.origin or 0.0
    low = (start - margin - origin) / scale.unit
    high = (end + margin - origin) / scale.unit
    return low, high


def _without_blank_rows(columns: list[pa.ChunkedArray]) -> list[pa.ChunkedArray]:
    """Rows of bare separators are no fixes."""
    if not all(is_text(column) for column in columns):
        return columns
    # Blanks sort before "!", the first printed character, so one quick comparison clears most files.
    has_blanks = pc.any(pc.less(columns[0], "!")).as_py()
    if not has_blanks:
        return columns
    rows = pc.binary_join_element_wise(*columns, "", null_handling="skip")
    filled = pc.not_equal(pc.utf8_trim_whitespace(rows), "")
    return [column.filter(filled) for column in columns]


@dataclass
class _Group:
    """Sheets that are laid out alike, and for each the values of `plan.columns`."""

    plan: Plan
    sheets: list[Sheet] = field(default_factory=list)
    loaded: list[list[pa.ChunkedArray]] = field(default_factory=list)

    def stack(self) -> Batch:
        columns = {}
        for place, number in enumerate(self.plan.columns):
            pieces = [each[place] for each in self.loaded]
            chunks = [chunk for piece in pieces for chunk in piece.chunks]
            columns[number] = pa.chunked_array(chunks, pieces[0].type)
        lengths = [len(each[0]) for each in self.loaded]
        batch = Batch(self.sheets, list(accumulate(lengths, initial=0)), columns)
        _check_twins(self.plan, batch)
        return batch


def _check_twins(plan: Plan, batch: Batch) -> None:
    for role, first, second in plan.twins:
        first_text = batch.columns[first].cast(pa.string())
        second_text = batch.columns[second].cast(pa.string())
        if not first_text.equals(second_text):
            raise TrajcohError(
                f"Columns {first} ({batch.headers[first].name!r}) and {second} ({batch.headers[second].name!r}) "
                f"of {batch.sheets[0].name} differ, and either could be {role}. Give {option(role)} the number."
            )


class Gathering:
    """The sheets that have been loaded so far, and the files that were passed over."""

    def __init__(self) -> None:
        self.rows = 0
        self._waiting: list[tuple[Entry, Sheet, Plan]] = []
        self._waiting_rows = 0
        self._last_track_number = 0
        self._sheets: list[Sheet] = []
        self._groups: dict[Hashable, _Group] = {}
        self._passed_over: list[NoTracksError] = []

    @contextmanager
    def passing_over(self, entry: Entry) -> Iterator[None]:
        """Go on to the next entry if this one holds no tracks, unless the user named it."""
        try:
            yield
        except NoTracksError as error:
            if not entry.optional:
                raise
            self._passed_over.append(error)

    def add(self, entry: Entry, sheet: Sheet, plan: Plan) -> None:
        """A sheet that knows its size waits for `load_waiting`, so that the limit applies before any is read."""
        if sheet.count_fixes is None:
            self._load(sheet, plan)
        else:
            self._waiting_rows += sheet.count_fixes(plan.columns[0])
            self._waiting.append((entry, sheet, plan))
        check_rows("The input", self.rows + self._waiting_rows)

    def load_waiting(self) -> None:
        for count, (entry, sheet, plan) in enumerate(self._waiting):
            announce("Reading", count)
            with self.passing_over(entry), explained(entry.name):
                self._load(sheet, plan)
        self._waiting.clear()
        self._waiting_rows = 0

    def _load(self, sheet: Sheet, plan: Plan) -> None:
        columns = _load_columns(sheet, plan)
        self.rows += len(columns[0])

        headers = tuple(sheet.headers[number] for number in plan.columns)
        for place, header in enumerate(headers):
            if header.local:
                columns[place] = self._numbered_on(columns[place])
        types = tuple(column.type for column in columns)
        layout = (plan, str(sheet.crs), headers, types)
        group = self._groups.setdefault(layout, _Group(plan))
        group.sheets.append(sheet)
        group.loaded.append(columns)
        self._sheets.append(sheet)

    def _numbered_on(self, numbers: pa.ChunkedArray) -> pa.ChunkedArray:
        """A file's own track numbers, made to follow those of the files before it."""
        numbers = pc.add(numbers.cast(pa.int64()), self._last_track_number)
        self._last_track_number = pc.max(numbers).as_py() or self._last_track_number
        return numbers

    def dropped_rows(self) -> bool:
        """Whether any rows were left out in loading, for whatever reason."""
        return any(sheet.dropped.total() for sheet in self._sheets)

    def skipped_rows(self) -> bool:
        """Whether any rows were left unread because they lie outside the window."""
        return any(sheet.everywhere for sheet in self._sheets)

    def stack(self) -> list[tuple[Plan, Batch]]:
        """A batch for each layout, with its plan. At least one has rows."""
        if not self._sheets:
            if self._passed_over:
                raise self._passed_over[0]
            raise TrajcohError("The input is empty. Give a file with a row for each fix.")
        if self.rows == 0:
            raise TrajcohError(f"{self._sheets[0].name} has no rows of data. Give a row for each fix.")
        return [(group.plan, group.stack()) for group in self._groups.values()]

    def warnings(self) -> list[str]:
        """What to say of the files that were passed over."""
        warnings = [f"Passed over: {error}" for error in self._passed_over[:MOST_FILE_WARNINGS]]
        unlisted = len(self._passed_over) - MOST_FILE_WARNINGS
        if unlisted > 0:
            files = counted(unlisted, "more file that holds", "more files that hold")
            warnings.append(f"Passed over {files} no tracks.")
        return warnings
