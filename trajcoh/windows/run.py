"""Work through the windows: skip those with too little data, and take up those already saved."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from trajcoh.analysis.inputs import CurrentsInput, Input, open_input
from trajcoh.atlas.tables import with_atlas
from trajcoh.atlas.trails import Trail
from trajcoh.base.arrays import Floats
from trajcoh.base.cluster import spread
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import announce, log, steps
from trajcoh.base.threads import plain_blas
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.model.sample import Sample
from trajcoh.model.series import Series, WindowNotes
from trajcoh.saving.results import finished_windows, remove_other_windows, save_findings, save_series
from trajcoh.tracks.table import Source
from trajcoh.tracks.times import plain_time, time_text
from trajcoh.windows.joining import join
from trajcoh.windows.linking import WindowSets, with_shared_tracks
from trajcoh.windows.plan import planned
from trajcoh.windows.spans import shortfall_warnings, whole_span, window_spans, within_data
from trajcoh.windows.water import trails_of
from trajcoh.windows.window import Outcome, Window, work_on

# The windows share this many positions for the GIS layer of tracks. Where they overlap, fewer reach it.
MOST_KEPT_POSITIONS = 200_000


def run_windows(data: Any, options: Options, out: Path | None, scratch: Path | None) -> Series:
    """If there is an `out`, each window is saved there as it finishes, and the whole series at the end."""
    given = open_input(data, options)
    if isinstance(given, CurrentsInput) and options.kind.is_local:  # Windows overlap, and so share their frames.
        given = replace(given, flow_map=given.flow_map.remembering())
    with plain_blas():
        options, remarks = planned(given, options)
    spans, span_warnings = within_data(window_spans(given.sampling, given.dated, options), given.sampling, given.dated)
    source = given.source.warning(*remarks, *span_warnings)
    for warning in source.warnings:
        log.warning(warning)

    run = _WindowRun(given, options, spans, out, scratch)
    with plain_blas():
        series = run.finish(source)
    for warning in series.warnings[len(source.warnings) :]:
        log.warning(warning)
    if out is not None:
        save_series(series, out)
        remove_other_windows(out, {window.folder for window in series.windows})
    return series


class _WindowRun:
    """A run over windows, which are numbered from 1. `spans` (w, 2) holds each one's start and end."""

    def __init__(self, given: Input, options: Options, spans: Floats, out: Path | None, scratch: Path | None) -> None:
        self.given = given
        self.options = options
        self.out = out
        self.scratch = scratch
        self.notes = {number: WindowNotes(number, *span) for number, span in enumerate(spans.tolist(), start=1)}
        self.span = float(spans[0, 0]), whole_span(given.sampling, given.dated, options)[1]
        self.found: dict[int, WindowSets] = {}
        self.resumed = 0
        # For each window that is under way: what earlier runs saved of it, by folder, and what removes its work files.
        self.saved: dict[int, dict[str, Findings]] = {}
        self.cleanups: dict[int, ExitStack] = {}
        # Its space, domain and mask are those of them all.
        self.latest: Findings | None = None

    def finish(self, source: Source) -> Series:
        """Analyse the windows that are still to do, and link them all."""
        with ExitStack() as cleanup:
            for outcome in spread(work_on, self._jobs(cleanup), threads=False):
                self._take(outcome)
        if self.latest is None:
            reason = self.notes[1].skipped
            raise TrajcohError(f"None of the {len(self.notes):,} windows can be analysed. The first: {reason}")
        self._log_resumed_and_skipped()

        windows = [self.found[number] for number in sorted(self.found)]
        windows = with_shared_tracks(
            windows, self.given.flow_map.forgetting() if isinstance(self.given, CurrentsInput) else None
        )
        snapshots = self.latest.snapshots
        options = self.options.settled(source, snapshots.space, snapshots.dated, snapshots.domain, snapshots.mask)
        series = join(windows, list(self.notes.values()), options, source, self.latest)
        if not options.kind.has_sense:
            return series
        announce("Drawing the atlas")
        return with_atlas(series, {trail.key: trail for window in windows for trail in window.trails}, self.span[1])

    def _jobs(self, cleanup: ExitStack) -> Iterator[tuple[Window, Sample | CurrentsInput]]:
        for notes in steps("Windows", list(self.notes.values()), len(self.notes)):
            window = self._window(notes)
            if isinstance(self.given, CurrentsInput):
                yield window, self.given
                continue
            self.cleanups[window.number] = cleanup.enter_context(ExitStack())
            try:
                yield window, window.sample(self.given, self.cleanups[window.number])
            except TrajcohError as error:
                self._take(Outcome(window.number, skipped=str(error)))

    def _window(self, notes: WindowNotes) -> Window:
        start, end = (plain_time(time, self.given.dated) for time in (notes.start, notes.end))
        options = replace(self.options, start=start, end=end, length=None, every=None)
        self.saved[notes.number] = finished_windows(self.out, notes.number) if self.out else {}
        folders = frozenset(self.saved[notes.number]) if self.out else None
        return Window(
            notes.number, options, self.span, self.scratch and self.scratch / f"window-{notes.number}", folders
        )

    def _take(self, outcome: Outcome) -> None:
        number = outcome.number
        saved = self.saved.pop(number)
        self.notes[number] = replace(self.notes[number], folder=outcome.folder, skipped=outcome.skipped)
        if outcome.findings:
            if self.out and outcome.folder:
                save_findings(outcome.findings, self.out / outcome.folder, for_people=False)
            self._note(number, outcome.findings, outcome.trails)
        elif outcome.folder:
            self._note(number, saved[outcome.folder], [])
            self.resumed += 1
        if number in self.cleanups:
            self.cleanups.pop(number).close()

    def _note(self, number: int, findings: Findings, trails: list[Trail]) -> None:
        """Keep what the series needs of a window. Its eddies' `trails` are followed here if they have not been."""
        notes = self.notes[number]
        self.latest = findings
        sets = WindowSets.of(number, findings, MOST_KEPT_POSITIONS // len(self.notes))
        self.found[number] = replace(sets, trails=trails or trails_of(number, findings, self.given, self.span))
        if isinstance(self.given, CurrentsInput):
            self.given.flow_map.forget_before(2 * notes.start - notes.end)
        self.notes[number] = replace(
            notes,
            warnings=findings.warnings + shortfall_warnings(findings.snapshots, notes.end - notes.start),
            dropped=findings.snapshots.source.dropped,
            reason_for_none=findings.reason_for_none,
        )

    def _log_resumed_and_skipped(self) -> None:
        if self.resumed:
            log.info("Resumed: %d of the %d windows were already done.", self.resumed, len(self.notes))
        for notes in self.notes.values():
            if notes.skipped:
                start = time_text(notes.start, self.given.dated)
                log.warning("Window %d, from %s, was skipped. %s", notes.number, start, notes.skipped)
