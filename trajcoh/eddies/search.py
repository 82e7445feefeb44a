"""Try the seeds in turn, and keep the sets that are round, turn and slip."""

from dataclasses import replace

import numpy as np

from trajcoh.base.arrays import Ints
from trajcoh.base.store import forget_pages
from trajcoh.eddies.census import Eddy, turns_enough
from trajcoh.eddies.form import Form
from trajcoh.eddies.growth import Core, Growth, grow
from trajcoh.eddies.levels import LEVELS
from trajcoh.eddies.motion import count_turns, slips
from trajcoh.eddies.outlines import draw_rings
from trajcoh.model.sample import Fixes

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
# A search on disk would otherwise end up holding all of the stack.
TRIES_BETWEEN_FORGETTING = 50


class Search:
    """The eddies so far, the seed that led to each, and the sets that were turned down."""

    def __init__(self, form: Form, fixes: Fixes) -> None:
        self.form = form
        self.fixes = fixes
        self.eddies: list[Eddy] = []
        self.seeds: list[int] = []
        self.tries = 0
        self.still = 0
        self.rigid = 0
        # The tracks of the eddies, and those of all the sets that were round and turned.
        self.taken = np.zeros(len(form.tracks), bool)
        self.judged = np.zeros(len(form.tracks), bool)

    def sweep_all(self, seeds: Ints) -> None:
        """Try each seed, unless it lies in a round set or beside an earlier seed."""
        explored = np.zeros_like(self.judged)
        for seed in seeds:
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
        for seed in seeds:
            if explored[seed] or self.judged[seed]:
                continue
            growth = self._try(seed, FIRST_PATCH_IN_CLUMPS)
            explored[growth.first_patch[:SPOKEN_FOR_IN_CLUMPS]] = True

    def _try(self, seed: int, size: int) -> Growth:
        self.tries += 1
        if self.tries % TRIES_BETWEEN_FORGETTING == 0:
            forget_pages()
        growth = grow(self.form, seed, size, self.taken, self._turns_to_its_edge)
        if growth.core is not None:
            self._judge(growth.core, seed)
        elif growth.largest is not None:
            self.still += 1
        return growth

    def _turns_to_its_edge(self, core: Core) -> bool:
        outer = core.members[-round(OUTER_SHARE * len(core.members)) :]
        return turns_enough(count_turns(self.form, self.fixes, outer, core.centre))

    def _judge(self, core: Core, seed: int) -> None:
        self.judged[core.members] = True
        if not slips(self.form, core.members, core.centre, core.radius):
            self.rigid += 1
            return
        inner = step_inside(core)
        rings = draw_rings(inner)
        if rings is None:
            return
        self.taken[core.members] = True
        scan = core.levels
        turns = count_turns(self.form, self.fixes, inner.members, inner.centre)
        members = self.form.tracks[inner.members]
        self.seeds.append(seed)
        self.eddies.append(Eddy(members, inner.heights, list(rings), turns, LEVELS, scan.lengths, scan.areas))


def step_inside(core: Core) -> Core:
    """The same eddy at a higher level, which leaves out its outermost tracks."""
    heights = np.sort(core.levels.function)[::-1]
    count = round(INNER_SHARE * len(core.members))
    return replace(core, level=float(heights[count - 1] + heights[count]) / 2)
