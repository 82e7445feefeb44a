"""Analyse tracks as they are, or through a flow that is fitted to them, or say why neither can answer."""

from dataclasses import replace
from functools import partial

import numpy as np

from trajcoh.analysis.refusals import from_few_tracks, from_short_tracks, is_scatter, too_short
from trajcoh.analysis.testing import Witness
from trajcoh.analysis.through_fit import search_fit
from trajcoh.base.wording import option
from trajcoh.eddies.in_tracks.findings import search_tracks
from trajcoh.fitting.fit import NoFit, PoorFit, fit_flow
from trajcoh.geometry.walls import fixed_walls
from trajcoh.model.findings import Findings
from trajcoh.model.options import EDDIES, SETS, Options
from trajcoh.model.sample import Fixes, Sample
from trajcoh.sets.advice import MOST_EDGE_SHARE, TOO_FEW_TRACKS
from trajcoh.sets.search import search_sets
from trajcoh.tracks.lifetimes import Lifetimes

# So many tracks at once are enough, unless their best set is a scatter. Each of a sea's many eddies needs its own.
MANY_AT_ONCE = {SETS: 500, EDDIES: 5000}
# Tracks are dense enough for eddies if they put so many in one.
WELL_FILLED = 30
# Whole tracks of fewer fixes show a map, and not a flow.
FEWEST_FIXES = 8


def analyse_tracks(sample: Sample, options: Options, is_final: bool) -> tuple[Findings, Witness | None]:
    """Unless the window `is_final`, tracks that are only few are spared the cost of a fit."""
    snapshots = sample.snapshots
    fixes = Fixes.stored_in(sample.store)
    lifetimes = fixes.lifetimes(np.ptp(snapshots.times))
    search = search_tracks if options.kind.is_local else search_sets
    direct = None
    if not options.fit and not lifetimes.are_short:
        direct = search(sample, options)
        if options.fit is False or not is_final or not (_show_a_flow(fixes) and are_too_few(direct)):
            return direct, None

    try:
        if options.fit is False:
            raise NoFit(f"{option('fit', False)} rules out fitting a flow to the fixes.")
        walls = fixed_walls(snapshots.space, snapshots.domain, snapshots.mask)
        fit = fit_flow(snapshots.space, walls, *fixes.flat(), insist=bool(options.fit))
        fitted, witness = search_fit(sample, options, fit)
    except NoFit as obstacle:
        if options.fit:
            raise
        if direct is None:
            return from_short_tracks(partial(search, sample, options), lifetimes, snapshots.dated, str(obstacle)), None
        return from_few_tracks(direct, str(obstacle)) if isinstance(obstacle, PoorFit) else direct, None

    if direct is not None and not _improves(fitted, direct):
        return direct, None
    if direct is not None and fitted.tables.sets.empty:  # The tracks themselves know better why.
        fitted = replace(fitted, warnings=direct.warnings, reason_for_none=direct.reason_for_none)
    return replace(fitted, warnings=[*_remarks_on_fit(fitted, options, lifetimes), *fitted.warnings]), witness


def _improves(fitted: Findings, direct: Findings) -> bool:
    """A fit must not lose eddies, nor only divide the array, nor get round a `min_tracks` that the user raised."""
    least = fitted.options.min_tracks
    if least > Options.min_tracks and (fitted.tables.sets["tracks"] < least).any():
        return False
    if fitted.kind.is_local:
        return len(fitted.tables.sets) >= len(direct.tables.sets)
    return bool((fitted.tables.sets["edge_share"] <= MOST_EDGE_SHARE).any())


def _show_a_flow(fixes: Fixes) -> bool:
    counts = fixes.stops - fixes.starts
    return bool(np.median(counts[counts > 0]) >= FEWEST_FIXES)


def are_too_few(direct: Findings) -> bool:
    are_many = np.median(direct.snapshots.present.sum(axis=1)) >= MANY_AT_ONCE[direct.kind]
    if direct.kind.is_local:
        return not are_many and not (direct.tables.sets["tracks"] >= WELL_FILLED).any()
    return TOO_FEW_TRACKS in direct.warnings and (not are_many or is_scatter(direct))


def _remarks_on_fit(findings: Findings, options: Options, lifetimes: Lifetimes) -> list[str]:
    skill = findings.fit
    assert skill
    found = f"{findings.kind.plural} were sought in a flow fitted to the fixes, which {skill.text}."
    if options.fit:
        return [f"The {found}", *([] if skill.is_earned else [skill.shortfall])]
    cause = too_short(lifetimes, findings.snapshots.dated) if lifetimes.are_short else "The tracks are few"
    return [f"{cause}, so the {found} {option('fit', False)} turns that off."]
