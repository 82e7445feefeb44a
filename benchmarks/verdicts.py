"""How often validation supports sets, over 20 seeds."""

import logging
from functools import partial

import numpy as np

import trajcoh
from benchmarks.harness import table

SEEDS = range(20)


def run():
    cases = {
        "Independent random positions, 500 tracks at 11 times": _random_positions,
        "Standard map with a = 8, 500 tracks at 8 times": _well_mixed,
        "Double gyre, 800 tracks": _gyre,
        "The same with noise of 0.01": partial(_gyre, noise=0.01),
        "The same with noise of 0.05": partial(_gyre, noise=0.05),
    }
    logging.disable()
    table(f"Verdicts in {len(SEEDS)} runs", (_row(name, make_tracks) for name, make_tracks in cases.items()))


def _random_positions(seed):
    return np.random.default_rng(seed).random((500, 11, 2))


def _well_mixed(seed):
    return trajcoh.example_flow("standard-map", a=8).tracks(500, times=range(8), seed=seed)


def _gyre(seed, noise=0.0):
    fixes = trajcoh.example_flow("double-gyre").tracks(800, seed=seed).to_frame()
    places = fixes[["x", "y"]].to_numpy().reshape(800, 11, 2)
    return places + np.random.default_rng(seed).normal(0, noise, places.shape)


def _row(name, make_tracks):
    runs = []
    for seed in SEEDS:
        result = trajcoh.find_coherent_sets(make_tracks(seed)).validate(seed=seed)
        runs.append(result.sets["verdict"].tolist())
    return {
        "Tracks": name,
        "Runs with a supported set": sum("supported" in verdicts for verdicts in runs),
        "With exactly two": sum(verdicts.count("supported") == 2 for verdicts in runs),
        "With none, or all unsupported": sum(set(verdicts) <= {"unsupported"} for verdicts in runs),
    }
