"""u and v are one vector, the best that the files hold, and the reader says what else there was."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from tests.io.fields import LAT, LON, flow, frames_of, said, sea, xr
from trajcoh import TrajcohError
from trajcoh.io.currents import read_record


def named(data, u, v):
    for name, standard_name in zip(data, (u, v), strict=True):
        data[name].attrs["standard_name"] = standard_name
    return data


def height(name, **attributes):
    return sea([name], units="m", **attributes)


def chosen(data, **options):
    return list(read_record(data, **options).facts["variables"].values())


def test_the_order_of_the_variables_plays_no_part():
    data = xr.merge([sea(("ugos", "vgos")), sea(("utotal", "vtotal"), 2)])
    for order in permutations(data):
        record = read_record(data[list(order)])
        assert record.facts["variables"] == {"u": "ugos", "v": "vgos"}
        assert "not from 'utotal' and 'vtotal'" in said(record)


@pytest.mark.parametrize("pair", [("ugosa", "vgosa"), ("U_east", "V_north"), ("flux_x", "flux_y"), ("ssu", "ssv")])
def test_one_component_brings_its_own_partner(pair):
    data = xr.merge([sea(), sea(pair, 2)])
    assert chosen(data, u=pair[0]) == chosen(data, v=pair[1]) == list(pair)


def test_components_of_two_vectors_are_no_pair():
    with pytest.raises(TrajcohError, match="no pair"):
        read_record(sea(("uo", "vtotal")))
    with pytest.raises(TrajcohError, match="other component"):
        read_record(sea(("uo", "vtotal")), u="uo")


def test_the_order_of_preference():
    ranked = [
        named(sea(("first", "second")), "eastward_sea_water_velocity", "northward_sea_water_velocity"),
        height("adt"),
        sea(("ugosa", "vgosa")),
        height("ssh", long_name="Sea surface height anomaly"),
        named(sea(("u", "v")), "eastward_wind", "northward_wind"),
    ]
    ellipsoid = height("zeta", standard_name="sea_surface_height_above_reference_ellipsoid")
    for best in range(len(ranked)):
        assert chosen(xr.merge([ellipsoid, *ranked[best:][::-1]])) == list(ranked[best])
    with pytest.raises(TrajcohError, match=r"ellipsoid.*sea_level='zeta'"):
        read_record(ellipsoid)
    assert "ellipsoid" in said(read_record(ellipsoid, sea_level="zeta"))


def later(data, hours):
    return data.assign_coords(time=data.time + pd.Timedelta(hours=hours))


def test_winds_of_the_same_name_do_not_join_the_currents():
    winds = later(sea("uv", 30, long_name="10 m wind"), 12)
    record = read_record([winds, sea("uv")])
    np.testing.assert_allclose(frames_of(record), flow(LON, LAT))
    assert "Passed over 1 file" in said(record)
    with pytest.raises(TrajcohError, match="currents and winds"):
        read_record([winds, sea("uv")], u="u")


def test_other_names_join_only_under_one_standard_name():
    parts = [sea(), later(sea(("water_u", "water_v")), 96)]
    with pytest.raises(TrajcohError, match="one quantity"):
        read_record(parts)
    parts = [named(each, "eastward_sea_water_velocity", "northward_sea_water_velocity") for each in parts]
    assert len(read_record(parts).times) == 8


def test_two_depths_are_not_one_series():
    with pytest.raises(TrajcohError, match="levels"):
        read_record([sea().assign_coords(depth=0.5), later(sea().assign_coords(depth=100), 96)])


def test_a_repeat_agrees_within_its_packing(tmp_path):
    def save(data, name, step):
        packing = {"dtype": "i2", "scale_factor": step, "_FillValue": -32768}
        data.to_netcdf(tmp_path / name, encoding=dict.fromkeys(data, packing))

    save(sea().isel(time=[0, 1, 2]), "a.nc", 1e-3)
    save(sea().isel(time=[2, 3]), "b.nc", 7e-4)
    np.testing.assert_allclose(frames_of(read_record(tmp_path)), flow(LON, LAT), atol=5e-4)
    save(sea(factor=1.01).isel(time=[2, 3]), "b.nc", 7e-4)
    with pytest.raises(TrajcohError, match="different values"):
        read_record(tmp_path)
