"""The GIS layers, read back by other libraries. `make qgis` opens them in QGIS itself."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from matplotlib.colors import to_hex
from pyproj import Geod

import trajcoh
from tests.saving.test_saved import SAVED
from tests.support import RADIUS
from trajcoh.io.masks import read_mask
from trajcoh.model.colours import palette
from trajcoh.model.columns import EVIDENCE, OF_EDDIES, OF_SETS, OF_WINDOWS
from trajcoh.model.overlaps import one_window_per_time
from trajcoh.model.positions import position_table
from trajcoh.saving.layers import MEANS
from trajcoh.saving.shapefile import SHORT_NAMES


def query(file, sql):
    with closing(sqlite3.connect(file)) as database:
        return database.execute(sql).fetchall()


def style_of(file, layer):
    ((qml,),) = query(file, f"SELECT styleQML FROM layer_styles WHERE f_table_name = '{layer}' AND useAsDefault")
    return ElementTree.fromstring(qml)


@pytest.fixture(scope="module")
def package(drifters, tmp_path_factory):
    file = tmp_path_factory.mktemp("layers") / "drifters.gpkg"
    drifters.to_file(file)
    return file


@pytest.fixture(scope="module")
def windows(gyre_tracks):
    return trajcoh.find_windows(gyre_tracks, length=0.6, every=0.2, n_sets=2)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".parquet"])
def test_outlines_carry_their_sets(tmp_path, suffix):
    result = trajcoh.load(SAVED / "format-2" / "sets")
    file = tmp_path / f"sets{suffix}"
    result.to_file(file)
    layer = geopandas.read_parquet(file) if suffix == ".parquet" else pyogrio.read_dataframe(file, layer=0)
    sets = result.sets.loc[layer["set_id"]]
    assert layer["set_id"].tolist() == result.outlines["set"].tolist()
    assert layer["verdict"].tolist() == sets["verdict"].tolist()
    assert layer["h"].tolist() == pytest.approx(sets["h"].tolist())
    assert layer["mean_area"].tolist() == pytest.approx(sets["area"].tolist())
    assert layer["area"].tolist() == pytest.approx(result.outlines["area"].tolist())


@pytest.mark.parametrize("name", ["sets", "boundaries", "tracks", "domain"])
def test_each_feature_lasts_until_the_next_time(drifters, package, name):
    layer = pyogrio.read_dataframe(package, layer=name)
    step = drifters.times[1] - drifters.times[0]
    assert set(layer["time"]) == set(drifters.times)
    assert (layer["end_time"] == layer["time"] + step).all()


def test_a_filter_needs_no_quotes(drifters, package):
    assert len(pyogrio.read_dataframe(package, layer="sets", where="set_id = 2")) == len(drifters.times)


def test_the_tracks_are_the_fixes_with_their_labels(gyre, gyre_tracks, tmp_path):
    gyre.to_file(tmp_path / "gyre.gpkg")
    layer = pyogrio.read_dataframe(tmp_path / "gyre.gpkg", layer="tracks")
    fixes = gyre_tracks.to_frame()
    assert layer.get_coordinates().to_numpy() == pytest.approx(fixes[["x", "y"]].to_numpy())
    assert layer["set_id"].tolist() == gyre.labels[fixes["id"]].tolist()
    assert layer["h"].tolist() == pytest.approx(layer["set"].map(gyre.sets["h"]).tolist(), nan_ok=True)
    domain = pyogrio.read_dataframe(tmp_path / "gyre.gpkg", layer="domain")
    assert domain.geometry.area.tolist() == pytest.approx([1] * len(gyre.times), rel=0.01)


def test_many_tracks_are_sampled_whole_and_small_sets_are_kept(gyre):
    labels = pd.Series(np.where(np.arange(800) < 20, 1, 2), gyre.labels.index)
    findings = replace(gyre._findings, tables=replace(gyre._findings.tables, labels=labels))
    sample = position_table(findings, most=100 * len(gyre.times) + 1)
    assert set(sample.groupby("id").size()) == {len(gyre.times)}
    assert sample.groupby("set")["id"].nunique().tolist() == [20, 80]


def test_the_domain_has_the_area_of_the_cells_and_holds_the_sets(drifters, package):
    domain = pyogrio.read_dataframe(package, layer="domain").set_index("time")
    areas = [Geod(a=RADIUS, b=RADIUS).geometry_area_perimeter(shape)[0] for shape in domain.geometry]
    assert np.mean(areas) == pytest.approx(drifters.domain_area, rel=1e-3)
    outlines = drifters.outlines
    assert shapely.contains(domain.geometry[outlines["time"]].to_numpy(), outlines.representative_point()).all()


def test_layers_and_fields_are_described_with_units(package):
    assert "area (km²)" in dict(query(package, "SELECT table_name, description FROM gpkg_contents"))["sets"]
    fields = dict(query(package, "SELECT column_name, description FROM gpkg_data_columns WHERE table_name = 'sets'"))
    assert set(fields) == set(pyogrio.read_info(package, layer="sets")["fields"])
    assert fields["h"].endswith("(km⁻¹)")


def test_styles_have_the_colours_of_the_pictures(drifters, package):
    style = style_of(package, "tracks")
    colours = {}
    for category in style.iter("category"):
        option = style.find(f".//symbol[@name='{category.get('symbol')}']//Option[@name='color']")
        colours[category.get("value")] = to_hex(np.array(option.get("value").split(","), float) / 255)
    assert colours == dict(zip(["", "1", "2", "3"], palette(drifters._findings), strict=True))
    assert style.find("renderer-v2").get("attr") == "set_id"
    assert style.find("temporal").get("enabled") == "1"


def test_as_a_mask_the_file_stands_for_its_sets(drifters, package):
    tracks = trajcoh.read_tracks(drifters.summary()["input"]["files"])
    mask = shapely.union_all(read_mask(package, tracks).polygons)
    assert mask.area == pytest.approx(drifters.outlines.union_all().area)


def test_to_file_refuses_what_it_cannot_write_or_would_destroy(gyre, tmp_path):
    with pytest.raises(trajcoh.TrajcohError, match=r"only longitude and latitude\. End the name with"):
        gyre.to_file(tmp_path / "a.geojson")
    with pytest.raises(trajcoh.TrajcohError, match=r"a\.dxf .* \.parquet or \.gpkg"):
        gyre.to_file(tmp_path / "a.dxf")
    file = tmp_path / "project.gpkg"
    gyre.to_file(file)
    gyre.to_file(file)
    geopandas.GeoSeries([shapely.Point(0, 0)], crs=4326).to_file(file, layer="moorings")
    with pytest.raises(trajcoh.TrajcohError, match=r"other layers \(moorings\)"):
        gyre.to_file(file)
    assert pyogrio.read_info(file, layer="moorings")["features"] == 1
    assert list(tmp_path.iterdir()) == [file]


def test_windows_have_one_outline_for_each_lineage_and_time(windows, tmp_path):
    windows.to_file(tmp_path / "windows.gpkg")
    # The windows' middles are 0.3, 0.5 and 0.7.
    lineages = pyogrio.read_dataframe(tmp_path / "windows.gpkg", layer="lineages")
    assert lineages["lineage"].tolist() == [1] * 11 + [2] * 11
    assert lineages["time"].tolist() == pytest.approx(2 * np.linspace(0, 1, 11).tolist())
    assert (lineages["end_time"] - lineages["time"]).tolist() == pytest.approx([0.1] * 22)
    assert lineages["window"][:11].tolist() == [1] * 5 + [2] * 2 + [3] * 4
    h = windows.table.set_index(["window", "lineage"])["h"]
    assert lineages["h"].tolist() == [h[key] for key in zip(lineages["window"], lineages["lineage"], strict=True)]

    tracks = pyogrio.read_dataframe(tmp_path / "windows.gpkg", layer="tracks")
    assert len(tracks) == 800 * 11
    assert tracks["lineage"].tolist() == windows.labels_for(tracks).tolist()
    assert pyogrio.read_info(tmp_path / "windows.gpkg", layer="domain")["features"] == 11


def test_windows_whose_times_interleave_give_way_to_each_other():
    table = pd.DataFrame({"window": [1, 1, 1, 2, 2, 2, 3, 3], "time": [0.0, 2, 4, 1, 3, 5, 20, 22]})
    spans = pd.DataFrame({"start": [0, 1, 20], "end": [4, 5, 22], "middle": [2, 3, 21]}, [1, 2, 3])
    chosen = one_window_per_time(table, spans)
    assert chosen["time"].tolist() == [0, 1, 2, 3, 4, 5, 20, 22]
    assert chosen["end_time"].tolist() == [1, 2, 3, 4, 5, 7, 22, 24]


def test_loaded_windows_give_the_same_layers(windows, tmp_path):
    windows.save(tmp_path / "out")
    trajcoh.load_windows(tmp_path / "out").to_file(tmp_path / "again.gpkg")
    for name in ("sets", "lineages", "tracks", "domain"):
        sql = f"SELECT * FROM {name}"
        assert query(tmp_path / "again.gpkg", sql) == query(tmp_path / "out" / "sets.gpkg", sql)
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["format_version"] == 3


@pytest.mark.parametrize("suffix", [".shp", ".kml"])
def test_gdal_reads_the_outlines_and_their_times(drifters, tmp_path, suffix):
    path = tmp_path / f"sets{suffix}"
    drifters.to_file(path)
    read = pd.concat(pyogrio.read_dataframe(path, layer=layer) for layer, _ in pyogrio.list_layers(path))
    expected = drifters.outlines
    assert shapely.hausdorff_distance(read.geometry.to_numpy(), expected.geometry.to_numpy()).max() < 1e-6
    assert pd.to_datetime(read["time"], utc=True).tolist() == expected["time"].tolist()
    assert read.crs.to_epsg() == 4326


def test_kml_has_a_span_of_time_for_each_outline(drifters, gyre, tmp_path):
    drifters.to_file(tmp_path / "sets.kml")
    begins = ElementTree.parse(tmp_path / "sets.kml").findall(".//{*}TimeSpan/{*}begin")
    assert [pd.Timestamp(begin.text) for begin in begins] == drifters.outlines["time"].tolist()
    with pytest.raises(trajcoh.TrajcohError, match="only longitude and latitude"):
        gyre.to_file(tmp_path / "gyre.kml")


def test_every_field_has_a_name_that_a_shapefile_can_hold():
    columns = [*OF_SETS, *OF_EDDIES, *EVIDENCE, *OF_WINDOWS]
    names = {SHORT_NAMES.get(name, name) for name in [*MEANS.values(), *(column.name for column in columns)]}
    assert max(map(len, names)) <= 10
