"""The `rbf` and `fem` methods: the eigenproblem (Σ w K) f = −λ (Σ w M) f."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigh
from scipy.sparse import csr_array

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.cluster import spread
from trajcoh.base.progress import announce, steps
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.assembly import lift, weak_form
from trajcoh.laplacian.domain import FEW
from trajcoh.laplacian.elements import basis_values
from trajcoh.laplacian.problem import LARGE, Problem, Spectrum, fix_signs
from trajcoh.laplacian.settings import Settings
from trajcoh.solvers.lobpcg import lobpcg
from trajcoh.solvers.multigrid import preconditioner, strong_couplings
from trajcoh.solvers.stripes import Striped, add_up

# Up to this many unknowns for each eigenpair wanted, a dense eigensolver is the quickest.
DENSE = 35
# Up to this many unknowns, a dense factorisation is a quicker preconditioner than multigrid.
FACTORED = 1200


@dataclass(frozen=True, eq=False)
class WeakProblem(Problem):
    @cached_property
    def form(self) -> Striped:
        """K + iM."""
        return self._assemble(self.settings)

    def _assemble(self, settings: Settings) -> Striped:
        slices = [
            (mesh, settings, self.unknown, weight)
            for mesh, weight in zip(self.meshes.slices, self.meshes.weights, strict=True)
        ]
        terms = spread(weak_form, slices, threads=len(self.tracks) > FEW)
        return add_up(steps(f"Assembling {settings.method}", terms, len(slices)))

    @property
    def _tolerance(self) -> float:
        """The relative residual to reach. The eigenvalues' relative error is about its square."""
        return 1e-4 if len(self.tracks) < LARGE else 1e-3

    def matrices(self) -> tuple[Sparse, Sparse]:
        return self.form.parts()

    def matrices_by_track(self) -> tuple[Sparse, Sparse]:
        """K and M with a row and a column for every track, and one pattern. Those of unused tracks are empty."""
        form = self.form.whole().tocoo()
        count = len(self.unknown)
        by_track = csr_array((form.data, (self.tracks[form.row], self.tracks[form.col])), shape=(count, count))
        return by_track.real.copy(), by_track.imag.copy()

    def interpolate(self, mesh: Mesh, values: Floats, points: Floats, cell: Ints, barycentric: Floats) -> Floats:
        basis, lifted = lift(mesh, self.settings)
        shapes = basis_values(barycentric, quadratic=self.settings.method == "rbf")
        return np.asarray((shapes * (lifted @ values)[basis[cell]]).sum(axis=1))

    def solve(self, count: int) -> Spectrum:
        size = len(self.tracks)
        count = min(count, size)
        warnings: tuple[str, ...] = ()
        if size <= max(min(DENSE * count, FACTORED), 8 * count, 200):
            values, vectors = self._solve_dense(count)
        else:
            values, vectors, residual = self._solve_iteratively(count)
            if residual > self._tolerance:
                warnings = (
                    f"The eigensolver stopped at a residual of {residual:.1e}, short of {self._tolerance:.0e}. "
                    "Check the sets against --method fem, or shorten the window.",
                )
        if not self.settings.dirichlet:
            # The null space is known exactly: a constant on each group.
            groups = self.meshes.group[self.tracks]
            null = min(int(groups.max()) + 1, count)
            values[:null], vectors[:, :null] = 0.0, _constants(groups, self.meshes.areas[self.tracks], null)
        functions = np.zeros((len(self.meshes.areas), count))
        functions[self.tracks] = vectors * np.sqrt(self.meshes.area)
        return Spectrum(0.0 - values, fix_signs(functions), warnings)

    def _solve_dense(self, count: int) -> tuple[Floats, Floats]:
        stiffness, mass = self.form.parts()
        announce("Solving")
        # Tiny cells make the top of the spectrum huge. The inverted problem is blind to them.
        shift, size = self._shift(self.form.diagonal()), len(self.tracks)
        mass, shifted = mass.toarray().T, (stiffness + shift * mass).toarray().T
        top = [size - count, size - 1]
        inverses, vectors = eigh(mass, shifted, subset_by_index=top, overwrite_a=True, overwrite_b=True)
        return 1 / inverses[::-1] - shift, (vectors / np.sqrt(inverses))[:, ::-1]

    def _solve_iteratively(self, count: int) -> tuple[Floats, Floats, float]:
        form = rough = self.form
        if self.settings.method != "fem" and len(self.tracks) > FACTORED:
            rough = self._assemble(Settings("fem", boundary=self.settings.boundary))
        announce("Solving")
        shift = self._shift(rough.diagonal())
        inverse = self._inverse(rough, shift)
        # Spare vectors keep the last wanted one from converging slowly; multiples of 8 fill vector registers.
        width = 8 * -(-(count + max(3, count // 6)) // 8)
        vectors = np.linalg.qr(inverse(np.random.default_rng(0).standard_normal((len(self.tracks), width))))[0]
        if rough is not form:
            vectors = lobpcg(rough, inverse, vectors, count, 0.05, shift)[1]
        values, vectors, residual = lobpcg(form, inverse, vectors, count, self._tolerance, shift)
        return values[:count], vectors[:, :count], residual

    def _inverse(self, rough: Striped, shift: float) -> Callable[[Floats], Floats]:
        """About (K + shift M)⁻¹, from the form itself or from the sparser one of `fem`."""
        stiffness, mass = rough.parts()
        if len(self.tracks) <= FACTORED:
            factor = cho_factor((stiffness + shift * mass).toarray().T, overwrite_a=True)
            return partial(cho_solve, factor, check_finite=False)
        if rough is not self.form:
            stiffness = stiffness + strong_couplings(self.form)
        return preconditioner(stiffness + shift * mass)

    def _shift(self, diagonal: Floats) -> float:
        """The rough size of the first eigenvalues, by Weyl's law."""
        dims = self.meshes.snapshots.space.dims
        typical = np.median(diagonal.real) / np.mean(diagonal.imag)
        return float(typical / len(diagonal) ** (2 / dims))


def _constants(groups: Ints, areas: Floats, count: int) -> Floats:
    """Orthonormal functions that are constant on each group, the first of them constant everywhere."""
    sizes = np.bincount(groups, areas)
    indicators = np.eye(len(sizes))[:, np.argsort(-sizes)[:count]]
    indicators[:, 0] = 1.0
    roots = np.sqrt(np.maximum(sizes, 1e-300))[:, None]
    return np.asarray((np.linalg.qr(roots * indicators)[0] / roots)[groups])
