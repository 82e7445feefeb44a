"""How cells meet, against Qhull's own record."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

from trajcoh.geometry.topology import neighbours


@pytest.mark.parametrize("dims", [2, 3])
def test_neighbours_are_those_of_qhull(dims):
    points = np.random.default_rng(0).random((300, dims))
    delaunay = Delaunay(points)
    assert np.array_equal(neighbours(delaunay.simplices, len(points)), delaunay.neighbors)
