"""`analyse`, which every single run and every window goes through."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from trajcoh.analysis import default_window
from trajcoh.analysis.choice import analyse_tracks
from trajcoh.analysis.inputs import CurrentsInput, Input, are_currents, in_memory, open_input
from trajcoh.analysis.testing import Witness, is_tested_by_particles, validate
from trajcoh.base.cluster import spread, uses_cluster
from trajcoh.base.paths import user_path
from trajcoh.base.progress import log, steps
from trajcoh.base.store import ArrayStore, DiskStore, disk_store, unmapped
from trajcoh.base.threads import plain_blas
from trajcoh.eddies.in_currents.findings import search_currents
from trajcoh.eddies.in_tracks.pieces import default_piece_count
from trajcoh.io.files import as_list, is_path
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.model.sample import Sample
from trajcoh.sets.search import search_sets
from trajcoh.tracks.snapshots import Snapshots, describe_window

# A job needs about 130 bytes for each position. With more than this many, it works on disk.
MOST_IN_MEMORY = 15_000_000


def analyse(sample: Sample, options: Options, is_final: bool = True) -> tuple[Findings, Witness | None]:
    options = options.settled_on(sample.snapshots)
    if sample.flow_map is None:
        findings, witness = analyse_tracks(sample, options, is_final)
    else:
        search = search_currents if options.kind.is_local else search_sets
        witness = Witness.of(sample.flow_map)
        findings = replace(search(sample, options), from_currents=True, fit=witness.fit.skill if witness.fit else None)
    if not findings.is_tested and (options.validate or is_tested_by_particles(findings)):
        findings = validate(findings, options, witness)
    if isinstance(sample.store, DiskStore):
        snapshots = findings.snapshots
        findings = replace(findings, snapshots=replace(snapshots, coordinates=unmapped(snapshots.coordinates)))
    return findings, witness


def analyse_input(data: Any, options: Options, scratch: Path | None) -> tuple[Findings, Witness | None]:
    """Analyse one window of any input."""
    given = _LazyInput(data, options)

    def attempt(options: Options, is_final: bool = True) -> tuple[Findings, Witness | None]:
        with ExitStack() as cleanup:
            sample = given.sample(options, Workplace(options, scratch, cleanup, is_shared=uses_cluster()))
            log.info("Analysing %s.", describe_window(sample.snapshots))
            outcome = analyse(sample, options, is_final)
            del sample  # Its files are mapped, and Windows would not remove them.
            return outcome

    remarks: list[str] = []
    with plain_blas():
        if options.kind.has_sense and given.are_currents:
            assert isinstance(given.opened, CurrentsInput)
            options, remarks = default_window.for_currents(given.opened, options)
        if options.kind.has_sense and not given.are_currents and options.end is None:
            (findings, witness), remarks = default_window.for_tracks(options, attempt)
        else:
            findings, witness = attempt(options)
    findings = replace(findings, warnings=[*remarks, *findings.warnings])
    for warning in findings.warnings:
        log.warning(warning)
    return findings, witness


@dataclass(frozen=True, eq=False)
class Workplace:
    """Where a job keeps its arrays. Any files last until `cleanup` closes. Workers read them if it `is_shared`."""

    options: Options
    scratch: Path | None
    cleanup: ExitStack
    is_shared: bool = False

    def store(self, track_count: int, time_count: int) -> ArrayStore:
        pieces = self.options.pieces or default_piece_count(track_count)
        can_resume = self.scratch is not None and pieces > 1
        is_large = track_count * time_count > MOST_IN_MEMORY
        if self.options.kind.is_local and (self.is_shared or can_resume or is_large):
            return self.on_disk()
        return in_memory(track_count, time_count)

    def on_disk(self) -> DiskStore:
        return self.cleanup.enter_context(disk_store(self.scratch))


@dataclass(frozen=True, eq=False)
class _LazyInput:
    """If the workers share a folder, one of them reads the tracks, so that the caller never holds them all."""

    data: Any
    options: Options

    @cached_property
    def are_currents(self) -> bool:
        return are_currents(self.data, self.options.reading)

    @cached_property
    def opened(self) -> Input:
        return open_input(self.data, self.options)

    def sample(self, options: Options, workplace: Workplace) -> Sample:
        paths = as_list(self.data)
        workers_can_read = workplace.is_shared and options.kind.is_local and all(map(is_path, paths))
        if self.are_currents or not workers_can_read:
            return self.opened.sample(options, workplace.store)
        store = workplace.on_disk()
        absolute_paths = [user_path(path).absolute() for path in paths]
        (snapshots,) = steps("Reading", spread(_sample_on_worker, [(absolute_paths, options, store)]), 1)
        return Sample(replace(snapshots, coordinates=store["coordinates"]), store)


def _sample_on_worker(data: Any, options: Options, store: ArrayStore) -> Snapshots:
    """Only the snapshots' description goes back to the caller."""
    snapshots = open_input(data, options).sample(options, lambda *_: store).snapshots
    return replace(snapshots, coordinates=snapshots.coordinates[:, :0])
