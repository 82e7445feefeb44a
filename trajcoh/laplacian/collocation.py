"""The `collocation` method on tracks: the paper's images of centres, the mean over times of D′A⁻¹."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.progress import announce, steps
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.basis import Basis, check_size
from trajcoh.laplacian.problem import Problem, Spectrum, fix_signs
from trajcoh.solvers.dense import ADVICE, Inverse, doubts, nearest_zero


@dataclass(frozen=True, eq=False)
class CollocationProblem(Problem):
    def _basis(self, mesh: Mesh) -> tuple[Ints, Basis]:
        used = self.meshes.areas[mesh.tracks] > 0
        return used, Basis.of(mesh.space, mesh.points[used], self.settings.kernel, self.settings.shape)

    @cached_property
    def _assembled(self) -> tuple[Floats, Floats, float]:
        """Σ w D′A⁻¹, each track's share of the times, and the worst condition number."""
        check_size(len(self.tracks))
        total, presence, condition = np.zeros((len(self.tracks),) * 2), np.zeros(len(self.tracks)), 1.0
        slices = zip(self.meshes.slices, self.meshes.weights, strict=True)
        for mesh, weight in steps("Assembling collocation", slices, len(self.meshes.slices)):
            used, basis = self._basis(mesh)
            inverse = Inverse(basis.values(basis.centres))
            unknown = self.unknown[mesh.tracks[used]]
            free = unknown >= 0
            laplacian = inverse.after(basis.laplacians(basis.centres[free]))[:, free]
            total[np.ix_(unknown[free], unknown[free])] += weight * laplacian
            presence[unknown[free]] += weight
            condition = max(condition, inverse.condition)
        return total, presence, condition

    def matrices(self) -> tuple[Sparse, Sparse]:
        return csr_array(-self._assembled[0]), diags_array(self._assembled[1]).tocsr()

    def solve(self, count: int) -> Spectrum:
        total, presence, condition = self._assembled
        announce("Solving")
        values, vectors = nearest_zero(total / presence[:, None], count)
        warnings = doubts(values, condition, self.settings.dirichlet)
        if not self.settings.dirichlet and any(mesh.is_boundary_facet.any() for mesh in self.meshes.slices):
            warnings.append(f"The tracks' region has an edge, where collocation has no boundary condition. {ADVICE}")
        functions = np.zeros((len(self.unknown), len(values)))
        functions[self.tracks] = vectors
        functions /= np.sqrt(self.meshes.areas @ functions**2 / self.meshes.area)
        return Spectrum(values.real, fix_signs(functions), tuple(warnings), condition)

    def interpolate(self, mesh: Mesh, values: Floats, points: Floats, cell: Ints, barycentric: Floats) -> Floats:
        used, basis = self._basis(mesh)
        return basis.combine(Inverse(basis.values(basis.centres)).times(values[used]), points)
