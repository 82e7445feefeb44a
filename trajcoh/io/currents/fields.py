"""A variable of one file, with its grid, level, times and values, and its frames from many files in order of time."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import keeping_warning_filters
from trajcoh.base.wording import option
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.cf.values import packing_step, plain_values
from trajcoh.io.currents.clock import TimeAxis, read_clock
from trajcoh.io.currents.fills import Fills
from trajcoh.io.currents.grid import Grid, read_grid
from trajcoh.io.currents.layout import is_described_as
from trajcoh.io.currents.quantities import WINDS, Quantity
from trajcoh.io.files import explained
from trajcoh.io.options import CurrentsOptions
from trajcoh.io.units import METRES_IN, metres_in, speed_factor, split_speed
from trajcoh.tracks.times import time_text

_DEPTH = r"depth\w*|\w+_depth"
_VERTICAL = r"depth[tuv]?|z|lev(el)?|air_pressure"
_PRESSURE = r"[hk]?pa|[md]?bars?|mb|(milli|deci)bars?"
# The units that CF gives to numbers without a length, and to those a second.
_PURE = ("1", "s-1")
_NO_FILLS = Fills(np.inf)


@dataclass(frozen=True, eq=False)
class GridVariable:
    """A variable at one level. `factor` turns its values into metres, or the plain axes' unit, and seconds."""

    source: CFDataset
    key: str
    grid: Grid
    clock: TimeAxis
    levels: dict[Any, int]
    level: str | None
    unit: str
    factor: float
    warnings: tuple[str, ...]

    def read(self, row: int, columns: Ints, rows: Ints) -> Floats:
        """The values (y, x) at the file's time `row`, and at these nodes of the rising axes."""
        where = dict(self.levels)
        if self.clock.dim is not None:
            where[self.clock.dim] = row
        return read_plane(self.source, self.key, self.grid, where, columns, rows) * self.factor

    def whole(self, row: int) -> Floats:
        return self.read(row, np.arange(len(self.grid.x.values)), np.arange(len(self.grid.y.values)))

    @property
    def rounding(self) -> float:
        """The most by which packing can have changed a value."""
        return abs(self.factor) * packing_step(self.source.variables[self.key]) / 2


def read_plane(source: CFDataset, key: str, grid: Grid, where: dict[Any, int], columns: Ints, rows: Ints) -> Floats:
    """Only the box around the nodes is read from the file."""
    columns = grid.x.rows[columns]
    rows = grid.y.rows[rows]
    box = {grid.x.dim: slice(columns.min(), columns.max() + 1), grid.y.dim: slice(rows.min(), rows.max() + 1)}
    with keeping_warning_filters():
        with explained(source.name), source.visit():
            plane = source.variables[key].isel(where | box).compute()
        values = plain_values(plane.transpose(grid.y.dim, grid.x.dim))
    return np.asarray(values.take(rows - rows.min(), axis=0).take(columns - columns.min(), axis=1), float)


def open_field(source: CFDataset, key: str, role: str, quantity: Quantity, options: CurrentsOptions) -> GridVariable:
    warnings: list[str] = []
    with explained(source.name, is_open=True), source.visit():
        grid = read_grid(source, key, options, warnings)
        clock = read_clock(source, key, grid, options, is_velocity=role != "sea_level")
        others = [dim for dim in source.variables[key].dims if dim not in (grid.x.dim, grid.y.dim, clock.dim)]
        levels, level = _choose_level(source, key, others, options.level, quantity.kind == WINDS, warnings)
    if role == "sea_level":
        unit = source.unit(key).lower() or "m"
        factor = _height_factor(source, key, warnings)
    else:
        unit = options.speed_unit or source.unit(key) or _unit_in_long_name(source, key)
        length_unit = "m" if grid.on_earth else grid.length_unit
        factor = factor_of_speeds(unit, length_unit, clock.kind != "numbers", warnings)
        if not unit and length_unit and clock.kind != "numbers":
            unit = f"{length_unit}/s"
    if role == "v" and options.flip_v:
        factor = -factor
    return GridVariable(source, key, grid, clock, levels, level, unit, factor, tuple(warnings))


