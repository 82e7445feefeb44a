"""From snapshots to a stack, a time at a time. No more than a few meshes are ever in memory."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.cluster import spread
from trajcoh.base.progress import steps
from trajcoh.base.store import Arrays, ArrayStore, MemoryStore
from trajcoh.eddies.in_tracks.stack import Stack
from trajcoh.geometry.outline import covered
from trajcoh.geometry.walls import Walls
from trajcoh.laplacian.domain import (
    MOST_UNTHREADED,
    check_track_count,
    mesh_one_time,
    rank_tracks,
    stand_ins,
    with_unmeshed_counted,
    without_empty_times,
)
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.tracks.snapshots import Snapshots


@dataclass(frozen=True, eq=False)
class Meshed:
    """A stack, and what else its meshes showed. Tracks have the numbers of the snapshots.

    Attributes
    ----------
    snapshots : the positions at the times that have cells
    track_areas, stand_in : (n,) as in `Meshes`
    domain, domain_areas : (t,) the region that the cells cover, if it was asked for, and its area
    """

    stack: Stack
    snapshots: Snapshots
    track_areas: Floats
    stand_in: Ints
    domain: Floats
    domain_areas: Floats


def stack_snapshots(snapshots: Snapshots, settings: Settings) -> Meshed:
    """Mesh a job that fits in memory."""
    inputs = MemoryStore({"coordinates": snapshots.coordinates})
    return stack_on(MemoryStore(), inputs, snapshots, settings, with_domain=False)


def stack_on(
    store: ArrayStore, inputs: ArrayStore, snapshots: Snapshots, settings: Settings, with_domain: bool
) -> Meshed:
    """The tasks take the positions from the `inputs`. No wall bounds an eddy, so the cells stop at the last tracks."""
    count = len(snapshots.ids)
    numbering = store.once("numbering", partial(_numbering, snapshots))
    seen = int(numbering["seen"])
    check_track_count(seen, count, settings)
    tracks = numbering["tracks"]
    store.keep("ranked", numbering["ranked"])

    def mesh_rows(rows: Ints, stack: Stack) -> list[Arrays]:
        stack.reserve(tracks)
        mesh = partial(_mesh_once, stack, inputs, settings, with_domain)
        jobs = [(place, row, snapshots.walls(row)) for place, row in enumerate(rows)]
        return list(steps("Meshing", spread(mesh, jobs, threads=seen > MOST_UNTHREADED), len(jobs)))

    stack = Stack(snapshots.space, snapshots.times, time_weights(snapshots.times, settings.weights), store)
    outcomes = mesh_rows(np.arange(len(snapshots.times)), stack)
    has_cells = np.array([outcome["area"] > 0 for outcome in outcomes])
    if not has_cells.all():
        remaining = without_empty_times(snapshots, has_cells, settings)
        shorter = store.for_job(lambda: "shorter")
        shorter.keep("ranked", numbering["ranked"])
        stack = Stack(snapshots.space, remaining.times, time_weights(remaining.times, settings.weights), shorter)
        outcomes = mesh_rows(np.flatnonzero(has_cells), stack)
        snapshots = remaining

    track_areas = np.zeros(count)
    for weight, areas in zip(stack.weights, stack.store["areas"], strict=True):
        track_areas[tracks] += weight * areas
    is_meshed = track_areas > 0
    stand_in = stand_ins([tracks[outcome["twins"]] for outcome in outcomes], is_meshed)

    snapshots = with_unmeshed_counted(snapshots, seen - int(is_meshed[stand_in].sum()))
    domain = shapely.from_wkb([outcome["domain"].tobytes() for outcome in outcomes])
    return Meshed(stack, snapshots, track_areas, stand_in, domain, np.array([each["area"] for each in outcomes]))


def _numbering(snapshots: Snapshots) -> Arrays:
    """The `tracks` in order of where they first appear; their order of precedence; and how many are `seen`."""
    space = snapshots.space
    first_places = np.full((len(snapshots.ids), 2), np.nan)
    for places in snapshots.coordinates:
        is_unseen = np.isnan(first_places[:, 0])
        first_places[is_unseen] = places[is_unseen]
    is_seen = ~np.isnan(first_places[:, 0])
    seen = np.flatnonzero(is_seen)
    tracks = np.concatenate([seen[space.tree(space.embed(first_places[seen])).indices], np.flatnonzero(~is_seen)])

    ranked = np.argsort(tracks)[rank_tracks(snapshots, local=True)]
    return {"tracks": tracks, "ranked": ranked, "seen": len(seen)}


def _mesh_once(
    stack: Stack,
    inputs: ArrayStore,
    settings: Settings,
    with_domain: bool,
    place: int,
    row: int,
    walls: Walls,
) -> Arrays:
    """Mesh the snapshots' `row`, and put it at that `place` in the stack."""

    def work() -> Arrays:
        coordinates = inputs["coordinates"][row][stack.tracks]
        mesh = mesh_one_time(stack.space, settings, stack.store["ranked"], True, coordinates, walls)
        stack.put(place, stack.space.embed(coordinates), mesh)
        region = shapely.MultiPolygon()
        if with_domain and len(mesh.cells):
            region = covered(mesh).geometry
        area = stack.store["areas"][place].sum(dtype=float)
        return {"twins": mesh.twins, "area": area, "domain": np.frombuffer(region.wkb, np.uint8)}

    return stack.store.once(f"time-{row}", work)
