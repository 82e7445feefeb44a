"""The weak form at one time: K = Lᵀ K₂ L and M = Lᵀ M₂ L.

K₂ and M₂ are the stiffness and mass of the finite elements, and L takes one value per track to the coefficients
of the elements' basis. K and M have the same pattern, so they travel together as one complex matrix, K + iM.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array, vstack

from trajcoh.base.arrays import Bools, Floats, Ints, Sparse
from trajcoh.base.jit import compiled
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.topology import incidence, number_edges
from trajcoh.laplacian.bubbles import bubble_weights
from trajcoh.laplacian.elements import element_tables
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.solvers.products import CSR, enlarged, from_scipy, multiply, span, to_scipy
from trajcoh.laplacian.solvers.stripes import Striped
from trajcoh.laplacian.stencils import edge_stencils

DEFAULT_KERNEL = "wendland31"


class _Elements(NamedTuple):
    """All that defines K₂ and M₂, on m cells that each have p basis functions and e edges.

    Attributes
    ----------
    cell_functions : (m, p) the number of each of a cell's basis functions
    volumes : (m,) times the weight of this time
    couplings : (m, e) ∇λ_a · ∇λ_b for each edge (a, b)
    stiffness, mass : (p, p, e) and (p, p), from `element_tables`
    """

    cell_functions: Ints
    volumes: Floats
    couplings: Floats
    stiffness: Floats
    mass: Floats


def lift(mesh: Mesh, settings: Settings) -> tuple[Ints, Sparse]:
    """Each cell's basis functions (m, p), and L, from values at the tracks' vertices to their coefficients."""
    cell_functions, lifting = _lift_vertices(mesh, settings)
    if not mesh.ghosts:
        return cell_functions, lifting
    return cell_functions, lifting @ to_vertices(mesh)


def to_vertices(mesh: Mesh) -> Sparse:
    """The matrix from values at the tracks' vertices to those at all the vertices, ghosts too."""
    to_ghosts = mesh.ghosts.matrix(mesh.track_count)
    return vstack([eye_array(mesh.track_count, format="csr"), to_ghosts], format="csr")


def _lift_vertices(mesh: Mesh, settings: Settings) -> tuple[Ints, Sparse]:
    """As `lift`, from values at all the vertices.

    The vertices' functions come first, and take the values themselves. `rbf` adds a bubble for each edge.
    """
    count = len(mesh.points)
    identity = eye_array(count, format="csr")
    if settings.method != "rbf":
        return mesh.cells, identity

    cell_edges, stencils, weights = edge_bubbles(mesh, settings)
    bubble_row_ends = count + stencils.shape[1] * np.arange(1, len(stencils) + 1)
    lifting = CSR(
        indptr=np.concatenate([identity.indptr, bubble_row_ends]),
        indices=np.concatenate([identity.indices, stencils.ravel()]),
        data=np.concatenate([identity.data, weights.ravel()]),
    )
    cell_functions = np.hstack([mesh.cells, count + cell_edges])
    return cell_functions, to_scipy(lifting, count)


def edge_bubbles(mesh: Mesh, settings: Settings, dtype: type = float) -> tuple[Ints, Ints, Floats]:
    """Each cell's edges, as `number_edges` gives them; and the vertices and weights (e, s) of each edge's bubble."""
    edges, cell_edges = number_edges(mesh.cells, len(mesh.points))
    stencils = edge_stencils(mesh, edges)
    weights = bubble_weights(mesh, stencils, KERNELS[settings.kernel or DEFAULT_KERNEL], settings.shape, dtype)
    if settings.dirichlet:
        weights[cell_edges[_is_boundary_edge(mesh)]] = 0.0
    # Padding has no weight, so it may stand for any vertex.
    np.copyto(stencils, stencils[:, :1].copy(), where=stencils < 0)
    return cell_edges, stencils, weights


def _is_boundary_edge(mesh: Mesh) -> Bools:
    """Whether each edge of each cell (m, e) lies in one of that cell's boundary facets."""
    corners = mesh.cells.shape[1]
    columns = []
    for ends in zip(*np.triu_indices(corners, 1), strict=True):
        # An edge lies in every facet but the two opposite its ends.
        facets = np.delete(mesh.is_boundary_facet, ends, axis=1)
        columns.append(facets.any(axis=1))
    return np.column_stack(columns)


def weak_form(mesh: Mesh, settings: Settings, unknown: Ints, weight: float) -> Striped:
    """`weight` × (K + iM) over the unknowns. `unknown` numbers the tracks, with -1 for those held at zero."""
    vertex_unknown = unknown[mesh.own_tracks].astype(np.int32)
    by_vertex = _rows_by_vertex(mesh, settings, vertex_unknown, weight)
    size = int(unknown.max()) + 1

    # One more row, left empty, stands for the unknowns that are absent at this time.
    empty_row = mesh.track_count
    padded = by_vertex._replace(indptr=np.append(by_vertex.indptr, by_vertex.indptr[-1]))
    free_vertices = np.flatnonzero(vertex_unknown >= 0)
    rows = np.full(size, empty_row, np.int32)
    rows[vertex_unknown[free_vertices]] = free_vertices
    return Striped.of(to_scipy(padded, size), rows)


