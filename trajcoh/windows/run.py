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
from trajcoh.eddies.findings import search_eddies
from trajcoh.eddies.motion import Fixes
from trajcoh.geometry.mask import Mask
from trajcoh.laplacian.domain import build_meshes
from trajcoh.laplacian.settings import Settings
from trajcoh.saving import store
from trajcoh.sets.findings import Findings
from trajcoh.sets.search import Request, search
from trajcoh.tracks.clock import Sampling
from trajcoh.tracks.snapshots import Snapshots, take_snapshots
from trajcoh.tracks.table import Tracks
from trajcoh.tracks.times import DAY, Duration, Time, parse_time, plain_time, time_text
from trajcoh.windows import store as series_store
from trajcoh.windows.linking import Window
from trajcoh.windows.series import Series, join

MOST_WINDOWS = 100_000


@dataclass(eq=False)
class Run:
    """`spans` (w, 2) holds each window's start and end. Windows are numbered from 1."""

    tracks: Tracks
    sampling: Sampling
    spans: Floats
    step: Duration | None
    max_gap: Duration | None
    mask: Mask | None
    settings: Settings
    request: Request
    eddies: bool
    out: Path | None
    folders: dict[int, Path] = field(default_factory=dict)
    _found: dict[int, Window] = field(default_factory=dict)
    _entries: dict[int, dict[str, Any]] = field(default_factory=dict)
    _summary: dict[str, Any] = field(default_factory=dict)

    def finish(self, parameters: dict[str, Any]) -> Series:
        computed = 0
        for number, outcome in spread(_analyse, self._jobs(), threads=False):
            if isinstance(outcome, str):
                self._entries[number]["skipped"] = outcome
                continue
            if self.out:
                store.save(outcome, self.folders[number], for_people=False)
            self._keep(number, outcome)
            computed += 1
        if not self._found:
            raise TrajcohError(
                f"None of the {len(self.spans):,} windows can be analysed. The first: {self._entries[1]['skipped']}"
            )
        if computed < len(self._found):
            log.info("Resumed: %d of the %d windows were already done.", len(self._found) - computed, len(self.spans))
        for number, entry in self._entries.items():
            if "skipped" in entry:
                start = time_text(self.spans[number - 1, 0], self.tracks.dated)
                log.warning("Window %d, from %s, was skipped. %s", number, start, entry["skipped"])
        summary = self._summary | {
            "parameters": parameters | {"mask": self.mask and self.mask.name},
            "warnings": self.tracks.warnings,
            "dropped": self.tracks.dropped,
        }
        windows = [self._found[number] for number in sorted(self._found)]
        return join(windows, summary | {"windows": list(self._entries.values())}, self.tracks.space)

    def _jobs(self) -> Iterator[tuple[Any, ...]]:
        for number, span in steps("Windows", enumerate(self.spans, 1), len(self.spans)):
            start, end = (plain_time(time, self.tracks.dated) for time in span)
            self._entries[number] = {"window": number, "start": start, "end": end}
            try:
                snapshots = _own_tracks(
                    take_snapshots(self.tracks, start, end, self.step, self.max_gap, self.mask, self.sampling)
                )
            except TrajcohError as error:
                self._entries[number]["skipped"] = str(error)
                continue
            fixes = Fixes.within(self.tracks, snapshots) if self.eddies else None
            if self.out:
                self.folders[number] = series_store.window_folder(
                    self.out, number, snapshots, fixes, (self.settings, self.request)
                )
                if earlier := series_store.finished_window(self.folders[number]):
                    self._keep(number, earlier)
                    continue
            yield number, snapshots, fixes, self.settings, self.request

    def _keep(self, number: int, findings: Findings) -> None:
        labels = findings.tables.labels[np.isfinite(findings.functions[:, 0])]
        self._found[number] = Window(number, findings.snapshots.time_index, replace(findings.tables, labels=labels))
        self._entries[number] |= {"warnings": findings.warnings, "dropped": findings.snapshots.source.dropped}
        if self.out:
            self._entries[number]["folder"] = self.folders[number].relative_to(self.out).as_posix()
        self._summary = store.describe(findings, "windows")


def window_spans(
    sampling: Sampling, dated: bool, start: Time | None, end: Time | None, length: float, every: float
) -> Floats:
    first, last = sampling.births[0], sampling.deaths[-1]
    if start is not None:
        first = parse_time("start", start, dated)
    elif sampling.clock:
        first = sampling.clock.ticks[0]
    elif dated and length >= DAY:
        first = math.ceil(first / min(every, DAY)) * min(every, DAY)
    last = last if end is None else parse_time("end", end, dated)
    count = (last - first - length) / every + 1 + 1e-9
    if not 1 <= count <= MOST_WINDOWS:
        remedy = "Give a shorter --length." if count < 1 else f"The limit is {MOST_WINDOWS:,}: give a longer --every."
        raise TrajcohError(
            f"From {time_text(first, dated)} to {time_text(last, dated)} there is room for {max(int(count), 0):,} "
            f"windows. {remedy}"
        )
    return np.asarray(first + every * np.arange(int(count))[:, None] + [0, length])


def _own_tracks(snapshots: Snapshots) -> Snapshots:
    """Only what the window needs, without the remarks on the whole input."""
    used = snapshots.present.any(axis=0)
    launches = None if snapshots.launches is None else snapshots.launches[used]
    source = replace(snapshots.source, warnings=())
    return replace(
        snapshots, ids=snapshots.ids[used], coordinates=snapshots.coordinates[:, used], source=source, launches=launches
    )


def _analyse(
    number: int, snapshots: Snapshots, fixes: Fixes | None, settings: Settings, request: Request
) -> tuple[int, Findings | str]:
    """One window's eddies, if the `fixes` that count their turns are given, and otherwise its sets."""
    try:
        with listening(None):
            meshes = build_meshes(snapshots, settings)
            if fixes is None:
                return number, search(meshes, settings, request)
            return number, search_eddies(meshes, settings, fixes, request.min_tracks)
    except TrajcohError as error:
        return number, str(error)
