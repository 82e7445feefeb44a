"""Tracks and time needed for a given eigenvalue error on the standard map."""

from benchmarks.harness import table, timed

EXACT = [0, -1.15385224, -1.16895835, -2.10871385]
DRAWS = 24


def needed(method):
    import numpy as np

    import trajcoh

    def solve(tracks):
        return np.abs(trajcoh.dynamic_laplacian(tracks, method=method).eigenpairs(4)[0] - EXACT).max()

    flow, goals = trajcoh.example_flow("standard-map"), [2e-2, 5e-3, 2e-3]
    solve(flow.tracks(700))  # Warms up.
    for count in (round(100 * 2 ** (step / 4)) for step in range(40)):
        seconds, error = np.median([timed(solve, flow.tracks(count, seed=seed)) for seed in range(DRAWS)], axis=0)
        while goals and error <= goals[0]:
            yield {"Method": method, "Error": goals.pop(0), "Tracks": count, "Time (s)": float(seconds)}
        if not goals:
            return


def run():
    table(f"The standard map, median of {DRAWS} draws", (row for method in ("rbf", "fem") for row in needed(method)))
