"""Formats that trajcoh does not read, but knows well enough to name them and the way out."""

import re
from typing import NamedTuple, NoReturn

from trajcoh.io.files import File, NoDataError

_TO_NETCDF = "Export a regular grid of velocities as NetCDF, or tracks as CSV."
_TO_TEXT = "Export each frame as text, with the columns x, y, u and v."


class Foreign(NamedTuple):
    """`signature` matches the first bytes of a file. A format without one goes by the `suffixes` of binary files."""

    name: str
    remedy: str
    signature: bytes = rb"(?!)"
    suffixes: tuple[str, ...] = ()


FORMATS = [
    Foreign("GRIB", "Convert it to NetCDF, or open it with xarray and cfgrib.", rb".{0,120}GRIB...[\x01\x02]"),
    Foreign("BUFR", _TO_NETCDF, rb".{0,120}BUFR...[\x02-\x04]"),
    Foreign("HDF4", "Convert it to NetCDF.", rb"\x0e\x03\x13\x01"),
    Foreign("a TIFF image", _TO_NETCDF, rb"II[*+]\0|MM\0[*+]"),
    Foreign("VTK", _TO_NETCDF, rb"# vtk DataFile|\s*(<\?xml[^>]*>\s*)?<VTKFile"),
    Foreign("binary Tecplot", _TO_TEXT, rb"#!(TDV|SZPLT)"),
    Foreign("a tar archive", "Unpack it first.", rb".{257}ustar(\x0000|  \0)"),
    Foreign(
        "a bare NumPy array",
        "Load it in Python. Give tracks as an array, and currents as an xarray Dataset.",
        rb"\x93NUMPY",
    ),
    Foreign("a binary file of DaVis", _TO_TEXT, suffixes=(".vc7", ".im7", ".imx", ".ims", ".vec")),
    Foreign("a binary file of MIKE", _TO_NETCDF, suffixes=(".dfs2", ".dfs3", ".dfsu")),
    Foreign("TELEMAC's unstructured mesh", _TO_NETCDF, suffixes=(".slf",)),
]


def _format_of(file: File) -> Foreign | None:
    is_binary = b"\0" in file.head and not file.head.startswith((b"\xff\xfe", b"\xfe\xff", b"\x1f\x8b"))
    for each in FORMATS:
        if re.match(each.signature, file.head, re.DOTALL) or (is_binary and file.name.lower().endswith(each.suffixes)):
            return each
    return None


def is_foreign(file: File) -> bool:
    return _format_of(file) is not None


def refuse_foreign(file: File) -> NoReturn:
    known = _format_of(file)
    assert known is not None
    raise NoDataError(f"{file.name} is {known.name}, which is not read. {known.remedy}")
