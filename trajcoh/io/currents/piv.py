"""A record from PIV frames: text files with a row for each vector."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.record import Record
from trajcoh.io.currents.choices import Choices
from trajcoh.io.currents.units import speed_factor, split_speed
from trajcoh.io.files import explained
from trajcoh.io.names import PIXELS, RANKS

_HEAD_BYTES = 8192
_NAMES = {"x": "x", "y": "y", "u": "u|vx|velocity u", "v": "v|vy|velocity v"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
_COLUMN = re.compile(r"(?P<name>[^\[(]+?)\s*(?:[\[(](?P<unit>.*)[\])]| (?P<bare>\S+/\S+|[mc]?m|px|pixels?))?")
# Columns in which a vector to be left out has 0 or less, as Insight's and PIVlab's, or above 0, as OpenPIV's.
_VALID_COLUMNS = ("chc", "isvalid", "vector type")
_MASK_COLUMNS = ("mask",)
# Rounding moves a printed coordinate by less than this share of a step.
_ROUNDING = 0.05


@dataclass(frozen=True)
class _Layout:
    """The columns' names and units, and the number of lines before the vectors."""

    names: list[str]
    units: list[str]
    skipped: int

    def column(self, role: str, chosen: str | None = None) -> int | None:
        pattern = _NAMES[role] if chosen is None else re.escape(chosen.lower().split("[")[0].strip())
        return next((column for column, name in enumerate(self.names) if re.fullmatch(pattern, name)), None)


def is_frame(path: Path) -> bool:
    """Whether a file has x, y, u and v, no ids or times, and rows that begin along a line of a grid."""
    lines = _first_lines(path)
    layout = _layout(lines)
    if layout is None or any(name in RANKS["id"] or name in RANKS["time"] for name in layout.names):
        return False
    columns = [layout.column(role) for role in _NAMES]
    if None in columns:
        return False
    start = _numbers("\n".join(lines[layout.skipped :][:3]))
    steps = np.abs(np.diff(start[:, np.array(columns[:2])], axis=0))
    return len(steps) > 0 and bool((steps.min(axis=1) < _ROUNDING * steps.max(axis=1)).all())


def _first_lines(path: Path) -> list[str]:
    with path.open("rb") as stream:
        return stream.read(_HEAD_BYTES).decode("utf-8-sig", "replace").splitlines()


def _layout(lines: list[str]) -> _Layout | None:
    skipped = next((row for row, line in enumerate(lines) if _is_data(line)), None)
    if skipped is None:
        return None
    headers = _headers([line for line in lines[:skipped] if line.strip()])
    matches = [_COLUMN.fullmatch(header.strip(' "').lower()) for header in headers]
    names = [match["name"] if match else "" for match in matches]
    units = [(match["unit"] or match["bare"] or "") if match else "" for match in matches]
    return _Layout(names, units, skipped)


def _is_data(line: str) -> bool:
    cells = re.split(r"[\s,;]+", line.strip(" \t,;"))
    return len(cells) >= 4 and all(_NUMBER.fullmatch(cell) for cell in cells)


def _headers(lines: list[str]) -> list[str]:
    if not lines:
        return []
    text = " ".join(lines)
    quoted = re.findall('"([^"]*)"', text)
    if text.startswith("#DaVis") and len(quoted) >= 6:
        return [f"x [{quoted[1]}]", f"y [{quoted[3]}]", f"u [{quoted[5]}]", f"v [{quoted[5]}]"]
    tecplot = re.search(r'VARIABLES\s*=((?:[\s,]*"[^"]*")+)', text, re.IGNORECASE)
    if tecplot:
        return re.findall('"([^"]*)"', tecplot[1])
    line = lines[-1].strip("#% \t")
    if re.search("[\t,;]", line):
        return re.split("[\t,;]", line)
    return re.split(r"\s+(?![\s\[(])", line)


def _numbers(text: str) -> Floats:
    first_line = text.split("\n", 1)[0]
    has_decimal_commas = re.search(r"\d[\s;]+[-+]?\d", first_line) is not None
    text = text.replace(",", "." if has_decimal_commas else " ").replace(";", " ")
    return np.loadtxt(io.StringIO(text), ndmin=2)


