"""Fields of velocity, which are refused for what they are before any column is chosen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajcoh.base.wording import speaks_in_flags
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.currents.layout import is_gridded
from trajcoh.io.currents.opening import check_layout
from trajcoh.io.currents.quantities import are_components
from trajcoh.io.currents.tables import grid_table_refusal, lists_a_grid
from trajcoh.io.files import NoDataError
from trajcoh.io.options import CurrentsOptions, ReadingOptions
from trajcoh.io.sheet import InputSheet


def refuse_gridded(dataset: CFDataset, options: ReadingOptions) -> None:
    if not is_gridded(dataset, options.time):
        return
    check_layout(dataset, CurrentsOptions())
    remedy = "Give it alone, unpacked" if speaks_in_flags() else "Use `read_currents`"
    raise NoDataError(f"{dataset.name} holds fields on a grid, and not tracks. {remedy}.")


def refuse_grid_table(sheet: InputSheet, options: ReadingOptions) -> None:
    if options.id is None and options.time is None and lists_a_grid(sheet):
        raise grid_table_refusal(sheet)


def refuse_gridded_arrays(
    name: str, arrays: dict[str, NDArray[Any]], x: NDArray[Any], y: NDArray[Any] | None, times: NDArray[Any] | None
) -> None:
    """Tracks have a velocity for each position. A grid has frames of them, or is a meshgrid without times."""
    if y is None or not are_components(list(arrays)):
        return
    has_frames = any(each.size > x.size and {*x.shape, *y.shape} <= set(each.shape) for each in arrays.values())
    is_meshgrid = x.ndim == 2 and all(
        np.ptp(each, axis=0).max() == 0 or np.ptp(each, axis=1).max() == 0 for each in (x, y)
    )
    if has_frames or (is_meshgrid and (times is None or times.size == 1)):
        raise gridded_arrays_refusal(name)


def gridded_arrays_refusal(name: str) -> NoDataError:
    return NoDataError(
        f"{name} holds velocities on a grid, and not tracks. Put them in an xarray Dataset, with u and v over "
        "(time, y, x), for `read_currents`. Or save them as NetCDF."
    )
