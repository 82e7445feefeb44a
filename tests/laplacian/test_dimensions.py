"""Tracks in one and three dimensions."""

from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import trajcoh
from tests.support import SAMPLES, TURN, frame_of, median_error, positions_of, torus_spectrum
from trajcoh import Flow

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("method", ["rbf", "fem"])
def test_a_stretched_interval(method, tmp_path):
    flow = Flow.from_map(lambda x: 2 * x, [(0, np.pi)])
    result = trajcoh.find_coherent_sets(flow.tracks(1500), n_sets=1, method=method)
    # The second time has twice the length: K = (1 + 1/2) k², and M = 1 + 2.
    assert result.eigenvalues[:4] == pytest.approx(-0.5 * np.arange(4) ** 2, rel=0.01)
    assert result.sets.h[1] == pytest.approx(1 / (0.75 * np.pi), rel=0.02)
    result.save(tmp_path)
    loaded = trajcoh.load(tmp_path)
    assert loaded.outlines.geometry.length.tolist() == result.outlines["area"].tolist()


def test_a_circle():
    flow = Flow.from_map(lambda x: x + 1, [(0, TURN)], periodic="x")
    result = trajcoh.find_coherent_sets(flow.tracks(200), n_sets=1)
    assert result.eigenvalues[:5] == pytest.approx([0, -1, -1, -4, -4], rel=1e-3)
    assert result.outlines["area"].tolist() == pytest.approx([np.pi] * 2, rel=0.01)
    assert result.outlines["length"].tolist() == [2, 2]


@pytest.mark.study
def test_a_shear_of_the_three_torus():
    matrix = np.array([[1, 1, 0], [0, 1, 0], [0, 0, 1]])
    flow = Flow.from_map(lambda x: x @ matrix.T, [(0, TURN)] * 3, periodic="xyz")
    exact = torus_spectrum(matrix, 9)
    rbf = median_error(flow, exact, 4000)
    fem = median_error(flow, exact, 4000, draws=1, method="fem")
    assert rbf < 0.02 < fem


def test_the_abc_flow_gives_its_six_tubes(monkeypatch):
    monkeypatch.setattr("trajcoh.sets.specks.MOST_STRAYS", -1)  # The scan measures the specks too.
    flow = trajcoh.example_flow("abc")
    tracks = flow.tracks(5000)
    result = trajcoh.find_coherent_sets(tracks, n_sets=6)

    starts = positions_of(tracks)[0]
    finely_sampled = flow.tracks(starts, times=np.arange(41) / 4)
    paths = np.unwrap(positions_of(finely_sampled), axis=0)
    displacements = paths[-1] - paths[0]
    drifts = np.array([displacements[result.labels == number].mean(axis=0) for number in result.sets.index])
    distances = np.abs(drifts).max(axis=1)
    directions = np.round(drifts / distances[:, None])
    # Each tube carries its fluid along one axis, and there is one for each way along each.
    both_ways_along_each_axis = np.vstack([np.eye(3), -np.eye(3)])
    assert sorted(directions.tolist()) == sorted(both_ways_along_each_axis.tolist())
    assert distances.min() > 2 * TURN

    least_h = result.h_curves.groupby("set").h.min()
    assert least_h.to_numpy() == pytest.approx(result.sets.h.to_numpy())
    corners = np.vstack([part.exterior.coords for part in result.outlines.geometry[0].geoms])
    assert 0 <= corners.min() < corners.max() <= TURN


# A regular grid has cells of no volume, and the surface has a hairline slit at each.
@pytest.mark.parametrize(("on_grid", "slits", "h_tolerance"), [(False, 1e-9, 0.15), (True, 1e-3, 0.01)])
def test_surfaces_from_a_file_are_closed_and_give_h(cli, tmp_path, on_grid, slits, h_tolerance):
    flow = Flow.from_map(lambda x: x * [1, 1.25, 0.8], [(0, 3), (0, 1), (0, 1)])
    starts = flow.grid((22, 8, 8)) if on_grid else 1500
    table = frame_of(positions_of(flow.tracks(starts)))
    table.to_csv(tmp_path / "in.csv", index=False)
    printed = cli("find", tmp_path / "in.csv", "--out", tmp_path, "--sets", 1)[1]
    assert "volume" in printed

    result = trajcoh.load(tmp_path)
    collection = ElementTree.parse(tmp_path / "sets.pvd")
    files = [entry.get("file") for entry in collection.iter("DataSet")]
    for name, outline in zip(files, result.outlines.itertuples(), strict=True):
        mesh = meshio.read(tmp_path / name)
        a, b, c = mesh.points[mesh.cells_dict["triangle"].T]
        normals = np.cross(b - a, c - a) / 2
        # By the divergence theorem, a closed surface's normals sum to zero, and give its volume.
        volume = (a * normals).sum() / 3
        interface_area = np.linalg.norm(normals, axis=1) @ mesh.cell_data["interface"][0]
        assert normals.sum(axis=0) == pytest.approx(0, abs=slits)
        assert volume == pytest.approx(outline.area, rel=slits)
        assert interface_area == pytest.approx(outline.length)
    assert result.sets.h[1] == pytest.approx(1 / 1.5, rel=h_tolerance)


def test_tracks_that_mix_along_a_line():
    fixes = trajcoh.read_tracks(SAMPLES / "simulated_lab_tank.csv", y="none")
    result = trajcoh.find_coherent_sets(fixes, n_sets=1)
    assert (result.eigenvalues[1:] < 0).all()
