"""Work through the windows: skip those with too little data, and take up those already saved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.cluster import spread
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import listening, log, steps
from trajcoh.base.store import MemoryStore
from trajcoh.base.wording import counted, option
from trajcoh.currents.dispatch import Input
from trajcoh.currents.flow_map import FlowMap
from trajcoh.eddies.findings import check_surface, search_eddies, shelve
from trajcoh.eddies.motion import Fixes
from trajcoh.laplacian.domain import build_meshes
from trajcoh.laplacian.settings import Settings
from trajcoh.saving.positions import position_table
from trajcoh.saving.summary import describe, describe_input
from trajcoh.saving.writing import save
from trajcoh.sets.findings import Findings, describe_bounds
from trajcoh.sets.search import Request, search
from trajcoh.tracks.clock import Sampling
from trajcoh.tracks.snapshots import Snapshots, take_snapshots
from trajcoh.tracks.times import DAY, Duration, Time, normal_duration, parse_time, plain_time, time_text
from trajcoh.windows.linking import Window
from trajcoh.windows.overlap import with_earlier_labels
from trajcoh.windows.series import Series, join
from trajcoh.windows.store import finished_window, window_folder
from trajcoh.windows.supply import Supply

# More windows than this are taken for a slip in the options.
MOST_WINDOWS = 100_000
# Rounding must not lose a last window that ends exactly with the data. This is a share of the time between windows.
ROUNDING_SLACK = 1e-9
# A window may lack this share of its length without remark, since fixes seldom fall on its very ends.
MOST_SHORTFALL = 0.1
# The windows share this many positions for the GIS layer of tracks. Where they overlap, fewer reach it.
MOST_KEPT_POSITIONS = 200_000

# The arguments of `_analyse`.
Job = tuple[int, Snapshots, Fixes | None, FlowMap | None, Settings, Request, str | float | None]


def window_spans(
    sampling: Sampling, dated: bool, start: Time | None, end: Time | None, length: float, every: float
) -> Floats:
    """The start and end (w, 2) of each window that fits between `start` and `end`, by default the data's own."""
    first = _default_start(sampling, dated, length, every)
    if start is not None:
        first = parse_time("start", start, dated)
    last = sampling.deaths[-1]
    if end is not None:
        last = parse_time("end", end, dated)

    room = (last - first - length) / every + 1 + ROUNDING_SLACK
    if not 1 <= room <= MOST_WINDOWS:
        if room < 1:
            remedy = f"Give a shorter {option('length')}."
        else:
            remedy = f"The limit is {MOST_WINDOWS:,}: give a longer {option('every')}."
        span = f"From {time_text(first, dated)} to {time_text(last, dated)}"
        raise TrajcohError(f"{span} there is room for {max(int(room), 0):,} windows. {remedy}")

    starts = first + every * np.arange(int(room))
    return np.column_stack([starts, starts + length])


def within_data(spans: Floats, sampling: Sampling, dated: bool) -> tuple[Floats, list[str]]:
    """The `spans` (w, 2) that the data cover, and a warning if there are others.

    In a window that is cut short, sets would seem to form and die for no reason in the flow.
    """
    first = sampling.births[0]
    last = sampling.deaths[-1]
    starts, ends = spans.T
    lacking = np.maximum(first - starts, 0) + np.maximum(ends - last, 0)
    is_covered = lacking <= np.minimum(sampling.interval, MOST_SHORTFALL * (ends - starts))
    if is_covered.all():
        return spans, []

    extent = f"The tracks start at {time_text(first, dated)} and the data end at {time_text(last, dated)}"
    remedy = f"Set {option('start')} and {option('end')} within that"
    if not is_covered.any():
        raise TrajcohError(f"{extent}, so no window is covered. {remedy}, or give a shorter {option('length')}.")
    left_out = counted(int((~is_covered).sum()), "window was", "windows were")
    return spans[is_covered], [f"{extent}, so {left_out} left out, rather than cut short. {remedy}."]


def _default_start(sampling: Sampling, dated: bool, length: float, every: float) -> float:
    """The first tick of a shared clock. Without one, windows of a day or more start at a round time."""
    if sampling.clock:
        return float(sampling.clock.ticks[0])
    first_fix = float(sampling.births[0])
    if dated and length >= DAY:
        unit = min(every, DAY)
        return math.ceil(first_fix / unit) * unit
    return first_fix


