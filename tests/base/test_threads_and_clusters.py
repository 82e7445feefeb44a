"""Calls that overlap leave the process as it was, and a cluster that cannot work says so."""

import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info

from trajcoh import TrajcohError
from trajcoh.base.cluster import spread, using_cluster
from trajcoh.base.global_state import ignoring_warnings
from trajcoh.base.threads import plain_blas


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_first_call_may_end_before_the_second():
    with plain_blas():
        pass  # This loads BLAS.
    before = blas_threads(), list(warnings.filters)
    first, second = plain_blas(), plain_blas()
    # A library's own blocks overlap in the same way.
    inner_first, inner_second = warnings.catch_warnings(action="ignore"), warnings.catch_warnings()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        for thread, block in [(one, first), (one, inner_first), (other, second), (other, inner_second)]:
            thread.submit(block.__enter__).result()
        for thread, block in [(one, inner_first), (one, first), (other, inner_second), (other, second)]:
            assert blas_threads() == {1}
            thread.submit(block.__exit__, None, None, None).result()
    assert (blas_threads(), warnings.filters) == before


def test_other_threads_still_hear_their_warnings():
    with warnings.catch_warnings(record=True, action="always") as heard, ignoring_warnings("ours"):
        warnings.warn("ours", stacklevel=1)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(warnings.warn, "theirs").result()
    assert [str(warning.message) for warning in heard] == ["theirs"]


def local_cluster(n_workers):
    return LocalCluster(
        n_workers=n_workers, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


def test_a_cluster_without_workers(monkeypatch):
    monkeypatch.setattr("trajcoh.base.cluster.WORKER_SECONDS", 0)
    with (
        local_cluster(0) as cluster,
        using_cluster(cluster.scheduler_address),
        pytest.raises(TrajcohError, match="no workers"),
    ):
        list(spread(abs, [(1,)]))


def test_a_cluster_that_goes_away():
    with local_cluster(1) as cluster, Client(cluster.scheduler_address, set_as_default=False, timeout=1) as client:
        stop = threading.Timer(0.2, cluster.close)
        stop.start()
        with using_cluster(client), pytest.raises(TrajcohError, match="went away"):
            list(spread(time.sleep, [(0.1,)] * 100))
        stop.join()


def test_the_error_of_a_task_is_its_own(tmp_path):
    with local_cluster(1) as cluster, using_cluster(cluster.scheduler_address), pytest.raises(FileNotFoundError):
        list(spread(open, [(tmp_path / "absent",)]))
