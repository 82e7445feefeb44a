"""Read tracks from CSV, Parquet or a DataFrame."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.space import Flat, Sphere
from trajcoh.tracks.cleaning import clean
from trajcoh.tracks.table import Period, Source, Tracks, periodic_space
from trajcoh.tracks.times import to_seconds

NAMES = {"id": ["id"], "time": ["time", "t"], "x": ["lon", "longitude", "x"], "y": ["lat", "latitude", "y"], "z": ["z"]}


def read_tracks(
    data: Any, *, id: str | None = None, time: str | None = None, x: str | None = None, y: str | None = None,
    z: str | None = None, period: Period | None = None,
) -> Tracks:  # fmt: skip
    """Read and clean tracks."""
    if isinstance(data, Tracks):
        return replace(data, space=periodic_space(data.space, period))
    frame = data if isinstance(data, pd.DataFrame) else _read_file(Path(data))
    columns = {}
    for role, given in {"id": id, "time": time, "x": x, "y": y, "z": z}.items():
        found = [name for name in frame if name == given or (not given and str(name).lower() in NAMES[role])]
        if not found and role in "yz" and not given:
            continue
        if not found:
            raise TrajcohError(f"There is no {role} column among {list(frame)}. Name it with --{role}.")
        columns[role] = found[0]
    track, ids = pd.factorize(frame[columns["id"]], sort=True)
    dated = not pd.api.types.is_numeric_dtype(frame[columns["time"]])
    times = frame[columns["time"]]
    seconds = to_seconds(pd.to_datetime(times, utc=True, format="ISO8601")) if dated else times.to_numpy(float)
    space = periodic_space(Sphere() if columns["x"].lower().startswith("lon") else Flat(len(columns) - 2), period)
    coordinates = np.array(frame[list(columns.values())[2:]], float)
    source = Source(columns=columns)
    return clean(pd.Index(ids, name="id"), track, seconds, coordinates, space, dated, source)


def _read_file(path: Path) -> pd.DataFrame:
    try:
        return pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
    except (OSError, ValueError) as error:
        raise TrajcohError(f"{path} cannot be read ({error}). Give a CSV or Parquet file of fixes.") from None