@dataclass(eq=False)
class Run:
    """A run over windows, which are numbered from 1. `spans` (w, 2) holds each one's start and end.

    If there is an `out`, each window is saved in its own folder there, and `folders` lists them.
    """

    supply: Supply
    spans: Floats
    step: Duration | None
    max_gap: Duration | None
    settings: Settings
    request: Request
    eddies: bool
    out: Path | None
    folders: dict[int, Path] = field(default_factory=dict)
    # The windows that have a result.
    _found: dict[int, Window] = field(default_factory=dict)
    # What the summary says of each window, skipped or not.
    _entries: dict[int, dict[str, Any]] = field(default_factory=dict)
    # The start of the summary, which is the same for every window.
    _description: dict[str, Any] = field(default_factory=dict)
    _n_resumed: int = 0
    # The input of the latest window. Its options and its space are those of them all.
    _given: Input = field(init=False)

    def finish(self, parameters: dict[str, Any], warnings: list[str]) -> Series:
        """Analyse the windows that are still to do, and link them all. The arguments go in the summary."""
        for number, outcome in spread(_analyse, self._jobs(), threads=False):
            if isinstance(outcome, str):
                self._skip(number, outcome)
                continue
            if self.out:
                save(outcome, self.folders[number], for_people=False)
            self._keep(number, outcome)

        if not self._found:
            reason = self._entries[1]["skipped"]
            raise TrajcohError(f"None of the {len(self.spans):,} windows can be analysed. The first: {reason}")
        self._log_resumed_and_skipped()
        windows = [self._found[number] for number in sorted(self._found)]
        if self._given.flow_map:
            windows = with_earlier_labels(windows, self._given.flow_map)
        return join(windows, self._summary(parameters, warnings), self._given.tracks.space)

    def _jobs(self) -> Iterator[Job]:
        """The windows that need analysing. The others are skipped, or taken up from their folders, on the way."""
        max_gap = normal_duration("max_gap", self.max_gap, self.supply.dated)
        numbered_spans = enumerate(self.spans, start=1)
        for number, span in steps("Windows", numbered_spans, len(self.spans)):
            start = plain_time(span[0], self.supply.dated)
            end = plain_time(span[1], self.supply.dated)
            self._entries[number] = {"window": number, "start": start, "end": end}
            try:
                given, sampling = self.supply.window(start, end)
                snapshots = take_snapshots(given.tracks, start, end, self.step, self.max_gap, given.mask, sampling)
            except TrajcohError as error:
                self._skip(number, str(error))
                continue
            self._given = given
            snapshots = _own_tracks(snapshots)
            fixes = None
            if self.eddies:
                check_surface(given.tracks)
                fixes = Fixes.within(given.tracks, snapshots).trimmed()

            saved = None
            if self.out:
                self.folders[number] = window_folder(self.out, number, snapshots, fixes, self.settings, self.request)
                saved = finished_window(self.folders[number])
            if saved is None:
                yield number, snapshots, fixes, given.flow_map, self.settings, self.request, max_gap
            else:
                self._keep(number, saved)
                self._n_resumed += 1

    def _skip(self, number: int, reason: str) -> None:
        self._entries[number]["skipped"] = reason

    def _keep(self, number: int, findings: Findings) -> None:
        """Keep only the tables and a sample of the positions, so that many windows do not fill the memory."""
        took_part = np.isfinite(findings.functions[:, 0])
        tables = replace(findings.tables, labels=findings.tables.labels[took_part])
        starts = None
        if self._given.flow_map:
            starts = findings.snapshots.coordinates[0, took_part]
        positions = None
        if findings.snapshots.space.dims == 2:
            positions = position_table(findings, MOST_KEPT_POSITIONS // len(self.spans))
        self._found[number] = Window(number, findings.snapshots.time_index, tables, starts, positions=positions)

        entry = self._entries[number]
        entry["warnings"] = findings.warnings + _shortfall_warnings(findings.snapshots, self.spans[number - 1])
        entry["dropped"] = findings.snapshots.source.dropped
        if self.out:
            entry["folder"] = self.folders[number].relative_to(self.out).as_posix()
        self._description = describe(findings, "windows")

    def _log_resumed_and_skipped(self) -> None:
        if self._n_resumed:
            log.info("Resumed: %d of the %d windows were already done.", self._n_resumed, len(self.spans))
        for number, entry in self._entries.items():
            if "skipped" in entry:
                start = time_text(self.spans[number - 1, 0], self.supply.dated)
                log.warning("Window %d, from %s, was skipped. %s", number, start, entry["skipped"])

    def _summary(self, parameters: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
        tracks = self._given.tracks
        return {
            **self._description,
            "parameters": parameters | describe_bounds(tracks.space, tracks.domain, self._given.mask),
            "input": describe_input(tracks.source),
            "warnings": warnings,
            "dropped": tracks.dropped,
            "windows": list(self._entries.values()),
        }


def _shortfall_warnings(snapshots: Snapshots, span: Floats) -> list[str]:
    """A window shrinks if one of its ends falls where there are no fixes."""
    share = (snapshots.times[-1] - snapshots.times[0]) / (span[1] - span[0])
    if share >= 1 - MOST_SHORTFALL - ROUNDING_SLACK:
        return []
    return [
        f"The analysed times are shorter than the window, and cover {share:.0%} of it, so sets may falsely form or "
        f"die here. Choose a {option('start')}, {option('length')} and {option('step')} that fit the times with fixes."
    ]


def _own_tracks(snapshots: Snapshots) -> Snapshots:
    """Only the tracks that are in the window, without the remarks on the whole input."""
    in_window = snapshots.present.any(axis=0)
    launches = snapshots.launches
    if launches is not None:
        launches = launches[in_window]
    return replace(
        snapshots,
        ids=snapshots.ids[in_window],
        coordinates=snapshots.coordinates[:, in_window],
        source=replace(snapshots.source, warnings=()),
        launches=launches,
    )


def _analyse(
    number: int,
    snapshots: Snapshots,
    fixes: Fixes | None,
    flow_map: FlowMap | None,
    settings: Settings,
    request: Request,
    max_gap: str | float | None,
) -> tuple[int, Findings | str]:
    """One window's eddies, if the `fixes` that count their turns are given, and otherwise its sets.

    A window that cannot be analysed gives the reason instead, so that the others go on.
    """
    try:
        with listening(None):
            if fixes is None:
                return number, search(build_meshes(snapshots, settings), settings, request, max_gap=max_gap)
            inputs = MemoryStore()
            shelve(inputs, snapshots, fixes)
            return number, search_eddies(inputs, snapshots, settings, request.min_tracks, flow_map, max_gap=max_gap)
    except TrajcohError as error:
        return number, str(error)
