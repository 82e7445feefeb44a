"""The meshes of all times, and which tracks take part in them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.cluster import spread
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import steps
from trajcoh.base.threads import threaded
from trajcoh.base.wording import option
from trajcoh.geometry.mesh import Mesh, build_mesh
from trajcoh.geometry.space import Space
from trajcoh.geometry.vertices import precedence
from trajcoh.geometry.walls import Walls
from trajcoh.laplacian.basis import check_size
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import time_text

# Fewer tracks could not make up two sets of the default least size.
FEWEST_TRACKS = 10
# Isolated groups smaller than this are left out. Each would only add a zero to the spectrum.
SMALLEST_GROUP = 5
# So is a sea that a mask encloses, if it has less than this share of the area of the largest.
SMALL_SEA = 0.03
IN_SMALL_SEAS = "tracks in small enclosed seas"
# With so few tracks, threads spend longer waiting for the interpreter than they save.
MOST_UNTHREADED = 800

# About so many times settle which of two close tracks gets the vertex.
RANKING_TIMES = 5
# How tracks lie when they span no region, by dimension.
_DEGENERATE_LAYOUTS = {1: "at one point", 2: "on a line or at one point", 3: "in a plane"}


@dataclass(frozen=True, eq=False)
class Cover:
    """Cells at each of t times, enough to measure a function that has one value for each of n tracks.

    Attributes
    ----------
    slices : the mesh at each time
    weights : (t,) each time's share in every mean
    areas : (n,) each track's share of the domain, as a mean over times; 0 for a track in no cell
    """

    slices: list[Mesh]
    weights: Floats
    areas: Floats

    @property
    def area(self) -> float:
        """The domain's area, as a mean over times."""
        return float(self.areas.sum())


@dataclass(frozen=True, eq=False)
class Meshes(Cover):
    """The cover that the tracks themselves span.

    Attributes
    ----------
    snapshots : the positions at the times that have cells
    group : (n,) which of the groups that never share a cell each track is in; -1 for one in no cell
    stand_in : (n,) the track whose value each takes: itself, or one that it always coincides with
    """

    snapshots: Snapshots
    group: Ints
    stand_in: Ints


def build_meshes(snapshots: Snapshots, settings: Settings, *, local: bool = False) -> Meshes:
    """Mesh every time. The snapshots come back without the times that have no cells.

    `local` meshes serve eddies, which no wall bounds and any small sea may hold. Their cells stop at the last tracks.
    """
    count = len(snapshots.ids)
    seen = int(snapshots.present.any(axis=0).sum())
    check_track_count(seen, count, settings)

    slices = _mesh_each_time(snapshots, settings, local, threads=seen > MOST_UNTHREADED)
    group = _number_large_groups(_connected_groups(slices, count))
    if snapshots.mask and not local:
        in_small_sea = _in_small_seas(slices, group)
        group = _number_large_groups(np.where(in_small_sea | (group < 0), count + np.arange(count), group))
        seen -= int(in_small_sea.sum())
        snapshots = replace(snapshots, source=snapshots.source.dropping(IN_SMALL_SEAS, in_small_sea.sum()))
    kept = group >= 0
    slices = [_with_tracks(mesh, kept) for mesh in slices]
    snapshots = without_empty_times(snapshots, np.array([len(mesh.cells) > 0 for mesh in slices]), settings)
    slices = [mesh for mesh in slices if len(mesh.cells) > 0]
    stand_in = stand_ins([mesh.twins for mesh in slices], kept)

    weights = time_weights(snapshots.times, settings.weights)
    return Meshes(
        slices=slices,
        weights=weights,
        areas=track_areas(slices, weights, count),
        snapshots=with_unmeshed_counted(snapshots, seen - int(kept[stand_in].sum())),
        group=group,
        stand_in=stand_in,
    )


def with_unmeshed_counted(snapshots: Snapshots, count: int) -> Snapshots:
    reason = "tracks too far from the others to share cells with them"
    if snapshots.mask:
        reason += ", or masked"
    return replace(snapshots, source=snapshots.source.dropping(reason, count))


def track_areas(slices: list[Mesh], weights: Floats, count: int) -> Floats:
    """Each of `count` tracks' share of the domain, as a weighted mean over the times."""
    areas = np.zeros(count)
    by_time = threaded(partial(_areas_at_one_time, count), slices)
    for weight, shares in zip(weights, by_time, strict=True):
        areas += weight * shares
    return areas


def _areas_at_one_time(count: int, mesh: Mesh) -> Floats:
    """Share each cell's volume equally among the tracks at its corners."""
    corners = mesh.cells.shape[1]
    volumes, _ = mesh.volumes_and_gradients()
    owners = mesh.tracks[mesh.cells].ravel()
    shares = np.repeat(volumes / corners, corners)
    return np.bincount(owners, weights=shares, minlength=count)


def check_track_count(seen: int, count: int, settings: Settings) -> None:
    if seen < FEWEST_TRACKS:
        raise TrajcohError(
            f"Only {seen} of the {count:,} tracks can be placed at two or more of the analysed times, and at "
            f"least {FEWEST_TRACKS} are needed. Add tracks, check the id column ({option('id')}), "
            f"or try another window, {option('step')} or {option('max_gap')}."
        )
    if settings.method == "collocation":
        check_size(seen)


