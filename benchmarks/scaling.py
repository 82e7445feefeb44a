"""Time, memory and quality on the Bickley jet."""

import io
import logging
import math
import tempfile
import time
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout

from benchmarks.harness import isolated, peak_gib, table, timed

STAGES = {
    "Read": ["Reading"],
    "Mesh": ["Meshing"],
    "Assemble": ["Assembling rbf", "Assembling fem"],
    "Solve": ["Solving"],
    "Sets": ["Separating sets", "Scanning levels", "Outlining", "Checking"],
    "Write": ["Writing files"],
}


def yardstick(count, times):
    from scipy.spatial import Delaunay

    from benchmarks import jet

    return sum(timed(Delaunay, points)[0] for points in jet.positions(count, times))


def whole_command(path, method, out):
    """`trajcoh find` in a fresh process: seconds by stage, seconds in all with the imports, and peak memory."""
    start = time.perf_counter()
    from trajcoh.base.progress import listening
    from trajcoh.cli import commands

    spent, now = Counter(), ["Starting", start]

    def listen(stage, *_):
        spent[now[0]] += time.perf_counter() - now[1]
        now[:] = stage, time.perf_counter()

    with listening(listen), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        commands.find([str(path)], out, method=method, n_sets=7, period={"x": math.pi * 6.371})
    listen("Done")
    return spent, time.perf_counter() - start, peak_gib()


def row(count, times=21, method="rbf"):
    from pathlib import Path

    import trajcoh
    from benchmarks import jet

    path = jet.path_of(count, times)
    with tempfile.TemporaryDirectory() as out:
        spent, total, memory = isolated(whole_command, path, method, Path(out))
        result = trajcoh.load(out)
    stick = isolated(yardstick, count, times)
    stages = {name: float(sum(spent[stage] for stage in stages)) for name, stages in STAGES.items()}
    return {
        "Tracks": count, "Times": len(result.times), "Method": method, "Start-up": spent["Starting"], **stages,
        "All (s)": total, "Yardstick (s)": stick, "Ratio": total / stick, "GiB": memory,
        "Kept": jet.outline_quality(result),
    }  # fmt: skip


def by_tracks():
    row(3000)  # Compiles.
    rows = (row(count, 21, method) for method in ("rbf", "fem") for count in (1000, 3000, 10_000, 30_000, 100_000))
    table("The whole `trajcoh find`, by stage", rows)


def by_times():
    table("More times", (row(30_000, times) for times in (6, 11, 21, 41)))


def a_million():
    table("A million tracks", (row(1_000_000, 5, method) for method in ("rbf", "fem")))


def contest(name, count):
    import trajcoh
    from benchmarks import jet
    from benchmarks.peers import PEERS

    def ours(places):
        if name == "rbf, eigenvectors only":
            operator = trajcoh.dynamic_laplacian(places.swapaxes(0, 1), period={"x": jet.PERIOD})
            return operator.eigenpairs(10)[1].fillna(0).to_numpy()
        result = trajcoh.find_coherent_sets(places.swapaxes(0, 1), method=name, n_sets=7, period={"x": jet.PERIOD})
        return result.eigenfunctions.fillna(0).to_numpy()

    logging.disable()
    method, places = PEERS[name][0] if name in PEERS else ours, jet.positions(count)
    method(places[:, :1500])  # Warms up.
    seconds, vectors = min((timed(method, places) for _ in range(3 if count <= 10_000 else 1)), key=lambda run: run[0])
    return {
        "Tracks": count,
        "Method": name,
        "Time (s)": seconds,
        "GiB": peak_gib(),
        "Kept": jet.quality(vectors, places),
    }


def against_peers():
    from benchmarks.peers import PEERS

    runs = [
        (name, count) for count in (3000, 10_000, 100_000) for name in ("rbf", "rbf, eigenvectors only", "fem", *PEERS)
    ]
    rows = (isolated(contest, name, count) for name, count in runs if name not in PEERS or count <= PEERS[name][1])
    table("Peers, once warm; best of three up to 10,000 tracks", rows)
