"""Large sparse matrices in stripes of rows: summed without a second copy, and multiplied on threads."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import vstack

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.jit import compiled
from trajcoh.base.threads import thread_count, threaded
from trajcoh.solvers.products import arrays, from_arrays, multiply

# Rows in a stripe. It is fixed, so that the order of every sum is the same on any number of threads.
HEIGHT = 512


@dataclass(frozen=True)
class Striped:
    """A real matrix, or two with one pattern held as the real and imaginary parts."""

    stripes: list[Sparse]

    @classmethod
    def of(cls, matrix: Sparse, rows: Ints | None = None) -> "Striped":
        """The matrix, or the given rows of it."""
        matrix, rows = matrix.tocsr(), np.arange(matrix.shape[0]) if rows is None else rows
        return cls([matrix[rows[top : top + HEIGHT]] for top in range(0, len(rows), HEIGHT)])

    def whole(self) -> Sparse:
        return vstack(self.stripes, format="csr")

    def parts(self) -> tuple[Sparse, Sparse]:
        """The two real matrices. They are copies: SciPy reorders a matrix in place, and would spoil a view."""
        whole = self.whole()
        return whole.real.copy(), whole.imag.copy()

    def diagonal(self) -> Floats:
        return np.concatenate([stripe.diagonal(index * HEIGHT) for index, stripe in enumerate(self.stripes)])

    def times(self, block: Floats) -> Floats:
        """Each part of the matrix times `block` (n, b), as (parts, rows, b).

        Fetching the block's rows is what takes the time, so they are rounded to single precision. Sums
        are in double precision: the product is exact for a block that is already rounded.
        """
        block = np.ascontiguousarray(block, np.float32)
        parts = 1 + np.iscomplexobj(self.stripes[0].data)
        out = np.empty((parts, sum(stripe.shape[0] for stripe in self.stripes), block.shape[1]))

        def some(indices: Ints) -> None:
            for index in indices.tolist():
                stripe = self.stripes[index]
                values = stripe.data.view(float).reshape(-1, parts)
                _block_product(stripe.indptr, stripe.indices, values, block, out, index * HEIGHT)

        worth_threads = sum(len(stripe.indices) for stripe in self.stripes) > 150_000
        shares = np.array_split(np.arange(len(self.stripes)), thread_count() if worth_threads else 1)
        list(threaded(some, shares) if worth_threads else map(some, shares))
        return out


def add_up(terms: Iterable[Striped]) -> Striped:
    """Sum complex matrices. Terms wait until they are half the size of the sum so far, which keeps the cost linear."""
    waiting: list[list[Sparse]] = []
    summed = pending = 0
    for term in terms:
        waiting = waiting or [[] for _ in term.stripes]
        for stack, stripe in zip(waiting, term.stripes, strict=True):
            stack.append(stripe)
            pending += stripe.nnz
        del term
        if pending > max(summed / 2, 4_000_000):
            summed, pending = sum(threaded(_collapse, waiting)), 0
    list(threaded(_collapse, waiting) if len(waiting) > 1 else map(_collapse, waiting))
    return Striped([stack[0] for stack in waiting])


def _collapse(stack: list[Sparse]) -> int:
    """Replace the matrices in `stack` by their sum, and give its number of entries."""
    if len(stack) > 1:
        (height, width), count = stack[0].shape, len(stack)
        same_rows = np.arange(count * height, dtype=np.int32).reshape(count, height).T.ravel()
        starts, columns, values = multiply(
            np.arange(height + 1) * count, same_rows, np.ones(len(same_rows)),
            *arrays(vstack(stack, format="csr")), np.arange(width, dtype=np.int32),
        )  # fmt: skip
        stack[:] = [from_arrays(starts, columns.copy(), values.copy(), width)]
    return int(stack[0].nnz)


@compiled
def _block_product(starts: Ints, columns: Ints, values: Floats, block: Floats, out: Floats, top: int) -> None:
    width, paired = block.shape[1], values.shape[1] > 1
    real, imaginary = np.empty(width), np.empty(width)
    for row in range(len(starts) - 1):
        first, last = starts[row], starts[row + 1]
        fours = last - (last - first) % 4
        real[:] = imaginary[:] = 0.0
        # Four entries at a time, so that the sums are stored a quarter as often.
        for at in range(first, fours, 4):
            a, b = np.uint32(columns[at]), np.uint32(columns[at + 1])
            c, d = np.uint32(columns[at + 2]), np.uint32(columns[at + 3])
            p, q, r, s = values[at, 0], values[at + 1, 0], values[at + 2, 0], values[at + 3, 0]
            t, u, v, w = values[at, -1], values[at + 1, -1], values[at + 2, -1], values[at + 3, -1]
            for k in range(width):
                x = block[a, k], block[b, k], block[c, k], block[d, k]
                real[k] += p * x[0] + q * x[1] + r * x[2] + s * x[3]
                if paired:
                    imaginary[k] += t * x[0] + u * x[1] + v * x[2] + w * x[3]
        for at in range(fours, last):
            a, p, t = np.uint32(columns[at]), values[at, 0], values[at, -1]
            for k in range(width):
                real[k] += p * block[a, k]
                imaginary[k] += t * block[a, k]
        for k in range(width):
            out[-1, top + row, k] = imaginary[k]
            out[0, top + row, k] = real[k]
