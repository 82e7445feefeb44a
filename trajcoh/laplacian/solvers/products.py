"""Products of a real sparse matrix with a complex one and with lanes, in compiled loops that threads can share.

The loops here and in the assembly follow two habits for speed. Indices are cast to unsigned, which spares numba
its test for a negative one. And a list is appended to by writing first, and then adding 0 or 1 to its
length: an `if` there would be a branch whose way the processor cannot predict.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.jit import compiled, inlined
from trajcoh.laplacian.solvers.lanes import load, store


class CSR(NamedTuple):
    """A sparse matrix as compiled loops take it. The arrays have SciPy's names and meanings."""

    indptr: Ints
    indices: Ints
    data: Floats


def from_scipy(matrix: Sparse) -> CSR:
    """The arrays of a CSR matrix, always with the same types of index, so that each loop is compiled once."""
    return CSR(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data)


def to_scipy(matrix: CSR, width: int) -> Sparse:
    """A SciPy array with `width` columns, which shares the entries."""
    indptr = matrix.indptr
    if indptr[-1] <= np.iinfo(np.int32).max:
        # Wide row pointers would make SciPy widen the columns too.
        indptr = indptr.astype(np.int32)
    return csr_array((matrix.data, matrix.indices, indptr), shape=(len(indptr) - 1, width))


@inlined
def span(first: int, stop: int) -> range:
    """A range of unsigned indices."""
    return range(np.uint64(first), np.uint64(stop))


@compiled
def add_product(matrix: CSR, x: Floats, sums: Floats, top: int, bottom: int) -> None:
    """Add those rows of a matrix times the lanes `x` to the lanes `sums`. All are in single precision."""
    indptr, indices, data = matrix
    for row in range(top, bottom):
        total = load(sums, row)
        for entry in span(indptr[row], indptr[row + 1]):
            total += data[entry] * load(x, indices[entry])
        store(sums, row, total)


@compiled
def enlarged(indices: Ints, data: Floats, used: int, capacity: int) -> tuple[Ints, Floats]:
    """Longer arrays for a complex matrix's entries, which start with the `used` ones so far."""
    new_indices = np.empty(capacity, np.int32)
    new_data = np.empty(capacity, np.complex128)
    for entry in range(used):
        new_indices[entry] = indices[entry]
        new_data[entry] = data[entry]
    return new_indices, new_data


# Kept over SciPy's `@`, which makes a first pass to count entries and takes 1.5 times as long on 20,000 tracks.
@compiled
def multiply(left: CSR, right: CSR, new_column: Ints) -> CSR:
    """A real matrix times a complex one, a row at a time (Gustavson's algorithm).

    Column j of the product is stored as `new_column[j]`, or left out if that is -1.
    """
    left_indptr, left_indices, left_data = left
    right_indptr, right_indices, right_data = right
    height = len(left_indptr) - 1
    width = len(new_column)

    indptr = np.zeros(height + 1, np.int64)
    indices = np.empty(len(right_indices) + width + 1, np.int32)
    data = np.empty(len(indices), np.complex128)
    used = 0

    # The current row as a dense vector, a list of its columns, and the last row to have listed each column.
    sums = np.zeros(width, np.complex128)
    listed = np.empty(width + 1, np.int32)
    listed_by = np.full(width, -1, np.int32)

    for row in range(height):
        count = 0
        for left_entry in range(left_indptr[row], left_indptr[row + 1]):
            factor = left_data[left_entry]
            inner = left_indices[left_entry]
            for entry in span(right_indptr[inner], right_indptr[inner + 1]):
                column = np.uint32(right_indices[entry])
                listed[np.uint64(count)] = column
                is_new = listed_by[column] != row
                count += int(is_new)
                listed_by[column] = row
                value = right_data[entry]
                sums[column] += complex(factor * value.real, factor * value.imag)

        if used + count >= len(indices):
            indices, data = enlarged(indices, data, used, 2 * used + count + 1)
        for place in range(count):
            column = np.uint32(listed[place])
            indices[np.uint64(used)] = new_column[column]
            data[np.uint64(used)] = sums[column]
            is_kept = new_column[column] >= 0
            used += int(is_kept)
            sums[column] = 0
        indptr[row + 1] = used
    return CSR(indptr, indices[:used], data[:used])
