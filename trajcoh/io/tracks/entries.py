"""The tables in files, folders, globs, archives and memory, and the format that opens each.

A new format is a function that recognises a `File`, one that opens it as an `InputSheet`, and a line in `FORMATS`.
Folders, globs, gzip and zip then work for it too.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.errors import TrajcohError
from trajcoh.io.archives import unpack
from trajcoh.io.cf.datasets import CFDataset, is_cf_file, is_dataset
from trajcoh.io.files import AnyPath, File, as_list, explained, find_files, is_path
from trajcoh.io.foreign import is_foreign, refuse_foreign
from trajcoh.io.options import ReadingOptions
from trajcoh.io.sheet import InputSheet
from trajcoh.io.text.table import open_text
from trajcoh.io.tracks.formats import arrays, excel, gis, memory, models, netcdf, parquet


@dataclass(frozen=True)
class FileSeries:
    """Files with the same `name` make one table, which `open` gives."""

    name: Callable[[File], str]
    open: Callable[[list[File]], InputSheet]


@dataclass(frozen=True)
class TracksFormat:
    """A kind of file.

    Attributes
    ----------
    recognises : whether a file is of this kind
    open : gives the file's table
    split : for a file of several tables, gives each as a file for `open`
    series : for a table that is spread over several files, how they are put together
    reads_paths : whether it reads what it needs from disk. Otherwise it is only given files in memory.
    """

    recognises: Callable[[File], bool]
    open: Callable[[File], InputSheet]
    split: Callable[[File], list[File]] | None = None
    series: FileSeries | None = None
    reads_paths: bool = False


FORMATS = [
    TracksFormat(parquet.is_parquet, parquet.open_parquet, reads_paths=True),
    TracksFormat(is_cf_file, netcdf.open_file, reads_paths=True),
    TracksFormat(is_foreign, refuse_foreign, reads_paths=True),
    TracksFormat(arrays.is_matlab, arrays.open_matlab),
    TracksFormat(arrays.is_npz, arrays.open_npz),
    TracksFormat(excel.is_workbook, excel.open_worksheet, split=excel.worksheets_as_text),
    TracksFormat(excel.is_old_workbook, excel.refuse_old_workbook),
    TracksFormat(gis.has_layers, gis.open_layer, split=gis.layers, reads_paths=True),
    TracksFormat(gis.is_zipped_shapefile, gis.open_layer, split=gis.layers),
    TracksFormat(gis.is_geojson, gis.open_geojson),
    TracksFormat(gis.is_xml, gis.open_gpx),
    TracksFormat(models.is_lagranto, models.open_lagranto),
    TracksFormat(models.is_hysplit, models.open_hysplit),
    TracksFormat(models.is_lammps, models.refuse_lammps),
    TracksFormat(models.is_tecplot_zones, models.refuse_tecplot),
    TracksFormat(models.is_mptrac_without_ids, models.refuse_mptrac),
    TracksFormat(
        models.is_ptv_frame, models.open_ptv_frame, series=FileSeries(models.ptv_series_name, models.open_ptv_frames)
    ),
]
# Text has no signature. It is whatever is neither in the list nor an archive.
TEXT = TracksFormat(lambda file: True, open_text)


def _recognise(file: File) -> TracksFormat | None:
    """The first of `FORMATS` that knows the file, and can read it where it is."""
    on_disk = isinstance(file.content, Path)
    for candidate in FORMATS:
        can_read = candidate.reads_paths or not on_disk
        if can_read and candidate.recognises(file):
            return candidate
    return None


@dataclass(frozen=True)
class Entry:
    """A sheet that is yet to be opened.

    It is `optional` if it was found in a folder, archive or workbook, and so may prove to hold no tracks.
    """

    name: str
    open: Callable[[], InputSheet]
    optional: bool = False


def entries_in_files(inputs: Sequence[AnyPath], options: ReadingOptions, text: TracksFormat = TEXT) -> Iterator[Entry]:
    """`text` opens the files of no other format."""
    parts: dict[tuple[FileSeries, str], list[File]] = {}
    for path, in_folder in find_files(inputs):
        with explained(str(path)):
            for file, in_archive in _files_at(path, options):
                kind = _recognise(file) or text
                if kind.series is not None:
                    parts.setdefault((kind.series, kind.series.name(file)), []).append(file)
                    continue
                tables = [file] if kind.split is None else kind.split(file)
                for table in tables:
                    yield Entry(file.name, partial(kind.open, table), in_folder or in_archive or len(tables) > 1)
    for (series, name), files in parts.items():
        yield Entry(name, partial(series.open, files))


def _files_at(path: Path, options: ReadingOptions) -> Iterable[tuple[File, bool]]:
    # A pipe can be read only once, so it goes straight to memory.
    if path.is_file() or path.is_dir():
        file = File.on_disk(path, options)
        if _recognise(file):
            return [(file, False)]
    return unpack(path, options, is_format=lambda file: _recognise(file) is not None)


def list_entries(data: Any, options: ReadingOptions) -> Iterator[Entry]:
    """The tables in the data, yet to be opened: first those in files, then those in memory."""
    inputs = as_list(data)
    if not inputs:
        raise TrajcohError("The list of inputs is empty. Give at least one file.")

    paths = [each for each in inputs if is_path(each)]
    if paths:
        yield from entries_in_files(paths, options)

    in_memory = [each for each in inputs if not is_path(each)]
    for number, each in enumerate(in_memory, start=1):
        suffix = f" {number}" if len(inputs) > 1 else ""
        yield _entry_in_memory(each, suffix, options)


def _entry_in_memory(data: Any, suffix: str, options: ReadingOptions) -> Entry:
    if isinstance(data, pd.DataFrame):
        return Entry("The DataFrame", partial(memory.open_frame, data, f"the DataFrame{suffix}"))
    if isinstance(data, np.ndarray):
        return Entry("The array", partial(memory.open_array, data, options.id, options.time))
    if is_dataset(data):
        dataset = CFDataset.in_memory(f"the Dataset{suffix}", data)
        return Entry("The Dataset", partial(netcdf.open_dataset, dataset, options))
    if hasattr(data, "__dask_graph__"):
        return _entry_in_memory(data.compute(), suffix, options)
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):  # A lazy frame, as in polars.
        return _entry_in_memory(data.collect(), suffix, options)
    if hasattr(data, "__arrow_c_stream__"):
        return Entry("The table", partial(memory.open_arrow, data, f"the table{suffix}"))
    raise TrajcohError(
        f"Tracks cannot be read from a {type(data).__name__}. Give paths, a pandas or Arrow table, an xarray Dataset, "
        "or an array shaped (track, time, dimension)."
    )