@dataclass(frozen=True, eq=False)
class _Frames:
    """A `FrameReader`. `columns` are those of x, y, u and v, and `factors` bring each to the unit of x."""

    paths: list[Path]
    columns: list[int]
    factors: Floats
    x: Floats
    y: Floats

    def __call__(self, row: int, along_x: slice, along_y: slice) -> Floats:
        path = self.paths[row]
        vectors = _vectors(path, self.columns) * self.factors
        velocities = np.full((len(self.y), len(self.x), 2), np.nan)
        velocities[_nodes(self.y, vectors[:, 1], path), _nodes(self.x, vectors[:, 0], path)] = vectors[:, 2:]
        return velocities[along_y, along_x]


def _vectors(path: Path, columns: list[int]) -> Floats:
    """Rows of x, y, u and v, with NaN for the velocities that are flagged."""
    with explained(str(path)):
        lines = path.read_bytes().decode("utf-8-sig", "replace").splitlines()
        layout = _require_layout(path)
        table = _numbers("\n".join(lines[layout.skipped :]))
        vectors = table[:, columns]
        is_missing = ~np.isfinite(vectors[:, 2:]).all(axis=1)
        for column, name in enumerate(layout.names):
            if name in _VALID_COLUMNS:
                is_missing |= table[:, column] <= 0
            elif name in _MASK_COLUMNS:
                is_missing |= table[:, column] > 0
    vectors[is_missing, 2:] = np.nan
    return vectors


def _require_layout(path: Path) -> _Layout:
    layout = _layout(_first_lines(path))
    if layout is None:
        raise TrajcohError(f"{path} holds no velocities. Give NetCDF, Zarr, or text with columns x, y, u and v.")
    return layout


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


def read_piv(paths: list[Path], choices: Choices) -> Record:
    first = paths[0]
    with explained(str(first)):
        layout = _require_layout(first)
    warnings = []
    if not layout.names:
        layout = _Layout(list(_NAMES), [""] * len(_NAMES), layout.skipped)
        warnings.append("The frames have no header, so their columns are taken to be x, y, u and v.")
    columns = [_require_column(layout, role, getattr(choices, role), first) for role in _NAMES]
    vectors = _vectors(first, columns)
    x = _axis(vectors[:, 0], first)
    y = _axis(vectors[:, 1], first)
    if len(paths) < 2:
        raise TrajcohError(f"{first} is a single frame. Give two or more, as a folder or a pattern.")
    if choices.interval is None:
        raise TrajcohError(
            f"PIV frames do not hold their times. Give the time between frames, as in {option('interval', '0.5ms')}. "
            "It is not the time within a pair of images."
        )

    length_unit = layout.units[columns[0]]
    unit = choices.speed_unit or layout.units[columns[2]]
    factor = _speed_factor(unit, length_unit, warnings)
    frames = _Frames([path.resolve() for path in paths], columns, np.array([1, 1, factor, factor]), x, y)
    speeds = np.linalg.norm(frames(0, slice(None), slice(None)), axis=-1)
    moving = speeds[speeds > 0]
    return Record(
        x=x,
        y=y,
        times=choices.interval * np.arange(len(paths)),
        frame=frames,
        dated=False,
        geographic=False,
        length_unit=length_unit or None,
        files=tuple(map(str, paths)),
        facts={
            "variables": {"u": layout.names[columns[2]], "v": layout.names[columns[3]]},
            "units": {"u": unit, "v": unit},
            "typical_speed": float(f"{np.median(moving):.3g}") if len(moving) else 0.0,
            "typical_speed_unit": f"{length_unit}/s" if length_unit else None,
            "level": None,
            "land_share": round(float(np.isnan(speeds).mean()), 4),
        },
        warnings=tuple(warnings),
    )


def _require_column(layout: _Layout, role: str, chosen: str | None, path: Path) -> int:
    column = layout.column(role, chosen)
    if column is None:
        raise TrajcohError(
            f"{path} has no column {chosen or role!r}. Name one with {option(role)}, from: {', '.join(layout.names)}."
        )
    return column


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
