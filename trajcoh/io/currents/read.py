"""Tell currents from tracks, and send them to the reader of their format.

A new format needs only this file. Write a function that recognises a `File` and one that reads a list of them, and
give them a line in `FORMATS`. The shortest reader puts its arrays in xarray Datasets and hands those to
`read_gridded`, which sees to axes, units, times, land and the joining of files.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.record import Record
from trajcoh.io.cf.datasets import CFDataset, is_cf_file, is_dataset, open_cf_file
from trajcoh.io.currents.grid import is_gridded
from trajcoh.io.currents.gridded import read_gridded
from trajcoh.io.currents.piv import is_frame, read_piv
from trajcoh.io.files import File, as_list, explained, files_named_by, find_files, is_path
from trajcoh.io.options import CurrentsOptions, interval_in_seconds

# A folder may begin with notes or a mask, so more than its first file is looked at.
_FILES_TO_TRY = 3


@dataclass(frozen=True)
class CurrentsFormat:
    """A kind of file.

    Attributes
    ----------
    recognises : whether a file is of this kind
    read : gives the record that files of this kind hold together. They come in the order of their names.
    holds_currents : for a kind that may hold tracks instead, whether a file holds currents
    """

    recognises: Callable[[File], bool]
    read: Callable[[list[File], CurrentsOptions], Record]
    holds_currents: Callable[[File], bool] = lambda file: True


def _read_cf(files: list[File], options: CurrentsOptions) -> Record:
    return read_gridded([open_cf_file(file) for file in files], options)


def _cf_holds_currents(file: File) -> bool:
    return is_gridded(open_cf_file(file))


PIV = CurrentsFormat(is_frame, read_piv)
# The first format that recognises any of the files reads them.
FORMATS = [
    CurrentsFormat(is_cf_file, _read_cf, _cf_holds_currents),
    PIV,
]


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
    options = CurrentsOptions(u, v, sea_level, x, y, time, level, speed_unit, interval_in_seconds(interval))
    inputs = as_list(data)
    if inputs and all(map(is_dataset, inputs)):
        return read_gridded([CFDataset.in_memory("the Dataset", each) for each in inputs], options)
    if not inputs or not all(map(is_path, inputs)):
        raise TrajcohError(f"Currents cannot be read from this {type(data).__name__}. Give paths or an xarray Dataset.")

    found = sorted(find_files(inputs), key=lambda each: _natural_order(each[0]))
    with explained(str(inputs[0])):
        return _read_files([(File.on_disk(path), in_folder) for path, in_folder in found], options)


def _read_files(found: list[tuple[File, bool]], options: CurrentsOptions) -> Record:
    """Other files in a folder are passed over, but not those that were named."""
    recognised = (each for each in FORMATS if any(each.recognises(file) for file, _ in found))
    chosen = next(recognised, PIV)  # Frames without the usual header are not recognised, and may yet be read.
    files = [file for file, in_folder in found if not in_folder or chosen.recognises(file)]
    files = files or [file for file, _ in found]
    return replace(chosen.read(files, options), files=tuple(file.name for file in files))


def holds_currents(data: Any) -> bool:
    """Whether the input is gridded velocities, sea level or PIV frames, even on a grid that will be refused."""
    try:
        first = as_list(data)[0]
        if is_dataset(first):
            return is_gridded(CFDataset.in_memory("the Dataset", first))
        if not is_path(first):
            return False
        return any(_file_holds_currents(path) for path, _ in islice(files_named_by(first), _FILES_TO_TRY))
    except Exception:  # The reader of tracks will say what is wrong with the input.
        return False


def _file_holds_currents(path: Path) -> bool:
    # A pipe can be read only once.
    if not (path.is_file() or path.is_dir()):
        return False
    file = File.on_disk(path)
    return next((each.holds_currents(file) for each in FORMATS if each.recognises(file)), False)


def _natural_order(path: Path) -> str:
    """Frame 10 follows frame 9."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path))
