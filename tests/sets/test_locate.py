"""`locate`, on results whose outlines are known."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import trajcoh
from tests.support import frame_of, on_globe
from tests.vortices import GLOBE_SIZE, VORTICES, vortex_positions


@pytest.fixture(scope="module")
def fixes():
    return on_globe(vortex_positions(drift=(0.3, 0.0)), 180, 40, GLOBE_SIZE)


@pytest.fixture(scope="module")
def eddies(fixes):
    return trajcoh.find_eddies(fixes, step="3d", mask="none")


def test_members_are_located_in_their_eddies_between_the_times_too(fixes, eddies):
    located = eddies.locate(fixes)
    labels = eddies.labels_for(fixes)
    assert (located["set"].fillna(0)[labels > 0] == labels[labels > 0]).mean() > 0.95
    assert located["set"][labels == 0].isna().mean() > 0.95
    assert located["offset"].max() < 1.3
    assert located["offset"].isna().equals(located["set"].isna())


def test_how_the_places_are_written_does_not_matter(fixes, eddies):
    expected = eddies.locate(fixes)["set"]
    other = pd.DataFrame(
        {"Longitude (deg)": fixes["lon"] % 360, "LAT": fixes["lat"], "when": fixes["time"].astype(str)}
    )
    assert eddies.locate(other, time="when")["set"].equals(expected)
    points = geopandas.GeoDataFrame(fixes[["time"]], geometry=shapely.points(fixes[["lon", "lat"]]), crs=4326)
    assert eddies.locate(points.to_crs(3832))["set"].equals(expected)


def test_an_outline_moves_with_its_eddy_between_the_times():
    eddies = trajcoh.find_eddies(frame_of(vortex_positions(drift=(3.0, 0.0))), step=3)
    (x, y), _ = VORTICES[0]
    times = np.array([1.4, 1.6, 31, np.nan])
    located = eddies.locate(pd.DataFrame({"x": x + times / 10, "y": y + 0.05, "time": times}))
    assert located["set"].notna().tolist() == [True, True, False, False]
    offsets = located[["offset_x", "offset_y"]][:2] * eddies.sets.loc[located["set"][0], "radius"]
    np.testing.assert_allclose(offsets, [[0, 0.05]] * 2, atol=0.02)


def test_sets(gyre, gyre_tracks):
    fixes = gyre_tracks.to_frame()
    assert (gyre.locate(fixes)["set"].fillna(0) == gyre.labels_for(fixes)).mean() > 0.95


def test_mistakes_are_named(fixes, eddies):
    with pytest.raises(trajcoh.TrajcohError, match="Name it with `y`"):
        eddies.locate(fixes.drop(columns="lat"))
    with pytest.raises(trajcoh.TrajcohError, match="90° of latitude"):
        eddies.locate(fixes.assign(lat=-999))
    with pytest.raises(trajcoh.TrajcohError, match="use `locate`"):
        eddies.labels_for(fixes.assign(id="station"))
