"""The commands, as a user runs them."""

import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.support import SAMPLES, frame_of

pytestmark = pytest.mark.slow

DRIFTERS = SAMPLES / "simulated_drifters.csv"


def test_find_writes_its_files_and_says_what_it_chose(cli, tmp_path):
    status, out, err = cli("find", DRIFTERS, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert status == 0
    assert "every 1d" in out
    assert "gaps too long to bridge" in err
    assert [entry["set"] for entry in summary["sets"]] == [1, 2, 3]
    assert len(summary["eigenvalues"]) >= 12
    assert summary["units"]["h"] == "km^-1"
    assert summary["files"] == sorted(path.name for path in tmp_path.iterdir())
    assert len(pd.read_csv(tmp_path / "labels.csv")) == 300


def test_inspect(cli):
    _, out, _ = cli("inspect", DRIFTERS, "--json")
    facts = json.loads(out)
    table = pd.read_csv(DRIFTERS)
    assert facts["tracks"] == 300
    assert facts["fixes"] == len(table)
    assert facts["geographic"] is True
    assert facts["dims"] == 2
    assert facts["start"] == table.time.min()
    assert facts["end"] == table.time.max()
    assert facts["x_range"] == [table.lon.min(), table.lon.max()]

    _, text, _ = cli("inspect", DRIFTERS)
    assert "no shared clock" in text


@pytest.mark.parametrize("name", ["standard-map.csv", "double-gyre.parquet", "cylinder.csv"])
def test_the_command_that_example_suggests_works(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    flow, _ = name.split(".")
    _, out, _ = cli("example", flow, "--out", name, "--tracks", 300)
    suggestion = out.splitlines()[-1]
    _, *arguments = shlex.split(suggestion)
    status, _, _ = cli(*arguments)
    assert status == 0


@pytest.mark.parametrize(
    ("name", "file", "most_bytes"),
    [
        ("ocean-drifters", "drifters", 1e6),
        ("lab-tank", "lab_tank", 1e6),
        ("light-sheet", "light_sheet", 1e6),
        ("eddy-field", "eddies", 2.5e6),
    ],
)
def test_the_samples_come_from_our_own_code(cli, tmp_path, name, file, most_bytes):
    cli("example", name, "--out", tmp_path / "again.csv")
    sample = SAMPLES / f"simulated_{file}.csv"
    again = pd.read_csv(tmp_path / "again.csv")
    pd.testing.assert_frame_equal(again.head(2000), pd.read_csv(sample).head(2000), atol=0.011)
    assert sample.stat().st_size < most_bytes


def test_help_imports_nothing_heavy():
    script = """
import sys
import trajcoh.cli
assert not {"numpy", "rich"} & set(sys.modules)
trajcoh.cli.main(["--help"])
"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "inspect" in finished.stdout


CLOUD = np.random.default_rng(0).random((4, 60, 2))
GOOD = frame_of(CLOUD).to_csv(index=False)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("id,time,x,y\n", "", "no rows"),
        ("id,time,a,b\n1,0,1,1\n", "", "--x"),
        (frame_of(CLOUD[:, :4]).to_csv(), "", "at least 10"),
        (frame_of(CLOUD[:1]).to_csv(), "", "one time"),
        (frame_of(CLOUD[..., :1] * [1, 2]).to_csv(), "", "on a line"),
        (frame_of(CLOUD * 0).to_csv(), "", "at one point"),
        (GOOD, "--start 7 --end 9", "The tracks run from 0 to 3"),
        (GOOD, "--start 2 --end 1", "--end after --start"),
        (GOOD, "--start 2012-08-01", "numbers for times"),
        (GOOD, "--step 0", "above zero"),
        (GOOD, "--step 9", "only one time"),
        (GOOD, "--step 1e-9", "the limit is"),
        (GOOD, "--sets 0", "from 1 to"),
        (GOOD, "--sets many", "--sets"),
        (GOOD, "--method magic", "rbf, fem"),
        (GOOD, "--method fem --shape 2", "no kernel"),
        (GOOD, "--shape nan", "above zero"),
        (GOOD, "--period q=1", "no axis 'q'"),
        (GOOD, "--period x=-1", "above zero"),
        (GOOD, "--period 6.28", "x=6.2832"),
        (GOOD, "--max-radius 1e-9", "larger"),
        (GOOD, "--id name", "--id"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_input_gets_one_message_and_no_folder(cli, tmp_path, text, flags, words):
    (tmp_path / "in.csv").write_text(text)
    status, out, err = cli("find", tmp_path / "in.csv", "--out", tmp_path / "out", "--quiet", *flags.split())
    assert status != 0
    assert out == ""
    assert len(err.splitlines()) == 1
    assert words in err
    assert not (tmp_path / "out").exists()


def test_a_terminal_without_block_characters_still_gets_the_chart():
    command = [sys.executable, "-m", "trajcoh", "inspect", DRIFTERS]
    printed = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"####" in printed.stdout
    assert b"?" not in printed.stdout
