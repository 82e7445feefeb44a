"""Algorithm 1, from step 6: level sets of collocated eigenfunctions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.progress import announce
from trajcoh.flows.curves import Curves, carry_outline
from trajcoh.geometry.contour import bounding_facets
from trajcoh.geometry.mesh import build_mesh
from trajcoh.laplacian.basis import Basis
from trajcoh.laplacian.domain import Cover, track_areas
from trajcoh.laplacian.problem import Spectrum
from trajcoh.laplacian.settings import Settings
from trajcoh.paper.matrices import Layout
from trajcoh.sets.count import find_gaps
from trajcoh.sets.cuts import Cut, bisect, choose_cuts
from trajcoh.sets.findings import Findings, describe_parameters
from trajcoh.sets.scan import cheeger_ratio, scan
from trajcoh.sets.tables import draw_outlines, tabulate

GRID = {1: 1000, 2: 100, 3: 24}


@dataclass(frozen=True, eq=False)
class Sampled:
    """Eigenfunctions at the centres, then on a grid for each time in turn, which `cover` meshes."""

    cover: Cover
    functions: Floats
    centres: int

    @property
    def at_centres(self) -> Floats:
        return self.functions[: self.centres]


def sample(
    layout: Layout, images: list[tuple[Basis, Floats]], grid: int | Sequence[int] | None, *, moving: bool
) -> Sampled:
    flow, basis, region = layout.flow, layout.basis, layout.flow._region
    nodes = flow.grid(GRID[region.dims] if grid is None else grid)

    def outside(points: Floats, cells: Ints) -> Bools:
        return ~region.contains(points[cells, :2].mean(axis=1))

    announce("Evaluating")
    mesh = build_mesh(region.space, nodes, barred=None if region.polygon is None else outside)
    slices, functions = [], [basis.combine(images[0][1], basis.centres)]
    for time, (moved, coefficients) in zip(layout.times, images, strict=True):
        places = nodes
        if moving and not region.wraps.all() and time != layout.times[0]:
            places = flow.advect(nodes, layout.times[0], time)
            mesh = build_mesh(region.space, places)
        slices.append(replace(mesh, tracks=mesh.tracks + sum(map(len, functions))))
        functions.append(moved.combine(coefficients, layout.points(places)))
    stacked = np.vstack(functions)
    cover = Cover(slices, layout.weights, track_areas(slices, layout.weights, len(stacked)))
    return Sampled(cover, stacked, len(basis.centres))


def find_sets(
    layout: Layout, sampled: Sampled, spectrum: Spectrum, settings: Settings, options: dict[str, Any]
) -> Findings:
    cover, functions, dirichlet = sampled.cover, sampled.functions, settings.dirichlet
    if options["disjoint"]:
        wanted = options["n_sets"]
        cuts = choose_cuts(cover, functions, wanted + (not dirichlet), wanted, dirichlet, lambda _: True)[:wanted]
    else:
        cuts = [bisect(cover, functions[:, k + (not dirichlet)], dirichlet) for k in range(options["n_sets"])]
    warnings = list(spectrum.warnings)
    if options["image"] == "contour":
        outlines = draw_outlines(cover, [cut.excess for cut in cuts])
    else:
        cuts, outlines, mesh = [_rescan(layout, cover, cut, dirichlet) for cut in cuts], [], cover.slices[0]
        for cut in cuts:
            series, more = carry_outline(layout.flow, layout.times, *bounding_facets(mesh, cut.excess[mesh.tracks]))
            outlines.append(series)
            warnings += more
    snapshots = layout.flow._snapshots(layout.basis.space.coordinates(layout.basis.centres), layout.times)
    members = [cut.excess[: sampled.centres] > 0 for cut in cuts]
    return Findings(
        snapshots=snapshots,
        settings=settings,
        eigenvalues=spectrum.values,
        functions=spectrum.functions / np.sqrt(cover.areas @ functions**2 / cover.area),
        domain_area=cover.area,
        gaps=find_gaps(spectrum.values, functions, cover.areas, layout.basis.space.dims, dirichlet),
        tables=tabulate(snapshots, cover, cuts, members, outlines, dirichlet),
        warnings=warnings,
        parameters=describe_parameters(snapshots, settings, **options),
        condition=spectrum.condition,
    )


def _rescan(layout: Layout, cover: Cover, cut: Cut, dirichlet: bool) -> Cut:
    """Measure every other level again, by carrying its curve."""
    announce("Mapping curves")
    mesh, levels = cover.slices[0], cut.levels[::2]
    contours = [bounding_facets(mesh, cut.function[mesh.tracks] - level)[0] for level in levels]
    tags = np.repeat(np.arange(len(levels)), [len(contour) for contour in contours])
    curves = Curves.carry(layout.flow, layout.times, np.concatenate(contours), tags)
    areas = scan(replace(cover, slices=[mesh], weights=np.ones(1)), cut.function[:, None], levels[None])[1][0]
    while True:
        lengths = np.bincount(curves.tags, layout.weights @ curves.lengths(), len(levels))
        h = np.where(lengths > 0, cheeger_ratio(lengths, areas, cover.area, dirichlet), np.inf)
        # Splitting only lengthens a curve, so a level that is far behind can stay coarse.
        if not curves.split(curves.coarse() & (h < 2 * h.min())[curves.tags]):
            break
    mapped = Cut(cut.function, levels, lengths, areas, h)
    return mapped if dirichlet else mapped.smaller_side(cover.area)
