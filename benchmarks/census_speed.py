"""What a census from currents and an atlas cost, as whole commands with their files written."""

import resource
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import starmap
from pathlib import Path

import numpy as np
import shapely

import trajcoh
from benchmarks.harness import REAL_DATA, isolated, peak_gib, table
from benchmarks.seas import lives
from trajcoh.base.threads import using_threads
from trajcoh.cli import main
from trajcoh.geometry.coast import land

VELOCITY = REAL_DATA / "velocity"
MEDITERRANEAN = VELOCITY / "mediterranean_2005.nc"
JOBS = {
    "Agulhas rings, 90 days": [
        *("eddies", VELOCITY / "agulhas.nc", "--region", -4, -34, 6, -28),
        *("--start", "2006-11-29", "--end", "2007-02-27"),
    ],
    "Hawaii, a month": ["eddies", VELOCITY / "hawaii_1992.nc", "--start", "1992-10-14", "--end", "1992-11-13"],
    "Mediterranean, a month": ["eddies", MEDITERRANEAN, "--start", "2005-04-01", "--end", "2005-05-01"],
    "Mediterranean, the atlas of 91 days": ["windows", MEDITERRANEAN, "--eddies"],
}
# The simulated ocean has an eddy in each square of so many degrees, about as altimetry shows.
DEGREES_APART = 4
TROPICS = 12
NARROW_BAND = (0, 15, 36, 55)
WIDE_BAND = (0, 15, 360, 55)
GLOBE = (-180, -70, 180, 70)


def _command(arguments):
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        assert main([*map(str, arguments), "--quiet", "--out", out]) == 0
        usage = resource.getrusage(resource.RUSAGE_SELF)
        figures = {"Seconds": time.perf_counter() - start, "CPU seconds": usage.ru_utime + usage.ru_stime}
        figures["Peak GiB"] = peak_gib()
        count = len(trajcoh.load(out).sets if arguments[0] == "eddies" else trajcoh.load_windows(out).lives)
    return {"Eddies": count, **figures}


def real_seas():
    if REAL_DATA.exists():
        table("Real seas", ({"Job": name, **isolated(_command, job)} for name, job in JOBS.items()))


def write_ocean(folder, box, days, with_land=False):
    """Eddies all over a box, but for the tropics, at a quarter of a degree. Any on land are not counted."""
    random = np.random.default_rng(0)
    west, south, east, north = box
    places = np.mgrid[west + 2 : east - 1 : DEGREES_APART, south + 2 : north - 1 : DEGREES_APART].reshape(2, -1).T
    places = places[np.abs(places[:, 1]) > TROPICS]
    eddies = [
        lives.Life(*place + random.uniform(-0.7, 0.7, 2), random.uniform(45, 75), metres, -100, 1000)
        for place, metres in zip(places, random.uniform(0.15, 0.35, len(places)), strict=True)
    ]
    eddies = [eddy._replace(metres=eddy.metres * random.choice([-1, 1])) for eddy in eddies]
    sea = lives.sea_level(eddies, days, box=box, degrees=0.25)
    if with_land:
        shores = shapely.union_all(land(*box))
        sea["adt"] = sea["adt"].where(~shapely.contains_xy(shores, *np.meshgrid(sea["lon"], sea["lat"])))
        eddies = [eddy for eddy in eddies if not shapely.contains_xy(shores, eddy.lon, eddy.lat)]
    path = Path(folder) / "ocean.nc"
    sea.to_netcdf(path)
    return path, len(eddies)


def by_area():
    def row(name, box, with_land=False):
        with tempfile.TemporaryDirectory() as folder:
            path, count = write_ocean(folder, box, 24, with_land)
            return {"Ocean": name, "True eddies": count, **isolated(_command, ["eddies", path])}

    oceans = [("36° wide", NARROW_BAND), ("360° wide", WIDE_BAND), ("The globe", GLOBE, True)]
    table("A simulated ocean for 24 days", starmap(row, oceans))


def by_workers():
    """Cores that share hardware do not double any work. So two jobs that have nothing to share are timed too."""
    from distributed import LocalCluster

    def on_cluster(path, workers):
        with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            return isolated(_command, ["windows", path, "--eddies", "--scheduler", cluster.scheduler_address])

    def row(name, one, two, peak=""):
        return {"Job": name, "One core": one, "Two cores": two, "Ratio": one / two, "The caller's peak GiB": peak}

    def atlas_row(name, path):
        one, two = on_cluster(path, 1), on_cluster(path, 2)
        return row(f"{name}: {two['Eddies']} lives", one["Seconds"], two["Seconds"], two["Peak GiB"])

    def rows():
        with tempfile.TemporaryDirectory() as folder:
            yield atlas_row("A year of the simulated ocean", write_ocean(folder, NARROW_BAND, 364)[0])
        if not REAL_DATA.exists():
            return
        yield atlas_row("The Mediterranean's 91 days", MEDITERRANEAN)
        job = partial(isolated, _on_one_thread, JOBS["Hawaii, a month"])
        with ThreadPoolExecutor(2) as pool:
            one = job() + job()
            two = max(each.result() for each in [pool.submit(job), pool.submit(job)])
        yield row("Two separate censuses", one, two)

    table("Seconds, with a worker for each core", rows())


def _on_one_thread(arguments):
    with using_threads(1):
        return _command(arguments)["Seconds"]
