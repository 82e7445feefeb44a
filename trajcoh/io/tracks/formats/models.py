"""The text that programs write in layouts of their own: LAGRANTO, HYSPLIT, OpenPTV, and some that are only named."""

import re
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.files import File
from trajcoh.io.sheet import TRACK_NUMBER, Header, InputSheet
from trajcoh.io.tracks.formats.memory import open_columns

# LAGRANTO writes -999.99 or the like for a parcel that has left the domain.
LAGRANTO_MISSING_BELOW = -998
# HYSPLIT's two-digit years start here, before its oldest weather.
HYSPLIT_FIRST_YEAR = 1940

_LAGRANTO_TITLE = re.compile(rb"\s*Reference date\s+(\d{8})_(\d\d)(\d\d)?\s*/\s*Time range")
_LAGRANTO_NAMES = re.compile(rb"^ *(time\s[^\n]*)\n\s*-{5,}", re.MULTILINE | re.IGNORECASE)

# The number of weather grids, and then the first one's name and date.
_HYSPLIT_START = re.compile(rb" *\d+( +\d+)? *\r?\n *[A-Za-z]\S*( +\d+){5} *\r?\n")
_HYSPLIT_DIRECTION = re.compile(rb"^ *\d+ *(FORWARD|BACKWARD)", re.MULTILINE)
_HYSPLIT_DIAGNOSTICS = re.compile(rb"^ *(\d+) *PRESSURE[A-Za-z_\s\d]*?(?=\n *\d+ +\d+ |\Z)", re.MULTILINE)
_HYSPLIT_NAMES = ("grid", "year", "month", "day", "hour", "minute", "forecast", "age", "lat", "lon", "height")

_MPTRAC_LEGEND = re.compile(rb"# \$1 = time.*\n# \$2 = altitude")
_TECPLOT_HEADER = re.compile(rb"\s*(#.*\n\s*)*(TITLE|FILETYPE|VARIABLES)\s*=", re.IGNORECASE)
_TECPLOT_ZONE = re.compile(rb"\n\s*ZONE\b", re.IGNORECASE)

# A frame of OpenPTV, ptv_is.N, counts its particles and then lists them: previous row, next row, x, y, z.
OPENPTV_FIELDS = 5

_NUMBERED_NAME = re.compile(r"(.*)\.(\d+)(?:\.gz)?$")
_FIRST_PARTICLE = re.compile(rb"\s*\d+\s*\n\s*-?\d+ +-?\d+( +-?\d+\.\d*){3} *(\r?\n|$)")
_NO_PARTICLES = re.compile(rb"\s*(0|-1)\s*")


def _read_rows(name: str, text: bytes, width: int) -> Floats:
    """Numbers with spaces between, shaped (rows, width). A row may run over several lines."""
    if b"*" in text:  # Fortran fills a field with stars if the number does not fit.
        text = re.sub(rb"\*+", b" nan ", text)
    text = text.strip()
    if not text:
        return np.empty((0, width))
    words = pc.ascii_split_whitespace(pa.array([text], pa.large_string())).flatten()
    if len(words) % width:
        raise TrajcohError(
            f"Some rows of {name} do not have {width} numbers. It may be cut short, or its columns may run together. "
            "Write it again."
        )
    return np.array(words.cast(pa.float64())).reshape(-1, width)


def is_lagranto(file: File) -> bool:
    return bool(_LAGRANTO_TITLE.match(file.head))


def open_lagranto(file: File) -> InputSheet:
    """It has no ids. Times are hours.minutes from the date in the title."""
    data = file.read_bytes()
    title = _LAGRANTO_TITLE.match(data)
    heading = _LAGRANTO_NAMES.search(data)
    if not title or not heading:
        raise TrajcohError(f"{file.name} is LAGRANTO text without its line of column names. Write it again.")
    names = heading[1].decode().split()
    # A minus sign may fill the only space between two fields.
    body = data[heading.end() :].replace(b"-", b" -").replace(b"E -", b"E-").replace(b"e -", b"e-")
    rows = _read_rows(file.name, body, len(names))

    clock = rows[:, 0]
    hours = np.trunc(clock)
    minutes = np.round(100 * (clock - hours))
    if (np.abs(minutes) >= 60).any():
        raise TrajcohError(f"The times in {file.name} are not LAGRANTO's hours.minutes. Export the tracks as CSV.")
    day, hour, minute = (part.decode() for part in title.groups(b"00"))
    times = pd.Timestamp(f"{day}T{hour}{minute}") + pd.to_timedelta(60 * hours + minutes, unit="min")

    trajectory = _lagranto_numbers(file.name, clock)
    values = np.where(rows[:, 1:] < LAGRANTO_MISSING_BELOW, np.nan, rows[:, 1:])
    headers = [Header("time", role="time", certain=True), *map(Header, names[1:]), TRACK_NUMBER]
    return _open_air_parcels(file, headers, [pa.array(times), *map(pa.array, values.T), pa.array(trajectory)])


def _lagranto_numbers(name: str, clock: Floats) -> Ints:
    """The trajectory of each row. All have the same times, and the rows are sorted by trajectory or by time."""
    is_first = clock == clock[:1]
    count = int(is_first.sum())
    if count < 2 or not is_first[:count].all():
        return np.cumsum(is_first)
    if len(clock) % count or np.ptp(clock.reshape(-1, count), axis=1).any():
        raise TrajcohError(f"{name} lacks some of its {count:,} parcels at some times. It may be cut short.")
    return np.arange(len(clock)) % count + 1


