"""Products of sparse matrices, one of them complex, in compiled loops that threads can share."""

import numpy as np
from scipy.sparse import csr_array

from trajcoh.base.arrays import Floats, Ints, Sparse
from trajcoh.base.jit import compiled


def arrays(matrix: Sparse) -> tuple[Ints, Ints, Floats]:
    """A CSR matrix as the compiled loops take it."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data


def from_arrays(starts: Ints, columns: Ints, values: Floats, width: int) -> Sparse:
    # Wide row pointers would make SciPy widen the columns too.
    starts = starts.astype(np.int32) if starts[-1] < 2**31 else starts
    return csr_array((values, columns, starts), shape=(len(starts) - 1, width))


@compiled
def grown(columns: Ints, values: Floats, used: int, size: int) -> tuple[Ints, Floats]:
    more_columns, more_values = np.empty(size, np.int32), np.empty(size, np.complex128)
    for at in range(used):
        more_columns[at], more_values[at] = columns[at], values[at]
    return more_columns, more_values


@compiled
def multiply(
    left_starts: Ints, left_columns: Ints, left_values: Floats,
    starts: Ints, columns: Ints, values: Floats, number: Ints,
) -> tuple[Ints, Ints, Floats]:  # fmt: skip
    """A real CSR matrix times a complex one. Columns are renamed by `number`; those named -1 are left out."""
    rows, width = len(left_starts) - 1, len(number)
    out_starts = np.zeros(rows + 1, np.int64)
    out_columns, out_values = grown(columns, values, 0, len(columns) + width + 1)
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
            out_columns, out_values = grown(out_columns, out_values, used, 2 * used + count + 1)
        for at in range(count):
            column = np.uint32(touched[at])
            out_columns[np.uint64(used)], out_values[np.uint64(used)] = number[column], sums[column]
            used += number[column] >= 0
            sums[column] = 0
        out_starts[row + 1] = used
    return out_starts, out_columns[:used], out_values[:used]
