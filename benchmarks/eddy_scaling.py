"""The whole `trajcoh eddies` on turbulence: by size, by pieces and by workers."""

import io
import logging
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import trajcoh
from benchmarks.harness import CACHE, isolated, peak_gib, table, timed
from benchmarks.scaling import StageTimer
from benchmarks.seas import turbulence

TIMES = 21
TORUS = {"x": turbulence.PERIOD, "y": turbulence.PERIOD}
TRACKS_IN_A_FILE = 100_000
STAGES = {
    "Read": ["Reading"],
    "Mesh": ["Meshing"],
    "Search": ["Choosing seeds", "Seeking eddies"],
    "Write": ["Writing files"],
}


def files_of(count):
    paths = [CACHE / f"turbulence-tracks-{number}.parquet" for number in range(count // TRACKS_IN_A_FILE)]
    for number, path in enumerate(paths):
        if not path.exists():
            fixes = turbulence.Turbulence(0, CACHE).tracks(TRACKS_IN_A_FILE, seed=number, times=TIMES)
            fixes.assign(id=fixes["id"] + number * TRACKS_IN_A_FILE).to_parquet(path)
    return [str(path) for path in paths]


def yardstick(count):
    """SciPy's triangulation of every time. Beyond one file, the last time stands for them all."""
    from scipy.spatial import Delaunay

    times = np.linspace(0, turbulence.DURATION, TIMES)
    sampled = times if count == TRACKS_IN_A_FILE else times[-1:]
    fixes = pd.read_parquet(files_of(count), filters=[("time", "in", sampled.tolist())])
    seconds = [timed(Delaunay, rows[["x", "y"]].to_numpy())[0] for _, rows in fixes.groupby("time")]
    return TIMES * float(np.mean(seconds))


def whole_command(files, out, options):
    start = time.perf_counter()
    from trajcoh.base.progress import listening
    from trajcoh.cli import commands

    logging.disable()
    timer = StageTimer(start)
    with listening(timer.hear), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        commands.eddies(files, out, period=TORUS, **options)
    timer.hear("Done")
    return timer.seconds, peak_gib()


def run(count, **options):
    """The figures of one run in a fresh process, and its first outlines."""
    files = files_of(count)
    with tempfile.TemporaryDirectory(dir=CACHE) as out:
        total, (spent, memory) = timed(isolated, whole_command, files, Path(out), options)
        outlines = trajcoh.load(out).outlines.groupby("set").geometry.first().to_numpy()
    stages = {name: float(sum(spent[stage] for stage in stages)) for name, stages in STAGES.items()}
    return {"Tracks": count, "Eddies": len(outlines), **stages, "All (s)": total, "GiB": memory}, outlines


def size_row(count):
    figures, _ = run(count)
    seconds = isolated(yardstick, count)
    return figures | {"Yardstick (s)": seconds, "Ratio": figures["All (s)"] / seconds}


def by_size():
    trajcoh.find_eddies(trajcoh.example_flow("double-gyre").tracks(300))  # This compiles.
    table("The whole `trajcoh eddies`", map(size_row, (100_000, 1_000_000, 2_000_000)))


def by_pieces():
    _, whole = run(TRACKS_IN_A_FILE, pieces=1)

    def row(pieces):
        _, outlines = run(TRACKS_IN_A_FILE, pieces=pieces)
        shared = shapely.area(shapely.intersection(whole[:, None], outlines))
        overlaps = (shared / (shapely.area(whole)[:, None] + shapely.area(outlines) - shared)).max(axis=1)
        return {
            "Pieces": pieces,
            "Eddies": len(outlines),
            "Overlap by 90%": f"{np.count_nonzero(overlaps >= 0.9)} of {len(whole)}",
            "Least overlap": float(overlaps.min()),
        }

    table("Pieces against one piece", map(row, (4, 16)))


def by_workers():
    from distributed import LocalCluster

    def row(workers):
        with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            figures, _ = run(2 * TRACKS_IN_A_FILE, client=cluster.scheduler_address)
        return {"Workers": workers, **figures}

    table("On a cluster; GiB is the caller's", map(row, (1, 2)))
