"""Products with the K and M of `rbf` in two dimensions, taken cell by cell without forming either matrix.

Where tracks mix, the matrices have hundreds of entries in a row, and forming them takes longer than all the products
that the eigensolver needs. The operator is that of `assembly.py`, in single precision.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.jit import compiled, inlined
from trajcoh.base.threads import threaded
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.assembly import edge_bubbles, edge_couplings, to_vertices
from trajcoh.laplacian.patches import Patched, patched
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.solvers.lanes import WIDTH, Lanes, by_lanes, load, store, zero_rows
from trajcoh.laplacian.solvers.products import CSR, add_product, from_scipy, span, to_scipy
from trajcoh.laplacian.stencils import STENCIL_SIZE

STENCIL = STENCIL_SIZE[2]
# Cells are taken so many at a time, so that their bubbles stay in the processor's cache.
PATCH = 512
# A bubble's own stiffness in a cell, over the sum of the cell's conductances.
BUBBLE_STIFFNESS = 8 / 3
# A bubble ties two vertices if its weights at them have opposite signs, and a product larger than this.
LEAST_TIE = 0.25
# Neighbouring bubbles partly cancel, so a tie counts for this share of its own bubble's stiffness.
TIE_SHARE = 0.3


class Term(NamedTuple):
    """One time's share of K and M, on v vertices, e edges and m cells. A cell's side k is opposite its corner k.

    Attributes
    ----------
    spreading : the matrix from the n unknowns to the values at the vertices
    cells : (m, 3) each cell's vertices
    edge_starts : where the edges of each patch of cells start. An edge between two patches is one of each
    sides : (m, 3) each cell's edges, counted from the start of its patch
    areas : (m,) times the weight of this time
    conductances : (m, 3) that area times −∇λ_a · ∇λ_b, for each side (a, b)
    stencils, weights : (e, s) the vertices and weights that give each edge's bubble. The weights sum to zero
    """

    spreading: CSR
    cells: Ints
    edge_starts: Ints
    sides: Ints
    areas: Floats
    conductances: Floats
    stencils: Patched
    weights: Floats

    @property
    def vertex_count(self) -> int:
        return len(self.spreading.indptr) - 1


def term_of(mesh: Mesh, settings: Settings, unknown: Ints, weight: float) -> Term:
    """The like of `weak_form`. `unknown` numbers the tracks, with -1 for those held at zero."""
    areas, conductances = _areas_and_conductances(mesh, weight)
    cell_edges, stencils, weights = edge_bubbles(mesh, settings, np.float32)
    cell_starts = np.append(np.arange(0, len(mesh.cells), PATCH), len(mesh.cells))
    edges, edge_starts, sides = patched(np.ascontiguousarray(cell_edges[:, ::-1]), cell_starts, len(stencils))
    return Term(
        spreading=from_scipy(_spreading(mesh, unknown).astype(np.float32)),
        cells=mesh.cells,
        edge_starts=edge_starts,
        sides=sides,
        areas=areas,
        conductances=conductances,
        stencils=patched(stencils.take(edges, axis=0), edge_starts, len(mesh.points)),
        weights=weights.take(edges, axis=0),
    )


def _areas_and_conductances(mesh: Mesh, weight: float) -> tuple[Floats, Floats]:
    volumes, gradients = mesh.volumes_and_gradients()
    areas = weight * volumes
    conductances = -areas[:, None] * edge_couplings(gradients)[:, ::-1]
    return areas.astype(np.float32), np.ascontiguousarray(conductances, np.float32)


def _spreading(mesh: Mesh, unknown: Ints) -> Sparse:
    vertex_unknown = unknown[mesh.own_tracks]
    is_free = vertex_unknown >= 0
    row_starts = np.append(0, np.cumsum(is_free))
    entries = (np.ones(row_starts[-1]), vertex_unknown[is_free], row_starts)
    to_tracks = csr_array(entries, shape=(mesh.track_count, unknown.max() + 1))
    return to_vertices(mesh) @ to_tracks if mesh.ghosts else to_tracks


class _Room(NamedTuple):
    """Lanes for one patch: the values at its stencils' vertices and at its bubbles, and the pairs of products there."""

    values: Floats
    bubbles: Floats
    at_vertices: Floats
    at_bubbles: Floats

    @classmethod
    def for_term(cls, term: Term) -> "_Room":
        vertices = int(np.diff(term.stencils.starts).max())
        edges = int(np.diff(term.edge_starts).max())
        return cls(zero_rows(vertices), zero_rows(edges), zero_rows(2 * vertices), zero_rows(2 * edges))


