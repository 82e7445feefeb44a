"""Run the lines of docs/models.md in the Python that is given, which has Parcels. `make parcels` runs this."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray

import trajcoh
from trajcoh.currents.sample import HUMPS, START, simulated_sea_level

PAGE = Path(__file__).parents[2] / "docs" / "models.md"
SHAPE = (75, 95)
DEGREES = 0.1
TURNED = np.radians(10)
MIDDLE = (-44.3, 32.5)
METRES_IN_DEGREE = 111_195


def places(shift_x, shift_y):
    """The longitudes and latitudes of the points that lie so many cells from the cells' middles."""
    rows, columns = np.indices(SHAPE) - np.reshape(SHAPE, (2, 1, 1)) / 2
    turned = DEGREES * (columns + shift_x + 1j * (rows + shift_y)) * np.exp(1j * TURNED)
    return MIDDLE[0] + turned.real / np.cos(np.radians(MIDDLE[1])), MIDDLE[1] + turned.imag


def write_models(folder):
    """Geostrophic velocities along the turned axes, from the sea level at the corners of the cells."""
    lon, lat = places(0.5, 0.5)
    at = {name: xarray.DataArray(values, dims=("y", "x")) for name, values in (("lon", lon), ("lat", lat))}
    level = simulated_sea_level()["adt"].interp(at).fillna(0)
    scale = 9.81 / (2 * 7.292e-5 * np.sin(np.radians(lat)) * DEGREES * METRES_IN_DEGREE)
    u = -scale * np.diff(level, axis=1, prepend=level[:, :1])
    v = scale * np.diff(level, axis=2, prepend=level[:, :, :1])
    times = level["time"].to_numpy()

    xarray.Dataset({"glamf": (("y", "x"), lon), "gphif": (("y", "x"), lat)}).to_netcdf(folder / "mesh_mask.nc")
    for name, file, values in (("uos", "grid_U.nc", u), ("vos", "grid_V.nc", v)):
        xarray.Dataset({name: (("time_counter", "y", "x"), values)}, {"time_counter": times}).to_netcdf(folder / file)
    roms = {
        "u": (("ocean_time", "s_rho", "eta_u", "xi_u"), u[:, None, :, :-1]),
        "v": (("ocean_time", "s_rho", "eta_v", "xi_v"), v[:, None, :-1, :]),
        "lon_psi": (("eta_psi", "xi_psi"), lon[:-1, :-1]),
        "lat_psi": (("eta_psi", "xi_psi"), lat[:-1, :-1]),
    }
    xarray.Dataset(roms, {"ocean_time": times}).to_netcdf(folder / "roms_his.nc")


def check(python, name, script):
    with tempfile.TemporaryDirectory() as folder:
        folder = Path(folder)
        write_models(folder)
        (folder / "release.py").write_text(script)
        subprocess.run([python, "release.py"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        result = trajcoh.find_eddies(folder / "particles.zarr")
    found = result.locate(pd.DataFrame(HUMPS).assign(time=START))
    senses = result.sets["sense"][found["set"]].tolist()
    assert senses == ["anticyclonic" if hump.metres > 0 else "cyclonic" for hump in HUMPS], senses
    assert found["offset"].max() < 0.3, found
    print(f"{name}: all {len(HUMPS)} eddies were found, within {found['offset'].max():.2f} radii of their centres.")


if __name__ == "__main__":
    nemo, roms, release = re.findall(r"```py\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    for name, reading in (("NEMO", nemo), ("ROMS", roms)):
        check(Path(sys.argv[1]).absolute(), name, reading + release)
