"""Follow sets from window to window by the tracks that they share."""

from dataclasses import dataclass
from itertools import count

import pandas as pd

from trajcoh.sets.tables import Tables

# Two sets are linked if they share this many tracks, and this share of those of either.
FEWEST_SHARED, LEAST_SHARE = 3, 0.5
COLUMNS = ["window", "start", "end", "set", "lineage", "origin", "fate", "parents", "shared"]


@dataclass(frozen=True, eq=False)
class Window:
    """One window's sets. Its labels cover only the tracks that took part."""

    number: int
    times: pd.Index
    tables: Tables


def _links(before: pd.Series, after: pd.Series) -> "pd.Series[int]":
    """The shared tracks of linked (earlier set, later set) pairs, most first."""
    pairs = pd.concat({"before": before, "after": after}, axis=1, join="inner")
    shared = pairs.value_counts(sort=False).sort_index()
    smaller = pd.concat([shared.groupby(level=side).transform("sum") for side in pairs], axis=1).min(axis=1)
    shared = shared[(shared >= FEWEST_SHARED) & (shared >= LEAST_SHARE * smaller)]
    return shared[[min(pair) > 0 for pair in shared.index]].sort_values(ascending=False, kind="stable")


def link(windows: list[Window]) -> pd.DataFrame:
    """A row for each window and set. Where a set splits or merges, its lineage goes with the most tracks."""
    lineages = count(1)
    rows: list[dict[str, object]] = []
    previous: dict[int, dict[str, object]] = {}
    for earlier, window in zip([None, *windows], windows, strict=False):
        links = dict(_links(earlier.tables.labels, window.tables.labels).items()) if earlier else {}
        heirs: dict[int, int] = {}
        for parent, child in links:
            if child not in heirs and parent not in heirs.values():
                heirs[child] = parent
        parents = {child: [p for p, c in links if c == child] for child in window.tables.sets.index}
        for parent, row in previous.items():
            children = [c for p, c in links if p == parent]
            alone = len(children) == 1 and len(parents[children[0]]) == 1
            row["fate"] = (
                "dies" if not children else "continues" if alone else "splits" if len(children) > 1 else "merges"
            )
        current = {}
        for child, measures in window.tables.sets.to_dict("index").items():
            own = parents[child]
            origin = "forms" if not own else "merged" if len(own) > 1 else "continues" if child in heirs else "split"
            current[child] = {
                "window": window.number, "start": window.times[0], "end": window.times[-1], "set": child,
                "lineage": previous[heirs[child]]["lineage"] if child in heirs else next(lineages),
                "origin": origin if earlier else "first", "fate": "last",
                "parents": " ".join(str(previous[parent]["lineage"]) for parent in own),
                "shared": sum(links[parent, child] for parent in own), **measures,
            }  # fmt: skip
        rows += current.values()
        previous = current
    return pd.DataFrame(rows, columns=[*COLUMNS, *windows[0].tables.sets])


def with_lifetimes(table: pd.DataFrame, dated: bool) -> pd.DataFrame:
    """Add each lineage's birth and death, which are the ends of its windows, and its lifetime, in days if dated."""
    birth = table.groupby("lineage")["start"].transform("min")
    death = table.groupby("lineage")["end"].transform("max")
    lifetime = pd.to_timedelta(death - birth) / pd.Timedelta(days=1) if dated else death - birth
    return table.assign(birth=birth, death=death, lifetime=lifetime)
