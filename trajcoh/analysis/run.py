"""`analyse`, which every single run and every window goes through."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from trajcoh.analysis import default_window
from trajcoh.analysis.inputs import CurrentsInput, Input, are_currents, in_memory, open_input
from trajcoh.base.cluster import spread, uses_cluster
from trajcoh.base.paths import user_path
from trajcoh.base.progress import log, steps
from trajcoh.base.store import ArrayStore, DiskStore, disk_store
from trajcoh.base.threads import plain_blas
from trajcoh.base.wording import option
from trajcoh.currents.flow_map import FlowMap
from trajcoh.eddies.in_currents.findings import search_currents
from trajcoh.eddies.in_tracks.findings import search_tracks
from trajcoh.eddies.in_tracks.pieces import default_piece_count
from trajcoh.eddies.in_tracks.trials import try_eddies
from trajcoh.io.files import as_list, is_path
from trajcoh.model.findings import Findings
from trajcoh.model.options import EDDIES, SETS, Options
from trajcoh.model.sample import Sample
from trajcoh.sets.search import search_sets
from trajcoh.sets.trials import try_sets
from trajcoh.tracks.snapshots import Snapshots, describe_window
from trajcoh.validation.verdicts import TrialRunner, judge, judge_by_particles

# A job needs about 130 bytes for each position. With more than this many, it works on disk.
MOST_IN_MEMORY = 15_000_000


class Steps(NamedTuple):
    """How one kind of set is found, and found again."""

    search: Callable[[Sample, Options], Findings]
    run_trials: TrialRunner


def search_eddies(sample: Sample, options: Options) -> Findings:
    return search_tracks(sample, options) if sample.flow_map is None else search_currents(sample, options)


STEPS = {SETS: Steps(search_sets, try_sets), EDDIES: Steps(search_eddies, try_eddies)}


def analyse(sample: Sample, options: Options) -> Findings:
    options = options.settled_on(sample.snapshots)
    findings = STEPS[options.kind].search(sample, options)
    findings = replace(findings, from_currents=sample.flow_map is not None)
    if options.validate or _is_tested_by_currents(findings):
        return validate(findings, options, sample.flow_map)
    return findings


def validate(findings: Findings, options: Options, flow_map: FlowMap | None) -> Findings:
    """Test the sets, with the seed in the `options`. A loaded result has lost its `flow_map`, and says so."""
    if _is_tested_by_currents(findings):
        if flow_map:
            return judge_by_particles(replace(findings, options=options), flow_map)
        log.warning("The currents are not saved with a result, so its eddies keep the verdicts that they have.")
        return findings
    if findings.from_currents and flow_map is None:
        warning = (
            "The currents are not saved with a result, so tracks left out have tested these sets, and not fresh "
            f"particles. For those, run again with {option('validate', True)}."
        )
        log.warning(warning)
        findings = replace(findings, warnings=list(dict.fromkeys([*findings.warnings, warning])))
    return judge(replace(findings, options=options), STEPS[findings.kind].run_trials, flow_map)


def _is_tested_by_currents(findings: Findings) -> bool:
    return findings.from_currents and findings.kind.is_local


def analyse_input(data: Any, options: Options, scratch: Path | None) -> tuple[Findings, FlowMap | None]:
    """Analyse one window of any input."""
    given = _LazyInput(data, options)

    def attempt(options: Options) -> tuple[Findings, FlowMap | None]:
        with ExitStack() as cleanup:
            sample = given.sample(options, Workplace(options, scratch, cleanup, is_shared=uses_cluster()))
            log.info("Analysing %s.", describe_window(sample.snapshots))
            return analyse(sample, options), sample.flow_map

    remarks: list[str] = []
    with plain_blas():
        if options.kind.has_sense and given.are_currents:
            assert isinstance(given.opened, CurrentsInput)
            options, remarks = default_window.for_currents(given.opened, options)
        findings, flow_map = attempt(options)
        if options.kind.has_sense and not given.are_currents:
            findings, remarks = default_window.for_tracks(findings, options, lambda shorter: attempt(shorter)[0])
    findings = replace(findings, warnings=[*remarks, *findings.warnings])
    for warning in findings.warnings:
        log.warning(warning)
    return findings, flow_map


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
