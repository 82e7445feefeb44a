"""Clean, smooth and disjoint outlines of the sets at every time."""

from dataclasses import dataclass

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.base.progress import steps
from trajcoh.base.threads import threaded
from trajcoh.geometry.contour import edge_sizes
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.outline import Outline, outline, without
from trajcoh.geometry.topology import number_edges
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.settings import Settings
from trajcoh.sets.cuts import Cut
from trajcoh.sets.smoothing import refine
from trajcoh.sets.specks import region_of, without_specks


@dataclass(frozen=True, eq=False)
class Drawing:
    """The outlines of k sets.

    Attributes
    ----------
    outlines : for each set, its outline at each time
    is_stray : (n,) the tracks that were cut off from their set at some time, in a speck that is not drawn
    edge_shares : (k,) the share of each set's perimeter that lies on the open edge of the data
    """

    outlines: list[list[Outline]]
    is_stray: Bools
    edge_shares: Floats


@dataclass(frozen=True, eq=False)
class _Slice:
    """The same at one time. `perimeters` (k, 3) are the sizes of the open edge, the walls and the interface."""

    outlines: list[Outline]
    strays: Ints
    perimeters: Floats


def draw_sets(meshes: Meshes, cuts: list[Cut], settings: Settings, *, tidy: bool) -> Drawing:
    """With `tidy`, specks and small holes are left out."""
    is_stray = np.zeros(len(meshes.areas), bool)
    if not cuts:
        return Drawing([], is_stray, np.empty(0))
    functions = np.column_stack([cut.scale * cut.function for cut in cuts])
    levels = np.array([cut.scale * cut.level for cut in cuts])

    def draw(row: int) -> _Slice:
        return _draw_slice(meshes, row, meshes.slices[row].at_vertices(functions) - levels, settings, tidy)

    count = len(meshes.slices)
    slices = list(steps("Outlining", threaded(draw, range(count)), count))
    for each in slices:
        is_stray[each.strays] = True
    perimeters = np.tensordot(meshes.weights, [each.perimeters for each in slices], 1)
    edge_shares = perimeters[:, 0] / np.maximum(perimeters.sum(axis=1), np.finfo(float).tiny)
    by_set = zip(*(each.outlines for each in slices), strict=True)
    return Drawing([list(series) for series in by_set], is_stray, edge_shares)


def _draw_slice(meshes: Meshes, row: int, at_vertices: Floats, settings: Settings, tidy: bool) -> _Slice:
    mesh = meshes.slices[row]
    edges, cell_edges = number_edges(mesh.cells, len(mesh.points))
    raw = _disjoint(at_vertices)
    excesses = without_specks(raw, edges, mesh.track_count) if tidy else raw
    has_left_set = (region_of(raw) > 0) & (region_of(excesses) != region_of(raw))
    strays = mesh.own_tracks[has_left_set[: mesh.track_count]]
    on_edge = [edge_sizes(mesh, values) for values in excesses.T]

    if settings.method == "rbf" and mesh.space.dims == 2:
        mesh, excesses = refine(mesh, edges, cell_edges, excesses, settings)
        excesses = _disjoint(excesses)
    obstacles = meshes.snapshots.walls(row).obstacles
    outlines = [outline(mesh, values, obstacles) for values in excesses.T]
    if mesh.shores:
        outlines = _kept_apart(mesh, outlines, excesses)
    perimeters = np.column_stack([on_edge, [each.length for each in outlines]])
    return _Slice(outlines, strays, perimeters)


@compiled
def _disjoint(excesses: Floats) -> Floats:
    """Lower the `excesses` (v, k) where two add up to more than zero. Then no two are positive between vertices.

    That holds at the tracks already, but not always where a function is extrapolated or bulges.
    """
    lowered = excesses.copy()
    for vertex in range(len(excesses)):
        largest = second_largest = -np.inf
        for excess in excesses[vertex]:
            second_largest = max(second_largest, min(largest, excess))
            largest = max(largest, excess)
        surplus = (largest + second_largest) / 2
        if surplus > 0:
            # A little more is taken off, so that two outlines do not touch.
            for column in range(excesses.shape[1]):
                lowered[vertex, column] -= 1.01 * surplus
    return lowered


def _kept_apart(mesh: Mesh, outlines: list[Outline], excesses: Floats) -> list[Outline]:
    """Outlines leave the cells to follow a winding shore, and may meet there. The earlier keeps the water."""
    apart: list[Outline] = []
    for region, values in zip(outlines, excesses.T, strict=True):
        met = [earlier.geometry for earlier in apart if earlier.geometry.intersects(region.geometry)]
        apart.append(without(mesh.space, region, shapely.union_all(met), mesh.points[values > 0]))
    return apart
