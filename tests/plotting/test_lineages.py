"""The map of lineages, and their lifetimes."""

import re

import numpy as np
import pytest
import shapely
from PIL import Image

import trajcoh
from tests.support import SAMPLES, frame_of
from tests.vortices import TORUS, vortex_positions


@pytest.fixture(scope="module")
def windows():
    return trajcoh.find_windows(SAMPLES / "simulated_drifters.csv", length="20d", every="4d", step="2d", n_sets=3)


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_window_is_mapped_at_its_middle(windows):
    ax = windows.plot_map(2)
    start, end = windows.table.query("window == 2").iloc[0][["start", "end"]]
    outlines = windows.outlines.query("window == 2").sort_values("lineage")
    outlines = outlines[outlines["time"] == start + (end - start) / 2]
    assert len(outlines) == 3
    for patch, outline in zip(ax.patches, outlines.geometry, strict=True):
        assert patch.get_path().get_extents().extents == pytest.approx(outline.bounds)
    for text, outline in zip(ax.texts, outlines.itertuples(), strict=True):
        assert text.get_text() == str(outline.lineage)
        assert outline.geometry.contains(shapely.Point(text.xy))


def test_the_paths_of_eddies_run_on_through_windows_and_seams():
    fixes = frame_of(vortex_positions(drift=(1.2, 0.7)) % 1)
    ax = trajcoh.find_windows(fixes, length=15, every=15, period=TORUS, eddies=True).plot_map()
    (paths,) = [each for each in ax.collections if each.get_gid() == "paths"]
    length = sum(shapely.LineString(line).length for line in paths.get_segments())
    assert length == pytest.approx(2 * np.hypot(1.2, 0.7), rel=0.1)
    assert legend_texts(ax)[:2] == ["1 anticlockwise", "1 clockwise"]


def test_a_window_that_is_not_there_is_refused(windows):
    with pytest.raises(trajcoh.TrajcohError, match="window"):
        windows.plot_map(99)


def test_the_map_is_saved(windows, tmp_path):
    windows.save(tmp_path)
    assert Image.open(tmp_path / "lineages.png").width > 1000


def test_the_lifetimes_have_dates_whole_numbers_and_a_key(windows):
    ax = windows.plot()
    assert ax.get_yticks().tolist() == sorted(windows.table["lineage"].unique())
    assert all(re.fullmatch(r"\d\d Jun", label.get_text()) for label in ax.get_xticklabels())
    assert f"a set of {windows.table['tracks'].max()} tracks" in legend_texts(ax)
