"""What the trials of sets and of eddies share: their folds, their outcome, and what it says of each set and track."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.tracks.lifetimes import Lifetimes
from trajcoh.tracks.snapshots import Snapshots, without_brief_tracks
from trajcoh.validation.retention import Retention

FOLDS = 5
UNSEEN = -1


@dataclass(frozen=True, eq=False)
class Trial:
    """One more fit. Regions are numbered from 1, with 0 for the remainder and UNSEEN where the trial cannot say.

    Attributes
    ----------
    labels : (n,) the region of each track in the fit
    ends : (2, n) the region that each track left out lies in, at its first and its last time
    h : (r,) the h^D of each region, from the remainder on. It is NaN where there is none.
    counts_for_h : whether its h^D shows how far other data would move that of the set
    """

    labels: Ints
    ends: Ints
    h: Floats
    counts_for_h: bool = True

    @classmethod
    def failed(cls, count: int) -> "Trial":
        """A fit with too few tracks left. The sets were not found again, which counts against them."""
        return cls(labels=np.full(count, UNSEEN), ends=np.full((2, count), UNSEEN), h=np.array([np.nan]))


def folds_of(snapshots: Snapshots, groups: Ints, random: np.random.Generator) -> list[Bools]:
    """The tracks (n,) of each fifth of the launch groups."""
    used_groups = np.unique(groups[snapshots.present.any(axis=0)])
    folds = np.array_split(random.permutation(used_groups), FOLDS)
    return [np.isin(groups, fold) for fold in folds]


def without_tracks(snapshots: Snapshots, left_out: Bools) -> Snapshots:
    """The snapshots when the tracks `left_out` (n,) are absent at every time."""
    coordinates = np.where(left_out[:, None], np.nan, snapshots.coordinates)
    return without_brief_tracks(replace(snapshots, coordinates=coordinates))


def match_regions(trial: Trial, labels: Ints, took_part: Bools, set_count: int) -> Trial:
    """Give the trial's regions the numbers of the sets that they overlap most. The remainder may be one of them."""
    from scipy.optimize import linear_sum_assignment

    region_count = max(trial.labels.max(), trial.ends.max(), 0) + 1
    in_both_fits = took_part & (trial.labels != UNSEEN)
    # Tracks by region and set.
    intersections = np.zeros((region_count, set_count + 1))
    np.add.at(intersections, (trial.labels[in_both_fits], labels[in_both_fits]), 1)
    set_sizes = intersections.sum(axis=0, keepdims=True)
    region_sizes = intersections.sum(axis=1, keepdims=True)
    unions = set_sizes + region_sizes - intersections
    jaccard = intersections / np.maximum(unions, 1)

    set_of_region = np.zeros(region_count, int)
    h = np.full(set_count + 1, np.nan)
    for region, number in zip(*linear_sum_assignment(jaccard, maximize=True), strict=True):
        if jaccard[region, number] > 0:
            set_of_region[region] = number
            h[number] = trial.h[region]

    def renumbered(regions: Ints) -> Ints:
        return np.where(regions == UNSEEN, UNSEEN, set_of_region[regions])

    return replace(trial, labels=renumbered(trial.labels), ends=renumbered(trial.ends), h=h)


def stability_in(trials: list[Trial], number: int, labels: Ints, took_part: Bools) -> float:
    """The mean over the trials of Jaccard's index of a set and its match, by the tracks in both fits."""
    indices = []
    for trial in trials:
        in_both_fits = took_part & (trial.labels != UNSEEN)
        in_set = labels[in_both_fits] == number
        in_match = trial.labels[in_both_fits] == number
        intersection = np.count_nonzero(in_set & in_match)
        union = int(np.count_nonzero(in_set | in_match))
        indices.append(intersection / max(union, 1))
    return float(np.mean(indices))


def spread_in(trials: list[Trial], number: int, h: float) -> float:
    """The factor within which other tracks would give a set's `h`, 95 times in 100, by the jackknife."""
    found = np.array([trial.h[number] for trial in trials if trial.counts_for_h])
    found = found[np.isfinite(found)]
    if len(found) < 2:
        return np.nan
    error = np.sqrt((FOLDS - 1) * np.mean((found - h) ** 2))
    return float(np.exp(stdtrit(len(found) - 1, 0.975) * error / h)) if h else 1.0


def retention_in(trials: list[Trial], number: int, groups: Ints, snapshots: Snapshots) -> Retention:
    """How well a set keeps the tracks that its fit never saw."""
    # A track is left out of one trial, and its ends are UNSEEN, the lowest value, in all the others.
    first_region, last_region = np.max([trial.ends for trial in trials], axis=0)
    # A brief track stays put whatever the flow.
    tested = Lifetimes.of(snapshots).lasts & (first_region == number)
    return Retention.of(last_region[tested] == number, groups[tested])


def confidence_in(trials: list[Trial], labels: Ints, took_part: Bools) -> Floats:
    """For each track (n,), the share of the trials that saw it which gave it the same label. NaN if none did."""
    voters = np.zeros(len(labels))
    agreeing = np.zeros(len(labels))
    for trial in trials:
        votes = _votes(trial)
        voters[votes != UNSEEN] += 1
        agreeing[votes == labels] += 1
    judged = took_part & (voters > 0)
    return np.where(judged, agreeing / np.maximum(voters, 1), np.nan)


def _votes(trial: Trial) -> Ints:
    """Each track's set in a trial. One that was left out belongs to a set if it starts and ends there."""
    first_region, last_region = trial.ends
    strayed = (first_region != UNSEEN) & (last_region != first_region)
    by_ends = np.where(strayed, 0, first_region)
    return np.where(trial.labels != UNSEEN, trial.labels, by_ends)
