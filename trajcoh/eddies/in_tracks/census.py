"""What a search finds, as plain data, and the last tests, which compare each eddy with the others."""

from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.eddies.left_out import FEW_TRACKS, TURNS_TOO_LITTLE, LeftOut
from trajcoh.eddies.tables import Eddy, leave_out
from trajcoh.geometry.space import Space

# Quiet water between eddies is round too, but turns less than this.
LEAST_TURNS = 0.5
# Where eddies turn often, one must turn this share as often as the median one does, up to a whole turn.
SHARE_OF_MEDIAN_TURNS = 0.5


@dataclass(frozen=True, eq=False)
class Census:
    """The eddies among n tracks, and what became of the other seeds.

    Attributes
    ----------
    track_areas, stand_in : (n,) as in `Meshes`
    seeds : how many tracks have neighbours that stay near enough to make them seeds
    left_out : the round sets that are no eddies
    """

    eddies: list[Eddy]
    track_areas: Floats
    stand_in: Ints
    seeds: int
    left_out: list[LeftOut]

    def count(self, reason: str) -> int:
        return sum(each.reason == reason for each in self.left_out)


def winnow(census: Census, space: Space, min_tracks: int) -> Census:
    """Leave out the eddies that turn far less than the others, or have too few tracks."""
    least_turns = least_turns_among(np.array([eddy.turns for eddy in census.eddies]))
    kept = []
    left_out = []
    for eddy in census.eddies:
        if not turns_enough(eddy.turns, least_turns):
            left_out.append(leave_out(space, eddy, TURNS_TOO_LITTLE))
        elif len(eddy.members) < min_tracks:
            left_out.append(leave_out(space, eddy, FEW_TRACKS))
        else:
            kept.append(eddy)
    return replace(census, eddies=kept, left_out=left_out + census.left_out)


def turns_enough(turns: float, least: float = LEAST_TURNS) -> bool:
    return bool(np.isnan(turns) or abs(turns) >= least)


def least_turns_among(turns: Floats) -> float:
    """Among eddies with these `turns`, water that makes fewer is only quiet."""
    known = np.abs(turns[~np.isnan(turns)])
    if not len(known):
        return LEAST_TURNS
    return float(np.clip(SHARE_OF_MEDIAN_TURNS * np.median(known), LEAST_TURNS, 1.0))
