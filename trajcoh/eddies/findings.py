"""From meshes to the findings of `find_eddies`."""

from dataclasses import replace
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import job, option
from trajcoh.currents.carrier import Carrier
from trajcoh.eddies.advice import advise
from trajcoh.eddies.census import Census, winnow
from trajcoh.eddies.mapping import refine, with_verdicts
from trajcoh.eddies.motion import Fixes
from trajcoh.eddies.search import take_census
from trajcoh.eddies.stack import stack_meshes
from trajcoh.eddies.tables import draw_eddies, tabulate_eddies
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.sets.findings import Findings, describe_parameters
from trajcoh.sets.tables import domain_table
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import Tracks

# The options of `find_coherent_sets` that mean nothing to `find_eddies`.
NOT_FOR_EDDIES = ("n_sets", "method", "kernel", "shape", "boundary")


def eddy_settings(weights: str, max_radius: float | None) -> Settings:
    """Linear elements find the same eddies as `rbf` sooner, since a patch needs only its first eigenfunction."""
    return Settings(method="fem", weights=weights, max_radius=max_radius)


def check_surface(tracks: Tracks) -> None:
    if tracks.dims == 2:
        return
    remedy = f"Use {job('find')}, which works in one to three."
    if tracks.dims == 3:
        remedy += f" Or give {option('z', 'none')}, to see the tracks from above."
    raise TrajcohError(f"Eddies are sought in two dimensions, and these tracks have {tracks.dims}. {remedy}")


def search_eddies(
    meshes: Meshes, settings: Settings, fixes: Fixes, min_tracks: int, carrier: Carrier | None, **recorded: Any
) -> Findings:
    """With a `carrier`, the outlines are refined and tested by fresh particles."""
    census = winnow(take_census(stack_meshes(meshes, settings), fixes), min_tracks)
    findings = conclude(meshes.snapshots, settings, census, min_tracks, carrier, **recorded)
    tables = replace(findings.tables, domain=domain_table(meshes.snapshots, meshes))
    return replace(findings, tables=tables)


def conclude(
    snapshots: Snapshots, settings: Settings, census: Census, min_tracks: int, carrier: Carrier | None, **recorded: Any
) -> Findings:
    weights = time_weights(snapshots.times, settings.weights)
    if carrier:
        census = refine(census, snapshots, settings, carrier)
    drawn = draw_eddies(snapshots, weights, census.eddies)
    tables = tabulate_eddies(snapshots, weights, census.stand_in, drawn)
    if carrier:
        tables = with_verdicts(tables, snapshots, carrier)
    parameters = describe_parameters(snapshots, settings, min_tracks=min_tracks, **recorded)
    return Findings(
        kind="eddies",
        snapshots=snapshots,
        settings=settings,
        eigenvalues=np.empty(0),
        functions=_joined_eigenfunctions(census),
        domain_area=float(census.track_areas.sum()),
        gaps=[],
        tables=tables,
        warnings=[*snapshots.source.warnings, *advise(snapshots, census, tables, min_tracks)],
        parameters={name: value for name, value in parameters.items() if name not in NOT_FOR_EDDIES},
    )


def _joined_eigenfunctions(census: Census) -> Floats:
    """One column (n, 1) with each eddy's eigenfunction on its own tracks, 0 on the rest, and NaN on unused ones."""
    joined = np.where(census.track_areas > 0, 0.0, np.nan)
    for eddy in census.eddies:
        joined[eddy.members] = eddy.heights
    return joined[census.stand_in, None]
