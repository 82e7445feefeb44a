"""How many sets the spectrum suggests."""

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.model.findings import CLEAR_GAP, Gap
from trajcoh.sets.rotation import seba

# The sets' own second modes open another gap further down, so an earlier gap wins with this share of the best score.
CLOSE_CONTEST = 0.8
# A function lives inside the sets if its mean square on the remainder is under this share of that on the whole.
QUIET_REMAINDER = 0.25
MOST_CANDIDATES = 3


def find_gaps(eigenvalues: Floats, functions: Floats, areas: Floats, dims: int, dirichlet: bool) -> list[Gap]:
    """Up to three candidates for the number of sets, the best first.

    `eigenvalues` (k,) decrease. `functions` (n, k or more) are their eigenfunctions, and `areas` (n,) the tracks'.
    """
    nonconstant = eigenvalues if dirichlet else eigenvalues[1:]
    magnitudes = -nonconstant[nonconstant < 0]
    # Each further zero eigenvalue is a group of tracks that never meets the rest, and so a set already.
    isolated = len(nonconstant) - len(magnitudes)
    if len(magnitudes) < 2:
        return [Gap(max(isolated, 1), 0.0)]

    jumps, scores = _score_gaps(magnitudes, dims)
    gaps = [Gap(isolated + k, float(score)) for k, score in enumerate(scores, 1)]
    best = gaps[_widest(jumps, scores)]
    if not dirichlet:
        best = _coarsest_equivalent(best, gaps, functions, areas)

    others = [gap for gap in gaps if gap is not best and gap.score > 0]
    others.sort(key=lambda gap: -gap.score)
    return [best, *others][:MOST_CANDIDATES]


def _score_gaps(magnitudes: Floats, dims: int) -> tuple[Floats, Floats]:
    """The jump and the score (m − 1,) of each gap between the nonzero |λ| (m,).

        jump_k  = w_k log(|λ|_{k+1} / |λ|_k)
        score_k = jump_k − w_k (2/d) log((k + 1) / k)

    By Weyl's law the k-th eigenvalue grows like k^(2/d), so the score is the jump beyond that growth.
    The first few ratios are large by chance in any long domain, so w_k = k / (k + 2) makes them count for less.
    """
    k = np.arange(1, len(magnitudes))
    weights = k / (k + 2)
    jumps = weights * np.log(magnitudes[1:] / magnitudes[:-1])
    # In a long domain the first ratio is 4, not 2. Expect one in between: √2 times as large, with w_1 = 1/3.
    jumps[0] -= np.log(2) / 6
    steady_growth = weights * 2 / dims * np.log((k + 1) / k)
    return jumps, jumps - steady_growth


def _widest(jumps: Floats, scores: Floats) -> int:
    """The index of the first gap that scores nearly the best."""
    if scores.max() >= CLEAR_GAP:
        contenders = scores >= max(CLOSE_CONTEST * scores.max(), CLEAR_GAP)
        return int(np.flatnonzero(contenders)[0])
    # Without a clear gap the scores are noise, and the largest plain jump gives a few broad sets.
    return int(np.argmax(jumps))


def _coarsest_equivalent(best: Gap, gaps: list[Gap], functions: Floats, areas: Floats) -> Gap:
    """The first gap whose sets the `best` one would only cut up, or else `best`. K sets take K + 1 functions."""
    for gap in gaps:
        is_candidate = gap.sets < best.sets and gap.score > 0
        if is_candidate and _only_divides(functions[:, : best.sets + 1], areas, gap.sets + 1):
            return gap
    return best


def _only_divides(functions: Floats, areas: Floats, count: int) -> bool:
    """Whether the functions after the first `count` live inside the sets of those, and so only cut them up."""
    region = seba(functions[:, :count], areas).argmax(axis=1)
    largest_region = np.bincount(region, weights=areas).argmax()
    remainder = region == largest_region

    energy = areas[:, None] * functions[:, count:] ** 2
    energy_shares = energy[remainder].sum(axis=0) / energy.sum(axis=0)
    area_share = areas[remainder].sum() / areas.sum()
    return bool(energy_shares.max() < QUIET_REMAINDER * area_share)
