"""Follow sets from window to window by the tracks that they share.

A set's parents are the sets of the window before that it is linked to, and its children are those of the window after.
"""

from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.currents.advection import paths_in
from trajcoh.currents.flow_map import FlowMap
from trajcoh.model.findings import Findings, Tables
from trajcoh.model.positions import position_table
from trajcoh.tracks.times import parse_time

# Two sets are linked if they share this many tracks, and this share of the tracks of the smaller.
FEWEST_SHARED = 3
LEAST_SHARE = 0.5
LINK_COLUMNS = ["window", "start", "end", "set", "lineage", "origin", "fate", "parents", "shared"]


@dataclass(frozen=True, eq=False)
class WindowSets:
    """One window's sets. Its labels cover only the tracks that took part.

    Attributes
    ----------
    starts : (n, 2) where those tracks start, if they were released for this window alone
    earlier_labels : for such tracks, the set of the window before whose water each is
    positions : in two dimensions, a sample of the tracks for the GIS layer
    """

    number: int
    times: pd.Index
    tables: Tables
    starts: Floats | None = None
    earlier_labels: pd.Series | None = None
    positions: pd.DataFrame | None = None

    @classmethod
    def of(cls, number: int, findings: Findings, most_positions: int) -> "WindowSets":
        """Only the tables and a sample of the positions, so that many windows do not fill the memory."""
        snapshots = findings.snapshots
        tables = replace(findings.tables, labels=findings.tables.labels[findings.took_part])
        starts = snapshots.coordinates[0, findings.took_part] if findings.from_currents else None
        positions = position_table(findings, most_positions) if snapshots.space.dims == 2 else None
        return cls(number, snapshots.time_index, tables, starts, positions=positions)


class _Links:
    """The links between the sets of two successive windows.

    `shared` holds the number of tracks that each linked (parent, child) has in common, most first.
    `heir_to` gives the parent whose lineage a child carries on.
    """

    def __init__(self, shared: dict[tuple[int, int], int]) -> None:
        self.shared = shared
        self.heir_to: dict[int, int] = {}
        for parent, child in shared:
            both_are_free = child not in self.heir_to and parent not in self.heir_to.values()
            if both_are_free:
                self.heir_to[child] = parent

    def parents(self, number: int) -> list[int]:
        return [parent for parent, child in self.shared if child == number]

    def children(self, number: int) -> list[int]:
        return [child for parent, child in self.shared if parent == number]

    def origin(self, child: int) -> str:
        parents = self.parents(child)
        if not parents:
            return "forms"
        if len(parents) > 1:
            return "merged"
        if child in self.heir_to:
            return "continues"
        return "split"

    def fate(self, parent: int) -> str:
        children = self.children(parent)
        if not children:
            return "dies"
        if len(children) > 1:
            return "splits"
        if len(self.parents(children[0])) > 1:
            return "merges"
        return "continues"


def _shared_tracks(before: pd.Series, after: pd.Series) -> dict[tuple[int, int], int]:
    """From two windows' labels, the number of tracks that each linked (parent, child) shares, most first."""
    labels = pd.concat({"parent": before, "child": after}, axis=1, join="inner")
    shared = labels.value_counts(sort=False).sort_index()

    # A set's size counts only the tracks that took part in both windows.
    parent_size = shared.groupby(level="parent").transform("sum")
    child_size = shared.groupby(level="child").transform("sum")
    smaller_size = parent_size.clip(upper=child_size)
    share_enough = (shared >= FEWEST_SHARED) & (shared >= LEAST_SHARE * smaller_size)

    # The label 0 marks the tracks in no set.
    parent_is_a_set = shared.index.get_level_values("parent") > 0
    child_is_a_set = shared.index.get_level_values("child") > 0
    linked = shared[share_enough & parent_is_a_set & child_is_a_set]
    return dict(linked.sort_values(ascending=False, kind="stable").items())


def link(windows: list[WindowSets]) -> pd.DataFrame:
    """A row for each window and set. Where a set splits or merges, its lineage goes with the most tracks."""
    new_lineages = count(1)
    rows: list[dict[str, Any]] = []
    parent_rows: dict[int, dict[str, Any]] = {}
    for index, window in enumerate(windows):
        is_first = index == 0
        if is_first:
            links = _Links({})
        elif window.earlier_labels is None:
            links = _Links(_shared_tracks(windows[index - 1].tables.labels, window.tables.labels))
        else:
            links = _Links(_shared_tracks(window.earlier_labels, window.tables.labels))

        for parent, row in parent_rows.items():
            row["fate"] = links.fate(parent)
        lineage_of = {parent: row["lineage"] for parent, row in parent_rows.items()}

        child_rows = {}
        for child, measures in window.tables.sets.to_dict("index").items():
            parents = links.parents(child)
            is_heir = child in links.heir_to
            lineage = lineage_of[links.heir_to[child]] if is_heir else next(new_lineages)
            child_rows[child] = {
                "window": window.number,
                "start": window.times[0],
                "end": window.times[-1],
                "set": child,
                "lineage": lineage,
                "origin": "first" if is_first else links.origin(child),
                "fate": "last",  # Until a later window says otherwise.
                "parents": " ".join(str(lineage_of[parent]) for parent in parents),
                "shared": sum(links.shared[parent, child] for parent in parents),
                **measures,
            }
        rows.extend(child_rows.values())
        parent_rows = child_rows

    measure_names = list(windows[0].tables.sets.columns)
    return pd.DataFrame(rows, columns=LINK_COLUMNS + measure_names)


def with_lifetimes(table: pd.DataFrame, dated: bool) -> pd.DataFrame:
    """Add each lineage's birth and death, which are the ends of its windows, and its lifetime, in days if dated."""
    lineages = table.groupby("lineage")
    birth = lineages["start"].transform("min")
    death = lineages["end"].transform("max")
    lifetime = death - birth
    if dated:
        lifetime = pd.to_timedelta(lifetime) / pd.Timedelta(days=1)
    return table.assign(birth=birth, death=death, lifetime=lifetime)


def with_earlier_labels(windows: list[WindowSets], flow_map: FlowMap) -> list[WindowSets]:
    """Windows in currents share no tracks, so a window's particles are labelled by the outlines of the one before."""
    later_windows = [
        replace(later, earlier_labels=_earlier_labels(earlier, later, flow_map)) for earlier, later in pairwise(windows)
    ]
    return [windows[0], *later_windows]


def _earlier_labels(earlier: WindowSets, later: WindowSets, flow_map: FlowMap) -> pd.Series:
    """Carry the later window's particles to the nearest time that the earlier one has outlines for."""
    assert later.starts is not None
    release = later.times[0]
    nearest = earlier.times[np.argmin(abs(earlier.times - release))]
    times = np.array([parse_time("time", time, flow_map.record.dated) for time in (release, nearest)])
    paths = paths_in(flow_map, later.starts, times)

    outlines = earlier.tables.outlines
    outlines = outlines[outlines["time"] == nearest]
    points = shapely.points(paths[-1])
    outline, particle = shapely.STRtree(points).query(outlines.geometry.to_numpy(), predicate="contains")
    labels = np.zeros(len(points), np.int64)
    labels[particle] = outlines["set"].to_numpy()[outline]
    return pd.Series(labels, later.tables.labels.index)
