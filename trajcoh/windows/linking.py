"""Follow sets from window to window. A set's parents are the earlier sets that it is linked to."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from trajcoh.atlas.trails import Trail
from trajcoh.base.arrays import Floats
from trajcoh.currents.advection import paths_in
from trajcoh.currents.flow_map import FlowMap
from trajcoh.model.findings import Findings, Tables
from trajcoh.model.positions import position_table
from trajcoh.model.series import Key
from trajcoh.tracks.times import as_numbers

# Two sets are linked if they share this many tracks, and this share of the tracks of the smaller.
FEWEST_SHARED = 3
LEAST_SHARE = 0.5
LINK_COLUMNS = ["window", "start", "end", "set", "lineage", "origin", "fate", "parents", "shared"]


@dataclass(frozen=True, eq=False)
class WindowSets:
    """One window's sets. Its labels cover only the tracks that took part, or for eddies only their own.

    Attributes
    ----------
    starts : (n, 2) where those tracks start, if they were released for this window alone
    positions : in two dimensions, a sample of the tracks for the GIS layer
    trails : for eddies, where their cores go
    shared : how many tracks each set of the window before has in common with each of these. The set 0 is the rest.
    """

    number: int
    times: pd.Index
    tables: Tables
    starts: Floats | None
    positions: pd.DataFrame | None
    trails: list[Trail] = field(default_factory=list)
    shared: dict[tuple[Key, Key], int] = field(default_factory=dict)

    @classmethod
    def of(cls, number: int, findings: Findings, most_positions: int) -> "WindowSets":
        """Only the tables and a sample of the positions, so that many windows do not fill the memory."""
        snapshots = findings.snapshots
        labels = findings.tables.labels
        is_kept = labels.to_numpy() > 0 if findings.kind.is_local else findings.took_part
        tables = replace(findings.tables, labels=labels[is_kept], h_curves=pd.DataFrame(), confidence=None)
        starts = snapshots.coordinates[0, is_kept] if findings.from_currents else None
        positions = position_table(findings, most_positions) if snapshots.space.dims == 2 else None
        return cls(number, snapshots.time_index, tables, starts, positions)


@dataclass(frozen=True)
class Link:
    """The child carries on the parent's lineage if it `is_heir`."""

    parent: Key
    child: Key
    shared: int
    is_heir: bool


def with_shared_tracks(windows: list[WindowSets], flow_map: FlowMap | None) -> list[WindowSets]:
    """Windows in currents share no tracks, so a window's particles are labelled by the outlines of the one before."""
    linked = windows[:1]
    for earlier, later in pairwise(windows):
        before = earlier.tables.labels if flow_map is None else _earlier_labels(earlier, later, flow_map)
        counts = pd.concat([before, later.tables.labels], axis=1, join="inner", keys=[0, 1]).value_counts(sort=False)
        shared = {((earlier.number, one), (later.number, other)): count for (one, other), count in counts.items()}
        linked.append(replace(later, shared=shared))
    return linked


def _earlier_labels(earlier: WindowSets, later: WindowSets, flow_map: FlowMap) -> pd.Series:
    """Carry the later window's particles to the nearest time that the earlier one has outlines for."""
    assert later.starts is not None
    labels = np.zeros(len(later.starts), np.int64)
    if len(labels):
        release = later.times[0]
        nearest = earlier.times[np.argmin(abs(earlier.times - release))]
        points = shapely.points(paths_in(flow_map, later.starts, as_numbers(pd.Index([release, nearest])))[-1])
        outlines = earlier.tables.outlines
        outlines = outlines[outlines["time"] == nearest]
        outline, particle = shapely.STRtree(points).query(outlines.geometry.to_numpy(), predicate="contains")
        labels[particle] = outlines["set"].to_numpy()[outline]
    return pd.Series(labels, later.tables.labels.index)


def links_by_tracks(windows: list[WindowSets]) -> list[Link]:
    """Where a set splits or merges, its lineage goes with the most tracks."""
    links = []
    for window in windows:
        # A set's size counts only the tracks that took part in both windows.
        sizes: dict[Key, int] = defaultdict(int)
        for pair, shared in window.shared.items():
            for key in pair:
                sizes[key] += shared
        offers = []
        for (parent, child), shared in sorted(window.shared.items(), key=lambda item: (-item[1], item[0])):
            are_sets = parent[1] > 0 and child[1] > 0
            if are_sets and shared >= max(FEWEST_SHARED, LEAST_SHARE * min(sizes[parent], sizes[child])):
                offers.append(Link(parent, child, shared, is_heir=True))
        links += with_one_heir(offers)
    return links


def with_one_heir(links: list[Link]) -> list[Link]:
    """Of the `links` that would carry on one set's lineage, or give one set a lineage, only the first does."""
    settled: set[Key] = set()
    chosen = []
    for link in links:
        is_heir = link.is_heir and settled.isdisjoint([link.parent, link.child])
        if is_heir:
            settled.update([link.parent, link.child])
        chosen.append(replace(link, is_heir=is_heir))
    return chosen


def linked_table(windows: list[WindowSets], links: list[Link]) -> pd.DataFrame:
    """A row for each window and set."""
    to_parents: dict[Key, list[Link]] = defaultdict(list)
    to_children: dict[Key, list[Link]] = defaultdict(list)
    for link in links:
        to_parents[link.child].append(link)
        to_children[link.parent].append(link)

    new_lineages = count(1)
    lineages: dict[Key, int] = {}
    rows: list[dict[str, Any]] = []
    for window in windows:
        for number, measures in window.tables.sets.to_dict("index").items():
            key = (window.number, number)
            parents = to_parents[key]
            inherited = [lineages[link.parent] for link in parents if link.is_heir]
            lineages[key] = inherited[0] if inherited else next(new_lineages)
            rows.append(
                {
                    "window": window.number,
                    "start": window.times[0],
                    "end": window.times[-1],
                    "set": number,
                    "lineage": lineages[key],
                    "origin": "first" if window is windows[0] else _origin(parents),
                    "fate": "last" if window is windows[-1] else _fate(to_children[key], to_parents),
                    "parents": " ".join(str(lineages[link.parent]) for link in parents),
                    "shared": sum(link.shared for link in parents),
                    **measures,
                }
            )
    return pd.DataFrame(rows, columns=[*LINK_COLUMNS, *windows[0].tables.sets.columns])


def _origin(parents: list[Link]) -> str:
    if not parents:
        return "forms"
    if len(parents) > 1:
        return "merged"
    return "continues" if parents[0].is_heir else "split"


def _fate(children: list[Link], to_parents: dict[Key, list[Link]]) -> str:
    if not children:
        return "dies"
    if len(children) > 1:
        return "splits"
    is_alone = children[0].is_heir and len(to_parents[children[0].child]) == 1
    return "continues" if is_alone else "merges"
