"""Cut disjoint sets out of eigenfunctions, each at the level with the least h^D."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.progress import announce
from trajcoh.laplacian.domain import Cover
from trajcoh.sets.rotation import seba
from trajcoh.sets.scan import cheeger_ratio, scan

LEVELS = 200


@dataclass(frozen=True, eq=False)
class Cut:
    """The set where `function` (n,) exceeds `levels[best]`, with the measures (l,) of every level."""

    function: Floats
    levels: Floats
    lengths: Floats
    areas: Floats
    h: Floats

    @property
    def best(self) -> int:
        # An isolated group has no boundary at a whole range of levels.
        least = np.flatnonzero(self.h <= self.h.min() * (1 + 1e-9))
        return int(least[len(least) // 2])

    @property
    def excess(self) -> Floats:
        return np.asarray(self.function - self.levels[self.best])

    def smaller_side(self, domain_area: float) -> "Cut":
        if self.areas[self.best] <= domain_area / 2:
            return self
        return Cut(-self.function, -self.levels[::-1], self.lengths[::-1], domain_area - self.areas[::-1], self.h[::-1])

    def valleys(self) -> list["Cut"]:
        """The stretches of the h^D curve between its peaks that come within twice the least h^D, the lowest first."""
        peaks = 1 + np.flatnonzero((self.h[1:-1] > self.h[:-2]) & (self.h[1:-1] >= self.h[2:]))
        parts = [slice(*ends) for ends in pairwise([0, *peaks.tolist(), len(self.h)])]
        cuts = [Cut(self.function, self.levels[p], self.lengths[p], self.areas[p], self.h[p]) for p in parts]
        return sorted((cut for cut in cuts if cut.h.min() <= 2 * self.h.min()), key=lambda cut: cut.h.min())

    def members(self, cover: Cover) -> Bools:
        return np.asarray((self.excess > 0) & (cover.areas > 0))


def choose_cuts(
    cover: Cover, functions: Floats, first: int, wanted: int, dirichlet: bool, qualifies: Callable[[Cut], bool]
) -> list[Cut]:
    """The sets that qualify, lowest h^D first, from the `first` of the `functions` (n, k).

    More functions are taken until there are `wanted` sets.
    """
    found: list[Cut] = []
    for count in range(min(first, functions.shape[1]), functions.shape[1] + 1):
        if count == 2 and not dirichlet:
            whole = bisect(cover, functions[:, 1], dirichlet)
            # The least h^D may only part a few strays from the rest.
            candidates = [whole, *(valley.smaller_side(cover.area) for valley in whole.valleys())]
            cuts = [cut for cut in candidates if qualifies(cut)][:1]
        else:
            cuts = _partition(cover, functions[:, :count], dirichlet)
        cuts = [cut for cut in cuts if np.isfinite(cut.h.min()) and qualifies(cut)]
        found = max(found, cuts, key=len)
        if len(found) >= wanted:
            break
    return sorted(found, key=lambda cut: cut.h.min())


def bisect(cover: Cover, function: Floats, dirichlet: bool) -> Cut:
    """The best level of one function, over its whole range. The set is the smaller side."""
    used = function[cover.areas > 0]
    function = function / np.abs(used).max()
    low, high = used.min() / np.abs(used).max(), used.max() / np.abs(used).max()
    (cut,) = _scanned(cover, function[:, None], 0.0 if dirichlet else low, high, dirichlet)
    return cut if dirichlet else cut.smaller_side(cover.area)


def _partition(cover: Cover, functions: Floats, dirichlet: bool) -> list[Cut]:
    announce("Separating sets")
    rotated = seba(functions, cover.areas)
    # Each function counts by its lead over the others. Two leads cannot both be positive, at a track or
    # in between, so the sets are disjoint at any positive levels.
    ranked = np.sort(np.column_stack([rotated, np.zeros((len(rotated), 2))]), axis=1)
    leads = rotated - np.where(rotated >= ranked[:, -1:], ranked[:, -2:-1], ranked[:, -1:])
    peaks = leads[cover.areas > 0].max(axis=0)
    cuts = _scanned(cover, leads[:, peaks > 0] / peaks[peaks > 0], 0.0, 1.0, dirichlet)
    if not dirichlet:
        del cuts[_remainder(cuts, cover.area)]
    return cuts


def _remainder(cuts: list[Cut], domain_area: float) -> int:
    """The region that the others leave over: a large one that borders much of the rest.

    Size alone would take the North Pacific gyre for the remainder, and the Southern Ocean for a set.
    """
    areas, lengths = np.array([(cut.areas[0], cut.lengths[0]) for cut in cuts]).T
    return int(np.argmax(areas if areas.max() > domain_area / 2 or not lengths.any() else areas * lengths))


def _scanned(cover: Cover, functions: Floats, low: float, high: float, dirichlet: bool) -> list[Cut]:
    levels = low + max(high - low, 1e-9) * (np.arange(LEVELS) + 0.5) / LEVELS
    lengths, areas = scan(cover, functions, np.tile(levels, (functions.shape[1], 1)))
    h = cheeger_ratio(lengths, areas, cover.area, dirichlet)
    return [Cut(functions[:, k], levels, lengths[k], areas[k], h[k]) for k in range(functions.shape[1])]
