"""What a run over many windows found, as plain data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from trajcoh.geometry.space import Space
from trajcoh.windows.linking import Window, link, with_lifetimes

KEYS = ["window", "set", "lineage"]


@dataclass(frozen=True, eq=False)
class Series:
    """See `Windows` for the tables. `summary` holds the rest, as summary.json does."""

    table: pd.DataFrame
    outlines: Any
    labels: pd.DataFrame
    summary: dict[str, Any]
    space: Space
    centres: pd.DataFrame | None = None


def join(windows: list[Window], summary: dict[str, Any], space: Space) -> Series:
    table = link(windows)
    keys = table[KEYS].astype("int64")

    def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
        numbered = [part.assign(window=window.number) for part, window in zip(parts, windows, strict=True)]
        rows = pd.concat(numbered, ignore_index=True).merge(keys, on=["window", "set"])
        return rows[KEYS + [name for name in rows if name not in KEYS]]

    outlines = joined([window.tables.outlines for window in windows])
    labels = joined([window.tables.labels.reset_index() for window in windows])
    if not summary["parameters"].get("eddies"):
        return Series(table, outlines, labels, summary, space)
    table = with_lifetimes(table, dated=isinstance(windows[0].times, pd.DatetimeIndex))
    centres = joined([window.tables.centres for window in windows])
    return Series(table, outlines, labels, summary, space, centres)
