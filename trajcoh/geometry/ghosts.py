"""The value of a function at a ghost vertex: that of a polynomial fitted to the tracks nearby.

With a row of monomials Pᵢ for each track, about the ghost, and with Wᵢᵢ falling with the track's distance,

    f(ghost) = Σ wᵢ f(xᵢ),    w = W P (Pᵀ W P)⁻¹ (1, 0, …, 0)ᵀ.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import coo_array, csr_array

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.space import Space, norm
from trajcoh.geometry.tangent import to_tangent
from trajcoh.geometry.topology import number_edges

# Tracks in a fit, by dimension: about three for each coefficient of a quadratic.
STENCIL_SIZE = {1: 5, 2: 16, 3: 30}
# They are sought within so many edges of the ghost, and so never across land.
RINGS = {1: 5, 2: 4, 3: 3}
# Wᵢᵢ = 1 / (r² + NEAR²)², with r in stencil radii. So the fit nearly passes through a track that is close by.
NEAR = 0.1
# Σ|wᵢ| bounds how much a fit magnifies noise. Beyond this, as far from a tight clump, the degree is lowered.
MOST_MAGNIFICATION = 20
# Added to the diagonal of Pᵀ W P, as a share of its first entry, so that tracks on a line leave it solvable.
RIDGE = 1e-12


@dataclass(frozen=True, eq=False)
class Ghosts:
    """Each ghost's `stencils` (g, s) of vertices, the nearest first, and their `weights` (g, s). -1 marks no tracks."""

    stencils: Ints
    weights: Floats

    @classmethod
    def none(cls) -> "Ghosts":
        return cls(np.empty((0, 1), np.int32), np.empty((0, 1)))

    def __len__(self) -> int:
        return len(self.stencils)

    def values(self, at_tracks: Floats) -> Floats:
        """The values (g, ...) of functions that are given at the other vertices (v, ...)."""
        return np.asarray(np.einsum("gs,gs...->g...", self.weights, at_tracks[self.stencils]))

    def matrix(self, track_count: int) -> csr_array:
        """The same as a matrix (g, v)."""
        rows = np.repeat(np.arange(len(self)), self.stencils.shape[1])
        entries = (self.weights.ravel(), (rows, self.stencils.ravel().clip(min=0)))
        return csr_array(entries, shape=(len(self), track_count))


def fit_ghosts(space: Space, points: Floats, cells: Ints, track_count: int) -> Ghosts:
    """The ghosts of a mesh. They are the `points` from `track_count` on."""
    stencils = _nearest_tracks(space, points, cells, track_count)
    present = stencils >= 0
    stencils = np.where(present, stencils, stencils[:, :1])  # Padding has no weight, so it may stand for any track.

    ghosts = points[track_count:, None]
    if space.curved:
        places = to_tangent(space, ghosts, points[stencils])
    else:
        places = space.offset(ghosts, points[stencils])[..., : space.dims]
    radii = np.maximum(norm(places).max(axis=1), np.finfo(float).tiny)
    places /= radii[:, None, None]
    closeness = present / (norm(places) ** 2 + NEAR**2) ** 2

    weights = np.zeros(stencils.shape)
    usable = np.flatnonzero(present[:, 0])
    for degree in (0, 1, 2):
        monomials = _monomials(places[usable], degree)
        fitted = _fit(monomials, closeness[usable])
        has_enough_tracks = present[usable].sum(axis=1) >= 2 * monomials.shape[-1] - 1
        is_steady = has_enough_tracks & (np.abs(fitted).sum(axis=1) <= MOST_MAGNIFICATION)
        weights[usable[is_steady]] = fitted[is_steady]
    return Ghosts(stencils, weights)


def _monomials(places: Floats, degree: int) -> Floats:
    """P (g, s, c) for `places` (g, s, d). The constant comes first."""
    columns = []
    for order in range(degree + 1):
        for axes in combinations_with_replacement(range(places.shape[-1]), order):
            columns.append(places[..., list(axes)].prod(axis=-1))
    return np.stack(columns, axis=-1)


def _fit(monomials: Floats, closeness: Floats) -> Floats:
    weighted = closeness[..., None] * monomials
    normal = weighted.swapaxes(1, 2) @ monomials
    identity = np.eye(monomials.shape[-1])
    normal += RIDGE * normal[:, :1, :1] * identity
    weights = (weighted @ np.linalg.solve(normal, identity[None, :, :1]))[..., 0]
    # A constant must come out exactly, or the first eigenvalue would not be zero.
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _nearest_tracks(space: Space, points: Floats, cells: Ints, track_count: int) -> Ints:
    """For each ghost, the nearest vertices (g, s) with tracks, among those a few edges away. -1 pads."""
    count = len(points)
    edges, _ = number_edges(cells, count)
    one_way = coo_array((np.ones(len(edges), bool), edges.T), shape=(count, count)).tocsr()
    adjacent = one_way + one_way.T
    reached = adjacent[track_count:]
    for _ in range(RINGS[space.dims] - 1):
        reached = reached + reached @ adjacent
    ghost, vertex = reached[:, :track_count].nonzero()

    # Single precision leaves a grid's ties as ties, whatever the rounding.
    distances = space.distance(points[track_count + ghost], points[vertex]).astype(np.float32)
    order = np.lexsort((distances, ghost))
    ghost = ghost[order]
    vertex = vertex[order]
    rank = np.arange(len(ghost)) - np.searchsorted(ghost, ghost)
    size = STENCIL_SIZE[space.dims]
    chosen = rank < size
    stencils = np.full((count - track_count, size), -1, np.int32)
    stencils[ghost[chosen], rank[chosen]] = vertex[chosen]
    return stencils
