"""Run independent pieces of work on threads, with results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

from trajcoh.base.errors import TrajcohError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Each thread holds one time's matrices, so many cores would otherwise mean much memory.
MOST_THREADS = 8

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


def thread_count() -> int:
    """The value of TRAJCOH_THREADS, or else the number of cores that this process may use."""
    if threads := _threads.get():
        return threads
    if setting := os.environ.get("TRAJCOH_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise TrajcohError(f"TRAJCOH_THREADS is {setting!r}. Set it to 1 or more, or unset it.")
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)


def threaded(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """Like `map`. It runs only a little ahead of its consumer, so that large results do not pile up."""
    threads = thread_count()
    if threads == 1:
        yield from map(function, items)
        return
    pending: deque[Future[Outcome]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(copy_context().run, function, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401 (loads the BLAS that is to be controlled)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def plain_blas() -> AbstractContextManager[Any]:
    """Keep BLAS on one thread. Its idle threads spin, and would take the cores from ours."""
    limiter: AbstractContextManager[Any] = _libraries().limit(limits=1, user_api="blas")
    return limiter
