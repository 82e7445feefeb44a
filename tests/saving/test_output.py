"""Files, as other libraries read them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import Geod

import trajcoh
from tests.support import RADIUS, on_globe, positions_of


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("place", [(-60, 30), (177.5, -40), (0, 87.2), (100, -87.2)])
def test_gis_files_across_180_and_around_the_poles(gyre_tracks, tmp_path, place):
    import geopandas

    result = trajcoh.find_coherent_sets(on_globe(positions_of(gyre_tracks), *place))
    result.save(tmp_path)
    sphere, ellipsoid = Geod(a=RADIUS, b=RADIUS), Geod(ellps="WGS84")
    layers = [
        pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="sets"),
        pyogrio.read_dataframe(tmp_path / "sets.geojson"),
    ]
    for layer in [*layers, geopandas.read_parquet(tmp_path / "sets.parquet")]:
        assert layer.crs.to_epsg() == 4326
        assert layer.is_valid.all()
        assert layer["time"].tolist() == result.outlines["time"].tolist()
        assert (np.abs(layer.total_bounds) <= [180, 90, 180, 90]).all()
        # The areas are signed, so this also shows that outer rings run anticlockwise.
        assert [sphere.geometry_area_perimeter(shape)[0] for shape in layer.geometry] == pytest.approx(
            layer["area"].tolist(), rel=1e-6
        )
        assert [ellipsoid.geometry_area_perimeter(shape)[0] / 1e6 for shape in layer.geometry] == pytest.approx(
            layer["area"].tolist(), rel=0.01
        )
    lines = pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="boundaries")
    assert [sphere.geometry_length(line) for line in lines.geometry] == pytest.approx(lines["length"].tolist())
    if place[0] > 170:
        assert (layers[0].bounds[["minx", "maxx"]] == [-180, 180]).all(axis=1).any()
    if abs(place[1]) > 80:
        assert layers[0].intersects(shapely.Point(0, np.copysign(89.999, place[1]))).any()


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
    assert (before["notes.txt"], before["sets.geojson"]) == (b"mine", b"mine too")


@pytest.mark.parametrize("failing_move", [1, 5, 12])
def test_a_failed_save_leaves_earlier_output(gyre, drifters, tmp_path, monkeypatch, failing_move):
    gyre.save(tmp_path)
    before, moves, replace = contents(tmp_path), [], Path.replace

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
