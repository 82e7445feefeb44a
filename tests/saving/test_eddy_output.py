"""The files, text and pictures of eddies, for vortices whose motion is known exactly."""

import json
import shlex
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.colors import to_hex
from PIL import Image
from pyproj import Geod

import trajcoh
from tests.report.test_report import visit  # noqa: F401 (a fixture)
from tests.support import RADIUS, frame_of, on_globe
from tests.vortices import GLOBE_SIZE, TIMES, TORUS, vortex_positions
from trajcoh.geometry.paths import path_through
from trajcoh.geometry.space import Flat

pytestmark = pytest.mark.slow

BLUE = "#0072b2"
ORANGE = "#d55e00"


def drifting_on_globe(lon, lat, drift):
    return on_globe(vortex_positions(drift), lon, lat, GLOBE_SIZE)


def across_180_fixes():
    return drifting_on_globe(179.8, 10, drift=(0.6, 0))


def torus_fixes():
    return frame_of(vortex_positions(drift=(1.2, 0.7)) % 1)


def noise_fixes():
    return on_globe(np.random.default_rng(0).random((9, 150, 2)), -40, 30, GLOBE_SIZE)


@pytest.fixture(scope="module")
def across_180():
    return trajcoh.find_eddies(across_180_fixes())


@pytest.fixture(scope="module")
def past_the_pole():
    return trajcoh.find_eddies(drifting_on_globe(0, 89, drift=(0, 0.7)))


@pytest.fixture(scope="module")
def torus():
    return trajcoh.find_eddies(torus_fixes(), period=TORUS)


@pytest.fixture(scope="module")
def validated():
    return trajcoh.find_eddies(across_180_fixes()).validate()


@pytest.fixture(scope="module")
def unknown_sense():
    result = trajcoh.find_eddies(across_180_fixes())
    sets = result.sets.assign(turns=np.nan, period=np.nan, sense="unknown")
    return with_tables(result, sets=sets)


@pytest.fixture(scope="module")
def none():
    return trajcoh.find_eddies(noise_fixes())


@pytest.fixture(scope="module")
def none_validated():
    return trajcoh.find_eddies(noise_fixes()).validate()


@pytest.fixture(scope="module")
def crowd(torus):
    """Sixty eddies: the two of the torus, thirty times over."""
    copies = 30

    def repeated(table):
        return pd.concat([table.assign(set=table["set"] + 2 * copy) for copy in range(copies)], ignore_index=True)

    return with_tables(
        torus,
        sets=repeated(torus.sets.reset_index()).set_index("set"),
        outlines=repeated(torus.outlines),
        centres=repeated(torus.centres),
        h_curves=repeated(torus.h_curves),
    )


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def with_tables(result, **tables):
    findings = result._findings
    return trajcoh.Result(replace(findings, tables=replace(findings.tables, **tables)))


def read_summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def read_paths(folder):
    return pyogrio.read_dataframe(folder / "sets.gpkg", layer="paths")


def assert_same_result(loaded, result):
    for table in ("sets", "outlines", "centres", "h_curves", "eigenfunctions"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(result, table), check_exact=True)
    pd.testing.assert_series_equal(loaded.labels, result.labels)
    if result.confidence is not None:
        pd.testing.assert_series_equal(loaded.confidence, result.confidence)
    assert json.dumps(loaded.summary()) == json.dumps(result.summary())
    assert repr(loaded) == repr(result)


def assert_same_windows(loaded, windows):
    for table in ("table", "outlines", "members", "centres"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(windows, table), check_exact=True)
    assert repr(loaded) == repr(windows)


# Files


@pytest.mark.parametrize("name", ["torus", "validated", "unknown_sense", "none", "none_validated"])
def test_a_loaded_result_equals_the_saved_one(request, tmp_path, name):
    result = request.getfixturevalue(name)
    result.save(tmp_path)
    assert_same_result(trajcoh.load(tmp_path), result)


def test_a_loaded_result_validates_and_saves_again(across_180, validated, tmp_path):
    across_180.save(tmp_path)
    trajcoh.load(tmp_path).validate().save(tmp_path)
    assert_same_result(trajcoh.load(tmp_path), validated)
    assert read_paths(tmp_path)["verdict"].tolist() == validated.sets["verdict"].tolist()


