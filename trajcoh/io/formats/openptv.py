"""OpenPTV's linked frames, ptv_is.N. Each counts its particles, then lists them: previous row, next row, x, y, z."""

import re

import numpy as np
import pyarrow as pa

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.io.formats.file import File
from trajcoh.io.formats.memory import open_columns
from trajcoh.io.formats.models import read_rows
from trajcoh.io.sheet import TRACK_NUMBER, Header, Sheet

FIELDS = 5

_NUMBERED_NAME = re.compile(r"(.*)\.(\d+)(?:\.gz)?$")
_FIRST_PARTICLE = re.compile(rb"\s*\d+\s*\n\s*-?\d+ +-?\d+( +-?\d+\.\d*){3} *(\r?\n|$)")
_NO_PARTICLES = re.compile(rb"\s*(0|-1)\s*")


def is_frame(file: File) -> bool:
    if not _NUMBERED_NAME.match(file.name):
        return False
    is_empty_frame = "ptv_is" in file.name and _NO_PARTICLES.fullmatch(file.head)
    return bool(is_empty_frame or _FIRST_PARTICLE.match(file.head))


def series_name(file: File) -> str:
    """What the frames of one recording have in common."""
    return _NUMBERED_NAME.sub(r"\1.*", file.name)


def _frame_number(file: File) -> int:
    return int(_NUMBERED_NAME.sub(r"\2", file.name))


def _particles(file: File) -> Floats:
    count, _, body = file.read_bytes().lstrip().partition(b"\n")
    rows = read_rows(file.name, body, FIELDS)
    if len(rows) != max(int(count), 0):
        raise TrajcohError(f"{file.name} lists {len(rows)} of its {int(count)} particles. Write it again.")
    return rows


def open_frame(file: File) -> Sheet:
    return open_frames([file])


def open_frames(files: list[File]) -> Sheet:
    """Follow the links from frame to frame. A particle with no link to the frame before starts a track."""
    name = series_name(files[0])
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
