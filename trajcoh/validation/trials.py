"""Fit again: without some tracks, with other settings, and with the tracks reconnected at random."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.mesh import locate
from trajcoh.laplacian.domain import Meshes, build_meshes, track_areas
from trajcoh.laplacian.settings import Settings
from trajcoh.sets.cuts import Cut
from trajcoh.sets.search import Request, find_cuts
from trajcoh.tracks.snapshots import Snapshots, without_brief_tracks

FOLDS, NULLS = 5, 4
UNSEEN = -1


@dataclass(frozen=True, eq=False)
class Trial:
    """Regions are numbered from 1, with 0 for the remainder and UNSEEN where the trial cannot say.

    Attributes
    ----------
    labels : (n,) the region of each track in the fit
    ends : (2, n) the region that each track left out lies in, at its first and its last time
    """

    labels: Ints
    ends: Ints


def folds_of(snapshots: Snapshots, groups: Ints, random: np.random.Generator) -> list[Bools]:
    """The tracks of each fifth of the launch groups."""
    used = np.unique(groups[snapshots.present.any(axis=0)])
    return [np.isin(groups, fold) for fold in np.array_split(random.permutation(used), FOLDS)]


def mesh_without(snapshots: Snapshots, settings: Settings, left_out: Bools) -> Meshes:
    coordinates = np.where(left_out[:, None], np.nan, snapshots.coordinates)
    return build_meshes(without_brief_tracks(replace(snapshots, coordinates=coordinates)), settings)


def first_and_last_rows(present: Bools) -> Ints:
    """The first and the last row (2, n) at which each track is `present` (t, n)."""
    return np.array([present.argmax(axis=0), len(present) - 1 - present[::-1].argmax(axis=0)])


@dataclass(frozen=True, eq=False)
class Experiment:
    meshes: Meshes
    settings: Settings
    request: Request

    def _cuts(self, meshes: Meshes, settings: Settings) -> list[Cut]:
        return find_cuts(meshes, settings, self.request, eigenvalues=0)[2]

    def refit(self, snapshots: Snapshots, settings: Settings, left_out: Bools | None = None) -> Trial:
        count = len(snapshots.ids)
        labels, ends = np.full(count, UNSEEN), np.full((2, count), UNSEEN)
        hidden = np.zeros(count, bool) if left_out is None else left_out
        try:
            meshes = mesh_without(snapshots, settings, hidden)
            cuts = self._cuts(meshes, settings)
        except TrajcohError:  # Too few tracks are left. The sets were not found again, which counts against them.
            return Trial(labels, ends)
        excess = np.column_stack([np.zeros(count), *(cut.excess for cut in cuts)])
        labels = np.where(meshes.areas > 0, excess.argmax(axis=1), UNSEEN)[meshes.stand_in]
        rows = np.searchsorted(snapshots.times, meshes.snapshots.times)
        for end, own_row in zip(ends, first_and_last_rows(snapshots.present[rows]), strict=True):
            for row in np.unique(own_row[hidden]):
                tracks, mesh = np.flatnonzero(hidden & (own_row == row)), meshes.slices[row]
                cell, weights = locate(mesh, mesh.space.embed(snapshots.coordinates[rows[row], tracks]))
                values = np.einsum("pc,pck->pk", weights, excess[mesh.tracks[mesh.cells[cell]]])
                end[tracks] = np.where(cell >= 0, values.argmax(axis=1), UNSEEN)
        return Trial(labels, ends)

    def folds(self, groups: Ints, random: np.random.Generator) -> Iterator[Trial]:
        """Leave out each fifth of the launch groups in turn."""
        for left_out in folds_of(self.meshes.snapshots, groups, random):
            yield self.refit(self.meshes.snapshots, self.settings, left_out)

    def variations(self) -> Iterator[Trial]:
        """Another method, another kernel, and half of the times."""
        snapshots, settings = self.meshes.snapshots, self.settings
        plain = replace(settings, method="rbf", kernel=None, shape=None)
        yield self.refit(snapshots, plain if settings.method != "rbf" else replace(plain, method="fem"))
        yield self.refit(
            snapshots, replace(plain, kernel="wendland53" if settings.kernel == "wendland42" else "wendland42")
        )
        rows = np.unique(np.append(np.arange(0, len(snapshots.times), 2), len(snapshots.times) - 1))
        if len(rows) < len(snapshots.times):
            yield self.refit(
                replace(snapshots, times=snapshots.times[rows], coordinates=snapshots.coordinates[rows]), settings
            )

    def nulls(self, random: np.random.Generator) -> Iterator[float]:
        """The least h^D found when, at each time, the tracks swap their positions at random."""
        linear = replace(self.settings, method="fem", kernel=None, shape=None)
        for _ in range(NULLS):
            slices = []
            for mesh in self.meshes.slices:
                # With the Dirichlet condition the edge stays as it is, or every track would touch it at some time.
                movable = np.setdiff1d(mesh.cells, mesh.rim_facets[0] if self.settings.dirichlet else [])
                tracks = mesh.tracks.copy()
                tracks[movable] = random.permutation(tracks[movable])
                slices.append(replace(mesh, tracks=tracks))
            areas: Floats = track_areas(slices, self.meshes.weights, len(self.meshes.areas))
            shuffled = replace(self.meshes, slices=slices, areas=areas, group=np.where(areas > 0, 0, -1))
            yield min((float(cut.h.min()) for cut in self._cuts(shuffled, linear)), default=np.inf)
