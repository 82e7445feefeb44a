"""`read_tracks`: from any input to clean tracks."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow

from trajcoh.base.docstrings import documented
from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import keeping_warning_filters
from trajcoh.base.progress import announce
from trajcoh.readers.axis_order import axis_warnings
from trajcoh.readers.columns.choose import choose_columns
from trajcoh.readers.files import explained
from trajcoh.readers.gather import Gathering, Window, is_iterator, list_entries, narrow_to_window, open_sheet
from trajcoh.readers.join import describe_source, file_ids, join_fixes
from trajcoh.readers.options import READING_OPTIONS, Column, Options
from trajcoh.readers.parsing.fixes import parse_fixes
from trajcoh.readers.parsing.time_origins import align_times
from trajcoh.tracks.table import Period, Tracks, periodic_space
from trajcoh.tracks.times import Time

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pyproj import CRS


@documented(reading_options=READING_OPTIONS)
def read_tracks(
    data: Any,
    *,
    id: "Column | ArrayLike | None" = None,
    time: "Column | ArrayLike | None" = None,
    x: Column | None = None,
    y: Column | None = None,
    z: Column | None = None,
    crs: "str | int | CRS | None" = None,
    period: Period | None = None,
    time_format: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    max_speed: float | None = None,
) -> Tracks:
    """Read and clean tracks.

    The format, the columns and the way that dates and numbers are written are recognised from the input. Options
    are needed only where it could be read in more than one way, and the error then names the option.

    Parameters
    ----------
    data : path, list of paths, DataFrame, GeoDataFrame, xarray.Dataset or ndarray
        A path may be a file, a folder or a glob. A table has a row for each fix, and may be of any library
        that speaks Arrow, such as polars. An array is shaped (track, time, dimension).
    {reading_options}

    Returns
    -------
    Tracks
        The fixes, sorted by track and time. Its `dropped` counts whatever was left out, by reason, and its
        `warnings` say what looked wrong.

    Raises
    ------
    TrajcohError
        If the input cannot be read, or its meaning is unclear.

    Examples
    --------
    >>> import pandas as pd
    >>> fixes = pd.DataFrame({"Buoy ID": "007", "Date": ["13/08/2012", "14/08/2012"], "Lat": 28.5, "Long": "87.2W"})
    >>> read_tracks(fixes).to_frame()
        id                      time   lon   lat
    0  007 2012-08-13 00:00:00+00:00 -87.2  28.5
    1  007 2012-08-14 00:00:00+00:00 -87.2  28.5

    Columns with unusual names are given by name.

    >>> fixes = pd.DataFrame({"bead": [1, 1, 2, 2], "shot": [0, 1, 0, 1], "u": [0, 1, 5, 6], "v": [2, 2, 3, 3]})
    >>> tracks = read_tracks(fixes, id="bead", time="shot", x="u", y="v")
    >>> len(tracks), tracks.geographic
    (2, False)
    """
    options = Options(
        id=id,
        time=time,
        x=x,
        y=y,
        z=z,
        crs=crs,
        time_format=time_format,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        max_speed=max_speed,
    )
    return _read(data, options, period, window=None)


def read_window(
    data: Any, start: Time | None, end: Time | None, period: Period | None = None, **reading: Any
) -> Tracks:
    """Like `read_tracks`, but formats that can will skip the fixes far outside the window."""
    unknown = reading.keys() - {field.name for field in fields(Options)}
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    window = None
    if start is not None and end is not None:
        window = (start, end)
    return _read(data, Options(**reading), period, window)


@keeping_warning_filters()
def _read(data: Any, options: Options, period: Period | None, window: Window | None) -> Tracks:
    if isinstance(data, Tracks):
        return _already_read(data, options, period)
    if is_iterator(data):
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


def _already_read(tracks: Tracks, options: Options, period: Period | None) -> Tracks:
    """The options that the tracks were read with may be given again, as a result's parameters do."""
    named = {name for name, value in vars(options).items() if value is not None}
    repeated = {name for name, value in options.given().items() if tracks.source.options.get(name) == value}
    if named - repeated:
        raise TrajcohError("These tracks are already read. Give options for reading to `read_tracks`.")
    return replace(tracks, space=periodic_space(tracks.space, period))
