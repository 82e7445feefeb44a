"""Parse one batch: its positions, then its times, then its ids, which are judged by both, and its quality flags."""

import zlib
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.io.files import explained
from trajcoh.io.names import is_flag_of_fix, split_name
from trajcoh.io.options import ReadingOptions
from trajcoh.io.sheet import Batch, Header
from trajcoh.io.tracks.columns.plan import FILE, Plan
from trajcoh.io.tracks.parsing.identities import FixMotion, choose_ids, encode, joined_ids, skipped_ids
from trajcoh.io.tracks.parsing.positions import CoordinateFrame, frame_warnings, read_positions
from trajcoh.io.tracks.parsing.times import read_times

# Argo, OceanSITES, SeaDataNet and QARTOD agree that 3 is suspect, 4 is bad and 9 is missing.
BAD_CODES = frozenset({"3", "4", "9"})
# A column of nothing but these may be a yes or no, of either sense.
YES_OR_NO = frozenset({"0", "1", "true", "false"})
BAD_WORDS = frozenset({"bad", "fail", "failed", "suspect", "invalid", "rejected", "missing"})


@dataclass(frozen=True, eq=False)
class ParsedFixes:
    """The n rows of one batch, parsed but not yet cleaned. Whatever is missing is NaN.

    Attributes
    ----------
    names : the ids as text, or the names of the files if each is one track
    name_of_fix : (n,) places in `names`
    time : (n,) Unix seconds if `dated`, and otherwise the input's own numbers
    coordinates : an array (n,) for each axis
    columns : for each role, the columns that it was read from, as they are shown to the user
    flagged : (n,) which fixes the input's quality flags mark as bad
    episodes : for each column of runs or deployments, (n,) numbers that are equal where its values are
    sheet_sizes : the number of rows from each sheet
    """

    names: list[str]
    name_of_fix: Ints
    time: Floats
    dated: bool
    coordinates: list[Floats]
    frame: CoordinateFrame
    columns: dict[str, str | int | None]
    flagged: Bools
    episodes: dict[str, Ints]
    sheet_sizes: Ints

    @property
    def named_by_file(self) -> bool:
        return self.columns["id"] is None


def parse_fixes(plan: Plan, batch: Batch, options: ReadingOptions, file_ids: dict[str, str]) -> ParsedFixes:
    """`file_ids` has the short name of each sheet, for ids that include it."""
    with explained(batch.sheets[0].name):
        coordinates, frame = read_positions(batch, plan, options)
        times, time_columns = read_times(batch, dict(plan.time), options, frame.geographic)
        batch.warnings.extend(frame_warnings(batch, coordinates, frame, times.dated))
        horizontal = frame.space(min(len(coordinates), 2))
        motion = FixMotion(times.values, coordinates, horizontal)
        if plan.id_parts:
            ids = joined_ids(batch, plan.id_parts, file_ids)
            names = ids.names
        else:
            ids = choose_ids(batch, plan, motion, given=options.id is not None)
            names = ids.names + skipped_ids(batch, ids.column)
        flagged = flagged_fixes(batch, _of_single_values(batch, plan.flags))
        episodes = {
            batch.headers[column].name: _episode_numbers(batch, column)
            for column in _of_single_values(batch, plan.episodes)
        }

    columns: dict[str, str | int | None] = {"id": None, "time": _label(batch, time_columns)}
    if plan.id_parts:
        columns["id"] = "+".join("file" if part == FILE else str(_label(batch, [part])) for part in plan.id_parts)
    elif ids.column is not None:
        columns["id"] = _label(batch, [ids.column])
    for role, axis in zip("xyz", plan.axes[: len(coordinates)], strict=False):
        columns[role] = _label(batch, axis.columns)
    return ParsedFixes(
        names,
        ids.name_of_fix,
        times.values,
        times.dated,
        coordinates,
        frame,
        columns,
        flagged,
        episodes,
        np.diff(batch.starts),
    )


def _of_single_values(batch: Batch, columns: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(column for column in columns if not pa.types.is_nested(batch.columns[column].type))


def _episode_numbers(batch: Batch, column: int) -> Ints:
    """A checksum of each value, so that batches agree on the numbers, or -1 where it is empty."""
    names, name_of_fix = encode(batch.columns[column])
    numbers = [zlib.crc32(name.removesuffix(".0").encode()) if name else -1 for name in names]
    return np.asarray(np.array(numbers, np.int64)[name_of_fix])


def _label(batch: Batch, columns: list[int]) -> str | int:
    """Columns by name, or by number where they have none."""
    if len(columns) == 1 and not batch.sheets[0].headed:
        return columns[0]
    return " + ".join(batch.headers[column].name or str(column) for column in columns)


def flagged_fixes(batch: Batch, columns: tuple[int, ...]) -> Bools:
    """The fixes that any of the columns marks as bad. Flags whose meaning is unknown get a warning instead."""
    flagged = np.zeros(len(batch), bool)
    for column in columns:
        header = batch.headers[column]
        written, flag_of_fix = encode(batch.columns[column])
        flags = [flag.lower().removesuffix(".0") for flag in written]
        present = set(flags) - {""}
        bad = _bad_flags(header, present)
        if bad is not None:
            flagged |= np.isin(flags, list(bad))[flag_of_fix]
        elif len(present) > 1:
            batch.warnings.append(
                f"The column {header.name!r} seems to hold quality flags, which were not applied as their meaning is "
                "unknown. If they mark bad positions, remove those rows first."
            )
    return flagged


def _bad_flags(header: Header, present: set[str]) -> set[str] | None:
    """Which of the flags mean that a fix is bad, or None if that cannot be told."""
    name = split_name(header.name)
    if not is_flag_of_fix(name):
        return None
    if header.flag_meanings:
        return {flag for flag, meaning in header.flag_meanings if _means_bad(meaning)} or None
    in_words = {flag for flag in present if _means_bad(flag)}
    if in_words:
        return in_words
    # Other scales of quality differ: 3 is the best class of an Argos position.
    follows_convention = "qc" in name.key or "qartod" in name.key
    if follows_convention and not present <= YES_OR_NO:
        return present & BAD_CODES
    return None


def _means_bad(meaning: str) -> bool:
    words = split_name(meaning).words
    return not BAD_WORDS.isdisjoint(words) and "not" not in words[:1]
