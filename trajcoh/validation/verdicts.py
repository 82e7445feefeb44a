"""Give each set a verdict."""

from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Ints
from trajcoh.currents.flow_map import FlowMap
from trajcoh.model.columns import EVIDENCE, typed
from trajcoh.model.findings import Findings
from trajcoh.validation.launches import launch_groups
from trajcoh.validation.retention import Retention, fresh_retention
from trajcoh.validation.trials import Trial, confidence_in, match_regions, retention_in, stability_in

# From the findings, the launch groups and a source of chance: the trials, and the least h^D that chance gives.
TrialRunner = Callable[[Findings, Ints, np.random.Generator], tuple[list[Trial], float | None]]

# The limits of the verdicts. docs/validation.md gives the rates that they lead to, on noise and on real sets.
# A set must overlap its matches in the other fits by this much.
STABLE = 0.6
UNSTABLE = 0.3
# Its h^D is compared with the least that chance gives, as a share of that.
BETTER_THAN_CHANCE = 0.7
LIKE_CHANCE = 0.9
# The shares of fresh particles that the verdicts ask for.
SUPPORTED_SHARE = 0.88
WEAK_SHARE = 0.7
# The grid resolves an eddy with a radius of so many cells.
RESOLVED_CELLS = 1.5
# A mean hides a filament that forms late. So an outline is never longer than its convex hull by more than this factor.
MOST_FOLDING = 1.05


def judge(findings: Findings, run_trials: TrialRunner, flow_map: FlowMap | None) -> Findings:
    """The findings with each set's verdict and its evidence, and each track's confidence."""
    snapshots = findings.snapshots
    labels = findings.tables.labels.to_numpy()
    groups = launch_groups(snapshots)
    random = np.random.default_rng(findings.options.seed)
    names = [column.name for column in EVIDENCE]
    sets = findings.tables.sets.drop(columns=names, errors="ignore")

    trials, null_h = ([], None) if sets.empty else run_trials(findings, groups, random)
    trials = [match_regions(trial, labels, findings.took_part) for trial in trials]
    if flow_map is None:
        retentions = [retention_in(trials, number, groups, snapshots) for number in sets.index]
    else:
        retentions = fresh_retention(findings.tables, flow_map, snapshots.times, findings.options.seed)

    by_chance = np.inf if null_h is None else null_h
    rows = []
    for (number, h, area), retention in zip(sets[["h", "area"]].itertuples(), retentions, strict=True):
        stability = stability_in(trials, number, labels, findings.took_part)
        rows.append(
            {
                "verdict": _verdict(retention, stability, h, by_chance, area / findings.domain_area),
                **asdict(retention),
                "stability": stability,
                "null_h": by_chance if np.isfinite(by_chance) else np.nan,
            }
        )
    if findings.spectrum is None:
        names.remove("null_h")
    sets = sets.join(typed(pd.DataFrame(rows, index=sets.index, columns=names), snapshots.dated))

    shares = confidence_in(trials, labels, findings.took_part)
    confidence = pd.Series(shares, index=snapshots.ids, name="confidence")
    return replace(findings, tables=replace(findings.tables, sets=sets, confidence=confidence), is_tested=True)


def judge_by_particles(findings: Findings, flow_map: FlowMap) -> Findings:
    """The same for outlines that the currents themselves carried.

    Those currents must keep the particles in them, so the particles go by a second reading of the same data.
    """
    names = ["verdict", "tested", "stayed", "stayed_low", "stayed_high"]
    sets = findings.tables.sets.drop(columns=names, errors="ignore")
    times = findings.snapshots.times
    retentions = fresh_retention(findings.tables, flow_map.second_reading(), times, findings.options.seed)
    found = pd.DataFrame(map(asdict, retentions), sets.index, names)
    stayed = found["stayed"].astype(float)
    is_sound = (stayed >= SUPPORTED_SHARE) & (sets["cells"] >= RESOLVED_CELLS) & (sets["folding"] <= MOST_FOLDING)
    found["verdict"] = np.select([is_sound, stayed >= WEAK_SHARE], ["supported", "weak"], "unsupported")
    sets = sets.join(typed(found, findings.snapshots.dated))
    return replace(findings, tables=replace(findings.tables, sets=sets), is_tested=True)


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
