"""Zooming, picking, sorting and playing, for one result and for an atlas, on a laptop and on a phone."""

import numpy as np
import pytest
from playwright.sync_api import expect

import trajcoh
from tests.report.test_layout import LAPTOP, PHONE, thousand_eddies
from tests.report.test_report import outlines, visit  # noqa: F401 (a fixture)
from tests.support import frame_of
from tests.vortices import vortex_positions
from trajcoh.report.result_page import write_report

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """The second vortex's tracks end half way."""
    positions = vortex_positions(drift=(0.3, 0), times=41)
    folder = tmp_path_factory.mktemp("reports")
    trajcoh.find_eddies(frame_of(positions)).save(folder / "census")
    positions[21:, positions[0, :, 0] > 0.5] = np.nan
    trajcoh.find_windows(frame_of(positions).dropna(), eddies=True, length=20, every=10, out=folder / "atlas")
    return folder


@pytest.fixture(params=[(kind, screen) for kind in ("census", "atlas") for screen in (LAPTOP, PHONE)], ids=str)
def page(request, folders, visit):  # noqa: F811
    kind, screen = request.param
    return visit(folders / kind, screen)


def shown(page):
    return np.array(page.get_attribute("#map", "viewBox").split(), float)


def middle_of(page, selector):
    element = page.locator(selector)
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def picked(page):
    """The numbers that are marked on the map, in the table and in the charts."""
    parts = ("#outlines .picked", "tbody .picked", "#charts .picked")
    return [{each.get_attribute("data-number") for each in page.locator(part).all()} for part in parts]


def pinch(page, x, y, widths):
    session = page.context.new_cdp_session(page)
    for kind, width in zip(["touchStart", *["touchMove"] * (len(widths) - 1)], widths, strict=True):
        fingers = [{"x": x + side * width / 2, "y": y} for side in (-1, 1)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_zooming_and_panning(page):
    whole = shown(page)
    x, y = middle_of(page, "#map")
    page.mouse.move(x, y)
    page.mouse.wheel(0, -300)
    expect(page.locator("#map")).not_to_have_css("touch-action", "pan-y")
    zoomed = shown(page)
    assert zoomed[2] == pytest.approx(whole[2] / 2)
    page.mouse.down()
    page.mouse.move(x + 40, y)
    page.mouse.up()
    dragged = shown(page)
    assert dragged[0] < zoomed[0]
    assert picked(page) == [set()] * 3
    page.press("#map", "ArrowRight")
    assert shown(page)[0] > dragged[0]
    page.click("#zoom-all")
    np.testing.assert_allclose(shown(page), whole)
    pinch(page, *middle_of(page, "#map"), [60, 90, 120, 180])
    assert shown(page)[2] == pytest.approx(whole[2] / 3, rel=0.05)


def test_a_pick_anywhere_shows_everywhere(page):
    page.touchscreen.tap(*middle_of(page, "#outlines .fill[data-number='2']"))
    assert picked(page) == [{"2"}] * 3
    assert page.locator("#paths .picked").count() == 1
    assert page.locator("#picked svg .curve").count() == 2
    page.click("tbody tr[data-number='1']")
    assert picked(page) == [{"1"}] * 3
    expect(page.locator("#map")).to_be_in_viewport()
    page.mouse.click(*middle_of(page, "#charts .dots[data-number='2'] >> nth=0"))
    assert picked(page) == [{"2"}] * 3
    page.keyboard.press("Escape")
    assert picked(page) == [set()] * 3


def test_sorting_and_filtering(page):
    def senses():
        return page.locator("td[data-heading=sense]").all_inner_texts()

    for arrow, expected in [("↓", ["clockwise", "anticlockwise"]), ("↑", ["anticlockwise", "clockwise"])]:
        if page.viewport_size == LAPTOP:
            page.click("th >> text=sense")
        else:
            page.select_option("#sort", label=f"sense {arrow}")
        assert senses() == expected
    page.fill("#filter", "clockwise radius > 0.01")
    assert senses() == ["clockwise"]
    assert page.locator("#outlines .fill.unwanted").count() == 1
    page.fill("#filter", "radius > 10")
    assert senses() == []


def test_playing_and_hiding_the_tracks(page):
    first = outlines(page)
    page.click("#play")
    expect(page.locator("#time")).not_to_have_text("0", timeout=30_000)
    page.click("#play")
    assert set(outlines(page)).isdisjoint(first)
    assert page.locator("#tracks path").count() > 0
    page.uncheck("#show-tracks")
    assert page.locator("#tracks path").count() == 0


def test_a_tip_ends_with_its_eddy_and_the_slider_agrees_after_back(folders, visit):  # noqa: F811
    page = visit(folders / "atlas", LAPTOP)
    number = trajcoh.load_windows(folders / "atlas").lives["lifetime"].idxmin()
    page.uncheck("#show-tracks")
    page.mouse.move(*middle_of(page, f"#outlines .fill[data-number='{number}']"))
    assert page.text_content("#tip").startswith(f"Lineage {number} at 0")
    page.fill("#slider", "25")
    assert f"Lineage {number}" not in page.text_content("#tip") or page.locator("#tip").is_hidden()
    page.goto("about:blank")
    page.go_back()
    assert page.input_value("#slider") == page.text_content("#time")


def test_on_paper_and_without_scripts(tmp_path, visit):  # noqa: F811
    write_report(thousand_eddies(), tmp_path / "report.html")
    page = visit(tmp_path, LAPTOP)
    page.emulate_media(media="print")
    assert page.locator("tbody tr:visible").count() == 1000
    still = page.context.browser.new_page(java_script_enabled=False)
    still.goto(page.url)
    assert still.locator("#outlines .fill").count() == 1000
    assert still.locator("#outlines .fill").first.is_visible()
    assert still.locator("#play").is_hidden()
