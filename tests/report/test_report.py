"""The report in a real browser, and the plots."""

import re
import shlex
import shutil

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect, sync_playwright

import trajcoh
from tests.support import on_globe, positions_of
from trajcoh.plotting.canvas.view import EqualAreaView
from trajcoh.report import map_data, scene
from trajcoh.report.result_page import report_of
from trajcoh.report.svg import Page

pytestmark = pytest.mark.slow

HOSTILE = "</script><img src=x onerror=alert(1)><!--$title"
LAST_DOT = """() => {
  const path = document.querySelector("#tracks path:last-child");
  const [x, y] = path.getAttribute("d").split("M").pop().split(/[ h]/).map(Number);
  const place = new DOMPoint(x, y).matrixTransform(path.getScreenCTM());
  return [place.x, place.y];
}"""


@pytest.fixture
def visit():
    """Open a report, and afterwards check that it raised no error and asked for nothing."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("Chromium is not on PATH.")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser, args=["--disable-background-networking"])
        page = chromium.new_page(has_touch=True)
        problems = []
        requests = []
        opened = []

        def dismiss(dialog):
            problems.append(dialog.message)
            dialog.dismiss()

        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", dismiss)
        page.on("request", lambda request: requests.append(request.url))

        def open_report(folder, screen=None):
            if screen:
                page.set_viewport_size(screen)
            address = (folder / "report.html").as_uri()
            opened.append(address)
            page.goto(address)
            return page

        yield open_report
        assert problems == []
        assert set(requests) == set(opened)


def outlines(page):
    return page.eval_on_selector_all("#outlines path", "paths => paths.map(path => path.getAttribute('d'))")


def point_at_last_dot(page):
    """Move the mouse to a track."""
    page.mouse.move(*page.evaluate(LAST_DOT))


def test_the_slider_the_play_button_and_hovering(drifters, tmp_path, visit):
    drifters.save(tmp_path)
    page = visit(tmp_path)
    first = outlines(page)
    assert len(first) == 6
    assert all(first)
    page.fill("#slider", "10")
    assert page.text_content("#time") == drifters.times[10].strftime("%Y-%m-%d %H:%M")
    assert set(outlines(page)).isdisjoint(first)
    point_at_last_dot(page)
    assert page.text_content("#tip").startswith("Track SIM")
    page.click("#play")
    expect(page.locator("#slider")).to_have_value(re.compile(r"1[2-9]|[2-9]\d"), timeout=30_000)
    assert page.locator("#charts svg").count() == 4


def test_text_stays_text_and_the_command_repeats_the_run(gyre_tracks, cli, tmp_path, visit):
    fixes = on_globe(positions_of(gyre_tracks), 0, 88).assign(id=lambda rows: HOSTILE + rows.id.astype(str))
    path = tmp_path / "<b>it's $(x) & more.csv"
    fixes.rename(columns={"time": "<i>when"}).to_csv(path)
    cli("find", path, "--out", tmp_path / "first", "--time", "<i>when", "--method", "fem", "--step", "2d")
    page = visit(tmp_path / "first")
    assert page.text_content("h1") == f"Coherent sets of {path.name}"
    assert page.locator("img, b, i").count() == 0
    point_at_last_dot(page)
    assert HOSTILE in page.text_content("#tip")

    _program, *arguments = shlex.split(page.text_content("#command"))
    status, _, _ = cli(*arguments, "--out", tmp_path / "again")
    assert status == 0
    assert trajcoh.load(tmp_path / "again").summary() == trajcoh.load(tmp_path / "first").summary()

    fixes.loc[fixes.index % 800 == 0, ["lon", "lat"]] = [1, 88]  # So that a warning names this track.
    for shown in (trajcoh.read_tracks(fixes)._repr_html_(), trajcoh.find_coherent_sets(fixes)._repr_html_()):
        assert "&lt;img" in shown
        assert "<img" not in shown


def test_outlines_are_thinned_to_fit(monkeypatch):
    noise = trajcoh.find_coherent_sets(np.random.default_rng(0).random((3000, 4, 2)), n_sets=2, method="fem")

    def vertices():
        frames = report_of(noise._findings).data()["map"]["frames"]
        assert len(frames[0]["dots"]) == 3 * scene.MOST_TRACKS
        paths = [outline["fill"] + outline.get("line", "") for frame in frames for outline in frame["outlines"]]
        return sum(path.count(" ") for path in paths)  # A vertex is written "lx y".

    whole = vertices()
    monkeypatch.setattr(map_data, "MOST_VERTICES", 2000)
    assert 0 < vertices() <= 2000 < whole / 2


def test_many_outlines_get_fewer_frames(gyre, monkeypatch):
    monkeypatch.setattr(scene, "MOST_OUTLINES", 3 * len(gyre.sets))
    report = report_of(gyre._findings)
    assert [frame["time"] for frame in report.data()["map"]["frames"]] == ["0", "0.5", "1"]
    assert report.scene.note == "3 of the 11 times are shown."


def test_a_world_map_leaves_out_only_the_holes_that_cannot_be_seen():
    view = EqualAreaView()
    page = Page.holding(view, view.limits[None])
    ocean = shapely.box(0, 0, 40, 40) - shapely.box(10, 10, 15, 15)
    islet = shapely.box(30, 30, 30.1, 30.1)
    small_set = shapely.box(50, 0, 50.1, 0.1)
    drawn = page.without_small_holes(shapely.MultiPolygon([ocean - islet, small_set]))
    assert drawn.equals(ocean | small_set)
