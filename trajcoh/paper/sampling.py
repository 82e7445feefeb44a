"""Collocated eigenfunctions on a fine mesh, where their level sets can be measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.progress import announce
from trajcoh.flows.region import Region
from trajcoh.geometry.mesh import Mesh, build_mesh
from trajcoh.laplacian.domain import Cover, track_areas
from trajcoh.paper.layout import Layout
from trajcoh.paper.matrices import Expansion

# Points along each axis, by dimension: finer than the centres usually are, yet quick to mesh and scan.
DEFAULT_GRID = {1: 1000, 2: 100, 3: 24}


@dataclass(frozen=True, eq=False)
class Sampled:
    """Eigenfunctions, one in each column. The rows are the centres, and then a grid for each time in turn.

    `cover` meshes the grids, and takes each row for a track.
    """

    cover: Cover
    functions: Floats
    centre_count: int

    @property
    def at_centres(self) -> Floats:
        return self.functions[: self.centre_count]


def sample(layout: Layout, images: list[Expansion], grid: int | Sequence[int] | None, *, moving: bool) -> Sampled:
    """Evaluate `images`, the functions Pf at each time. If the domain may be `moving`, the grid goes with it."""
    flow = layout.flow
    region = flow._region
    start = layout.times[0]
    if grid is None:
        grid = DEFAULT_GRID[region.dims]
    first_nodes = flow.grid(grid)
    # A torus has nowhere to move to.
    grid_moves = moving and not region.is_torus

    announce("Evaluating")
    nodes = first_nodes
    mesh = _mesh_within(region, nodes)
    meshes = []
    blocks = [images[0].at(layout.basis.centres)]
    for time, image in zip(layout.times, images, strict=True):
        if grid_moves and time != start:
            nodes = flow.advect(first_nodes, start, time)
            mesh = build_mesh(region.space, nodes)
        first_row = sum(len(block) for block in blocks)
        meshes.append(replace(mesh, tracks=first_row + mesh.tracks))
        blocks.append(image.at(layout.embed(nodes)))

    functions = np.vstack(blocks)
    areas = track_areas(meshes, layout.weights, len(functions))
    return Sampled(Cover(meshes, layout.weights, areas), functions, len(layout.basis.centres))


def _mesh_within(region: Region, nodes: Floats) -> Mesh:
    """A mesh of the nodes, without the cells that would fill a polygon's holes and bays."""
    if region.polygon is None:
        return build_mesh(region.space, nodes)

    def is_outside(points: Floats, cells: Ints) -> Bools:
        centroids = points[cells, :2].mean(axis=1)
        return ~region.contains(centroids)

    return build_mesh(region.space, nodes, barred=is_outside)
