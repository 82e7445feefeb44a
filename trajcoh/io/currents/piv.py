"""A record from PIV frames: text files with a row for each vector."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.record import Record
from trajcoh.io.currents.frames import describe
from trajcoh.io.files import File, NoDataError, explained
from trajcoh.io.names import RANKS, split_name
from trajcoh.io.options import CurrentsOptions
from trajcoh.io.sheet import Header, InputSheet
from trajcoh.io.text.layout import Allowances
from trajcoh.io.text.numbers import read_every_row
from trajcoh.io.text.table import open_text
from trajcoh.io.units import PIXELS, speed_factor, split_speed

_HEAD_BYTES = 8192
_NAMES = {"x": "x", "y": "y", "u": "u|vx|velocity u", "v": "v|vy|velocity v"}
_COLUMN = re.compile(r"(?P<name>[^\[(]+?)\s*(?:[\[(](?P<unit>.*)[\])]| (?P<bare>\S+/\S+|[mc]?m|px|pixels?))?")
# Columns in which a vector to be left out has 0 or less, as Insight's and PIVlab's, or above 0, as OpenPIV's.
_VALID_COLUMNS = ("chc", "isvalid", "vector type")
_MASK_COLUMNS = ("mask",)
# Rounding moves a printed coordinate by less than this share of a step.
_ROUNDING = 0.05


def is_frame(file: File) -> bool:
    """Whether a file has x, y, u and v, no ids or times, and rows that begin along a line of a grid."""
    try:
        sheet = _open_frame(file.opening(_HEAD_BYTES))
        samples = [sheet.sample(column)[:3] for column in range(len(sheet.headers))]
        numbers = [[float(cell.replace(",", ".")) for cell in sample] for sample in samples]
        x, y, _, _ = (numbers[_find_column(sheet, role)] for role in _NAMES)
        steps = np.abs(np.diff([x, y]))
    except ValueError:  # It is no table of numbers, or lacks a column.
        return False
    keys = {split_name(header.name).key for header in sheet.headers}
    if any(key in RANKS["id"] or key in RANKS["time"] for key in keys):
        return False
    return steps.size > 0 and bool((steps.min(axis=0) < _ROUNDING * steps.max(axis=0)).all())


def _open_frame(file: File) -> InputSheet:
    sheet = open_text(file, Allowances(spare_columns=True))
    sheet.decimal = "comma"  # No program marks thousands in its vectors, so 1,234 is not in doubt.
    return sheet


def _name_and_unit(header: Header) -> tuple[str, str]:
    """Unlike `split_name`, this keeps every mark, which is all that tells u from u' and v from |v|."""
    match = _COLUMN.fullmatch(header.name.strip(' "').lower())
    if not match:
        return "", ""
    return match["name"], match["unit"] or match["bare"] or header.unit.strip("()[] ").lower()


def _find_column(sheet: InputSheet, role: str, chosen: str | None = None) -> int:
    names = [_name_and_unit(header)[0] for header in sheet.headers]
    pattern = _NAMES[role] if chosen is None else re.escape(chosen.lower().split("[")[0].strip())
    for column, name in enumerate(names):
        if re.fullmatch(pattern, name):
            return column
    raise TrajcohError(
        f"{sheet.name} has no column {chosen or role!r}. Name one with {option(role)}, from: {', '.join(names)}."
    )


@dataclass(frozen=True, eq=False)
class _PivFrames:
    """A `FrameReader`. `columns` are those of x, y, u and v, and `factors` bring each to the unit of x."""

    paths: list[Path]
    columns: list[int]
    factors: Floats
    x: Floats
    y: Floats

    def __call__(self, row: int, along_x: slice, along_y: slice) -> Floats:
        path = self.paths[row]
        with explained(str(path)):
            vectors = _vectors(_open_frame(File.on_disk(path)), self.columns) * self.factors
        velocities = np.full((len(self.y), len(self.x), 2), np.nan)
        velocities[_nodes(self.y, vectors[:, 1], path), _nodes(self.x, vectors[:, 0], path)] = vectors[:, 2:]
        return velocities[along_y, along_x]


