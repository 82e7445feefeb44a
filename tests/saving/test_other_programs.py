"""What a GIS has open or has added is not lost, and what is written is CF that reads back."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pyproj
import pytest

import trajcoh
from tests.io.fields import frames_of, plane, sea
from trajcoh.saving.dataset import dataset_of
from trajcoh.saving.folder import check_folder, replacing
from trajcoh.saving.summary import write_summary


def save(folder, layer="sets"):
    with replacing(folder) as scratch:
        with closing(sqlite3.connect(scratch / "sets.gpkg", isolation_level=None)) as database:
            database.execute("CREATE TABLE gpkg_contents (table_name)")
            database.execute("INSERT INTO gpkg_contents VALUES (?)", [layer])
        write_summary({"generator": "trajcoh"}, scratch)


def layers(folder):
    with closing(sqlite3.connect(folder / "sets.gpkg")) as database:
        return database.execute("SELECT * FROM gpkg_contents").fetchall()


def test_a_geopackage_is_replaced_only_once_it_is_closed(tmp_path):
    out = tmp_path / "out"
    save(out)
    with closing(sqlite3.connect(out / "sets.gpkg", isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode=WAL")
        gis.execute("ALTER TABLE gpkg_contents ADD COLUMN note")
        with pytest.raises(trajcoh.TrajcohError, match="open in another program"):
            save(out, "tracks")
        crashed = shutil.copytree(out, tmp_path / "crashed")
    assert layers(out) == [("sets", None)]
    for folder in (out, crashed):
        save(folder, "tracks")
        assert layers(folder) == [("tracks",)]


def test_a_layer_that_the_user_has_added_is_not_lost(tmp_path):
    save(tmp_path)
    with closing(sqlite3.connect(tmp_path / "sets.gpkg", isolation_level=None)) as gis:
        gis.execute("INSERT INTO gpkg_contents VALUES ('moorings')")
    with pytest.raises(trajcoh.TrajcohError, match="moorings"):
        check_folder(tmp_path, [])


def test_text_ids_do_not_share_the_name_of_their_dimension(gyre):
    snapshots = gyre._findings.snapshots
    ids = "buoy " + snapshots.ids.astype(str)
    dataset = dataset_of(replace(gyre._findings, snapshots=replace(snapshots, ids=ids)))
    assert "trajectory" not in dataset.variables
    assert dataset["id"].to_numpy().tolist() == ids.tolist()
    assert dataset["label"].sel(id=ids[3]) == gyre.labels.iloc[3]
    assert set(trajcoh.read_tracks(dataset).to_frame()["id"]) == set(ids)


def test_an_input_is_not_written_over(tmp_path, cli):
    sea().to_netcdf(tmp_path / "sea.nc")
    with pytest.raises(trajcoh.TrajcohError, match="is an input"):
        trajcoh.read_currents(tmp_path / "sea.nc").to_file(tmp_path / "sea.nc")
    seeds = tmp_path / "seeds.csv"
    seeds.write_text("lon,lat\n175,35\n")
    assert cli("advect", tmp_path / "sea.nc", "--seeds", seeds, "--out", seeds)[0] != 0
    assert seeds.read_text() == "lon,lat\n175,35\n"


def undated(data):
    return data.assign_coords(time=np.arange(4.0))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (sea(), {}),
        (sea(), {"interval": 3600}),
        (undated(sea(factor=86400, units="m")), {}),
        (plane(), {}),
        (plane(None, units=""), {}),
        (undated(plane(None, units="")), {"period": {"x": 16, "y": 11}}),
        (plane("10 km", long_name="eastward current"), {"crs": 3413}),
        (plane(long_name="along x"), {"crs": "+proj=laea +lat_0=88 +ellps=WGS84 +units=km"}),
    ],
    ids=["degrees", "seconds", "plain times", "lengths", "no units", "periodic", "projected", "km"],
)
def test_currents_read_back_as_they_were_written(tmp_path, data, options):
    currents = trajcoh.read_currents(data, **options)
    currents.to_file(tmp_path / "currents.nc")
    written, read = currents._record, trajcoh.read_currents(tmp_path / "currents.nc")._record
    assert read.warnings == ()
    assert read.crs == written.crs or pyproj.CRS(read.crs) == pyproj.CRS(written.crs)
    for name in ("x", "y", "times", "dated", "geographic", "period", "length_unit"):
        np.testing.assert_array_equal(getattr(read, name), getattr(written, name))
    np.testing.assert_allclose(frames_of(read), frames_of(written), rtol=1e-6)
