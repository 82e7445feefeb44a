"""A record from a series of PIV frames."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import numpy as np

from trajcoh.base.arrays import Floats, Ints, nearest_index
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted, option
from trajcoh.currents.record import Record
from trajcoh.io.currents import doubts
from trajcoh.io.currents.fields import factor_of_speeds
from trajcoh.io.currents.fills import SUSPECT, Fills
from trajcoh.io.currents.frames import describe
from trajcoh.io.currents.piv_frame import ROUNDING, Frame, has_column, open_frame, read_frame
from trajcoh.io.currents.tables import grid_table_refusal, lists_a_grid
from trajcoh.io.files import File, NoDataError, explained
from trajcoh.io.options import CurrentsOptions
from trajcoh.io.sheet import Header
from trajcoh.io.units import PIXELS, metres_in

# The vectors of a frame fill at least this share of its grid. Scattered ones fill far less.
_LEAST_FILLED = 0.05
# Numbers in names count frames if at least this share of those in their range are there. Others are dates or the like.
_LEAST_PRESENT = 0.1


@dataclass(frozen=True, eq=False)
class _PivFrames:
    """A `FrameReader`. `units` and `headers` are those of the first frame, for any other that has none."""

    files: list[File]
    options: CurrentsOptions
    units: tuple[str, ...]
    headers: list[Header]
    x: Floats
    y: Floats

    def __call__(self, row: int, along_x: slice, along_y: slice) -> Floats:
        file = self.files[row]
        with explained(file.name):
            frame = read_frame(file, self.options, self.headers)
        return self.on_grid(file.name, _converted(file.name, frame, self.units, self.options, []))[along_y, along_x]

    def on_grid(self, name: str, vectors: Floats) -> Floats:
        rows = _nodes(self.y, vectors[:, 1], name)
        columns = _nodes(self.x, vectors[:, 0], name)
        if np.bincount(rows * len(self.x) + columns).max() > 1:
            raise TrajcohError(f"{name} has several vectors at one node. Give a file for each time, of one plane.")
        velocities = np.full((len(self.y), len(self.x), 2), np.nan)
        velocities[rows, columns] = vectors[:, 2:]
        return velocities


def read_piv(files: list[File], options: CurrentsOptions) -> Record:
    name = files[0].name
    _check_is_frame(files[0])
    warnings: list[str] = []
    first = read_frame(files[0], options, [])
    if not first.headers:
        warnings.append("The frames have no header, so their columns are taken to be x, y, u and v. No flags are read.")
    x, y = _axes(name, _positions(name, first, first.units))
    if len(files) < 2:
        raise TrajcohError(f"{name} is a single frame. Give two or more, as a folder or a pattern.")
    if options.interval is None:
        raise TrajcohError(
            f"PIV frames do not hold their times. Give the time between frames, as in {option('interval', '0.5ms')}. "
            "It is not the time within a pair of images."
        )
    if options.crs not in (None, "none") or options.level is not None or options.sea_level is not None:
        raise TrajcohError(f"PIV frames take no {option('crs')}, {option('level')} or {option('sea_level')}.")

    # They are read later, when the working folder may be another.
    files = [
        replace(each, content=each.content.resolve()) if isinstance(each.content, Path) else each for each in files
    ]
    frames = _PivFrames(files, options, first.units, first.headers, x, y)
    velocities = frames.on_grid(name, _converted(name, first, first.units, options, warnings))
    speeds = np.linalg.norm(velocities, axis=-1)
    times = options.interval * _frame_numbers([file.name for file in files], warnings)
    warnings += doubts.zero_doubts(speeds) + doubts.sign_doubts(velocities, x, y)

    variables = dict(zip("uv", first.names[2:], strict=True))
    units = {role: options.speed_unit or unit for role, unit in zip("uv", first.units[2:], strict=True)}
    return Record(
        x=x,
        y=y,
        times=times,
        frame=frames,
        dated=False,
        geographic=False,
        length_unit=first.units[0] or None,
        facts=describe(variables, units, speeds, first.units[0]),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _check_is_frame(file: File) -> None:
    """Whatever no format recognises comes here, and is refused for what it is."""
    try:
        sheet = open_frame(file)
    except NoDataError:
        raise TrajcohError(
            f"{file.name} is not NetCDF, Zarr, or text with columns x, y, u and v, from which currents are read. "
            "If it holds velocities, put them in an xarray Dataset. If it holds tracks, give no options of currents."
        ) from None
    if has_column(sheet, "lon") and lists_a_grid(sheet):
        raise grid_table_refusal(sheet)
    if has_column(sheet, "id") and has_column(sheet, "time"):
        raise TrajcohError(f"{file.name} holds tracks, and not currents. Analyse it with no options of currents.")


def _positions(name: str, frame: Frame, usual_units: tuple[str, ...]) -> Floats:
    """The positions (n, 2), in the unit of the first frame's x."""
    wanted = usual_units[0]
    factors = []
    for unit in (frame.units[0] or wanted, frame.units[1] or usual_units[1] or wanted):
        metres, wanted_metres = metres_in(unit), metres_in(wanted)
        if metres and wanted_metres:
            factors.append(metres / wanted_metres)
        elif unit == wanted or (unit in PIXELS and wanted in PIXELS):
            factors.append(1.0)
        else:
            raise TrajcohError(
                f"{name} has positions in {unit}, and others in {wanted or 'no unit'}. Calibrate all alike."
            )
    return np.asarray(frame.vectors[:, :2] * factors)


