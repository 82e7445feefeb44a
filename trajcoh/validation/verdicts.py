"""Weigh the trials, for each set and each track."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.progress import quietly, steps
from trajcoh.laplacian.domain import Meshes
from trajcoh.sets.findings import Findings
from trajcoh.sets.search import Request
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.validation.eddy_trials import eddy_folds
from trajcoh.validation.launches import launch_groups
from trajcoh.validation.trials import FOLDS, NULLS, UNSEEN, Experiment, Trial

EVIDENCE = ["verdict", "tested", "groups", "stayed", "stayed_low", "stayed_high", "stability", "null_h"]


def validate(findings: Findings, meshes: Meshes, seed: int) -> Findings:
    snapshots, tables, random = findings.snapshots, findings.tables, np.random.default_rng(seed)
    sets, labels = tables.sets.drop(columns=EVIDENCE, errors="ignore"), tables.labels.to_numpy()
    groups, took_part = launch_groups(snapshots), np.isfinite(findings.functions[:, 0])
    trials, null = _run_trials(findings, meshes, groups, random)
    trials = [_renamed(trial, labels, took_part) for trial in trials]
    rows = []
    for number, (h, area) in sets[["h", "area"]].iterrows():
        row = _retention(trials, number, groups, snapshots)
        row["stability"] = float(np.mean([_overlap(trial.labels, labels, took_part, number) for trial in trials]))
        row["null_h"] = null if np.isfinite(null) else np.nan
        rows.append(row | {"verdict": _verdict(row, h, area / findings.domain_area)})
    votes = np.array([_votes(trial) for trial in trials]).reshape(len(trials), len(labels))
    voters = (votes != UNSEEN).sum(axis=0)
    confidence = np.where(took_part & (voters > 0), (votes == labels).sum(axis=0) / np.maximum(voters, 1), np.nan)
    sets = sets.join(pd.DataFrame(rows, sets.index, EVIDENCE))
    if findings.of_eddies:
        sets = sets.drop(columns="null_h")
    tables = replace(tables, sets=sets, confidence=pd.Series(confidence, snapshots.ids, name="confidence"))
    return replace(findings, tables=tables, parameters=findings.parameters | {"validate": True, "seed": int(seed)})


def _run_trials(
    findings: Findings, meshes: Meshes, groups: Ints, random: np.random.Generator
) -> tuple[list[Trial], float]:
    """The trials, and the least h^D that chance gives. Eddies need no such null, since chance gives none."""
    if findings.tables.sets.empty:
        return [], np.inf
    if findings.of_eddies:
        return list(steps("Validating", quietly(eddy_folds(findings, groups, random)), FOLDS)), np.inf
    count = findings.parameters["n_sets"] or findings.gaps[0].sets
    experiment = Experiment(meshes, findings.settings, Request(count, findings.parameters["min_tracks"]))
    runs = chain(experiment.folds(groups, random), experiment.variations())
    trials = list(steps("Validating", quietly(runs), FOLDS + 3))
    return trials, min(steps("Reconnecting at random", quietly(experiment.nulls(random)), NULLS))


def _renamed(trial: Trial, labels: Ints, took_part: Floats) -> Trial:
    """Give the trial's regions the numbers of the sets that they overlap most. The remainder may be one of them."""
    from scipy.optimize import linear_sum_assignment

    both = took_part & (trial.labels != UNSEEN)
    shared = np.zeros((max(trial.labels.max(), trial.ends.max(), 0) + 1, labels.max() + 1))
    np.add.at(shared, (trial.labels[both], labels[both]), 1)
    overlap = shared / np.maximum(shared.sum(axis=0) + shared.sum(axis=1, keepdims=True) - shared, 1)
    regions, numbers = linear_sum_assignment(overlap, maximize=True)
    names = np.append(np.zeros(len(shared), int), UNSEEN)
    names[regions] = np.where(overlap[regions, numbers] > 0, numbers, 0)
    return Trial(names[trial.labels], names[trial.ends])


def _overlap(found: Ints, labels: Ints, took_part: Floats, number: int) -> float:
    """Jaccard's index of a set and its match, over the tracks in both fits."""
    both = took_part & (found != UNSEEN)
    ours, theirs = labels[both] == number, found[both] == number
    return float((ours & theirs).sum() / max((ours | theirs).sum(), 1))


def _votes(trial: Trial) -> Ints:
    """A track that was left out belongs to a set if it starts and ends there."""
    first, last = trial.ends
    return np.where(
        trial.labels != UNSEEN, trial.labels, np.where(first == last, first, np.where(first == UNSEEN, first, 0))
    )


def _retention(trials: list[Trial], number: int, groups: Ints, snapshots: Snapshots) -> dict[str, float]:
    times = np.where(snapshots.present, snapshots.times[:, None], np.nan)
    spans = np.nan_to_num(np.fmax.reduce(times) - np.fmin.reduce(times))
    # A brief track stays put whatever the flow.
    lasting = spans >= min(np.ptp(snapshots.times) / 2, np.median(spans[spans > 0]))
    first, last = np.max([trial.ends for trial in trials], axis=0)
    tested = lasting & (first == number)
    by_group = pd.Series(last[tested] == number).groupby(groups[tested]).mean()
    low, high = wilson(float(by_group.sum()), len(by_group))
    return {
        "tested": int(tested.sum()),
        "groups": len(by_group),
        "stayed": by_group.mean(),
        "stayed_low": low,
        "stayed_high": high,
    }


def wilson(successes: float, count: int) -> tuple[float, float]:
    """Wilson's 95% interval for a proportion."""
    if not count:
        return 0.0, 1.0
    z = 1.959964
    middle, half = successes + z**2 / 2, z * np.sqrt(successes * (count - successes) / count + z**2 / 4)
    return max(float((middle - half) / (count + z**2)), 0.0), min(float((middle + half) / (count + z**2)), 1.0)


def _verdict(row: dict[str, float], h: float, share: float) -> str:
    # A track placed at random ends in a set as often as the set's share of the domain.
    bar = (1 + share) / 2
    if row["stayed_high"] < bar or row["stability"] < 0.3 or h > 0.9 * row["null_h"]:
        return "unsupported"
    return (
        "supported" if row["stayed_low"] > bar and row["stability"] >= 0.6 and not h > 0.7 * row["null_h"] else "weak"
    )
