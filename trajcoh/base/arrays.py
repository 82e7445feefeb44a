"""Array types."""

from typing import Any

from numpy.typing import NDArray

# The names say what an array holds. Shapes are given in docstrings.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]
Sparse = Any  # One of SciPy's sparse arrays. SciPy ships no types.
