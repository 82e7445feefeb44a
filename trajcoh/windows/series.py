"""What a run over many windows found, as plain data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from trajcoh.geometry.space import Space
from trajcoh.windows.linking import Window, link, with_lifetimes
from trajcoh.windows.nearest import analysed_spans, one_window_per_time

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# The columns that say which set a row is about.
KEYS = ["window", "set", "lineage"]


@dataclass(frozen=True, eq=False)
class Series:
    """See `Windows` for the tables. `summary` holds the rest, as summary.json does.

    `positions` and `domain` serve the GIS layers. At each time they are those of one window.
    """

    table: pd.DataFrame
    outlines: "GeoDataFrame"
    labels: pd.DataFrame
    summary: dict[str, Any]
    space: Space
    centres: pd.DataFrame | None = None
    positions: pd.DataFrame | None = None
    domain: "GeoDataFrame | None" = None

    @property
    def of_eddies(self) -> bool:
        return self.centres is not None


def join(windows: list[Window], summary: dict[str, Any], space: Space) -> Series:
    """Link the windows' sets into lineages, and stack the windows' tables."""
    table = link(windows)
    keys = table[KEYS].astype("int64")
    outlines = _stack({window.number: window.tables.outlines for window in windows}, keys)
    labels = _stack({window.number: window.tables.labels.reset_index() for window in windows}, keys)

    centres = None
    if summary["parameters"].get("eddies"):
        dated = isinstance(windows[0].times, pd.DatetimeIndex)
        table = with_lifetimes(table, dated)
        centres = _stack({window.number: window.tables.centres for window in windows}, keys)

    spans = analysed_spans(summary)
    positions = _in_turn({window.number: window.positions for window in windows}, spans)
    if positions is not None:
        positions = positions.merge(keys, on=["window", "set"], how="left")
        positions["lineage"] = positions["lineage"].fillna(0).astype("int64")
    domain = _in_turn({window.number: window.tables.domain for window in windows}, spans)
    return Series(table, outlines, labels, summary, space, centres, positions, domain)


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
