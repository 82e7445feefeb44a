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
        on_rim = mesh.rim.sum(axis=1, keepdims=True) > mesh.rim[:, first] * 1 + mesh.rim[:, second]
        weights[cell_edges[on_rim]] = 0.0
    # Padding has no weight, so it may stand for any vertex.
    columns = np.concatenate([columns, np.where(stencils < 0, stencils[:, :1], stencils).ravel()])
    starts = np.concatenate([starts, count + stencils.shape[1] * np.arange(1, len(edges) + 1)])
    matrix = from_arrays(starts, columns, np.concatenate([values, weights.ravel()]), count)
    return np.hstack([mesh.cells, count + cell_edges]), matrix


def weak_form(mesh: Mesh, settings: Settings, unknown: Ints, weight: float) -> Sparse:
    """`weight` × (K + iM) over the unknowns. `unknown` numbers the tracks, with -1 for those held at zero."""
    basis, lifted = lift(mesh, settings)
    volumes, gradients = mesh.frames()
    stiffness, mass = element_tables(mesh.space.dims, basis.shape[1] > mesh.cells.shape[1])
    count = len(mesh.points)
    half = _elements_times(
        basis, *incidence(basis, lifted.shape[0]), weight * volumes, gradients, stiffness, mass,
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
    return local[row]


def arrays(matrix: Sparse) -> tuple[Ints, Ints, Floats]:
    """A CSR matrix as the compiled loops take it."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data


def from_arrays(starts: Ints, columns: Ints, values: Floats, width: int) -> Sparse:
    # Wide row pointers would make SciPy widen the columns too.
    starts = starts.astype(np.int32) if starts[-1] < 2**31 else starts
    return csr_array((values, columns, starts), shape=(len(starts) - 1, width))


@compiled
def _grown(columns: Ints, values: Floats, used: int, size: int) -> tuple[Ints, Floats]:
    more_columns, more_values = np.empty(size, np.int32), np.empty(size, np.complex128)
    for at in range(used):
        more_columns[at], more_values[at] = columns[at], values[at]
    return more_columns, more_values


@compiled
def _elements_times(
    basis: Ints, first: Ints, places: Ints, volumes: Floats, gradients: Floats, stiffness: Floats, mass: Floats,
    starts: Ints, columns: Ints, values: Floats, width: int,
) -> tuple[Ints, Ints, Floats]:  # fmt: skip
    """(K₂ + iM₂) L, a row at a time, without forming the elements' matrices."""
    size, corners = basis.shape[1], gradients.shape[1]
    rows = len(first) - 1
    out_starts = np.zeros(rows + 1, np.int64)
    out_columns, out_values = _grown(columns, np.empty(0, np.complex128), 0, 4 * len(columns) + 8 * rows + width)
    row = np.zeros(rows, np.complex128)
    touched, stamp = np.empty(rows + 1, np.int32), np.full(rows, -1, np.int32)
    sums, seen = np.zeros(width, np.complex128), np.full(width, -1, np.int32)
    gram = np.empty((corners, corners))
    used = 0
    for function in range(rows):
        count = 0
        for at in range(first[function], first[function + 1]):
            cell, p = divmod(places[at], size)
            for a in range(corners):
                for b in range(corners):
                    g, h = gradients[cell, a], gradients[cell, b]
                    gram[a, b] = g[0] * h[0] + g[1] * h[1] + g[2] * h[2]
            for q in range(size):
                energy = 0.0
                for a in range(corners):
                    for b in range(corners):
                        energy += stiffness[p, q, a, b] * gram[a, b]
                other = np.uint32(basis[cell, q])
                touched[count] = other
                count += stamp[other] != function
                stamp[other] = function
                row[other] += complex(volumes[cell] * energy, volumes[cell] * mass[p, q])
        if used + width >= len(out_columns):
            out_columns, out_values = _grown(out_columns, out_values, used, 2 * used + width + 1)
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


@compiled
def multiply(
    left_starts: Ints, left_columns: Ints, left_values: Floats,
    starts: Ints, columns: Ints, values: Floats, number: Ints,
) -> tuple[Ints, Ints, Floats]:  # fmt: skip
    """A real CSR matrix times a complex one. Columns are renamed by `number`; those named -1 are left out."""
    rows, width = len(left_starts) - 1, len(number)
    out_starts = np.zeros(rows + 1, np.int64)
    out_columns, out_values = _grown(columns, values, 0, len(columns) + width + 1)
    sums, seen = np.zeros(width, np.complex128), np.full(width, -1, np.int32)
    touched = np.empty(width + 1, np.int32)
    used = 0
    for row in range(rows):
        count = 0
        for term in range(left_starts[row], left_starts[row + 1]):
            factor, other = left_values[term], left_columns[term]
            # No branches here: whether a column is new cannot be predicted.
            for at in range(np.uint64(starts[other]), np.uint64(starts[other + 1])):
                column = np.uint32(columns[at])
                touched[np.uint64(count)] = column
                count += seen[column] != row
                seen[column] = row
                sums[column] += complex(factor * values[at].real, factor * values[at].imag)
        if used + count >= len(out_columns):
            out_columns, out_values = _grown(out_columns, out_values, used, 2 * used + count + 1)
        for at in range(count):
            column = np.uint32(touched[at])
            out_columns[np.uint64(used)], out_values[np.uint64(used)] = number[column], sums[column]
            used += number[column] >= 0
            sums[column] = 0
        out_starts[row + 1] = used
    return out_starts, out_columns[:used], out_values[:used]
