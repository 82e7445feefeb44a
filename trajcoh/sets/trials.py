"""Find the sets again: without some tracks, with other settings, and with the tracks reconnected at random."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import quietly, steps
from trajcoh.currents.advection import Carrier
from trajcoh.geometry.mesh import Mesh, locate
from trajcoh.laplacian.domain import Meshes, build_meshes, track_areas
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.sets.cuts import Cut
from trajcoh.sets.search import find_cuts
from trajcoh.tracks.lifetimes import first_and_last_rows
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.validation.trials import FOLDS, UNSEEN, Trial, folds_of, without_tracks

# How many fits `Experiment.variations` and `Experiment.nulls` make.
VARIATIONS = 3
NULLS = 4


def try_sets(
    findings: Findings, groups: Ints, random: np.random.Generator, readings: Sequence[Carrier] = ()
) -> tuple[list[Trial], float]:
    """The trials, and the least h^D that chance gives. A fit's other `readings` have left tracks out already."""
    options = replace(findings.options, n_sets=findings.options.n_sets or findings.gaps[0].sets)
    experiment = Experiment(build_meshes(findings.snapshots, options.settings), options)
    folds = map(experiment.carried_by, readings) if readings else experiment.folds(groups, random)
    fits = chain(folds, (replace(trial, counts_for_h=False) for trial in experiment.variations()))
    trials = list(steps("Validating", quietly(fits), FOLDS + VARIATIONS))
    nulls = experiment.nulls(random)
    return trials, min(steps("Reconnecting at random", quietly(nulls), NULLS))


@dataclass(frozen=True, eq=False)
class Experiment:
    """A search for sets, to be repeated with changes."""

    meshes: Meshes
    options: Options

    def folds(self, groups: Ints, random: np.random.Generator) -> Iterator[Trial]:
        """Leave out each fifth of the launch groups in turn."""
        snapshots = self.meshes.snapshots
        for left_out in folds_of(snapshots, groups, random):
            yield self._refit(snapshots, self.options, left_out)

    def carried_by(self, reading: Carrier) -> Trial:
        """The same particles, in another flow."""
        snapshots = self.meshes.snapshots
        paths = np.where(snapshots.present[..., None], reading(snapshots.coordinates[0], snapshots.times), np.nan)
        return self._refit(replace(snapshots, coordinates=paths), self.options, np.zeros(len(snapshots.ids), bool))

    def variations(self) -> Iterator[Trial]:
        """Another method, another kernel, and half of the times."""
        snapshots = self.meshes.snapshots
        nobody = np.zeros(len(snapshots.ids), bool)

        other_method = "fem" if self.options.method == "rbf" else "rbf"
        yield self._refit(snapshots, self._with_method(other_method), nobody)

        other_kernel = "wendland53" if self.options.kernel == "wendland42" else "wendland42"
        yield self._refit(snapshots, self._with_method("rbf", other_kernel), nobody)

        halved = _every_other_time(snapshots)
        if len(halved.times) < len(snapshots.times):
            yield self._refit(halved, self.options, nobody)

    def nulls(self, random: np.random.Generator) -> Iterator[float]:
        """The least h^D found when, at each time, the tracks swap their positions at random."""
        for _ in range(NULLS):
            slices = [self._shuffled(mesh, random) for mesh in self.meshes.slices]
            areas = track_areas(slices, self.meshes.weights, len(self.meshes.areas))
            one_group = np.where(areas > 0, 0, -1)
            meshes = replace(self.meshes, slices=slices, areas=areas, group=one_group)
            cuts = self._cuts(meshes, self._with_method("fem"))
            yield min((cut.least_h for cut in cuts), default=np.inf)

    def _with_method(self, method: str, kernel: str | None = None) -> Options:
        return replace(self.options, method=method, kernel=kernel, shape=None)

    def _shuffled(self, mesh: Mesh, random: np.random.Generator) -> Mesh:
        movable = np.unique(mesh.cells[mesh.cells < mesh.track_count])
        if self.options.settings.dirichlet:
            # The edge stays as it is, or every track would touch it at some time.
            movable = np.setdiff1d(movable, mesh.boundary_facets[0])
        tracks = mesh.own_tracks.copy()
        tracks[movable] = random.permutation(tracks[movable])
        return mesh.with_tracks(tracks)

    def _cuts(self, meshes: Meshes, options: Options) -> list[Cut]:
        # The spectrum is not shown, so only the eigenvalues that the sets need are computed.
        _, _, cuts = find_cuts(meshes, options, eigenvalues=0)
        return cuts

    def _refit(self, snapshots: Snapshots, options: Options, left_out: Bools) -> Trial:
        count = len(snapshots.ids)
        try:
            meshes = build_meshes(without_tracks(snapshots, left_out), options.settings)
            cuts = self._cuts(meshes, options)
        except TrajcohError:
            return Trial.failed(count)
        # Column 0 is the remainder's. It is the largest wherever no set's excess is positive.
        excesses = np.column_stack([np.zeros(count)] + [cut.excess for cut in cuts])
        labels = np.where(meshes.areas > 0, excesses.argmax(axis=1), UNSEEN)
        # The remainder of one set has the same boundary.
        h = [cuts[0].least_h if len(cuts) == 1 else np.nan] + [cut.least_h for cut in cuts]
        return Trial(labels[meshes.stand_in], _regions_at_ends(snapshots, meshes, excesses, left_out), np.array(h))


def _every_other_time(snapshots: Snapshots) -> Snapshots:
    """Half of the times, with the first and the last."""
    keep = np.arange(len(snapshots.times)) % 2 == 0
    keep[-1] = True
    return replace(snapshots, times=snapshots.times[keep], coordinates=snapshots.coordinates[keep])


def _regions_at_ends(snapshots: Snapshots, meshes: Meshes, excesses: Floats, left_out: Bools) -> Ints:
    """The region (2, n) that holds each track left out, at its first and its last time."""
    # A time with too few tracks left has no mesh.
    snapshot_rows = np.searchsorted(snapshots.times, meshes.snapshots.times)
    end_rows = first_and_last_rows(snapshots.present[snapshot_rows])
    regions = np.full(end_rows.shape, UNSEEN)
    for end, rows in enumerate(end_rows):
        for row in np.unique(rows[left_out]):
            tracks = np.flatnonzero(left_out & (rows == row))
            coordinates = snapshots.coordinates[snapshot_rows[row], tracks]
            regions[end, tracks] = _regions_at(meshes.slices[row], excesses, coordinates)
    return regions


def _regions_at(mesh: Mesh, excesses: Floats, coordinates: Floats) -> Ints:
    """Which of the `excesses` (n, k), interpolated linearly, is largest at each of the `coordinates` (p, d)."""
    cell, barycentric = locate(mesh, mesh.space.embed(coordinates))
    values = np.einsum("pc,pck->pk", barycentric, mesh.at_vertices(excesses)[mesh.cells[cell]])
    return np.where(cell >= 0, values.argmax(axis=1), UNSEEN)
