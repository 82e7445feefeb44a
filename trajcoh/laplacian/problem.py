"""What the methods have in common: one unknown for each free track, and a spectrum."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats, Ints, Sparse
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.solvers.stripes import LARGE


@dataclass(frozen=True)
class Spectrum:
    """The k leading eigenpairs, on n tracks.

    Attributes
    ----------
    values : (k,) the eigenvalues, decreasing
    functions : (n, k) the eigenfunctions, each with a mean square of 1; zero on unused tracks
    warnings : reasons to doubt them
    condition : for collocation, the worst condition number of an interpolation matrix
    """

    values: Floats
    functions: Floats
    warnings: tuple[str, ...] = ()
    condition: float | None = None


@dataclass(frozen=True, eq=False)
class Problem(ABC):
    """A discrete eigenproblem K f = −λ M f on the tracks' meshes."""

    meshes: Meshes
    settings: Settings

    @cached_property
    def tracks(self) -> Ints:
        """The track of each unknown."""
        is_free = self.meshes.areas > 0
        if self.settings.dirichlet:
            is_free = self._never_on_boundary(is_free)
        tracks = np.flatnonzero(is_free)
        if len(tracks) < LARGE:
            return tracks
        return self._in_mesh_order(tracks)

    def _never_on_boundary(self, is_used: Bools) -> Bools:
        """Which of the used tracks the Dirichlet condition leaves free."""
        is_free = is_used.copy()
        has_edge = False
        for mesh in self.meshes.slices:
            boundary_vertices, _ = mesh.boundary_facets
            has_edge |= len(boundary_vertices) > 0
            # Ghosts are held at zero instead of the tracks beside them.
            is_free[mesh.tracks[boundary_vertices[boundary_vertices < mesh.track_count]]] = False
        if not has_edge:
            raise TrajcohError(
                f"These tracks fill a space without an edge. Leave out {option('boundary', 'dirichlet')}."
            )
        if is_free.sum() < 2:
            raise TrajcohError(
                "Nearly every track touches the edge of the data at some time, where the Dirichlet condition "
                f"holds it at zero. Add tracks, shorten the window, or use {option('boundary', 'neumann')}."
            )
        return is_free

    def _in_mesh_order(self, tracks: Ints) -> Ints:
        """The tracks in the order of the middle time's vertices, and then those that are absent from it.

        Products are three times quicker when neighbours at the middle time are neighbours in memory.
        """
        count = len(self.meshes.areas)
        middle = self.meshes.slices[len(self.meshes.slices) // 2]
        rank = np.full(count, count)
        rank[middle.own_tracks] = np.arange(middle.track_count)
        return tracks[np.argsort(rank[tracks], kind="stable")]

    @cached_property
    def unknown(self) -> Ints:
        """The unknown of each track, or -1."""
        unknown = np.full(len(self.meshes.areas), -1)
        unknown[self.tracks] = np.arange(len(self.tracks))
        return unknown

    @abstractmethod
    def matrices(self) -> tuple[Sparse, Sparse]:
        """K and M in K f = −λ M f."""

    @abstractmethod
    def solve(self, count: int, needed: int | None = None) -> Spectrum:
        """The leading eigenpairs. If only the first so many functions are `needed`, the others may be rougher."""

    @abstractmethod
    def interpolate(self, mesh: Mesh, values: Floats, points: Floats, cell: Ints, barycentric: Floats) -> Floats:
        """The function with `values` at the vertices, at points that have been located in the mesh."""


def fix_signs(functions: Floats) -> Floats:
    """Fix each column's sign, so that its value of largest magnitude is positive."""
    peak_is_positive = functions.max(axis=0) >= -functions.min(axis=0)
    return np.asarray(functions * np.where(peak_is_positive, 1, -1))
