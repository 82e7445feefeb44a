"""Large sparse matrices in stripes of rows: summed without a second copy, and multiplied on threads."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.jit import compiled
from trajcoh.base.threads import thread_count, threaded
from trajcoh.laplacian.solvers.products import CSR, from_scipy, multiply, to_scipy

# Rows in a stripe. It is fixed, so that the order of every sum is the same on any number of threads.
HEIGHT = 512
# From this many rows, a block of vectors no longer fits in the processor's cache.
LARGE = 8000
# A product with no more entries than this is too short to repay the starting of threads.
MOST_UNTHREADED_ENTRIES = 150_000
# Terms of a sum may always wait up to this many entries, which take only 80 MB.
WAITING_ENTRIES = 4_000_000
# Unknowns i and j are strongly coupled if −Kᵢⱼ exceeds this share of √(Kᵢᵢ Kⱼⱼ).
STRONG_COUPLING = 0.05


@dataclass(frozen=True)
class Striped:
    """A real matrix, or a pencil: two real matrices K and M with one pattern, held as K + iM.

    Examples
    --------
    >>> from scipy.sparse import csr_array
    >>> pencil = Striped.of(csr_array([[2 + 1j, -1], [-1, 2 + 1j]]))
    >>> stiffness_product, mass_product = pencil @ np.array([[1.0], [3.0]])
    >>> stiffness_product.ravel(), mass_product.ravel()
    (array([-1.,  5.]), array([1., 3.]))
    """

    stripes: list[Sparse]
    batch = 1

    @classmethod
    def of(cls, matrix: Sparse, rows: Ints | None = None) -> "Striped":
        """The matrix, or the given rows of it."""
        matrix = matrix.tocsr()
        if rows is not None:
            matrix = matrix[rows]
        return cls([_stripe_from(matrix, top) for top in range(0, matrix.shape[0], HEIGHT)])

    @property
    def height(self) -> int:
        """The number of rows."""
        return sum(stripe.shape[0] for stripe in self.stripes)

    @property
    def nnz(self) -> int:
        """The number of stored entries."""
        return sum(len(stripe.indices) for stripe in self.stripes)

    def whole(self) -> Sparse:
        """The matrix as one SciPy array."""
        return vstack(self.stripes, format="csr")

    def parts(self) -> tuple[Sparse, Sparse]:
        """K and M. They are copies: SciPy reorders a matrix in place, and would spoil a view."""
        whole = self.whole()
        return whole.real.copy(), whole.imag.copy()

    def shifted(self, shift: float) -> Sparse:
        """K + shift M."""
        stripes = [
            csr_array((stripe.data.real + shift * stripe.data.imag, stripe.indices, stripe.indptr), shape=stripe.shape)
            for stripe in self.stripes
        ]
        return vstack(stripes, format="csr")

    @cached_property
    def diagonal(self) -> Floats:
        return np.concatenate([stripe.diagonal(index * HEIGHT) for index, stripe in enumerate(self.stripes)])

    def strong_couplings(self) -> Sparse:
        """The graph Laplacian of the pairs of unknowns that a pencil's K ties most tightly."""
        roots = np.sqrt(self.diagonal.real)
        by_stripe = threaded(partial(self._strong_entries, roots), range(len(self.stripes)))
        values, rows, columns = zip(*by_stripe, strict=True)
        places = (np.concatenate(rows), np.concatenate(columns))
        couplings = csr_array((np.concatenate(values), places), shape=(len(roots), len(roots)))
        return couplings - diags_array(couplings.sum(axis=1))

    def _strong_entries(self, roots: Floats, index: int) -> tuple[Floats, Ints, Ints]:
        """The values, rows and columns of one stripe's strong couplings. `roots` (n,) holds √Kᵢᵢ."""
        stripe = self.stripes[index]
        top = index * HEIGHT
        stiffness = stripe.data.real
        row_limits = -STRONG_COUPLING * roots[top : top + HEIGHT]
        limits = np.repeat(row_limits, np.diff(stripe.indptr)) * roots[stripe.indices]
        strong = np.flatnonzero(stiffness < limits)
        rows = np.searchsorted(stripe.indptr, strong, "right") - 1
        return stiffness[strong], top + rows, stripe.indices[strong]

    def __matmul__(self, block: Floats) -> Floats:
        """The product (rows, b) with a block X (n, b). A pencil gives K X and M X, as (2, rows, b).

        Fetching the block's rows is what takes the time, so they are rounded to single precision. Sums
        are in double precision: the product is exact for a block that is already rounded.
        """
        block = np.ascontiguousarray(block, np.float32)
        is_pencil = np.iscomplexobj(self.stripes[0].data)
        parts = 2 if is_pencil else 1
        products = np.empty((parts, self.height, block.shape[1]))

        indices = np.arange(len(self.stripes))
        if self.nnz > MOST_UNTHREADED_ENTRIES:
            shares = np.array_split(indices, thread_count())
            list(threaded(partial(self._multiply_stripes, block, products), shares))
        else:
            self._multiply_stripes(block, products, indices)

        if is_pencil:
            return products
        return np.asarray(products[0])

    def _multiply_stripes(self, block: Floats, products: Floats, indices: Ints) -> None:
        """Fill in the rows of `products` that belong to the given stripes."""
        for index in indices.tolist():
            stripe = self.stripes[index]
            data_by_part = stripe.data.view(float).reshape(-1, len(products))
            _block_product(stripe.indptr, stripe.indices, data_by_part, block, products, index * HEIGHT)


