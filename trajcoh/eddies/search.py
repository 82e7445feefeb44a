"""From meshes to eddies: try the seeds in turn, and keep the sets that are round, turn and slip."""

from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.progress import steps
from trajcoh.eddies.growth import Core, Growth, grow
from trajcoh.eddies.motion import Fixes, count_turns, slips
from trajcoh.eddies.outlines import draw_rings
from trajcoh.eddies.seeds import choose_seeds
from trajcoh.eddies.stack import Stack

# The tracks in a seed's first patch, and how many of the nearest need not be tried if it brings nothing.
FIRST_PATCH = 12
SPOKEN_FOR = 8
# Drifters launched in clumps show an eddy only as a whole.
FIRST_PATCH_IN_CLUMPS = 64
SPOKEN_FOR_IN_CLUMPS = 16
# Quiet water between eddies is round too, but turns less than this.
LEAST_TURNS = 0.5
# An eddy ends where its water stops turning, so this share of its tracks, the outermost, must turn.
OUTER_SHARE = 0.5
# The outermost layer is being drawn into filaments that the tracks are too sparse to show. This share stays.
INNER_SHARE = 0.8
# Where eddies turn often, one must turn this share as often as the median one does, up to a whole turn.
SHARE_OF_MEDIAN_TURNS = 0.5


@dataclass(frozen=True, eq=False)
class Eddy:
    """A set that is round, turns, slips and stays in one piece.

    Attributes
    ----------
    rings : (t, r, 3) the vertices of its outline at each time
    turns : anticlockwise positive, and NaN where the fixes are too sparse to tell
    """

    core: Core
    rings: Floats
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


class _Search:
    """The eddies so far, and the sets that were turned down."""

    def __init__(self, stack: Stack, fixes: Fixes) -> None:
        self.stack = stack
        self.fixes = fixes
        self.eddies: list[Eddy] = []
        self.still = 0
        self.rigid = 0
        # The tracks of the eddies, and those of all the sets that were round and turned.
        self.taken = np.zeros(len(stack.paths), bool)
        self.judged = np.zeros(len(stack.paths), bool)

    def sweep_all(self, seeds: Ints) -> None:
        """Try each seed, unless it lies in a round set or beside an earlier seed."""
        explored = np.zeros_like(self.judged)
        for seed in steps("Seeking eddies", seeds, len(seeds)):
            if explored[seed] or self.judged[seed]:
                continue
            growth = self._try(seed, FIRST_PATCH)
            if growth.largest is None:
                explored[growth.first_patch[:SPOKEN_FOR]] = True
            else:
                explored[growth.largest.members] = True

    def sweep_clumps(self, seeds: Ints) -> None:
        """Try seeds again from a larger patch, even within quiet water: a small eddy may lie in a large, slow one."""
        explored = np.zeros_like(self.judged)
        for seed in steps("Seeking eddies in clumps", seeds, len(seeds)):
            if explored[seed] or self.judged[seed]:
                continue
            growth = self._try(seed, FIRST_PATCH_IN_CLUMPS)
            explored[growth.first_patch[:SPOKEN_FOR_IN_CLUMPS]] = True

    def _try(self, seed: int, size: int) -> Growth:
        growth = grow(self.stack, seed, size, self.taken, self._turns_to_its_edge)
        if growth.core is not None:
            self._judge(growth.core)
        elif growth.largest is not None:
            self.still += 1
        return growth

    def _turns_to_its_edge(self, core: Core) -> bool:
        outer = core.members[-round(OUTER_SHARE * len(core.members)) :]
        return _turns_enough(count_turns(self.stack, self.fixes, outer, core.centre), LEAST_TURNS)

    def _judge(self, core: Core) -> None:
        self.judged[core.members] = True
        if not slips(self.stack, core.members, core.radius):
            self.rigid += 1
            return
        inner = step_inside(core)
        rings = draw_rings(inner)
        if rings is None:
            return
        self.taken[core.members] = True
        self.eddies.append(Eddy(inner, rings, count_turns(self.stack, self.fixes, inner.members, inner.centre)))


def take_census(stack: Stack, fixes: Fixes, min_tracks: int) -> Census:
    seeds, clumped_seeds = choose_seeds(stack)
    search = _Search(stack, fixes)
    search.sweep_all(seeds)
    search.sweep_clumps(clumped_seeds)

    least_turns = _least_turns(np.array([eddy.turns for eddy in search.eddies]))
    turning = [eddy for eddy in search.eddies if _turns_enough(eddy.turns, least_turns)]
    large = [eddy for eddy in turning if len(eddy.core.members) >= min_tracks]
    return Census(
        eddies=large,
        seed_share=len(seeds) / int(np.count_nonzero(stack.meshes.areas)),
        still=search.still + len(search.eddies) - len(turning),
        rigid=search.rigid,
        small=len(turning) - len(large),
    )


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