def test_the_files_are_those_of_find_and_the_centres(across_180, drifters, tmp_path):
    eddies = tmp_path / "eddies"
    sets = tmp_path / "sets"
    across_180.save(eddies)
    drifters.save(sets)
    summary = read_summary(eddies)
    assert set(summary["files"]) == {
        *read_summary(sets)["files"],
        "centres.parquet",
        "left_out.parquet",
        "left_out.csv",
    }
    assert set(summary) == {*read_summary(sets), "dtypes"}
    assert summary["kind"] == "eddies"
    assert summary["format_version"] == 3
    assert summary["cheeger_bound"] is None
    assert sorted(eddy["sense"] for eddy in summary["sets"]) == ["anticyclonic", "cyclonic"]
    for name in ("sets.gpkg", "sets.geojson"):
        eddy_layer = pyogrio.read_dataframe(eddies / name, layer=0)
        set_layer = pyogrio.read_dataframe(sets / name, layer=0)
        shared = set_layer.columns.drop("edge_share")
        assert eddy_layer.dtypes[shared].equals(set_layer.dtypes[shared])
        assert eddy_layer["radius"].tolist() == pytest.approx(across_180.sets["radius"][eddy_layer["set"]].tolist())
        assert len(eddy_layer) == 2 * TIMES
    layers = pyogrio.list_layers(sets / "sets.gpkg")[:, 0].tolist()
    assert layers == ["sets", "boundaries", "tracks", "domain", "layer_styles"]
    assert pd.read_parquet(eddies / "centres.parquet").columns.tolist() == ["set", "time", "lon", "lat"]
    with pytest.raises(trajcoh.TrajcohError, match=r"holds eddies, not windows\. Read it with trajcoh\.load\."):
        trajcoh.load_windows(eddies)


@pytest.mark.parametrize("name", ["across_180", "past_the_pole"])
def test_paths_on_the_globe_follow_the_centres(request, tmp_path, name):
    result = request.getfixturevalue(name)
    result.save(tmp_path)
    paths = read_paths(tmp_path).set_index("set")
    sphere = Geod(a=RADIUS, b=RADIUS)
    assert paths.crs.to_epsg() == 4326
    assert len(paths) == 2
    assert paths.is_valid.all()
    assert (np.abs(paths.total_bounds) <= [180, 90, 180, 90]).all()
    assert paths["radius"].tolist() == result.sets["radius"].tolist()
    for number, centres in result.centres.groupby("set"):
        path = paths.geometry[number]
        ends = shapely.get_coordinates(path)[[0, -1]]
        assert ends == pytest.approx(centres[["lon", "lat"]].to_numpy()[[0, -1]])
        assert sphere.geometry_length(path) == pytest.approx(sphere.line_length(centres.lon, centres.lat), rel=1e-4)
        for part in path.geoms:
            assert np.abs(np.diff(part.xy[0])).max() < 1
    if name == "across_180":
        assert sorted(shapely.get_num_geometries(paths.geometry)) == [1, 2]


def test_paths_are_cut_at_periodic_seams(torus, tmp_path):
    torus.save(tmp_path)
    paths = read_paths(tmp_path)
    assert paths.total_bounds.tolist() == [0, 0, 1, 1]
    domain = pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="domain")
    assert domain.geometry.area.tolist() == pytest.approx([1] * TIMES)
    assert paths.length.tolist() == pytest.approx([np.hypot(1.2, 0.7)] * 2, rel=0.05)


@pytest.mark.parametrize(
    ("centres", "pieces"),
    [
        ([(0.75, 0.75), (0.125, 0.125)], [[(0.75, 0.75), (1, 1)], [(0, 0), (0.125, 0.125)]]),
        ([(0.75, 0.5), (0, 0.5), (0.75, 0.5)], [[(0.75, 0.5), (1, 0.5)], [(1, 0.5), (0.75, 0.5)]]),
        ([(0, 0.25), (0, 0.5)], [[(0, 0.25), (0, 0.5)]]),
        ([(0.5, 0.5), (0.5, 0.5)], []),
    ],
    ids=["through a corner", "to a seam and back", "along a seam", "at rest"],
)
def test_awkward_paths(centres, pieces):
    path = path_through(Flat(2, period=(1, 1, 0)), np.array(centres, float))
    assert path.is_valid
    assert shapely.remove_repeated_points(path).equals_exact(shapely.MultiLineString(pieces), 1e-12)


