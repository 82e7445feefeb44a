"""A variable of one file, with its grid, level, times and values, and its frames from many files in order of time."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted, option
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.cf.times import seconds_of
from trajcoh.io.cf.values import plain_values
from trajcoh.io.currents.grid import Grid, find_axis, is_described_as, read_grid
from trajcoh.io.files import explained
from trajcoh.io.options import CurrentsOptions
from trajcoh.io.units import METRES_IN, speed_factor
from trajcoh.tracks.times import time_text, to_seconds

# Producers mark land with these without always saying so.
_UNDECLARED_FILLS = (999.0, 9999.0, 99999.0)
_DEPTH = r"depth\w*|\w+_depth"

# A step this many times the usual one lacks a frame. Months differ by less.
_GAP = 1.5


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Times along `dim`. Their `kind` is "dates", "seconds", "numbers", or the name of a model's calendar."""

    dim: Any
    times: Floats
    kind: str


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
        values = read_plane(self.source, self.key, self.grid, where, columns, rows)
        values[np.isin(np.abs(values), _UNDECLARED_FILLS)] = np.nan
        return values * self.factor

    def whole(self, row: int) -> Floats:
        return self.read(row, np.arange(len(self.grid.x.values)), np.arange(len(self.grid.y.values)))


def read_plane(source: CFDataset, key: str, grid: Grid, where: dict[Any, int], columns: Ints, rows: Ints) -> Floats:
    """Only the box around the nodes is read from the file."""
    columns = grid.x.rows[columns]
    rows = grid.y.rows[rows]
    box = {grid.x.dim: slice(columns.min(), columns.max() + 1), grid.y.dim: slice(rows.min(), rows.max() + 1)}
    with explained(source.name), source.visit():
        plane = source.variables[key].isel(where | box).compute()
    values = plain_values(plane.transpose(grid.y.dim, grid.x.dim))
    return np.asarray(values[np.ix_(rows - rows.min(), columns - columns.min())].astype(float))


def open_field(source: CFDataset, key: str, quantity: str, options: CurrentsOptions) -> GridVariable:
    warnings: list[str] = []
    with explained(source.name), source.visit():
        grid = read_grid(source, key, options)
        clock = _read_clock(source, key, grid, options)
        others = [dim for dim in source.variables[key].dims if dim not in (grid.x.dim, grid.y.dim, clock.dim)]
        levels, level = _choose_level(source, key, others, options.level, warnings)
    if quantity == "sea_level":
        unit = _height_unit(source, key, warnings)
        factor = METRES_IN[unit]
    else:
        length_unit = "m" if grid.on_earth else grid.length_unit
        unit = options.speed_unit or source.unit(key) or _unit_in_long_name(source, key)
        factor = 1.0
        if length_unit is None or clock.kind == "numbers":
            warnings.append("The axes or times have no unit, so speeds are taken to be in the units of both.")
        elif unit:
            factor = speed_factor(unit, length_unit)
        else:
            unit = f"{length_unit}/s"
            warnings.append(f"The velocities have no unit, so {unit} is assumed. If not, give {option('speed_unit')}.")
    return GridVariable(source, key, grid, clock, levels, level, unit, factor, tuple(warnings))


def _unit_in_long_name(source: CFDataset, key: str) -> str:
    match = re.search(r"\b[ck]?m(/s(ec)?| ?s(\^|\*\*)?-1)\b", source.attribute(key, "long_name"))
    return match[0] if match else ""


def _height_unit(source: CFDataset, key: str, warnings: list[str]) -> str:
    unit = source.unit(key).lower()
    if not unit:
        warnings.append("The sea level has no unit, so metres are assumed.")
        return "m"
    if unit not in METRES_IN:
        raise TrajcohError(f"The sea level {key!r} of {source.name} is in {unit!r}. Give a height in m, cm or mm.")
    return unit


