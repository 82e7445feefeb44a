"""Functions given as arrays."""

import numpy as np
import pandas as pd
import pytest

import trajcoh


@pytest.mark.parametrize("boundary", ["neumann", "dirichlet"])
def test_an_array_is_in_the_order_of_the_ids_and_the_matrices(boundary):
    # With so many tracks the unknowns are renumbered.
    points = np.random.default_rng(0).random((9000, 2))
    ids = 10 + 3 * np.arange(len(points))
    positions = np.stack([points, points], axis=1)
    operator = trajcoh.dynamic_laplacian(positions, id=ids, method="fem", boundary=boundary)
    x = pd.Series(points[:, 0], ids)[operator.ids].to_numpy()
    assert operator.evaluate(x, [[0.3, 0.6]], 0) == pytest.approx([0.3])
    assert np.isfinite(operator.evaluate(x, [[-1, -1]], 0, extend=True)).all()
    # A linear function is harmonic.
    assert np.median(np.abs(operator.stiffness @ x)) < 1e-9
    with pytest.raises(trajcoh.TrajcohError, match="`ids`"):
        operator.evaluate(x[:5], [[0.3, 0.6]], 0)