def factor_of_speeds(unit: str, length_unit: str | None, in_seconds: bool, warnings: list[str]) -> float:
    """What turns speeds into the unit of the axes, in that of the times. Whichever has no unit takes the other's."""
    if unit in _PURE and not (length_unit and in_seconds):
        return 1.0
    metres, axis_metres = metres_in(unit), metres_in(length_unit or unit)
    if metres and axis_metres and not in_seconds:
        return metres / axis_metres
    if not unit:
        lengths = length_unit or "the axes' unit"
        assumed = f"{lengths} a second" if in_seconds else f"{lengths} in a unit of time"
        warnings.append(f"The velocities have no unit, so {assumed} is assumed. If not, give {option('speed_unit')}.")
        return 1.0

    length, seconds = split_speed(unit)
    if not length_unit:
        warnings.append(f"The axes have no unit, so {length} is assumed, as in the speeds.")
    factor = speed_factor(unit, length_unit or length)
    if in_seconds:
        return factor
    warnings.append(f"The times have no unit, so that of the speeds ({unit}) is assumed.")
    return factor * seconds


def _unit_in_long_name(source: CFDataset, key: str) -> str:
    match = re.search(r"\b[ck]?m(/s(ec)?| ?s(\^|\*\*)?-1)\b", source.attribute(key, "long_name"))
    return match[0] if match else ""


def _height_factor(source: CFDataset, key: str, warnings: list[str]) -> float:
    unit = source.unit(key)
    if not unit:
        warnings.append("The sea level has no unit, so metres are assumed.")
        return 1.0
    metres = metres_in(unit)
    if metres is None:
        raise TrajcohError(f"The sea level {key!r} of {source.name} is in {unit!r}. Give a height in m, cm or mm.")
    return metres


def _choose_level(
    source: CFDataset, field: str, dims: list[Any], wanted: float | None, is_wind: bool, warnings: list[str]
) -> tuple[dict[Any, int], str | None]:
    """The row to take along each of the other dimensions, and the level in words."""
    sizes = source.variables[field].sizes
    rows = dict.fromkeys(dims, 0)
    several = [dim for dim in dims if sizes[dim] > 1]
    if len(several) > 1:
        raise TrajcohError(
            f"{field!r} of {source.name} also varies along {' and '.join(map(str, several))}. "
            "Select one of each with xarray, and give the Dataset."
        )
    with_values = [dim for dim in dims if dim in source.variables and source.variables[dim].dtype.kind in "iuf"]
    candidates = several or [dim for dim in with_values if not source.time_unit(dim).seconds]
    if not candidates:
        if wanted is not None:
            raise TrajcohError(f"{field!r} of {source.name} has no levels. Leave out {option('level')}.")
        return rows, _single_level(source)

    dim = candidates[0]
    values = np.arange(sizes[dim], dtype=float)
    unit = ""
    surface = None
    if dim in with_values:
        values = source.floats(dim)
        unit = source.unit(dim)
        surface = _surface(source, dim, values, is_wind)
    span = f"{dim} from {values.min():g} to {values.max():g} {unit}".strip()
    if wanted is None and several and surface is None:
        raise TrajcohError(f"{source.name} has {span}, and no surface. Choose one with {option('level')}.")
    # The top level of a model lies a little below 0.
    if wanted and not values.min() - 1 <= wanted <= values.max() + 1:
        raise TrajcohError(f"{source.name} has {span}, so {option('level', wanted)} is outside it. Choose one within.")

    target = (surface or 0.0) if wanted is None else wanted
    rows[dim] = int(np.argmin(np.abs(values - target)))
    level = f"{dim} {values[rows[dim]]:g} {unit}".strip()
    if wanted is None and several:
        end = "lowest" if is_wind else "top"
        warnings.append(f"Of {len(values)} levels, the {end} is read: {level}. Choose another with {option('level')}.")
    elif wanted is not None and not np.isclose(values[rows[dim]], wanted):
        warnings.append(f"The level nearest to {wanted:g} is read: {level}.")
    return rows, level


