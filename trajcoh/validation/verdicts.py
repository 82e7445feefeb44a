"""Run the trials, and give each set a verdict."""

from dataclasses import asdict, replace
from itertools import chain

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Ints
from trajcoh.base.progress import quietly, steps
from trajcoh.currents.flow_map import FlowMap
from trajcoh.laplacian.domain import Meshes
from trajcoh.sets.findings import Findings
from trajcoh.sets.retention import Retention, fresh_retention
from trajcoh.sets.search import Request
from trajcoh.validation import evidence
from trajcoh.validation.eddy_trials import eddy_folds
from trajcoh.validation.launches import launch_groups
from trajcoh.validation.set_trials import NULLS, VARIATIONS, Experiment
from trajcoh.validation.trials import FOLDS, Trial

# The columns that validation adds to the table of sets.
EVIDENCE = ["verdict", "tested", "groups", "stayed", "stayed_low", "stayed_high", "stability", "null_h"]

# The limits of the verdicts. docs/validation.md gives the rates that they lead to, on noise and on real sets.
# A set must overlap its matches in the other fits by this much.
STABLE = 0.6
UNSTABLE = 0.3
# Its h^D is compared with the least that chance gives, as a share of that.
BETTER_THAN_CHANCE = 0.7
LIKE_CHANCE = 0.9


def validate(findings: Findings, meshes: Meshes | None, seed: int, flow_map: FlowMap | None) -> Findings:
    """The findings with each set's verdict and its evidence, and each track's confidence. Eddies need no `meshes`."""
    snapshots = findings.snapshots
    labels = findings.tables.labels.to_numpy()
    groups = launch_groups(snapshots)
    random = np.random.default_rng(seed)
    trials, null_h = _run_trials(findings, meshes, groups, random)
    trials = [evidence.match_regions(trial, labels, findings.took_part) for trial in trials]

    sets = findings.tables.sets.drop(columns=EVIDENCE, errors="ignore")
    if flow_map is None:
        retentions = [evidence.retention(trials, number, groups, snapshots) for number in sets.index]
    else:
        retentions = fresh_retention(findings.tables, flow_map, snapshots.times, random)

    rows = []
    for (number, h, area), retention in zip(sets[["h", "area"]].itertuples(), retentions, strict=True):
        stability = evidence.stability(trials, number, labels, findings.took_part)
        rows.append(
            {
                "verdict": _verdict(retention, stability, h, null_h, area / findings.domain_area),
                **asdict(retention),
                "stability": stability,
                "null_h": null_h if np.isfinite(null_h) else np.nan,
            }
        )
    sets = sets.join(pd.DataFrame(rows, index=sets.index, columns=EVIDENCE))
    if findings.of_eddies:
        sets = sets.drop(columns="null_h")

    shares = evidence.confidence(trials, labels, findings.took_part)
    confidence = pd.Series(shares, index=snapshots.ids, name="confidence")
    return replace(
        findings,
        tables=replace(findings.tables, sets=sets, confidence=confidence),
        parameters=findings.parameters | {"validate": True, "seed": int(seed)},
    )


def _run_trials(
    findings: Findings, meshes: Meshes | None, groups: Ints, random: np.random.Generator
) -> tuple[list[Trial], float]:
    """The trials, and the least h^D that chance gives. Eddies need no such null, since chance gives none."""
    if findings.tables.sets.empty:
        return [], np.inf
    if meshes is None:
        folds = eddy_folds(findings, groups, random)
        return list(steps("Validating", quietly(folds), FOLDS)), np.inf

    n_sets = findings.parameters["n_sets"] or findings.gaps[0].sets
    request = Request(n_sets, findings.parameters["min_tracks"])
    experiment = Experiment(meshes, findings.settings, request)
    fits = chain(experiment.folds(groups, random), experiment.variations())
    trials = list(steps("Validating", quietly(fits), FOLDS + VARIATIONS))
    nulls = experiment.nulls(random)
    null_h = min(steps("Reconnecting at random", quietly(nulls), NULLS))
    return trials, null_h


def _verdict(retention: Retention, stability: float, h: float, null_h: float, domain_share: float) -> str:
    # A track placed at random ends in a set as often as the set's share of the domain. The bar is halfway to 1.
    bar = (domain_share + 1) / 2

    leaks = retention.stayed_high < bar
    is_like_chance = h > LIKE_CHANCE * null_h
    if leaks or stability < UNSTABLE or is_like_chance:
        return "unsupported"

    holds = retention.stayed_low > bar
    beats_chance = h <= BETTER_THAN_CHANCE * null_h
    if holds and stability >= STABLE and beats_chance:
        return "supported"
    return "weak"
