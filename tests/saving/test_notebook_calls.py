"""Labels for a user's own table, shapely points, and datasets."""

import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray

import trajcoh
from tests.currents.test_advection import eastward_to_a_coast
from tests.saving.test_saved import SAVED

# Ways to spell the ids 0, 1, 2, …
SPELLINGS = {
    "integers": lambda ids: ids,
    "digits": lambda ids: ids.astype(str),
    "padded digits": lambda ids: ids.map("{:04d}".format),
    "floats": lambda ids: ids.astype(float),
    "floats as text": lambda ids: ids.astype(float).astype(str),
    "categories": lambda ids: ids.astype(str).astype("category"),
    "bytes": lambda ids: ids.map(lambda number: b"b%d" % number),
    "spaced names": lambda ids: ids.map(" buoy {} ".format),
    "mixed": lambda ids: ids.astype(object).where(ids % 2 == 0, ids.astype(str)),
    "long": lambda ids: ids.map(lambda number: 10**20 + number),
}


@pytest.fixture(scope="module")
def fixes():
    return trajcoh.example_flow("double-gyre").tracks(150, times=[0, 0.5, 1]).to_frame()


@pytest.fixture(scope="module")
def small(fixes):
    return trajcoh.find_coherent_sets(fixes, n_sets=2)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_rows_are_labelled_whatever_their_ids(fixes, small, spelling):
    table = fixes.assign(id=SPELLINGS[spelling](fixes["id"])).rename(columns={"id": "drifter"})
    table = table.sample(frac=1, random_state=0)
    labels = trajcoh.find_coherent_sets(table, n_sets=2).labels_for(table)
    assert labels.index.equals(table.index)
    assert labels.sort_index().tolist() == small.labels[fixes["id"]].tolist()


def test_ids_of_a_file_match_those_that_pandas_reads(fixes, small, tmp_path):
    fixes.assign(id=SPELLINGS["padded digits"](fixes["id"])).to_csv(tmp_path / "in.csv", index=False)
    result = trajcoh.find_coherent_sets(tmp_path / "in.csv", n_sets=2)
    table = pd.read_csv(tmp_path / "in.csv", index_col="id")
    assert result.labels.index[7] == "0007"
    assert result.labels_for(table).tolist() == small.labels[fixes["id"]].tolist()


