"""A record from NetCDF files, Zarr stores or Datasets."""

import re
from typing import Any

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.record import Record
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.currents.fields import FrameSeries, GridVariable, gap_warnings, join_frames, open_field, read_plane
from trajcoh.io.currents.frames import GriddedFrames, describe
from trajcoh.io.currents.grid import ANOMALY, find_axis, find_quantities, is_described_as, unreadable_grid
from trajcoh.io.options import CurrentsOptions
from trajcoh.tracks.times import time_text

# Typical speeds in m/s. No sea is faster, and no wind; a wrong unit errs by a factor of 100.
_FASTEST_CURRENT = 3.0
_FASTEST_WIND = 100.0
_SLOWEST = 0.003
# A few nodes may be still by chance.
_MOST_STILL_SHARE = 0.01
_MASK = r"(land_?|sea_?|land_?sea_?)?mask(_rho)?|lsm|(land|sea)_binary_mask"


def read_gridded(sources: list[CFDataset], options: CurrentsOptions) -> Record:
    fields = _open_fields(sources, options)
    series = {quantity: join_frames(each, options.interval) for quantity, each in fields.items()}
    leader = next(iter(series.values()))
    first = leader.first
    grid = first.grid
    dated = first.clock.kind == "dates"
    warnings = [warning for each in fields.values() for field in each for warning in field.warnings]
    if "sea_level" in series:
        warnings += _check_sea_level(first)
    else:
        _check_pair(series["u"], series["v"], dated)

    times = leader.times
    if len(times) < 2:
        raise TrajcohError(f"{first.source.name} has a single time. Give two times or more, in one file or several.")
    if first.clock.kind not in ("dates", "seconds", "numbers"):
        times = times - times[0]
        warnings.append(f"The {first.clock.kind} calendar has no real dates, so times are seconds from the first.")
    warnings += gap_warnings(times, dated)

    by_compass = "u" in series and _is_by_compass(first, warnings)
    frames = GriddedFrames(grid, series, _masked_land(*leader.frames[0]), by_compass)
    facts = _describe(frames, warnings)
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
        length_unit=grid.length_unit,
        facts=facts,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _open_fields(sources: list[CFDataset], options: CurrentsOptions) -> dict[str, list[GridVariable]]:
    """The fields of "u" and "v", or those of "sea_level"."""
    found = [(source, find_quantities(source, options)) for source in sources]
    present = {quantity for _, keys in found for quantity in keys}
    if present >= {"u", "v"}:
        _refuse_staggered(found)
        quantities = ["u", "v"]
    elif "sea_level" in present:
        quantities = ["sea_level"]
    else:
        for quantity, chosen in (("u", options.u), ("v", options.v)):
            if chosen is not None and quantity not in present:
                sources[0].require(chosen)
        raise TrajcohError(
            f"{sources[0].name} has no pair of velocities, nor sea level, that is recognised. Name them with "
            f"{option('u')} and {option('v')}, or {option('sea_level')}, from among: {sources[0].listing()}."
        )
    return {
        quantity: [open_field(source, keys[quantity], quantity, options) for source, keys in found if quantity in keys]
        for quantity in quantities
    }


def _refuse_staggered(found: list[tuple[CFDataset, dict[str, str]]]) -> None:
    """Without axes to compare, staggering shows in the components' dimensions."""
    for source, keys in found:
        if keys.keys() != {"u", "v"} or find_axis(source, keys["u"], "x") is not None:
            continue
        if set(source.variables[keys["u"]].dims) != set(source.variables[keys["v"]].dims):
            raise unreadable_grid(source.name, "staggered, curvilinear")


def _check_pair(u: FrameSeries, v: FrameSeries, dated: bool) -> None:
    if not u.first.grid.matches(v.first.grid):
        raise unreadable_grid(u.first.source.name, "staggered")
    unpaired = np.setxor1d(u.times, v.times)
    if len(unpaired):
        raise TrajcohError(
            f"Only one of {u.first.key!r} and {v.first.key!r} is given at {time_text(unpaired[0], dated)}. "
            "Give both for every time."
        )


def _check_sea_level(field: GridVariable) -> list[str]:
    if not field.grid.on_earth:
        raise TrajcohError(
            f"{field.source.name} has no latitudes or projection, which geostrophy needs. Give velocities."
        )
    if is_described_as(field.source, field.key, ANOMALY):
        return [f"{field.key!r} is an anomaly, so the mean currents are missing. Prefer height above the geoid."]
    return []


def _is_by_compass(field: GridVariable, warnings: list[str]) -> bool:
    """Whether components on a map are eastward and northward. The standard name outranks the others."""
    source = field.source
    if field.grid.crs is None:
        return False
    for text in (source.attribute(field.key, "standard_name"), source.attribute(field.key, "long_name"), field.key):
        words = set(re.split("[^a-z]+", text.lower()))
        if "x" in words:
            return False
        if words & {"eastward", "east", "zonal"}:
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


def _describe(frames: GriddedFrames, warnings: list[str]) -> dict[str, Any]:
    """Facts from the first frame, and warnings of what is odd in it."""
    grid = frames.grid
    fields = {quantity: each.first for quantity, each in frames.series.items()}
    first = next(iter(fields.values()))
    speeds = _first_speeds(frames)
    variables = {quantity: field.key for quantity, field in fields.items()}
    units = {quantity: field.unit for quantity, field in fields.items()}
    facts = describe(variables, units, speeds, "m" if grid.on_earth else grid.length_unit, first.level)
    typical = facts["typical_speed"]

    is_wind = is_described_as(first.source, first.key, r".*wind.*|u(10|wnd|a)")
    fastest = _FASTEST_WIND if is_wind else _FASTEST_CURRENT
    if grid.on_earth and not _SLOWEST <= typical <= fastest:
        warnings.append(f"A typical speed is {typical:.3g} m/s. If that is wrong, give {option('speed_unit')}.")
    still = float(np.mean(speeds == 0))
    if grid.on_earth and still > _MOST_STILL_SHARE:
        warnings.append(f"The speed is exactly 0 at {still:.0%} of nodes. If that is land, particles will stall there.")
    return facts


def _first_speeds(frames: GriddedFrames) -> Floats:
    """True speeds, and not those on the map."""
    velocities = frames(0, slice(None), slice(None))
    if frames.grid.crs is not None:
        scale = frames.scale(np.arange(velocities.shape[1]), np.arange(velocities.shape[0]))
        velocities = velocities[..., :1] * scale.along_x + velocities[..., 1:] * scale.along_y
    return np.hypot(velocities[..., 0], velocities[..., 1])
