"""The starting points that a user gives for particles."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.base.paths import user_path
from trajcoh.base.progress import log
from trajcoh.base.wording import option
from trajcoh.currents.record import Record, as_places, is_on_earth, to_grid, transformer
from trajcoh.currents.seeding import MOST_PARTICLES
from trajcoh.geometry.polygons import LON_LAT
from trajcoh.io.files import explained, is_path
from trajcoh.io.names import RANKS, split_name
from trajcoh.io.options import ReadingOptions, parse_crs
from trajcoh.io.sheet import Batch, Header, InputSheet
from trajcoh.io.text.layout import Allowances
from trajcoh.io.text.numbers import read_numbers
from trajcoh.io.text.table import open_text
from trajcoh.io.tracks.entries import TracksFormat, entries_in_files
from trajcoh.io.tracks.parsing.angles import EAST_WEST, NORTH_SOUTH, parse_angle
from trajcoh.io.units import metres_in

_TEXT = TracksFormat(lambda file: True, partial(open_text, allowed=Allowances(short_rows=True)))
_WEST_OR_SOUTH = ("w", "west", "degw", "s", "south", "degs")


def read_seeds(record: Record, seeds: Any) -> Floats:
    """The user's starting points (n, 2), on the grid's axes. `seeds` is a file, a table, an array or points."""
    if is_path(seeds):
        with explained(f"The seeds {seeds}"):
            seeds = _read_file(record, user_path(seeds))
    if isinstance(seeds, pd.DataFrame):
        seeds = _positions_in(record, seeds)
    try:
        places = as_places(record, seeds)
    except TrajcohError:
        raise  # It is a ValueError, but it explains itself.
    except (TypeError, ValueError):
        places = np.empty((0, 0))
    if places.shape[1:] != (2,) or not len(places):
        raise TrajcohError(f"{option('seeds')} must hold two numbers for each particle.")
    check_count("particles", len(places), 1, MOST_PARTICLES)
    _check_places(record, places)
    return to_grid(record, places)


def _check_places(record: Record, places: Floats) -> None:
    for row in np.flatnonzero(~np.isfinite(places).all(axis=1)):
        raise TrajcohError(f"Seed {row + 1:,} lacks a coordinate. Give two numbers in every row, with none missing.")
    if is_on_earth(record):
        for row in np.flatnonzero((np.abs(places) > (720, 90)).any(axis=1)):
            raise TrajcohError(
                f"Seed {row + 1:,} is at longitude {places[row, 0]:g} and latitude {places[row, 1]:g}, which is no "
                "place. Give degrees, and check that the two are not swapped."
            )


def _read_file(record: Record, path: Path) -> Floats:
    entries = list(entries_in_files([path], ReadingOptions(), _TEXT))
    if len(entries) != 1:
        raise TrajcohError(f"{path} is not one table. Save the seeds as one CSV file.")
    sheet = entries[0].open()
    sheet.warnings.clear()  # A guessed encoding does numbers no harm.
    columns = _position_columns(record, sheet.headers)
    places = _read_places(record, sheet, columns)
    for warning in sheet.warnings:
        log.warning(warning)

    crs = parse_crs(sheet.crs)
    if is_on_earth(record) and sheet.headers[columns[0]].certain and not isinstance(crs, str | None):
        return np.column_stack(transformer(crs.to_wkt(), LON_LAT).transform(*places.T))
    return np.asarray(places * [_factor(record, sheet.headers[column]) for column in columns])


def _read_places(record: Record, sheet: InputSheet, columns: list[int]) -> Floats:
    """A damaged row is refused. One with neither coordinate is blank, as those below a spreadsheet's table are."""
    sheet.needs_every_row = True
    fallbacks: list[Any] = [None, None]
    if is_on_earth(record):
        sheet.decimal = "comma"  # No angle has thousands, so 28,531 is not in doubt.
        fallbacks = [partial(parse_angle, hemispheres) for hemispheres in (EAST_WEST, NORTH_SOUTH)]
    loaded = sheet.load(columns)
    batch = Batch([sheet], [0, len(loaded[0])], dict(zip(columns, loaded, strict=True)))
    places = np.column_stack([read_numbers(batch, columns[axis], None, fallbacks[axis]) for axis in (0, 1)])
    is_blank = np.isnan(places).all(axis=1)
    gaps = np.flatnonzero(is_blank[:-1] & ~is_blank[1:])
    if len(gaps):
        sheet.warnings.append(f"Data row {gaps[0] + 1:,} of {sheet.name} has no position. Such rows are no seeds.")
    return np.asarray(places[~is_blank])


def _factor(record: Record, header: Header) -> float:
    """What a column's unit asks for: "lon (°W)" is turned round, and lengths are put in the unit of the axes."""
    unit = (split_name(header.name).unit or header.unit).lower().strip("()[] ")
    if is_on_earth(record):
        return -1.0 if unit.replace("°", " ").replace("_", " ").rpartition(" ")[2] in _WEST_OR_SOUTH else 1.0
    metres, wanted = metres_in(unit), metres_in(record.length_unit or "")
    return metres / wanted if metres and wanted else 1.0


def _positions_in(record: Record, table: pd.DataFrame) -> pd.DataFrame:
    """The columns of coordinates. A GeoDataFrame that has none is left whole, for its geometry."""
    headers = [Header(str(label)) for label in table.columns]
    try:
        columns = _position_columns(record, headers)
    except TrajcohError:
        if hasattr(table, "to_crs"):
            return table
        raise
    places = table.iloc[:, columns].apply(pd.to_numeric, errors="coerce")
    return places * [_factor(record, headers[column]) for column in columns]


def _position_columns(record: Record, headers: list[Header]) -> list[int]:
    """They have the names that the positions of tracks may have, or are a geometry's."""
    keys = [split_name(header.name).key for header in headers]
    pairs = [("lon", "lat"), ("x", "y")] if is_on_earth(record) else [("x", "y")]
    for pair in pairs:
        ranked = [
            sorted((RANKS[kind][key], column) for column, key in enumerate(keys) if key in RANKS[kind]) for kind in pair
        ]
        if all(ranked):
            return [candidates[0][1] for candidates in ranked]
    geometry = [column for column, header in enumerate(headers) if header.certain and header.role in ("x", "y")]
    if len(geometry) == 2:
        return geometry
    raise TrajcohError(
        f"The table of seeds needs the columns {' and '.join(pairs[0])}. "
        f"It has: {', '.join(header.name for header in headers[:30])}."
    )
