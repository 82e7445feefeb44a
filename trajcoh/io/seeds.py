"""The starting points that a user gives for particles."""

from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.base.paths import user_path
from trajcoh.base.wording import option
from trajcoh.currents.places import as_places, is_on_earth, to_grid
from trajcoh.currents.record import Record
from trajcoh.currents.seeding import MOST_PARTICLES
from trajcoh.io.files import explained
from trajcoh.io.gather import is_path

# The names that a table of seeds may have for its columns, the preferred first.
NAMES_ON_EARTH = [("lon", "lat"), ("longitude", "latitude"), ("x", "y")]
PLAIN_NAMES = [("x", "y")]


def read_seeds(record: Record, seeds: Any) -> Floats:
    """The user's starting points (n, 2), on the grid's axes. `seeds` is a file, a table, an array or points."""
    if is_path(seeds):
        path = user_path(seeds)
        with explained(f"The seeds {seeds}"):
            is_parquet = path.suffix.lower() == ".parquet"
            seeds = pd.read_parquet(path) if is_parquet else pd.read_csv(path, sep=None, engine="python")
    if isinstance(seeds, pd.DataFrame):
        seeds = _position_columns(record, seeds)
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


def _position_columns(record: Record, table: pd.DataFrame) -> pd.DataFrame:
    """The columns of coordinates. A GeoDataFrame that has none is left whole, for its geometry."""
    renamed = table.rename(columns=lambda name: str(name).strip().lower())
    choices = NAMES_ON_EARTH if is_on_earth(record) else PLAIN_NAMES
    for names in choices:
        if set(names) <= set(renamed.columns):
            return renamed[list(names)]
    if hasattr(table, "to_crs"):
        return table
    raise TrajcohError(f"The table of seeds needs the columns {' and '.join(choices[0])}.")
