"""Run large, independent pieces of work on a Dask cluster if one is in use, and otherwise on threads."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from itertools import starmap
from typing import Any, TypeVar

from trajcoh.base.errors import TrajcohError
from trajcoh.base.threads import plain_blas, threaded, using_threads
from trajcoh.base.wording import speaking_in_flags, speaks_in_flags

Outcome = TypeVar("Outcome")

CONNECTION_SECONDS = 10
# One task to run and one waiting keep a worker's thread busy, and do not let large inputs pile up.
TASKS_PER_THREAD = 2

_client: ContextVar[Any] = ContextVar("client", default=None)


@contextmanager
def using_cluster(client: Any) -> Iterator[None]:
    """Within the block, `spread` uses a Dask client or a scheduler's address. None means this machine."""
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(_connect(client))
        elif client is not None and not hasattr(client, "submit"):
            raise TrajcohError(f"The client cannot be {client!r}. Give a distributed.Client or a scheduler's address.")
        token = _client.set(client)
        stack.callback(_client.reset, token)
        yield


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
    from distributed import KilledWorker

    pending: deque[Any] = deque()
    try:
        for each in arguments:
            with warnings.catch_warnings():
                # The data travel with their task, so the scheduler can send them again if a worker dies.
                warnings.filterwarnings("ignore", "Sending large graph")
                pending.append(client.submit(_Task(function, each), pure=False))
            worker_threads = sum(client.nthreads().values())
            if len(pending) > TASKS_PER_THREAD * max(worker_threads, 1):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except KilledWorker:
        raise TrajcohError(
            "Several workers in turn died on one task, probably for lack of memory. Give each worker more."
        ) from None
    finally:
        for future in pending:
            future.cancel()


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
