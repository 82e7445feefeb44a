"""Cut disjoint sets out of eigenfunctions, each at the level with the least h^D."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.progress import announce
from trajcoh.laplacian.domain import Cover
from trajcoh.sets.rotation import seba
from trajcoh.sets.scan import cheeger_ratio, midpoint_levels, scan

LEVELS = 200
# Another valley of the h^D curve may stand in for the lowest if it is at most this many times as high.
HIGHEST_VALLEY = 2
# Values that differ by less than this share are equal but for rounding.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Cut:
    """The set where `function` (n,) exceeds `levels[best]`, with the measures (l,) of every level.

    Times `scale`, the excesses of two sets of one partition never add up to more than zero.
    """

    function: Floats
    levels: Floats
    lengths: Floats
    areas: Floats
    h: Floats
    scale: float = 1.0

    @property
    def least_h(self) -> float:
        return float(self.h.min())

    @property
    def best(self) -> int:
        """The index of the level with the least h^D."""
        # An isolated group has no boundary at a whole range of levels. Take the middle one.
        ties = np.flatnonzero(self.h <= self.least_h * (1 + ROUNDING))
        return int(ties[len(ties) // 2])

    @property
    def excess(self) -> Floats:
        """The function (n,) less the best level, which is positive in the set."""
        return np.asarray(self.function - self.level)

    @property
    def level(self) -> float:
        return float(self.levels[self.best])

    def members(self, cover: Cover) -> Bools:
        """Whether each track (n,) is in the set."""
        took_part = cover.areas > 0
        return np.asarray(took_part & (self.excess > 0))

    def smaller_side(self, domain_area: float) -> "Cut":
        """This set or its complement, whichever has less area."""
        if self.areas[self.best] <= domain_area / 2:
            return self
        return Cut(
            function=-self.function,
            levels=-self.levels[::-1],
            lengths=self.lengths[::-1],
            areas=domain_area - self.areas[::-1],
            h=self.h[::-1],
        )

    def valleys(self) -> list["Cut"]:
        """The low stretches of the h^D curve between its peaks, the lowest first."""
        inner = self.h[1:-1]
        is_peak = (inner > self.h[:-2]) & (inner >= self.h[2:])
        peaks = 1 + np.flatnonzero(is_peak)
        ends = [0, *peaks.tolist(), len(self.h)]
        stretches = [self._within(slice(start, stop)) for start, stop in pairwise(ends)]
        low = [cut for cut in stretches if cut.least_h <= HIGHEST_VALLEY * self.least_h]
        return sorted(low, key=lambda cut: cut.least_h)

    def _within(self, part: slice) -> "Cut":
        return Cut(self.function, self.levels[part], self.lengths[part], self.areas[part], self.h[part])


def choose_cuts(
    cover: Cover, functions: Floats, first: int, wanted: int, dirichlet: bool, qualifies: Callable[[Cut], bool]
) -> list[Cut]:
    """The sets that qualify, lowest h^D first, from the `first` of the `functions` (n, k).

    More functions are taken until there are `wanted` sets.
    """
    available = functions.shape[1]
    found: list[Cut] = []
    for count in range(min(first, available), available + 1):
        if count == 2 and not dirichlet:
            # The first function is constant, so there is nothing to rotate.
            cuts = _single_cut(cover, functions[:, 1], qualifies)
        else:
            cuts = _partition(cover, functions[:, :count], dirichlet)
        cuts = [cut for cut in cuts if np.isfinite(cut.least_h) and qualifies(cut)]
        if len(cuts) > len(found):
            found = cuts
        if len(found) >= wanted:
            break
    return sorted(found, key=lambda cut: cut.least_h)


def bisect(cover: Cover, function: Floats, dirichlet: bool) -> Cut:
    """The best level of one function (n,), over its whole range.

    The set is the smaller side. With the Dirichlet condition it is the positive side, which keeps off the edge.
    """
    used = function[cover.areas > 0]
    scale = np.abs(used).max()
    column = function[:, None] / scale
    low = used.min() / scale
    high = used.max() / scale
    if dirichlet:
        return _scan_range(cover, column, 0.0, high, dirichlet)[0]
    cut = _scan_range(cover, column, low, high, dirichlet)[0]
    return cut.smaller_side(cover.area)


def _single_cut(cover: Cover, function: Floats, qualifies: Callable[[Cut], bool]) -> list[Cut]:
    """The best cut of one function that qualifies, if any does."""
    best = bisect(cover, function, dirichlet=False)
    if qualifies(best):
        return [best]
    # The least h^D may only part a few strays from the rest.
    for valley in best.valleys():
        cut = valley.smaller_side(cover.area)
        if qualifies(cut):
            return [cut]
    return []


def _partition(cover: Cover, functions: Floats, dirichlet: bool) -> list[Cut]:
    """Disjoint sets from `functions` (n, r): one for each, less the remainder."""
    announce("Separating sets")
    margins = _margins(seba(functions, cover.areas))
    peaks = margins[cover.areas > 0].max(axis=0)
    has_region = peaks > 0
    normalised = margins[:, has_region] / peaks[has_region]
    cuts = _scan_range(cover, normalised, 0.0, 1.0, dirichlet)
    cuts = [replace(cut, scale=peak) for cut, peak in zip(cuts, peaks[has_region], strict=True)]
    if not dirichlet:
        del cuts[_remainder(cuts, cover.area)]
    return cuts


def _margins(functions: Floats) -> Floats:
    """How far each of the `functions` (n, r) exceeds all the others, and zero.

        m_k = f_k − max(0, f_j for every j ≠ k)

    Since m_j + m_k ≤ 0 at every track, it holds between the tracks too. So two margins are never both positive,
    and their sets are disjoint at any positive levels.
    """
    zeros = np.zeros((len(functions), 2))
    ranked = np.sort(np.column_stack([functions, zeros]), axis=1)
    largest = ranked[:, [-1]]
    second_largest = ranked[:, [-2]]
    largest_other = np.where(functions >= largest, second_largest, largest)
    return np.asarray(functions - largest_other)


def _remainder(cuts: list[Cut], domain_area: float) -> int:
    """The index of the region that the others leave over: a large one that borders much of the rest.

    Size alone would take the North Pacific gyre for the remainder, and the Southern Ocean for a set.
    """
    # A region is whole at its lowest level.
    areas = np.array([cut.areas[0] for cut in cuts])
    lengths = np.array([cut.lengths[0] for cut in cuts])
    one_holds_most = areas.max() > domain_area / 2
    none_touch = not lengths.any()
    if one_holds_most or none_touch:
        return int(np.argmax(areas))
    return int(np.argmax(areas * lengths))


def _scan_range(cover: Cover, functions: Floats, low: float, high: float, dirichlet: bool) -> list[Cut]:
    """A cut for each of the `functions` (n, k), from the levels between `low` and `high`."""
    count = functions.shape[1]
    levels = midpoint_levels(low, max(high - low, ROUNDING), LEVELS)
    lengths, areas = scan(cover, functions, np.tile(levels, (count, 1)))
    h = cheeger_ratio(lengths, areas, cover.area, dirichlet)
    return [Cut(functions[:, k], levels, lengths[k], areas[k], h[k]) for k in range(count)]
