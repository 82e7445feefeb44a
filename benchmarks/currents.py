"""Advection beside its peers, its memory, and the Agulhas rings from their file."""

import importlib.util
import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray

import trajcoh
from benchmarks.harness import REAL_DATA, isolated, peak_gib, table, timed
from benchmarks.seas import agulhas, judging

# A sea of waves whose velocity is known everywhere, in km and days. The grid is that of altimetry.
SIDE = 2500
SPACING = 25
DAYS = 30
WAVES = 30
TYPICAL_SPEED = 15
PARTICLES = 20_000
# The exact paths are computed for so many of the particles.
JUDGED = 400


def velocity(t, x, y):
    random = np.random.default_rng(0)
    wavenumbers = 2 * np.pi / random.uniform(250, 600, WAVES)
    headings, phases = random.uniform(0, 2 * np.pi, (2, WAVES))
    frequencies = 2 * np.pi / random.uniform(40, 120, WAVES)
    u = v = 0
    for wavenumber, heading, phase, frequency in zip(wavenumbers, headings, phases, frequencies, strict=True):
        along = x * np.cos(heading) + y * np.sin(heading)
        speed = TYPICAL_SPEED * np.sqrt(2 / WAVES) * np.cos(wavenumber * along - frequency * t + phase)
        u = u - speed * np.sin(heading)
        v = v + speed * np.cos(heading)
    return u, v


def gridded(days=DAYS):
    nodes = np.arange(0.0, SIDE + 1, SPACING)
    times = np.arange(days + 1.0)
    u, v = velocity(times[:, None, None], nodes, nodes[:, None])
    dims = ("time", "y", "x")
    return xarray.Dataset({"u": (dims, u), "v": (dims, v)}, {"time": times, "y": nodes, "x": nodes})


def exact_ends(starts):
    from scipy.integrate import solve_ivp

    def slope(t, state):
        return np.ravel(velocity(t, *state.reshape(2, -1)))

    solution = solve_ivp(slope, (0, DAYS), starts.T.ravel(), "DOP853", rtol=1e-10, atol=1e-8)
    return solution.y[:, -1].reshape(2, -1).T


def by_trajcoh(dataset, interpolation):
    currents = trajcoh.read_currents(dataset)
    return lambda starts: currents.advect(starts, 0, DAYS, interpolation=interpolation)


def by_numbacs(dataset, tolerance):
    """Its splines are fitted in each run, as trajcoh reads its frames in each. Compiling their flow is not timed."""
    from numbacs.flows import get_flow_2D, get_interp_arrays_2D
    from numbacs.integration import flowmap

    axes = [dataset[name].to_numpy() for name in ("time", "x", "y")]
    components = [np.ascontiguousarray(dataset[name].transpose("time", "x", "y")) for name in "uv"]
    splines = get_interp_arrays_2D(*axes, *components)
    flow = get_flow_2D(*splines)

    def advect(starts):
        get_interp_arrays_2D(*axes, *components)
        return flowmap(flow, 0.0, float(DAYS), starts, np.ones(1), rtol=tolerance, atol=tolerance)

    advect.splines = splines  # The compiled flow holds only their addresses.
    return advect


def by_parcels(dataset, step):
    import parcels

    def advect(starts):
        axes = {"time": dataset["time"].to_numpy(), "lon": dataset["x"].to_numpy(), "lat": dataset["y"].to_numpy()}
        components = {"U": dataset["u"].to_numpy(), "V": dataset["v"].to_numpy()}
        fields = parcels.FieldSet.from_data(components, axes, mesh="flat")
        particles = parcels.ParticleSet(fields, parcels.JITParticle, lon=starts[:, 0], lat=starts[:, 1], time=0)
        particles.execute(parcels.AdvectionRK4, runtime=DAYS, dt=step, verbose_progress=False)
        return np.column_stack([particles.lon, particles.lat])

    return advect


def advection():
    logging.disable(logging.WARNING)
    dataset = gridded()
    starts = np.random.default_rng(1).uniform(0.35 * SIDE, 0.65 * SIDE, (PARTICLES, 2))
    exact = exact_ends(starts[:JUDGED])
    contenders = [("trajcoh", by_trajcoh, choice) for choice in ("cubic", "linear")]
    contenders += [("numbacs", by_numbacs, tolerance) for tolerance in (1e-6, 1e-5, 1e-4, 1e-3)]
    contenders += [("parcels", by_parcels, 0.25)]

    def row(package, prepare, setting):
        advect = prepare(dataset, setting)
        advect(starts[:10])  # This compiles.
        before = time.process_time()
        runs = [timed(advect, starts) for _ in range(3)]
        seconds, ends = min(runs, key=lambda run: run[0])
        errors = np.hypot(*(ends[:JUDGED] - exact).T)
        return {
            "Program": package,
            "Setting": str(setting),
            "Seconds": seconds,
            "CPU seconds": (time.process_time() - before) / len(runs),
            "Median error (km)": float(np.median(errors)),
        }

    installed = [each for each in contenders if importlib.util.find_spec(each[0])]
    table(f"Advection of {PARTICLES:,} particles, by the programs installed", (row(*each) for each in installed))


def _peak_of_advection(path):
    logging.disable()
    currents = trajcoh.read_currents(path)
    currents.tracks(particles=PARTICLES, step=currents.times[-1] / 10)
    return peak_gib()


def memory():
    def row(days, folder):
        path = Path(folder) / f"{days}.nc"
        # A vortex that fills the square keeps every particle on the grid, however long the record.
        nodes = np.linspace(0, 1, 400)
        u = -np.sin(np.pi * nodes) * np.cos(np.pi * nodes[:, None]) / 200
        steady = xarray.Dataset({"u": (("y", "x"), u), "v": (("y", "x"), -u.T)}, {"y": nodes, "x": nodes})
        steady.expand_dims(time=np.arange(float(days))).to_netcdf(path)
        return {
            "Frames": days,
            "File (GiB)": path.stat().st_size / 2**30,
            "Peak (GiB)": isolated(_peak_of_advection, path),
        }

    with tempfile.TemporaryDirectory() as folder:
        table("Memory of advection", (row(days, folder) for days in (40, 400)))


def rings():
    path = REAL_DATA / "velocity" / "agulhas.nc"
    if not path.exists():
        print(f"\nThe Agulhas rings are skipped: there is no {path}. Set TRAJCOH_DATA.")
        return
    flags = ["--region", "-4", "-34", "6", "-28", "--start", "2006-11-29", "--end", "2007-02-27"]
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "trajcoh", "eddies", path, *flags, "--out", out]
        seconds = min(timed(subprocess.run, command, check=True, capture_output=True)[0] for _ in range(2))
        result = trajcoh.load(out)
    columns = {
        "First radius (km)": np.sqrt(result.outlines.groupby("set")["area"].first() / np.pi),
        "Mapped ratio": result.sets["mapped_ratio"],
        "Stayed": result.sets["stayed"],
        "Stayed, by splines": judging.agulhas_kept(result, agulhas.Agulhas(path)),
    }
    rows = pd.DataFrame(columns).loc[judging.ring_sets(result)].to_dict("records")
    table(f"The Agulhas rings from their currents, in {seconds:.1f} s", rows)
