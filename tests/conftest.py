import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import trajcoh
from tests.support import SAMPLES
from trajcoh.analysis import choice
from trajcoh.analysis.choice import MANY_AT_ONCE
from trajcoh.cli import main

matplotlib.use("Agg")
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "real_data" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def few_tracks_go_unfitted():
    """Most tests use few tracks to be quick, and are about those tracks as they are. A fit would take their place."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choice, "MANY_AT_ONCE", dict.fromkeys(MANY_AT_ONCE, 0))
        yield


@pytest.fixture(autouse=True)
def default_choice_of_fit(request, monkeypatch):
    """Tests of real data, and those marked `fits`, get the choice that users get."""
    if "real_data" in request.fixturenames or request.node.get_closest_marker("fits"):
        monkeypatch.setattr(choice, "MANY_AT_ONCE", MANY_AT_ONCE)


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("TRAJCOH_DATA", SAMPLES.parent.parent / "shared" / "data"))
    if not (folder / "glad_6h.csv").exists():
        pytest.skip("The real tracks are not part of the project. Set TRAJCOH_DATA to the folder that holds them.")
    return folder


@pytest.fixture(scope="session")
def gyre_tracks():
    return trajcoh.example_flow("double-gyre").tracks(800)


@pytest.fixture(scope="session")
def gyre(gyre_tracks):
    return trajcoh.find_coherent_sets(gyre_tracks)


@pytest.fixture(scope="session")
def drifters():
    return trajcoh.find_coherent_sets(SAMPLES / "simulated_drifters.csv")


@pytest.fixture
def cli(capsys):
    """Run the command line, and give its exit status, standard output and standard error."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def client():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
