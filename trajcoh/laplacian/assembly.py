"""The weak form at one time: K = Lᵀ K₂ L and M = Lᵀ M₂ L.

L takes one value per track to the coefficients of the elements' basis. The two matrices have the same
pattern, so they travel together as one complex matrix, K + iM.
"""

import numpy as np
from scipy.sparse import csr_array

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.jit import compiled
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.topology import incidence, number_edges
from trajcoh.laplacian.elements import element_tables
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.stencils import bubble_weights
from trajcoh.solvers.products import arrays, from_arrays, grown, multiply
from trajcoh.solvers.stripes import Striped


def lift(mesh: Mesh, settings: Settings) -> tuple[Ints, Sparse]:
    """Each cell's basis functions (m, p), and L, from values at vertices to their coefficients."""
    count = len(mesh.points)
    columns, values, starts = np.arange(count, dtype=np.int32), np.ones(count), np.arange(count + 1)
    if settings.method != "rbf":
        return mesh.cells, csr_array((values, columns, starts), shape=(count, count))
    edges, cell_edges = number_edges(mesh.cells, count)
    stencils, weights = bubble_weights(mesh, edges, KERNELS[settings.kernel or "wendland31"], settings.shape)
    if settings.dirichlet:
        first, second = np.triu_indices(mesh.cells.shape[1], 1)
        on_rim = (
            mesh.is_boundary_facet.sum(axis=1, keepdims=True)
            > mesh.is_boundary_facet[:, first] * 1 + mesh.is_boundary_facet[:, second]
        )
        weights[cell_edges[on_rim]] = 0.0
    # Padding has no weight, so it may stand for any vertex.
    columns = np.concatenate([columns, np.where(stencils < 0, stencils[:, :1], stencils).ravel()])
    starts = np.concatenate([starts, count + stencils.shape[1] * np.arange(1, len(edges) + 1)])
    matrix = from_arrays(starts, columns, np.concatenate([values, weights.ravel()]), count)
    return np.hstack([mesh.cells, count + cell_edges]), matrix


def weak_form(mesh: Mesh, settings: Settings, unknown: Ints, weight: float) -> Striped:
    """`weight` × (K + iM) over the unknowns. `unknown` numbers the tracks, with -1 for those held at zero."""
    basis, lifted = lift(mesh, settings)
    volumes, gradients = mesh.volumes_and_gradients()
    stiffness, mass = element_tables(mesh.space.dims, basis.shape[1] > mesh.cells.shape[1])
    count = len(mesh.points)
    half = _elements_times(
        basis, *incidence(basis, lifted.shape[0]), weight * volumes, _couplings(gradients), stiffness, mass,
        *arrays(lifted), count,
    )  # fmt: skip
    number = unknown[mesh.tracks].astype(np.int32)
    starts, columns, values = multiply(*arrays(lifted.T.tocsr()), *half, number)
    del half, lifted, gradients
    size = int(unknown.max()) + 1
    # One more row, left empty, stands for the unknowns that are absent at this time.
    local = from_arrays(np.append(starts, starts[-1]), columns, values, size)
    row = np.full(size, count, np.int32)
    row[number[number >= 0]] = np.flatnonzero(number >= 0)
    return Striped.of(local, row)


@compiled
def _couplings(gradients: Floats) -> Floats:
    """∇λ_a · ∇λ_b for each edge (a, b) of each cell."""
    corners = gradients.shape[1]
    couplings = np.empty((len(gradients), corners * (corners - 1) // 2))
    for cell in range(len(gradients)):
        g, edge = gradients[cell], 0
        for a in range(corners):
            for b in range(a + 1, corners):
                couplings[cell, edge] = g[a, 0] * g[b, 0] + g[a, 1] * g[b, 1] + g[a, 2] * g[b, 2]
                edge += 1
    return couplings


@compiled
def _elements_times(
    basis: Ints, first: Ints, places: Ints, volumes: Floats, couplings: Floats, stiffness: Floats, mass: Floats,
    starts: Ints, columns: Ints, values: Floats, width: int,
) -> tuple[Ints, Ints, Floats]:  # fmt: skip
    """(K₂ + iM₂) L, a row at a time, without forming the elements' matrices."""
    size, rows = basis.shape[1], len(first) - 1
    out_starts = np.zeros(rows + 1, np.int64)
    out_columns, out_values = grown(columns, np.empty(0, np.complex128), 0, 4 * len(columns) + 8 * rows + width)
    row = np.zeros(rows, np.complex128)
    touched, stamp = np.empty(rows + 1, np.int32), np.full(rows, -1, np.int32)
    sums, seen = np.zeros(width, np.complex128), np.full(width, -1, np.int32)
    used = 0
    for function in range(rows):
        count = 0
        for at in range(first[function], first[function + 1]):
            cell, p = divmod(np.uint32(places[at]), np.uint32(size))
            for q in range(size):
                energy = 0.0
                for edge in range(couplings.shape[1]):
                    energy += stiffness[p, q, edge] * couplings[cell, edge]
                other = np.uint32(basis[cell, q])
                touched[count] = other
                count += stamp[other] != function
                stamp[other] = function
                row[other] += complex(volumes[cell] * energy, volumes[cell] * mass[p, q])
        if used + width >= len(out_columns):
            out_columns, out_values = grown(out_columns, out_values, used, 2 * used + width + 1)
        for other in touched[:count]:
            entry, row[other] = row[other], 0
            for at in range(np.uint64(starts[other]), np.uint64(starts[other + 1])):
                column = np.uint32(columns[at])
                out_columns[np.uint64(used)] = column
                used += seen[column] != function
                seen[column] = function
                sums[column] += complex(entry.real * values[at], entry.imag * values[at])
        for at in range(np.uint64(out_starts[function]), np.uint64(used)):
            column = np.uint32(out_columns[at])
            out_values[at], sums[column] = sums[column], 0
        out_starts[function + 1] = used
    return out_starts, out_columns[:used], out_values[:used]
