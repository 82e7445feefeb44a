"""Land and obstacles."""

import geopandas
import numpy as np
import pytest
import shapely

import trajcoh
from tests.support import frame_of, on_globe
from trajcoh.geometry.coast import land

# Tracks that stay where they are in the unit square, at two times.
STILL = np.tile(np.random.default_rng(0).random((1500, 2)), (2, 1, 1))


@pytest.mark.parametrize("name", ["mask.gpkg", "mask.geojson", "mask.shp", "mask.parquet"])
@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_thin_wall_divides_a_tank_and_a_pin_does_not(cli, tmp_path, name):
    wall = shapely.box(0.3, -1, 0.3001, 2)
    pin = shapely.Point(0.1, 0.5).buffer(0.001)
    obstacles = geopandas.GeoDataFrame(geometry=[wall, pin])
    mask_file = tmp_path / name
    if mask_file.suffix == ".parquet":
        obstacles.to_parquet(mask_file)
    else:
        obstacles.to_file(mask_file)
    frame_of(STILL).to_csv(tmp_path / "in.csv")

    status, *_ = cli("find", tmp_path / "in.csv", "--out", tmp_path / "out", "--mask", mask_file, "--sets", 1)
    assert status == 0
    result = trajcoh.load(tmp_path / "out")
    assert (result.eigenvalues == 0).sum() == 2
    assert (STILL[0, result.labels == 1, 0] < 0.3).all()
    assert result.outlines.intersection(obstacles.union_all()).area.max() < 1e-12
    assert np.isnan(result.evaluate(2, [[0.30005, 0.5]], 0))


def test_a_projected_mask_across_180():
    wall = geopandas.GeoSeries([shapely.box(179.99, -20, 180.01, 20)], crs=4326).segmentize(1).to_crs(3832)
    result = trajcoh.find_coherent_sets(on_globe(STILL, 178, 0), mask=wall, n_sets=1)
    assert result.sets.h[1] == 0
    assert result.outlines.total_bounds[2] < -170


@pytest.mark.parametrize(
    ("place", "dry"),
    [
        pytest.param((20, 10), True, id="Africa"),
        pytest.param((-30, 30), False, id="Atlantic"),
        pytest.param((-87.3, 47.5), False, id="Lake Superior"),
        pytest.param((-179.5, 67), True, id="Chukotka"),
        pytest.param((10, -85), True, id="Antarctica"),
    ],
)
def test_the_coastlines(place, dry):
    lon, lat = place
    for room in (2, 60):  # One box for each resolution.
        polygons = land(lon - room, lat - room, lon + room, lat + room)
        assert shapely.contains_xy(polygons, lon, lat).any() == dry


@pytest.mark.parametrize("projected", [False, True])
def test_land_keeps_the_two_sides_of_panama_apart(projected):
    fixes = on_globe(STILL, -82, 9, size=0.1)
    points = geopandas.GeoSeries(geopandas.points_from_xy(fixes.lon, fixes.lat), crs=4326).to_crs(32617)
    data = fixes.assign(x=points.x, y=points.y)
    result = trajcoh.find_coherent_sets(data, mask="land", n_sets=1, crs=32617 if projected else None)
    assert "groups that never meet" in result.warnings[0]
    coast = shapely.union_all(land(-90, 2, -75, 16))
    first_outline = result.outlines.to_crs(4326).geometry[0]
    assert shapely.intersection(first_outline, coast).area < 1e-4


@pytest.mark.parametrize(
    ("mask", "words"),
    [
        ("land", "`crs`"),
        ("nowhere.gpkg", "no mask"),
        (shapely.LineString([(0, 0), (1, 1)]), "no polygons"),
        (shapely.box(-1, -1, 2, 2), "no cells"),
    ],
)
def test_bad_masks(mask, words):
    with pytest.raises(trajcoh.TrajcohError, match=words):
        trajcoh.find_coherent_sets(frame_of(STILL), mask=mask)
