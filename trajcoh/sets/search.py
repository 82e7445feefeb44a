"""From meshes to findings: solve, count, cut and outline."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import check_count
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.operator import discretise, function_table
from trajcoh.laplacian.problem import Spectrum
from trajcoh.laplacian.settings import Settings
from trajcoh.sets.advice import advise
from trajcoh.sets.count import Gap, find_gaps
from trajcoh.sets.cuts import Cut, choose_cuts
from trajcoh.sets.findings import Findings, describe_parameters
from trajcoh.sets.tables import draw_outlines, tabulate

EIGENVALUES = 20
MOST_SETS = 100


@dataclass(frozen=True)
class Request:
    """How many sets are wanted, and how small they may be."""

    n_sets: int | None = None
    min_tracks: int = 5

    def __post_init__(self) -> None:
        check_count("The number of sets", self.n_sets, 1, MOST_SETS)
        check_count("min_tracks", self.min_tracks or 0, 2, 10**9)


def find_cuts(
    meshes: Meshes, settings: Settings, request: Request, eigenvalues: int = EIGENVALUES
) -> tuple[Spectrum, list[Gap], list[Cut]]:
    n_sets, min_tracks = request.n_sets, request.min_tracks
    problem = discretise(meshes, settings)
    spectrum = problem.solve(max(eigenvalues, (n_sets or 0) + 6, min(meshes.group.max() + 7, 100)))
    worth, dims = _attendance(meshes), meshes.snapshots.space.dims
    # A gap is of no use if there are too few tracks for so many sets. They are seldom equal in size.
    useful = max(int(worth.sum() / (2 * min_tracks)), 2) + 1
    gaps = find_gaps(spectrum.values[:useful], spectrum.functions, meshes.areas, dims, settings.dirichlet)

    def qualifies(cut: Cut) -> bool:
        # A lone drifter owns huge cells, and would pass for a set.
        inside = worth[cut.members(meshes)].sum()
        return bool(min(inside, worth.sum() - inside) >= min_tracks)

    wanted, constant = n_sets or 1, int(not settings.dirichlet)
    cuts = []
    if not n_sets:
        first = gaps[0].sets + constant
        cuts = choose_cuts(meshes, spectrum.functions[:, :first], first, wanted, settings.dirichlet, qualifies)
    # If the gap only sets strays apart, one set is sought as if it had been asked for.
    cuts = cuts or choose_cuts(meshes, spectrum.functions, wanted + constant, wanted, settings.dirichlet, qualifies)
    if len(cuts) < wanted and wanted * min_tracks < len(problem.tracks) > len(spectrum.values):
        more = problem.solve(2 * len(spectrum.values))
        others = choose_cuts(meshes, more.functions, len(spectrum.values) + 1, wanted, settings.dirichlet, qualifies)
        if len(others) > len(cuts):
            spectrum, cuts = more, others
    return spectrum, gaps, cuts[: n_sets or gaps[0].sets]


def _attendance(meshes: Meshes) -> Floats:
    """What each track counts for: 1 if it is in the cells at least two thirds as often as most, and less if less.

    A few strays that take turns in the cells are no more a body of fluid than one is.
    """
    times = np.zeros(len(meshes.areas))
    for mesh in meshes.slices:
        times[mesh.tracks] += np.bincount(mesh.cells.ravel(), minlength=len(mesh.tracks)) > 0
    return np.asarray(np.minimum(1.5 * times / np.median(times[times > 0]), 1))


def search(meshes: Meshes, settings: Settings, request: Request, **recorded: Any) -> Findings:
    spectrum, gaps, cuts = find_cuts(meshes, settings, request)
    members = [cut.members(meshes)[meshes.stand_in] for cut in cuts]
    outlines = draw_outlines(meshes, [cut.excess for cut in cuts], meshes.snapshots.mask)
    tables = tabulate(meshes.snapshots, meshes, cuts, members, outlines, settings.dirichlet)
    advice = advise(meshes, spectrum.values, tables, gaps, request.n_sets, request.min_tracks)
    return Findings(
        snapshots=meshes.snapshots,
        settings=settings,
        eigenvalues=spectrum.values,
        functions=function_table(meshes, spectrum.functions).to_numpy(),
        domain_area=meshes.area,
        gaps=gaps,
        condition=spectrum.condition,
        tables=tables,
        warnings=[*meshes.snapshots.source.warnings, *spectrum.warnings, *advice],
        parameters=describe_parameters(meshes.snapshots, settings, **asdict(request), **recorded),
    )
