"""Try the seeds in turn, and keep the sets that are round, turn and slip."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from trajcoh.base.arrays import Ints
from trajcoh.base.store import forget_pages
from trajcoh.eddies.in_tracks.census import turns_enough
from trajcoh.eddies.in_tracks.centre import mean_path
from trajcoh.eddies.in_tracks.form import Form
from trajcoh.eddies.in_tracks.growth import Growth, LevelSet, grow
from trajcoh.eddies.in_tracks.levels import LEVELS
from trajcoh.eddies.in_tracks.motion import Orbits, slips
from trajcoh.eddies.in_tracks.outlines import draw_rings
from trajcoh.eddies.left_out import RIGID, TORN, TURNS_TOO_LITTLE, LeftOut
from trajcoh.eddies.tables import Eddy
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
# A member is a stray if it keeps this many times as far from the others' middle as the median one. In a disc, none is
# over 1.4 times as far.
STRAY = 2.5
# If a set is torn apart, so many smaller ones are tried.
SMALLER_TRIED = 2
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
        self.left_out: list[LeftOut] = []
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
        if core := next(growth.cores, None):
            self._judge(core, growth.cores, seed)
        elif growth.largest is not None:
            self._leave_out(growth.largest, TURNS_TOO_LITTLE)
        return growth

    def _turns_to_its_edge(self, core: LevelSet) -> bool:
        return turns_enough(Orbits.of(self.form, self.fixes, core.members, core.centre, OUTER_SHARE).turns())

    def _judge(self, largest: LevelSet, smaller: Iterator[LevelSet], seed: int) -> None:
        self.judged[largest.members] = True
        if not slips(self.form, largest.members, largest.centre, largest.radius):
            self._leave_out(largest, RIGID)
            return
        for core in chain([largest], islice(smaller, SMALLER_TRIED)):
            inner = step_inside(core)
            rings = draw_rings(inner)
            if rings is not None:
                break
        else:
            self._leave_out(largest, TORN)
            return
        self.taken[core.members] = True
        scan = core.levels
        orbits = Orbits.of(self.form, self.fixes, inner.members, inner.centre)
        members = self.form.tracks[inner.members]
        self.seeds.append(seed)
        self.eddies.append(
            Eddy(members, inner.heights, list(rings), orbits.turns(), *orbits.swirl(), LEVELS, scan.lengths, scan.areas)
        )

    def _leave_out(self, core: LevelSet, reason: str) -> None:
        turns = Orbits.of(self.form, self.fixes, core.members, core.centre).turns()
        self.left_out.append(LeftOut(core.centre[0], core.radius, turns, reason))


def step_inside(core: LevelSet) -> LevelSet:
    """The same eddy without its strays, and at a higher level, which leaves out its outermost tracks.

    A lone drifter owns large cells, and so may have a high value however far out it is.
    """
    form = core.form
    members = core.members
    is_present = np.isfinite(form.stars.points[:, members, 0])
    middle = mean_path(
        form.stars.points, members, np.array(is_present, float, order="C"), form.periods, form.space.curved
    )
    distances = np.nanmean(form.space.distance(middle[:, None], form.stars.points[:, members]), axis=0)
    strays = members[distances > STRAY * np.median(distances)]
    function = np.where(np.isin(core.levels.tracks, strays), 0.0, core.levels.function)
    heights = np.sort(function)[::-1]
    count = min(round(INNER_SHARE * len(members)), len(members) - len(strays))
    return LevelSet(form, replace(core.levels, function=function), float(heights[count - 1] + heights[count]) / 2)
