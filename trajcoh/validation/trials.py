"""What the trials of sets and of eddies share: their outcome, and the folds of the cross-validation."""

from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Bools, Ints
from trajcoh.tracks.snapshots import Snapshots, without_brief_tracks

FOLDS = 5
UNSEEN = -1


@dataclass(frozen=True, eq=False)
class Trial:
    """One more fit. Regions are numbered from 1, with 0 for the remainder and UNSEEN where the trial cannot say.

    Attributes
    ----------
    labels : (n,) the region of each track in the fit
    ends : (2, n) the region that each track left out lies in, at its first and its last time
    """

    labels: Ints
    ends: Ints

    @classmethod
    def failed(cls, count: int) -> "Trial":
        """A fit with too few tracks left. The sets were not found again, which counts against them."""
        return cls(labels=np.full(count, UNSEEN), ends=np.full((2, count), UNSEEN))


def folds_of(snapshots: Snapshots, groups: Ints, random: np.random.Generator) -> list[Bools]:
    """The tracks (n,) of each fifth of the launch groups."""
    used_groups = np.unique(groups[snapshots.present.any(axis=0)])
    folds = np.array_split(random.permutation(used_groups), FOLDS)
    return [np.isin(groups, fold) for fold in folds]


def without_tracks(snapshots: Snapshots, left_out: Bools) -> Snapshots:
    """The snapshots when the tracks `left_out` (n,) are absent at every time."""
    coordinates = np.where(left_out[:, None], np.nan, snapshots.coordinates)
    return without_brief_tracks(replace(snapshots, coordinates=coordinates))


def first_and_last_rows(present: Bools) -> Ints:
    """The first and the last row (2, n) at which each track is `present` (t, n)."""
    first = present.argmax(axis=0)
    last = len(present) - 1 - present[::-1].argmax(axis=0)
    return np.array([first, last])
