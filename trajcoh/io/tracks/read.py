"""From any input to clean tracks."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import pyarrow

from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import keeping_warning_filters
from trajcoh.base.progress import announce
from trajcoh.io.files import explained
from trajcoh.io.options import ReadingOptions
from trajcoh.io.tracks.columns.choose import choose_columns
from trajcoh.io.tracks.entries import list_entries
from trajcoh.io.tracks.formats.memory import axis_warnings
from trajcoh.io.tracks.gather import Gathering, TimeSpan, narrow_to_window, open_sheet
from trajcoh.io.tracks.join import align_times, describe_source, file_ids, join_fixes
from trajcoh.io.tracks.parsing.fixes import parse_fixes
from trajcoh.tracks.table import Period, TrackTable, periodic_space
from trajcoh.tracks.times import Time


def read_table(
    data: Any, start: Time | None = None, end: Time | None = None, period: Period | None = None, **reading: Any
) -> TrackTable:
    """Formats that can will skip the fixes far outside the window from `start` to `end`."""
    unknown = reading.keys() - {field.name for field in fields(ReadingOptions)}
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    window = None
    if start is not None and end is not None:
        window = (start, end)
    return _read(data, ReadingOptions(**reading), period, window)


@keeping_warning_filters()
def _read(data: Any, options: ReadingOptions, period: Period | None, window: TimeSpan | None) -> TrackTable:
    if isinstance(data, TrackTable):
        return _already_read(data, options, period)
    # `Path.glob` yields inputs. An open file iterates too, but over its lines.
    if hasattr(data, "__next__") and not hasattr(data, "read"):
        data = list(data)
    if isinstance(data, set | frozenset):
        data = sorted(data, key=str)
    if isinstance(options.id, str) and "+" in options.id:
        window = None  # The tracks outside a window are known only column by column, and each needs a label.

    gathering = Gathering()
    column_options = options.for_columns_of(data)
    for count, entry in enumerate(list_entries(data, options)):
        announce("Reading", count)
        with gathering.passing_over(entry), explained(entry.name):
            # 1. Open the input into a table.
            sheet = open_sheet(entry, options)
            # 2. Decide what its columns mean, and load only those.
            plan = choose_columns(sheet, column_options)
            narrow_to_window(sheet, plan, options, window)
            gathering.add(entry, sheet, plan)
    gathering.load_waiting()

    if gathering.rows == 0 and window and gathering.dropped_rows():
        # The message about a window that holds nothing needs the tracks' true span.
        return _read(data, options, period, window=None)

    # 3. Parse the columns.
    batches = gathering.stack()
    joins_ids = any(plan.id_parts for plan, _ in batches)
    id_of_file = file_ids([sheet.name for _, batch in batches for sheet in batch.sheets]) if joins_ids else {}
    parts = [parse_fixes(plan, batch, options, id_of_file) for plan, batch in batches if len(batch)]
    aligned = align_times(parts, batches, options.time_format)
    was_converted = any(new is not old for new, old in zip(aligned, parts, strict=True))
    if was_converted and gathering.skipped_rows():
        # The window was applied to each file's own numbers.
        return _read(data, options, period, window=None)
    parts = aligned

    # 4. Join the files.
    source = describe_source(data, options, parts, [batch for _, batch in batches], gathering.warnings())
    if isinstance(data, np.ndarray):
        source = source.warning(*axis_warnings(data, options.id, options.time))
    partly_read = gathering.skipped_rows()
    del gathering, batches  # Cleaning needs the memory that the unparsed columns hold.
    pyarrow.default_memory_pool().release_unused()
    tracks = join_fixes(parts, source, period, options.max_speed, partly_read)
    del parts, aligned
    pyarrow.default_memory_pool().release_unused()
    return tracks


def _already_read(tracks: TrackTable, options: ReadingOptions, period: Period | None) -> TrackTable:
    """The options that the tracks were read with may be given again, as a result's parameters do."""
    named = {name for name, value in vars(options).items() if value is not None}
    repeated = {name for name, value in options.given().items() if tracks.source.options.get(name) == value}
    if named - repeated:
        raise TrajcohError("These tracks are already read. Give options for reading to `read_tracks`.")
    return replace(tracks, space=periodic_space(tracks.space, period))
