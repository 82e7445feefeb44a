"""Results and currents as xarray Datasets that follow the CF conventions."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pyproj import CRS

from trajcoh.base.errors import TrajcohError
from trajcoh.currents.record import Record, is_on_earth
from trajcoh.io.currents.frames import map_scale
from trajcoh.model.columns import COLUMNS, Units
from trajcoh.model.findings import Findings
from trajcoh.model.overlaps import one_window_per_time
from trajcoh.model.series import Series
from trajcoh.saving.layers import MEANS
from trajcoh.tracks.times import to_index
from trajcoh.version import __version__

if TYPE_CHECKING:
    import xarray

# CF 1.9 is the first to allow 64-bit integers.
CONVENTIONS = "CF-1.9"
PREFIXES = "^(atlas|life)_"
STANDARD_NAMES = {"lon": "longitude", "lat": "latitude"}
PROJECTED_NAMES = {"x": "projection_x_coordinate", "y": "projection_y_coordinate"}


def dataset_of(findings: Findings) -> "xarray.Dataset":
    """The tracks in CF's orthogonal layout for trajectories, with their labels, and the sets beside them."""
    snapshots = findings.snapshots
    tables = findings.tables
    dataset = _new_dataset()
    dataset.coords["trajectory"] = snapshots.ids.to_numpy()
    dataset.coords["time"] = _without_zone(snapshots.time_index)
    for index, axis in enumerate(snapshots.space.axes):
        dataset.coords[axis] = (("trajectory", "time"), snapshots.coordinates[..., index].T.copy())

    dataset["label"] = ("trajectory", tables.labels.to_numpy(copy=True))
    if tables.confidence is not None:
        dataset["confidence"] = ("trajectory", tables.confidence.to_numpy(copy=True))
    if findings.spectrum is not None:
        dataset.coords["mode"] = np.arange(1, len(findings.eigenvalues) + 1)
        dataset["eigenvalue"] = ("mode", findings.eigenvalues.copy())
        dataset["eigenfunction"] = (("trajectory", "mode"), findings.functions.copy())

    dataset.coords["set"] = tables.sets.index.to_numpy()
    _add_table(dataset, tables.sets.rename(columns=MEANS).reset_index(), ["set"])
    _add_history(dataset, tables.outlines, tables.centres, "set")

    _describe(dataset, findings.units, findings.warnings, snapshots.source.crs)
    dataset.attrs["featureType"] = "trajectory"
    return dataset


def dataset_of_series(series: Series) -> "xarray.Dataset":
    """The table over (lineage, window), the sizes over (lineage, time), and the labels over (trajectory, window)."""
    spans = series.spans
    sets = series.table
    outlines = one_window_per_time(series.outlines, spans, ["lineage"]) if series.atlas is None else series.atlas

    dataset = _new_dataset()
    dataset.coords["lineage"] = np.unique(sets["lineage"])
    dataset.coords["window"] = spans.index.to_numpy()
    for name in ("start", "end"):
        dataset.coords[name] = ("window", _without_zone(to_index(spans[name].to_numpy(), series.dated)))
    dataset.coords["time"] = np.unique(_without_zone(outlines["time"]))
    _add_table(dataset, sets.drop(columns=["start", "end"]).rename(columns=MEANS), ["lineage", "window"])
    _add_history(dataset, outlines, None, "lineage")

    members = series.members
    tracks, ids = pd.factorize(members["id"], sort=True)
    labels = np.zeros((len(ids), len(spans)), np.int64)
    labels[tracks, spans.index.get_indexer(members["window"])] = members["lineage"]
    dataset.coords["trajectory"] = ids.to_numpy()
    dataset["label"] = (("trajectory", "window"), labels)

    crs = None if series.space.curved else series.outlines.crs
    if series.kind.has_sense:
        _add_atlas(dataset, series)
    _describe(dataset, series.units, series.warnings, crs)
    if series.kind.has_sense:
        dataset["lineage"].attrs["cf_role"] = dataset["id" if "id" in dataset else "trajectory"].attrs.pop("cf_role")
        dataset.attrs["featureType"] = "trajectory"
    return dataset


def _add_atlas(dataset: "xarray.Dataset", series: Series) -> None:
    """Each life is a trajectory. The table of the windows has the plain names, so these have `PREFIXES`."""
    assert series.atlas is not None and series.lives is not None
    dims = ["lineage", "time"]
    rows = pd.DataFrame(series.atlas).drop(columns=["geometry", "length", "area"]).set_index(dims)
    rows = rows.astype({"bridged": float})
    centres = [f"centre_{axis}" for axis in series.space.axes]
    _add_table(dataset, rows[centres].join(rows.drop(columns=centres).add_prefix("atlas_")).reset_index(), dims)
    _add_table(dataset, series.lives.add_prefix("life_").reset_index(), ["lineage"])
    for axis, name in zip(series.space.axes, centres, strict=True):
        dataset.coords[axis] = dataset[name].copy()


def _new_dataset() -> "xarray.Dataset":
    try:
        import xarray
    except ImportError:
        raise TrajcohError(
            "`to_xarray` needs the netcdf extra. Install it with: pip install 'trajcoh[netcdf]', or pip install xarray"
        ) from None
    return xarray.Dataset()


def _without_zone(values: pd.Series | pd.Index) -> Any:
    """An array. NetCDF has no time zones, and CF takes dates to be in UTC."""
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return values.to_numpy("datetime64[us]")
    return values.to_numpy()


