"""Three-dimensional outlines for ParaView: a VTK XML grid for each time, and a collection that lists them."""

import base64
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from trajcoh.geometry.solids import triangles
from trajcoh.tracks.snapshots import Snapshots

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# VTK's number for this type of cell.
VTK_TRIANGLE = 5
_NUMPY_TYPES = {"Float64": "<f8", "Int64": "<i8", "UInt8": "u1"}


def write_surfaces(outlines: "GeoDataFrame", snapshots: Snapshots, folder: Path) -> None:
    """`outlines` has a row for each set and time, ordered by set. Dates become the time since the first."""
    times = snapshots.times
    if snapshots.dated:
        times = times - times[0]

    entries = []
    for index, time in enumerate(times):
        name = f"sets_{index:04d}.vtu"
        outlines_now = outlines.iloc[index :: len(times)]
        (folder / name).write_text(_grid(outlines_now), encoding="ascii")
        entries.append(f'<DataSet timestep="{float(time)!r}" part="0" file="{name}"/>')
    collection = _document("Collection", "\n".join(entries))
    (folder / "sets.pvd").write_text(collection, encoding="ascii")


def _grid(outlines: "GeoDataFrame") -> str:
    """The triangles of every set at one time, each marked with its set and with whether it is on the interface."""
    # Each list starts with an empty array, since there may be no set.
    corners = [np.empty((0, 3, 3))]
    set_numbers = [np.empty(0, int)]
    on_interface = [np.empty(0, bool)]
    for number, surface, interface in zip(outlines["set"], outlines.geometry, outlines["boundary"], strict=True):
        faces = triangles(surface)
        corners.append(faces)
        set_numbers.append(np.full(len(faces), number))
        # A surface lists its interface first, then its part of the domain's edge.
        on_interface.append(np.arange(len(faces)) < len(interface.geoms))

    all_corners = np.concatenate(corners)
    n_cells = len(all_corners)
    points, connectivity = np.unique(all_corners.reshape(-1, 3), axis=0, return_inverse=True)
    lines = [
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{n_cells}">',
        f"<Points>{_data_array('Points', 'Float64', points, components=3)}</Points>",
        "<Cells>",
        _data_array("connectivity", "Int64", connectivity),
        _data_array("offsets", "Int64", 3 * np.arange(1, n_cells + 1)),
        _data_array("types", "UInt8", np.full(n_cells, VTK_TRIANGLE)),
        "</Cells>",
        '<CellData Scalars="set">',
        _data_array("set", "Int64", np.concatenate(set_numbers)),
        _data_array("interface", "UInt8", np.concatenate(on_interface)),
        "</CellData>",
        "</Piece>",
    ]
    return _document("UnstructuredGrid", "\n".join(lines))


def _data_array(name: str, vtk_type: str, values: ArrayLike, components: int = 1) -> str:
    """VTK's inline binary form: the number of bytes as a UInt64, then the bytes, all in base 64."""
    data = np.asarray(values).astype(_NUMPY_TYPES[vtk_type]).tobytes()
    header = len(data).to_bytes(8, "little")
    encoded = base64.b64encode(header + data).decode()

    attributes = f'Name="{name}" type="{vtk_type}"'
    if components > 1:
        attributes += f' NumberOfComponents="{components}"'
    return f'<DataArray {attributes} format="binary">{encoded}</DataArray>'


def _document(kind: str, body: str) -> str:
    return (
        '<?xml version="1.0"?>\n'
        f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f"<{kind}>\n{body}\n</{kind}>\n"
        "</VTKFile>\n"
    )