def _stripe_from(matrix: Sparse, top: int) -> Sparse:
    """A copy of the rows from `top`. SciPy's slicing takes several times as long."""
    indptr = matrix.indptr[top : top + HEIGHT + 1]
    entries = slice(indptr[0], indptr[-1])
    arrays = (matrix.data[entries].copy(), matrix.indices[entries].copy(), indptr - indptr[0])
    return csr_array(arrays, shape=(len(indptr) - 1, matrix.shape[1]))


# Kept over SciPy's `@`, which also releases the GIL, but needs a pass each for K and M and takes 1.6 times as long.
@compiled
def _block_product(indptr: Ints, indices: Ints, data: Floats, block: Floats, products: Floats, top: int) -> None:
    """Multiply one stripe, with data (entries, parts), by `block`, into `products` from row `top` on.

    K is the first part and M the last. A real matrix has only K.
    """
    width = block.shape[1]
    is_pencil = data.shape[1] > 1
    k_sums = np.empty(width)
    m_sums = np.empty(width)
    for row in range(len(indptr) - 1):
        first = indptr[row]
        stop = indptr[row + 1]
        leftovers = stop - (stop - first) % 4
        k_sums[:] = 0.0
        m_sums[:] = 0.0

        # Four entries at a time, so that the sums are stored a quarter as often.
        for entry in range(first, leftovers, 4):
            j0 = np.uint32(indices[entry])
            j1 = np.uint32(indices[entry + 1])
            j2 = np.uint32(indices[entry + 2])
            j3 = np.uint32(indices[entry + 3])
            k = (data[entry, 0], data[entry + 1, 0], data[entry + 2, 0], data[entry + 3, 0])
            m = (data[entry, -1], data[entry + 1, -1], data[entry + 2, -1], data[entry + 3, -1])
            for vector in range(width):
                x = (block[j0, vector], block[j1, vector], block[j2, vector], block[j3, vector])
                k_sums[vector] += k[0] * x[0] + k[1] * x[1] + k[2] * x[2] + k[3] * x[3]
                if is_pencil:
                    m_sums[vector] += m[0] * x[0] + m[1] * x[1] + m[2] * x[2] + m[3] * x[3]

        for entry in range(leftovers, stop):
            j = np.uint32(indices[entry])
            k_entry = data[entry, 0]
            m_entry = data[entry, -1]
            for vector in range(width):
                k_sums[vector] += k_entry * block[j, vector]
                m_sums[vector] += m_entry * block[j, vector]

        for vector in range(width):
            # K is written last, because a real matrix's first and last parts are the same.
            products[-1, top + row, vector] = m_sums[vector]
            products[0, top + row, vector] = k_sums[vector]


def add_up(terms: Iterable[Striped]) -> Striped:
    """Sum pencils. Terms wait until they are half the size of the sum so far, which keeps the cost linear."""
    # For each stripe: its sum so far, and then the terms that wait.
    stacks: list[list[Sparse]] = []
    summed_entries = 0
    waiting_entries = 0
    for term in terms:
        if not stacks:
            stacks = [[] for _ in term.stripes]
        for stack, stripe in zip(stacks, term.stripes, strict=True):
            stack.append(stripe)
        waiting_entries += term.nnz
        del term  # So that each stripe is freed as soon as it is summed.
        if waiting_entries > max(summed_entries / 2, WAITING_ENTRIES):
            summed_entries = _collapse_all(stacks)
            waiting_entries = 0
    _collapse_all(stacks)
    return Striped([stack[0] for stack in stacks])


def _collapse_all(stacks: list[list[Sparse]]) -> int:
    """Replace the matrices in each stack by their sum, and give the number of entries left."""
    if len(stacks) == 1:
        return _collapse(stacks[0])
    return sum(threaded(_collapse, stacks))


def _collapse(stack: list[Sparse]) -> int:
    if len(stack) > 1:
        stack[:] = [_sum(stack)]
    return int(stack[0].nnz)


# Kept over SciPy's `+`, which adds two matrices at a time and takes 1.5 times as long for 6, and 2.4 times for 24.
def _sum(matrices: list[Sparse]) -> Sparse:
    """A₁ + A₂ + …, as the one product [I I …] [A₁; A₂; …]."""
    count = len(matrices)
    height, width = matrices[0].shape
    stacked_rows = np.arange(count * height, dtype=np.int32).reshape(count, height)
    identities = CSR(
        indptr=np.arange(height + 1) * count,
        indices=stacked_rows.T.ravel(),
        data=np.ones(count * height),
    )
    stacked = from_scipy(vstack(matrices, format="csr"))
    total = multiply(identities, stacked, np.arange(width, dtype=np.int32))
    # Copies let go of the room that the product reserved and did not use.
    return to_scipy(CSR(total.indptr, total.indices.copy(), total.data.copy()), width)
