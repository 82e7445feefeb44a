"""Small jobs, from the shell."""

import subprocess
import sys
import tempfile

from benchmarks.harness import REAL_DATA, table, timed


def row(name, *arguments):
    command = [sys.executable, "-m", "trajcoh", *arguments]
    return {
        "Command": name,
        "Time (s)": min(timed(subprocess.run, command, check=True, capture_output=True)[0] for _ in range(3)),
    }


def run():
    glad = REAL_DATA / "glad_6h.csv"
    with tempfile.TemporaryDirectory() as out:
        rows = [
            row("--help", "--help"),
            row("find, the sample", "find", "sample_data/simulated_drifters.csv", "--out", out),
        ]
        if glad.exists():
            rows.append(
                row("find, GLAD for 14 days", "find", glad, "--start=2012-08-01", "--end=2012-08-15", "--out", out)
            )
    table("Start-up, best of three", rows)
