"""Ulam's method: the transfer operator as a matrix of moves between boxes."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import eigsh

from trajcoh.base.arrays import Bools, Floats, Ints, Sparse
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.flows.flow import Flow
from trajcoh.flows.region import Region
from trajcoh.laplacian.problem import fix_signs
from trajcoh.laplacian.settings import time_weights
from trajcoh.paper.comparisons.modes import Modes, lattice

# A second difference needs a box on either side.
FEWEST_BOXES = 3
# These limits bound the memory that the sparse factors, the test points and the eigenvectors take.
MOST_BOXES = 300_000
MOST_TEST_POINTS = 2e7
MOST_MODES = 100


def ulam_modes(
    flow: Flow, boxes: int, *, samples: int = 5, times: ArrayLike | None = None, weights: str = "equal", count: int = 8
) -> Modes:
    """The eigenpairs of Σ w PᵀDP by Ulam's method.

    P holds the shares of each box's points that come from the others, and D is the finite-difference Laplacian.

    Parameters
    ----------
    flow : Flow
        Its domain must be a box, which it maps onto itself.
    boxes : int
        The number of boxes along each axis.
    samples : int
        The number of test points along each side of a box.
    times : array_like, optional
        The times, by default the flow's.
    weights : {"equal", "trapezoid"}
        Whether to take the mean over the times, or the integral.
    count : int
        The number of eigenpairs.

    Returns
    -------
    Modes
        With the eigenfunctions at the middles of the boxes.

    Examples
    --------
    >>> import trajcoh
    >>> modes = trajcoh.ulam_modes(trajcoh.example_flow("standard-map"), 32)
    >>> modes.values[1:3].round().tolist()
    [-1.0, -1.0]
    """
    region = flow._region
    times = flow._times_or_default(times)
    check_count("boxes", boxes, FEWEST_BOXES, round(MOST_BOXES ** (1 / region.dims)))
    check_count("samples", samples, 1, int(MOST_TEST_POINTS ** (1 / region.dims) / boxes))
    partition = _Partition(region, boxes)
    size = partition.size
    check_count("count", count, 1, min(size - 1, MOST_MODES))
    if region.polygon is not None:
        raise TrajcohError("Ulam's method needs a box for a domain. Use `collocate` for a polygon.")

    laplacian = partition.laplacian()
    points = partition.test_points(samples)
    origins = partition.box_of(points)
    total = sparse.csr_array((size, size))
    previous_time = times[0]
    for time, weight in zip(times, time_weights(times, weights), strict=True):
        points = flow.advect(points, previous_time, time)
        transfer, is_reached = _transfer_matrix(origins, partition.box_of(points), size)
        total = total + weight * (transfer.T @ _laplacian_among(laplacian, is_reached) @ transfer)
        previous_time = time

    # 0 is an eigenvalue, so the shift lies just above it, on the scale of the spectrum.
    shift = 1 / region.longest_side**2
    first_guess = np.random.default_rng(0).random(size)
    increasing_values, vectors = eigsh(total.tocsc(), count, sigma=shift, v0=first_guess)
    return Modes(
        values=increasing_values[::-1],
        evaluations=len(points),
        points=partition.test_points(1),
        functions=fix_signs(vectors[:, ::-1]) * np.sqrt(size),
    )


@dataclass(frozen=True)
class _Partition:
    """Equal boxes that fill a region, `side` along each axis. They are numbered with the last axis fastest."""

    region: Region
    side: int

    @property
    def size(self) -> int:
        return int(self.side**self.region.dims)

    @property
    def widths(self) -> Floats:
        return self.region.sides / self.side

    def test_points(self, samples: int) -> Floats:
        """Evenly spread points, `samples` along each side of every box. With one, they are the boxes' middles."""
        indices = lattice(self.side * samples, self.region.dims)
        return np.asarray(self.region.low + (indices + 0.5) * self.widths / samples)

    def box_of(self, points: Floats) -> Ints:
        """The number of each point's box. A point less than a box outside the walls counts for the nearest."""
        if not self.region.contains(points, slack=float(self.widths.min())).all():
            raise TrajcohError("The flow carries points out of the domain, which Ulam's method cannot follow. Use rbf.")
        indices = ((points - self.region.low) // self.widths).astype(int)
        return np.asarray(np.ravel_multi_index(indices.T, [self.side] * self.region.dims, mode="clip"))

    def laplacian(self) -> Sparse:
        """The sum of the second differences along each axis."""
        differences = []
        for width, wraps in zip(self.widths, self.region.wraps, strict=True):
            differences.append(_second_difference(self.side, width, wraps))
        # A Kronecker sum takes the fastest axis first.
        return reduce(sparse.kronsum, reversed(differences))


def _second_difference(count: int, width: float, wraps: bool) -> Sparse:
    """d²/dx² on a row of boxes, with no flux through its ends unless they are joined."""
    links = sparse.eye_array(count, k=1)
    if wraps:
        links = links + sparse.eye_array(count, k=count - 1)
    return _with_zero_row_sums(links + links.T) / width**2


def _transfer_matrix(origins: Ints, destinations: Ints, size: int) -> tuple[Sparse, Bools]:
    """Pᵢⱼ, the share of the points now in box i that began in box j, and whether each box holds any.

    Rows that sum to 1 keep constants constant, whatever the sampling error.
    """
    moves = sparse.csr_array((np.ones(len(origins)), (destinations, origins)), shape=(size, size))
    arrivals = moves.sum(axis=1)
    transfer = sparse.diags_array(1 / np.maximum(arrivals, 1)) @ moves
    return transfer, arrivals > 0


def _laplacian_among(laplacian: Sparse, is_kept: Bools) -> Sparse:
    """The Laplacian of the kept boxes alone, with no flux into the others."""
    keep = sparse.diags_array(is_kept.astype(float))
    return _with_zero_row_sums(keep @ laplacian @ keep)


def _with_zero_row_sums(matrix: Sparse) -> Sparse:
    return matrix - sparse.diags_array(matrix.sum(axis=1))
