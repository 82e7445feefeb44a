"""Grow one eddy from a seed, through ever larger patches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints, quantile
from trajcoh.eddies.in_tracks.centre import mean_path
from trajcoh.eddies.in_tracks.form import Form
from trajcoh.eddies.in_tracks.levels import FEWEST_FOR_A_SHAPE, LEVELS, Levels, scan_patch
from trajcoh.eddies.in_tracks.patch import first_eigenfunction, nearest_tracks
from trajcoh.geometry.tangent import path_at

GROWTH = 1.6
# Growing stops after this many patches in a row have brought no larger set, or one that is not allowed.
PATIENCE = 2
# A level set counts as round within this factor of the lowest ratio seen. A fixed limit fails on noisy positions.
RATIO_SLACK = 1.08
# Until a set is round enough, each patch must lower the ratio by this factor. Stirred water levels off near 1.8.
LEAST_GAIN = 1.02
# The highest ratio of an eddy, by the tracks present in it. A few tracks are often round by chance.
ATTENDANCES = (FEWEST_FOR_A_SHAPE, 10, 40)
HIGHEST_RATIOS = (1.0, 1.15, 1.4)
# A track counts for at most this many times the median area. Those at the edge of an array own cells far outside it.
MOST_AREA = 3.0
# If a set is not allowed, the next one tried has at most this share of its tracks.
SHRINKAGE = 0.8


@dataclass(frozen=True, eq=False)
class LevelSet:
    """The set where a patch's eigenfunction exceeds `level`."""

    form: Form
    levels: Levels
    level: float

    @cached_property
    def members(self) -> Ints:
        """Its tracks, from the peak outwards."""
        function = self.levels.function
        order = np.argsort(-function, kind="stable")
        return np.asarray(self.levels.tracks[order[function[order] > self.level]])

    @property
    def heights(self) -> Floats:
        """The eigenfunction on the members."""
        return np.sort(self.levels.function)[::-1][: len(self.members)]

    @cached_property
    def centre(self) -> Floats:
        """The path (t, 3) of its centre. Tracks count by their area, so that an absent one does not shift it."""
        form, inside = self.form, self.levels.function > self.level
        tracks = self.levels.tracks[inside]
        heights = self.levels.function[inside] - self.level
        areas = form.stars.areas[:, tracks]
        areas = np.minimum(areas, MOST_AREA * quantile(areas[areas > 0], 0.5))
        path = mean_path(
            form.stars.points, tracks, np.multiply(heights, areas, order="C"), form.periods, form.space.curved
        )
        known = ~np.isnan(path[:, 0])
        if known.all():
            return path
        return path_at(form.space, form.times[known], path[known], form.times)

    @property
    def radius(self) -> float:
        """That of a disc filled with the same spread. The area of the cells would count those that reach far out."""
        distances = self.form.space.distance(self.centre[:, None], self.form.stars.points[:, self.members])
        return float(np.sqrt(2 * np.nanmean(distances**2)))


@dataclass(frozen=True, eq=False)
class Growth:
    """What came of a seed.

    Attributes
    ----------
    first_patch : its tracks, the nearest to the seed first
    largest : the largest set that is round, if there is one
    cores : the sets that are round and allowed, from the largest. Each is judged only when it is asked for.
    """

    first_patch: Ints
    largest: LevelSet | None
    cores: Iterator[LevelSet]


