"""What a census from currents and an atlas cost, as whole commands with their files written."""

import resource
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import trajcoh
from benchmarks.harness import REAL_DATA, isolated, peak_gib, table
from benchmarks.seas import lives
from trajcoh.base.threads import using_threads
from trajcoh.cli import main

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


def write_ocean(folder, width, days):
    """A band from 15°N to 55°N that is so many degrees wide, at a quarter of a degree."""
    random = np.random.default_rng(0)
    places = np.mgrid[2 : width - 1 : DEGREES_APART, 17:54:DEGREES_APART].reshape(2, -1).T
    eddies = [
        lives.Life(*place + random.uniform(-0.7, 0.7, 2), random.uniform(45, 75), metres, -100, 1000)
        for place, metres in zip(places, random.uniform(0.15, 0.35, len(places)), strict=True)
    ]
    eddies = [eddy._replace(metres=eddy.metres * random.choice([-1, 1])) for eddy in eddies]
    path = Path(folder) / f"{width}.nc"
    lives.sea_level(eddies, days, box=(0, 15, width, 55), degrees=0.25).to_netcdf(path)
    return path, len(eddies)


def by_area():
    def row(width):
        with tempfile.TemporaryDirectory() as folder:
            path, count = write_ocean(folder, width, days=24)
            return {"Degrees wide": width, "True eddies": count, **isolated(_command, ["eddies", path])}

    table("A simulated ocean for 24 days", map(row, (36, 360)))


def by_workers():
    """Cores that share hardware do not double any work. So two jobs that have nothing to share are timed too."""
    from distributed import LocalCluster

    def seconds(workers):
        with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            job = ["windows", MEDITERRANEAN, "--eddies", "--scheduler", cluster.scheduler_address]
            return isolated(_command, job)["Seconds"]

    def rows():
        one, two = seconds(1), seconds(2)
        yield {"Job": "The Mediterranean's atlas", "One core": one, "Two cores": two, "Ratio": one / two}
        job = partial(isolated, _on_one_thread, JOBS["Hawaii, a month"])
        with ThreadPoolExecutor(2) as pool:
            one = job() + job()
            two = max(each.result() for each in [pool.submit(job), pool.submit(job)])
        yield {"Job": "Two separate censuses", "One core": one, "Two cores": two, "Ratio": one / two}

    if REAL_DATA.exists():
        table("Seconds, with a worker for each core", rows())


def _on_one_thread(arguments):
    with using_threads(1):
        return _command(arguments)["Seconds"]
