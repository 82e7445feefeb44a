"""Seeds, regions, limits and periodic boxes."""

import geopandas
import numpy as np
import pandas as pd
import pytest

import trajcoh
from tests.io.fields import plane, sea, xr
from trajcoh import TrajcohError
from trajcoh.currents.land import land_near
from trajcoh.currents.seeding import corners_of_region
from trajcoh.io.currents import read_record
from trajcoh.io.seeds import read_seeds

SEEDS = [[172.5, 33.25], [184.75, 35.5]]


@pytest.mark.parametrize(
    "table",
    [
        "Launch plan\n\nStation,Latitude (deg),Longitude (deg)\nA,33.25,172.5\nB,35.5,-175.25\n,,\n,,\n",
        "Long;Lat\n172,5;33,25\n-175,25;35,5\n;\n",
        "lat\tlon\n33°15'N\t172°30'E\n35°30'N\t175°15'W\n",
        "lon (°W),lat (°N)\n-172.5,33.25\n175.25,35.5\n",
    ],
)
def test_seeds_as_people_write_them(tmp_path, table):
    (tmp_path / "seeds").write_text(table, encoding="utf-8")
    np.testing.assert_allclose(read_seeds(read_record(sea()), tmp_path / "seeds"), SEEDS)


def test_seeds_in_a_workbook_or_a_layer(tmp_path):
    pd.DataFrame(SEEDS, columns=["Longitude", "Latitude"]).to_excel(tmp_path / "seeds.xlsx")
    pd.DataFrame(SEEDS, columns=["lon", "lat"]).to_parquet(tmp_path / "seeds.parquet")
    points = geopandas.GeoSeries.from_xy(*np.transpose(SEEDS), crs=4326)
    points.to_crs(3832).to_file(tmp_path / "seeds.gpkg")
    for path in tmp_path.iterdir():
        np.testing.assert_allclose(read_seeds(read_record(sea()), path), SEEDS)


@pytest.mark.parametrize(("row", "cause"), [("33,172", "Seed 2 .* latitude 172"), ("172,", "Seed 2 lacks")])
def test_a_bad_seed_is_named(tmp_path, row, cause):
    (tmp_path / "seeds").write_text(f"lon,lat\n172,33\n{row}\n173,34\n")
    with pytest.raises(TrajcohError, match=cause):
        read_seeds(read_record(sea()), tmp_path / "seeds")


def test_a_region_with_west_and_east_swapped():
    regional, whole = read_record(sea()), read_record(sea(lon=np.arange(0.0, 360, 10)))
    wide = read_record(sea(lon=np.arange(100.0, 291, 10)))
    for record, west, east in [(regional, 176, 172), (whole, -44, -47), (wide, 280, 110)]:
        with pytest.raises(TrajcohError, match="Exchange them"):
            corners_of_region(record, (west, 31, east, 35))
    for record in (regional, whole):
        assert corners_of_region(record, (175, 31, -178, 35)) == (175, 31, 182, 35)


def test_the_limit_on_positions_comes_before_any_particle(monkeypatch):
    monkeypatch.setattr("trajcoh.analysis.inputs.spread_seeds", lambda *_: pytest.fail("Particles were placed."))
    with pytest.raises(TrajcohError, match="limit"):
        trajcoh.read_currents(sea()).tracks(particles=20_000_000, step="1h")


@pytest.mark.parametrize("words", [["eddies"], ["find"], ["windows", "--length", "1d", "--every", "1d"]])
def test_only_advection_runs_backwards(words, cli, tmp_path):
    sea().to_netcdf(tmp_path / "sea.nc")
    window = ["--start", "2020-01-04", "--end", "2020-01-01"]
    status, _, said = cli(*words, tmp_path / "sea.nc", *window, "--out", tmp_path / "out")
    assert status != 0
    assert "Give an --end after --start" in said


def shear(repeats_first_node):
    """In a box of side 2π, u = 2 + sin y carries particles round along x."""
    axis = np.linspace(0, 2 * np.pi, 49)[: None if repeats_first_node else -1]
    u = 2 + np.sin(axis)[:, None] + np.zeros((2, len(axis), len(axis)))
    dims = ("time", "y", "x")
    return xr.Dataset({"u": (dims, u), "v": (dims, 0 * u)}, {"time": [0.0, 10], "x": axis, "y": axis})


@pytest.mark.parametrize("repeats_first_node", [False, True])
def test_particles_go_round_a_periodic_box(repeats_first_node, cli, tmp_path):
    shear(repeats_first_node).to_netcdf(tmp_path / "box.nc")
    flags = ["--period", "x=6.283185307", "--period", "y=6.283185307", "--particles", 20, "--step", 10]
    assert cli("advect", tmp_path / "box.nc", *flags, "--out", tmp_path / "tracks.csv")[0] == 0
    first, last = pd.read_csv(tmp_path / "tracks.csv")[["x", "y"]].to_numpy().reshape(20, 2, 2).transpose(1, 2, 0)
    np.testing.assert_allclose(last, [(first[0] + 10 * (2 + np.sin(first[1]))) % (2 * np.pi), first[1]], atol=1e-3)


def test_a_period_must_fit_the_grid():
    for length in (5, 7):
        with pytest.raises(TrajcohError, match=r"cannot be.*6\.283185"):
            read_record(shear(False), period={"x": length})
    with pytest.raises(TrajcohError, match="no period"):
        read_record(sea(), period={"x": 16})


def test_land_reaches_across_a_periodic_seam():
    data = plane("m")
    data.uo[:, 5, 0] = np.nan
    record = read_record(data, period={"x": 16})
    [land] = land_near(record, np.array([[184.0, 34], [185, 35]]), record.times)
    assert land.area == 4