def is_hysplit(file: File) -> bool:
    return bool(_HYSPLIT_START.match(file.head) and _HYSPLIT_DIRECTION.search(file.read_bytes()))


def open_hysplit(file: File) -> InputSheet:
    """Endpoints (tdump). Each has twelve fixed fields, and then the diagnostics that the last heading counts."""
    data = file.read_bytes()
    heading = _HYSPLIT_DIAGNOSTICS.search(data)
    if not heading:
        raise TrajcohError(f"{file.name} is HYSPLIT output without its list of diagnostics. Write it again.")
    headers = [TRACK_NUMBER, *map(Header, _HYSPLIT_NAMES)]
    headers += [Header(f"diagnostic {number}") for number in range(int(heading[1]))]
    rows = _read_rows(file.name, data[heading.end() :], len(headers))
    years = rows[:, headers.index(Header("year"))]
    years += np.select([years < HYSPLIT_FIRST_YEAR % 100, years < 100], [2000, 1900])
    return _open_air_parcels(file, headers, [pa.array(column) for column in rows.T])


def _open_air_parcels(file: File, headers: list[Header], columns: list[pa.Array]) -> InputSheet:
    # A height beside longitude and latitude is no third axis, whatever it is called.
    headers = [Header("height") if header.name.lower() == "z" else header for header in headers]
    return open_columns(file.name, headers, columns)


def is_lammps(file: File) -> bool:
    return file.head.startswith((b"ITEM: TIME", b"ITEM: UNITS"))


def refuse_lammps(file: File) -> NoReturn:
    raise TrajcohError(
        f"{file.name} is a LAMMPS dump, which is not read. Load it with OVITO or MDAnalysis, and save one table "
        "with the columns id, time, x, y and z."
    )


def is_tecplot_zones(file: File) -> bool:
    """One zone is an ordinary table under a title."""
    if not _TECPLOT_HEADER.match(file.head):
        return False
    data = file.read_bytes()
    return len(_TECPLOT_ZONE.findall(data)) > 1 or b"SOLUTIONTIME" in data


def refuse_tecplot(file: File) -> NoReturn:
    raise TrajcohError(
        f"{file.name} is Tecplot text in zones, which is not read. Save the zones as one table with the columns "
        "id, time, x, y and z, where the time is each zone's SOLUTIONTIME."
    )


def is_mptrac_without_ids(file: File) -> bool:
    return bool(_MPTRAC_LEGEND.match(file.head)) and file.options.id in (None, "none")


def refuse_mptrac(file: File) -> NoReturn:
    raise TrajcohError(
        f"{file.name} is an MPTRAC snapshot, with a row for each particle at one time. Without an id, its rows cannot "
        "be matched to those of other times. Add a column that numbers the particles, and give the columns by number "
        f"from 0, with {option('id')}, {option('time', 0)}, {option('x', 2)}, {option('y', 3)} and "
        f"{option('crs', 'EPSG:4326')}."
    )


def is_ptv_frame(file: File) -> bool:
    if not _NUMBERED_NAME.match(file.name):
        return False
    is_empty_frame = "ptv_is" in file.name and _NO_PARTICLES.fullmatch(file.head)
    return bool(is_empty_frame or _FIRST_PARTICLE.match(file.head))


def ptv_series_name(file: File) -> str:
    """What the frames of one recording have in common."""
    return _NUMBERED_NAME.sub(r"\1.*", file.name)


def _frame_number(file: File) -> int:
    return int(_NUMBERED_NAME.sub(r"\2", file.name))


def _particles(file: File) -> Floats:
    count, _, body = file.read_bytes().lstrip().partition(b"\n")
    rows = _read_rows(file.name, body, OPENPTV_FIELDS)
    if len(rows) != max(int(count), 0):
        raise TrajcohError(f"{file.name} lists {len(rows)} of its {int(count)} particles. Write it again.")
    return rows


def open_ptv_frame(file: File) -> InputSheet:
    return open_ptv_frames([file])


def open_ptv_frames(files: list[File]) -> InputSheet:
    """Follow the links from frame to frame. A particle with no link to the frame before starts a track."""
    name = ptv_series_name(files[0])
    tracks_in_frame: dict[int, Ints] = {}
    tables = []
    track_count = 0
    for file in sorted(files, key=_frame_number):
        frame = _frame_number(file)
        rows = _particles(file)
        previous_row = rows[:, 0].astype(int)
        tracks = np.full(len(rows), -1)
        if frame - 1 in tracks_in_frame:
            earlier = tracks_in_frame[frame - 1]
            if (previous_row >= len(earlier)).any():
                raise TrajcohError(f"{file.name} links to rows that the frame before lacks. Give one OpenPTV run.")
            linked = previous_row >= 0
            tracks[linked] = earlier[previous_row[linked]]

        starts = np.flatnonzero(tracks < 0)
        tracks[starts] = track_count + 1 + np.arange(len(starts))
        track_count += len(starts)
        tracks_in_frame[frame] = tracks
        tables.append(np.column_stack([tracks, np.full(len(rows), frame), rows[:, 2:]]))

    headers = [TRACK_NUMBER, Header("frame"), Header("x"), Header("y"), Header("z")]
    sheet = open_columns(name, headers, [pa.array(column) for column in np.concatenate(tables).T])
    missing = max(tracks_in_frame) - min(tracks_in_frame) + 1 - len(tracks_in_frame)
    if missing:
        sheet.warnings.append(f"{name} lacks {missing:,} of its frames. Every track ends at a missing frame.")
    return sheet
