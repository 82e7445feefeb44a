"""Tracks in one and three dimensions."""

from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import trajcoh
from tests.support import SAMPLES, TURN, frame_of, median_error, positions_of, torus_spectrum
from trajcoh import Flow


@pytest.mark.parametrize("method", ["rbf", "fem"])
def test_a_stretched_interval(method, tmp_path):
    result = trajcoh.find_coherent_sets(
        Flow.from_map(lambda x: 2 * x, [(0, np.pi)]).tracks(1500), n_sets=1, method=method
    )
    # The second time has twice the length: K = (1 + 1/2) k², and M = 1 + 2.
    assert result.eigenvalues[:4] == pytest.approx(-0.5 * np.arange(4) ** 2, rel=0.01)
    assert result.sets.h[1] == pytest.approx(1 / (0.75 * np.pi), rel=0.02)
    result.save(tmp_path)
    assert trajcoh.load(tmp_path).outlines.geometry.length.tolist() == result.outlines["area"].tolist()


def test_a_circle():
    result = trajcoh.find_coherent_sets(Flow.from_map(lambda x: x + 1, [(0, TURN)], periodic="x").tracks(200), n_sets=1)
    assert result.eigenvalues[:5] == pytest.approx([0, -1, -1, -4, -4], rel=1e-3)
    assert result.outlines["area"].tolist() == pytest.approx([np.pi] * 2, rel=0.01)
    assert result.outlines["length"].tolist() == [2, 2]


def test_a_shear_of_the_three_torus():
    matrix = np.array([[1, 1, 0], [0, 1, 0], [0, 0, 1]])
    flow = Flow.from_map(lambda x: x @ matrix.T, [(0, TURN)] * 3, periodic="xyz")
    exact = torus_spectrum(matrix, 9)
    assert median_error(flow, exact, 4000) < 0.02 < median_error(flow, exact, 4000, draws=1, method="fem")


def test_the_abc_flow_gives_its_six_tubes():
    flow = trajcoh.example_flow("abc")
    tracks = flow.tracks(5000)
    result = trajcoh.find_coherent_sets(tracks, n_sets=6)
    path = np.unwrap(positions_of(flow.tracks(positions_of(tracks)[0], times=np.arange(41) / 4)), axis=0)
    # Each tube carries its fluid along one axis, and there is one for each way along each.
    drifts = np.array([(path[-1] - path[0])[result.labels == number].mean(axis=0) for number in result.sets.index])
    directions = np.round(drifts / np.abs(drifts).max(axis=1, keepdims=True))
    assert sorted(directions.tolist()) == sorted(np.vstack([np.eye(3), -np.eye(3)]).tolist())
    assert np.abs(drifts).max(axis=1).min() > 2 * TURN
    assert result.h_curves.groupby("set").h.min().to_numpy() == pytest.approx(result.sets.h.to_numpy())
    corners = np.vstack([part.exterior.coords for part in result.outlines.geometry[0].geoms])
    assert 0 <= corners.min() < corners.max() <= TURN


@pytest.mark.parametrize("on_grid", [False, True])
def test_surfaces_from_a_file_are_closed_and_give_h(cli, tmp_path, on_grid):
    flow = Flow.from_map(lambda x: x * [1, 1.25, 0.8], [(0, 3), (0, 1), (0, 1)])
    frame_of(positions_of(flow.tracks(flow.grid((22, 8, 8)) if on_grid else 1500))).to_csv(
        tmp_path / "in.csv", index=False
    )
    assert "volume" in cli("find", tmp_path / "in.csv", "--out", tmp_path, "--sets", 1)[1]
    result = trajcoh.load(tmp_path)
    files = [entry.get("file") for entry in ElementTree.parse(tmp_path / "sets.pvd").iter("DataSet")]
    for name, row in zip(files, result.outlines.itertuples(), strict=True):
        mesh = meshio.read(tmp_path / name)
        a, b, c = mesh.points[mesh.cells_dict["triangle"].T]
        normals = np.cross(b - a, c - a) / 2
        # A regular grid has cells of no volume, and the surface has a hairline slit at each.
        slits = 1e-3 if on_grid else 1e-9
        assert normals.sum(axis=0) == pytest.approx(0, abs=slits)
        assert (a * normals).sum() / 3 == pytest.approx(row.area, rel=slits)
        assert np.linalg.norm(normals, axis=1) @ mesh.cell_data["interface"][0] == pytest.approx(row.length)
    assert result.sets.h[1] == pytest.approx(1 / 1.5, rel=0.01 if on_grid else 0.15)


def test_tracks_that_mix_along_a_line():
    fixes = trajcoh.read_tracks(SAMPLES / "simulated_lab_tank.csv", y="none")
    assert (trajcoh.find_coherent_sets(fixes, n_sets=1).eigenvalues[1:] < 0).all()
