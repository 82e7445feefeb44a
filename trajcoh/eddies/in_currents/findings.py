"""From currents to the findings of `find_eddies`."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.wording import counted, option
from trajcoh.currents.record import from_grid
from trajcoh.eddies.in_currents.census import take_census
from trajcoh.eddies.in_currents.portrait import Portrait
from trajcoh.eddies.left_out import (
    FILAMENTS,
    LEAVES_THE_GRID,
    OUTSIDE,
    REFUTED,
    RUNS_AGROUND,
    TOO_SMALL,
    TURNS_TOO_LITTLE,
    UNSUPPORTED,
    UNVISITED,
    LeftOut,
)
from trajcoh.eddies.tables import Eddy, draw_eddies, joined_eigenfunctions, leave_out, tabulate_eddies
from trajcoh.fitting.record import FittedRecord
from trajcoh.fitting.sightings import Sightings
from trajcoh.geometry import chart
from trajcoh.geometry.domains import holds
from trajcoh.geometry.outline import parts_of
from trajcoh.geometry.rings import RingFinder
from trajcoh.io.masks import LAND
from trajcoh.laplacian.settings import time_weights
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.model.sample import Sample
from trajcoh.sets.tables import domain_table
from trajcoh.tracks.snapshots import Snapshots

# Why most candidates were left out, and what to do about it.
REMEDIES = {
    TOO_SMALL: "It takes a finer grid to show them.",
    FILAMENTS: "The window is probably longer than they live: try a shorter one.",
    TURNS_TOO_LITTLE: "The window may be too short to show a turn, or longer than they live.",
    RUNS_AGROUND: "A shorter window may keep them clear of it.",
    LEAVES_THE_GRID: "Try a shorter window.",
    UNSUPPORTED: "Try a shorter window.",
    REFUTED: "It takes more tracks, or a shorter window.",
    UNVISITED: "Only a track inside can show that they are there.",
}


def search_currents(sample: Sample, options: Options, sightings: Sightings | None = None) -> Findings:
    """The particles play no part in the search. They only take the labels of the eddies that they start in.

    In a fitted flow, the `sightings` of real tracks take their place, and an eddy must hold one of those.
    """
    assert sample.flow_map and sample.region
    snapshots = sample.snapshots
    space = snapshots.space
    record = sample.flow_map.record
    store = sample.store.for_job(partial(sample.digest, options))
    portraits, candidates = take_census(sample.flow_map, sample.region, snapshots.times, store)

    places = np.reshape([each.first_centre for each in candidates], (-1, 2))
    points = space.embed(from_grid(record, places))
    renamed = {RUNS_AGROUND: UNSUPPORTED, LEAVES_THE_GRID: UNSUPPORTED} if isinstance(record, FittedRecord) else {}
    left_out = [
        LeftOut(point, each.rings.size, each.core.turns, renamed.get(each.reason, each.reason))
        for point, each in zip(points, candidates, strict=True)
    ]
    finder = RingFinder(space, space.embed(snapshots.coordinates[0]))
    eddies = []
    for portrait in portraits:
        outsider = leave_out(space, portrait.eddy, OUTSIDE)
        eddy = _with_tracks(portrait, finder, sightings)
        if not _is_allowed(snapshots, outsider.point):
            left_out.insert(0, outsider)
        elif sightings and not len(eddy.members):
            left_out.insert(0, replace(outsider, reason=UNVISITED))
        else:
            eddies.append(eddy)

    weights = time_weights(snapshots.times, options.weights)
    drawn = draw_eddies(snapshots, weights, eddies)
    tables = tabulate_eddies(snapshots, weights, np.arange(len(snapshots.ids)), drawn, left_out)
    names = ["mapped_ratio", "folding", "cells"]
    if record.sea_level:
        names.insert(0, "amplitude")
    measures = pd.DataFrame([each.eddy.from_currents for each in drawn], tables.sets.index, names, float)
    water, area = _water(sample)
    count = len(snapshots.times)
    domain = domain_table(snapshots, np.full(count, water), np.full(count, area))
    assert tables.left_out is not None
    took_part = sightings.counts > 0 if sightings else snapshots.present.any(axis=0)
    reason_for_none = "" if drawn else why_none(tables.left_out)
    return Findings(
        options=options,
        snapshots=snapshots,
        functions=joined_eigenfunctions(eddies, np.asarray(took_part)),
        domain_area=area,
        tables=replace(tables, sets=tables.sets.join(measures), domain=domain),
        warnings=[*snapshots.source.warnings, *filter(None, [reason_for_none])],
        reason_for_none=reason_for_none,
    )


def _is_allowed(snapshots: Snapshots, centre: Floats) -> bool:
    """Whether the user's domain and mask let an eddy start there. The currents' own land has had its say."""
    place = snapshots.space.coordinates(centre[None])
    shape = snapshots.domain.at(snapshots.times[0]) if snapshots.domain else None
    mask = snapshots.mask
    is_masked = bool(mask and mask.name != LAND and mask.covers(place)[0])
    return not is_masked and (shape is None or bool(holds(shape, place)[0]))


def _with_tracks(portrait: Portrait, finder: RingFinder, sightings: Sightings | None) -> Eddy:
    if sightings:
        members, starts = sightings.within(portrait.eddy.rings)
    else:
        members = finder.inside(portrait.eddy.rings[0])
        starts = finder.points[members]
    _, nearest = finder.space.tree(portrait.points).query(finder.space.tree(starts).data)
    return replace(portrait.eddy, members=members, heights=portrait.heights[nearest])


def _water(sample: Sample) -> tuple[shapely.Geometry, float]:
    """The part of the region that is in the domain and not on land, and its area."""
    assert sample.extent is not None
    snapshots = sample.snapshots
    water = sample.extent - snapshots.walls(0).beyond(sample.extent)
    polygons = shapely.MultiPolygon(list(parts_of(water, shapely.GeometryType.POLYGON)))
    return polygons, chart.area(snapshots.space, shapely.orient_polygons(polygons))


def why_none(left_out: pd.DataFrame) -> str:
    if left_out.empty:
        return (
            "No eddy was found. No water in the region makes most of a turn in the window. Try a longer one, with "
            f"{option('start')} and {option('end')}."
        )
    reason = left_out.groupby("reason")["radius"].sum().idxmax()
    return (
        f"No eddy was found. The table left_out lists {counted(len(left_out), 'candidate')}, and the chief "
        f"reason is: {reason}. {REMEDIES.get(reason, '')}"
    ).strip()
