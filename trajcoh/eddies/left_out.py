"""The candidates that are not counted among the eddies, and why."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.geometry.rings import RingFinder
from trajcoh.model.columns import typed
from trajcoh.tracks.snapshots import Snapshots

TOO_SMALL = "too small for the grid"
FILAMENTS = "drawn into filaments"
RUNS_AGROUND = "reaches land or a hole"
LEAVES_THE_GRID = "leaves the grid"
TURNS_TOO_LITTLE = "turns too little"
CROWDED = "overlaps a larger eddy"
OUTSIDE = "outside the domain, or masked"
RIGID = "turns as one body with its surroundings"
TORN = "torn apart"
FEW_TRACKS = "has too few tracks"
UNSUPPORTED = "leaves the water that fixes support"
REFUTED = "leaks when tracks are left out"
UNVISITED = "holds none of the tracks"


@dataclass(frozen=True, eq=False)
class LeftOut:
    """A candidate's `point` (3,) at the first time, its rough radius, its anticlockwise turns, and the reason."""

    point: Floats
    radius: float
    turns: float
    reason: str


def left_out_table(snapshots: Snapshots, candidates: list[LeftOut], eddies: list[Floats]) -> pd.DataFrame:
    """A row for each place, from the largest.

    A candidate that lies in one of the first rings of the `eddies`, or in an earlier candidate, is the same water.
    """
    space = snapshots.space
    # The round trip brings a centre that has strayed over a seam back between them.
    points = space.embed(space.coordinates(np.reshape([each.point for each in candidates], (-1, 3))))
    is_listed = np.ones(len(points), bool)
    finder = RingFinder(space, points)
    for ring in eddies:
        is_listed[finder.inside(ring)] = False
    for index, candidate in enumerate(candidates):
        if is_listed[index]:
            near = finder.near(points[index], candidate.radius)
            is_listed[near[near > index]] = False

    table = pd.DataFrame(space.coordinates(points), columns=list(space.axes))
    for name in ("radius", "turns", "reason"):
        table[name] = [getattr(each, name) for each in candidates]
    table = typed(table, snapshots.dated)[is_listed]
    return table.sort_values("radius", ascending=False, kind="stable", ignore_index=True)
