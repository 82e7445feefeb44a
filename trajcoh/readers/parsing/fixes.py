"""Parse one batch: its positions, then its times, then its ids, which are judged by both."""

from dataclasses import dataclass

from trajcoh.base.arrays import Floats, Ints
from trajcoh.readers.columns.plan import Plan
from trajcoh.readers.crs import Frame
from trajcoh.readers.files import explained
from trajcoh.readers.options import Options
from trajcoh.readers.parsing.identities import Motion, choose_ids, skipped_ids
from trajcoh.readers.parsing.positions import frame_warnings, read_positions
from trajcoh.readers.parsing.times import read_times
from trajcoh.readers.sheet import Batch


@dataclass(frozen=True, eq=False)
class Fixes:
    """The n rows of one batch, parsed but not yet cleaned. Whatever is missing is NaN.

    Attributes
    ----------
    names : the ids as text, or the names of the files if each is one track
    name_of_fix : (n,) places in `names`
    time : (n,) Unix seconds if `dated`, and otherwise the input's own numbers
    coordinates : an array (n,) for each axis
    columns : for each role, the columns that it was read from, as they are shown to the user
    """

    names: list[str]
    name_of_fix: Ints
    time: Floats
    dated: bool
    coordinates: list[Floats]
    frame: Frame
    columns: dict[str, str | int | None]

    @property
    def named_by_file(self) -> bool:
        return self.columns["id"] is None


def parse_fixes(plan: Plan, batch: Batch, options: Options) -> Fixes:
    with explained(batch.sheets[0].name):
        coordinates, frame = read_positions(batch, plan, options)
        times, time_columns = read_times(batch, dict(plan.time), options, frame.geographic)
        batch.warnings.extend(frame_warnings(batch, coordinates, frame, times.dated))
        horizontal = frame.space(min(len(coordinates), 2))
        motion = Motion(times.values, coordinates, horizontal)
        ids = choose_ids(batch, plan, motion, given=options.id is not None)
        names = ids.names + skipped_ids(batch, ids.column)

    columns: dict[str, str | int | None] = {"id": None, "time": _label(batch, time_columns)}
    if ids.column is not None:
        columns["id"] = _label(batch, [ids.column])
    for role, axis in zip("xyz", plan.axes[: len(coordinates)], strict=False):
        columns[role] = _label(batch, axis.columns)
    return Fixes(names, ids.name_of_fix, times.values, times.dated, coordinates, frame, columns)


def _label(batch: Batch, columns: list[int]) -> str | int:
    """Columns by name, or by number where they have none."""
    if len(columns) == 1 and not batch.sheets[0].headed:
        return columns[0]
    return " + ".join(batch.headers[column].name or str(column) for column in columns)