def test_ids_of_several_columns(fixes, small):
    table = fixes.assign(ship=fixes["id"] // 10, buoy=fixes["id"] % 10).drop(columns="id")
    labels = trajcoh.find_coherent_sets(table, id="ship+buoy", n_sets=2).labels_for(table)
    assert labels.tolist() == small.labels[fixes["id"]].tolist()


def test_unknown_ids_are_missing_and_wrong_columns_are_refused(small):
    table = pd.DataFrame({"buoy": ["3", "999", None], "name": ["a", "b", "c"]})
    assert small.labels_for(table, id="buoy").tolist() == [small.labels[3], pd.NA, pd.NA]
    assert small.labels_for(table[:0], id="buoy").empty
    with pytest.raises(trajcoh.TrajcohError, match="no column 'id'"):
        small.labels_for(table)
    with pytest.raises(trajcoh.TrajcohError, match="No value in the column 'name'"):
        small.labels_for(table, id="name")


def test_rows_take_the_lineage_of_the_nearest_window():
    windows = trajcoh.load_windows(SAVED / "format-1" / "windows")
    members = windows.members.merge(windows.table[["window", "set", "start", "end"]])
    middles = members["start"] + (members["end"] - members["start"]) / 2
    table = pd.DataFrame({"id": members["id"].astype(str), "time": middles.astype(str)})
    assert windows.labels_for(table).tolist() == members["lineage"].tolist()
    assert set(windows.labels_for(table.assign(time="1990-01-01"))) == {0}
    assert set(windows.labels_for(table.assign(time=pd.NaT))) == {0}
    with pytest.raises(trajcoh.TrajcohError, match="no ISO dates"):
        windows.labels_for(table.assign(time="01/02/2012"))


def test_evaluate_takes_shapely_points(drifters):
    places = np.array([[-63.6, 36.2], [-60, 37]])
    time = drifters.times[0]
    expected = drifters.evaluate(2, places, time)
    assert np.isfinite(expected).all()
    points = shapely.points(places)
    projected = geopandas.GeoDataFrame(geometry=points, crs=4326).to_crs(32620)
    for given in (points, list(points), shapely.MultiPoint(points), shapely.force_3d(points), projected):
        assert drifters.evaluate(2, given, time) == pytest.approx(expected)
    assert drifters.evaluate(2, points[0], time) == pytest.approx(expected[:1])
    with_gaps = drifters.evaluate(2, [None, shapely.Point(), points[1]], time)
    assert with_gaps == pytest.approx([np.nan, np.nan, expected[1]], nan_ok=True)
    with pytest.raises(trajcoh.TrajcohError, match="A Polygon is among the points"):
        drifters.evaluate(2, points[0].buffer(1), time)


def test_flows_and_currents_take_shapely_points():
    halving = trajcoh.Flow.from_map(lambda points: points / 2, [(0, 1)] * 3)
    assert halving.advect(shapely.Point(0.2, 0.4, 0.8), 0, 1).tolist() == [[0.1, 0.2, 0.4]]
    with pytest.raises(trajcoh.TrajcohError, match="do not fit"):
        halving.tracks([shapely.Point(0.2, 0.4)])

    currents = trajcoh.read_currents(eastward_to_a_coast())
    seeds = geopandas.GeoDataFrame(geometry=[shapely.Point(1, 0)], crs=4326).to_crs(3857)
    assert currents.advect(seeds, "2020-01-01", "2020-01-03")[0] == pytest.approx([3, 0], abs=0.01)
    assert currents.tracks(seeds=seeds).to_frame().loc[0, ["lon", "lat"]].tolist() == pytest.approx([1, 0])


def test_a_dataset_goes_through_netcdf_and_reads_as_tracks(drifters, tmp_path):
    drifters.to_xarray().to_netcdf(tmp_path / "sets.nc")
    dataset = xarray.load_dataset(tmp_path / "sets.nc")
    assert dataset["label"].swap_dims(trajectory="id").to_series().to_dict() == drifters.labels.to_dict()
    assert dataset["area"].mean("time").values == pytest.approx(drifters.sets["area"].to_numpy())
    assert dataset["eigenfunction"].sel(mode=2).values == pytest.approx(drifters.eigenfunctions[2], nan_ok=True)
    assert dataset["lon"].attrs.items() >= {"standard_name": "longitude", "units": "degrees_east"}.items()
    assert dataset["h"].attrs["units"] == "km^-1"
    tracks = trajcoh.read_tracks(tmp_path / "sets.nc")
    assert tracks.geographic
    assert set(tracks.to_frame()["time"]) == set(drifters.times)


def test_a_projected_dataset_names_its_crs(fixes):
    in_metres = fixes.assign(x=500_000 + 1000 * fixes["x"], y=3_000_000 + 1000 * fixes["y"])
    dataset = trajcoh.find_coherent_sets(in_metres, crs=32616, n_sets=1).to_xarray()
    assert dataset["x"].attrs.items() >= {"standard_name": "projection_x_coordinate", "units": "m"}.items()
    assert dataset[dataset["label"].attrs["grid_mapping"]].attrs["grid_mapping_name"] == "transverse_mercator"


def test_the_dataset_of_eddies_has_their_centres():
    result = trajcoh.load(SAVED / "format-2" / "eddies")
    assert result.to_xarray()["centre_x"].values.ravel().tolist() == result.centres["x"].tolist()


@pytest.mark.parametrize("folder", sorted(SAVED.glob("*/*windows")), ids=lambda path: path.name)
def test_the_dataset_of_windows(folder, tmp_path):
    windows = trajcoh.load_windows(folder)
    windows.to_xarray().to_netcdf(tmp_path / "windows.nc")
    dataset = xarray.load_dataset(tmp_path / "windows.nc")
    for row in windows.table.itertuples():
        assert dataset["h"].sel(lineage=row.lineage, window=row.window) == row.h
        assert (dataset["label"].sel(window=row.window) == row.lineage).sum() == row.tracks


def test_a_dataset_needs_the_extra(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(trajcoh.TrajcohError, match=r"trajcoh\[netcdf\]"):
        small.to_xarray()
