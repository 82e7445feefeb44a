"""Maps put the sets where the user's own layers would go, on plain axes and on Cartopy's."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from matplotlib.figure import Figure

import trajcoh
from tests.support import on_globe, positions_of
from trajcoh.geometry.space import Flat, Sphere
from trajcoh.plotting.canvas.grid import grid_lines
from trajcoh.plotting.canvas.view import choose_view
from trajcoh.plotting.domain_edge import border_of

SPHERE = pyproj.Geod(a=6371008.8, f=0)


@pytest.fixture(scope="module")
def ccrs():
    return pytest.importorskip("cartopy.crs")


@pytest.fixture(scope="module")
def across_180(gyre_tracks):
    return trajcoh.find_coherent_sets(on_globe(positions_of(gyre_tracks)[:, :300], 178, -40), n_sets=2, mask="none")


@pytest.fixture(scope="module")
def over_the_pole(gyre_tracks):
    return trajcoh.find_coherent_sets(on_globe(positions_of(gyre_tracks)[:, :300], 0, 89), n_sets=2, mask="none")


def first_outlines(result):
    return result.outlines[result.outlines["time"] == result.times[0]].geometry


def drawn_with(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def covers(patch, points):
    return patch.get_path().contains_points(points)


def test_plain_axes_are_in_longitude_and_latitude(drifters):
    ax = drifters.plot_map()
    for patch, outline in zip(ax.patches, first_outlines(drifters), strict=False):
        assert patch.get_path().get_extents().extents == pytest.approx(outline.bounds)
    west, east = ax.get_xlim()
    assert -70 < west < east < -55


def test_the_tracks_are_drawn_at_their_longitudes():
    fixes = pd.DataFrame({"id": [1, 1], "time": pd.to_datetime(["2024-01-01", "2024-01-02"]), "lon": [-62, -61.9]})
    ax = trajcoh.read_tracks(fixes.assign(lat=36)).plot()
    (path,) = ax.collections[0].get_segments()
    assert path[:, 0] == pytest.approx([-62, -61.9])


def test_a_map_across_180_is_whole(across_180):
    ax = across_180.plot_map()
    left, right = ax.get_xlim()
    assert 160 < left < 180 < right < 200
    for patch in ax.patches[:2]:
        lon = patch.get_path().vertices[:, 0]
        assert left < lon.min() < lon.max() < right


def test_given_axes_stay_in_degrees_at_the_pole(over_the_pole):
    ax = over_the_pole.plot_map(ax=Figure().subplots())
    for patch, outline in zip(ax.patches, first_outlines(over_the_pole), strict=False):
        lon, lat = shapely.get_coordinates(outline.representative_point())[0]
        assert covers(patch, [(lon, lat), (lon + 360, lat)]).any()


def test_a_polar_map_is_labelled_in_degrees_alone(over_the_pole):
    ax = over_the_pole.plot_map()
    assert not len(ax.get_xticks())
    assert ax.get_xlabel() == ax.get_ylabel() == ""
    labels = [text.get_text() for text in ax.texts]
    assert any(label.endswith("°N") for label in labels)
    assert any(label.endswith(("°E", "°W")) for label in labels)


@pytest.mark.parametrize(
    ("name", "projection", "arguments"),
    [
        ("drifters", "Mercator", {}),
        ("drifters", "LambertConformal", {}),
        ("across_180", "PlateCarree", {"central_longitude": 180}),
        ("across_180", "Robinson", {}),
        ("across_180", "Orthographic", {"central_longitude": 150, "central_latitude": -20}),
        ("over_the_pole", "NorthPolarStereo", {}),
    ],
)
def test_cartopy_axes_hold_each_set_and_no_more(request, ccrs, name, projection, arguments):
    result = request.getfixturevalue(name)
    target = getattr(ccrs, projection)(**arguments)
    ax = result.plot_map(ax=Figure().add_subplot(projection=target))

    outlines = first_outlines(result)
    west, south, east, north = outlines.total_bounds
    lon, lat = np.random.default_rng(0).uniform((west, south), (east, north), (20_000, 2)).T
    points = np.column_stack(pyproj.Transformer.from_crs(4326, target, always_xy=True).transform(lon, lat))
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    for patch, outline in zip(ax.patches, outlines, strict=False):
        inside = shapely.contains_xy(outline, lon, lat)
        assert (covers(patch, points) != inside).sum() < 0.02 * inside.sum()
        assert ((points[inside] > low) & (points[inside] < high)).all()


def test_cartopy_axes_keep_their_extent(drifters, ccrs):
    ax = Figure().add_subplot(projection=ccrs.PlateCarree())
    ax.set_extent((-80, -50, 30, 45), ccrs.PlateCarree())
    drifters.plot_map(ax=ax)
    assert ax.get_extent() == pytest.approx((-80, -50, 30, 45))
    virginia = (-78, 37.5)
    assert covers(ax.patches[-1], [virginia]).all()


def test_sets_on_the_far_side_of_the_globe_are_hidden(drifters, ccrs):
    ax = drifters.plot_map(ax=Figure().add_subplot(projection=ccrs.Orthographic(120, -30)))
    assert not ax.texts
    assert not drawn_with(ax, "dots")


def test_projected_tracks_go_on_cartopy_axes(gyre_tracks, ccrs):
    fixes = gyre_tracks.to_frame().query("id < 200")
    in_metres = fixes.assign(x=400e3 + 50e3 * fixes["x"], y=5500e3 + 50e3 * fixes["y"])
    result = trajcoh.find_coherent_sets(in_metres, crs="EPSG:32630", n_sets=1)
    ax = result.plot_map(ax=Figure().add_subplot(projection=ccrs.PlateCarree()))
    expected = first_outlines(result).to_crs(4326).total_bounds
    assert ax.patches[0].get_path().get_extents().extents == pytest.approx(expected, abs=1e-3)


def test_tracks_with_no_place_on_earth_refuse_cartopy_axes(gyre, ccrs):
    with pytest.raises(trajcoh.TrajcohError, match="plain axes"):
        gyre.plot_map(ax=Figure().add_subplot(projection=ccrs.PlateCarree()))


def test_the_scale_bar_is_as_long_as_it_says(drifters):
    ax = drifters.plot_map()
    (box,) = drawn_with(ax, "scale bar")
    text, bar = box.get_child().get_children()
    degrees = bar.get_children()[0].get_width()
    lat = np.mean(ax.get_ylim())
    km = SPHERE.line_length([0, degrees], [lat, lat]) / 1000
    assert km == pytest.approx(float(text.get_text().removesuffix(" km")), rel=0.01)


def test_a_tail_is_the_way_that_a_track_came():
    times = np.arange(11) / 100
    starts = np.random.default_rng(0).random((100, 2))
    fixes = [pd.DataFrame({"id": range(100), "time": t, "x": starts[:, 0] + t, "y": starts[:, 1]}) for t in times]
    ax = trajcoh.find_coherent_sets(pd.concat(fixes), n_sets=1).plot_map(0.1)
    (label,) = [text.get_text() for text in ax.get_legend().get_texts() if "its last" in text.get_text()]
    duration = float(label.split()[4])
    for dots, tails in zip(drawn_with(ax, "dots"), drawn_with(ax, "tails"), strict=True):
        trails = tails.get_xydata().reshape(len(dots.get_xydata()), -1, 2)[:, :-1]
        assert trails[:, 0] == pytest.approx(dots.get_xydata())
        assert trails[:, 0] - trails[:, -1] == pytest.approx(np.tile([duration, 0], (len(trails), 1)))


def test_a_seam_is_no_edge_of_the_domain():
    channel = np.array([shapely.box(0, 0, 2, 1)])
    assert border_of(Flat(2, period=(2, 0, 0)), channel).length == pytest.approx(4)
    polar_cap = np.array([shapely.box(-180, 80, 180, 90)])
    assert set(shapely.get_coordinates(border_of(Sphere(), polar_cap))[:, 1]) == {80}


@pytest.fixture(scope="module")
def world():
    """The view of positions all over the globe, of which few are near 70°W."""
    random = np.random.default_rng(0)
    positions = random.uniform((-180, -60), (180, 60), (20_000, 2))
    kept = (np.abs(positions[:, 0] + 70) > 6) | (random.random(len(positions)) < 0.2)
    return choose_view(Sphere(), positions[kept], None)


def test_a_world_map_is_cut_where_the_tracks_are_fewest(world):
    assert world.west == pytest.approx(-70, abs=2)


@pytest.mark.parametrize("box", [(0, 0, 10, 10), (100, 50, 110, 60), (-75, -40, -65, -30), (170, -80, 180, -70)])
def test_a_world_map_keeps_areas(world, box):
    west, south, east, north = np.radians(box)
    true_area = 6371.0088**2 * (east - west) * (np.sin(north) - np.sin(south))
    assert shapely.area(world.shapes(shapely.box(*box))).sum() == pytest.approx(true_area, rel=1e-3)


def test_grid_lines_lie_where_their_labels_say(world):
    lines = {line.label: line for line in grid_lines(world, world.limits)}
    assert shapely.LineString(lines["30°N"].points).distance(shapely.Point(world.project(np.array([10, 30])))) < 20
    assert shapely.LineString(lines["60°E"].points).distance(shapely.Point(world.project(np.array([60, -45])))) < 20


def test_a_title_of_ones_own_keeps_clear_of_the_legend(drifters):
    ax = drifters.plot_map()
    title = ax.set_title("June")
    ax.figure.canvas.draw()
    assert title.get_window_extent().ymin >= ax.get_legend().get_window_extent().ymax
