"""Give each set a verdict."""

from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Ints
from trajcoh.currents.advection import Carrier
from trajcoh.model.columns import EVIDENCE, typed
from trajcoh.model.findings import Findings
from trajcoh.validation.launches import launch_groups
from trajcoh.validation.retention import Z_95, Retention, fresh_retention, lengthening
from trajcoh.validation.trials import Trial, confidence_in, match_regions, retention_in, spread_in, stability_in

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


def judge(findings: Findings, run_trials: TrialRunner, carriers: list[Carrier], is_trusted: bool = True) -> Findings:
    """The findings with each set's verdict and its evidence, and each track's confidence.

    Without `carriers` for fresh particles, tracks left out say how much stays. Nothing is supported in a flow that
    is not trusted.
    """
    snapshots = findings.snapshots
    labels = findings.tables.labels.to_numpy()
    groups = launch_groups(snapshots)
    random = np.random.default_rng(findings.options.seed)
    names = [column.name for column in EVIDENCE]
    sets = findings.tables.sets.drop(columns=names, errors="ignore")

    trials, null_h = ([], None) if sets.empty else run_trials(findings, groups, random)
    trials = [match_regions(trial, labels, findings.took_part, len(sets)) for trial in trials]
    if carriers:
        retentions = fresh_retention(findings, carriers)
    else:
        retentions = [retention_in(trials, number, groups, snapshots) for number in sets.index]

    by_chance = np.inf if null_h is None else null_h
    rows = []
    for (number, h, area), retention in zip(sets[["h", "area"]].itertuples(), retentions, strict=True):
        stability = stability_in(trials, number, labels, findings.took_part)
        # The trials of sets draw no outlines, so they are compared with the level that the outline was drawn from.
        alike = h if findings.spectrum is None else findings.tables.h_curves.groupby("set")["h"].min().get(number, h)
        spread = spread_in(trials, number, alike)
        is_sure = is_trusted and not (carriers and retention.stayed < SUPPORTED_SHARE)
        rows.append(
            {
                "verdict": _verdict(retention, stability, h, by_chance, area / findings.domain_area, is_sure),
                **asdict(retention),
                "stability": stability,
                "null_h": by_chance if np.isfinite(by_chance) else np.nan,
                "h_low": h / spread,
                "h_high": h * spread,
            }
        )
    if findings.spectrum is None:
        names.remove("null_h")
    sets = sets.join(typed(pd.DataFrame(rows, index=sets.index, columns=names), snapshots.dated))

    shares = confidence_in(trials, labels, findings.took_part)
    confidence = pd.Series(shares, index=snapshots.ids, name="confidence")
    return replace(findings, tables=replace(findings.tables, sets=sets, confidence=confidence), is_tested=True)


def judge_by_particles(findings: Findings, readings: list[Carrier], is_trusted: bool) -> Findings:
    """The same for outlines that the currents themselves carried.

    Those currents must keep the particles in them, so the particles go by other `readings` of the same data.
    """
    sets = findings.tables.sets.drop(columns=[column.name for column in EVIDENCE], errors="ignore")
    names = ["verdict", "tested", "stayed", "stayed_low", "stayed_high"]
    found = pd.DataFrame(map(asdict, fresh_retention(findings, readings)), sets.index, names)
    stayed = found["stayed"].astype(float)
    is_sound = (stayed >= SUPPORTED_SHARE) & (sets["cells"] >= RESOLVED_CELLS) & (sets["folding"] <= MOST_FOLDING)
    found["verdict"] = np.select([is_sound & is_trusted, stayed >= WEAK_SHARE], ["supported", "weak"], "unsupported")
    if findings.options.validate:
        factors = lengthening(findings, readings) if len(sets) else np.empty((1, 0))
        spread = np.exp(Z_95 * np.sqrt(np.mean(np.log(factors) ** 2, axis=0)))
        found["h_low"] = np.maximum(sets["h"] / spread, np.minimum(sets["h"] / sets["circle_ratio"], sets["h"]))
        found["h_high"] = sets["h"] * spread
    sets = sets.join(typed(found, findings.snapshots.dated))
    return replace(findings, tables=replace(findings.tables, sets=sets), is_tested=True)


def _verdict(
    retention: Retention, stability: float, h: float, null_h: float, domain_share: float, is_sure: bool
) -> str:
    # A track placed at random ends in a set as often as the set's share of the domain. The bar is halfway to 1.
    bar = (domain_share + 1) / 2

    leaks = retention.stayed_high < bar
    is_like_chance = h > LIKE_CHANCE * null_h
    if leaks or stability < UNSTABLE or is_like_chance:
        return "unsupported"

    holds = retention.stayed_low > bar
    beats_chance = h <= BETTER_THAN_CHANCE * null_h
    if holds and stability >= STABLE and beats_chance and is_sure:
        return "supported"
    return "weak"
