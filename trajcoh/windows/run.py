"""Work through the windows: skip those with too little data, and take up those already saved."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from trajcoh.analysis.inputs import CurrentsInput, Input, open_input
from trajcoh.analysis.run import Workplace, analyse
from trajcoh.atlas.tables import with_atlas
from trajcoh.base.arrays import Floats
from trajcoh.base.cluster import spread
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import announce, listening, log, steps
from trajcoh.base.threads import plain_blas
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.model.sample import Sample
from trajcoh.model.series import Series, WindowNotes
from trajcoh.saving.results import finished_window, remove_other_windows, save_findings, save_series, window_folder
from trajcoh.tracks.table import Source
from trajcoh.tracks.times import plain_time, time_text
from trajcoh.windows.joining import join
from trajcoh.windows.linking import WindowSets, with_shared_tracks
from trajcoh.windows.plan import planned
from trajcoh.windows.spans import shortfall_warnings, whole_span, window_spans, within_data
from trajcoh.windows.water import trails_of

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
        # What removes the work files of each window that is under way.
        self.cleanups: dict[int, ExitStack] = {}
        # Its space, domain and mask are those of them all.
        self.latest: Findings | None = None

    def finish(self, source: Source) -> Series:
        """Analyse the windows that are still to do, and link them all."""
        with ExitStack() as cleanup:
            for number, outcome in spread(_analyse, self._jobs(cleanup), threads=False):
                self._take(number, outcome, is_new=True)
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

    def _jobs(self, cleanup: ExitStack) -> Iterator[tuple[int, Sample, Options]]:
        """The windows that need analysing. The others are skipped, or taken up from their folders, on the way."""
        for notes in steps("Windows", list(self.notes.values()), len(self.notes)):
            number = notes.number
            start = plain_time(notes.start, self.given.dated)
            end = plain_time(notes.end, self.given.dated)
            options = replace(self.options, start=start, end=end, length=None, every=None)
            self.cleanups[number] = cleanup.enter_context(ExitStack())
            workplace = Workplace(options, self.scratch and self.scratch / f"window-{number}", self.cleanups[number])
            try:
                with listening(None):
                    sample = self.given.sample(options, workplace.store, alone=False)
            except TrajcohError as error:
                self._take(number, str(error))
                continue

            saved = None
            if self.out:
                folder = window_folder(number, sample.digest(options.settled_on(sample.snapshots)))
                self.notes[number] = replace(notes, folder=folder)
                saved = finished_window(self.out / folder)
            if saved is None:
                yield number, sample, options
            else:
                del sample  # Its files are mapped, and Windows would not remove them.
                self._take(number, saved)
                self.resumed += 1

    def _take(self, number: int, outcome: Findings | str, is_new: bool = False) -> None:
        """Note a window's findings, or the reason why it has none."""
        notes = self.notes[number]
        if isinstance(outcome, str):
            self.notes[number] = replace(notes, skipped=outcome, folder=None)
        else:
            if is_new and self.out and notes.folder:
                save_findings(outcome, self.out / notes.folder, for_people=False)
            self.latest = outcome
            sets = WindowSets.of(number, outcome, MOST_KEPT_POSITIONS // len(self.notes))
            if outcome.kind.has_sense:
                sets = replace(sets, trails=trails_of(number, outcome, self.given, self.span))
            self.found[number] = sets
            if isinstance(self.given, CurrentsInput):
                self.given.flow_map.forget_before(2 * notes.start - notes.end)
            self.notes[number] = replace(
                notes,
                warnings=outcome.warnings + shortfall_warnings(outcome.snapshots, notes.end - notes.start),
                dropped=outcome.snapshots.source.dropped,
                reason_for_none=outcome.reason_for_none,
            )
        self.cleanups.pop(number).close()

    def _log_resumed_and_skipped(self) -> None:
        if self.resumed:
            log.info("Resumed: %d of the %d windows were already done.", self.resumed, len(self.notes))
        for notes in self.notes.values():
            if notes.skipped:
                start = time_text(notes.start, self.given.dated)
                log.warning("Window %d, from %s, was skipped. %s", notes.number, start, notes.skipped)


def _analyse(number: int, sample: Sample, options: Options) -> tuple[int, Findings | str]:
    """A window that cannot be analysed gives the reason instead, so that the others go on."""
    try:
        with listening(None):
            return number, analyse(sample, options)[0]
    except TrajcohError as error:
        return number, str(error)
