"""How many sets the spectrum suggests."""

from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.sets.rotation import seba

# A gap is clear from this score: the second gap, say, must be 22% wider than steady growth makes it.
CLEAR = 0.1


@dataclass(frozen=True)
class Gap:
    sets: int
    score: float


def find_gaps(eigenvalues: Floats, functions: Floats, areas: Floats, dims: int, dirichlet: bool) -> list[Gap]:
    """Up to three candidates for the number of sets, the best first.

    By Weyl's law the k-th eigenvalue grows like k^(2/d). A gap scores the logarithm of the jump beyond
    that growth. The first few ratios are large by chance in any long domain, so they count for less.
    """
    sizes = -eigenvalues[eigenvalues < 0] if dirichlet else -eigenvalues[1:][eigenvalues[1:] < 0]
    earlier = len(eigenvalues) - len(sizes) - (not dirichlet)
    if len(sizes) < 2:
        return [Gap(max(earlier, 1), 0.0)]
    k = np.arange(1, len(sizes))
    jumps = k / (k + 2) * np.log(sizes[1:] / sizes[:-1])
    jumps[0] -= np.log(2) / 6  # In a long domain the first ratio is 4, not 2. Expect one in between.
    scores = jumps - k / (k + 2) * 2 / dims * np.log((k + 1) / k)
    order = np.argsort(-scores, kind="stable").tolist()
    # The sets' own second modes open another gap further down, so an early gap wins a close contest.
    # Without a clear gap the scores are noise, and the largest plain jump gives a few broad sets.
    best = int(np.argmax(scores >= max(0.8 * scores.max(), CLEAR) if scores.max() >= CLEAR else jumps))
    for index in np.flatnonzero(scores[:best] > 0).tolist() if not dirichlet else []:
        if _only_divides(functions[:, : earlier + best + 2], areas, earlier + index + 2):
            best = index
            break
    order = [best, *(index for index in order if index != best and scores[index] > 0)]
    return [Gap(earlier + index + 1, float(scores[index])) for index in order[:3]]


def _only_divides(functions: Floats, areas: Floats, count: int) -> bool:
    """Whether the functions after the first `count` live inside the sets of those, and so only cut them up."""
    region = seba(functions[:, :count], areas).argmax(axis=1)
    remainder = region == np.bincount(region, areas).argmax()
    energy = areas[:, None] * functions[:, count:] ** 2
    return bool(
        (energy[remainder].sum(axis=0) / energy.sum(axis=0)).max() < 0.25 * areas[remainder].sum() / areas.sum()
    )
