"""The report's first screen, its explanations and its fit, on a laptop and on a phone."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import trajcoh
from benchmarks.seas.lives import Life, sea_level
from tests.report.test_report import HOSTILE, outlines, visit  # noqa: F401 (a fixture)
from trajcoh.report.result_page import write_report

pytestmark = pytest.mark.slow

SAVED = Path(__file__).parent.parent / "saved"
LAPTOP = {"width": 1366, "height": 768}
# A phone's screen is 844 pixels tall, and its browser's bars leave this much.
PHONE = {"width": 390, "height": 664}

# The text that passes the side of the window or of its drawing, and the boxes that hide some of their content.
CUT_OFF = """() => {
  const cut = [];
  for (const element of document.body.querySelectorAll(":not(svg *), svg text")) {
    if (!element.checkVisibility()) continue;
    const box = element.getBoundingClientRect();
    const drawing = element.ownerSVGElement?.getBoundingClientRect();
    const frame = drawing ?? { left: 0, right: innerWidth, top: -Infinity, bottom: Infinity };
    const pastSide = box.left < frame.left || box.right > frame.right;
    const pastEnd = box.top < frame.top || box.bottom > frame.bottom;
    const overflows = !drawing && element.clientWidth > 0 && element.scrollWidth > element.clientWidth;
    if (pastSide || pastEnd || overflows) cut.push(element.outerHTML.slice(0, 100));
  }
  return cut;
}"""


@pytest.fixture
def screens(visit):  # noqa: F811
    """Open a report on each screen in turn, and check what holds for every report."""

    def on_each_screen(folder):
        for screen in (LAPTOP, PHONE):
            page = visit(folder, screen)
            for part in ("#verdicts", "#warnings"):
                box = page.locator(part).bounding_box()
                assert 0 < box["y"] < box["y"] + box["height"] <= screen["height"]
            assert page.evaluate(CUT_OFF) == []
            assert_explained(page)
            yield page

    return on_each_screen


def assert_explained(page):
    names = [heading.split(" (")[0] for heading in page.locator("th").all_text_contents()]
    assert page.locator("#columns dt").all_text_contents() == names
    captions = page.locator("figure figcaption").all_inner_texts()
    assert len(captions) == page.locator("svg, img").count()
    assert all(captions)


def saved(name):
    return trajcoh.load(SAVED / "format-2" / name)._findings


def with_sets(findings, sets):
    return replace(findings, tables=replace(findings.tables, sets=sets))


def test_verdicts_and_warnings_come_first(screens, tmp_path):
    findings = saved("sets")
    findings = with_sets(findings, findings.tables.sets.assign(verdict=["unsupported", "supported"]))
    write_report(findings, tmp_path / "report.html")
    for page in screens(tmp_path):
        assert page.inner_text("#verdicts h2") == "2 sets: 1 supported, 1 unsupported"
        assert page.locator(".supported .key").all_inner_texts() == ["■ 2"]
        assert page.locator(".unsupported .key").all_inner_texts() == ["■ 1"]
        dashes = "lines => lines.map(line => getComputedStyle(line).strokeDasharray !== 'none')"
        assert page.eval_on_selector_all("#outlines .line", dashes) == [True, False]
        shown = " ".join(page.inner_text("#warnings").split())
        assert shown == " ".join(["2 warnings", *findings.warnings])
        assert page.locator("td:visible").count() == 2 * page.locator("th").count()


def test_many_warnings_and_long_names_fold_and_stay_text(screens, tmp_path):
    findings = saved("sets")
    warnings = [f"Track {HOSTILE}{'x' * 60} is odd at time {time}. Remove {HOSTILE}." for time in range(30)]
    source = replace(findings.snapshots.source, files=("y" * 100 + ".csv",), dropped={HOSTILE: 1})
    findings = replace(findings, warnings=warnings, snapshots=replace(findings.snapshots, source=source))
    write_report(findings, tmp_path / "report.html")
    for page in screens(tmp_path):
        assert page.locator("img").count() == 0
        in_view = page.locator("#warnings > details:not(#more)").count()
        assert in_view >= 1
        assert page.inner_text("#more") == f"{30 - in_view} more"
        page.click("#more > summary")
        assert warnings[-1] in " ".join(page.inner_text("#more").split())
        assert page.locator("#warnings details:not(#more)").all_text_contents() == warnings
        assert page.evaluate(CUT_OFF) == []


def test_a_unit_stays_text(screens, tmp_path):
    findings = saved("eddies")
    unit = '"><img src=x>'
    source = replace(findings.snapshots.source, length_unit=unit)
    write_report(replace(findings, snapshots=replace(findings.snapshots, source=source)), tmp_path / "report.html")
    for page in screens(tmp_path):
        assert page.locator("img").count() == 0
        assert page.get_attribute("td >> nth=3", "data-heading") == f"radius ({unit})"


def thousand_eddies():
    """The saved pair 500 times over, with every verdict, and with the columns of eddies from a sea level."""
    findings = saved("eddies")
    tables = findings.tables

    def repeated(table):
        copies = table.iloc[np.tile(np.arange(len(table)), 500)].reset_index(drop=True)
        return copies.assign(set=copies["set"] + 2 * (copies.index // len(table)))

    sets = repeated(tables.sets.reset_index()).set_index("set").drop(columns=["groups", "stability"])
    sets["verdict"] = ["supported"] * 700 + ["weak"] * 200 + ["unsupported"] * 100
    sets = sets.assign(swirl_speed=0.1234, rossby=-0.123, amplitude=0.01234, cells=12.34)
    tables = replace(tables, sets=sets, outlines=repeated(tables.outlines), centres=repeated(tables.centres))
    return replace(findings, tables=replace(tables, confidence=None))


def test_a_thousand_eddies(screens, tmp_path):
    write_report(thousand_eddies(), tmp_path / "report.html")
    for page in screens(tmp_path):
        assert page.inner_text("#verdicts h2") == "1,000 eddies: 700 supported, 200 weak, 100 unsupported"
        assert page.locator(".weak .key").last.inner_text() == "and 193 more"
        assert page.inner_text("td[data-heading=cells] >> nth=0") == "12.3"
        assert page.locator("tbody tr:visible").count() == 12
    page.check("#all-rows")
    assert page.locator("tbody tr").nth(999).is_visible()


@pytest.mark.parametrize(
    ("dims", "min_tracks", "headline"), [(1, 5, "1 set"), (3, 5, "1 set"), (2, 900, "No sets were found")]
)
def test_other_dimensions_and_no_sets(screens, tmp_path, dims, min_tracks, headline):
    box = [(0, 3), (0, 1), (0, 1)][:dims]
    flow = trajcoh.Flow.from_map(lambda points: points + 1, box)
    trajcoh.find_coherent_sets(flow.tracks(500), n_sets=1, min_tracks=min_tracks).save(tmp_path)
    has_sets = headline == "1 set"
    for page in screens(tmp_path):
        assert page.inner_text("#verdicts h2") == headline
        assert page.locator(".untested").is_visible() == has_sets
        assert any(outlines(page)) == has_sets


def test_the_widest_table_fits_every_screen(visit, tmp_path):  # noqa: F811
    sea = sea_level([Life(-153, -32, 50, 0.2, -100, 100)], days=20, box=(-156, -35, -150, -29), degrees=0.2)
    trajcoh.find_eddies(sea).save(tmp_path)
    page = visit(tmp_path, LAPTOP)
    assert {"h (km⁻¹)", "amplitude (m)", "verdict"} <= set(page.locator("th").all_text_contents())
    for width in range(400, 1500, 41):
        page.set_viewport_size({"width": width, "height": 768})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
