"""Follow the water at the core of each of a window's eddies, through the window and beyond it."""

import math

import numpy as np
import pandas as pd

from trajcoh.analysis.inputs import CurrentsInput, Input, TrackInput
from trajcoh.atlas.shapes import DIRECTIONS, radii_of
from trajcoh.atlas.tables import times_until
from trajcoh.atlas.trails import Trail, followed, trail_in_window
from trajcoh.base.arrays import Floats, evenly_sampled
from trajcoh.currents.advection import paths_in
from trajcoh.currents.flow_map import FlowMap
from trajcoh.geometry.tangent import from_tangent, path_at
from trajcoh.model.findings import Findings

# Water is followed for so many lengths of the window, before it and after it.
REACH = 1.0
# It is looked at so often in a turn of the quickest eddy.
LOOKS_PER_TURN = 12
# In currents, a core is particles on copies of the outline with these shares of its size, on every so many rays.
CORE_SHARES = np.array([0.25, 0.5])
RAY_STRIDE = 6
# Among tracks, it is the inner half of the members, within these limits.
CORE_TRACKS = (6, 64)
# A track is not seen in a gap of more than this share of a turn, unless that is its usual interval.
LONGEST_GAP = 0.25


def trails_of(number: int, findings: Findings, given: Input, span: tuple[float, float]) -> list[Trail]:
    """One for each eddy of the window with this `number`. They stay within the run's `span`."""
    if not findings.kind.has_sense:
        return []
    snapshots = findings.snapshots
    space = snapshots.space
    tables = findings.tables
    assert tables.centres is not None
    trails = [
        trail_in_window(space, (number, eddy), tables.sets.loc[eddy], centres)
        for eddy, centres in tables.centres.groupby("set")
    ]
    window = np.ptp(snapshots.times)
    periods = window / tables.sets["turns"].abs()
    if periods.isna().all():
        return trails

    own = trails[0].times
    step = float(np.median(np.diff(own)))
    before = times_until(own[0], min(max(span[0], own[0] - REACH * window), own[0]), -step)
    after = times_until(own[-1], max(min(span[1], own[-1] + REACH * window), own[-1]), step)
    times = np.concatenate([before[:0:-1], own, after[1:]]).clip(min(span[0], own[0]), max(span[1], own[-1]))
    substeps = math.ceil(LOOKS_PER_TURN * step / periods.min())
    fine = np.interp(np.arange(substeps * (len(times) - 1) + 1) / substeps, np.arange(len(times)), times)
    if isinstance(given, CurrentsInput):
        row = len(own) // 2
        waters = _in_currents(findings, given.flow_map, row, fine, substeps * (len(before) - 1 + row))
    else:
        waters = _among_tracks(findings, given, fine, periods)
    return [followed(space, trail, times, water, substeps) for trail, water in zip(trails, waters, strict=True)]


def _in_currents(findings: Findings, flow_map: FlowMap, row: int, times: Floats, release: int) -> list[Floats]:
    """Particles (f, n, 3) for each eddy. The findings' `row` is at the time with the index `release`."""
    space = findings.snapshots.space
    centres = space.embed(findings.paths[:, row])
    radii = radii_of(space, findings.outlines_at(row)["boundary"].to_numpy(), centres)
    places = CORE_SHARES[:, None, None] * (radii[..., None] * DIRECTIONS)[:, None, ::RAY_STRIDE]
    starts = space.coordinates(from_tangent(space, centres[:, None, None], places)).reshape(-1, 2)
    before, after = (paths_in(flow_map, starts, way) for way in (times[release::-1], times[release:]))
    return np.split(space.embed(np.concatenate([before[:0:-1], after])), len(centres), axis=1)


def _among_tracks(findings: Findings, given: TrackInput, times: Floats, periods: pd.Series) -> list[Floats]:
    tracks = given.tracks
    heights = pd.Series(findings.functions[:, 0], findings.snapshots.ids)
    labels = findings.tables.labels
    waters = []
    for eddy, period in periods.items():
        members = heights[labels == eddy].sort_values(ascending=False, kind="stable").index.to_numpy()
        core = evenly_sampled(members[: max(len(members) // 2, CORE_TRACKS[0])], CORE_TRACKS[1])
        longest = np.fmax(LONGEST_GAP * period, 1.5 * given.sampling.interval)
        water = np.full((len(times), max(len(core), 1), 3), np.nan)
        for column, track in enumerate(tracks.ids.get_indexer(core)):
            own = slice(*np.searchsorted(tracks.track, np.array([track, track + 1], tracks.track.dtype)))
            moments = tracks.time[own]
            gaps = np.diff(moments, prepend=-np.inf, append=np.inf)
            is_seen = (
                np.minimum(*(gaps[np.searchsorted(moments, times, side)] for side in ("left", "right"))) <= longest
            )
            if is_seen.any():
                path = tracks.space.embed(tracks.coordinates[own])
                water[is_seen, column] = path_at(tracks.space, moments, path, times[is_seen])
        waters.append(water)
    return waters
