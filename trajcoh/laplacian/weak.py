"""The `rbf` and `fem` methods: the eigenproblem (Σ w K) f = −λ (Σ w M) f."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.cluster import spread
from trajcoh.base.progress import steps
from trajcoh.base.wording import option
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.assembly import lift, weak_form
from trajcoh.laplacian.domain import MOST_UNTHREADED
from trajcoh.laplacian.elements import basis_values
from trajcoh.laplacian.problem import Problem, Spectrum, fix_signs
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.solvers.lobpcg import TINY, Eigenpairs
from trajcoh.laplacian.solvers.stripes import LARGE, Striped, add_up
from trajcoh.laplacian.solvers.symmetric import needs_multigrid, smallest_eigenpairs
from trajcoh.laplacian.unassembled import Unassembled, term_of

Part = TypeVar("Part")

# Tracks in tight clumps need the better preconditioner that the assembled K gives. They show in the mean diagonal of
# the linear elements' K, which is 4 on a square grid and about 6 for random tracks.
CLUMPED = 10
# A search without the matrices is given up after this many iterations, which cost about as much as assembling them.
MOST_UNASSEMBLED = 30


@dataclass(frozen=True, eq=False)
class WeakProblem(Problem):
    """The Galerkin discretisation, whose matrices K and M are sparse and symmetric."""

    @cached_property
    def form(self) -> Striped:
        """K + iM."""
        return self._assemble(self.settings)

    @cached_property
    def _linear_form(self) -> Striped:
        """That of linear elements, which give nearly the same eigenfunctions from far fewer entries."""
        return self._assemble(Settings("fem", boundary=self.settings.boundary))

    def _assemble(self, settings: Settings) -> Striped:
        return add_up(self._at_each_time(weak_form, settings))

    def _at_each_time(self, build: Callable[[Mesh, Settings, Ints, float], Part], settings: Settings) -> Iterator[Part]:
        arguments = [
            (mesh, settings, self.unknown, weight)
            for mesh, weight in zip(self.meshes.slices, self.meshes.weights, strict=True)
        ]
        parts = spread(build, arguments, threads=len(self.tracks) > MOST_UNTHREADED)
        return steps(f"Assembling {settings.method}", parts, len(arguments))

    def matrices(self) -> tuple[Sparse, Sparse]:
        return self.form.parts()

    def interpolate(self, mesh: Mesh, values: Floats, points: Floats, cell: Ints, barycentric: Floats) -> Floats:
        cell_functions, lifting = lift(mesh, self.settings)
        coefficients = lifting @ values[: mesh.track_count]
        shapes = basis_values(barycentric, quadratic=self.settings.method == "rbf")
        return np.asarray((shapes * coefficients[cell_functions[cell]]).sum(axis=1))

    def solve(self, count: int, needed: int | None = None) -> Spectrum:
        count = min(count, len(self.tracks))
        pairs = self._eigenpairs(count, needed)
        values = pairs.values
        vectors = pairs.vectors

        if not self.settings.dirichlet:
            # The null space is known exactly: a constant on each group.
            groups = self.meshes.group[self.tracks]
            nullity = min(int(groups.max()) + 1, count)
            values[:nullity] = 0.0
            vectors[:, :nullity] = _group_constants(groups, self.meshes.areas[self.tracks], nullity)

        functions = np.zeros((len(self.meshes.areas), count))
        functions[self.tracks] = vectors * np.sqrt(self.meshes.area)
        # Plain negation would turn 0 into −0.
        eigenvalues = 0.0 - values
        return Spectrum(eigenvalues, fix_signs(functions), self._convergence_warnings(pairs.residual))

    def _eigenpairs(self, count: int, needed: int | None) -> Eigenpairs:
        dims = self.meshes.snapshots.space.dims
        if self.settings.method == "fem" or not needs_multigrid(len(self.tracks), count):
            return smallest_eigenpairs(self.form, self.form, count, dims, needed)
        if self._is_best_unassembled():
            pairs = smallest_eigenpairs(self._unassembled(), self._linear_form, count, dims, needed, MOST_UNASSEMBLED)
            if pairs.residual < 1:
                return pairs
        return smallest_eigenpairs(self.form, self._linear_form, count, dims, needed)

    def _is_best_unassembled(self) -> bool:
        if len(self.tracks) < LARGE or self.meshes.snapshots.space.dims != 2:
            return False
        track_counts = np.array([mesh.track_count for mesh in self.meshes.slices])
        # Over many times in which tracks keep their neighbours, the matrices take less memory than their terms.
        tracks_mix = self._linear_form.nnz > track_counts.sum()
        stiffness_per_track = self._linear_form.diagonal.real.sum() / (self.meshes.weights @ track_counts)
        return bool(tracks_mix and stiffness_per_track < CLUMPED)

    def _unassembled(self) -> Unassembled:
        return Unassembled(list(self._at_each_time(term_of, self.settings)), len(self.tracks))

    def _convergence_warnings(self, residual: float) -> tuple[str, ...]:
        if residual > 1:
            warning = (
                f"The eigensolver stopped at a residual {residual:.2g} times its tolerance. "
                f"Check the sets against {option('method', 'fem')}, or shorten the window."
            )
            return (warning,)
        return ()


def _group_constants(groups: Ints, areas: Floats, count: int) -> Floats:
    """Orthonormal functions (n, count) that are constant on each group, the first of them constant everywhere."""
    group_areas = np.bincount(groups, areas)
    largest = np.argsort(-group_areas)[:count]
    indicators = np.eye(len(group_areas))[:, largest]
    indicators[:, 0] = 1.0
    # Scaling by the roots of the areas makes QR's inner product the integral over the domain.
    roots = np.sqrt(np.maximum(group_areas, TINY))[:, None]
    by_group = np.linalg.qr(roots * indicators).Q / roots
    return np.asarray(by_group[groups])
