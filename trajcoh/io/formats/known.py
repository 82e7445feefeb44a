"""The formats of files: how each is recognised, and how it is opened.

To add one, write a module with a function that recognises a `File` and a function that opens it as a `Sheet`, and
give them a line in `FORMATS`. Folders, globs, gzip and zip then work for it too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from trajcoh.io.formats import excel, gis, gpx, matlab, models, netcdf, openptv, parquet, text
from trajcoh.io.formats.file import File
from trajcoh.io.sheet import Sheet


@dataclass(frozen=True)
class Series:
    """Files with the same `name` make one table, which `open` gives."""

    name: Callable[[File], str]
    open: Callable[[list[File]], Sheet]


@dataclass(frozen=True)
class Format:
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
    open: Callable[[File], Sheet]
    split: Callable[[File], list[File]] | None = None
    series: Series | None = None
    reads_paths: bool = False


FORMATS = [
    Format(parquet.is_parquet, parquet.open_parquet, reads_paths=True),
    Format(netcdf.is_netcdf, netcdf.open_netcdf, reads_paths=True),
    Format(netcdf.is_zarr, netcdf.open_zarr, reads_paths=True),
    Format(matlab.is_matlab, matlab.open_matlab),
    Format(excel.is_workbook, excel.open_worksheet, split=excel.worksheets_as_text),
    Format(excel.is_old_workbook, excel.refuse_old_workbook),
    Format(gis.has_layers, gis.open_layer, split=gis.layers, reads_paths=True),
    Format(gis.is_zipped_shapefile, gis.open_layer, split=gis.layers),
    Format(gis.is_geojson, gis.open_geojson),
    Format(gpx.is_xml, gpx.open_gpx),
    Format(models.is_lagranto, models.open_lagranto),
    Format(models.is_hysplit, models.open_hysplit),
    Format(models.is_lammps, models.refuse_lammps),
    Format(models.is_tecplot_zones, models.refuse_tecplot),
    Format(models.is_mptrac_without_ids, models.refuse_mptrac),
    Format(openptv.is_frame, openptv.open_frame, series=Series(openptv.series_name, openptv.open_frames)),
]
# Text has no signature. It is whatever is neither in the list nor an archive.
TEXT = Format(lambda file: True, text.open_text)


def recognise(file: File) -> Format | None:
    """The first of `FORMATS` that knows the file, and can read it where it is."""
    on_disk = isinstance(file.content, Path)
    for candidate in FORMATS:
        can_read = candidate.reads_paths or not on_disk
        if can_read and candidate.recognises(file):
            return candidate
    return None
