"""A clean CSV, against pyarrow's own parse and sort."""

from benchmarks.harness import CACHE, isolated, peak_gib, table, timed


def write(path, rows, geographic):
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    random = np.random.default_rng(0)
    tracks = rows // 1000
    starts = random.uniform(-50, 50, (tracks, 2))
    walks = random.normal(0, 0.05, (1000, tracks, 2)).cumsum(axis=0)
    places = (starts + walks).round(5)
    time, track = np.divmod(np.arange(rows), tracks)
    if geographic:
        time = np.datetime64("2020-01-01", "s") + 3600 * time
        track = np.char.add("D", track.astype(str))
    names = ["id", "time", "lon", "lat"] if geographic else ["id", "time", "x", "y"]
    with path.open("wb") as file:
        file.write(",".join(names).encode() + b"\n")
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        csv.write_csv(pa.table([track, time, *places.reshape(-1, 2).T], names), file, options)


def theirs(path):
    from pyarrow import csv

    return timed(lambda: csv.read_csv(path).sort_by([("id", "ascending"), ("time", "ascending")]))[0]


def ours(path):
    from trajcoh import read_tracks

    before = peak_gib()
    return timed(read_tracks, path)[0], peak_gib() - before


def row(rows, geographic):
    CACHE.mkdir(parents=True, exist_ok=True)
    path = CACHE / "clean.csv"
    isolated(write, path, rows, geographic)
    yardstick = min(isolated(theirs, path) for _ in range(3))
    seconds, memory = min(isolated(ours, path) for _ in range(3))
    path.unlink()
    kind = "text ids, dates, lon/lat" if geographic else "numbers"
    return {
        "Columns": kind,
        "Rows": rows,
        "trajcoh (s)": seconds,
        "pyarrow (s)": yardstick,
        "Ratio": seconds / yardstick,
        "GiB": memory,
    }


def run():
    table("Reading, best of three", (row(rows, geographic) for geographic in (True, False) for rows in (10**6, 10**7)))
