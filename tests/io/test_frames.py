"""Coordinates whose plane is not true to the Earth."""

import numpy as np
import pyproj
import pytest

import trajcoh
from tests.support import frame_of

DATES = np.arange("2021-03-01", "2021-03-06", dtype="datetime64[D]")


def patch(x, y):
    """Positions (t, n, 2) in the unit square with this corner."""
    return np.tile(np.random.default_rng(0).random((20, 2)), (len(DATES), 1, 1)) + np.array([x, y])


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "expected"),
    [
        (3857, 3, 35.5, "areas are 1.5"),  # sec² 36° = 1.53
        (4087, 3, 60, "areas are 2.0"),  # sec 60° = 2
        (6933, 3, 70, "areas are 1.00 to 1.00"),  # Equal areas, but not lengths.
        (3857, 3, 0, None),
        (32631, 3, 60, None),
        (2263, -74, 40, None),  # In feet.
    ],
)
def test_a_projection_that_distorts_gets_a_warning(crs, lon, lat, expected):
    projected = np.stack(pyproj.Proj(crs)(*np.moveaxis(patch(lon, lat), -1, 0)), axis=-1)
    warnings = trajcoh.read_tracks(frame_of(projected, DATES), crs=crs).warnings
    assert len(warnings) == (expected is not None)
    assert all(expected in warning for warning in warnings)


@pytest.mark.parametrize("times", [DATES, None])
def test_degrees_under_x_and_y_get_a_warning(times):
    sea = frame_of(patch(5, 65), times)
    assert "EPSG:4326" in trajcoh.read_tracks(sea).warnings[0]
    assert trajcoh.read_tracks(sea, crs="none").warnings == []
    assert trajcoh.read_tracks(frame_of(patch(0, 0), times)).warnings == []
    assert trajcoh.read_tracks(frame_of(patch(500, 65), times)).warnings == []
