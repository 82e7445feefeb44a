"""What a search finds, as plain data, and the last tests, which compare each eddy with the others."""

from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Floats, Ints

# Quiet water between eddies is round too, but turns less than this.
LEAST_TURNS = 0.5
# Where eddies turn often, one must turn this share as often as the median one does, up to a whole turn.
SHARE_OF_MEDIAN_TURNS = 0.5


@dataclass(frozen=True, eq=False)
class Eddy:
    """A set that is round, turns, slips and stays in one piece.

    Attributes
    ----------
    members, heights : (m,) its tracks, and its eigenfunction on them
    rings : the vertices (r, 3) of its outline at each time
    turns : anticlockwise positive, and NaN where the fixes are too sparse to tell
    levels, lengths, areas : (l,) the level sets that it was chosen from, with their means over time
    """

    members: Ints
    heights: Floats
    rings: list[Floats]
    turns: float
    levels: Floats
    lengths: Floats
    areas: Floats


@dataclass(frozen=True, eq=False)
class Census:
    """The eddies among n tracks, and what became of the other seeds.

    Attributes
    ----------
    track_areas, stand_in : (n,) as in `Meshes`
    seeds : how many tracks have neighbours that stay near enough to make them seeds
    still : how many round sets did not turn enough
    rigid : how many turned, but as one body with their surroundings
    small : how many eddies have fewer tracks than were asked for
    frayed : how many the currents draw into filaments, however small the outline
    """

    eddies: list[Eddy]
    track_areas: Floats
    stand_in: Ints
    seeds: int
    still: int
    rigid: int
    small: int = 0
    frayed: int = 0


def winnow(census: Census, min_tracks: int) -> Census:
    """Leave out the eddies that turn far less than the others, or have too few tracks."""
    least_turns = _least_turns(np.array([eddy.turns for eddy in census.eddies]))
    turning = [eddy for eddy in census.eddies if turns_enough(eddy.turns, least_turns)]
    large = [eddy for eddy in turning if len(eddy.members) >= min_tracks]
    return replace(
        census,
        eddies=large,
        still=census.still + len(census.eddies) - len(turning),
        small=len(turning) - len(large),
    )


def turns_enough(turns: float, least: float = LEAST_TURNS) -> bool:
    return bool(np.isnan(turns) or abs(turns) >= least)


def _least_turns(turns: Floats) -> float:
    known = np.abs(turns[~np.isnan(turns)])
    if not len(known):
        return LEAST_TURNS
    return float(np.clip(SHARE_OF_MEDIAN_TURNS * np.median(known), LEAST_TURNS, 1.0))
