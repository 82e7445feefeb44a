"""Tracks and time needed for a given eigenvalue error on the standard map."""

import numpy as np

import trajcoh
from benchmarks.harness import table, timed

EXACT = [0, -1.15385224, -1.16895835, -2.10871385]
DRAWS = 24
GOALS = [2e-2, 5e-3, 2e-3]
# Each count is 19% above the last.
COUNTS_TRIED = [round(100 * 2 ** (step / 4)) for step in range(40)]


def run():
    rows = (_error_row(count) for count in (100, 200, 400, 1000, 2000))
    table(f"Error on the standard map, median of {DRAWS} draws", rows)
    table("Tracks and time for a given error", map(_race, GOALS, _tracks_needed("rbf"), _tracks_needed("fem")))


def _solve(method, count, seed):
    """The seconds taken, and the largest error of the eigenvalues."""
    tracks = trajcoh.example_flow("standard-map").tracks(count, seed=seed)
    seconds, (values, _) = timed(lambda: trajcoh.dynamic_laplacian(tracks, method=method).eigenpairs(len(EXACT)))
    return seconds, np.abs(values - EXACT).max()


def _median_error(method, count):
    return float(np.median([_solve(method, count, seed)[1] for seed in range(DRAWS)]))


def _error_row(count):
    return {"Tracks": count, "rbf": _median_error("rbf", count), "fem": _median_error("fem", count)}


def _tracks_needed(method):
    """The fewest tracks that reach each of the goals."""
    needed = {}
    for count in COUNTS_TRIED:
        error = _median_error(method, count)
        for goal in GOALS:
            if error <= goal:
                needed.setdefault(goal, count)
        if len(needed) == len(GOALS):
            break
    return list(needed.values())


def _race(goal, rbf_count, fem_count):
    # The methods take turns, so that a change in the machine's load falls on both.
    runs = [(_solve("rbf", rbf_count, seed)[0], _solve("fem", fem_count, seed)[0]) for seed in range(DRAWS)]
    rbf_seconds, fem_seconds = np.median(runs, axis=0).tolist()
    return {
        "Error": goal,
        "rbf tracks": rbf_count,
        "fem tracks": fem_count,
        "rbf (s)": rbf_seconds,
        "fem (s)": fem_seconds,
        "Ratio": fem_seconds / rbf_seconds,
    }
