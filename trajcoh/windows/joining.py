"""Join the windows' tables into a series."""

import pandas as pd

from trajcoh.model.columns import typed
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.model.overlaps import one_window_per_time
from trajcoh.model.series import KEYS, Series, WindowNotes, analysed_spans
from trajcoh.tracks.table import Source
from trajcoh.windows.kinship import links_by_cores
from trajcoh.windows.linking import WindowSets, linked_table, links_by_tracks


def join(
    windows: list[WindowSets], notes: list[WindowNotes], options: Options, source: Source, like: Findings
) -> Series:
    """Link the windows' sets into lineages, and stack their tables. `like` is any one of their findings."""
    snapshots = like.snapshots
    links = links_by_cores(snapshots.space, windows) if options.kind.has_sense else links_by_tracks(windows)
    table = typed(linked_table(windows, links), snapshots.dated)
    keys = table[KEYS]
    centres = None
    if options.kind.has_sense:
        centres = _stack({window.number: window.tables.centres for window in windows}, keys)

    spans = analysed_spans(notes)
    positions = _in_turn({window.number: window.positions for window in windows}, spans)
    if positions is not None:
        positions = positions.merge(keys, on=["window", "set"], how="left")
        positions["lineage"] = positions["lineage"].fillna(0).astype("int64")
    return Series(
        options=options,
        source=source,
        space=snapshots.space,
        dated=snapshots.dated,
        windows=notes,
        is_tested=like.is_tested,
        table=table,
        outlines=_stack({window.number: window.tables.outlines for window in windows}, keys),
        members=_stack({window.number: window.tables.labels.reset_index() for window in windows}, keys),
        centres=centres,
        positions=positions,
        domain=_in_turn({window.number: window.tables.domain for window in windows}, spans),
        mask=snapshots.mask,
        walls=snapshots.domain,
    )


def _in_turn(by_window: dict[int, pd.DataFrame | None], spans: pd.DataFrame) -> pd.DataFrame | None:
    """One table that has at each time the rows of one window, or None if no window has a table."""
    numbered = [table.assign(window=number) for number, table in by_window.items() if table is not None]
    if not numbered:
        return None
    return one_window_per_time(pd.concat(numbered, ignore_index=True), spans)


def _stack(by_window: dict[int, pd.DataFrame], keys: pd.DataFrame) -> pd.DataFrame:
    """One table from that of each window, with the `keys` as its first columns. Rows of no set are left out."""
    numbered = [table.assign(window=number) for number, table in by_window.items()]
    stacked = pd.concat(numbered, ignore_index=True)
    stacked = stacked.merge(keys, on=["window", "set"])
    other_columns = [name for name in stacked.columns if name not in KEYS]
    return stacked[KEYS + other_columns]
