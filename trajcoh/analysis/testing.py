"""Test any findings, by the best means that are at hand."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Ints
from trajcoh.base.progress import log
from trajcoh.base.wording import option
from trajcoh.currents.advection import Carrier, paths_in
from trajcoh.currents.flow_map import FlowMap
from trajcoh.eddies.in_tracks.trials import try_eddies
from trajcoh.fitting.fit import Fit
from trajcoh.fitting.record import FittedRecord
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.sets.trials import try_sets
from trajcoh.validation.verdicts import judge, judge_by_particles


@dataclass(frozen=True, eq=False)
class Witness:
    """The flow in which sets were found. It is not saved with them.

    Attributes
    ----------
    particles : where real tracks have taken their place, the findings of the particles
    stand_ins : (n,) the particle that each real track takes after, or −1
    """

    flow_map: FlowMap | None = None
    fit: Fit | None = None
    particles: Findings | None = None
    stand_ins: Ints | None = None

    @classmethod
    def of(cls, flow_map: FlowMap) -> "Witness":
        return cls(flow_map.forgetting(), flow_map.record.fit if isinstance(flow_map.record, FittedRecord) else None)

    def carriers(self, must_differ: bool) -> list[Carrier]:
        """Outlines that the currents themselves carried can fail only in a reading that differs."""
        if self.fit:
            return self.fit.readings()
        assert self.flow_map
        return [partial(paths_in, self.flow_map.second_reading() if must_differ else self.flow_map)]


def is_tested_by_particles(findings: Findings) -> bool:
    """Such eddies always have their verdicts."""
    return findings.kind.is_local and (findings.from_currents or findings.fit is not None)


def validate(findings: Findings, options: Options, witness: Witness | None) -> Findings:
    """Test the sets, with the seed in the `options`. A loaded result has lost its `witness`, and says so."""
    if witness is None:
        return _by_own_tracks(findings, options)
    findings = replace(findings, options=options)
    is_trusted = witness.fit is None or witness.fit.skill.is_earned
    if is_tested_by_particles(findings):
        return judge_by_particles(findings, witness.carriers(must_differ=True), is_trusted)

    run_trials = partial(try_sets, readings=witness.fit.readings(factor=1) if witness.fit else ())
    particles = replace(witness.particles or findings, options=options)
    judged = judge(particles, run_trials, witness.carriers(must_differ=False), is_trusted)
    if witness.stand_ins is None:
        return judged
    sets = judged.tables.sets.assign(tracks=findings.tables.sets["tracks"])
    shares = np.append(np.asarray(judged.tables.confidence), np.nan)[witness.stand_ins]
    confidence = pd.Series(shares, findings.snapshots.ids, name="confidence")
    return replace(findings, tables=replace(findings.tables, sets=sets, confidence=confidence), is_tested=True)


def _by_own_tracks(findings: Findings, options: Options) -> Findings:
    again = f"run again with {option('validate', True)}"
    if is_tested_by_particles(findings):
        log.warning("The currents are not saved with a result, so its eddies keep the verdicts that they have.")
        return findings
    if findings.fit:
        log.warning(f"The fitted flow is not saved with a result, and only it can test these sets: {again}.")
        return findings
    if findings.from_currents:
        warning = (
            "The currents are not saved with a result, so tracks left out have tested these sets, and not fresh "
            f"particles. For those, {again}."
        )
        log.warning(warning)
        findings = replace(findings, warnings=list(dict.fromkeys([*findings.warnings, warning])))
    return judge(replace(findings, options=options), try_eddies if findings.kind.is_local else try_sets, [])
