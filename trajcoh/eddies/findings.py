"""From stored positions to the findings of `find_eddies`."""

from dataclasses import replace
from functools import partial

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import job, option
from trajcoh.eddies.advice import advise, why_none
from trajcoh.eddies.census import Census, winnow
from trajcoh.eddies.mapping import refine, with_mapped_ratios
from trajcoh.eddies.meshing import stack_on
from trajcoh.eddies.pieces import take_census
from trajcoh.eddies.tables import draw_eddies, tabulate_eddies
from trajcoh.geometry.space import Space
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.model.sample import Sample
from trajcoh.sets.tables import domain_table


def check_surface(space: Space) -> None:
    if space.dims == 2:
        return
    remedy = f"Use {job('find')}, which works in one to three."
    if space.dims == 3:
        remedy += f" Or give {option('z', 'none')}, to see the tracks from above."
    raise TrajcohError(f"Eddies are sought in two dimensions, and these tracks have {space.dims}. {remedy}")


def search_eddies(sample: Sample, options: Options) -> Findings:
    """From currents, fresh particles refine the outlines."""
    settings = options.settings
    store = sample.store.for_job(partial(sample.digest, options))
    meshed = stack_on(store, sample.store, sample.snapshots, settings, with_domain=True)
    census = winnow(take_census(meshed, sample.store, options.pieces), options.min_tracks)
    snapshots = meshed.snapshots
    weights = meshed.stack.weights
    if sample.flow_map:
        census = refine(census, snapshots, settings, sample.flow_map)
    drawn = draw_eddies(snapshots, weights, census.eddies)
    tables = tabulate_eddies(snapshots, weights, census.stand_in, drawn)
    if sample.flow_map:
        tables = with_mapped_ratios(tables)
    reason_for_none = "" if drawn else why_none(snapshots, census, options.min_tracks)
    return Findings(
        options=options,
        snapshots=snapshots,
        functions=_joined_eigenfunctions(census),
        domain_area=float(census.track_areas.sum()),
        tables=replace(tables, domain=domain_table(snapshots, meshed.domain, meshed.domain_areas)),
        warnings=[*snapshots.source.warnings, *advise(snapshots, census, tables, reason_for_none)],
        reason_for_none=reason_for_none,
    )


def _joined_eigenfunctions(census: Census) -> Floats:
    """One column (n, 1) with each eddy's eigenfunction on its own tracks, 0 on the rest, and NaN on unused ones."""
    joined = np.where(census.track_areas > 0, 0.0, np.nan)
    for eddy in census.eddies:
        joined[eddy.members] = eddy.heights
    return joined[census.stand_in, None]