def _rows_by_vertex(mesh: Mesh, settings: Settings, vertex_unknown: Ints, weight: float) -> CSR:
    """`weight` × Lᵀ (K₂ + iM₂) L, with a row for each vertex and a column for each unknown."""
    cell_functions, lifting = lift(mesh, settings)
    volumes, gradients = mesh.volumes_and_gradients()
    stiffness, mass = element_tables(mesh.space.dims, quadratic=settings.method == "rbf")
    elements = _Elements(cell_functions, weight * volumes, edge_couplings(gradients), stiffness, mass)

    function_count, vertex_count = lifting.shape
    starts, places = incidence(cell_functions, function_count)
    right = _elements_times(elements, starts, places, from_scipy(lifting), vertex_count)
    return multiply(from_scipy(lifting.T.tocsr()), right, vertex_unknown)


@compiled
def edge_couplings(gradients: Floats) -> Floats:
    """∇λ_a · ∇λ_b (m, e) for each edge (a, b) of each cell, from the gradients (m, corners, 3)."""
    cells, corners, _ = gradients.shape
    couplings = np.empty((cells, corners * (corners - 1) // 2))
    for cell in range(cells):
        g = gradients[cell]
        edge = 0
        for a in range(corners):
            for b in range(a + 1, corners):
                couplings[cell, edge] = g[a, 0] * g[b, 0] + g[a, 1] * g[b, 1] + g[a, 2] * g[b, 2]
                edge += 1
    return couplings


# Kept over SciPy, which must first form and sort the matrix K₂ + iM₂, and takes 3 times as long on 20,000 tracks.
@compiled
def _elements_times(elements: _Elements, starts: Ints, places: Ints, lifting: CSR, width: int) -> CSR:
    """(K₂ + iM₂) L, a row at a time, without forming K₂ or M₂. It works as `multiply` does.

    `starts` and `places` say where each function stands in `cell_functions`, and `width` is L's number of columns.
    """
    cell_functions, volumes, couplings, stiffness, mass = elements
    lifting_indptr, lifting_indices, lifting_data = lifting
    functions_per_cell = cell_functions.shape[1]
    height = len(starts) - 1

    # The capacity is a first guess, and grows if it must.
    capacity = 4 * len(lifting_indices) + 8 * height + width
    indptr = np.zeros(height + 1, np.int64)
    indices = np.empty(capacity, np.int32)
    data = np.empty(capacity, np.complex128)
    used = 0

    # The current row of K₂ + iM₂, a list of its columns, and the last row to have listed each.
    element_row = np.zeros(height, np.complex128)
    neighbours = np.empty(height + 1, np.int32)
    neighbour_of = np.full(height, -1, np.int32)
    # The same for the product, whose columns are listed straight into `indices`.
    product_row = np.zeros(width, np.complex128)
    listed_by = np.full(width, -1, np.int32)

    for row in range(height):
        # Sum the row of K₂ + iM₂ over the cells in which this function is the i-th.
        count = 0
        for use in range(starts[row], starts[row + 1]):
            cell, i = divmod(np.uint32(places[use]), np.uint32(functions_per_cell))
            for j in range(functions_per_cell):
                energy = 0.0
                for edge in range(couplings.shape[1]):
                    energy += stiffness[i, j, edge] * couplings[cell, edge]
                function = np.uint32(cell_functions[cell, j])
                neighbours[count] = function
                is_new = neighbour_of[function] != row
                count += int(is_new)
                neighbour_of[function] = row
                element_row[function] += complex(volumes[cell] * energy, volumes[cell] * mass[i, j])

        # Multiply it by L.
        if used + width >= len(indices):
            indices, data = enlarged(indices, data, used, 2 * used + width + 1)
        for neighbour in neighbours[:count]:
            factor = element_row[neighbour]
            element_row[neighbour] = 0
            for entry in span(lifting_indptr[neighbour], lifting_indptr[neighbour + 1]):
                column = np.uint32(lifting_indices[entry])
                indices[np.uint64(used)] = column
                is_new = listed_by[column] != row
                used += int(is_new)
                listed_by[column] = row
                value = lifting_data[entry]
                product_row[column] += complex(factor.real * value, factor.imag * value)

        # Store the product's row.
        for entry in span(indptr[row], used):
            column = np.uint32(indices[entry])
            data[entry] = product_row[column]
            product_row[column] = 0
        indptr[row + 1] = used
    return CSR(indptr, indices[:used], data[:used])
