"""A record from NetCDF files, Zarr stores or Datasets."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.record import Record
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.cf.values import has_valid_range, without_valid_range
from trajcoh.io.currents import doubts, quantities
from trajcoh.io.currents.clock import gap_warnings
from trajcoh.io.currents.fields import FrameSeries, GridVariable, join_frames, read_plane
from trajcoh.io.currents.fills import SUSPECT, Fills
from trajcoh.io.currents.frames import GriddedFrames, describe
from trajcoh.io.currents.layout import (
    is_described_as,
    unreadable_grid,
)
from trajcoh.io.currents.opening import open_fields
from trajcoh.io.options import CurrentsOptions
from trajcoh.io.units import is_speed
from trajcoh.tracks.times import time_text

# In m/s, or in m. A fill value is above the first, and nothing real is above the second.
_SIZES_OF_CURRENTS = (5.0, 500.0)
_SIZES_OF_WINDS = (90.0, 500.0)
_SIZES_OF_HEIGHTS = (5.0, 9000.0)
_MASK = r"(land_?|sea_?|land_?sea_?)?mask(_rho)?|lsm|(land|sea)_binary_mask"
_CAUTIONS = {
    quantities.ANOMALY: "{} is an anomaly, so the mean currents are missing. Prefer height above the geoid.",
    quantities.CURRENT_ANOMALIES: "{} is an anomaly, so the mean currents are missing.",
    quantities.ELLIPSOID: "{} is above the ellipsoid, so the geoid's slope will be taken for currents.",
}


def read_gridded(sources: list[CFDataset], options: CurrentsOptions) -> Record:
    warnings: list[str] = []
    offer, fields = open_fields(sources, options, warnings)
    kind = next(iter(offer.values())).kind
    series = {role: join_frames(each, options.interval) for role, each in fields.items()}
    leader = next(iter(series.values()))
    first = leader.first
    grid = first.grid
    dated = first.clock.kind == "dates"
    warnings += [warning for each in fields.values() for field in each for warning in field.warnings]
    if kind in _CAUTIONS:
        warnings.append(_CAUTIONS[kind].format(repr(first.key)))
    if "u" in series:
        _check_pair(series["u"], series["v"], dated)
    elif not grid.on_earth:
        raise TrajcohError(
            f"{first.source.name} has no latitudes or projection, which geostrophy needs. "
            f"Give {option('crs')}, or give velocities."
        )

    times = leader.times
    if len(times) < 2:
        raise TrajcohError(f"{first.source.name} has a single time. Give two times or more, in one file or several.")
    if first.clock.kind not in ("dates", "seconds", "numbers"):
        times = times - times[0]
        warnings.append(f"The {first.clock.kind} calendar has no real dates, so times are seconds from the first.")
    warnings += gap_warnings(times, dated)

    series = _without_fills(series, kind, warnings)
    by_compass = "u" in series and _is_by_compass(first, warnings)
    frames = GriddedFrames(grid, series, _masked_land(*leader.frames[0]), by_compass)
    facts = _describe(frames, kind == quantities.WINDS, warnings)
    frames = replace(frames, series={role: replace(each, opening=None) for role, each in series.items()})
    return Record(
        x=grid.x.values,
        y=grid.y.values,
        times=times,
        frame=frames,
        sea_level=frames.sea_level if "sea_level" in series else None,
        dated=dated,
        geographic=grid.geographic,
        wraps=grid.wraps,
        crs=None if grid.crs is None else grid.crs.to_string(),
        period=grid.period,
        length_unit=grid.length_unit,
        facts=facts,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _check_pair(u: FrameSeries, v: FrameSeries, dated: bool) -> None:
    if not u.first.grid.matches(v.first.grid):
        raise unreadable_grid(u.first.source.name, "a staggered")
    # NEMO has a name for the depths of each component.
    if len({each.first.level.split()[1] for each in (u, v) if each.first.level}) > 1:
        raise TrajcohError(
            f"{u.first.key!r} is at {u.first.level}, and {v.first.key!r} at {v.first.level}. Give one level."
        )
    unpaired = np.setxor1d(u.times, v.times)
    if len(unpaired):
        raise TrajcohError(
            f"Only one of {u.first.key!r} and {v.first.key!r} is given at {time_text(unpaired[0], dated)}. "
            "Give both for every time."
        )


def _without_fills(series: dict[str, FrameSeries], kind: str, warnings: list[str]) -> dict[str, FrameSeries]:
    """The series, which now blank the fill values that their files do not declare."""
    openings = [each.frames[0] for each in series.values()]
    planes = [field.whole(row) for field, row in openings]
    for (field, row), plane in zip(openings, planes, strict=True):
        warnings += _range_doubts(field, row, plane)

    first = openings[0][0]
    least, impossible = _SIZES_OF_WINDS if kind == quantities.WINDS else _SIZES_OF_CURRENTS
    unit = "m/s"
    if "sea_level" in series:
        least, impossible = _SIZES_OF_HEIGHTS
        unit = "m"
    if not _is_physical(first):
        least = impossible = np.inf
        unit = ""
    fills = Fills(min(least, SUSPECT * abs(first.factor)), impossible).learnt_from(planes)
    warnings += fills.warnings(unit)
    return {role: replace(series[role], fills=fills, opening=plane) for role, plane in zip(series, planes, strict=True)}


def _is_physical(field: GridVariable) -> bool:
    """Whether its values are in metres and seconds, so that their sizes can be judged."""
    return field.grid.on_earth and field.clock.kind != "numbers"


def _range_doubts(field: GridVariable, row: int, plane: Floats) -> list[str]:
    """A valid range in the wrong unit turns water into land."""
    variable = field.source.variables[field.key]
    if not has_valid_range(variable) or not np.isnan(plane).any():
        return []
    unlimited = replace(field.source, variables={field.key: without_valid_range(variable)})
    lost = replace(field, source=unlimited).whole(row)[np.isnan(plane)]
    lost = lost[np.isfinite(lost)]
    if len(np.unique(lost)) <= 2 and len(lost) < plane.size:  # They are fill values.
        return []
    return [f"{len(lost):,} values of {field.key!r} in the first frame are outside its valid range, and are holes."]


def _is_by_compass(field: GridVariable, warnings: list[str]) -> bool:
    """Whether components on a map are eastward and northward. The standard name outranks the others."""
    source = field.source
    if field.grid.crs is None and not field.grid.is_unplaced:
        return False
    for text in (source.attribute(field.key, "standard_name"), source.attribute(field.key, "long_name"), field.key):
        words = set(re.split("[^a-z]+", text.lower()))
        if "x" in words:
            return False
        if words & {"eastward", "east", "zonal"}:
            if field.grid.is_unplaced:
                raise TrajcohError(
                    f"{field.key!r} of {source.name} is eastward, and cannot be turned onto the axes without their "
                    f"projection. Give {option('crs')}, or {option('crs', 'none')} if east is along x."
                )
            return True
    warnings.append(f"{field.key!r} does not state its direction, so it is taken to lie along the map's x axis.")
    return False


def _masked_land(field: GridVariable, row: int) -> Bools:
    """Masks differ on whether 1 is land. It is the side on which the field has one value at most."""
    grid = field.grid
    columns = np.arange(len(grid.x.values))
    rows = np.arange(len(grid.y.values))
    plane = {grid.x.dim, grid.y.dim}
    for key, variable in field.source.variables.items():
        fits = plane <= set(variable.dims) <= plane | field.levels.keys()
        if not fits or not is_described_as(field.source, str(key), _MASK):
            continue
        where = {dim: row for dim, row in field.levels.items() if dim in variable.dims}
        is_set = read_plane(field.source, key, grid, where, columns, rows) > 0
        values = field.whole(row)
        sides = [side for side in (is_set, ~is_set) if _is_blank(values[side])]
        if len(sides) == 2:  # A uniform current is the side that moves.
            sides = [side for side in sides if not np.nan_to_num(values[side]).any()]
        if len(sides) == 1:
            return sides[0]
    return np.zeros((len(rows), len(columns)), bool)


def _is_blank(values: Floats) -> bool:
    return len(np.unique(values[np.isfinite(values)])) <= 1


def _describe(frames: GriddedFrames, is_wind: bool, warnings: list[str]) -> dict[str, Any]:
    """Facts from the first frame, and warnings of what is odd in it."""
    grid = frames.grid
    fields = {role: each.first for role, each in frames.series.items()}
    first = next(iter(fields.values()))
    velocities = frames(0, slice(None), slice(None))
    speeds = _true_speeds(frames, velocities)
    variables = {role: field.key for role, field in fields.items()}
    units = {role: field.unit for role, field in fields.items()}
    facts = describe(variables, units, speeds, "m" if grid.on_earth else grid.length_unit, first.level)

    typical = facts["typical_speed"]
    if _is_physical(first):
        warnings += doubts.speed_doubts(typical, is_wind) + doubts.zero_doubts(speeds)
    else:
        warnings += doubts.sign_doubts(velocities, grid.x.values, grid.y.values)
    if grid.crs is not None:
        warnings += doubts.placing_doubts(first)
    if not grid.geographic and is_speed(first.unit):
        warnings += doubts.crossing_doubts(first, typical, frames.series["u"].times)
    return facts


def _true_speeds(frames: GriddedFrames, velocities: Floats) -> Floats:
    """Those on the ground, and not on the map."""
    if frames.grid.crs is not None:
        scale = frames.scale(np.arange(velocities.shape[1]), np.arange(velocities.shape[0]))
        velocities = velocities[..., :1] * scale.along_x + velocities[..., 1:] * scale.along_y
    return np.hypot(velocities[..., 0], velocities[..., 1])
