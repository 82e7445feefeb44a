"""From meshes to eddies: try the seeds in turn, and keep the sets that are round, turn and slip."""

from dataclasses import replace

import numpy as np

from trajcoh.base.arrays import Ints
from trajcoh.base.progress import steps
from trajcoh.eddies.census import Census, Eddy, turns_enough
from trajcoh.eddies.growth import Core, Growth, grow
from trajcoh.eddies.levels import LEVELS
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
# An eddy ends where its water stops turning, so this share of its tracks, the outermost, must turn.
OUTER_SHARE = 0.5
# The outermost layer is being drawn into filaments that the tracks are too sparse to show. This share stays.
INNER_SHARE = 0.8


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
        return turns_enough(count_turns(self.stack, self.fixes, outer, core.centre))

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
        scan = core.levels
        turns = count_turns(self.stack, self.fixes, inner.members, inner.centre)
        self.eddies.append(Eddy(inner.members, inner.heights, list(rings), turns, LEVELS, scan.lengths, scan.areas))


def take_census(stack: Stack, fixes: Fixes) -> Census:
    seeds, clumped_seeds = choose_seeds(stack)
    search = _Search(stack, fixes)
    search.sweep_all(seeds)
    search.sweep_clumps(clumped_seeds)
    meshes = stack.meshes
    return Census(search.eddies, meshes.areas, meshes.stand_in, len(seeds), search.still, search.rigid)


def step_inside(core: Core) -> Core:
    """The same eddy at a higher level, which leaves out its outermost tracks."""
    heights = np.sort(core.levels.function)[::-1]
    count = round(INNER_SHARE * len(core.members))
    return replace(core, level=float(heights[count - 1] + heights[count]) / 2)