def _add_table(dataset: "xarray.Dataset", table: pd.DataFrame, dims: list[str]) -> None:
    """Each other column becomes a variable over `dims`. Where no row gives a value it is NaN, or empty text."""
    plain = pd.DataFrame({name: _without_zone(table[name]) for name in table.columns})
    labels = [dataset[dim].to_numpy() for dim in dims]
    cells = pd.MultiIndex.from_product(labels) if len(dims) > 1 else labels[0]
    shape = [len(each) for each in labels]
    for name, column in plain.set_index(dims).reindex(cells).items():
        values = column.to_numpy(copy=True)
        if values.dtype == object:
            values = column.fillna("").to_numpy(object).astype(str)
        dataset[name] = (dims, values.reshape(shape))


def _add_history(dataset: "xarray.Dataset", outlines: pd.DataFrame, centres: pd.DataFrame | None, key: str) -> None:
    """The size, and any centre, of each set or lineage at each time."""
    dims = [key, "time"]
    _add_table(dataset, outlines[[*dims, "length", "area"]], dims)
    if centres is not None:
        names = {axis: f"centre_{axis}" for axis in ("lon", "lat", "x", "y") if axis in centres}
        _add_table(dataset, centres[[*dims, *names]].rename(columns=names), dims)


def _describe(dataset: "xarray.Dataset", units: Units, warnings: list[str], crs: str | None) -> None:
    """Give every variable its CF attributes. `crs` is that of projected coordinates."""
    standard_names = dict(STANDARD_NAMES)
    if crs:
        standard_names |= PROJECTED_NAMES
    for full_name, variable in dataset.variables.items():
        name = re.sub(PREFIXES, "", full_name)
        variable.attrs["long_name"] = COLUMNS[name].meaning
        if unit := units[name]:
            variable.attrs["units"] = unit
        if name in standard_names:
            variable.attrs["standard_name"] = standard_names[name]
        if name in dataset.dims:
            variable.encoding["_FillValue"] = None  # CF allows no missing value in a coordinate variable.
    dataset["trajectory"].attrs["cf_role"] = "trajectory_id"
    if dataset["trajectory"].dtype.kind not in "iuf":  # CF lets no text share the name of its dimension.
        dataset.coords["id"] = ("trajectory", dataset["trajectory"].to_numpy(), dataset["trajectory"].attrs)
        del dataset.coords["trajectory"]
        dataset.coords.update(dataset.set_xindex("id").coords)
    if dataset["time"].dtype.kind == "M":
        dataset["time"].attrs["standard_name"] = "time"

    if crs:
        for variable in dataset.data_vars.values():
            if "trajectory" in variable.dims or "lineage" in variable.dims:
                variable.attrs["grid_mapping"] = "crs"
        dataset["crs"] = ((), 0, CRS(crs).to_cf())
    dataset.attrs.update(Conventions=CONVENTIONS, source=f"trajcoh {__version__}")
    if warnings:
        dataset.attrs["comment"] = "\n".join(warnings)


def dataset_of_currents(record: Record) -> "xarray.Dataset":
    """The velocities over time and the grid's two axes."""
    dataset = _new_dataset()
    across, up = ("lon", "lat") if record.geographic else ("x", "y")
    dataset.coords.update({"time": _without_zone(to_index(record.times, record.dated)), up: record.y, across: record.x})
    frames = np.array([record.frame(row, slice(None), slice(None)) for row in range(len(record.times))], np.float32)
    length = CRS(record.crs).axis_info[0].unit_name if record.crs else record.length_unit
    covered = "m" if is_on_earth(record) else length
    # Times that are no dates are pure numbers, so a speed then has the unit of a length.
    speed = f"{covered or ''} s-1".strip() if record.dated else covered or "1"
    directions = ("eastward", "northward") if record.geographic else ("x", "y")
    if record.crs and not record.geographic:  # CF's velocities are those on the ground, and not on the map.
        scale = map_scale(CRS(record.crs), tuple(record.x), tuple(record.y))
        frames *= np.linalg.norm(np.stack([scale.along_x, scale.along_y], axis=2), axis=-1)

    for index, (name, axis) in enumerate([("u", across), ("v", up)]):
        described = {"long_name": f"{directions[index]} velocity", "units": speed}
        if record.geographic:
            described["standard_name"] = f"{directions[index]}_sea_water_velocity"
        elif record.crs:
            described |= {"standard_name": f"sea_water_{axis}_velocity", "grid_mapping": "crs"}
        dataset[name] = (("time", up, across), frames[..., index], _stated(described))
        dataset[axis].attrs = _stated(
            {
                "axis": "XY"[index],
                "units": ("degrees_east", "degrees_north")[index] if record.geographic else length,
                "standard_name": (PROJECTED_NAMES if record.crs else STANDARD_NAMES).get(axis),
                "modulo": record.period[index],
            }
        )
    dataset["time"].attrs = {"axis": "T", "standard_name": "time"} if record.dated else {"axis": "T"}
    for name in dataset.dims:
        dataset[name].encoding["_FillValue"] = None
    if record.crs:
        dataset["crs"] = ((), 0, CRS(record.crs).to_cf())
    dataset.attrs.update(Conventions=CONVENTIONS, source=f"trajcoh {__version__}")
    if "fit" in record.facts:
        dataset.attrs["comment"] = f"Fitted to tracks. It {record.facts['fit']}, and is missing where none supports it."
    return dataset


def _stated(attributes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if value}
