"""Grow one eddy from a seed, through ever larger patches."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.eddies.levels import LEVELS, Levels, scan_patch
from trajcoh.eddies.patch import first_eigenfunction, nearest_tracks
from trajcoh.eddies.stack import Stack
from trajcoh.geometry.tangent import mean_path, path_at

FIRST_PATCH = 12
GROWTH = 1.6
# Growing stops after this many patches in a row have brought no larger set.
PATIENCE = 2
# A level set counts as round within this factor of the lowest ratio seen. A fixed limit fails on noisy positions.
RATIO_SLACK = 1.08
# The highest ratio of an eddy, by the tracks present in it. A few tracks are often round by chance.
ATTENDANCES = (5, 10, 40)
HIGHEST_RATIOS = (1.0, 1.15, 1.4)
# A patch whose roundest set is worse than this holds no core.
HOPELESS_RATIO = 1.6
# Quiet water between eddies is round too, but turns less than this.
LEAST_TURNS = 0.5


@dataclass(frozen=True, eq=False)
class Core:
    """The set where a patch's eigenfunction exceeds `level`."""

    stack: Stack
    levels: Levels
    level: float

    @cached_property
    def members(self) -> Ints:
        """Its tracks, from the peak outwards."""
        function = self.levels.function
        order = np.argsort(-function, kind="stable")
        return np.asarray(self.levels.tracks[order[function[order] > self.level]])

    @cached_property
    def centre(self) -> Floats:
        """The path (t, 3) of its centre. Tracks count by their area, so that an absent one does not shift it."""
        stack, inside = self.stack, self.levels.function > self.level
        tracks = self.levels.tracks[inside]
        heights = self.levels.function[inside] - self.level
        path = mean_path(stack.space, stack.paths[tracks], heights[:, None] * stack.areas[tracks])
        known = ~np.isnan(path[:, 0])
        return path_at(stack.space, stack.times[known], path[known], stack.times)

    @property
    def radius(self) -> float:
        area = np.interp(self.level, LEVELS, np.nan_to_num(self.levels.areas))
        return float(np.sqrt(area / np.pi))


@dataclass(frozen=True, eq=False)
class Growth:
    """What came of a seed.

    Attributes
    ----------
    explored : the tracks that need no longer be tried as seeds
    core : the largest set that is round and turns, if there is one
    still : whether a round set was turned down because it did not turn
    """

    explored: Ints
    core: Core | None
    still: bool


def grow(stack: Stack, seed: int, taken: Bools, allowed: Callable[[Core], bool]) -> Growth:
    """Grow a set round `seed` for as long as it stays round and `allowed`, without the tracks that are `taken`."""
    patch = explored = np.array([seed])
    centre = stack.paths[seed]
    size = FIRST_PATCH
    lowest = np.inf
    accepted: list[tuple[float, Core]] = []
    largest = 0
    failures = 0
    still = False

    while failures < PATIENCE:
        patch = nearest_tracks(stack, centre, patch, size, taken)
        if len(patch) < ATTENDANCES[0]:
            break
        size = round(size * GROWTH)
        failures += 1

        levels = scan_patch(stack, patch, first_eigenfunction(stack, patch))
        ratios = np.where(levels.attendances >= ATTENDANCES[0], levels.ratios, np.inf)
        lowest = min(lowest, ratios.min())
        round_enough = ratios <= min(RATIO_SLACK * lowest, HOPELESS_RATIO)
        index = round_enough.argmax()
        if not round_enough[index] or levels.counts[index] <= largest:
            continue

        core = Core(stack, levels, LEVELS[index])
        explored = core.members
        if not allowed(core):
            still = True
            continue
        largest, centre, failures = len(core.members), core.centre, 0

        acceptable = round_enough & (ratios <= np.interp(levels.attendances, ATTENDANCES, HIGHEST_RATIOS))
        if acceptable.any():
            index = acceptable.argmax()
            accepted.append((ratios[index], Core(stack, levels, LEVELS[index])))

    cores = [core for ratio, core in accepted if ratio <= RATIO_SLACK * lowest]
    return Growth(explored, max(cores, key=lambda core: len(core.members), default=None), still)
