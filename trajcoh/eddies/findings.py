"""From shelved positions to the findings of `find_eddies`."""

import hashlib
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.store import ArrayStore, forget_pages
from trajcoh.base.wording import job, option
from trajcoh.currents.flow_map import FlowMap
from trajcoh.eddies.advice import advise
from trajcoh.eddies.census import Census, winnow
from trajcoh.eddies.mapping import refine, with_verdicts
from trajcoh.eddies.meshing import stack_on
from trajcoh.eddies.motion import Fixes
from trajcoh.eddies.pieces import default_piece_count, take_census
from trajcoh.eddies.tables import draw_eddies, tabulate_eddies
from trajcoh.laplacian.settings import Settings
from trajcoh.sets.findings import Findings, describe_parameters
from trajcoh.sets.tables import domain_table
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import TrackTable
from trajcoh.version import __version__

# The options of `find_coherent_sets` that mean nothing to `find_eddies`.
NOT_FOR_EDDIES = ("n_sets", "method", "kernel", "shape", "boundary")


def eddy_settings(weights: str, max_radius: float | None) -> Settings:
    """Linear elements find the same eddies as `rbf` sooner, since a patch needs only its first eigenfunction."""
    return Settings(method="fem", weights=weights, max_radius=max_radius)


def check_surface(tracks: TrackTable) -> None:
    if tracks.dims == 2:
        return
    remedy = f"Use {job('find')}, which works in one to three."
    if tracks.dims == 3:
        remedy += f" Or give {option('z', 'none')}, to see the tracks from above."
    raise TrajcohError(f"Eddies are sought in two dimensions, and these tracks have {tracks.dims}. {remedy}")


def shelve(store: ArrayStore, snapshots: Snapshots, fixes: Fixes) -> None:
    store.keep("coordinates", snapshots.coordinates)
    for name, array in fixes._asdict().items():
        store.keep(f"fix_{name}", array)


def search_eddies(
    inputs: ArrayStore,
    snapshots: Snapshots,
    settings: Settings,
    min_tracks: int,
    flow_map: FlowMap | None,
    pieces: int | None = None,
    **recorded: Any,
) -> Findings:
    """The `inputs` hold what `shelve` puts there. With a `flow_map`, fresh particles refine and test the outlines."""
    store = inputs.for_job(partial(_fingerprint, inputs, snapshots, settings))
    meshed = stack_on(store, inputs, snapshots, settings, with_domain=True)
    census = take_census(meshed, inputs, pieces or default_piece_count(len(snapshots.ids)))
    census = winnow(census, min_tracks)

    snapshots = meshed.snapshots
    weights = meshed.stack.weights
    if pieces:
        recorded["pieces"] = pieces
    if flow_map:
        census = refine(census, snapshots, settings, flow_map)
    drawn = draw_eddies(snapshots, weights, census.eddies)
    tables = tabulate_eddies(snapshots, weights, census.stand_in, drawn)
    if flow_map:
        tables = with_verdicts(tables, snapshots, flow_map)
    tables = replace(tables, domain=domain_table(snapshots, meshed.domain, meshed.domain_areas))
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


def _fingerprint(inputs: ArrayStore, snapshots: Snapshots, settings: Settings) -> str:
    """It changes with anything that the meshes or the pieces depend on."""
    digest = hashlib.sha256(repr((__version__, snapshots.space, settings, snapshots.times.tolist())).encode())
    for name in ("coordinates", *(f"fix_{name}" for name in Fixes._fields)):
        digest.update(inputs[name].data)
        forget_pages()
    if snapshots.mask:
        digest.update(b"".join(shapely.to_wkb(snapshots.mask.polygons)))
    if snapshots.domain:
        digest.update(snapshots.domain.to_json().encode())
    return digest.hexdigest()[:16]


def _joined_eigenfunctions(census: Census) -> Floats:
    """One column (n, 1) with each eddy's eigenfunction on its own tracks, 0 on the rest, and NaN on unused ones."""
    joined = np.where(census.track_areas > 0, 0.0, np.nan)
    for eddy in census.eddies:
        joined[eddy.members] = eddy.heights
    return joined[census.stand_in, None]
