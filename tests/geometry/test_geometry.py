"""Outlines of arbitrary functions, against measures taken cell by cell."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from tests.support import RADIUS
from trajcoh.geometry.insertion import insert_all
from trajcoh.geometry.mesh import build_mesh, locate
from trajcoh.geometry.outline import outline
from trajcoh.geometry.space import Flat, Sphere
from trajcoh.sets.scan import scan_cells

SPACES = {
    "plane": Flat(2),
    "cylinder": Flat(2, (1.0, 0.0, 0.0)),
    "torus": Flat(2, (1.0, 1.0, 0.0), (-0.3, 0.1, 0.0)),
    "sphere": Sphere(),
}


def scatter(space, random, count):
    """Coordinates spread evenly over the unit square, or over the globe."""
    points = random.random((count, 2))
    if not space.curved:
        return points
    lon = 360 * points[:, 0]
    lat = np.degrees(np.arcsin(2 * points[:, 1] - 1))
    return np.column_stack([lon, lat])


@pytest.mark.parametrize("name", SPACES)
@given(seed=st.integers(0, 10**6), level=st.floats(-1.5, 1.5), on_grid=st.booleans())
def test_outline_of_noise(name, seed, level, on_grid):
    space = SPACES[name]
    random = np.random.default_rng(seed)
    points = scatter(space, random, 200)
    if on_grid:  # Vertices on the seams and the poles, and in line with each other.
        step = 15 if space.curved else 0.05
        points = step * np.round(points / step)
    mesh = build_mesh(space, points)
    values = random.normal(size=len(mesh.points)) - level
    found = outline(mesh, values)
    assert found.geometry.is_valid

    volumes, gradients = mesh.volumes_and_gradients()
    levels = np.array([[0.0, 1.0]])
    scanned = scan_cells(mesh.cells, volumes, gradients, values[:, None], levels)
    length, area = scanned[:, 0, 0]
    tolerance = 0.02 if space.curved else 1e-9
    assert [found.length, found.area] == pytest.approx([length, area], rel=tolerance)

    complement = outline(mesh, -values)
    assert found.area + complement.area == pytest.approx(volumes.sum(), rel=1e-5)

    probes = space.embed(scatter(space, random, 300))
    cell, weights = locate(mesh, probes)
    interpolated = (values[mesh.cells[cell]] * weights).sum(axis=1)
    sampled = np.where(cell >= 0, interpolated, -1)
    inside = shapely.contains_xy(found.geometry, *space.coordinates(probes).T)
    agrees = inside == (sampled > 0)
    clear_of_boundary = np.abs(sampled) > 0.01
    assert agrees[clear_of_boundary].mean() > 0.995


@pytest.mark.parametrize("latitude", [-80, -30, 60])
def test_a_cap_around_the_pole(latitude):
    space = Sphere()
    mesh = build_mesh(space, scatter(space, np.random.default_rng(0), 20_000))
    found = outline(mesh, space.coordinates(mesh.points)[:, 1] - latitude)
    cap_area = 2 * np.pi * RADIUS**2 * (1 - np.sin(np.radians(latitude)))
    parallel_length = 2 * np.pi * RADIUS * np.cos(np.radians(latitude))
    assert found.area == pytest.approx(cap_area, rel=2e-3)
    assert found.length == pytest.approx(parallel_length, rel=5e-3)
    assert found.geometry.bounds == pytest.approx((-180, latitude, 180, 90), abs=0.5)


def test_cells_do_not_span_a_void():
    points = np.random.default_rng(0).uniform(-1, 1, (4000, 2))
    points = points[np.hypot(*points.T) > 0.5]
    mesh = build_mesh(Flat(2), points)
    (polygon,) = outline(mesh, np.ones(len(points))).geometry.geoms
    assert len(polygon.interiors) == 1
    assert polygon.distance(shapely.Point(0, 0)) == pytest.approx(0.5, abs=0.01)


def in_order(cells):
    return sorted(sorted(cell) for cell in cells.tolist())


@given(st.integers(0, 10**6), st.integers(3, 500), st.sampled_from([1.0, 1e-2]))
def test_insertion_gives_the_cells_that_qhull_does(seed, count, thinness):
    random = np.random.default_rng(seed)
    cloud = random.normal(size=(count, 2))
    scales = random.choice([0.1, 1], (count, 1))
    points = cloud * scales * [1, thinness]
    assert in_order(insert_all(points)) == in_order(Delaunay(points).simplices)


def test_insertion_gives_up_on_a_line_or_a_circle():
    angles = np.arange(12) * np.pi / 6
    assert insert_all(np.column_stack([angles, 0.3 * angles])) is None
    assert insert_all(np.column_stack([np.cos(angles), np.sin(angles)])) is None
