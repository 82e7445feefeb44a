"""Tell currents from tracks, and send them to their reader."""

import os
import re
from itertools import islice
from pathlib import Path
from typing import Any

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.record import Record
from trajcoh.io.currents.choices import Choices, interval_in_seconds
from trajcoh.io.currents.gridded import read_gridded
from trajcoh.io.currents.piv import is_frame, read_piv
from trajcoh.io.currents.sources import is_dataset, is_gridded_format, open_source
from trajcoh.io.currents.variables import find_quantities, is_on_grid
from trajcoh.io.files import _files_named_by, _find_files, explained

# A folder may begin with notes or a mask, so more than its first file is looked at.
_FILES_TO_TRY = 3


def read_record(
    data: Any,
    *,
    u: str | None = None,
    v: str | None = None,
    sea_level: str | None = None,
    x: str | None = None,
    y: str | None = None,
    time: str | None = None,
    level: float | None = None,
    speed_unit: str | None = None,
    interval: Any = None,
) -> Record:
    """The currents in files, folders, globs, Zarr stores or Datasets. `CURRENTS_OPTIONS` describes the options."""
    if sea_level is not None and (u or v):
        raise TrajcohError(f"Give either {option('sea_level')}, or {option('u')} and {option('v')}.")
    choices = Choices(u, v, sea_level, x, y, time, level, speed_unit, interval_in_seconds(interval))
    inputs = _as_list(data)
    if inputs and all(map(is_dataset, inputs)):
        return read_gridded([open_source(each) for each in inputs], choices, files=())
    if not inputs or not all(isinstance(each, str | os.PathLike) for each in inputs):
        raise TrajcohError(f"Currents cannot be read from this {type(data).__name__}. Give paths or an xarray Dataset.")

    found = sorted(_find_files(inputs), key=lambda each: _natural_order(each[0]))
    paths = [path for path, _ in found]
    with explained(str(inputs[0])):
        # Other files in a folder are passed over, but not those that were named.
        if any(map(is_gridded_format, paths)):
            paths = [path for path, in_folder in found if not in_folder or is_gridded_format(path)]
            return read_gridded([open_source(path) for path in paths], choices, tuple(map(str, paths)))
        frames = [path for path, in_folder in found if not in_folder or is_frame(path)]
        return read_piv(frames or paths, choices)


def holds_currents(data: Any) -> bool:
    """Whether the input is gridded velocities, sea level or PIV frames, even on a grid that will be refused."""
    try:
        first = _as_list(data)[0]
        if is_dataset(first):
            return _is_gridded(first)
        if not isinstance(first, str | os.PathLike):
            return False
        return any(_file_holds_currents(path) for path, _ in islice(_files_named_by(first), _FILES_TO_TRY))
    except Exception:  # The reader of tracks will say what is wrong with the input.
        return False


def _as_list(data: Any) -> list[Any]:
    return list(data) if isinstance(data, list | tuple) else [data]


def _file_holds_currents(path: Path) -> bool:
    # A pipe can be read only once.
    if not (path.is_file() or path.is_dir()):
        return False
    if is_gridded_format(path):
        return _is_gridded(path)
    return is_frame(path)


def _is_gridded(given: Any) -> bool:
    source = open_source(given)
    return any(is_on_grid(source, key) for key in find_quantities(source, Choices()).values())


def _natural_order(path: Path) -> str:
    """Frame 10 follows frame 9."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path))