def test_no_eddies_give_valid_empty_files(none, across_180, tmp_path):
    none.save(tmp_path)
    assert read_summary(tmp_path)["sets"] == []
    for layer in ("sets", "boundaries", "paths"):
        assert pyogrio.read_info(tmp_path / "sets.gpkg", layer=layer)["features"] == 0
    assert read_paths(tmp_path).columns.tolist() == ["set", "set_id", *across_180.sets, "time", "end_time", "geometry"]
    assert json.loads((tmp_path / "sets.geojson").read_text())["features"] == []
    assert geopandas.read_parquet(tmp_path / "sets.parquet").empty
    assert pd.read_parquet(tmp_path / "centres.parquet").empty
    assert pd.read_csv(tmp_path / "labels.csv")["set"].tolist() == [0] * 150


# Windows


def test_windows_resume_and_keep_their_seams(tmp_path):
    positions = vortex_positions(drift=(1.2, 0.7), times=41) % 1
    noise = np.random.default_rng(0).random((20, *positions.shape[1:]))
    fixes = frame_of(np.concatenate([positions, noise]))
    options = {"length": 20, "every": 20, "eddies": True, "period": TORUS, "out": tmp_path / "run"}
    windows = trajcoh.find_windows(fixes, **options)
    assert windows.table["window"].tolist() == [1, 1, 2, 2]
    assert len(read_summary(tmp_path / "run")["windows"]) == 3

    saved = {path: path.stat().st_mtime_ns for path in (tmp_path / "run" / "windows").glob("*/*")}
    assert_same_windows(trajcoh.find_windows(fixes, **options), windows)
    assert {path: path.stat().st_mtime_ns for path in saved} == saved
    assert saved != {}

    loaded = trajcoh.load_windows(tmp_path / "run")
    assert_same_windows(loaded, windows)
    loaded.save(tmp_path / "again")
    paths = read_paths(tmp_path / "again")
    assert paths["lineage"].tolist() == windows.table["lineage"].tolist()
    assert paths.length.tolist() == pytest.approx([np.hypot(0.6, 0.35)] * 4, rel=0.05)

    bars = [(bar.get_x(), bar.get_width(), to_hex(bar.get_facecolor())) for bar in windows.plot().patches]
    # They die when their water stops turning, which is known to a frame.
    assert sorted(bars, key=lambda bar: bar[2]) == [(0, pytest.approx(40, abs=1), each) for each in (BLUE, ORANGE)]
    first_line, headings, *rows = repr(windows).splitlines()
    assert first_line == "2 eddies followed through 3 windows: 1 anticlockwise, 1 clockwise"
    assert headings.split()[:5] == ["lineage", "sense", "birth", "death", "lifetime"]
    assert [row.split()[2:5] for row in rows] == [
        ["0", f"{life:g}", f"{life:g}"] for life in sorted(bar[1] for bar in bars)[::-1]
    ]


def test_windows_with_no_eddy_at_all(tmp_path):
    windows = trajcoh.find_windows(noise_fixes(), length="4d", every="4d", eddies=True, out=tmp_path)
    assert_same_windows(trajcoh.load_windows(tmp_path), windows)
    assert read_paths(tmp_path).empty
    assert repr(windows).startswith("No eddies in 2 windows\nNo eddy was found.")
    assert windows.plot().texts[0].get_text().startswith("No eddy was found.")


# Text


def test_the_text_fits_a_terminal(validated):
    first_line, _, headings, *rows, left_out = repr(validated).splitlines()
    assert left_out.startswith("The table left_out lists")
    assert first_line == "2 eddies: 1 cyclonic, 1 anticyclonic"
    assert "radius (km)" in headings
    assert len(headings) <= 120
    for row, eddy in zip(rows, validated.sets.itertuples(), strict=True):
        number, sense, radius, *_, verdict, _ = row.split()
        assert (int(number), sense, verdict) == (eddy.Index, eddy.sense, eddy.verdict)
        assert float(radius) == pytest.approx(eddy.radius, rel=0.005)
    assert "spectrum" not in repr(validated) + validated._repr_html_()


def test_a_long_table_is_cut_short(crowd):
    lines = repr(crowd).splitlines()
    assert len(lines) == 25
    assert lines[-2].startswith("… and 40 smaller eddies")
    assert crowd._repr_html_().count("</tr>") == 21


# Pictures