def _vectors(sheet: InputSheet, columns: list[int]) -> Floats:
    """Rows of x, y, u and v, with NaN for the velocities that are flagged."""
    names = [_name_and_unit(header)[0] for header in sheet.headers]
    flag_columns = [column for column, name in enumerate(names) if name in (*_VALID_COLUMNS, *_MASK_COLUMNS)]
    vectors, flags = np.hsplit(read_every_row(sheet, columns + flag_columns), [len(columns)])
    is_missing = ~np.isfinite(vectors[:, 2:]).all(axis=1)
    for column, flag in zip(flag_columns, flags.T, strict=True):
        if names[column] in _VALID_COLUMNS:
            is_missing |= flag <= 0
        else:
            is_missing |= flag > 0
    vectors[is_missing, 2:] = np.nan
    return vectors


def _axis(coordinates: Floats, path: Path) -> Floats:
    """The distinct coordinates, made even if only rounding keeps them from it."""
    values = np.unique(coordinates)
    if not 2 <= len(values) <= len(coordinates) / 2:
        raise TrajcohError(f"The vectors of {path} are not on a grid. Give PIV frames, or read the file as tracks.")
    steps = np.diff(values)
    values = values[np.append(True, steps > _ROUNDING * steps.max())]
    even = np.linspace(values[0], values[-1], len(values))
    if np.abs(values - even).max() < _ROUNDING * steps.max():
        return even
    return np.asarray(values)


def _nodes(axis: Floats, coordinates: Floats, path: Path) -> Ints:
    nodes = np.searchsorted((axis[1:] + axis[:-1]) / 2, coordinates)
    if not np.abs(axis[nodes] - coordinates).max() <= 2 * _ROUNDING * np.diff(axis).max():
        raise TrajcohError(f"{path} is not on the grid of the first frame. Give frames of one grid.")
    return nodes


def read_piv(files: list[File], options: CurrentsOptions) -> Record:
    paths = [Path(file.name) for file in files]
    first = paths[0]
    try:
        sheet = _open_frame(files[0])
    except NoDataError:
        raise TrajcohError(
            f"{first} holds no velocities. Give NetCDF, Zarr, or text with columns x, y, u and v."
        ) from None
    warnings = []
    if not sheet.headed:
        sheet.headers = [Header(role) for role, _ in zip(_NAMES, sheet.headers, strict=False)]
        warnings.append("The frames have no header, so their columns are taken to be x, y, u and v.")
    columns = [_find_column(sheet, role, getattr(options, role)) for role in _NAMES]
    names, units = zip(*(_name_and_unit(sheet.headers[column]) for column in columns), strict=True)
    vectors = _vectors(sheet, columns)
    x = _axis(vectors[:, 0], first)
    y = _axis(vectors[:, 1], first)
    if len(paths) < 2:
        raise TrajcohError(f"{first} is a single frame. Give two or more, as a folder or a pattern.")
    if options.interval is None:
        raise TrajcohError(
            f"PIV frames do not hold their times. Give the time between frames, as in {option('interval', '0.5ms')}. "
            "It is not the time within a pair of images."
        )

    length_unit = units[0]
    unit = options.speed_unit or units[2]
    factor = _speed_factor(unit, length_unit, warnings)
    frames = _PivFrames([path.resolve() for path in paths], columns, np.array([1, 1, factor, factor]), x, y)
    speeds = np.linalg.norm(frames(0, slice(None), slice(None)), axis=-1)
    return Record(
        x=x,
        y=y,
        times=options.interval * np.arange(len(paths)),
        frame=frames,
        dated=False,
        geographic=False,
        length_unit=length_unit or None,
        facts=describe({"u": names[2], "v": names[3]}, {"u": unit, "v": unit}, speeds, length_unit),
        warnings=tuple(warnings),
    )


def _speed_factor(unit: str, length_unit: str, warnings: list[str]) -> float:
    if not unit:
        warnings.append(
            f"The speeds have no unit, so the positions' unit a second is assumed. If not, give {option('speed_unit')}."
        )
        return 1.0
    if unit in (*PIXELS, length_unit) or unit.endswith("/frame"):
        raise TrajcohError(
            f"The vectors are displacements, in {unit}. Give the time within a pair of images, "
            f"as in {option('speed_unit', unit.split('/')[0] + '/200us')}."
        )
    if not length_unit:
        length_unit, _ = split_speed(unit)
        warnings.append(f"The positions have no unit, so {length_unit} is assumed, as in the speeds.")
    return speed_factor(unit, length_unit)
