"""Flows can be sent to other processes."""

import pickle

import numpy as np
import pytest

import trajcoh
from trajcoh.flows.library import FLOWS


@pytest.mark.parametrize("name", FLOWS)
def test_a_built_in_flow_survives_pickling(name):
    flow = trajcoh.example_flow(name)
    copy = pickle.loads(pickle.dumps(flow))
    points = flow.grid(3)
    assert np.array_equal(copy.advect(points, 1, 0), flow.advect(points, 1, 0))
