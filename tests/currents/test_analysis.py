"""From currents to eddies, sets and lineages."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray

import trajcoh
from benchmarks.seas import agulhas, judging
from tests.support import command_of
from trajcoh.currents.sample import HUMPS, simulated_sea_level

pytestmark = pytest.mark.slow

# The radii in km of NumbaCS's best outlines of the four Agulhas rings, each with its own settings.
PEER_RADII = np.array([77, 79, 68, 49])


@pytest.fixture(scope="module")
def sea_level(tmp_path_factory):
    path = tmp_path_factory.mktemp("currents") / "sea.nc"
    simulated_sea_level().to_netcdf(path)
    return path


@pytest.fixture(scope="module")
def eddies(sea_level):
    return trajcoh.find_eddies(sea_level, region=(-47.5, 29.5, -40, 35), particles=1500, step="2d")


def cells(islet=False):
    """Two steady cells in the plane, side by side."""
    x = np.linspace(0, 2, 41)
    y = np.linspace(0, 1, 21)[:, None]
    u = -np.sin(np.pi * x) * np.cos(np.pi * y)
    v = np.cos(np.pi * x) * np.sin(np.pi * y)
    if islet:
        u[9:12, 9:12] = np.nan
    dims = ("time", "y", "x")
    variables = {"u": (dims, np.array([u, u])), "v": (dims, np.array([v, v]))}
    return xarray.Dataset(variables, {"time": [0.0, 4.0], "y": y[:, 0], "x": x})


def test_the_sample_is_written_and_inspected(cli, tmp_path):
    assert cli("example", "sea-level", "--out", tmp_path / "sea.nc")[0] == 0
    assert json.loads(cli("inspect", tmp_path / "sea.nc", "--json")[1])["times"] == 16


def test_each_hump_of_sea_level_is_an_eddy(eddies):
    found = eddies.sets.loc[judging.holders(eddies, [(hump.lon, hump.lat) for hump in HUMPS])]
    assert found["sense"].tolist() == ["anticyclonic" if hump.metres > 0 else "cyclonic" for hump in HUMPS]
    assert (found["verdict"] == "supported").all()
    assert "--region -47.5 29.5 -40 35" in command_of(eddies)


def test_later_outlines_are_the_first_one_carried(eddies, sea_level):
    currents = trajcoh.read_currents(sea_level)
    for _, outlines in eddies.outlines.groupby("set").geometry:
        vertices = shapely.get_coordinates(outlines.iloc[0])
        ends = currents.advect(vertices, eddies.times[0], eddies.times[-1])
        assert shapely.distance(shapely.points(ends), outlines.iloc[-1].boundary).max() < 0.01


def test_mapped_eddies_are_saved_with_their_verdicts(eddies, tmp_path):
    eddies.save(tmp_path)
    pd.testing.assert_frame_equal(trajcoh.load(tmp_path).validate().sets, eddies.sets)


def test_fresh_particles_validate_sets():
    result = trajcoh.find_coherent_sets(cells(), particles=400, step=0.5, n_sets=2, validate=True)
    assert result.sets["tested"].min() > 2 * 400
    assert result.sets["stayed"].min() > 0.9


def test_the_land_of_the_file_is_the_mask():
    result = trajcoh.find_coherent_sets(cells(islet=True), particles=600, step=1, n_sets=1)
    assert result.parameters["mask"] == "land"
    land = shapely.union_all(result._findings.snapshots.mask.polygons)
    assert land.symmetric_difference(shapely.box(0.4, 0.4, 0.6, 0.6)).area < 1e-9
    assert result.outlines.intersection(land).area.max() < 1e-12


@pytest.mark.parametrize("every", [1, 2.5], ids=["overlapping", "apart"])
def test_windows_are_seeded_afresh_and_linked_by_their_water(every):
    windows = trajcoh.find_windows(cells(), length=1.5, every=every, step=0.25, particles=500, n_sets=2)
    first_outlines = windows.outlines.groupby(["window", "lineage"]).geometry.first()
    is_left = pd.Series(shapely.get_x(shapely.centroid(first_outlines.values)) < 1, first_outlines.index)
    assert is_left.unstack().nunique().tolist() == [1, 1]
    assert windows.table["origin"].tolist()[2:4] == ["continues", "continues"]


def test_a_flow_without_eddies_gives_an_empty_table(tmp_path):
    result = trajcoh.find_eddies(cells(), particles=300, end=0.1, step=0.05)
    assert result.sets.empty
    assert "mapped_ratio" in result.sets
    result.save(tmp_path)


def test_the_agulhas_rings_from_their_file(real_data):
    path = real_data / "velocity" / "agulhas.nc"
    result = trajcoh.find_eddies(path, region=(-4, -34, 6, -28), start="2006-11-29", end="2007-02-27")
    numbers = judging.ring_sets(result)
    rings = result.sets.loc[numbers]
    assert rings["sense"].tolist() == ["anticyclonic", "anticyclonic", "cyclonic", "cyclonic"]
    assert rings["mapped_ratio"].max() <= 1.25
    assert result.outlines.groupby("set")["area"].first()[numbers].sum() > np.pi * np.sum(PEER_RADII**2)
    # The particles that test the outlines are carried by another integrator, through splines.
    assert judging.agulhas_kept(result, agulhas.Agulhas(path))[numbers].min() >= 0.95
