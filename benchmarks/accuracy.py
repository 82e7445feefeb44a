"""Tracks and time needed for a given eigenvalue error on the standard map."""

from benchmarks.harness import table, timed

EXACT = [0, -1.15385224, -1.16895835, -2.10871385]
DRAWS = 24
GOALS = [2e-2, 5e-3, 2e-3]
METHODS = ("rbf", "fem")


def run():
    import numpy as np

    import trajcoh

    flow = trajcoh.example_flow("standard-map")

    def solve(method, count, seed):
        tracks = flow.tracks(count, seed=seed)
        seconds, values = timed(lambda: trajcoh.dynamic_laplacian(tracks, method=method).eigenpairs(4)[0])
        return seconds, np.abs(values - EXACT).max()

    def median_error(method, count):
        return float(np.median([solve(method, count, seed)[1] for seed in range(DRAWS)]))

    def needed(method):
        counts = []
        for count in (round(100 * 2 ** (step / 4)) for step in range(40)):
            error = median_error(method, count)
            counts += [count for goal in GOALS[len(counts) :] if error <= goal]
            if len(counts) == len(GOALS):
                break
        return counts

    def race(goal, few, many):
        # The methods take turns, so that a change in the machine's load falls on both.
        runs = [(solve("rbf", few, seed)[0], solve("fem", many, seed)[0]) for seed in range(DRAWS)]
        rbf, fem = np.median(runs, axis=0).tolist()
        return {
            "Error": goal,
            "rbf tracks": few,
            "fem tracks": many,
            "rbf (s)": rbf,
            "fem (s)": fem,
            "Ratio": fem / rbf,
        }

    errors = (
        {"Tracks": n} | {method: median_error(method, n) for method in METHODS} for n in (100, 200, 400, 1000, 2000)
    )
    table(f"Error on the standard map, median of {DRAWS} draws", errors)
    table("Tracks and time for a given error", map(race, GOALS, *map(needed, METHODS)))
