"""The meshes of all times, and which tracks carry an unknown."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.cluster import spread
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import steps
from trajcoh.base.threads import threaded
from trajcoh.geometry.mesh import Mesh, build_mesh
from trajcoh.geometry.vertices import precedence
from trajcoh.laplacian.basis import check_size
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import time_text

FEWEST_TRACKS = 10
# Isolated groups smaller than this are left out. Each would only add a zero to the spectrum.
SMALLEST_GROUP = 5
# With so few tracks, threads spend longer waiting for the interpreter than they save.
FEW = 800


@dataclass(frozen=True, eq=False)
class Cover:
    """Cells at each time, enough to measure a function that has one value for each of n tracks.

    Attributes
    ----------
    weights : (t,) each time's share in every mean
    areas : (n,) each track's share of the domain, as a mean over times; 0 for a track in no cell
    """

    slices: list[Mesh]
    weights: Floats
    areas: Floats

    @property
    def area(self) -> float:
        return float(self.areas.sum())


@dataclass(frozen=True, eq=False)
class Meshes(Cover):
    """The cover that the tracks themselves span.

    Attributes
    ----------
    group : (n,) which of the groups that never share a cell each track is in; -1 for one in no cell
    stand_in : (n,) the track whose value each takes: itself, or one that it always coincides with
    """

    snapshots: Snapshots
    group: Ints
    stand_in: Ints


def build_meshes(snapshots: Snapshots, settings: Settings) -> Meshes:
    """Mesh every time. The snapshots come back without the times that have no cells."""
    count, seen = len(snapshots.ids), int(snapshots.present.any(axis=0).sum())
    if seen < FEWEST_TRACKS:
        raise TrajcohError(
            f"Only {seen} of the {count:,} tracks can be placed at two or more of the analysed times, and at "
            f"least {FEWEST_TRACKS} are needed. Add tracks, check the id column (--id), or try another window, "
            "--step or --max-gap."
        )
    if settings.method == "collocation":
        check_size(seen)
    build = partial(
        build_mesh,
        snapshots.space,
        max_radius=settings.max_radius,
        barred=snapshots.mask.bars if snapshots.mask else None,
        ranked=precedence(snapshots.space, snapshots.coordinates),
    )
    slices = list(steps("Meshing", spread(build, zip(snapshots.coordinates), threads=seen > FEW), len(snapshots.times)))
    group = _groups(slices, count)
    sizes = np.bincount(group)
    kept = sizes[group] >= SMALLEST_GROUP
    slices = [mesh.only(kept[mesh.tracks[mesh.cells[:, 0]]]) for mesh in slices]
    snapshots, slices = _with_cells(snapshots, slices, settings)
    weights = time_weights(snapshots.times, settings.weights)
    stand_in = np.arange(count)
    for twin, leader in (mesh.twins.T for mesh in slices):
        needed = ~kept[twin] & kept[leader]
        stand_in[twin[needed]] = leader[needed]
    numbers = np.cumsum(sizes >= SMALLEST_GROUP) - 1
    source = snapshots.source.dropping(
        "tracks too far from the others to share cells with them" + ", or masked" * bool(snapshots.mask),
        seen - kept[stand_in].sum(),
    )
    areas, group = track_areas(slices, weights, count), np.where(kept, numbers[group], -1)
    return Meshes(slices, weights, areas, replace(snapshots, source=source), group, stand_in)


def track_areas(slices: list[Mesh], weights: Floats, count: int) -> Floats:
    shares = threaded(partial(_shares, count), slices)
    return np.asarray(sum(weight * share for weight, share in zip(weights, shares, strict=True)))


def _shares(count: int, mesh: Mesh) -> Floats:
    corners = mesh.cells.shape[1]
    return np.bincount(
        mesh.tracks[mesh.cells].ravel(), np.repeat(mesh.volumes_and_gradients()[0] / corners, corners), count
    )


def _groups(slices: list[Mesh], count: int) -> Ints:
    group = np.arange(count)
    for mesh in slices:
        corners = group[mesh.tracks][mesh.cells]
        cell, corner = np.nonzero(corners != corners[:, :1])
        if len(cell):
            links = coo_array((np.ones(len(cell)), (corners[cell, 0], corners[cell, corner])), (count, count))
            group = connected_components(links, directed=False)[1][group]
    return group


def _with_cells(snapshots: Snapshots, slices: list[Mesh], settings: Settings) -> tuple[Snapshots, list[Mesh]]:
    usable = np.array([len(mesh.cells) > 0 for mesh in slices])
    if usable.all():
        return snapshots, slices
    if usable.sum() < 2:
        if settings.max_radius:
            raise TrajcohError(f"No cells are as small as --max-radius {settings.max_radius:g}. Give a larger one.")
        if snapshots.mask:
            raise TrajcohError(
                "The mask leaves no cells between the tracks. It must cover the land, and not the water."
            )
        flat = ("", "at one point", "on a line or at one point", "in a plane")[snapshots.space.dims]
        raise TrajcohError(
            f"At nearly every time the tracks lie {flat}, or too few are present to span a region. "
            "Check the position columns (--x, --y, --z), or choose a window in which the tracks are spread out."
        )
    first = time_text(snapshots.times[~usable][0], snapshots.dated)
    source = snapshots.source.dropping("times at which the tracks span no region", (~usable).sum()).warning(
        f"{(~usable).sum()} of the {len(usable)} times were left out, the first at {first}: too few tracks "
        "are present then, or they lie on a line or at one point."
    )
    kept = replace(snapshots, times=snapshots.times[usable], coordinates=snapshots.coordinates[usable], source=source)
    return kept, [mesh for mesh in slices if len(mesh.cells)]
