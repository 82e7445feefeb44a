"""Tell currents from tracks, and send them to the reader of their format.

A new format needs only this file. Write a function that recognises a `File` and one that reads a list of them, and
give them a line in `FORMATS`. The shortest reader puts its arrays in xarray Datasets and hands those to
`read_gridded`, which sees to axes, units, times, land and the joining of files.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path, PurePath
from typing import Any

from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import keeping_warning_filters
from trajcoh.base.wording import counted, option
from trajcoh.currents.record import Record
from trajcoh.io.archives import MOST_BYTES, is_packed, openings, unpack
from trajcoh.io.cf.datasets import CFDataset, is_cf_file, is_dataset, open_cf_file
from trajcoh.io.currents.gridded import read_gridded
from trajcoh.io.currents.layout import is_gridded
from trajcoh.io.currents.periods import with_period
from trajcoh.io.currents.piv import read_piv
from trajcoh.io.currents.piv_frame import HEAD_BYTES, is_frame
from trajcoh.io.files import File, as_list, explained, files_named_by, find_files, is_path
from trajcoh.io.foreign import is_foreign, refuse_foreign
from trajcoh.io.options import CurrentsOptions, ReadingOptions, interval_in_seconds
from trajcoh.tracks.table import Period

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
    return is_gridded(open_cf_file(file), file.options.time)


PIV = CurrentsFormat(is_frame, read_piv)
# The first format that recognises any of the files reads them.
FORMATS = [
    CurrentsFormat(is_cf_file, _read_cf, _cf_holds_currents),
    PIV,
]


@keeping_warning_filters()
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
    flip_v: bool = False,
    crs: Any = None,
    period: Period | None = None,
) -> Record:
    """The currents in files, folders, globs, Zarr stores or Datasets. `CURRENTS_OPTIONS` describes the options."""
    if sea_level is not None and (u or v):
        raise TrajcohError(f"Give either {option('sea_level')}, or {option('u')} and {option('v')}.")
    if u is not None and u == v:
        raise TrajcohError(f"{option('u')} and {option('v')} are both {u!r}. Name the two components.")
    options = CurrentsOptions(
        u, v, sea_level, x, y, time, level, speed_unit, interval_in_seconds(interval), flip_v, crs
    )
    inputs = as_list(data)
    if inputs and all(map(is_dataset, inputs)):
        record = read_gridded([CFDataset.in_memory("the Dataset", each) for each in inputs], options)
    elif inputs and all(map(is_path, inputs)):
        with explained(str(inputs[0])):
            record = _read_files(sorted(_unpacked(inputs), key=lambda each: _natural_order(each.file.name)), options)
    else:
        raise TrajcohError(f"Currents cannot be read from this {type(data).__name__}. Give paths or an xarray Dataset.")
    if flip_v and record.sea_level:
        raise TrajcohError(f"A sea level has no v to reverse. Leave out {option('flip_v', True)}.")
    return with_period(record, period)


@dataclass(frozen=True)
class _Found:
    """A file, and the `path` that holds it. It is `optional` if it was only found in a folder or an archive."""

    file: File
    path: Path
    optional: bool


def _unpacked(inputs: list[Any]) -> Iterator[_Found]:
    held = 0
    for path, in_folder in find_files(inputs):
        file = File.on_disk(path)
        if not is_packed(file) or _format_of(file):
            yield _Found(file, path, in_folder)
            continue
        with explained(str(path)):
            for inner, in_archive in unpack(path, ReadingOptions(), is_format=lambda file: False):
                held += len(inner.read_bytes())
                if held > MOST_BYTES:
                    raise TrajcohError(f"The compressed files hold over {MOST_BYTES >> 30} GiB. Unpack them first.")
                yield _Found(inner, path, in_folder or in_archive)


def _format_of(file: File) -> CurrentsFormat | None:
    return next((each for each in FORMATS if each.recognises(file)), None)


def _read_files(found: list[_Found], options: CurrentsOptions) -> Record:
    """Other files in a folder are passed over, but not those that were named."""
    if not found:
        raise TrajcohError("The archive is empty. Give files of velocities or sea level.")
    recognised = (kind for kind in FORMATS if any(kind.recognises(each.file) for each in found))
    chosen = next(recognised, PIV)  # Frames without the usual header are not recognised, and may yet be read.
    taken = [each for each in found if not each.optional or chosen.recognises(each.file)] or found
    for each in taken:
        if is_foreign(each.file):
            refuse_foreign(each.file)
        if chosen is not PIV and not chosen.recognises(each.file):
            raise TrajcohError(f"{each.file.name} is not in the format of the other files. Leave it out.")

    record = chosen.read([each.file for each in taken], options)
    paths = tuple(dict.fromkeys(str(each.path) for each in taken))
    return replace(record, files=paths, warnings=(*record.warnings, *_passed_over(found, taken)))


def _passed_over(found: list[_Found], taken: list[_Found]) -> list[str]:
    """A warning of the files that were not read, and may be more than notes."""
    names = {each.file.name for each in taken}
    suffixes = {PurePath(name).suffix for name in names}
    others = [each.file for each in found if each.file.name not in names]
    alike = [file.name for file in others if PurePath(file.name).suffix in suffixes or is_foreign(file)]
    if not alike:
        return []
    return [f"Passed over {counted(len(alike), 'file')} that cannot be read as the others are, such as {alike[0]}."]


@keeping_warning_filters()
def holds_currents(data: Any, time: Any = None) -> bool:
    """Whether the input is gridded velocities, sea level or PIV frames, even on a grid that will be refused.

    `time` is the variable that the user has named for the times.
    """
    try:
        first = as_list(data)[0]
        if is_dataset(first):
            return is_gridded(CFDataset.in_memory("the Dataset", first), time)
        if not is_path(first):
            return False
        paths = [path for path, _ in islice(files_named_by(first), _FILES_TO_TRY)]
        return any(_path_holds_currents(path, ReadingOptions(time=time)) for path in paths if _can_be_read_again(path))
    except Exception:  # The reader of tracks will say what is wrong with the input.
        return False


def _can_be_read_again(path: Path) -> bool:
    """A pipe can be read only once."""
    return path.is_file() or path.is_dir()


def _path_holds_currents(path: Path, options: ReadingOptions) -> bool:
    files = [File.on_disk(path, options)]
    if is_packed(files[0]) and not _format_of(files[0]):
        files = list(islice(openings(files[0], HEAD_BYTES), _FILES_TO_TRY))
        if any(map(is_cf_file, files)):  # Its variables may be described anywhere in it.
            files = [file for file, _ in islice(unpack(path, options, is_format=lambda file: False), _FILES_TO_TRY)]
    return any(kind.holds_currents(file) for file in files if (kind := _format_of(file)))


def _natural_order(name: str) -> str:
    """Frame 10 follows frame 9."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)
