"""The `collocation` method on tracks: the paper's images of centres, the mean over times of D′A⁻¹.

At each time the tracks' positions xᵢ are the centres of a basis φⱼ. With Aᵢⱼ = φⱼ(xᵢ) and D′ᵢⱼ = Δφⱼ(xᵢ),
D′A⁻¹ takes a function's values on the tracks to those of its Laplacian.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from trajcoh.base.arrays import Bools, Floats, Ints, Sparse
from trajcoh.base.progress import announce, steps
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.basis import Basis, check_size
from trajcoh.laplacian.problem import Problem, Spectrum, fix_signs
from trajcoh.laplacian.solvers.dense import ADVICE, Inverse, doubts, nearest_zero


@dataclass(frozen=True)
class _TimeSums:
    """Sums over the times, for u unknowns.

    Attributes
    ----------
    laplacian : (u, u) Σ w D′A⁻¹
    presence : (u,) Σ w over the times at which each track is present
    condition : the worst condition number of any A
    """

    laplacian: Floats
    presence: Floats
    condition: float


@dataclass(frozen=True, eq=False)
class CollocationProblem(Problem):
    """The strong form, whose matrix is dense and unsymmetric."""

    def _basis(self, mesh: Mesh) -> tuple[Bools, Basis]:
        """Which of the mesh's vertices are centres, and the basis about them."""
        is_centre = self.meshes.areas[mesh.tracks] > 0
        is_centre[mesh.track_count :] = False
        basis = Basis.of(mesh.space, mesh.points[is_centre], self.settings.kernel, self.settings.shape)
        return is_centre, basis

    @cached_property
    def _sums(self) -> _TimeSums:
        size = len(self.tracks)
        check_size(size)
        total = np.zeros((size, size))
        presence = np.zeros(size)
        condition = 1.0
        slices = zip(self.meshes.slices, self.meshes.weights, strict=True)
        for mesh, weight in steps("Assembling collocation", slices, len(self.meshes.slices)):
            is_centre, basis = self._basis(mesh)
            unknown = self.unknown[mesh.tracks[is_centre]]
            # A centre that is held at zero has neither a row nor a column.
            is_free = unknown >= 0
            free = unknown[is_free]

            inverse = Inverse(basis.values(basis.centres))
            laplacian = inverse.after(basis.laplacians(basis.centres[is_free]))
            laplacian = laplacian[:, is_free]
            total[np.ix_(free, free)] += weight * laplacian
            presence[free] += weight
            condition = max(condition, inverse.condition)
        return _TimeSums(total, presence, condition)

    def matrices(self) -> tuple[Sparse, Sparse]:
        stiffness = csr_array(-self._sums.laplacian)
        mass = diags_array(self._sums.presence).tocsr()
        return stiffness, mass

    def solve(self, count: int, needed: int | None = None) -> Spectrum:
        sums = self._sums
        announce("Solving")
        values, vectors = nearest_zero(sums.laplacian / sums.presence[:, None], count)

        warnings = doubts(values, sums.condition, self.settings.dirichlet)
        has_edge = any(mesh.is_boundary_facet.any() for mesh in self.meshes.slices)
        if has_edge and not self.settings.dirichlet:
            warnings.append(f"The tracks' region has an edge, where collocation has no boundary condition. {ADVICE}")

        functions = np.zeros((len(self.unknown), len(values)))
        functions[self.tracks] = vectors
        mean_squares = self.meshes.areas @ functions**2 / self.meshes.area
        functions /= np.sqrt(mean_squares)
        return Spectrum(values.real, fix_signs(functions), tuple(warnings), sums.condition)

    def interpolate(self, mesh: Mesh, values: Floats, points: Floats, cell: Ints, barycentric: Floats) -> Floats:
        is_centre, basis = self._basis(mesh)
        inverse = Inverse(basis.values(basis.centres))
        coefficients = inverse.times(values[is_centre])
        return basis.combine(coefficients, points)