@dataclass(frozen=True)
class Unassembled:
    """The pencil K + iM on `height` unknowns, as a sum of terms."""

    terms: list[Term]
    height: int
    batch = WIDTH

    def __matmul__(self, block: Floats) -> Floats:
        """K X and M X, as (2, n, b), for a block X (n, b)."""
        return by_lanes(self._times_lanes, block)

    def _times_lanes(self, x: Floats) -> Floats:
        # The rows of K X and of M X alternate, here and in the loops, so that each pair is fetched together.
        sums = zero_rows(2 * self.height)
        for term, products in zip(self.terms, threaded(partial(_at_one_time, x), self.terms), strict=True):
            _collect(term.spreading, products, sums)
        return sums.reshape(self.height, 2, WIDTH).swapaxes(0, 1)

    def strong_couplings(self) -> Sparse:
        """The graph Laplacian of the pairs of unknowns that the bubbles tie most tightly."""
        ties = vstack(list(threaded(partial(_ties, self.height), self.terms)), format="csr")
        return ties.T.tocsr() @ ties


def _at_one_time(x: Floats, term: Term) -> Floats:
    """The products (2 v, WIDTH) at the term's vertices."""
    values = zero_rows(term.vertex_count)
    products = zero_rows(2 * term.vertex_count)
    add_product(term.spreading, x, values, 0, len(values))
    _multiply_patches(term, values, products, _Room.for_term(term))
    return products


@inlined
def _add(rows: Floats, row: int, lanes: Lanes) -> None:
    store(rows, row, load(rows, row) + lanes)


@inlined
def _add_pair(products: Floats, row: int, stiffness: Lanes, mass: Lanes) -> None:
    _add(products, 2 * row, stiffness)
    _add(products, 2 * row + 1, mass)


@compiled
def _collect(spreading: CSR, products: Floats, sums: Floats) -> None:
    """Add the matrix's transpose times the pairs of `products` to the pairs of `sums`."""
    indptr, indices, data = spreading
    for vertex in range(len(indptr) - 1):
        stiffness = load(products, 2 * vertex)
        mass = load(products, 2 * vertex + 1)
        for entry in span(indptr[vertex], indptr[vertex + 1]):
            _add_pair(sums, indices[entry], data[entry] * stiffness, data[entry] * mass)


@inlined
def _take_pair(products: Floats, row: int) -> tuple[Lanes, Lanes]:
    """A pair of products, which are left as zeros."""
    stiffness = load(products, 2 * row)
    mass = load(products, 2 * row + 1)
    store(products, 2 * row, 0 * stiffness)
    store(products, 2 * row + 1, 0 * mass)
    return stiffness, mass


@compiled
def _multiply_patches(term: Term, values: Floats, products: Floats, room: _Room) -> None:
    """Add Lᵀ K₂ L and Lᵀ M₂ L times the `values` to the `products`."""
    listed, vertex_starts, stencils = term.stencils
    for patch in range(len(term.edge_starts) - 1):
        vertices = listed[vertex_starts[patch] : vertex_starts[patch + 1]]
        edges = span(term.edge_starts[patch], term.edge_starts[patch + 1])

        for place, vertex in enumerate(vertices):
            store(room.values, place, load(values, vertex))
        for place, edge in enumerate(edges):
            store(room.bubbles, place, _bubble(stencils, term.weights, edge, room.values))

        _multiply_cells(term, patch, values, room.bubbles, products, room.at_bubbles)

        for place, edge in enumerate(edges):
            stiffness, mass = _take_pair(room.at_bubbles, place)
            _share_out(stencils, term.weights, edge, room.at_vertices, stiffness, mass)
        for place, vertex in enumerate(vertices):
            stiffness, mass = _take_pair(room.at_vertices, place)
            _add_pair(products, vertex, stiffness, mass)


