"""What a run over many windows found, as plain data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from trajcoh.geometry.space import Space
from trajcoh.lineages.linking import Window, link


@dataclass(frozen=True, eq=False)
class Series:
    """See `Windows` for the tables. `summary` holds the rest, as summary.json does."""

    table: pd.DataFrame
    outlines: Any
    labels: pd.DataFrame
    summary: dict[str, Any]
    space: Space


def join(windows: list[Window], summary: dict[str, Any], space: Space) -> Series:
    table = link(windows)
    keys = table[["window", "set", "lineage"]].astype("int64")
    outlines = pd.concat([window.tables.outlines.assign(window=window.number) for window in windows], ignore_index=True)
    outlines = outlines.merge(keys, on=["window", "set"])
    labels = pd.concat([window.tables.labels.reset_index().assign(window=window.number) for window in windows])
    first = ["window", "set", "lineage"]
    return Series(
        table,
        outlines[first + [name for name in outlines if name not in first]],
        labels.merge(keys, on=["window", "set"])[[*first, "id"]],
        summary,
        space,
    )
