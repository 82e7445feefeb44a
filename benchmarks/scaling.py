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


# These peers are timed once.
SLOW = ("KernelCCA",)


def yardstick(count, times):
    from scipy.spatial import Delaunay

    from benchmarks import jet

    return sum(timed(Delaunay, points)[0] for points in jet.positions(count, times))


class StageTimer:
    """Adds up the seconds spent in each stage that reports its progress."""

    def __init__(self, start):
        self.seconds = Counter()
        self.stage = "Starting"
        self.since = start

    def hear(self, stage, *_):
        now = time.perf_counter()
        self.seconds[self.stage] += now - self.since
        self.stage = stage
        self.since = now


def whole_command(path, method, out):
    """`trajcoh find` in a fresh process: seconds by stage, seconds in all with the imports, and peak memory."""
    start = time.perf_counter()
    from trajcoh.base.progress import listening
    from trajcoh.cli import commands

    timer = StageTimer(start)
    with listening(timer.hear), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        commands.find([str(path)], out, method=method, n_sets=7, period={"x": math.pi * 6.371})
    timer.hear("Done")
    return timer.seconds, time.perf_counter() - start, peak_gib()


def row(count, times=21, method="rbf"):
    from pathlib import Path

    import trajcoh
    from benchmarks import jet

    path = jet.path_of(count, times)
    with tempfile.TemporaryDirectory() as out:
        spent, total, memory = isolated(whole_command, path, method, Path(out))
        result = trajcoh.load(out)
    yardstick_seconds = isolated(yardstick, count, times)
    stages = {name: float(sum(spent[stage] for stage in stages)) for name, stages in STAGES.items()}
    return {
        "Tracks": count,
        "Times": len(result.times),
        "Method": method,
        "Start-up": spent["Starting"],
        **stages,
        "All (s)": total,
        "Yardstick (s)": yardstick_seconds,
        "Ratio": total / yardstick_seconds,
        "GiB": memory,
        "Kept": jet.outline_quality(result),
    }


def by_tracks():
    row(3000)  # Compiles.
    row(10_000)  # Large jobs have loops of their own.
    rows = (row(count, 21, method) for method in ("rbf", "fem") for count in (1000, 10_000, 100_000))
    table("The whole `trajcoh find`, by stage", rows)


def against_yardstick():
    """The whole command on 100,000 tracks, beside the yardstick and the diffusion map's eigenvectors alone."""
    row(10_000)  # Compiles, with the loops that only large jobs use.
    ours = row(100_000)
    peer = isolated(contest, "diffusion map", 100_000)
    beside = {"Diffusion map (s)": peer["Time (s)"], "Over the diffusion map": ours["All (s)"] / peer["Time (s)"]}
    table("The whole `trajcoh find` on 100,000 tracks", [ours | beside])


def a_million():
    table("A million tracks", [row(1_000_000, 5)])


def contest(name, count):
    import trajcoh
    from benchmarks import jet
    from benchmarks.peers import PEERS

    def ours(places):
        result = trajcoh.find_coherent_sets(places.swapaxes(0, 1), method=name, n_sets=7, period={"x": jet.PERIOD})
        return result.eigenfunctions.fillna(0).to_numpy()

    logging.disable()
    method = PEERS[name][0] if name in PEERS else ours
    places = jet.positions(count)
    method(places[:, : 1500 if count <= 10_000 else 10_000])  # Warms up.
    repeats = 3 if count <= 10_000 and name not in SLOW else 1
    runs = [timed(method, places) for _ in range(repeats)]
    seconds, vectors = min(runs, key=lambda run: run[0])
    return {
        "Tracks": count,
        "Method": name,
        "Time (s)": seconds,
        "GiB": peak_gib(),
        "Kept": jet.quality(vectors, places),
    }


def against_peers():
    from benchmarks.peers import PEERS

    def rows():
        for count in (3000, 100_000):
            able_peers = [name for name, (_, most_tracks) in PEERS.items() if count <= most_tracks]
            for name in ("rbf", "fem", *able_peers):
                yield isolated(contest, name, count)

    table("Peers, once warm; best of three up to 10,000 tracks", rows())
