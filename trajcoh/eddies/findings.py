"""From meshes to the findings of `find_eddies`."""

from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import job, option
from trajcoh.eddies.advice import advise
from trajcoh.eddies.motion import Fixes
from trajcoh.eddies.search import take_census
from trajcoh.eddies.stack import stack_meshes
from trajcoh.eddies.tables import Drawn, draw_eddies, tabulate_eddies
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.operator import function_table
from trajcoh.laplacian.settings import Settings
from trajcoh.sets.findings import Findings, describe_parameters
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


def search_eddies(meshes: Meshes, settings: Settings, fixes: Fixes, min_tracks: int, **recorded: Any) -> Findings:
    census = take_census(stack_meshes(meshes, settings), fixes, min_tracks)
    drawn = draw_eddies(meshes, census.eddies)
    tables = tabulate_eddies(meshes, drawn)
    parameters = describe_parameters(meshes.snapshots, settings, min_tracks=min_tracks, **recorded)
    return Findings(
        kind="eddies",
        snapshots=meshes.snapshots,
        settings=settings,
        eigenvalues=np.empty(0),
        functions=function_table(meshes, _joined_eigenfunctions(meshes, drawn)).to_numpy(),
        domain_area=meshes.area,
        gaps=[],
        tables=tables,
        warnings=[*meshes.snapshots.source.warnings, *advise(meshes, census, tables, min_tracks)],
        parameters={name: value for name, value in parameters.items() if name not in NOT_FOR_EDDIES},
    )


def _joined_eigenfunctions(meshes: Meshes, drawn: list[Drawn]) -> Floats:
    """One column (n, 1) that holds each eddy's eigenfunction on its own tracks, and 0 on the rest."""
    joined = np.zeros((len(meshes.areas), 1))
    for each in drawn:
        core = each.eddy.core
        inside = core.levels.function > core.level
        joined[core.levels.tracks[inside], 0] = core.levels.function[inside]
    return joined
