"""Which track each fix belongs to."""

import re
import unicodedata
from decimal import Decimal
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.space import Space
from trajcoh.readers.columns import Plan
from trajcoh.readers.numbers import MISSING
from trajcoh.readers.sheet import Batch

_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}")
_DECIMAL = re.compile(r"-?(0|[1-9]\d*)([.,]\d*)(e[+-]?\d\d?)?|-?[1-9]e\+\d\d", re.IGNORECASE)


def _encode(column: Any) -> tuple[list[str], Ints]:
    if pa.types.is_nested(column.type):
        raise TrajcohError(f"Values of type {column.type} cannot name tracks. Choose another column with --id.")
    encoded = column.dictionary_encode(null_encoding="encode").combine_chunks()
    names = [
        ""
        if value is None or value != value
        else f"{value:.0f}"
        if isinstance(value, float) and value.is_integer()
        else str(value)
        for value in encoded.dictionary.to_pylist()
    ]
    return [unicodedata.normalize("NFC", name).strip(" \t\r\n\0\xa0") for name in names], encoded.indices.to_numpy()


def choose_ids(
    batch: Batch, plan: Plan, time: Floats, values: list[Floats], space: Space, given: bool
) -> tuple[int | None, list[str], Ints]:
    """The id column (None if each file is one track), the ids as text, and which of them each fix has."""
    usable = []
    for column in plan.ids:
        names, which = _encode(batch.columns[column])
        if given or batch.headers[column].certain or (any(names) and not _counts_rows(batch, names, which, time)):
            usable.append((column, names, which))
            if len(names) > 1 or batch.headers[column].certain:
                return usable[-1]
    files = np.repeat(np.arange(len(batch.sheets)), np.diff(batch.starts))
    for column in plan.guesses:
        names, which = _encode(batch.columns[column])
        if 1 < len(names) <= len(batch) / 2:
            if _speed(which, time, values, space) < 0.5 * _speed(files, time, values, space):
                return column, names, which
            if not usable and len(names) > len(batch.sheets):
                name = batch.headers[column].name
                batch.warnings.append(
                    f"No id column is recognised, so each file is one track. If {name!r} names tracks, give --id."
                )
    return usable[0] if usable else (None, [sheet.name for sheet in batch.sheets], files)


def skipped_ids(batch: Batch, column: int | None) -> list[str]:
    """The ids in the rows that were not read, so that their tracks get a label too."""
    names: list[str] = []
    for sheet in batch.sheets:
        if sheet.everywhere and column is not None:
            try:
                names += _encode(sheet.everywhere(column))[0]
            except (OSError, pa.ArrowException):
                batch.warnings.append(f"{sheet.name} is damaged outside the window. Tracks only there get no label.")
    return names


def _counts_rows(batch: Batch, names: list[str], which: Ints, time: Floats) -> bool:
    """Whether ids never repeat within a file, though the file has several times."""
    largest = int(np.argmax(np.diff(batch.starts)))
    rows = slice(batch.starts[largest], batch.starts[largest + 1])
    own = which[rows]
    if not 3 < len(own) <= len(names) or len(np.unique(own)) < len(own) or len(np.unique(time[rows])) < 2:
        return False
    # Files of one fix for each track are also like that, but their ids are not 1, 2, 3, … in order of time.
    counted = all(names[index].isdecimal() for index in own[:100]) and (np.diff(time[rows]) > 0).all()
    return len(names) == len(which) or bool(counted)


def _speed(track: Ints, time: Floats, values: list[Floats], space: Space) -> float:
    """How fast the fixes would move as these tracks. Several tracks taken for one zigzag wildly."""
    rows = np.flatnonzero(np.isfinite(time + sum(values)))[:200_000]
    rows = rows[np.lexsort((time[rows], track[rows]))]
    points = space.embed(np.column_stack([axis[rows] for axis in values[: space.dims]]))
    steps = space.distance(points[:-1], points[1:])
    moved = (np.diff(track[rows]) == 0) & (steps > 0)
    with np.errstate(divide="ignore"):
        speeds = steps[moved] / np.diff(time[rows])[moved]
    return float(np.percentile(speeds, 75, method="lower")) if len(speeds) else np.inf


def file_ids(paths: list[str]) -> list[str]:
    """The shortest distinct names for files that are one track each."""
    stems = [re.sub(r"(\.[A-Za-z]\w{0,6}){1,2}$", "", PurePath(path).name) for path in paths]
    return stems if len(set(stems)) == len(set(paths)) else paths


def number_ids(names: list[str]) -> tuple[pd.Index, Ints]:
    """The sorted ids, and the place of each name among them or -1. They are integers if that keeps their spelling."""
    spelled: list[Any] = [_whole_number(name) for name in names]
    missing = [name.lower() in MISSING for name in names]
    if all(number is not None or absent for number, absent in zip(spelled, missing, strict=True)):
        which, ids = pd.factorize(pd.array(spelled, "Int64"), sort=True)
        return pd.Index(ids.to_numpy(np.int64), name="id"), which
    which, ids = pd.factorize(pd.Series([name or None for name in names], dtype=object), sort=True)
    return pd.Index(list(ids), name="id"), which


def _whole_number(name: str) -> int | None:
    if _WHOLE.fullmatch(name) and name.isascii():
        return int(name)
    if not _DECIMAL.fullmatch(name):
        return None
    number = Decimal(name.replace(",", "."))
    if "e+" in name.lower() and number.adjusted() >= 11 > len(number.as_tuple().digits):
        raise TrajcohError(
            f"The id {name!r} has lost digits, as when a spreadsheet saves a long number, so tracks may have merged. "
            "Export the file again with the ids as text, or give --id none if each file is one track."
        )
    # 1.10 and 1.1 are different ids, but 1.0 is how a table of floats writes 1.
    return int(number) if number == int(number) and abs(number) < 1e18 else None
