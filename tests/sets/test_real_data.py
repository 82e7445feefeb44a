"""Real drifters and ice buoys. These tests skip where the data are absent."""

import numpy as np
import pandas as pd
import pytest
import shapely

import trajcoh
from tests.support import stayers
from trajcoh.geometry.coast import land

GYRES = {
    "North Atlantic": (-45, 30),
    "South Atlantic": (-15, -28),
    "North Pacific": (-150, 32),
    "South Pacific": (-110, -28),
    "Indian": (75, -27),
}


@pytest.mark.parametrize("name", ["glad_6h.csv", "mosaic_daily.csv"])
def test_no_options(real_data, name):
    check_that_it_is_sound(trajcoh.find_coherent_sets(real_data / name))


def check_that_it_is_sound(result):
    assert 1 <= len(result.sets) <= 8
    # Bodies of water or ice that last the window, and not a few strays.
    assert result.sets.tracks.min() >= 20
    assert not result.outlines.is_empty.any()
    assert result.outlines.is_valid.all()
    assert 20 <= len(result.times) <= 41
    assert not any("eigensolver" in warning for warning in result.warnings)


@pytest.mark.study
def test_glad_drifters_left_out_stay_in_their_outlines(real_data):
    fixes = pd.read_csv(real_data / "glad_6h.csv", parse_dates=["time"])
    random = np.random.default_rng(0)
    total_started = 0
    total_stayed = 0
    for day in range(1, 18):
        start = pd.Timestamp(2012, 8, day)
        end = start + pd.Timedelta(days=10 + day % 5)
        left_out = fixes.id.isin(random.choice(fixes.id.unique(), 60, replace=False))
        result = trajcoh.find_coherent_sets(fixes[~left_out], start=start, end=end, step="12h", n_sets=3)
        first = fixes[left_out & (fixes.time == start)]
        last = fixes[fixes.time == end]
        ends = first.merge(last, on="id", suffixes=("_first", "_last"))
        first_places = ends[["lon_first", "lat_first"]].to_numpy()
        last_places = ends[["lon_last", "lat_last"]].to_numpy()
        started, stayed = stayers(result, first_places, last_places)
        total_started += started.sum()
        total_stayed += stayed.sum()
    print(f"{total_stayed} of {total_started} stayed")
    assert total_started > 250
    assert total_stayed / total_started >= 0.8


@pytest.mark.study
def test_global_drifters_give_the_gyres_and_keep_off_land(real_data):
    result = trajcoh.find_coherent_sets(real_data / "gdp_daily_2016_2017.parquet", n_sets=7)
    check_that_it_is_sound(result)

    def owner(place):
        holds = result.outlines.contains(shapely.Point(place)).groupby(result.outlines["set"]).mean()
        assert holds.max() > 0.8
        return holds.idxmax()

    assert len({owner(place) for place in GYRES.values()}) == 5
    assert owner((165, 30)) == owner(GYRES["North Pacific"])
    off_portugal = (-9.1, 41.5)
    off_carolina = (-76.4, 34.4)
    assert owner(off_portugal) == owner(off_carolina) == owner(GYRES["North Atlantic"])

    coast = shapely.MultiPolygon(list(land(-180, -90, 180, 90)))
    first_outlines = result.outlines.groupby("set").geometry.first().values
    assert shapely.area(shapely.intersection(first_outlines, coast)).max() < 1e-9
    check_that_land_divides_the_oceans(result, real_data)


@pytest.mark.parametrize(("start", "end"), [("2019-11-01", "2020-01-31"), ("2019-12-01", "2020-03-01")])
def test_pack_ice_in_winter_is_nearly_rigid(real_data, start, end):
    result = trajcoh.find_coherent_sets(real_data / "mosaic_daily.csv", start=start, end=end, step="3d")
    assert any("nearly rigid" in warning for warning in result.warnings)


def check_that_land_divides_the_oceans(result, real_data):
    isthmus = shapely.LineString(
        [(-100, 20), (-94.8, 17.2), (-90, 15.5), (-85.5, 13), (-85, 10.6), (-82, 8.6), (-80.3, 8.7)]
    )
    assert result.outlines.is_valid.all()
    assert not result.outlines.intersects(isthmus).any()
    fixes = pd.read_parquet(real_data / "gdp_daily_2016_2017.parquet")
    operator = result.operator

    def visits(west, south, east, north):
        inside = shapely.contains_xy(shapely.box(west, south, east, north), fixes.lon, fixes.lat)
        return operator.ids.isin(fixes.id[inside])

    mediterranean = visits(0, 30, 37, 45)
    indian = visits(38, -40, 110, 28)
    assert min(mediterranean.sum(), indian.sum()) > 10
    assert operator.stiffness[mediterranean][:, indian].nnz == 0
