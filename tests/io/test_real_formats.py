"""Files as other tools write them. These tests skip where the files are absent."""

import json

import pandas as pd
import pytest


def assert_matches(found, facts):
    for key in ("tracks", "fixes", "geographic", "dims"):
        assert found[key] == facts[key], (facts["file"], key)
    for key in ("x_range", "y_range"):
        assert found[key] == pytest.approx(facts[key], abs=2e-5), (facts["file"], key)
    for key in ("start", "end"):
        if isinstance(facts[key], str):  # The facts are rounded to the second.
            assert abs(pd.Timestamp(found[key]) - pd.Timestamp(facts[key])) <= pd.Timedelta("1s"), facts["file"]
        else:
            assert found[key] == facts[key], facts["file"]


def test_every_file_behaves_as_its_facts_say(real_data, cli):
    every = json.loads((real_data / "formats" / "facts.json").read_text())
    assert len(every) >= 15
    for facts in every:
        path = real_data / "formats" / facts["file"]
        status, out, err = cli("inspect", path, "--json")
        if facts["expect"] in ("refuse", "read with options"):
            assert status == 1
            assert "--x" in err
            if facts["expect"] == "refuse":
                continue
            flags = [f"--{role}={column}" for role, column in facts["columns"].items()]
            status, out, err = cli("inspect", path, "--json", *flags)
        assert status == 0, err
        assert_matches(json.loads(out), facts)
