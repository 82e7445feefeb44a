"""Large sparse matrices in stripes of rows: summed without a second copy, and multiplied on threads."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import vstack

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.jit import compiled
from trajcoh.base.threads import thread_count, threaded
from trajcoh.laplacian.assembly import arrays, from_arrays, multiply

# Rows in a stripe. It is fixed, so that the order of every sum is the same on any number of threads.
HEIGHT = 512


@dataclass(frozen=True)
class Striped:
    """A real matrix, or two with one pattern held as the real and imaginary parts."""

    stripes: list[Sparse]

    @classmethod
    def of(cls, matrix: Sparse) -> "Striped":
        rows = matrix.tocsr()
        stripes = []
        for top in range(0, rows.shape[0], HEIGHT):
            starts = rows.indptr[top : top + HEIGHT + 1]
            own = slice(starts[0], starts[-1])
            stripes.append(
                from_arrays(starts - starts[0], rows.indices[own].copy(), rows.data[own].copy(), rows.shape[1])
            )
        return cls(stripes)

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


def add_up(terms: Iterable[Sparse]) -> Striped:
    """Sum complex matrices. Terms wait until they are half the size of the sum so far, which keeps the cost linear."""
    waiting: list[list[Sparse]] = []
    summed = pending = 0
    for term in terms:
        stripes = Striped.of(term).stripes
        waiting = waiting or [[] for _ in stripes]
        for stack, stripe in zip(waiting, stripes, strict=True):
            stack.append(stripe)
        pending += term.nnz
        del term, stripes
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
    width = block.shape[1]
    total = np.empty(width)
    for row in range(len(starts) - 1):
        first, last = starts[row], starts[row + 1]
        fours = last - (last - first) % 4
        for part in range(values.shape[1]):
            for k in range(width):
                total[k] = 0.0
            for at in range(first, fours, 4):
                a, b = np.uint32(columns[at]), np.uint32(columns[at + 1])
                c, d = np.uint32(columns[at + 2]), np.uint32(columns[at + 3])
                p, q, r, s = (
                    values[at, part],
                    values[at + 1, part],
                    values[at + 2, part],
                    values[at + 3, part],
                )
                for k in range(width):
                    total[k] += p * block[a, k] + q * block[b, k] + r * block[c, k] + s * block[d, k]
            for at in range(fours, last):
                for k in range(width):
                    total[k] += values[at, part] * block[columns[at], k]
            for k in range(width):
                out[part, top + row, k] = total[k]
