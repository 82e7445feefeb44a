"""Array types, and small sums on arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The names say what an array holds. Shapes are given in docstrings.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]
Sparse = Any  # One of SciPy's sparse arrays. SciPy ships no types.


def quantile(values: Floats, share: float) -> float:
    """As `numpy.quantile`, but ten times quicker on a few values."""
    place = share * (len(values) - 1)
    below = int(place)
    above = min(below + 1, len(values) - 1)
    ordered = np.partition(values, [below, above])
    return float(ordered[below] + (place - below) * (ordered[above] - ordered[below]))


def concatenated_ranges(starts: Ints, stops: Ints) -> Ints:
    """The numbers from each of the `starts` up to its stop, in turn."""
    lengths = stops - starts
    ends = lengths.cumsum()
    return np.asarray((stops - ends).repeat(lengths) + np.arange(lengths.sum()))


def evenly_sampled(values: Floats, most: int) -> Floats:
    if len(values) <= most:
        return values
    return np.asarray(values[np.linspace(0, len(values) - 1, most).astype(int)])


def nearest_index(rising: Floats, values: Floats) -> Ints:
    """For each of the `values`, the index of the nearest among those that are `rising`. A tie goes to the earlier."""
    return np.asarray(np.searchsorted((rising[1:] + rising[:-1]) / 2, values))


def corners_of(points: Floats) -> Floats:
    """Those (2, d) of the box round `points` (n, d), some of which may be NaN. It is quickest axis by axis."""
    return np.array([[extreme.reduce(axis) for axis in points.T] for extreme in (np.fmin, np.fmax)])
