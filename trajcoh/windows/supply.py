"""Where each window's tracks come from: one set of tracks for them all, or a fresh release in currents."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trajcoh.api.currents import Currents
from trajcoh.currents.dispatch import Input, are_currents, open_for_seeding, open_input
from trajcoh.tracks.clock import Clock, Sampling, study_sampling
from trajcoh.tracks.times import Duration, Time


@dataclass(frozen=True, eq=False)
class SharedTracks:
    given: Input
    sampling: Sampling

    @property
    def dated(self) -> bool:
        return self.given.tracks.dated

    @property
    def warnings(self) -> list[str]:
        return self.given.tracks.warnings

    def window(self, start: Time, end: Time) -> tuple[Input, Sampling]:
        return self.given, self.sampling


@dataclass(frozen=True, eq=False)
class FreshReleases:
    """`options` are those of `open_input`."""

    currents: Currents
    options: dict[str, Any]

    @property
    def dated(self) -> bool:
        return self.currents._record.dated

    @property
    def warnings(self) -> list[str]:
        return self.currents.warnings

    @property
    def sampling(self) -> Sampling:
        """That of one track with a fix at every frame. No window may reach beyond them, so the interval is 0."""
        times = self.currents._record.times
        clock = Clock(times, np.arange(len(times)), kept_by=np.array([True]))
        return Sampling(0.0, 0.0, times[:1], times[-1:], clock)

    def window(self, start: Time, end: Time) -> tuple[Input, Sampling]:
        given = open_input(self.currents, start, end, **self.options)
        return given, study_sampling(given.tracks)


Supply = SharedTracks | FreshReleases


def open_supply(
    data: Any, start: Time | None, end: Time | None, step: Duration | None, domain: Any, mask: Any, **reading: Any
) -> Supply:
    if are_currents(data, reading):
        currents, seeding = open_for_seeding(data, reading)
        return FreshReleases(currents, {"step": step, "domain": domain, "mask": mask, **seeding})
    given = open_input(data, start, end, step, domain, mask, **reading)
    return SharedTracks(given, study_sampling(given.tracks))
