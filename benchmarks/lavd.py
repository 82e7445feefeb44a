"""NumbaCS's LAVD on the Agulhas rings, tuned to them. It needs nothing of trajcoh: python benchmarks/lavd.py agulhas.nc

The first run in a process imports and compiles, as a user's script must. The second reuses what was compiled.
"""

import sys
import time

import numpy as np
import xarray

KM_PER_DEGREE = 111.195
DAYS = 90
# 60,000 particles in the region of the rings.
LON, LAT = np.linspace(-4, 6, 317), np.linspace(-34, -28, 190)
TUNING = {"r": 1.0, "convexity_deficiency": 0.01, "nlevs": 50, "min_len": 1.0}


def prepared(path):
    from numbacs import flows

    sea = xarray.open_dataset(path).transpose("time", "lon", "lat").fillna(0)
    days = (sea["time"].to_numpy() - np.datetime64("2006-11-29")) / np.timedelta64(1, "D")
    lon, lat = (sea[name].to_numpy().astype(float) for name in ("lon", "lat"))
    u, v = (np.ascontiguousarray(86.4 * sea[name].to_numpy(), float) for name in "uv")  # In km a day.
    vorticity = np.gradient(v, lon, axis=1) / np.cos(np.radians(lat)) - np.gradient(u, lat, axis=2)
    splines = flows.get_interp_arrays_2D(days, lon, lat, u, v)
    spin = flows.get_callable_scalar(*flows.get_interp_arrays_scalar(days, lon, lat, vorticity))
    return flows.get_flow_2D(*splines, spherical=1), spin, splines


def radii(flow, spin):
    from numbacs.diagnostics import lavd_grid_2D
    from numbacs.extraction import rotcohvrt
    from numbacs.integration import flowmap_n_grid_2D

    paths, times = flowmap_n_grid_2D(flow, 0.0, float(DAYS), LON, LAT, np.ones(1), n=DAYS + 1)
    x, y = np.meshgrid(LON, LAT, indexing="ij")
    lavd = lavd_grid_2D(paths, times, float(DAYS), spin, x.ravel(), y.ravel())
    for outline, centre in rotcohvrt(lavd, LON, LAT, **TUNING):
        east, north = (outline * KM_PER_DEGREE * [np.cos(np.radians(centre[1])), 1]).T
        area = abs(east @ np.roll(north, 1) - north @ np.roll(east, 1)) / 2
        yield f"{np.sqrt(area / np.pi):.0f} km at {centre[0]:.1f}, {centre[1]:.1f}"


if __name__ == "__main__":
    flow, spin, splines = prepared(sys.argv[1])  # The compiled flow holds only the addresses of the splines.
    earlier = 0.0
    for run in ("Whole script", "Once compiled"):
        found = list(radii(flow, spin))
        print(f"{run}: {time.process_time() - earlier:.1f} CPU seconds; {'; '.join(found)}")
        earlier = time.process_time()
