"""The command that repeats the paper's experiments."""

import json

import pytest

from tests.support import STANDARD_MAP

pytestmark = pytest.mark.slow


@pytest.mark.study
def test_reproduce(cli, tmp_path):
    printed = cli("reproduce", "standard-map", "--json", "--out", tmp_path)[1]
    figures = json.loads(printed)
    assert figures["eigenvalues"][:4] == pytest.approx(STANDARD_MAP[:4], abs=1e-3)
    assert figures["h"] == pytest.approx(0.715, rel=0.02)
    assert figures["h"] < figures["sobolev_ratio"] < figures["cheeger_bound"]
    assert len(list(tmp_path.glob("*.png"))) == 3
