"""Results saved in each released format still open, whole. The folders in saved/ are never regenerated."""

import json
from pathlib import Path

import pandas as pd
import pytest

import trajcoh
from trajcoh.saving.summary import FORMAT_VERSION

SAVED = Path(__file__).parent.parent / "saved"
VERSIONS = range(1, FORMAT_VERSION + 1)


@pytest.mark.parametrize("version", VERSIONS)
def test_sets(version, tmp_path):
    folder = SAVED / f"format-{version}" / "sets"
    result = trajcoh.load(folder)
    written = json.loads((folder / "summary.json").read_text())
    for key in ("sets", "eigenvalues", "domain_area", "warnings", "dropped", "times"):
        assert result.summary()[key] == written[key]
    assert written["parameters"].items() <= result.parameters.items()
    mean_areas = result.outlines.groupby("set")["area"].mean()
    assert mean_areas.tolist() == pytest.approx(result.sets["area"].tolist())
    assert result.labels.value_counts()[result.sets.index].tolist() == result.sets["tracks"].tolist()
    assert result.confidence.between(0, 1).sum() > 50
    assert set(result.h_curves["set"]) == set(result.sets.index)
    inside_first_set = result.outlines.representative_point().get_coordinates()[:1]
    assert result.evaluate(1, inside_first_set, result.times[0]) == pytest.approx(1)
    result.save(tmp_path)
    pd.testing.assert_frame_equal(trajcoh.load(tmp_path).sets, result.sets)


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_eddies(version, tmp_path):
    folder = SAVED / f"format-{version}" / "eddies"
    result = trajcoh.load(folder)
    written = json.loads((folder / "summary.json").read_text())
    assert result.summary()["sets"] == written["sets"]
    assert written["sets"] != []
    assert result.labels.value_counts()[result.sets.index].tolist() == result.sets["tracks"].tolist()
    assert result.centres.groupby("set")["x"].first().tolist() == result.sets["first_x"].tolist()
    result.save(tmp_path)
    pd.testing.assert_frame_equal(trajcoh.load(tmp_path).sets, result.sets)


@pytest.mark.parametrize("folder", sorted(SAVED.glob("*/*windows")), ids=lambda path: f"{path.parent.name}-{path.name}")
def test_windows(folder, tmp_path):
    windows = trajcoh.load_windows(folder)
    assert windows.members.groupby(["window", "set"]).size().tolist() == windows.table["tracks"].tolist()
    assert set(windows.outlines["lineage"]) == set(windows.table["lineage"])
    assert not windows.table.empty
    windows.save(tmp_path)
    pd.testing.assert_frame_equal(trajcoh.load_windows(tmp_path).table, windows.table)
