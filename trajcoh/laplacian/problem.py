"""What the methods have in common: one unknown for each free track, and a spectrum."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.settings import Settings

# From this many unknowns, a block of vectors no longer fits in the processor's cache.
LARGE = 8000


@dataclass(frozen=True)
class Spectrum:
    """Eigenvalues (k,), decreasing, and eigenfunctions (n, k) with mean square 1; zero for unused tracks."""

    values: Floats
    functions: Floats
    warnings: tuple[str, ...] = ()
    condition: float | None = None


@dataclass(frozen=True, eq=False)
class Problem(ABC):
    meshes: Meshes
    settings: Settings

    @cached_property
    def tracks(self) -> Ints:
        """The track of each unknown."""
        free = self.meshes.areas > 0
        if self.settings.dirichlet:
            for mesh in self.meshes.slices:
                free[mesh.tracks[mesh.rim_facets[0]]] = False
            if (free == (self.meshes.areas > 0)).all():
                raise TrajcohError("These tracks fill a space without an edge. Leave out --boundary dirichlet.")
            if free.sum() < 2:
                raise TrajcohError(
                    "Nearly every track touches the edge of the data at some time, where the Dirichlet condition "
                    "holds it at zero. Add tracks, shorten the window, or use --boundary neumann."
                )
        tracks = np.flatnonzero(free)
        if len(tracks) < LARGE:
            return tracks
        # Products are three times quicker when neighbours at the middle time are neighbours in memory.
        place, middle = np.full(len(free), len(free)), self.meshes.slices[len(self.meshes.slices) // 2].tracks
        place[middle] = np.arange(len(middle))
        return tracks[np.argsort(place[tracks], kind="stable")]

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
    def solve(self, count: int) -> Spectrum:
        """The leading eigenpairs."""

    @abstractmethod
    def interpolate(self, mesh: Mesh, values: Floats, points: Floats, cell: Ints, barycentric: Floats) -> Floats:
        """The function with `values` at the vertices, at points that have been located in the mesh."""


def fix_signs(functions: Floats) -> Floats:
    """Fix each column's sign, so that its largest value is positive."""
    return np.asarray(functions * np.where(functions.max(axis=0) >= -functions.min(axis=0), 1, -1))
