"""Run large, independent pieces of work on a Dask cluster if one is in use, and otherwise on threads."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import starmap
from typing import Any, TypeVar

from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import ignoring_warnings
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas, threaded, using_threads
from trajcoh.base.wording import option, speaking_in_flags, speaks_in_flags

Outcome = TypeVar("Outcome")

CONNECTION_SECONDS = 10
# Workers that are starting, or restarting after a crash, join well within this time.
WORKER_SECONDS = 30
# A scheduler that is silent for this long is taken to be gone, and not just busy.
SILENCE_SECONDS = 60
# A question to the scheduler is asked again after this long.
SECONDS_FOR_AN_ANSWER = 2
# While a task runs, the cluster is checked this often.
SECONDS_BETWEEN_CHECKS = 1
# One task to run and one waiting keep a worker's thread busy, and do not let large inputs pile up.
TASKS_PER_THREAD = 2

_client: ContextVar[Any] = ContextVar("client", default=None)


@contextmanager
def using_cluster(client: Any) -> Iterator[None]:
    """Within the block, `spread` uses a Dask client or a scheduler's address. None means this machine."""
    with ExitStack() as stack:
        if isinstance(client, str):
            client = _connect(client)
            stack.callback(_disconnect, client)
        elif client is not None and not hasattr(client, "submit"):
            raise TrajcohError(f"The client cannot be {client!r}. Give a distributed.Client or a scheduler's address.")
        token = _client.set(client)
        stack.callback(_client.reset, token)
        yield


def uses_cluster() -> bool:
    return _client.get() is not None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise TrajcohError(
            "A scheduler needs the dask extra. Install it with: pip install 'trajcoh[dask]', or pip install distributed"
        ) from None
    try:
        return Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TrajcohError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, or check the address."
        ) from None


def _disconnect(client: Any) -> None:
    with suppress(OSError):  # The scheduler is gone.
        client.close(timeout=CONNECTION_SECONDS)


def spread(
    function: Callable[..., Outcome], arguments: Iterable[tuple[Any, ...]], *, threads: bool = True
) -> Iterator[Outcome]:
    """Like `starmap`, with results in order. Work that is small, or has threads of its own, goes without `threads`."""
    client = _client.get()
    if client is not None:
        return _on_cluster(client, function, arguments)
    if threads:
        return threaded(lambda each: function(*each), arguments)
    return starmap(function, arguments)


def _on_cluster(
    client: Any, function: Callable[..., Outcome], arguments: Iterable[tuple[Any, ...]]
) -> Iterator[Outcome]:
    pending: deque[Any] = deque()
    try:
        for each in arguments:
            worker_threads = _wait_for_workers(client)
            # The data travel with their task, so the scheduler can send them again if a worker dies.
            with _explaining_loss(client), ignoring_warnings("Sending large graph"):
                pending.append(client.submit(_Task(function, each), pure=False))
            if len(pending) > TASKS_PER_THREAD * worker_threads:
                yield _outcome(client, pending[0])
                pending.popleft()
        while pending:
            yield _outcome(client, pending[0])
            pending.popleft()
    finally:
        # Dask drops a task that nobody wants. Unlike cancelling, releasing waits for no answer from the scheduler.
        for future in pending:
            future.release()


def _outcome(client: Any, future: Any) -> Any:
    """Wait for a task, for as long as the cluster has a worker that could do it."""
    from distributed import KilledWorker

    while True:
        with _explaining_loss(client):
            with suppress(TimeoutError):
                future.exception(timeout=SECONDS_BETWEEN_CHECKS)
            if future.status == "error":
                break
            if future.done():
                return future.result()
        _wait_for_workers(client)

    try:
        return future.result()  # This raises the task's own error, which says nothing of the cluster.
    except KilledWorker:
        raise TrajcohError(
            "Several workers in turn died on one task, probably for lack of memory. Give each worker more."
        ) from None


def _wait_for_workers(client: Any) -> int:
    """The number of the workers' threads, once there are any."""
    deadline = time.monotonic() + WORKER_SECONDS
    has_warned = False
    while not (threads := _worker_threads(client)):
        if time.monotonic() > deadline and not has_warned:
            problem = f"The Dask cluster has had no workers for {WORKER_SECONDS} seconds."
            # A cluster that has ordered workers, as from a batch queue, may take any time to get them.
            if not getattr(client.cluster, "plan", None):
                raise TrajcohError(f"{problem} Start some with `dask worker`, or leave out {option('client')}.")
            log.warning("%s Waiting for those that it has asked for.", problem)
            has_warned = True
        time.sleep(SECONDS_BETWEEN_CHECKS)
    return threads


def _worker_threads(client: Any) -> int:
    """It asks in short tries, since one long one would go on calling a scheduler known to be gone."""
    deadline = time.monotonic() + SILENCE_SECONDS
    while client.status == "running" and time.monotonic() < deadline:
        with _explaining_loss(client), suppress(TimeoutError):
            threads_by_worker = client.sync(_ask_for_threads, client, callback_timeout=SECONDS_FOR_AN_ANSWER)
            return int(sum(threads_by_worker.values()))
    raise _lost_cluster()


async def _ask_for_threads(client: Any) -> Any:
    return await client.nthreads()


@contextmanager
def _explaining_loss(client: Any) -> Iterator[None]:
    """Dask reports a lost scheduler by many types of error, according to what it was doing."""
    try:
        yield
    except (CancelledError, OSError) as error:
        raise _lost_cluster() from error
    except Exception as error:
        if client.status != "running":
            raise _lost_cluster() from error
        raise


def _lost_cluster() -> TrajcohError:
    return TrajcohError(
        "The Dask cluster went away: its scheduler stopped, restarted or cannot be reached. "
        f"Start it and run again, or leave out {option('client')}."
    )


class _Task:
    """A call that Dask does not look inside. It runs on one thread, as the worker has other tasks for the rest."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.__name__ = "trajcoh"  # Dask names the task after this.
        self.function = function
        self.arguments = arguments
        self.in_flags = speaks_in_flags()

    def __call__(self) -> Any:
        with using_threads(1), plain_blas(), speaking_in_flags(self.in_flags):
            return self.function(*self.arguments)
