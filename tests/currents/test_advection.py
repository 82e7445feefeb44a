"""Particles in currents whose paths are known exactly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray

import trajcoh
from tests.support import RADIUS
from trajcoh.geometry.space import Sphere

TILT = np.radians(40)
AXIS = np.array([-np.sin(TILT), 0, np.cos(TILT)])
HALF_TURN_DAYS = 60
START = pd.Timestamp("2020-01-01")
END = START + pd.Timedelta(days=HALF_TURN_DAYS)
PLACES = np.array([[0.0, 0.0], [179.0, -20.0], [-100.0, 35.0], [60.0, 10.0], [-0.5, -30.0]])
GLOBE = Sphere()


def turning_globe(degrees=2.0, west=0):
    """A solid rotation about a tilted axis, which speeds up steadily."""
    lon = np.arange(west, west + 360, degrees)
    lat = np.arange(-90, 90 + degrees / 2, degrees)
    progress = np.linspace(0, 1, 5)
    speeds = (0.5 + progress)[:, None, None] * np.pi * RADIUS * 1000 / (HALF_TURN_DAYS * 86400)
    lam, phi = np.radians(np.meshgrid(lon, lat))
    u = speeds * (np.cos(phi) * np.cos(TILT) + np.sin(phi) * np.cos(lam) * np.sin(TILT))
    v = speeds * -np.sin(lam) * np.sin(TILT)
    dims = ("time", "lat", "lon")
    variables = {"u": (dims, u, {"units": "m/s"}), "v": (dims, v, {"units": "m/s"})}
    return xarray.Dataset(variables, {"time": pd.date_range(START, END, 5), "lat": lat, "lon": lon})


def error_after_half_a_turn(dataset, interpolation="cubic"):
    starts = GLOBE.embed(PLACES)
    exact = 2 * np.outer(starts @ AXIS, AXIS) - starts
    ends = trajcoh.read_currents(dataset).advect(PLACES, START, END, interpolation=interpolation)
    return GLOBE.distance(GLOBE.embed(ends), exact).max()


def eastward_to_a_coast():
    """A current of about a degree a day along the equator, with land from 8°E."""
    lon = np.arange(0, 10.1, 0.5)
    u = np.broadcast_to(np.where(lon < 8, 1.287, np.nan), (2, 9, len(lon)))
    dims = ("time", "lat", "lon")
    variables = {"u": (dims, u, {"units": "m/s"}), "v": (dims, 0 * u, {"units": "m/s"})}
    times = pd.to_datetime(["2020-01-01", "2020-01-05"])
    return xarray.Dataset(variables, {"time": times, "lat": np.arange(-2, 2.1, 0.5), "lon": lon})


@pytest.mark.parametrize("west", [0, -180])
def test_half_a_turn_of_the_globe(west):
    assert error_after_half_a_turn(turning_globe(west=west)) < 5


@pytest.mark.parametrize(("interpolation", "order"), [("linear", 2), ("cubic", 4)])
def test_errors_fall_at_the_order_of_the_interpolation(interpolation, order):
    coarse = error_after_half_a_turn(turning_globe(6.0), interpolation)
    fine = error_after_half_a_turn(turning_globe(3.0), interpolation)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.6)


def test_running_backwards_undoes_running_forwards():
    currents = trajcoh.read_currents(turning_globe())
    tracks = currents.tracks(seeds=currents.advect(PLACES, START, END), start=END, end=START, step="7d")
    fixes = tracks.to_frame()
    assert fixes["time"].iloc[[0, -1]].dt.tz_localize(None).tolist() == [START, END]
    assert fixes.groupby("id")[["lon", "lat"]].first().to_numpy() == pytest.approx(PLACES, abs=0.01)


def test_tracks_end_at_land_and_are_counted(cli, tmp_path):
    eastward_to_a_coast().to_netcdf(tmp_path / "in.nc")
    pd.DataFrame({"Lon": [6.0, 1.0], "Lat": [0.0, 0.0]}).to_csv(tmp_path / "seeds.csv", index=False)
    flags = ["--seeds", tmp_path / "seeds.csv", "--step", "1d", "--out", tmp_path / "tracks.csv"]
    status, _, messages = cli("advect", tmp_path / "in.nc", *flags)
    assert status == 0
    assert "1 particle of 2 reached land" in messages
    fixes = pd.read_csv(tmp_path / "tracks.csv")
    assert fixes["id"].tolist() == [0, 0, 1, 1, 1, 1, 1]
    assert fixes["lon"].tolist() == pytest.approx([6, 7, 1, 2, 3, 4, 5], abs=0.001)


def test_only_the_part_that_is_needed_is_read():
    dataset = turning_globe(1.0).sel(lon=slice(0, 300))
    currents = trajcoh.read_currents(dataset)
    whole = currents._record
    reads = []

    def frame(row, x, y):
        reads.append((row, x.stop - x.start, y.stop - y.start))
        return whole.frame(row, x, y)

    currents._record = replace(whole, frame=frame)
    currents.advect([[100, 0]], START, START + pd.Timedelta(days=1), interpolation="linear")
    rows, widths, heights = np.transpose(reads)
    assert set(rows) == {0, 1}
    assert max(*widths, *heights) < 30


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"region": (8.5, -1, 9.5, 1)}, "on land"),
        ({"region": (50, -1, 60, 1)}, "outside the grid"),
        ({"region": (1, 1, 2, -1)}, "west, south, east and north"),
        ({"end": "2021-01-01"}, "currents run from"),
        ({"particles": 10**9}, "20,000,000"),
        ({"seeds": [[1, 0]], "particles": 5}, "either"),
        ({"seeds": [[9, 0]]}, "Every seed"),
        ({"interpolation": "spline"}, "cubic"),
    ],
)
def test_bad_requests(options, words):
    with pytest.raises(trajcoh.TrajcohError, match=words):
        trajcoh.read_currents(eastward_to_a_coast()).tracks(**options)


def test_particles_that_stall_on_zeros_are_counted():
    tracks = trajcoh.read_currents(eastward_to_a_coast().fillna(0)).tracks(seeds=[[1, 0], [9.5, 0]])
    assert any("1 particle of 2 came to a stop" in warning for warning in tracks.warnings)


def test_a_tight_vortex_keeps_its_particles_on_their_circles():
    """Cubics hold a solid rotation exactly, so any drift is the steps' own."""
    nodes = np.arange(-3.0, 3.1)
    u = np.broadcast_to(-nodes[:, None], (2, 7, 7))
    dims = ("time", "y", "x")
    vortex = xarray.Dataset(
        {"u": (dims, u), "v": (dims, -u.swapaxes(1, 2))}, {"time": [0, 20 * np.pi], "y": nodes, "x": nodes}
    )
    after_ten_turns = trajcoh.read_currents(vortex).advect([[1, 0]], 0, 20 * np.pi)
    assert np.hypot(*after_ten_turns[0]) == pytest.approx(1, abs=0.05)
