"""Find sets or eddies in a flow that was fitted to the tracks, and say which of those tracks are in them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trajcoh.analysis.inputs import extent_of_region
from trajcoh.analysis.testing import Witness, validate
from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.store import MemoryStore
from trajcoh.base.wording import option
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.nodes import CUBIC
from trajcoh.currents.seeding import SearchRegion
from trajcoh.eddies.in_currents.findings import search_currents, why_none
from trajcoh.eddies.in_tracks.census import least_turns_among
from trajcoh.eddies.left_out import REFUTED, TURNS_TOO_LITTLE
from trajcoh.fitting.fit import Fit, NoFit
from trajcoh.fitting.record import record_of
from trajcoh.fitting.sightings import Sightings
from trajcoh.model.columns import typed
from trajcoh.model.findings import Findings
from trajcoh.model.locating import nearest_tracks, sets_at
from trajcoh.model.options import Options
from trajcoh.model.sample import Fixes, Sample
from trajcoh.sets.search import search_sets
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import duration_text

# So many particles are released for each cell between knots, within limits that depend on the dimension.
PARTICLES_IN_A_CELL = 4
PARTICLES = {2: (4000, 20_000), 3: (8000, 20_000)}
PROBES = 100_000
# Sets are sought in the water that stays where fixes support the flow. It must be at least this share of it all.
LEAST_STAYING = 0.25


def search_fit(sample: Sample, options: Options, fit: Fit) -> tuple[Findings, Witness]:
    sightings = Sightings.of(sample.snapshots, Fixes.stored_in(sample.store), fit.model)
    if options.kind.is_local:
        findings = replace(_eddies(sample, options, fit, sightings), fit=fit.skill)
        return _without_refuted(validate(findings, options, Witness(fit=fit))), Witness(fit=fit)
    particles = search_sets(Sample(_released(sightings.snapshots, fit), MemoryStore()), options)
    findings, stand_ins = _of_real_tracks(particles, sightings)
    return replace(findings, fit=fit.skill), Witness(fit=fit, particles=particles, stand_ins=stand_ins)


def _eddies(sample: Sample, options: Options, fit: Fit, sightings: Sightings) -> Findings:
    snapshots = sightings.snapshots
    record = record_of(fit, (snapshots.times[0], snapshots.times[-1]), snapshots.dated, snapshots.source.length_unit)
    region = SearchRegion.of(record, None)
    in_currents = Sample(snapshots, sample.store, FlowMap(record, CUBIC), region, extent_of_region(region))
    return search_currents(in_currents, options, sightings)


def _without_refuted(findings: Findings) -> Findings:
    """An eddy that the refits do not share was invented by the fit. A weak one must also turn as those of tracks do."""
    tables = findings.tables
    sets = tables.sets
    leaks = sets["verdict"] == "unsupported"
    is_quiet = (sets["verdict"] == "weak") & (sets["turns"].abs() < least_turns_among(sets["turns"].to_numpy()))
    is_refuted = leaks | is_quiet
    if not is_refuted.any():
        return findings
    assert tables.left_out is not None
    places = {f"first_{axis}": axis for axis in findings.snapshots.space.axes}
    candidates = sets.rename(columns=places).assign(reason=np.where(leaks, REFUTED, TURNS_TOO_LITTLE))
    refuted = candidates.loc[is_refuted, tables.left_out.columns]
    left_out = typed(pd.concat([refuted, tables.left_out]), findings.snapshots.dated)
    left_out = left_out.sort_values("radius", ascending=False, kind="stable", ignore_index=True)
    tables = replace(tables.only(sets.index[~is_refuted]), left_out=left_out)
    reasons = [why_none(left_out)] if tables.sets.empty else []
    return replace(
        findings,
        tables=tables,
        functions=findings.functions * (tables.labels.to_numpy()[:, None] > 0),
        warnings=[*findings.warnings, *reasons],
        reason_for_none="".join(reasons),
    )


def _released(snapshots: Snapshots, fit: Fit) -> Snapshots:
    """Particles that are spread over the water which the tracks sample, and stay where fixes support the flow."""
    times = snapshots.times
    paths = fit.model.paths(_seeds(fit, times[0]), times)
    if (box := fit.walls.box) is not None:
        paths = paths.clip(box.low, box.high)
    plane = fit.model.plane
    is_supported = [fit.support.holds(plane.places(places), time) for places, time in zip(paths, times, strict=True)]
    stays = np.logical_and.accumulate(is_supported)
    is_enough = stays.mean(axis=1) >= LEAST_STAYING
    if not is_enough[-1]:
        longest = duration_text(times[max(is_enough.sum() - 1, 1)] - times[0], snapshots.dated)
        raise NoFit(f"A flow fits the fixes, but most of its water leaves their region within {longest}.")
    count = int(stays[-1].sum())
    source = replace(snapshots.source, dropped={}, warnings=())
    ids = pd.RangeIndex(count, name="id")
    return replace(snapshots, ids=ids, coordinates=paths[:, stays[-1]], source=source, launches=None)


def _seeds(fit: Fit, time: float) -> Floats:
    from scipy.stats import qmc  # It is slow to import.

    plane = fit.model.plane
    lattice = fit.model.lattices[0]
    low, high = lattice.corners((time, time))
    sequence = qmc.Halton(lattice.dims + 1, scramble=False)

    def draw() -> Floats:
        shares = sequence.random(PROBES)
        places = low + (high - low) * shares[:, :-1]
        areas = plane.areas(places)[:, 0]
        coordinates = plane.coordinates(places[shares[:, -1] * areas.max() < areas])
        return np.asarray(coordinates[fit.is_sampled(coordinates, time)])

    seeds = draw()
    if not len(seeds):
        raise NoFit(f"No fix lies near the first time. Give a later {option('start')}.")
    cells = lattice.cells[:-1].prod() * len(seeds) / PROBES
    count = int(np.clip(PARTICLES_IN_A_CELL * cells, *PARTICLES[lattice.dims]))
    while len(seeds) < count:
        seeds = np.concatenate([seeds, draw()])
    return seeds[:count]


def _of_real_tracks(particles: Findings, sightings: Sightings) -> tuple[Findings, Ints]:
    """The same sets with the user's tracks, and the particle (n,) whose eigenfunctions each of those takes."""
    snapshots = sightings.snapshots
    numbers = np.zeros(len(sightings.track), np.int64)
    nearest = np.zeros(len(sightings.track), int)
    for row, own in enumerate(sightings.by_row):
        numbers[own] = sets_at(particles, row, sightings.coordinates[own])
        nearest[own] = nearest_tracks(particles, row, sightings.coordinates[own])

    labels = np.zeros(len(snapshots.ids), np.int64)
    middles = np.cumsum(sightings.counts) - sightings.counts // 2 - 1
    stand_ins = np.where(sightings.counts > 0, nearest[middles], -1)
    sets = particles.tables.sets.copy()
    for number in sets.index:
        members, seen = sightings.members(np.flatnonzero(numbers == number))
        labels[members] = number
        stand_ins[members] = nearest[seen]
        sets.loc[number, "tracks"] = len(members)
    findings = replace(
        particles,
        snapshots=snapshots,
        functions=np.where(stand_ins[:, None] >= 0, particles.functions[stand_ins], np.nan),
        tables=replace(particles.tables, sets=sets, labels=pd.Series(labels, snapshots.ids, name="set")),
        warnings=[*snapshots.source.warnings, *particles.warnings],
    )
    return findings, stand_ins
