"""A run has its work files to itself, trusts none that is damaged, and removes only its own."""

import sys
from contextlib import suppress

import numpy as np
import pytest

import trajcoh
from trajcoh.base.store import disk_store


def listing(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


def test_a_folder_of_the_users_with_the_same_name_is_left_alone(tmp_path):
    (tmp_path / "trajcoh-work" / "job-1").mkdir(parents=True)
    np.save(tmp_path / "trajcoh-work" / "coordinates.npy", [1.0])
    before = listing(tmp_path)
    with disk_store(tmp_path) as store:
        store.keep("coordinates", np.zeros(3))
        store.for_job(lambda: "2").keep("areas", np.zeros(3))
    assert listing(tmp_path) == before
    assert np.load(tmp_path / "trajcoh-work" / "coordinates.npy").tolist() == [1.0]


def test_what_the_user_puts_among_the_work_files_stays(tmp_path):
    with suppress(KeyboardInterrupt), disk_store(tmp_path) as store:
        store.for_job(lambda: "1").keep("areas", np.zeros(3))
        raise KeyboardInterrupt
    mine = ["trajcoh-work/job-1/notes.npz", "trajcoh-work/mine.npy"]
    for name in mine:
        (tmp_path / name).touch()
    with disk_store(tmp_path) as store:
        store.for_job(lambda: "2").keep("areas", np.zeros(3))
    assert [name for name in listing(tmp_path) if (tmp_path / name).is_file()] == mine


def test_runs_that_overlap_share_nothing(tmp_path):
    with disk_store(tmp_path) as first:
        first.keep("coordinates", np.array([1.0]))
        with disk_store(tmp_path) as second:
            second.keep("coordinates", np.array([2.0]))
            assert second["coordinates"].tolist() == [2.0]
        assert first["coordinates"].tolist() == [1.0]
    assert listing(tmp_path) == []


@pytest.mark.parametrize("name", ["time-0.npz", "areas.npy"])
@pytest.mark.parametrize(
    ("damage", "times_done"),
    [
        (lambda data: data, 1),
        (lambda data: b"", 2),
        (lambda data: data[:-40], 2),
        (lambda data: data[:200] + bytes(64) + data[264:], 2),
    ],
    ids=["sound", "empty", "cut short", "zeroed"],
)
def test_damaged_work_is_done_again(tmp_path, name, damage, times_done):
    values = np.arange(1.0, 101)
    done = []

    def run(store):
        def work():
            done.append(True)
            job.write("areas", (0,), values)
            return {"total": values.cumsum()}

        job = store.for_job(lambda: "1")
        job.reserve("areas", values.shape, float)
        return job.once("time-0", work), job["areas"].copy()

    with suppress(KeyboardInterrupt), disk_store(tmp_path) as store:
        run(store)
        raise KeyboardInterrupt
    [path] = tmp_path.rglob(name)
    path.write_bytes(damage(path.read_bytes()))
    with disk_store(tmp_path) as store:
        outcome, areas = run(store)
    assert len(done) == times_done
    assert list(outcome) == ["total"]
    np.testing.assert_array_equal([outcome["total"], areas], [values.cumsum(), values])


@pytest.mark.skipif(sys.platform != "linux", reason="It reads Linux's list of mapped files.")
def test_no_work_file_is_mapped_when_it_is_removed(tmp_path, monkeypatch):
    unlink = type(tmp_path).unlink
    were_mapped = []

    def watched(path, **options):
        were_mapped.append(str(path) in type(tmp_path)("/proc/self/maps").read_text())
        unlink(path, **options)

    monkeypatch.setattr(type(tmp_path), "unlink", watched)
    trajcoh.find_eddies(trajcoh.example_flow("double-gyre").tracks(300), scratch=tmp_path, pieces=2, fit=False)
    assert len(were_mapped) > 10
    assert not any(were_mapped)
    assert listing(tmp_path) == []
