"""How often validation supports sets, over 20 seeds."""

import logging

from benchmarks.harness import table


def run():
    import numpy as np

    import trajcoh

    def gyre(seed, noise=0.0):
        places = trajcoh.example_flow("double-gyre").tracks(800, seed=seed).to_frame()[["x", "y"]].to_numpy()
        return places.reshape(800, 11, 2) + np.random.default_rng(seed).normal(0, noise, (800, 11, 2))

    cases = {
        "Independent random positions, 500 tracks at 11 times": lambda seed: np.random.default_rng(seed).random(
            (500, 11, 2)
        ),
        "Standard map with a = 8, 500 tracks at 8 times": lambda seed: trajcoh.example_flow("standard-map", a=8).tracks(
            500, times=range(8), seed=seed
        ),
        "Double gyre, 800 tracks": gyre,
        "The same with noise of 0.01": lambda seed: gyre(seed, 0.01),
        "The same with noise of 0.05": lambda seed: gyre(seed, 0.05),
    }

    def row(name, tracks):
        runs = [
            trajcoh.find_coherent_sets(tracks(seed)).validate(seed=seed).sets["verdict"].tolist() for seed in range(20)
        ]
        return {
            "Tracks": name,
            "Runs with a supported set": sum("supported" in verdicts for verdicts in runs),
            "With exactly two": sum(verdicts.count("supported") == 2 for verdicts in runs),
            "With all unsupported": sum(set(verdicts) <= {"unsupported"} for verdicts in runs),
        }

    logging.disable()
    table("Verdicts in 20 runs", (row(*case) for case in cases.items()))
