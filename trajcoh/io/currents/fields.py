"""One variable of one file: its grid, level and times, and its values on demand."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import ignoring_warnings
from trajcoh.base.wording import option
from trajcoh.io.currents.choices import Choices
from trajcoh.io.currents.grid import Grid, read_grid
from trajcoh.io.currents.sources import Source
from trajcoh.io.currents.units import LENGTHS, speed_factor
from trajcoh.io.currents.variables import find_axis, horizontal_axes, is_described_as
from trajcoh.io.files import explained
from trajcoh.io.formats.cf_values import model_calendar, plain_values
from trajcoh.io.parsing.numeric_times import REAL_CALENDARS
from trajcoh.tracks.times import SECONDS_IN, to_seconds

# Producers mark land with these without always saying so.
_UNDECLARED_FILLS = (999.0, 9999.0, 99999.0)
_DEPTH = r"depth\w*|\w+_depth"
_UNIX = "seconds since 1970-01-01"


@dataclass(frozen=True, eq=False)
class Clock:
    """Times along `dim`. Their `kind` is "dates", "seconds", "numbers", or the name of a model's calendar."""

    dim: Any
    times: Floats
    kind: str


@dataclass(frozen=True, eq=False)
class Field:
    """A variable at one level. `factor` turns its values into metres, or the plain axes' unit, and seconds."""

    source: Source
    key: str
    grid: Grid
    clock: Clock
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


def read_plane(source: Source, key: str, grid: Grid, where: dict[Any, int], columns: Ints, rows: Ints) -> Floats:
    """Only the box around the nodes is read from the file."""
    columns = grid.x.rows[columns]
    rows = grid.y.rows[rows]
    box = {grid.x.dim: slice(columns.min(), columns.max() + 1), grid.y.dim: slice(rows.min(), rows.max() + 1)}
    with explained(source.name), source.visit():
        plane = source.variables[key].isel(where | box).compute()
    with ignoring_warnings("variable 'packed values' has"):
        values = plain_values(plane.transpose(grid.y.dim, grid.x.dim))
    return np.asarray(values[np.ix_(rows - rows.min(), columns - columns.min())].astype(float))


def open_field(source: Source, key: str, quantity: str, choices: Choices) -> Field:
    warnings: list[str] = []
    with explained(source.name), source.visit():
        grid = read_grid(source, key, *horizontal_axes(source, key, choices))
        clock = _read_clock(source, key, grid, choices)
        others = [dim for dim in source.variables[key].dims if dim not in (grid.x.dim, grid.y.dim, clock.dim)]
        levels, level = _choose_level(source, key, others, choices.level, warnings)
    if quantity == "sea_level":
        unit = _height_unit(source, key, warnings)
        factor = LENGTHS[unit]
    else:
        length_unit = "m" if grid.on_earth else grid.length_unit
        unit = choices.speed_unit or source.unit(key) or _unit_in_long_name(source, key)
        factor = 1.0
        if length_unit is None or clock.kind == "numbers":
            warnings.append("The axes or times have no unit, so speeds are taken to be in the units of both.")
        elif unit:
            factor = speed_factor(unit, length_unit)
        else:
            unit = f"{length_unit}/s"
            warnings.append(f"The velocities have no unit, so {unit} is assumed. If not, give {option('speed_unit')}.")
    return Field(source, key, grid, clock, levels, level, unit, factor, tuple(warnings))


def _unit_in_long_name(source: Source, key: str) -> str:
    match = re.search(r"\b[ck]?m(/s(ec)?| ?s(\^|\*\*)?-1)\b", source.attribute(key, "long_name"))
    return match[0] if match else ""


def _height_unit(source: Source, key: str, warnings: list[str]) -> str:
    unit = source.unit(key).lower()
    if not unit:
        warnings.append("The sea level has no unit, so metres are assumed.")
        return "m"
    if unit not in LENGTHS:
        raise TrajcohError(f"The sea level {key!r} of {source.name} is in {unit!r}. Give a height in m, cm or mm.")
    return unit


def _read_clock(source: Source, field: str, grid: Grid, choices: Choices) -> Clock:
    sizes = source.variables[field].sizes
    key = find_axis(source, field, "time", choices.time)
    if choices.interval is not None:
        named = ("time", "t", "frame") if key is None else source.variables[key].dims
        dim = next((dim for dim in sizes if dim in named), None)
        return Clock(dim, choices.interval * np.arange(sizes.get(dim, 1)), "seconds")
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
            f"The times of {source.name} have no known unit. Give the time between frames with {option('interval')}."
        )
    return Clock(dim, times, kind)


def _decode_times(source: Source, key: str) -> tuple[Floats, str]:
    variable = source.variables[key]
    if variable.dtype.kind == "M":
        return to_seconds(variable.values.ravel()), "dates"
    if variable.dtype.kind == "m":
        return variable.values.ravel() / np.timedelta64(1, "s"), "seconds"

    unit = source.unit(key)
    calendar = model_calendar(variable)
    if calendar:
        dates = variable.values.ravel()
    else:
        numbers = plain_values(variable).astype(float).ravel()
        if unit.lower() in SECONDS_IN:
            return numbers * SECONDS_IN[unit.lower()], "seconds"
        if " since " not in unit or not np.isfinite(numbers).all():
            return numbers, "numbers"
        calendar = source.attribute(key, "calendar").lower() or "standard"

    import cftime

    if variable.dtype != object:
        try:
            dates = cftime.num2date(numbers, unit, calendar)
        except ValueError:
            return numbers, "numbers"
    seconds = np.asarray(cftime.date2num(dates, _UNIX, calendar), float)
    return seconds, "dates" if calendar in REAL_CALENDARS else dates[0].calendar


def _choose_level(
    source: Source, field: str, dims: list[Any], wanted: float | None, warnings: list[str]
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
        values = plain_values(source.variables[dim]).astype(float)
        unit = source.unit(dim)
        is_depth = is_described_as(source, dim, _DEPTH) or unit.lower() in LENGTHS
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