def grow(form: Form, seed: int, size: int, taken: Bools, allowed: Callable[[LevelSet], bool]) -> Growth:
    """Grow a set round `seed` for as long as it stays round and `allowed`, without the tracks that are `taken`."""
    patch = np.array([seed])
    centre = form.stars.points[:, seed].copy()
    scans: list[Levels] = []
    best: LevelSet | None = None
    refused: LevelSet | None = None
    established = False
    failures = 0

    while failures < PATIENCE:
        patch = nearest_tracks(form, centre, patch, size, taken)
        has_stopped_growing = bool(scans) and len(patch) <= len(scans[-1].tracks)
        if len(patch) < FEWEST_FOR_A_SHAPE or has_stopped_growing:
            break
        scan = scan_patch(form, patch, first_eigenfunction(form, patch))
        if established and best and not _peaks_within(scan, best):
            break  # The patch has reached a neighbouring eddy, which has seeds of its own.
        scans.append(scan)
        size = round(size * GROWTH)

        # Until a set is round enough to be an eddy, its centre is too vague to count turns about.
        while (core := _better_core(form, scans, best)) and _acceptable(scans)[-1].any() and not allowed(core):
            refused = refused or core
            scans[-1] = _without(scans[-1], core)
        acceptable = _acceptable(scans)[-1].any()
        if core is None:
            failures += 1
            continue
        best = core
        centre = core.centre
        established = acceptable
        has_met_its_edge = scans[-1] is not scan
        if not has_met_its_edge and (established or _is_clearly_rounder(scans)):
            failures = 0
        else:
            failures += 1

    candidates = _candidates(form, scans)
    first_patch = scans[0].tracks if scans else patch
    return Growth(first_patch, next(iter(candidates), refused), filter(allowed, candidates))


def _without(scan: Levels, refused: LevelSet) -> Levels:
    """The scan without a set that is not allowed, or any nearly as large.

    Quiet water is rounder than an elliptical eddy, and must not be the standard by which that is judged.
    """
    return replace(scan, ratios=np.where(scan.counts > SHRINKAGE * len(refused.members), np.inf, scan.ratios))


def _peaks_within(scan: Levels, core: LevelSet) -> bool:
    return bool(scan.tracks[scan.function.argmax()] in core.members)


def _is_clearly_rounder(scans: list[Levels]) -> bool:
    """Whether the latest scan brings a set that is on its way to being an eddy."""
    *earlier, latest = _ratios(scans).min(axis=1)
    return bool(LEAST_GAIN * latest < min(earlier, default=np.inf))


def _better_core(form: Form, scans: list[Levels], best: LevelSet | None) -> LevelSet | None:
    """The largest round set of the latest scan, if it is larger than the `best` or rounder than any before it."""
    round_levels = LEVELS[_round_enough(scans)[-1]]
    if not len(round_levels):
        return None
    core = LevelSet(form, scans[-1], round_levels[0])
    lowest_ratios = _ratios(scans).min(axis=1)
    is_roundest = lowest_ratios.argmin() == len(scans) - 1
    if best is None or is_roundest or len(core.members) > len(best.members):
        return core
    return None


def _ratios(scans: list[Levels]) -> Floats:
    """The circle ratios (s, l) of the scans."""
    return np.array([scan.ratios for scan in scans])


def _round_enough(scans: list[Levels]) -> Bools:
    """Which levels (s, l) of the scans are nearly as round as the roundest."""
    ratios = _ratios(scans)
    return np.asarray(np.isfinite(ratios) & (ratios <= RATIO_SLACK * ratios.min()))


def _acceptable(scans: list[Levels]) -> Bools:
    """Which levels (s, l) of the scans are also rounder than chance would make them."""
    beyond_chance = [scan.ratios <= np.interp(scan.attendances, ATTENDANCES, HIGHEST_RATIOS) for scan in scans]
    return _round_enough(scans) & beyond_chance


def _candidates(form: Form, scans: list[Levels]) -> list[LevelSet]:
    """The acceptable sets, each somewhat smaller than the one before. Of equal ones, the roundest is taken."""
    if not scans:
        return []
    scan_numbers, level_numbers = np.nonzero(_acceptable(scans))
    counts = np.array([scan.counts for scan in scans])[scan_numbers, level_numbers]
    ratios = np.array([scan.ratios for scan in scans])[scan_numbers, level_numbers]
    candidates = []
    most = np.inf
    for index in np.lexsort((ratios, -counts)):
        if counts[index] <= most:
            candidates.append(LevelSet(form, scans[scan_numbers[index]], LEVELS[level_numbers[index]]))
            most = SHRINKAGE * counts[index]
    return candidates