@compiled
def _multiply_cells(
    term: Term, patch: int, values: Floats, bubbles: Floats, at_vertices: Floats, at_bubbles: Floats
) -> None:
    """Add a patch's K₂ and M₂ times the `values` and `bubbles`. These are `element_tables`, written out for a triangle.

    K sees only differences of the values, so single precision costs a smooth function none of its digits.
    """
    _, cells, _, sides, areas, conductances, _, _ = term
    for cell in span(patch * PATCH, min((patch + 1) * PATCH, len(cells))):
        x0 = load(values, cells[cell, 0])
        x1 = load(values, cells[cell, 1])
        x2 = load(values, cells[cell, 2])
        b0 = load(bubbles, sides[cell, 0])
        b1 = load(bubbles, sides[cell, 1])
        b2 = load(bubbles, sides[cell, 2])
        c0 = conductances[cell, 0]
        c1 = conductances[cell, 1]
        c2 = conductances[cell, 2]

        # Each side's conductance acts on the rise along it, and on the difference of the other two bubbles.
        to_corner0, to_bubble0 = _fluxes(c0, x2 - x1, b1 - b2)
        to_corner1, to_bubble1 = _fluxes(c1, x0 - x2, b2 - b0)
        to_corner2, to_bubble2 = _fluxes(c2, x1 - x0, b0 - b1)
        stiffness0 = to_bubble2 - to_bubble1 + BUBBLE_STIFFNESS * c0 * b0
        stiffness1 = to_bubble0 - to_bubble2 + BUBBLE_STIFFNESS * c1 * b1
        stiffness2 = to_bubble1 - to_bubble0 + BUBBLE_STIFFNESS * c2 * b2

        unit = areas[cell] / 180
        corner_sum = x0 + x1 + x2
        bubble_sum = b0 + b1 + b2
        on_corners = 15 * corner_sum + 24 * bubble_sum
        on_bubbles = 24 * corner_sum + 16 * bubble_sum

        _add_pair(at_vertices, cells[cell, 0], to_corner1 - to_corner2, unit * (on_corners + 15 * x0 - 12 * b0))
        _add_pair(at_vertices, cells[cell, 1], to_corner2 - to_corner0, unit * (on_corners + 15 * x1 - 12 * b1))
        _add_pair(at_vertices, cells[cell, 2], to_corner0 - to_corner1, unit * (on_corners + 15 * x2 - 12 * b2))
        _add_pair(at_bubbles, sides[cell, 0], stiffness0, unit * (on_bubbles + 16 * b0 - 12 * x0))
        _add_pair(at_bubbles, sides[cell, 1], stiffness1, unit * (on_bubbles + 16 * b1 - 12 * x1))
        _add_pair(at_bubbles, sides[cell, 2], stiffness2, unit * (on_bubbles + 16 * b2 - 12 * x2))


@inlined
def _fluxes(conductance: float, rise: Lanes, bulge: Lanes) -> tuple[Lanes, Lanes]:
    """Half the derivatives of a side's energy, c (rise² + 8/3 rise × bulge + 8/3 bulge²), by the rise and the bulge."""
    return conductance * (rise + 4 / 3 * bulge), conductance * (4 / 3 * rise + 8 / 3 * bulge)


@inlined
def _bubble(stencils: Ints, weights: Floats, edge: int, values: Floats) -> Lanes:
    """An edge's row of L times the values. Its first weight is implied, as minus the sum of the others."""
    base = load(values, stencils[edge, 0])
    total = weights[edge, 1] * (load(values, stencils[edge, 1]) - base)
    for place in range(2, STENCIL):
        total += weights[edge, place] * (load(values, stencils[edge, place]) - base)
    return total


@inlined
def _share_out(stencils: Ints, weights: Floats, edge: int, products: Floats, stiffness: Lanes, mass: Lanes) -> None:
    """The transpose of `_bubble`, for both products."""
    for place in range(STENCIL):
        weight = weights[edge, place]
        _add_pair(products, stencils[edge, place], weight * stiffness, weight * mass)


def _ties(height: int, term: Term) -> Sparse:
    """A matrix T (k, n), with a row for each tie, such that the ties add TᵀT to K."""
    pairs, strengths = _tied_pairs(term)
    entries = np.sqrt(strengths)[:, None] * [1, -1]
    row_starts = 2 * np.arange(len(pairs) + 1)
    differences = csr_array((entries.ravel(), pairs.ravel(), row_starts), shape=(len(pairs), term.vertex_count))
    return differences @ to_scipy(term.spreading, height)


@compiled
def _tied_pairs(term: Term) -> tuple[Ints, Floats]:
    """The vertices (k, 2) with the most opposite weights in each bubble that ties them, and how tightly (k,)."""
    _, cells, edge_starts, sides, _, conductances, (listed, vertex_starts, stencils), weights = term
    stiffness = np.zeros(len(stencils))
    for cell in range(len(cells)):
        total = conductances[cell, 0] + conductances[cell, 1] + conductances[cell, 2]
        for side in range(3):
            stiffness[edge_starts[cell // PATCH] + sides[cell, side]] += BUBBLE_STIFFNESS * total

    pairs = np.empty((len(stencils), 2), np.int32)
    strengths = np.empty(len(stencils))
    count = 0
    for patch in range(len(edge_starts) - 1):
        for edge in range(edge_starts[patch], edge_starts[patch + 1]):
            highest, lowest = _extremes(weights, edge)
            tie = -weights[edge, highest] * weights[edge, lowest]
            if tie > LEAST_TIE:
                pairs[count, 0] = listed[vertex_starts[patch] + stencils[edge, highest]]
                pairs[count, 1] = listed[vertex_starts[patch] + stencils[edge, lowest]]
                strengths[count] = TIE_SHARE * tie * stiffness[edge]
                count += 1
    return pairs[:count], strengths[:count]


@inlined
def _extremes(weights: Floats, edge: int) -> tuple[int, int]:
    """The places of an edge's highest and lowest weights."""
    highest = lowest = 0
    for place in range(1, STENCIL):
        highest = place if weights[edge, place] > weights[edge, highest] else highest
        lowest = place if weights[edge, place] < weights[edge, lowest] else lowest
    return highest, lowest
