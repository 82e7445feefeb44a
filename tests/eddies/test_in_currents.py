"""The census from currents: what it finds, what it leaves out, and what must not change it."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xarray

import trajcoh
from benchmarks.seas import altimetry, judging
from trajcoh.currents.sample import HUMPS, simulated_sea_level

AXIS = np.linspace(-4, 4, 49)
Z = AXIS + 1j * AXIS[:, None]
SAME = ["turns", "swirl_speed", "vorticity", "mapped_ratio", "cells", "first_x", "first_y"]


def vortex(centre=0, width=1.0, sense=1):
    """Complex velocities whose core turns once in unit time."""
    return sense * 2j * np.pi * (Z - centre) * np.exp(-(abs(Z - centre) ** 2) / (2 * width**2))


def currents(velocities, duration=3.0, frames=4):
    velocities = np.array(np.broadcast_to(velocities, (frames, *Z.shape)))
    dims = ("time", "y", "x")
    coordinates = {"time": np.linspace(0, duration, frames), "x": AXIS, "y": AXIS}
    return xarray.Dataset({"u": (dims, velocities.real), "v": (dims, velocities.imag)}, coordinates)


def census(velocities, duration=3.0, **options):
    return trajcoh.find_eddies(currents(velocities, duration), **{"end": duration, "particles": 300} | options)


@pytest.fixture(scope="module")
def strained():
    return census(vortex() + 0.3 * Z.conj(), 6)


@pytest.mark.parametrize(
    "change", [{"particles": 20}, {"step": 1.33}, {"step": 2}, {"pieces": 3}, {"region": (-0.3, -0.3, 0.3, 0.3)}]
)
def test_settings_do_not_change_the_census(strained, change):
    other = census(vortex() + 0.3 * Z.conj(), 6, **change)
    assert other.sets["sense"].tolist() == ["anticlockwise"]
    assert other.sets[SAME].to_numpy() == pytest.approx(strained.sets[SAME].to_numpy(), abs=2e-3)


def test_the_measures_of_a_gaussian_vortex():
    (eddy,) = census(vortex()).sets.itertuples()
    assert eddy.swirl_speed == pytest.approx(2 * np.pi * np.exp(-0.5), rel=0.01)
    assert eddy.vorticity == pytest.approx(4 * np.pi * np.exp(-(eddy.radius**2) / 2), rel=0.01)
    assert eddy.turns == pytest.approx(3 * np.exp(-(eddy.radius**2) / 4), rel=0.03)
    assert eddy.mapped_ratio == pytest.approx(1, abs=0.01)


def test_tracks_give_the_same_measures():
    tracks = trajcoh.read_currents(currents(vortex())).tracks(particles=2000, step=0.1)
    (eddy,) = trajcoh.find_eddies(tracks).sets.itertuples()
    assert eddy.swirl_speed == pytest.approx(2 * np.pi * np.exp(-0.5), rel=0.05)
    assert eddy.vorticity == pytest.approx(4 * np.pi * np.exp(-(eddy.radius**2) / 2), rel=0.25)


@pytest.mark.parametrize("interpolation", ["cubic", "linear"])
def test_the_measures_of_a_hump_of_sea_level(interpolation):
    hump = HUMPS[0]
    sea = simulated_sea_level()
    result = trajcoh.find_eddies(sea, region=(-46, 33, -45, 34), particles=50, interpolation=interpolation)
    (eddy,) = result.sets.itertuples()
    coriolis = 2 * 7.292115e-5 * np.sin(np.radians(hump.lat))
    at_rim = np.exp(-((eddy.radius / hump.km) ** 2) / 2)
    assert eddy.amplitude == pytest.approx(hump.metres * (1 - at_rim), rel=0.1)
    assert eddy.swirl_speed == pytest.approx(9.81 * hump.metres * np.exp(-0.5) / (coriolis * 1000 * hump.km), rel=0.05)
    assert eddy.rossby == pytest.approx(eddy.vorticity / coriolis, rel=0.01)
    assert eddy.rossby < 0
    assert result.to_xarray()["swirl_speed"].attrs["units"] == "m/s"


def test_a_sea_level_keeps_area_times_the_coriolis_parameter():
    """Noise on a coarse grid is where differences, interpolated afterwards, would not."""
    sea = simulated_sea_level().isel(lon=slice(None, None, 3), lat=slice(None, None, 3))
    sea["adt"] += np.random.default_rng(0).normal(0, 0.01, sea["adt"].shape[1:]).astype("float32")
    ring = shapely.get_coordinates(shapely.Point(-45.5, 33.5).buffer(0.3, 500))
    later = trajcoh.read_currents(sea).advect(ring, "2024-06-01", "2024-06-15")
    # The integral of f over an area is in proportion to the area on these axes.
    first, last = (shapely.Polygon(np.c_[lon, np.sin(np.radians(lat)) ** 2]).area for lon, lat in (ring.T, later.T))
    assert last == pytest.approx(first, rel=0.01)


def test_a_dipole_is_two_eddies_and_a_circling_pair_is_one():
    dipole = census(vortex(-1.2, 0.7) + vortex(1.2, 0.7, -1))
    assert sorted(dipole.sets["sense"]) == ["anticlockwise", "clockwise"]
    pair = census(vortex(-0.7, 0.5) + vortex(0.7, 0.5) + 0.4 * vortex(0, 1.5), 6)
    assert judging.holders(pair, [(-0.7, 0), (0.7, 0)]).tolist() == [1, 1]


@pytest.mark.parametrize(
    "hole", [np.s_[:, 24, 24], np.s_[2, 24, 28], np.s_[:, 23:26, 26:29]], ids=["core", "once", "islet"]
)
def test_a_hole_does_not_lose_an_eddy(hole):
    velocities = np.array([vortex()] * 4)
    whole = census(velocities).sets
    velocities[hole] = np.nan * (1 + 1j)
    result = census(velocities)
    assert result.sets["cells"].tolist() == pytest.approx(whole["cells"].tolist(), rel=0.05)
    is_islet = np.isnan(velocities[0]).sum() > 2
    assert any("holes, which were filled" in warning for warning in result.warnings) != is_islet


def test_what_is_left_out_is_listed_with_its_reason(tmp_path):
    velocities = vortex(-2, 0.7) + 3 * vortex(2 + 2j, 0.06) + vortex(2 - 2j, 0.6)
    velocities[:17, 36:] = np.nan * (1 + 1j)
    result = census(velocities + vortex(0.2 + 2.5j, 0.4), domain={"y": (-4, 1.5)})
    assert result.sets["first_x"].tolist() == pytest.approx([-2], abs=0.1)
    nearest = np.hypot(result.left_out["x"] - 0.2, result.left_out["y"] - 2.5).idxmin()
    assert result.left_out.at[nearest, "reason"] == "outside the domain, or masked"
    result.save(tmp_path)
    pd.testing.assert_frame_equal(trajcoh.load(tmp_path).left_out, result.left_out)
    assert (
        pyogrio.read_dataframe(tmp_path / "sets.gpkg", layer="left_out")["reason"].tolist()
        == result.left_out["reason"].tolist()
    )
    assert len(pd.read_csv(tmp_path / "left_out.csv")) == len(result.left_out)


def test_an_eddy_that_drifts_off_the_grid_is_named_for_that():
    times = np.linspace(0, 3, 31)
    moving = np.array([vortex(1 + 1.5 * time, 0.7) + 1.5 for time in times])
    result = trajcoh.find_eddies(currents(moving, frames=31), particles=100)
    assert result.sets.empty
    assert "leaves the grid" in result.warnings[-1]


def test_noise_that_the_grid_cannot_resolve_is_not_supported():
    sea = simulated_sea_level()
    sea["adt"] = 0 * sea["adt"] + np.random.default_rng(0).normal(0, 0.003, sea["adt"].shape[1:]).astype("float32")
    sea["adt"].attrs = simulated_sea_level()["adt"].attrs
    result = trajcoh.find_eddies(sea.isel(lon=slice(30), lat=slice(30)), end="2024-06-21", particles=100)
    assert (result.sets["cells"] >= 0.95).all()
    assert (result.left_out["reason"] == "too small for the grid").any()
    assert (result.sets["verdict"] != "supported").mean() > 0.5


def test_the_default_window_is_a_few_turns_whatever_the_region():
    long = currents(vortex(), 40)
    results = [trajcoh.find_eddies(long, particles=100, region=region) for region in (None, (-1, -1, 1, 1))]
    assert results[0].times[-1] == results[1].times[-1]
    assert 2 <= results[0].times[-1] <= 3.5
    assert "of the record" in results[0].warnings[0]
    assert trajcoh.find_eddies(currents(vortex(), 3.5), particles=100).times[-1] == 3.5


def test_an_eddy_on_the_seam_of_the_globe():
    lon = np.arange(0, 360, 1.0)
    lat = np.arange(20, 51, 1.0)
    days = np.arange(0, 41, 10)
    east = ((lon - 2 + 0.1 * days[:, None, None] + 180) % 360 - 180) * np.cos(np.radians(35))
    heights = 2 * np.exp(-(east**2 + (lat[:, None] - 35) ** 2) / 8)
    coordinates = {"time": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"), "lat": lat, "lon": lon}
    sea = xarray.Dataset({"adt": (("time", "lat", "lon"), heights, {"units": "m"})}, coordinates)
    on_seam, inside = (trajcoh.find_eddies(each, particles=100, end="2020-02-10") for each in (sea, sea.roll(lon=180)))
    assert len(on_seam.sets) == len(inside.sets) == 1
    assert on_seam.sets["area"].item() == pytest.approx(inside.sets["area"].item(), rel=0.02)
    assert len(trajcoh.find_eddies(sea, particles=100, end="2020-02-10", region=(-5, 30, 5, 40)).sets) == 1


@pytest.mark.parametrize("sea", [altimetry.GULF, altimetry.HAWAII], ids=lambda sea: sea.name)
@pytest.mark.study
def test_real_seas_against_lavd_and_another_integrator(real_data, sea):
    folder = real_data / "velocity"
    result = sea.census(folder, particles=2000)
    ours, theirs = altimetry.against_lavd(result, sea, folder)
    assert np.mean(ours**2 >= 0.8 * theirs**2) >= 0.95
    assert np.sum(ours**2) >= 1.25 * np.sum(theirs**2)
    assert ours[0] >= 145
    is_supported = result.sets["verdict"] == "supported"
    assert is_supported[result.sets["cells"] > 2].mean() >= 0.8
    assert (altimetry.SplineSea(folder / sea.file).kept(result)[is_supported] >= 0.85).mean() >= 0.95
    assert altimetry.agreeing(result, sea.census(folder, step="7d", region=sea.region), sea.region).all()


@pytest.mark.study
def test_the_five_mediterranean_anticyclones(real_data):
    result = altimetry.MEDITERRANEAN.census(real_data / "velocity", region=(18, 32, 29, 36), particles=500)
    numbers = judging.own_sets(judging.holders(result, altimetry.MEDITERRANEAN_ANTICYCLONES))
    assert result.sets.loc[numbers, "sense"].tolist() == ["anticyclonic"] * 5
