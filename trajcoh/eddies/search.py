"""From meshes to eddies: try the seeds in turn, and keep the sets that are round, turn and slip."""

from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.progress import steps
from trajcoh.eddies.growth import LEAST_TURNS, Core, grow
from trajcoh.eddies.motion import Fixes, count_turns, slips
from trajcoh.eddies.seeds import choose_seeds
from trajcoh.eddies.stack import Stack

# The outermost layer is being drawn into filaments that the tracks are too sparse to show. This share stays.
INNER_SHARE = 0.8
# Where eddies turn often, one must turn this share as often as the median one does, up to a whole turn.
SHARE_OF_MEDIAN_TURNS = 0.5


@dataclass(frozen=True, eq=False)
class Eddy:
    """`turns` is anticlockwise positive, and NaN where the fixes are too sparse to tell."""

    core: Core
    turns: float


@dataclass(frozen=True, eq=False)
class Census:
    """The eddies, and what became of the other seeds.

    Attributes
    ----------
    seed_share : the share of the tracks whose neighbours stay near enough to make them seeds
    still : how many round sets did not turn enough
    rigid : how many turned, but as one body with their surroundings
    small : how many eddies have fewer tracks than were asked for
    """

    eddies: list[Eddy]
    seed_share: float
    still: int
    rigid: int
    small: int


def take_census(stack: Stack, fixes: Fixes, min_tracks: int) -> Census:
    def turns_of(core: Core) -> float:
        return count_turns(stack, fixes, core.members, core.centre)

    def turning(core: Core) -> bool:
        return _turns_enough(turns_of(core), LEAST_TURNS)

    seeds = choose_seeds(stack)
    explored = np.zeros(len(stack.paths), bool)
    taken = np.zeros(len(stack.paths), bool)
    eddies = []
    still = rigid = 0
    for seed in steps("Seeking eddies", seeds, len(seeds)):
        if explored[seed]:
            continue
        growth = grow(stack, seed, taken, turning)
        explored[growth.explored] = True
        core = growth.core
        if core is None:
            still += int(growth.still)
            continue
        explored[core.members] = True
        if not slips(stack, core.members, core.radius):
            rigid += 1
            continue
        taken[core.members] = True
        inner = step_inside(core)
        eddies.append(Eddy(inner, turns_of(inner)))

    least_turns = _least_turns(np.array([eddy.turns for eddy in eddies]))
    turning_eddies = [eddy for eddy in eddies if _turns_enough(eddy.turns, least_turns)]
    still += len(eddies) - len(turning_eddies)
    large_eddies = [eddy for eddy in turning_eddies if len(eddy.core.members) >= min_tracks]
    seed_share = len(seeds) / np.count_nonzero(stack.meshes.areas)
    return Census(large_eddies, float(seed_share), still, rigid, len(turning_eddies) - len(large_eddies))


def step_inside(core: Core) -> Core:
    """The same eddy at a higher level, which leaves out its outermost tracks."""
    heights = np.sort(core.levels.function)[::-1]
    count = round(INNER_SHARE * len(core.members))
    return replace(core, level=float(heights[count - 1] + heights[count]) / 2)


def _turns_enough(turns: float, least: float) -> bool:
    return bool(np.isnan(turns) or abs(turns) >= least)


def _least_turns(turns: Floats) -> float:
    known = np.abs(turns[~np.isnan(turns)])
    if not len(known):
        return LEAST_TURNS
    return float(np.clip(SHARE_OF_MEDIAN_TURNS * np.median(known), LEAST_TURNS, 1.0))
