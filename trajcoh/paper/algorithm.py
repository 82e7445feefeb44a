"""Algorithm 1, from step 6: the level sets of collocated eigenfunctions that have the least h^D."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from trajcoh.base.progress import announce
from trajcoh.flows.curves import Curves, carry_outline
from trajcoh.geometry.contour import bounding_facets
from trajcoh.geometry.outline import Outline
from trajcoh.laplacian.domain import Cover
from trajcoh.laplacian.problem import Spectrum
from trajcoh.laplacian.settings import Settings
from trajcoh.model.findings import Eigenvalues, Findings
from trajcoh.model.options import Options
from trajcoh.paper.layout import Layout
from trajcoh.paper.sampling import Sampled
from trajcoh.sets.count import find_gaps
from trajcoh.sets.cuts import Cut, bisect, choose_cuts
from trajcoh.sets.scan import cheeger_ratio, scan
from trajcoh.sets.tables import draw_outlines, tabulate

# Carrying a curve costs far more than contouring, so only every other level is carried.
LEVEL_STRIDE = 2
# Splitting only lengthens a curve, so a level whose h^D is already this many times the least can stay coarse.
CONTENDER_RATIO = 2


@dataclass(frozen=True)
class Choices:
    """The choices made in `collocate` and `Collocation.find_sets`, which a result records beside its settings."""

    variant: str
    symmetrise: bool
    n_sets: int
    image: str
    disjoint: bool
    grid: int | list[int] | None
    times: list[float]
    wall_condition: str  # `collocate`'s boundary. The settings do not tell its two Neumann conditions apart.
    own_nodes: bool  # Whether the nodes differ from the centres.


def find_sets(layout: Layout, sampled: Sampled, spectrum: Spectrum, settings: Settings, choices: Choices) -> Findings:
    """Cut sets out of the sampled eigenfunctions, and follow their outlines. The centres serve as tracks."""
    cover = sampled.cover
    dirichlet = settings.dirichlet
    warnings = list(spectrum.warnings)
    cuts = _contour_cuts(sampled, settings, choices)
    if choices.image == "contour":
        outlines = draw_outlines(cover, [cut.excess for cut in cuts])
    else:
        cuts = [_rescan_by_mapping(layout, cover, cut, dirichlet) for cut in cuts]
        outlines, outline_warnings = _mapped_outlines(layout, cover, cuts)
        warnings += outline_warnings

    snapshots = layout.flow._snapshots(layout.centres, layout.times)
    members = [cut.excess[: sampled.centre_count] > 0 for cut in cuts]
    mean_squares = cover.areas @ sampled.functions**2 / cover.area
    gaps = find_gaps(spectrum.values, sampled.functions, cover.areas, layout.basis.space.dims, dirichlet)
    return Findings(
        options=Options(**asdict(settings), collocation=asdict(choices)).settled_on(snapshots),
        snapshots=snapshots,
        functions=spectrum.functions / np.sqrt(mean_squares),
        domain_area=cover.area,
        tables=tabulate(snapshots, cover, cuts, members, outlines, dirichlet),
        warnings=warnings,
        spectrum=Eigenvalues(spectrum.values, gaps, spectrum.condition),
    )


def _contour_cuts(sampled: Sampled, settings: Settings, choices: Choices) -> list[Cut]:
    """Step 6(b): the best level of each function, where a level curve's images are the contours of Pf."""
    cover = sampled.cover
    functions = sampled.functions
    function_count = settings.constant_modes + choices.n_sets
    if choices.disjoint:
        cuts = choose_cuts(cover, functions, function_count, choices.n_sets, settings.dirichlet, lambda _cut: True)
        return cuts[: choices.n_sets]
    columns = range(settings.constant_modes, function_count)
    return [bisect(cover, functions[:, column], settings.dirichlet) for column in columns]


def _rescan_by_mapping(layout: Layout, cover: Cover, cut: Cut, dirichlet: bool) -> Cut:
    """Step 6(a): measure a cut's levels again, by carrying their curves with the flow."""
    announce("Mapping curves")
    first_mesh = cover.slices[0]
    levels = cut.levels[::LEVEL_STRIDE]
    values = cut.function[first_mesh.tracks]
    contours = []
    for level in levels:
        interface, _ = bounding_facets(first_mesh, values - level)
        contours.append(interface)
    level_of_segment = np.repeat(np.arange(len(levels)), [len(contour) for contour in contours])
    curves = Curves.carry(layout.flow, layout.times, np.concatenate(contours), tags=level_of_segment)

    first_cover = replace(cover, slices=[first_mesh], weights=np.ones(1))
    _, areas_by_function = scan(first_cover, cut.function[:, None], levels[None])
    areas = areas_by_function[0]

    while True:
        segment_lengths = layout.weights @ curves.lengths()
        lengths = np.bincount(curves.tags, weights=segment_lengths, minlength=len(levels))
        h = np.where(lengths > 0, cheeger_ratio(lengths, areas, cover.area, dirichlet), np.inf)
        is_contender = h < CONTENDER_RATIO * h.min()
        was_refined = curves.split(curves.coarse() & is_contender[curves.tags])
        if not was_refined:
            break

    mapped = Cut(cut.function, levels, lengths, areas, h)
    if dirichlet:
        return mapped
    return mapped.smaller_side(cover.area)


def _mapped_outlines(layout: Layout, cover: Cover, cuts: list[Cut]) -> tuple[list[list[Outline]], list[str]]:
    """Each cut's outline at every time, as the flow carries it from the first, and warnings."""
    first_mesh = cover.slices[0]
    outlines = []
    warnings = []
    for cut in cuts:
        interface, edge = bounding_facets(first_mesh, cut.excess[first_mesh.tracks])
        cut_outlines, cut_warnings = carry_outline(layout.flow, layout.times, interface, edge)
        outlines.append(cut_outlines)
        warnings.extend(cut_warnings)
    return outlines, warnings
