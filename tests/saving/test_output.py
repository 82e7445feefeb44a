"""Files, as other libraries read them."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import Geod

import trajcoh
from tests.support import RADIUS, on_globe, positions_of

pytestmark = pytest.mark.slow

SPHERE = Geod(a=RADIUS, b=RADIUS)
ELLIPSOID = Geod(ellps="WGS84")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def signed_areas(geod, layer):
    """They are positive where outer rings run anticlockwise."""
    return np.array([geod.geometry_area_perimeter(shape)[0] for shape in layer.geometry])


@pytest.mark.parametrize(("lon", "lat"), [(-60, 30), (177.5, -40), (0, 87.2), (100, -87.2)])
def test_gis_files_across_180_and_around_the_poles(gyre_tracks, tmp_path, lon, lat):
    result = trajcoh.find_coherent_sets(on_globe(positions_of(gyre_tracks), lon, lat))
    result.save(tmp_path)
    geopackage = pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="sets")
    geojson = pyogrio.read_dataframe(tmp_path / "sets.geojson")
    geoparquet = geopandas.read_parquet(tmp_path / "sets.parquet")
    for layer in (geopackage, geojson, geoparquet):
        assert layer.crs.to_epsg() == 4326
        assert layer.is_valid.all()
        assert layer["time"].tolist() == result.outlines["time"].tolist()
        assert (np.abs(layer.total_bounds) <= [180, 90, 180, 90]).all()
        areas = layer["area"].to_numpy()
        assert signed_areas(SPHERE, layer) == pytest.approx(areas, rel=1e-6)
        assert signed_areas(ELLIPSOID, layer) / 1e6 == pytest.approx(areas, rel=0.01)

    lines = pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="boundaries")
    lengths = [SPHERE.geometry_length(line) for line in lines.geometry]
    assert lengths == pytest.approx(lines["length"].tolist())
    if lon > 170:
        cut_at_180 = (geopackage.bounds["minx"] == -180) & (geopackage.bounds["maxx"] == 180)
        assert cut_at_180.any()
    if abs(lat) > 80:
        by_the_pole = shapely.Point(0, np.copysign(89.999, lat))
        assert geopackage.intersects(by_the_pole).any()


def test_plain_coordinates_carry_no_crs_and_no_geojson(gyre, tmp_path):
    gyre.save(tmp_path)
    layer = pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="sets")
    assert layer.crs is None
    assert layer.geometry.area.tolist() == pytest.approx(gyre.outlines["area"].tolist())
    assert not (tmp_path / "sets.geojson").exists()


@pytest.mark.parametrize("name", ["gyre", "drifters"])
def test_save_and_load_round_trip(request, tmp_path, name):
    result = request.getfixturevalue(name)
    result.save(tmp_path)
    loaded = trajcoh.load(tmp_path)
    for table in ("sets", "outlines", "h_curves", "eigenfunctions"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(result, table), check_exact=True)
    pd.testing.assert_series_equal(loaded.labels, result.labels)
    assert json.dumps(loaded.summary()) == json.dumps(result.summary())
    point = shapely.get_coordinates(result.outlines.geometry[0].representative_point())
    assert loaded.evaluate(2, point, result.times[0]) == pytest.approx(result.evaluate(2, point, result.times[0]))


def test_ids_cannot_act_as_formulas(gyre_tracks, tmp_path):
    odd = ["=1+1", "+x", "-2", "@a", "'=b", "007", 'a,"b"', "NA", "é<b>"]
    frame = gyre_tracks.to_frame()
    frame["id"] = [odd[track] if track < len(odd) else f"t{track}" for track in frame.id]
    trajcoh.find_coherent_sets(frame).save(tmp_path)
    written = set(pd.read_csv(tmp_path / "labels.csv", dtype=str, keep_default_na=False).id)
    assert {"'=1+1", "'+x", "'-2", "'@a", *odd[4:]} <= written
    assert set(odd) <= set(trajcoh.load(tmp_path).labels.index)


def test_saving_again_replaces_only_our_files(gyre, drifters, tmp_path):
    drifters.save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    gyre.save(tmp_path)
    assert not (tmp_path / "sets.geojson").exists()
    (tmp_path / "sets.geojson").write_text("mine too")
    gyre.save(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(trajcoh.TrajcohError, match=r"sets\.geojson, which trajcoh did not write"):
        drifters.save(tmp_path)
    assert contents(tmp_path) == before
    assert before["notes.txt"] == b"mine"
    assert before["sets.geojson"] == b"mine too"


@pytest.mark.parametrize("failing_move", [1, 5, 12])
def test_a_failed_save_leaves_earlier_output(gyre, drifters, tmp_path, monkeypatch, failing_move):
    gyre.save(tmp_path)
    before = contents(tmp_path)
    moves = []
    replace = Path.replace

    def flaky(source, target):
        moves.append(source)
        if len(moves) == failing_move:
            raise PermissionError(13, "The file is in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", flaky)
    with pytest.raises(trajcoh.TrajcohError, match="in use"):
        drifters.save(tmp_path)
    assert contents(tmp_path) == before


def test_load_explains_what_it_cannot_read(gyre, tmp_path):
    with pytest.raises(trajcoh.TrajcohError, match="does not hold a whole trajcoh result"):
        trajcoh.load(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps(gyre.summary() | {"format_version": 99}))
    with pytest.raises(trajcoh.TrajcohError, match="Upgrade"):
        trajcoh.load(tmp_path)
