"""From meshes to findings: solve, count, cut and outline."""

from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.geometry.contour import edge_sizes
from trajcoh.laplacian.domain import SMALL_SEA, Meshes, build_meshes
from trajcoh.laplacian.operator import discretise, function_table
from trajcoh.laplacian.problem import Spectrum
from trajcoh.laplacian.settings import Settings
from trajcoh.model.findings import Eigenvalues, Findings, Gap
from trajcoh.model.options import MOST_SETS, Options
from trajcoh.model.sample import Sample
from trajcoh.sets.advice import advise
from trajcoh.sets.count import find_gaps
from trajcoh.sets.cuts import Cut, choose_cuts
from trajcoh.sets.outlining import Drawing, draw_sets
from trajcoh.sets.tables import tabulate

EIGENVALUES = 20
# Computed beyond the number of sets, to show the gap, and to take the place of regions that do not qualify.
SPARE_EIGENVALUES = 6
# The gap is nearly always at no more sets than this. Beyond it the functions may be rough, by about 2%.
USUAL_MOST_SETS = 8
# A track counts in full if it is in the cells this often, as a share of how often the median track is.
FULL_ATTENDANCE = 2 / 3
# A sea is enclosed if its shore is this many times as long as its mouth.
ENCLOSED = 3
STRAYS = "labels of tracks that stray from their set at some time"


def search_sets(sample: Sample, options: Options) -> Findings:
    """Find and outline the sets."""
    settings = options.settings
    meshes = build_meshes(sample.snapshots, settings)
    snapshots = meshes.snapshots
    spectrum, gaps, cuts = find_cuts(meshes, options)
    drawing = _draw(meshes, cuts, settings, options.min_tracks)
    members = [(cut.members(meshes) & ~drawing.is_stray)[meshes.stand_in] for cut in cuts]
    tables = tabulate(snapshots, meshes, cuts, members, drawing.outlines, settings.dirichlet, drawing.edge_shares)
    source = snapshots.source.dropping(STRAYS, drawing.is_stray.sum())
    advice = advise(
        meshes, spectrum.values, tables, gaps, options.n_sets, options.min_tracks, int(drawing.is_stray.sum())
    )
    return Findings(
        options=options,
        snapshots=replace(snapshots, source=source),
        functions=function_table(meshes, spectrum.functions).to_numpy(),
        domain_area=meshes.area,
        tables=tables,
        warnings=[*source.warnings, *spectrum.warnings, *advice],
        spectrum=Eigenvalues(spectrum.values, gaps, spectrum.condition),
    )


def _draw(meshes: Meshes, cuts: list[Cut], settings: Settings, min_tracks: int) -> Drawing:
    """Specks are removed, unless the tracks are so few that a set could not spare them."""
    drawing = draw_sets(meshes, cuts, settings, tidy=True)
    if any(np.count_nonzero(cut.members(meshes) & ~drawing.is_stray) < min_tracks for cut in cuts):
        return draw_sets(meshes, cuts, settings, tidy=False)
    return drawing


def find_cuts(
    meshes: Meshes, options: Options, eigenvalues: int = EIGENVALUES
) -> tuple[Spectrum, list[Gap], list[Cut]]:
    """The spectrum, with at least so many `eigenvalues`; its gaps; and the cuts, lowest h^D first."""
    settings = options.settings
    problem = discretise(meshes, settings)
    needed = (options.n_sets or USUAL_MOST_SETS) + settings.constant_modes
    spectrum = problem.solve(max(eigenvalues, _eigenvalues_needed(meshes, options)), needed)
    cutter = _Cutter(meshes, settings, options, _attendance(meshes))
    gaps = cutter.gaps(spectrum)

    cuts = []
    if options.n_sets is None:
        count = gaps[0].sets + settings.constant_modes
        cuts = cutter.cuts(spectrum.functions[:, :count], first=count)
    if not cuts:
        # If the gap only sets strays apart, one set is sought as if it had been asked for.
        cuts = cutter.cuts(spectrum.functions, first=cutter.wanted + settings.constant_modes)

    computed = len(spectrum.values)
    too_few_sets = len(cuts) < cutter.wanted
    enough_tracks = len(problem.tracks) > cutter.wanted * options.min_tracks
    spectrum_goes_on = len(problem.tracks) > computed
    if too_few_sets and enough_tracks and spectrum_goes_on:
        longer_spectrum = problem.solve(2 * computed)
        more_cuts = cutter.cuts(longer_spectrum.functions, first=computed + 1)
        if len(more_cuts) > len(cuts):
            spectrum = longer_spectrum
            cuts = more_cuts

    most_sets = options.n_sets or gaps[0].sets
    return spectrum, gaps, cuts[:most_sets]


def _eigenvalues_needed(meshes: Meshes, options: Options) -> int:
    """Enough to see past the sets asked for, and past the zero eigenvalue of each group of tracks."""
    groups = int(meshes.group.max()) + 1
    for_groups = min(groups + SPARE_EIGENVALUES, MOST_SETS)
    for_sets = (options.n_sets or 0) + SPARE_EIGENVALUES
    return max(for_sets, for_groups)


def _attendance(meshes: Meshes) -> Floats:
    """What each track (n,) counts for in a set's size: 1, or less if it is seldom in the cells.

    A few strays that take turns in the cells are no more a body of fluid than one is.
    """
    appearances = np.zeros(len(meshes.areas))
    for mesh in meshes.slices:
        cells_at_vertex = np.bincount(mesh.cells.ravel(), minlength=len(mesh.tracks))
        appearances[mesh.tracks[cells_at_vertex > 0]] += 1
    usual = np.median(appearances[appearances > 0])
    return np.asarray(np.minimum(appearances * (1 / FULL_ATTENDANCE) / usual, 1))


@dataclass(frozen=True, eq=False)
class _Cutter:
    """Finds the gaps and the cuts whose sets have enough tracks, each counted by its `attendance` (n,)."""

    meshes: Meshes
    settings: Settings
    options: Options
    attendance: Floats

    @property
    def wanted(self) -> int:
        """The fewest sets that end the search."""
        return self.options.n_sets or 1

    def gaps(self, spectrum: Spectrum) -> list[Gap]:
        # A gap is of no use if there are too few tracks for so many sets. Sets are seldom equal in size,
        # so each is allowed twice its fewest tracks.
        sets_filled = int(self.attendance.sum() / (2 * self.options.min_tracks))
        useful = spectrum.values[: max(sets_filled, 2) + 1]
        dims = self.meshes.snapshots.space.dims
        return find_gaps(useful, spectrum.functions, self.meshes.areas, dims, self.settings.dirichlet)

    def cuts(self, functions: Floats, first: int) -> list[Cut]:
        return choose_cuts(self.meshes, functions, first, self.wanted, self.settings.dirichlet, self._qualifies)

    def _qualifies(self, cut: Cut) -> bool:
        # A lone drifter owns huge cells, and would pass for a set.
        inside = self.attendance[cut.members(self.meshes)].sum()
        outside = self.attendance.sum() - inside
        return bool(min(inside, outside) >= self.options.min_tracks) and not self._is_small_sea(cut)

    def _is_small_sea(self, cut: Cut) -> bool:
        """Whether the set owes its short boundary to the coast, as the Mediterranean does, and is tiny."""
        meshes = self.meshes
        if not meshes.snapshots.mask or cut.areas[cut.best] >= SMALL_SEA * meshes.area:
            return False
        shores = [edge_sizes(mesh, mesh.at_vertices(cut.excess))[1] for mesh in meshes.slices]
        return bool(meshes.weights @ shores > ENCLOSED * cut.lengths[cut.best])
