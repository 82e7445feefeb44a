"""The built wheel, away from the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.support import SAMPLES

pytestmark = pytest.mark.slow


def test_the_wheel_holds_the_whole_package_and_runs(tmp_path):
    root = SAMPLES.parent
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=root, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        sources = [path for path in (root / "trajcoh").rglob("*") if path.is_file() and "__pycache__" not in path.parts]
        assert {path.relative_to(root).as_posix() for path in sources} <= set(wheel.namelist())
    script = "import trajcoh; print(trajcoh.__file__, len(trajcoh.example_flow('double-gyre').tracks(7)))"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    assert printed.strip() == f"{tmp_path / 'site' / 'trajcoh' / '__init__.py'} 7"
