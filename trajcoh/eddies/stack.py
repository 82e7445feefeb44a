"""The meshes of all times stacked into one, so that the surroundings of a few tracks are quick to look up."""

from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry.space import Space
from trajcoh.geometry.topology import incidence
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.weak import WeakProblem
from trajcoh.solvers.products import CSR


@dataclass(frozen=True, eq=False)
class Stack:
    """The cells of n tracks at t times. Track i at time j is the vertex i × t + j.

    Attributes
    ----------
    paths : (n, t, 3) each track's point at each time; NaN where it is absent
    areas : (n, t) a third of the area of the cells round each vertex
    cells : (m, 3) vertices
    is_boundary_facet : (m, 3) whether the side opposite each corner is on the edge of the data
    fan_starts, fans : the cells round vertex v are `fans[fan_starts[v] : fan_starts[v + 1]]`
    form : (n, n) K + iM of the dynamic Laplacian. Its pattern joins the tracks that ever share a cell.
    """

    meshes: Meshes
    paths: Floats
    areas: Floats
    cells: Ints
    is_boundary_facet: Bools
    fan_starts: Ints
    fans: Ints
    form: CSR

    @property
    def space(self) -> Space:
        return self.meshes.snapshots.space

    @property
    def times(self) -> Floats:
        return self.meshes.snapshots.times

    def cells_round(self, tracks: Ints) -> Ints:
        """The vertices (c, 3) of the cells round `tracks` at all times. A cell is listed once for each of them."""
        starts_by_track = self.fan_starts[:: len(self.times)]
        return np.asarray(self.cells[self.fans[concatenated_ranges(starts_by_track, tracks)]])


def stack_meshes(meshes: Meshes, settings: Settings) -> Stack:
    snapshots = meshes.snapshots
    paths = np.ascontiguousarray(snapshots.space.embed(snapshots.coordinates.swapaxes(0, 1)))
    track_count, time_count, _ = paths.shape

    cells = np.concatenate([mesh.tracks[mesh.cells] * time_count + row for row, mesh in enumerate(meshes.slices)])
    is_boundary_facet = np.concatenate([mesh.is_boundary_facet for mesh in meshes.slices])
    fan_starts, corners = incidence(cells, track_count * time_count)

    cell_areas = np.concatenate([mesh.volumes_and_gradients()[0] for mesh in meshes.slices])
    vertex_areas = np.bincount(cells.ravel(), np.repeat(cell_areas / 3, 3), track_count * time_count)
    areas = vertex_areas.reshape(track_count, time_count)

    form = WeakProblem(meshes, settings).form_by_track()
    return Stack(meshes, paths, areas, cells, is_boundary_facet, fan_starts, corners // 3, form)


def concatenated_ranges(starts: Ints, rows: Ints) -> Ints:
    """The numbers from `starts[row]` up to `starts[row + 1]`, for each of the `rows` in turn."""
    lengths = starts[rows + 1] - starts[rows]
    places = np.cumsum(lengths) - lengths
    return np.asarray(np.repeat(starts[rows] - places, lengths) + np.arange(lengths.sum()))