def drawn_paths(ax):
    (collection,) = [each for each in ax.collections if each.get_gid() == "paths"]
    return collection.get_segments()


def test_the_map_is_coloured_by_sense(across_180):
    ax = across_180.plot_map()
    colours = {"cyclonic": BLUE, "anticyclonic": ORANGE}
    assert [to_hex(patch.get_facecolor()) for patch in ax.patches[:2]] == across_180.sets["sense"].map(colours).tolist()
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["1 cyclonic", "1 anticyclonic"]
    assert [text.get_text() for text in ax.texts] == ["1", "2"]


@pytest.mark.parametrize("name", ["across_180", "past_the_pole", "torus"])
def test_paths_are_in_the_frame_and_do_not_streak(request, name):
    ax = request.getfixturevalue(name).plot().axes[0]
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    lines = drawn_paths(ax)
    assert len(lines) >= 2
    for line in lines:
        assert ((line >= low) & (line <= high)).all()
        assert (np.abs(np.diff(line, axis=0)) < 0.1 * (high - low)).all()


def test_the_map_closes_in_on_small_eddies():
    far_and_wide = np.random.default_rng(1).uniform(-8, 9, (1500, 2))
    far_and_wide = far_and_wide[np.abs(far_and_wide - 0.5).max(axis=1) > 0.5]
    positions = np.concatenate([vortex_positions(), np.tile(far_and_wide, (TIMES, 1, 1))], axis=1)
    close_up, _, locator = trajcoh.find_eddies(frame_of(positions)).plot().axes
    left, right = close_up.get_xlim()
    assert -0.5 < left < 0.2 < 0.8 < right < 1.5
    assert np.ptp(locator.get_xlim()) > 15


def test_many_eddies_have_no_numbers_and_a_short_legend(crowd):
    for ax in (crowd.plot_map(), crowd.plot_history(), crowd.plot_h_curves()):
        assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["30 anticlockwise", "30 clockwise"]
        assert not ax.texts


def test_the_picture_says_why_there_is_no_eddy(none):
    assert none.plot().axes[0].get_title().replace("\n", " ") == none.warnings[-1]


def test_the_animation(tmp_path):
    result = trajcoh.find_eddies(torus_fixes(), period=TORUS, step=3)
    result.animate().save(tmp_path / "eddies.gif", writer="pillow")
    assert Image.open(tmp_path / "eddies.gif").n_frames == 11


# The report


def test_the_report_and_its_command(cli, tmp_path, visit):  # noqa: F811
    path = tmp_path / "<b>it's.csv"
    across_180_fixes().to_csv(path, index=False)
    assert cli("eddies", path, "--out", tmp_path / "first", "--step", "2d", "--min-tracks", "6")[0] == 0
    page = visit(tmp_path / "first")
    assert page.text_content("h1") == f"Eddies of {path.name}"
    assert page.locator("b").count() == 0
    assert "spectrum" not in page.inner_text("body").lower()
    assert page.locator("tbody tr").count() == 2
    assert page.locator("#charts svg").count() == 4
    strokes = page.eval_on_selector_all("#paths path", "paths => paths.map(path => path.getAttribute('stroke'))")
    assert sorted(strokes) == [BLUE, ORANGE]
    page.click("tbody tr")
    assert page.inner_text("#picked h2") == "Eddy 1"
    assert page.inner_text("#picked p").startswith("Over the whole window: h")
    assert page.inner_text("#picked p span >> nth=1").startswith("sense ")

    words = shlex.split(page.text_content("#command"))
    assert words[:2] == ["trajcoh", "eddies"]
    assert cli(*words[1:], "--out", tmp_path / "again")[0] == 0
    assert read_summary(tmp_path / "again") == read_summary(tmp_path / "first")


def test_the_python_call_in_the_report_repeats_the_run(torus, tmp_path, visit):  # noqa: F811
    torus.save(tmp_path)
    call = visit(tmp_path).text_content("#command")
    assert call.startswith("trajcoh.find_eddies(data")
    assert_same_result(eval(call, {"trajcoh": trajcoh, "data": torus_fixes()}), torus)


def test_the_report_says_why_there_is_no_eddy(none, tmp_path, visit):  # noqa: F811
    none.save(tmp_path)
    page = visit(tmp_path)
    assert page.text_content("#verdicts p") == none.warnings[-1]
    assert page.get_attribute("#tracks path", "d").count("M") == 150
