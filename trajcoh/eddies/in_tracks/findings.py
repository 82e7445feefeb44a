"""From stored positions to the findings of `find_eddies`."""

from dataclasses import replace
from functools import partial

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import job, option
from trajcoh.eddies.in_tracks.advice import advise, why_none
from trajcoh.eddies.in_tracks.census import winnow
from trajcoh.eddies.in_tracks.meshing import stack_on
from trajcoh.eddies.in_tracks.pieces import take_census
from trajcoh.eddies.tables import draw_eddies, joined_eigenfunctions, tabulate_eddies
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


def search_tracks(sample: Sample, options: Options) -> Findings:
    settings = options.settings
    store = sample.store.for_job(partial(sample.digest, options))
    meshed = stack_on(store, sample.store, sample.snapshots, settings, with_domain=True)
    census = winnow(take_census(meshed, sample.store, options.pieces), sample.snapshots.space, options.min_tracks)
    snapshots = meshed.snapshots
    weights = meshed.stack.weights
    drawn = draw_eddies(snapshots, weights, sorted(census.eddies, key=lambda eddy: -len(eddy.members)))
    tables = tabulate_eddies(snapshots, weights, census.stand_in, drawn, census.left_out)
    reason_for_none = "" if drawn else why_none(snapshots, census, options.min_tracks)
    return Findings(
        options=options,
        snapshots=snapshots,
        functions=joined_eigenfunctions(census.eddies, census.track_areas > 0)[census.stand_in],
        domain_area=float(census.track_areas.sum()),
        tables=replace(tables, domain=domain_table(snapshots, meshed.domain, meshed.domain_areas)),
        warnings=[*snapshots.source.warnings, *advise(snapshots, tables, reason_for_none)],
        reason_for_none=reason_for_none,
    )
