"""The report of a run over many windows."""

import shlex
from dataclasses import replace

import pandas as pd
import pytest

import trajcoh
from tests.report.test_layout import SAVED, screens  # noqa: F401 (a fixture)
from tests.report.test_report import visit  # noqa: F401 (a fixture)
from tests.support import frame_of, positions_of
from trajcoh.report.series_page import write_series_report

pytestmark = pytest.mark.slow


def test_eddies(screens, tmp_path):  # noqa: F811
    trajcoh.load_windows(SAVED / "format-2" / "eddy-windows").save(tmp_path)
    for page in screens(tmp_path):
        assert page.inner_text("#verdicts h2") == "2 lineages of eddies"
        assert "2 lineages share the longest life" in page.inner_text("#verdicts")
        assert "Lineages that last throughout: 2. Found in one window only: 0." in page.inner_text("#verdicts")
        assert "Nobody has checked" in page.inner_text(".untested")
        assert sorted(page.locator("td[data-heading=sense]").all_inner_texts()) == ["anticlockwise", "clockwise"]


def test_sets_with_a_skipped_window_and_the_command(screens, gyre_tracks, cli, tmp_path):  # noqa: F811
    fixes = frame_of(positions_of(gyre_tracks)[:, :200], times=range(11))
    fixes = fixes[~fixes["time"].isin([4, 5, 6]) | (fixes["id"] < 2)]
    fixes.loc[0, "x"] = None
    path = tmp_path / "<b>it's.csv"
    fixes.to_csv(path, index=False)
    options = ["--length", "2", "--every", "4", "--sets", "2", "--method", "fem", "--max-gap", "1"]
    assert cli("windows", path, *options, "--out", tmp_path / "first")[0] == 0
    first = trajcoh.load_windows(tmp_path / "first")

    for page in screens(tmp_path / "first"):
        assert page.text_content("h1") == f"Lineages of the coherent sets of {path.name}"
        assert page.locator("b").count() == 0
        assert f"Window 2 was skipped. {first.skipped[2]}" in page.text_content("#warnings")
        lives = page.locator("td[data-heading=windows]").all_text_contents()
        assert list(map(int, lives)) == first.table["lineage"].value_counts().tolist()
        # The one bad fix is counted once, and not again for each window.
        (reason,) = first._series.source.dropped
        assert page.locator("li", has_text=reason).all_inner_texts() == [f"{reason.capitalize()}: 1"]

    _program, *arguments = shlex.split(page.text_content("#command"))
    assert cli(*arguments, "--out", tmp_path / "again")[0] == 0
    pd.testing.assert_frame_equal(trajcoh.load_windows(tmp_path / "again").table, first.table)


def test_verdicts_in_each_window_and_no_map(screens, tmp_path):  # noqa: F811
    line = trajcoh.Flow.from_map(lambda points: points + 1, [(0, 3)]).tracks(200, times=range(4))
    series = trajcoh.find_windows(line, length=1, every=1, n_sets=1)._series
    table = series.table.assign(verdict=["supported", "weak", "supported"], lineage=1)
    series = replace(series, table=table, outlines=series.outlines.assign(lineage=1), is_tested=True)
    write_series_report(series, tmp_path / "report.html")
    for page in screens(tmp_path):
        assert "2 supported, 1 weak" in page.inner_text("#verdicts")
        assert page.locator("td[data-heading=supported]").all_text_contents() == ["2"]
        assert page.locator("#map").count() == 0
        page.click("tbody tr")
        assert page.inner_text("#picked h2") == "Lineage 1"