def _read_clock(source: CFDataset, field: str, grid: Grid, options: CurrentsOptions) -> TimeAxis:
    sizes = source.variables[field].sizes
    key = find_axis(source, field, "time", options.time)
    if options.interval is not None:
        named = ("time", "t", "frame") if key is None else source.variables[key].dims
        dim = next((dim for dim in sizes if dim in named), None)
        return TimeAxis(dim, options.interval * np.arange(sizes.get(dim, 1)), "seconds")
    if key is None:
        raise TrajcohError(
            f"{source.name} has no times that are recognised. Name them with {option('time')}, "
            f"or give the time between frames with {option('interval')}."
        )
    dim = next((dim for dim in source.variables[key].dims if dim in sizes), None)
    times, kind = _decode_times(source, key)
    if len(times) != sizes.get(dim, 1) or not np.isfinite(times).all():
        raise TrajcohError(f"{key!r} of {source.name} does not date every frame. Choose another with {option('time')}.")
    if kind == "numbers" and grid.on_earth:
        raise TrajcohError(
            f"The times of {source.name} have no known unit ({source.unit(key)!r}). "
            f"Give the time between frames with {option('interval')}."
        )
    return TimeAxis(dim, times, kind)


def _decode_times(source: CFDataset, key: str) -> tuple[Floats, str]:
    variable = source.variables[key]
    if variable.dtype.kind == "M":
        return to_seconds(variable.values.ravel()), "dates"
    if variable.dtype.kind == "m":
        return variable.values.ravel() / np.timedelta64(1, "s"), "seconds"

    numbers = source.floats(key).ravel()
    unit = source.time_unit(key)
    if unit.seconds and not unit.origin:
        return numbers * unit.seconds, "seconds"
    if unit.seconds and unit.start is not None:
        return seconds_of(numbers, unit.seconds, unit.start), unit.calendar or "dates"
    return numbers, "numbers"


def _choose_level(
    source: CFDataset, field: str, dims: list[Any], wanted: float | None, warnings: list[str]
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
    candidates = several or [dim for dim in dims if dim in source.variables]
    if not candidates:
        if wanted is not None:
            raise TrajcohError(f"{field!r} of {source.name} has no levels. Leave out {option('level')}.")
        return rows, None

    dim = candidates[0]
    values = np.arange(sizes[dim], dtype=float)
    unit = ""
    is_depth = False
    if dim in source.variables:
        values = source.floats(dim)
        unit = source.unit(dim)
        is_depth = is_described_as(source, dim, _DEPTH) or unit.lower() in METRES_IN
    span = f"{dim} from {values.min():g} to {values.max():g} {unit}".strip()
    if wanted is None and several and not is_depth:
        raise TrajcohError(f"{source.name} has {span}, and no surface. Choose one with {option('level')}.")
    # The top level of a model lies a little below 0.
    if wanted and not values.min() - 1 <= wanted <= values.max() + 1:
        raise TrajcohError(f"{source.name} has {span}, so {option('level', wanted)} is outside it. Choose one within.")

    rows[dim] = int(np.argmin(np.abs(values - (wanted or 0.0))))
    level = f"{dim} {values[rows[dim]]:g} {unit}".strip()
    if wanted is None and several:
        warnings.append(f"Of {len(values)} levels, the top is read: {level}. Choose another with {option('level')}.")
    elif wanted is not None and not np.isclose(values[rows[dim]], wanted):
        warnings.append(f"The level nearest to {wanted:g} is read: {level}.")
    return rows, level


@dataclass(frozen=True, eq=False)
class FrameSeries:
    """One quantity at rising `times`. Each frame is a field, and a row of its own times."""

    times: Floats
    frames: list[tuple[GridVariable, int]]

    @property
    def first(self) -> GridVariable:
        return self.frames[0][0]

    def read(self, row: int, columns: Ints, rows: Ints) -> Floats:
        field, own_row = self.frames[row]
        return field.read(own_row, columns, rows)


def join_frames(fields: list[GridVariable], interval: float | None) -> FrameSeries:
    """Equal repeats are dropped. With an `interval`, frames follow each other as they are given."""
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
        if is_repeat and not np.allclose(kept.whole(kept_row), field.whole(row), equal_nan=True):
            raise TrajcohError(
                f"{kept.source.name} and {field.source.name} give different values of {field.key!r} at "
                f"{time_text(time, first.clock.kind == 'dates')}. Leave one of them out."
            )
    times = sorted(by_time)
    return FrameSeries(np.array(times), [by_time[time] for time in times])


def gap_warnings(times: Floats, dated: bool) -> list[str]:
    steps = np.diff(times)
    gaps = np.flatnonzero(steps > _GAP * np.quantile(steps, 0.5, method="lower"))
    if len(gaps) == 0:
        return []
    spans = [f"{time_text(times[gap], dated)} to {time_text(times[gap + 1], dated)}" for gap in gaps[:3]]
    return [
        f"The record has {counted(len(gaps), 'gap')}, as from {', '.join(spans)}. Velocities are interpolated there."
    ]
