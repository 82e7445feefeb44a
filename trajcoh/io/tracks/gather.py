"""Open the inputs, load their planned columns, and stack the sheets that are laid out alike."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from itertools import accumulate

import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import announce
from trajcoh.base.wording import counted, option
from trajcoh.io.files import NoDataError, explained
from trajcoh.io.options import ReadingOptions, parse_crs
from trajcoh.io.sheet import Batch, InputSheet, check_rows, is_text
from trajcoh.io.tracks.columns.plan import Plan
from trajcoh.io.tracks.entries import Entry
from trajcoh.io.tracks.formats.nested import one_row_per_fix
from trajcoh.io.tracks.not_tracks import refuse_grid_table
from trajcoh.io.tracks.parsing.numeric_times import UNIX_SECONDS, number_scale
from trajcoh.tracks.times import Time, parse_time

TimeSpan = tuple[Time, Time]
# Fixes this share of the window's length beyond its ends are read too, for interpolation and cleaning.
MARGIN = 0.25
# A folder of thousands of files would bury the other warnings. Those past this many are only counted.
MOST_FILE_WARNINGS = 5


def open_sheet(entry: Entry, options: ReadingOptions) -> InputSheet:
    """The entry's table, with its CRS parsed. The user's CRS overrides the input's own."""
    sheet = entry.open()
    refuse_grid_table(sheet, options)
    sheet.crs = parse_crs(sheet.crs if options.crs is None else options.crs)
    return sheet


def narrow_to_window(sheet: InputSheet, plan: Plan, options: ReadingOptions, window: TimeSpan | None) -> None:
    """Have the sheet skip the rows far outside the window, if it can and one column tells the whole time."""
    layout = dict(plan.time)
    if not (window and sheet.narrow) or "whole" not in layout or layout.keys() - {"whole", "date"}:
        return

    def choose_range(numbers: Floats | None) -> tuple[float, float] | None:
        if numbers is not None and "date" in layout:  # They may be times of day.
            return None
        return _wanted_range(sheet, layout["whole"], options, window, numbers)

    sheet.narrow(layout["whole"], choose_range)


def _load_columns(sheet: InputSheet, plan: Plan) -> list[pa.ChunkedArray]:
    """The values of `plan.columns`. The sheet can give no more afterwards."""
    columns = one_row_per_fix(sheet.name, sheet.load(plan.columns))

    # These functions hold on to the file's bytes.
    sheet.load = lambda _: []
    sheet.sample = lambda _: []
    sheet.narrow = None
    sheet.count_fixes = None
    return _without_blank_rows(columns)


def _wanted_range(
    sheet: InputSheet, column: int, options: ReadingOptions, window: TimeSpan, numbers: Floats | None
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


def _stacked(plan: Plan, loaded: dict[InputSheet, list[pa.ChunkedArray]]) -> Batch:
    """`loaded` has the values of `plan.columns` for each of the sheets that are laid out alike."""
    columns = {}
    for place, number in enumerate(plan.columns):
        pieces = [each[place] for each in loaded.values()]
        chunks = [chunk for piece in pieces for chunk in piece.chunks]
        columns[number] = pa.chunked_array(chunks, pieces[0].type)
    lengths = [len(each[0]) for each in loaded.values()]
    batch = Batch(list(loaded), list(accumulate(lengths, initial=0)), columns)
    _check_twins(plan, batch)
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
        self._waiting: list[tuple[Entry, InputSheet, Plan]] = []
        self._waiting_rows = 0
        self._last_track_number = 0
        self._sheets: list[InputSheet] = []
        self._groups: dict[tuple[Plan, Hashable], dict[InputSheet, list[pa.ChunkedArray]]] = {}
        self._passed_over: list[NoDataError] = []

    @contextmanager
    def passing_over(self, entry: Entry) -> Iterator[None]:
        """Go on to the next entry if this one holds no tracks, unless the user named it."""
        try:
            yield
        except NoDataError as error:
            if not entry.optional:
                raise
            self._passed_over.append(error)

    def add(self, entry: Entry, sheet: InputSheet, plan: Plan) -> None:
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

    def _load(self, sheet: InputSheet, plan: Plan) -> None:
        columns = _load_columns(sheet, plan)
        self.rows += len(columns[0])

        headers = tuple(sheet.headers[number] for number in plan.columns)
        for place, header in enumerate(headers):
            if header.local:
                columns[place] = self._numbered_on(columns[place])
        types = tuple(column.type for column in columns)
        layout = (str(sheet.crs), headers, types)
        self._groups.setdefault((plan, layout), {})[sheet] = columns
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
        return [(plan, _stacked(plan, loaded)) for (plan, _), loaded in self._groups.items()]

    def warnings(self) -> list[str]:
        """What to say of the files that were passed over."""
        warnings = [f"Passed over: {error}" for error in self._passed_over[:MOST_FILE_WARNINGS]]
        unlisted = len(self._passed_over) - MOST_FILE_WARNINGS
        if unlisted > 0:
            files = counted(unlisted, "more file that holds", "more files that hold")
            warnings.append(f"Passed over {files} no tracks.")
        return warnings
