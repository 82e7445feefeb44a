"""Timing in a fresh process, so that peak memory belongs to one job."""

import multiprocessing
import os
import re
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parent.parent
CACHE = ROOT / "out" / "benchmarks"
REAL_DATA = Path(os.environ.get("TRAJCOH_DATA", ROOT.parent / "shared" / "data"))


def timed(function, *arguments, **options):
    start = time.perf_counter()
    outcome = function(*arguments, **options)
    return time.perf_counter() - start, outcome


def peak_gib():
    # On Linux, ru_maxrss starts from the parent's.
    if (status := Path("/proc/self/status")).exists():
        return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)


def isolated(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def table(title, rows):
    """Print rows, which are dicts, as they come."""
    print(f"\n### {title}\n")
    for number, row in enumerate(rows):
        if number == 0:
            print(_line(row))
            print(_line(["---"] * len(row)))
        print(_line(map(_cell, row.values())), flush=True)


def _line(cells):
    return f"| {' | '.join(cells)} |"


def _cell(value):
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:.3g}"
    return value
