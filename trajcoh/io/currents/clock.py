"""The times at which a field is valid."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted, option
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.cf.times import seconds_of
from trajcoh.io.currents.grid import Grid
from trajcoh.io.currents.layout import TIME, best_described, is_described_as
from trajcoh.io.options import CurrentsOptions
from trajcoh.io.units import metres_in
from trajcoh.tracks.times import time_text, to_seconds

# When a forecast began, and how far ahead it looks.
_REFERENCE = r"\w*(reference|reftime|init|analysis)\w*"
_LEAD = r"forecast_period|step|lead_?time"
# A step this many times the usual one lacks a frame. Months differ by less.
_GAP = 1.5


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Times along `dim`. Their `kind` is "dates", "seconds", "numbers", or the name of a model's calendar."""

    dim: Any
    times: Floats
    kind: str


def read_clock(source: CFDataset, field: str, grid: Grid, options: CurrentsOptions, is_velocity: bool) -> TimeAxis:
    sizes = source.variables[field].sizes
    candidates = _candidates(source, field, grid)
    key = source.require(options.time) if options.time else _best_time(source, field, candidates)
    if options.interval is not None:
        named = ("time", "t", "frame") if key is None else source.variables[key].dims
        dim = next((dim for dim in sizes if dim in named), None)
        return TimeAxis(dim, options.interval * np.arange(sizes.get(dim, 1)), "seconds")
    if key is None:
        raise TrajcohError(
            f"{source.name} has no times that are recognised. Name them with {option('time')}, "
            f"or give the time between frames with {option('interval')}."
        )

    parts = [key]
    if options.time is None and is_described_as(source, key, _REFERENCE):
        parts += [each for each in candidates if _is_lead(source, each)][:1]
    dims = [dim for dim in sizes if any(dim in source.variables[each].dims for each in parts)]
    dims.sort(key=lambda dim: -sizes[dim])
    if len(dims) > 1 and sizes[dims[1]] > 1:
        raise TrajcohError(
            f"The times of {source.name} run along both {dims[0]} and {dims[1]}, as in a set of forecasts. "
            "Select one along either with xarray, and give the Dataset."
        )
    dim = next(iter(dims), None)
    times, kind = _decode_times(source, key)
    for lead in parts[1:]:
        times = times + _decode_times(source, lead)[0]

    if len(times) != sizes.get(dim, 1) or not np.isfinite(times).all():
        raise TrajcohError(f"{key!r} of {source.name} does not date every frame. Choose another with {option('time')}.")
    # A speed that is given as a length is for times that are pure numbers. Months since a date have no one length.
    needs_seconds = grid.on_earth and not (metres_in(source.unit(field)) and is_velocity)
    if kind == "numbers" and (needs_seconds or re.match(r"\d", source.time_unit(key).origin)):
        raise TrajcohError(
            f"The times of {source.name} have no known unit ({source.unit(key)!r}). "
            f"Give the time between frames with {option('interval')}."
        )
    return TimeAxis(dim, times, kind)


def _candidates(source: CFDataset, field: str, grid: Grid) -> list[str]:
    """What could date a field. A file of one time may give it no dimension, or one that the field lacks."""
    dims = set(source.variables[field].dims) - {grid.x.dim, grid.y.dim}
    along = [str(key) for key, each in source.variables.items() if each.dims and set(each.dims) <= dims]
    single = [str(key) for key, each in source.variables.items() if each.size == 1]
    return sorted(along, key=lambda key: key not in dims) + sorted(single, key=lambda key: key != "time")


def _best_time(source: CFDataset, field: str, candidates: list[str]) -> str | None:
    """A time of validity comes before that at which a forecast began (CF's section 5.7)."""
    dated = [key for key in candidates if source.holds_dates(key)]
    dims = source.variables[field].dims
    has_lead = any(_is_lead(source, key) for key in candidates)
    # A lone reference time dates nothing without the time since it.
    unusable = [key for key in dated if is_described_as(source, key, _REFERENCE) and key not in dims and not has_lead]

    def demerit(key: str) -> tuple[bool, bool, bool]:
        return source.variables[key].size == 1, key != "valid_time", is_described_as(source, key, _REFERENCE)

    usable = [key for key in dated if key not in unusable]
    others = [key for key in candidates if key not in unusable]
    return min(usable, key=demerit, default=None) or best_described(source, others, TIME)


def _is_lead(source: CFDataset, key: str) -> bool:
    is_duration = source.variables[key].dtype.kind == "m" or source.time_unit(key).seconds is not None
    return is_described_as(source, key, _LEAD) and is_duration and not source.holds_dates(key)


def _decode_times(source: CFDataset, key: str) -> tuple[Floats, str]:
    variable = source.variables[key]
    if variable.dtype.kind == "M":
        return to_seconds(variable.values.ravel()), "dates"
    if variable.dtype.kind == "m":
        return variable.values.ravel() / np.timedelta64(1, "s"), "seconds"
    try:
        numbers = source.floats(key).ravel()
    except ValueError:
        raise TrajcohError(
            f"The times {key!r} of {source.name} are text. Give the time between frames with {option('interval')}."
        ) from None

    unit = source.time_unit(key)
    if unit.seconds and not unit.origin:
        return numbers * unit.seconds, "seconds"
    if unit.seconds and unit.start is not None:
        return seconds_of(numbers, unit.seconds, unit.start), unit.calendar or "dates"
    return numbers, "numbers"


def gap_warnings(times: Floats, dated: bool) -> list[str]:
    steps = np.diff(times)
    gaps = np.flatnonzero(steps > _GAP * np.quantile(steps, 0.5, method="lower"))
    if len(gaps) == 0:
        return []
    spans = [f"{time_text(times[gap], dated)} to {time_text(times[gap + 1], dated)}" for gap in gaps[:3]]
    return [
        f"The record has {counted(len(gaps), 'gap')}, as from {', '.join(spans)}. Velocities are interpolated there."
    ]
