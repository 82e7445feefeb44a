"""Open every input, choose its columns, and join the sheets that are laid out alike."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import announce
from trajcoh.readers.columns import Plan, choose_columns
from trajcoh.readers.files import Entry, entries, explained
from trajcoh.readers.formats import cf, memory
from trajcoh.readers.options import Options
from trajcoh.readers.positions import is_plain, parse_crs
from trajcoh.readers.sheet import Batch, NoTracksError, Sheet, check_rows, is_text
from trajcoh.readers.timing import number_scale
from trajcoh.tracks.times import Time, parse_time

Window = tuple[Time, Time]
# Fixes this share of the window's length beyond its ends are read too, for interpolation and cleaning.
MARGIN = 0.25


def is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def _entries(data: Any, options: Options) -> Iterator[Entry]:
    inputs = list(data) if isinstance(data, list | tuple | set | Iterator) and not hasattr(data, "read") else [data]
    if not inputs:
        raise TrajcohError("The list of inputs is empty. Give at least one file.")
    if paths := [each for each in inputs if is_path(each)]:
        yield from entries(paths, options)
    for number, each in enumerate(each for each in inputs if not is_path(each)):
        label = f" {number + 1}" * (len(inputs) > 1)
        if isinstance(each, pd.DataFrame):
            yield Entry("The DataFrame", partial(memory.open_frame, each, f"the DataFrame{label}"), False)
        elif isinstance(each, np.ndarray):
            yield Entry("The array", partial(memory.open_array, each, options.id, options.time), False)
        elif hasattr(each, "data_vars"):
            yield Entry("The Dataset", partial(cf.open_dataset, each, f"the Dataset{label}"), False)
        else:
            raise TrajcohError(
                f"Tracks cannot be read from a {type(each).__name__}. Give paths, a DataFrame, an xarray Dataset, "
                "or an array shaped (track, time, dimension)."
            )


def gather(data: Any, options: Options, window: Window | None) -> tuple[list[tuple[Plan, Batch]], list[str]]:
    """The batches with their plans, and warnings of the files passed over."""
    groups: dict[Any, list[tuple[Sheet, list[Any]]]] = {}
    passed: list[NoTracksError] = []
    rows = 0
    choices = replace(options, id=None, time=None) if isinstance(data, np.ndarray) else options
    for count, entry in enumerate(_entries(data, options)):
        announce("Reading", count)
        try:
            with explained(entry.name):
                sheet, plan, columns = _load(entry, choices, window)
        except NoTracksError as error:
            if not entry.optional:
                raise
            passed.append(error)
            continue
        rows += len(columns[0])
        check_rows("The input", rows)
        alike = (
            plan,
            str(sheet.crs),
            *((sheet.headers[n], column.type) for n, column in zip(plan.columns, columns, strict=True)),
        )
        groups.setdefault(alike, []).append((sheet, columns))
    if not groups:
        raise passed[0] if passed else TrajcohError("The input is empty. Give a file with a row for each fix.")
    warnings = [f"Passed over: {error}" for error in passed[:5]]
    warnings += [f"Passed over {len(passed) - 5:,} more files that hold no tracks."] * (len(passed) > 5)
    return [(key[0], _joined(key[0], group)) for key, group in groups.items()], warnings


def _load(entry: Entry, options: Options, window: Window | None) -> tuple[Sheet, Plan, list[Any]]:
    sheet = entry.open()
    sheet.crs = parse_crs(sheet.crs if options.crs is None else options.crs)
    plan = choose_columns(sheet, options, is_plain(sheet.crs))
    if (
        options.crs is None
        and plan.geographic
        and not sheet.headers[plan.axes[0].value].certain
        and not isinstance(sheet.crs, str)
    ):
        sheet.crs = None  # It described the geometry, and columns of degrees were chosen in its place.
    if window and sheet.narrow and len(plan.time) == 1:
        sheet.narrow(plan.time[0][1], partial(_wanted, sheet, plan.time[0][1], options, window))
    columns = sheet.load(plan.columns)
    # Let go of the file's bytes.
    sheet.load, sheet.sample, sheet.narrow = (lambda _: []), (lambda _: []), None
    # Rows of bare separators are no fixes. Blanks sort before every printed character.
    if all(map(is_text, columns)) and pc.any(pc.less(columns[0], "!")).as_py():
        filled = pc.not_equal(
            pc.utf8_trim_whitespace(pc.binary_join_element_wise(*columns, "", null_handling="skip")), ""
        )
        columns = [column.filter(filled) for column in columns]
    return sheet, plan, columns


def _wanted(sheet: Sheet, column: int, options: Options, window: Window, numbers: Any) -> tuple[float, float] | None:
    """The range to read: in Unix seconds for timestamps (`numbers` is None), or else in the column's own numbers."""
    unit, origin, dated = 1.0, 0.0, True
    if numbers is not None:
        if "%" in (options.time_format or "") or not (
            scale := number_scale(sheet, column, numbers, options.time_format or "")
        ):
            return None
        unit, origin, dated = scale.unit, scale.origin or 0.0, scale.origin is not None
    start, end = parse_time("start", window[0], dated), parse_time("end", window[1], dated)
    margin = MARGIN * (end - start)
    return ((start - margin - origin) / unit, (end + margin - origin) / unit) if margin > 0 else None


def _joined(plan: Plan, group: list[tuple[Sheet, list[Any]]]) -> Batch:
    sheets, loaded = zip(*group, strict=True)
    columns = {
        number: pa.chunked_array([chunk for part in parts for chunk in part.chunks], parts[0].type)
        for number, parts in zip(plan.columns, zip(*loaded, strict=True), strict=True)
    }
    for role, first, second in plan.twins:
        if not columns[first].cast(pa.string()).equals(columns[second].cast(pa.string())):
            names = " and ".join(f"{number} ({sheets[0].headers[number].name!r})" for number in (first, second))
            raise TrajcohError(
                f"Columns {names} of {sheets[0].name} differ, and either could be {role}. Give --{role} the number."
            )
    return Batch(list(sheets), list(accumulate((len(each[0]) for each in loaded), initial=0)), columns)