def rank_tracks(snapshots: Snapshots, local: bool) -> Ints:
    """The order (n,) in which coincident tracks get a vertex. A local search may be too large to ask all times."""
    stride = max(len(snapshots.times) // RANKING_TIMES, 1) if local else 1
    return precedence(snapshots.space, snapshots.coordinates[::stride])


def _mesh_each_time(snapshots: Snapshots, settings: Settings, local: bool, threads: bool) -> list[Mesh]:
    build = partial(mesh_one_time, snapshots.space, settings, rank_tracks(snapshots, local), local)
    arguments = [(positions, snapshots.walls(row)) for row, positions in enumerate(snapshots.coordinates)]
    meshes = spread(build, arguments, threads=threads)
    return list(steps("Meshing", meshes, len(arguments)))


def mesh_one_time(space: Space, settings: Settings, ranked: Ints, local: bool, places: Floats, walls: Walls) -> Mesh:
    if local:
        barred = walls.obstacles.bars if walls.obstacles else None
        return build_mesh(space, places, max_radius=settings.max_radius, ranked=ranked, barred=barred)
    mesh = build_mesh(space, places, max_radius=settings.max_radius, ranked=ranked, walls=walls)
    if settings.dirichlet:
        held_at_zero = replace(mesh.ghosts, weights=np.zeros_like(mesh.ghosts.weights))
        return replace(mesh, ghosts=held_at_zero)
    return mesh


def _in_small_seas(slices: list[Mesh], group: Ints) -> Bools:
    """Which tracks (n,) are in a group that is tiny beside the largest."""
    areas = track_areas(slices, np.ones(len(slices)), len(group))
    # Tracks in no group are counted first.
    group_areas = np.bincount(group + 1, areas)
    is_small = group_areas < SMALL_SEA * group_areas[1:].max(initial=0)
    return np.asarray((group >= 0) & is_small[group + 1])


def _connected_groups(slices: list[Mesh], count: int) -> Ints:
    """A label (n,) for each track. Tracks that share a cell at any time have the same one."""
    group = np.arange(count)
    for mesh in slices:
        corner_groups = group[mesh.tracks][mesh.cells]
        # Only a cell whose corners are still in different groups joins anything.
        cell, corner = np.nonzero(corner_groups != corner_groups[:, :1])
        if len(cell) == 0:
            continue
        joined = (corner_groups[cell, 0], corner_groups[cell, corner])
        links = coo_array((np.ones(len(cell)), joined), shape=(count, count))
        _, merged = connected_components(links, directed=False)
        group = merged[group]
    return group


def _number_large_groups(group: Ints) -> Ints:
    """Number from 0 the groups that are large enough to keep. The tracks of the others get -1."""
    is_large = np.bincount(group) >= SMALLEST_GROUP
    numbers = np.where(is_large, np.cumsum(is_large) - 1, -1)
    return np.asarray(numbers[group])


def _with_tracks(mesh: Mesh, kept: Bools) -> Mesh:
    """The cells of the kept tracks. Groups are kept whole, so one corner speaks for its cell."""
    first_corners = mesh.tracks[mesh.cells[:, 0]]
    return mesh.only(kept[first_corners])


def stand_ins(twins_by_time: list[Ints], kept: Bools) -> Ints:
    """Each track itself or, for one without cells of its own, a kept track whose vertex it shares."""
    stand_in = np.arange(len(kept))
    for twins in twins_by_time:
        twin, leader = twins.T
        needed = ~kept[twin] & kept[leader]
        stand_in[twin[needed]] = leader[needed]
    return stand_in


def without_empty_times(snapshots: Snapshots, has_cells: Bools, settings: Settings) -> Snapshots:
    """Leave out the times that have no cells, with a warning."""
    if has_cells.all():
        return snapshots
    if has_cells.sum() < 2:
        raise TrajcohError(_why_no_cells(snapshots, settings))

    empty_times = snapshots.times[~has_cells]
    first = time_text(empty_times[0], snapshots.dated)
    source = snapshots.source.dropping("times at which the tracks span no region", len(empty_times))
    source = source.warning(
        f"{len(empty_times)} of the {len(has_cells)} times were left out, the first at {first}: too few tracks "
        "are present then, or they lie on a line or at one point."
    )
    return replace(
        snapshots,
        times=snapshots.times[has_cells],
        coordinates=snapshots.coordinates[has_cells],
        source=source,
    )


def _why_no_cells(snapshots: Snapshots, settings: Settings) -> str:
    """The likeliest reason why nearly no time has cells, with its remedy."""
    if settings.max_radius:
        return f"No cells are as small as {option('max_radius')} {settings.max_radius:g}. Give a larger one."
    if snapshots.mask:
        return "The mask leaves no cells between the tracks. It must cover the land, and not the water."
    layout = _DEGENERATE_LAYOUTS[snapshots.space.dims]
    return (
        f"At nearly every time the tracks lie {layout}, or too few are present to span a region. "
        f"Check the position columns ({option('x')}, {option('y')}, {option('z')}), "
        "or choose a window in which the tracks are spread out."
    )
