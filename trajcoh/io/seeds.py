"""The starting points that a user gives for particles."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.base.paths import user_path
from trajcoh.base.progress import log
from trajcoh.base.wording import option
from trajcoh.currents.record import Record, as_places, is_on_earth, to_grid
from trajcoh.currents.seeding import MOST_PARTICLES
from trajcoh.io.archives import unpack
from trajcoh.io.files import explained, is_path
from trajcoh.io.options import ReadingOptions
from trajcoh.io.text.layout import Allowances
from trajcoh.io.text.numbers import read_every_row
from trajcoh.io.text.table import open_text

# The names that a table of seeds may have for its columns, the preferred first.
NAMES_ON_EARTH = [("lon", "lat"), ("longitude", "latitude"), ("x", "y")]
PLAIN_NAMES = [("x", "y")]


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
    if places.shape[1:] != (2,) or not len(places) or not np.isfinite(places).all():
        raise TrajcohError(f"{option('seeds')} must hold two numbers for each particle, with none missing.")
    check_count("particles", len(places), 1, MOST_PARTICLES)
    return to_grid(record, places)


def _read_file(record: Record, path: Path) -> pd.DataFrame | Floats:
    if path.suffix.lower() == ".parquet":
        return pd.read_parquet(path)
    files = [file for file, _ in unpack(path, ReadingOptions(), is_format=lambda file: False)]
    if len(files) != 1:
        raise TrajcohError(f"{path} is not one table of text. Save the seeds as one CSV file.")
    sheet = open_text(files[0], Allowances(short_rows=True))
    if is_on_earth(record):
        sheet.decimal = "comma"  # No angle has thousands, so 28,531 is not in doubt.
    sheet.warnings.clear()  # A guessed encoding does numbers no harm.
    places = read_every_row(sheet, _position_columns(record, [header.name for header in sheet.headers]))
    for warning in sheet.warnings:
        log.warning(warning)
    return places


def _positions_in(record: Record, table: pd.DataFrame) -> pd.DataFrame:
    """The columns of coordinates. A GeoDataFrame that has none is left whole, for its geometry."""
    try:
        return table.iloc[:, _position_columns(record, list(table.columns))]
    except TrajcohError:
        if hasattr(table, "to_crs"):
            return table
        raise


def _position_columns(record: Record, labels: list[Any]) -> list[int]:
    names = [str(label).strip().lower() for label in labels]
    choices = NAMES_ON_EARTH if is_on_earth(record) else PLAIN_NAMES
    for pair in choices:
        if set(pair) <= set(names):
            return [names.index(name) for name in pair]
    raise TrajcohError(f"The table of seeds needs the columns {' and '.join(choices[0])}.")