def _converted(
    name: str, frame: Frame, usual_units: tuple[str, ...], options: CurrentsOptions, warnings: list[str]
) -> Floats:
    """The rows of x, y, u and v, in the unit of the first frame's x and in seconds."""
    components = frame.vectors[:, 2:]
    fills = Fills(SUSPECT).learnt_from(list(components.T))
    warnings += fills.warnings("")
    components = np.where(np.isin(np.abs(components), fills.known).any(axis=1, keepdims=True), np.nan, components)

    factors = []
    for column in (2, 3):
        unit = options.speed_unit or frame.units[column] or usual_units[column] or usual_units[2]
        if unit in PIXELS or metres_in(unit) or unit.endswith(("/frame", "/dt")):
            raise TrajcohError(
                f"The vectors of {name} are displacements, in {unit}. Give the time within a pair of images, "
                f"as in {option('speed_unit', unit.split('/')[0] + '/200us')}."
            )
        factors.append(factor_of_speeds(unit, usual_units[0], True, warnings))
    if options.flip_v:
        factors[1] *= -1
    return np.column_stack([_positions(name, frame, usual_units), components * factors])


def _axes(name: str, positions: Floats) -> tuple[Floats, Floats]:
    if np.isfinite(positions).all() and len(positions):
        x, y = (_axis(coordinates) for coordinates in positions.T)
        are_lines = min(len(x), len(y)) >= 2 and max(len(x), len(y)) <= len(positions) / 2
        if are_lines and len(positions) >= _LEAST_FILLED * len(x) * len(y):
            return x, y
    raise TrajcohError(
        f"The vectors of {name} are not on a grid. Interpolate them onto one, or give ids and times if they are tracks."
    )


def _axis(coordinates: Floats) -> Floats:
    """The distinct coordinates, made even if only rounding keeps them from it."""
    values = np.unique(coordinates)
    steps = np.diff(values)
    slack = ROUNDING * steps.max(initial=0.0)
    values = values[np.append(True, steps > slack)]
    even = np.linspace(values[0], values[-1], len(values))
    return even if np.abs(values - even).max() < slack else values


def _nodes(axis: Floats, coordinates: Floats, name: str) -> Ints:
    nodes = nearest_index(axis, coordinates)
    if not np.abs(axis[nodes] - coordinates).max() <= 2 * ROUNDING * np.diff(axis).max():
        raise TrajcohError(f"{name} is not on the grid of the first frame. Give frames of one grid.")
    return nodes


def _frame_numbers(names: list[str], warnings: list[str]) -> Floats:
    """How many intervals after the first each frame is, by the number in its name. So a missing one keeps its place."""
    counts = _counts_in(names)
    if counts is None:
        warnings.append("The names of the frames do not number them, so they are taken in order, with none missing.")
        return np.arange(len(names), dtype=float)
    gaps = np.flatnonzero(np.diff(counts) > 1)
    if len(gaps):
        missing = counted(int(counts[-1]) + 1 - len(names), "frame")
        warnings.append(f"The series lacks {missing}, as after {names[gaps[0]]}. Velocities are interpolated there.")
    return counts


def _counts_in(names: list[str]) -> Floats | None:
    """A name may have several numbers, as those of a pair of images. All that change must tell the same."""
    numbered = [name for name in names if re.search(r"\d", PurePath(name).name)]
    if 1 < len(numbered) < len(names):
        odd = next(name for name in names if name not in numbered)
        raise TrajcohError(f"{odd} has no number, unlike the other frames. Leave it out, with a pattern for the rest.")
    numbers = [[int(digits) for digits in re.findall(r"\d+", name)] for name in names]
    if len({re.sub(r"\d+", "0", name) for name in names}) > 1:
        return None

    series = set()
    for values in zip(*numbers, strict=True):
        offsets = [value - values[0] for value in values]
        if stride := math.gcd(*offsets):
            series.add(tuple(offset // stride for offset in offsets))
    if len(series) != 1:
        return None
    counts = np.array(series.pop(), float)
    is_whole = np.array_equal(counts, np.arange(len(names)))
    may_be_dates = any(re.search(r"(?<!\d)(19|20)\d{6}", PurePath(name).name) for name in names)
    are_counts = np.diff(counts).min() > 0 and len(names) >= _LEAST_PRESENT * counts[-1] and not may_be_dates
    return counts if is_whole or are_counts else None
