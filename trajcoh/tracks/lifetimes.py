"""How long tracks last, beside the window that they are to speak for."""

from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.tracks.snapshots import Snapshots

# A track speaks for the whole window if it lasts this share of it.
LASTING = 0.7
# Tracks that last under this share say next to nothing, unless so many among them do last.
BRIEF = 0.3
ENOUGH_LASTING = 100


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """The `durations` (n,) from each track's first fix to its last, within a `window` of that length."""

    durations: Floats
    window: float

    @classmethod
    def of(cls, snapshots: Snapshots) -> "Lifetimes":
        first, last = snapshots.times[first_and_last_rows(snapshots.present)]
        return cls(np.where(snapshots.present.any(axis=0), last - first, 0.0), float(np.ptp(snapshots.times)))

    @property
    def typical(self) -> float:
        """That of the median track among those that are under way at one time."""
        if not self.durations.any():
            return 0.0
        return float(np.quantile(self.durations, 0.5, weights=self.durations, method="inverted_cdf"))

    @property
    def lasts(self) -> Bools:
        return np.asarray(self.durations >= LASTING * self.window)

    @property
    def are_short(self) -> bool:
        return self.typical < LASTING * self.window

    @property
    def are_brief(self) -> bool:
        return self.typical < BRIEF * self.window and not self.enough_last

    @property
    def enough_last(self) -> bool:
        return bool(self.lasts.sum() >= ENOUGH_LASTING)


def first_and_last_rows(present: Bools) -> Ints:
    """The first and the last row (2, n) at which each track is `present` (t, n)."""
    first = present.argmax(axis=0)
    last = len(present) - 1 - present[::-1].argmax(axis=0)
    return np.array([first, last])
