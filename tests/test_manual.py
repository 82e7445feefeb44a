"""Every example in the README and the docs runs as written. `make docs` runs the notebooks."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import trajcoh
from tests.support import SAMPLES

pytestmark = pytest.mark.slow

ROOT = SAMPLES.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def workshop(tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    return tmp_path


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def examples(page):
    """A page's Python as one script, and its `trajcoh` commands."""
    commands = [line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("trajcoh ")]
    return "\n".join(blocks(page, "python")), "\n".join(commands)


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.stem)
def test_examples(page, workshop):
    script, commands = examples(page)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "MPLBACKEND": "Agg",
    }
    for run in (["bash", "-ec", commands], [sys.executable, "-c", script]):
        done = subprocess.run(run, cwd=workshop, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_reference_lists_the_public_names_and_no_other():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"trajcoh\.(\w+)", reference)) == set(trajcoh.__all__)


def test_the_citation_is_of_this_release():
    assert f"\nversion: {trajcoh.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