def _single_level(source: CFDataset) -> str | None:
    """The level that is left as a scalar once it has been selected."""
    for key, variable in source.variables.items():
        if variable.ndim == 0 and variable.dtype.kind in "iuf" and is_described_as(source, key, _VERTICAL):
            return f"{key} {float(source.floats(key)):g} {source.unit(key)}".strip()
    return None


def _surface(source: CFDataset, key: str, values: Floats, is_wind: bool) -> float | None:
    """The value of a vertical coordinate at the top of the sea, or at the foot of the air, if it tells."""
    unit = source.unit(key).lower()
    if re.fullmatch(_PRESSURE, unit):
        return None
    positive = source.attribute(key, "positive").lower()
    is_above_floor = is_described_as(source, key, ".*above_sea_floor")
    is_in_air = is_wind or (is_described_as(source, key, "height|altitude|atmosphere.*") and not is_above_floor)
    # A depth that CF calls positive downwards may yet be stored below 0.
    is_signed_depth = values.max() <= 0 and unit in METRES_IN
    if is_above_floor or (positive == "up" and not is_in_air):
        return float(values.max())
    if positive == "down" and not is_in_air and not is_signed_depth:
        return float(values.min())
    return 0.0 if is_described_as(source, key, _DEPTH) or unit in METRES_IN else None


@dataclass(frozen=True, eq=False)
class FrameSeries:
    """One quantity at rising `times`. Each frame is a field, and a row of its own times.

    `opening` is the whole first frame, for as long as it is worth keeping.
    """

    times: Floats
    frames: list[tuple[GridVariable, int]]
    fills: Fills = _NO_FILLS
    opening: Floats | None = None

    @property
    def first(self) -> GridVariable:
        return self.frames[0][0]

    def read(self, row: int, columns: Ints, rows: Ints) -> Floats:
        field, own_row = self.frames[row]
        if row == 0 and self.opening is not None:
            values: Floats = self.opening[np.ix_(rows, columns)]
        else:
            values = field.read(own_row, columns, rows)
        if not (np.abs(values) > self.fills.least).any():
            return values
        values = self.fills.blank(values)
        # The steps of advection would shrink without end to follow such a value.
        largest = np.fmax.reduce(np.abs(values), axis=None)
        if largest > self.fills.impossible:
            raise TrajcohError(
                f"{field.key!r} of {field.source.name} reaches {largest / abs(field.factor):.3g} {field.unit}, which "
                f"cannot be. Correct its unit, as with {option('speed_unit')}, or set its land to NaN."
            )
        return values


def join_frames(fields: list[GridVariable], interval: float | None) -> FrameSeries:
    """Repeats that agree are dropped. With an `interval`, frames follow each other as they are given."""
    first = fields[0]
    for field in fields:
        if not field.grid.matches(first.grid) or field.level != first.level:
            raise TrajcohError(
                f"{field.source.name} and {first.source.name} have different grids or levels. Give files of one grid."
            )
        if field.clock.kind != first.clock.kind:
            raise TrajcohError(
                f"{field.source.name} and {first.source.name} count time differently "
                f"({field.clock.kind} and {first.clock.kind}). Give files of one calendar."
            )
    frames = [(field, row) for field in fields for row in range(len(field.clock.times))]
    if interval is not None:
        return FrameSeries(interval * np.arange(len(frames)), frames)

    by_time: dict[float, tuple[GridVariable, int]] = {}
    for field, row in frames:
        time = float(field.clock.times[row])
        kept, kept_row = by_time.setdefault(time, (field, row))
        is_repeat = (kept, kept_row) != (field, row)
        slack = 1e-8 + 1.01 * (kept.rounding + field.rounding) if is_repeat else 0.0
        if is_repeat and not np.allclose(kept.whole(kept_row), field.whole(row), atol=slack, equal_nan=True):
            raise TrajcohError(
                f"{kept.source.name} and {field.source.name} give different values of {field.key!r} at "
                f"{time_text(time, first.clock.kind == 'dates')}. Leave one of them out."
            )
    times = sorted(by_time)
    return FrameSeries(np.array(times), [by_time[time] for time in times])
