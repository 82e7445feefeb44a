"""Three-dimensional outlines for ParaView: a VTK XML grid for each time, and a collection that lists them."""

import base64
from pathlib import Path
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.geometry.solids import triangles
from trajcoh.tracks.snapshots import Snapshots

VTK_TRIANGLE = 5
_TYPES = {"Float64": "<f8", "Int64": "<i8", "UInt8": "u1"}


def write_surfaces(outlines: Any, snapshots: Snapshots, folder: Path) -> None:
    times = snapshots.times - snapshots.times[0] * snapshots.dated
    entries = []
    for row, time in enumerate(times):
        name = f"sets_{row:04d}.vtu"
        (folder / name).write_text(_grid(outlines.iloc[row :: len(times)]), encoding="ascii")
        entries.append(f'<DataSet timestep="{float(time)!r}" part="0" file="{name}"/>')
    (folder / "sets.pvd").write_text(_document("Collection", "\n".join(entries)), encoding="ascii")


def _grid(outlines: Any) -> str:
    surfaces = [triangles(surface) for surface in outlines.geometry]
    sizes = [len(surface) for surface in surfaces]
    # A surface lists its interface first, then its part of the domain's edge.
    interface = [np.arange(size) < len(cut.geoms) for size, cut in zip(sizes, outlines["boundary"], strict=True)]
    corners = np.concatenate([np.empty((0, 3, 3)), *surfaces]).reshape(-1, 3)
    points, connectivity = np.unique(corners, axis=0, return_inverse=True)
    count = sum(sizes)
    return _document(
        "UnstructuredGrid",
        f"""<Piece NumberOfPoints="{len(points)}" NumberOfCells="{count}">
<Points>{_array("Points", "Float64", points, 3)}</Points>
<Cells>
{_array("connectivity", "Int64", connectivity)}
{_array("offsets", "Int64", 3 * np.arange(1, count + 1))}
{_array("types", "UInt8", np.full(count, VTK_TRIANGLE))}
</Cells>
<CellData Scalars="set">
{_array("set", "Int64", np.repeat(outlines["set"].to_numpy(), sizes))}
{_array("interface", "UInt8", np.concatenate([np.empty(0, bool), *interface]))}
</CellData>
</Piece>""",
    )


def _array(name: str, kind: str, values: Floats, components: int = 1) -> str:
    data = values.astype(_TYPES[kind]).tobytes()
    text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()
    width = f' NumberOfComponents="{components}"' * (components > 1)
    return f'<DataArray Name="{name}" type="{kind}"{width} format="binary">{text}</DataArray>'


def _document(kind: str, body: str) -> str:
    return (
        f'<?xml version="1.0"?>\n<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f"<{kind}>\n{body}\n</{kind}>\n</VTKFile>\n"
    )
